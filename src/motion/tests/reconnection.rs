//! Edits keep the mesh valid and the domain whole, and the transfer keeps what it promises.

use std::collections::BTreeMap;

use glam::DVec2;
use proptest::prelude::*;

use crate::mesh::{Lumped, Region, RegionShape, Shape, Topology, with_regions};
use crate::motion::{Effort, Goal, Misfit, Reconnected, project, reconnect};
use crate::tensor::Sym2;
use crate::testing::{seeded, setup};

const DOMAINS: [&str; 5] = [
    r#"domain = { cells = 12, parts = [{ name = "inlet", side = "left", from = 0.3, to = 0.45 }] }"#,
    r#"domain = { outline = [[0, 0], [1, 0.2], [0.5, 0.5], [0.9, 1], [0, 0.8]], sides = ["a", "b", "b", "c", "a"], size = 0.07 }"#,
    r#"domain = { outline = [[0, 0], [1, 0], [1, 1], [0, 1]], size = 0.08, holes = [{ name = "disc", center = [0.4, 0.5], radius = 0.2 }] }"#,
    r#"domain = { cells = 14, regions = [{ name = "lens", center = [0.4, 0.5], radius = 0.2 }, { name = "bed", outline = [[0, 0], [1, 0], [1, 0.1], [0, 0.23]] }] }"#,
    r#"domain = { cells = 12, periodic = "both", regions = [{ name = "wedge", outline = [[0, 0.3], [0.6, 0.5], [0, 0.71]] }] }"#,
];

fn domain(index: usize) -> std::sync::Arc<Topology> {
    let rest = "time.steady = true\nequation = { epsilon = 1, velocity = [0, 0] }";
    setup(&format!("{}\n{rest}", DOMAINS[index]), &[]).topology
}

/// A straight front, by a point of it, its angle, and the logarithm of its strength.
type Front = (f64, f64, f64, f64);

fn fronts() -> impl Strategy<Value = Vec<(Front, bool)>> {
    let front = (0.0..1.0, 0.0..1.0, 0.0..3.2, 0.0..12.0);
    prop::collection::vec((front, any::<bool>()), 1..5)
}

fn metric(mesh: &Topology, (x, y, angle, strength): Front) -> Vec<Sym2> {
    let normal = DVec2::from_angle(angle);
    let at = |point: &DVec2| {
        let distance = normal.dot(*point - DVec2::new(x, y));
        Sym2::IDENTITY
            + Sym2::outer(normal) * (strength * (-100.0 * distance * distance).exp()).exp()
    };
    mesh.reference.iter().map(at).collect()
}

fn edited(mesh: &Topology, front: Front, budget: usize, is_thorough: bool) -> Reconnected {
    let effort = if is_thorough {
        Effort::Thorough
    } else {
        Effort::Sparing
    };
    reconnect(
        mesh,
        &mesh.reference,
        &metric(mesh, front),
        Goal {
            budget,
            effort,
            alpha: 1.0 / 3.0,
        },
    )
}

/// The length of each named part of the boundary, and its first moments.
fn parts(mesh: &Topology) -> BTreeMap<Vec<&str>, glam::DVec3> {
    let mut parts = BTreeMap::new();
    for edge in &mesh.boundary {
        let [a, b] = edge.vertices.map(|vertex| mesh.reference[vertex as usize]);
        let names = edge
            .parts
            .iter()
            .map(|&part| mesh.part_names[part as usize].as_str());
        *parts.entry(names.collect()).or_default() += a.midpoint(b).extend(1.0) * a.distance(b);
    }
    parts
}

fn region_areas(mesh: &Topology) -> Vec<f64> {
    let area = |region: &Region| {
        let own = (0..mesh.triangles.len()).filter(|&k| region.zones.contains(&mesh.zones[k]));
        own.map(|k| mesh.corners(&mesh.reference, k).signed_area())
            .sum()
    };
    mesh.regions.iter().map(area).collect()
}

