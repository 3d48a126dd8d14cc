use std::sync::Arc;

use proptest::prelude::*;

use super::bounds;
use super::conservation::restore_mass;
use super::tries::Rejection;
use super::{Controller, Remeshed, Tries};
use crate::algorithm::{State, Task};
use crate::mesh::{Lumped, Range};
use crate::motion::Effort;
use crate::simulation::Simulation;
use crate::testing::{BLOB, assert_near, seeded, setup, solve};

const AUTO: &str = "scheme.method=auto";

fn tries(case: &str, overrides: &[&str]) -> (Tries, usize) {
    let mut run = Simulation::start(&setup(case, overrides)).unwrap();
    while !run.is_finished() {
        run.advance().unwrap();
    }
    (run.tries(), run.frame().step)
}

#[test]
fn the_papers_methods_take_each_step_once() {
    for method in ["fm-fem", "fm-supg", "mm-fem", "mm-supg"] {
        let (tries, steps) = tries(BLOB, &[&format!("scheme.method={method}")]);
        assert_eq!(tries.total, steps);
        assert!(tries.rejections().all(|(_, count)| count == 0));
    }
}

#[test]
fn every_try_is_a_step_or_a_rejection_with_its_reason() {
    let onset = include_str!("../../tests/problems/onset.toml");
    let (tries, steps) = tries(onset, &[AUTO, "domain.cells=[30, 6]"]);
    let rejected: usize = tries.rejections().map(|(_, count)| count).sum();
    assert_eq!(tries.total, steps + rejected);
    // The inlet's layer appears from nothing, so the first step is too long and its mesh too coarse.
    assert!(tries.rejected_for(Rejection::Error) > 0 && tries.rejected_for(Rejection::Misfit) > 0);
}

#[test]
fn a_step_that_newtons_method_cannot_solve_is_cut() {
    // uₜ = u² from 1 has no backward Euler step longer than ¼.
    let pot = r#"
        domain.cells = 2
        time = { end = 0.5, dt = 0.5, theta = 1 }
        boundary.default.flux = 0
        equation = { epsilon = 1, velocity = [0, 0], source = "u^2", initial = 1 }"#;
    let (tries, steps) = tries(pot, &["scheme.method=fm-supg"]);
    assert!(steps == 1 && tries.rejected_for(Rejection::Unconverged) > 0);
}

#[test]
fn the_scheme_conserves_by_itself_but_for_a_small_correction() {
    let stirred = ["domain.cells=24", "time.end=1", "time.dt=0.04"];
    for (case, keys) in [(BLOB, &[AUTO, "time.dt=0.01"][..]), ("stirring", &stirred)] {
        let last = solve(case, keys);
        let (corrected, mass) = (last.balance().unwrap().corrected, last.diagnostics.integral);
        assert!(
            corrected > 0.0 && corrected < 0.01 * mass,
            "{corrected} of {mass}"
        );
    }
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn a_correction_has_the_size_that_it_reports_and_makes_no_extreme(defect in -0.1..0.1_f64) {
        let topology = setup(BLOB, &[]).topology;
        let mesh = Lumped::new(&topology, &topology.reference);
        let mut values: Vec<f64> = topology.reference.iter().map(|at| f64::from(at.x < 0.5)).collect();
        let before = mesh.integral(&values);
        let correction = restore_mass(&mesh, &mut values, defect, |_| false);
        let gained = mesh.integral(&values) - before;
        assert_near(gained.abs(), correction.size, 1e-14);
        assert_near(gained + correction.left, defect, 1e-14);
        // The front moves by at most half of one of the 24 cells.
        assert_near(correction.size, defect.abs().min(0.5 / 24.0), 1e-14);
        prop_assert_eq!(Range::of(&values), Range { low: 0.0, high: 1.0 });
    }

    #[test]
    fn clipping_accounts_for_all_that_it_cuts(wave in 5.0..40.0_f64, height in 0.5..2.0_f64) {
        let topology = setup(BLOB, &[]).topology;
        let mesh = Lumped::new(&topology, &topology.reference);
        let mut values: Vec<f64> = topology.reference.iter().map(|at| height * (wave * at.x * at.y).sin()).collect();
        let (before, limits) = (mesh.integral(&values), Range { low: -0.2, high: 0.5 });
        let clipped = bounds::clip(&mesh, &mut values, &vec![limits; mesh.masses.len()], |k| k == 300, &[(300, 0)]);
        let drained: f64 = clipped.drained.iter().map(|own| own.1).sum();
        assert_near(mesh.integral(&values) + clipped.unplaced + drained, before, 1e-13);
        values.remove(300);
        prop_assert!(values.iter().all(|&u| (limits.nearest(u) - u).abs() < 1e-14));
    }

    #[test]
    fn reconnection_keeps_the_integral_and_the_bounds_of_a_jump(radius in 0.2..0.9_f64, angle in 0.0..3.0_f64) {
        let setup = setup(BLOB, &[AUTO, "domain.cells=12"]);
        let vertices = Arc::new(setup.topology.reference.clone());
        let values = Arc::new(vertices.iter().map(|at| f64::from(at.length() < radius)).collect());
        let front = vertices.iter().map(|at| (20.0 * (at.x * angle.cos() + at.y * angle.sin() - 0.4)).tanh()).collect();
        let before = &State { topology: setup.topology.clone(), vertices, values };
        let (task, work) = (Task::at(&setup.problem, before, 0.0), &mut Controller::default().storage.work);
        let mut control = super::ControllerState::new(288);
        control.range = Range::of(&before.values);
        let mesh = Remeshed::unchanged(before);
        let metric = mesh.metric_with(work, task, &control, Arc::new(front)).unwrap();
        let after = mesh.reconnected(work, task, &control, &metric, Effort::Sparing).state;
        let integral = |state: &State| Lumped::new(&state.topology, &state.vertices).integral(&state.values);
        assert_near(integral(&after), integral(before), 1e-12);
        prop_assert!(after.values.iter().all(|value| (-1e-14..=1.0 + 1e-14).contains(value)));
        prop_assert!((287..=288).contains(&after.topology.triangles.len()));
    }
}
