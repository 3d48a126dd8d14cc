//! Each recipe of `docs/recipes.md`, against a value that is found without the solver.

use std::f64::consts::TAU;
use std::sync::Arc;

use crate::simulation::Frame;
use crate::testing::{assert_near, probe, solve};

const MANUAL: &str = include_str!("../../../docs/recipes.md");

fn cook(heading: &str) -> Arc<Frame> {
    let section = MANUAL.split("\n## ").find(|own| own.starts_with(heading));
    let block = section.unwrap().split("```").nth(1).unwrap();
    let last = solve(block.trim_start_matches("toml"), &["scheme.method=auto"]);
    assert!(last.concerns().is_empty(), "{:?}", last.concerns());
    last
}

fn inflow(last: &Frame, part: &str) -> f64 {
    let parts = last.balance().unwrap().boundary;
    parts.iter().find(|own| own.0 == part).unwrap().1
}

/// Of an increasing function.
fn root(mut low: f64, mut high: f64, of: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..60 {
        let middle = low.midpoint(high);
        *(if of(middle) < 0.0 {
            &mut low
        } else {
            &mut high
        }) = middle;
    }
    low
}

#[test]
fn every_recipe_has_a_test() {
    let tests = include_str!("recipes.rs")
        .matches(concat!("= cook", "("))
        .count();
    assert_eq!(MANUAL.matches("```toml").count(), tests);
}

#[test]
fn the_pipe_loses_what_its_resistances_in_series_allow() {
    let resistance = ((0.056_f64 / 0.05).ln() / 45.0 + (0.1_f64 / 0.056).ln() / 0.04) / TAU;
    let loss = |u: f64| TAU * 0.1 * (10.0 * (u - 290.0) + 5e-8 * (u.powi(4) - 290_f64.powi(4)));
    let surface = root(290.0, 420.0, |u| loss(u) - (420.0 - u) / resistance);
    let last = cook("Heat through a pipe wall");
    assert_near(inflow(&last, "right") / loss(surface), -1.0, 2e-3);
}

#[test]
fn the_reactor_converts_what_shooting_finds() {
    // From the outlet back to the inlet, where 2u − 0.05u′ is the feed.
    let feed = |outlet: f64| {
        let step = |(u, slope): (f64, f64), _| {
            (
                u - 1e-5 * slope,
                slope - 1e-5 * (2.0 * slope + 3.0 * u * u) / 0.05,
            )
        };
        let (u, slope) = (0..100_000).fold((outlet, 0.0), step);
        2.0 * u - 0.05 * slope
    };
    let last = cook("A reactor with a feed");
    assert_near(
        probe(&last, 1.0, 0.05),
        root(0.3, 0.55, |outlet| feed(outlet) - 3.0),
        1e-3,
    );
}

/// Kynch's shocks: the clear fluid grows at 0.1·(1 − 0.3) and the packed bed at 0.1·0.3.
#[test]
fn the_particles_settle_at_kynchs_speeds() {
    let last = cook("Particles that settle");
    assert_near(probe(&last, 0.5, 1.0 - 0.07 * 4.0), 0.15, 0.02);
    assert_near(probe(&last, 0.5, 0.03 * 4.0), 0.65, 0.04);
    assert_near(probe(&last, 0.5, 0.4), 0.3, 3e-3);
    assert_near(last.diagnostics.integral, 0.3, 1e-6);
}

/// Neumann's solution with two phases of the same properties.
#[test]
fn the_wax_melts_as_neumann_found() {
    let (capacity, conductivity, latent, time) = (1.8e6, 0.2, 1.6e8, 3600.0_f64);
    let stefan = |rise: f64| capacity * rise / latent / std::f64::consts::PI.sqrt();
    let lambda = root(0.01, 2.0, |l| {
        l * (l * l).exp() - stefan(30.0) / libm::erf(l) + stefan(10.0) / libm::erfc(l)
    });
    let reach = (std::f64::consts::PI * conductivity / capacity * time).sqrt();
    let heat = 2.0 * conductivity * 30.0 * time / (reach * libm::erf(lambda));
    let last = cook("Melting and freezing");
    assert_near(inflow(&last, "left") / heat, 1.0, 0.01);
}

#[test]
fn the_oxygen_reaches_as_deep_as_its_parabola() {
    let last = cook("A sink that runs dry");
    let depth = (2.0_f64 * 2e-9 * 0.2 / 0.02).sqrt();
    assert_near(probe(&last, 0.5 * depth, 2e-5), 0.05, 5e-4);
    assert_near(probe(&last, 1.1 * depth, 2e-5), 0.0, 1e-5);
}