proptest! {
    #![proptest_config(seeded(200))]

    /// A star-shaped polygon, on and off the lines of the grid.
    #[test]
    fn a_region_gets_exactly_its_area(index in 0..2_usize, radii in prop::collection::vec(1..=5_u8, 3..12), turn in prop_oneof![Just(0.0), 0.0..1.0]) {
        let corner = |(k, &radius): (usize, &u8)| DVec2::from_angle(turn + std::f64::consts::TAU * k as f64 / radii.len() as f64) * f64::from(radius) / 30.0;
        let spokes: Vec<DVec2> = radii.iter().enumerate().map(corner).collect();
        let area: f64 = (0..spokes.len()).map(|k| 0.5 * spokes[k].perp_dot(spokes[(k + 1) % spokes.len()])).sum();
        let shape = Shape::Polygon(spokes.iter().map(|spoke| *spoke + DVec2::new(1.0 / 6.0, 0.5)).collect());
        let whole = std::sync::Arc::into_inner(domain(index)).unwrap();
        let (before, names) = (whole.area, parts(&whole).len());
        let mesh = with_regions(whole, &[RegionShape { name: "star".to_owned(), shape }]).unwrap();
        prop_assert!((region_areas(&mesh)[0] - area).abs() < 1e-9 && (mesh.area - before).abs() < 1e-12);
        prop_assert!((0..mesh.triangles.len()).all(|k| mesh.corners(&mesh.reference, k).is_sound()));
        prop_assert_eq!(parts(&mesh).len(), names);
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn any_edits_keep_the_domain_its_names_and_the_budget(index in 0..DOMAINS.len(), fronts in fronts()) {
        let first = domain(index);
        let (budget, mut mesh) = (first.triangles.len(), first.clone());
        for (front, is_thorough) in fronts {
            mesh = edited(&mesh, front, budget, is_thorough).topology.into();
            let count = mesh.triangles.len();
            prop_assert!(count.abs_diff(budget) * 50 <= budget);
            prop_assert!((0..count).all(|k| !mesh.corners(&mesh.reference, k).is_inverted()));
            prop_assert!((mesh.area - first.area).abs() < 1e-12);
            prop_assert!(region_areas(&mesh).iter().zip(region_areas(&first)).all(|(a, b)| (a - b).abs() < 1e-12));
            for (pairs, period) in mesh.seams.pairs.iter().zip(DVec2::AXES) {
                prop_assert!(pairs.iter().all(|&[a, b]| (mesh.reference[b as usize] - mesh.reference[a as usize]).distance(period) < 1e-12));
            }
            let (now, before) = (parts(&mesh), parts(&first));
            prop_assert!(now.keys().eq(before.keys()));
            prop_assert!(now.values().zip(before.values()).all(|(a, b)| a.distance(*b) < 1e-12));
        }
    }

    #[test]
    fn the_projection_keeps_linear_data_and_the_integral(index in 0..4_usize, fronts in fronts()) {
        let (old, (front, is_thorough)) = (domain(index), fronts[0]);
        let new = edited(&old, front, old.triangles.len(), is_thorough);
        let carried = |u: fn(DVec2) -> f64| {
            let values: Vec<f64> = old.reference.iter().copied().map(u).collect();
            (project(&old, &old.reference, &values, &new).values, values)
        };
        let linear = |at: DVec2| 1.0 + at.x - 2.0 * at.y;
        let mut pairs = new.topology.reference.iter().zip(carried(linear).0);
        prop_assert!(pairs.all(|(&at, value)| (value - linear(at)).abs() < 1e-10));

        let (after, before) = carried(|at| f64::from(at.length() < 0.6));
        let integral = |mesh: &Topology, values: &[f64]| Lumped::new(mesh, &mesh.reference).integral(values);
        prop_assert!((integral(&new.topology, &after) - integral(&old, &before)).abs() < 1e-11);
    }
}

#[test]
fn repeated_edits_reach_a_mesh_of_unit_edges() {
    let (mut mesh, front) = (domain(0), (0.5, 0.5, 0.4, 7.0));
    let misfit = |mesh: &Topology| Misfit::of(mesh, &mesh.reference, &metric(mesh, front)).error;
    assert!(misfit(&mesh) > 10.0);
    for _ in 0..6 {
        mesh = edited(&mesh, front, 1000, true).topology.into();
    }
    assert!(misfit(&mesh) < 1.5, "{}", misfit(&mesh));
}
