//! What the hand does at the start of a step: paint on u, and pull at a vertex.

use std::sync::Arc;

use glam::DVec2;

use super::frame::{Diagnostics, Frame};
use crate::mesh::{Role, Topology, locate_vertices};
use crate::motion::Move;
use crate::problem::{CaseError, Gesture, Problem};

/// Under the guard, a pull leaves each triangle this share of its area before the step.
const KEEPS: f64 = 0.2;
/// Nor does it shrink one past this share of its reference area, however long it is held.
const SMALLEST_RATIO: f64 = 0.005;

impl Frame {
    /// The frame that a step of `problem` starts from: this one, with what the changes since add
    /// to u. Its bounds and its integral hold the paint. The `held` vertices take none.
    pub(super) fn painted(
        self: &Arc<Self>,
        problem: &Problem,
        held: impl Iterator<Item = usize>,
    ) -> Result<Arc<Self>, CaseError> {
        let mut formulas = Vec::new();
        for change in self
            .problem
            .iter()
            .flat_map(|earlier| problem.changes_since(earlier))
        {
            formulas.extend(problem.added_formulas(change)?);
        }
        let Some(mut continuation) = self.continuation.filter(|_| !formulas.is_empty()) else {
            return Ok(Arc::clone(self));
        };
        let mut paint = vec![0.0; self.values.len()];
        for formula in &formulas {
            let added = problem.sample_all(formula, &self.vertices, self.time)?;
            paint
                .iter_mut()
                .zip(added)
                .for_each(|(sum, added)| *sum += added);
        }
        held.for_each(|vertex| paint[vertex] = 0.0);

        // An excursion that u has already must not pass for paint.
        let Diagnostics { lower, upper, .. } = self.diagnostics;
        let within = |u: f64| {
            u.max(lower.unwrap_or(u))
                .min(upper.unwrap_or(f64::INFINITY))
        };
        let pairs = || self.values.iter().zip(&paint);
        continuation
            .bounds
            .widen(pairs().map(|(&u, added)| within(u) + added));
        let values: Vec<f64> = pairs().map(|(u, added)| u + added).collect();
        let Diagnostics {
            min,
            max,
            integral,
            lower,
            upper,
            ..
        } = Diagnostics::of(&self.topology, &self.vertices, &values)
            .within(continuation.bounds.resolve(&problem.equation));
        Ok(Arc::new(Self {
            values: Arc::new(values),
            diagnostics: Diagnostics {
                min,
                max,
                integral,
                lower,
                upper,
                ..self.diagnostics
            },
            continuation: Some(continuation),
            ..Self::clone(self)
        }))
    }

    /// The move of the step of `problem` from this frame, with the dragged vertices sent on.
    pub(super) fn pulled(&self, problem: &Problem, mut moved: Option<Move>) -> Option<Move> {
        let (topology, old) = (&*self.topology, &self.vertices[..]);
        for gesture in self
            .problem
            .iter()
            .flat_map(|earlier| problem.gestures_since(earlier))
        {
            let &Gesture::Drag { from, to } = gesture else {
                continue;
            };
            let vertex = self.nearest_vertex(from);
            let moved = moved.get_or_insert_with(|| Move {
                vertices: old.to_vec(),
                origins: locate_vertices(topology, old, old, |_| false),
                held_back: Vec::new(),
            });
            let start = moved.vertices[vertex];
            moved.vertices[vertex] = reachable(topology, &moved.vertices, vertex, to);
            if problem.settings.mover.guard {
                hold_back(topology, old, vertex, start, moved);
            }
            moved.origins[vertex] =
                locate_vertices(topology, old, &moved.vertices, |other| other == vertex)[vertex];
        }
        moved
    }

    /// The first of the vertices that are nearest to a point.
    pub fn nearest_vertex(&self, point: DVec2) -> usize {
        let distances = self
            .vertices
            .iter()
            .map(|vertex| vertex.distance_squared(point));
        let nearest = distances.enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
        nearest.map_or(0, |(vertex, _)| vertex)
    }
}

/// A corner stays, and a vertex on a curve keeps to its two edges, so that the domain does too.
fn reachable(topology: &Topology, vertices: &[DVec2], vertex: usize, goal: DVec2) -> DVec2 {
    let here = vertices[vertex];
    match topology.roles[vertex] {
        // So far out, areas are still finite numbers.
        Role::Free => here + (goal - here).clamp(DVec2::splat(-1e100), DVec2::splat(1e100)),
        Role::Pinned => here,
        Role::Sliding => {
            let mut stretches = topology
                .curves
                .iter()
                .flat_map(|curve| curve.vertices.windows(3));
            let ends = stretches
                .find(|stretch| stretch[1] as usize == vertex)
                .map(|stretch| [stretch[0], stretch[2]]);
            let nearest_on_edge = |end: u32| {
                let along = vertices[end as usize] - here;
                here + along * ((goal - here).dot(along) / along.length_squared()).clamp(0.0, 1.0)
            };
            let places = ends
                .into_iter()
                .flatten()
                .map(nearest_on_edge)
                .filter(|place| place.is_finite());
            places
                .min_by(|a, b| a.distance(goal).total_cmp(&b.distance(goal)))
                .unwrap_or(here)
        }
    }
}

/// Brings `vertex` back toward `start` until its triangles keep enough area, which is linear in it.
fn hold_back(topology: &Topology, old: &[DVec2], vertex: usize, start: DVec2, moved: &mut Move) {
    let goal = moved.vertices[vertex];
    let mut share = 1.0_f64;
    for corner in topology.star(vertex) {
        let area = |vertices: &[DVec2]| {
            topology
                .corners(vertices, corner.triangle as usize)
                .signed_area()
        };
        let [before, after] = [start, goal].map(|place| {
            moved.vertices[vertex] = place;
            area(&moved.vertices)
        });
        let least = (KEEPS * area(old))
            .max(SMALLEST_RATIO * area(&topology.reference))
            .min(before);
        if after < least {
            share = share.min((before - least) / (before - after));
            if !moved.held_back.contains(&corner.triangle) {
                moved.held_back.push(corner.triangle);
            }
        }
    }
    moved.vertices[vertex] = start.lerp(goal, share);
}

#[cfg(test)]
mod tests {
    use glam::dvec2;

    use super::*;
    use crate::files;
    use crate::simulation::{Simulation, Stop};

    fn outcome(settings: &str, change: &str) -> Result<Arc<Frame>, Stop> {
        let text = format!(
            "domain.cells = 16\nboundary.default.flux = 0\ntime = {{ end = 0.03, dt = 0.01 }}\n\
             equation.epsilon = 1e-6\nequation.velocity = [0, 0]\n{settings}\n[[changes]]\nat = 0.02\n{change}"
        );
        let setup = files::case::prepare(files::case::parse(&text, None)?)?;
        crate::testing::finish(Simulation::start(&setup)?)
    }

    #[test]
    fn paint_is_added_once_and_widens_even_the_given_bounds() {
        let settings = "scheme.method = 'fm-fem'\nequation.bounds = [0, 1]\nequation.initial = 1\nparameters.more = 100";
        let figures = outcome(settings, "add = 'more*t'").unwrap().diagnostics;
        assert!((figures.integral - 3.0).abs() < 1e-9 && figures.worst_overshoot < 1e-8);
        assert_eq!((figures.lower, figures.upper), (Some(0.0), Some(3.0)));
    }

    #[test]
    fn a_drag_arrives_or_is_held_back_or_tangles() {
        for method in ["fm-fem", "mm-supg", "ale-fct"] {
            let drag = |guard: bool, to: [f64; 2]| {
                let settings = format!(
                    "scheme.method = '{method}'\nmesh.guard = {guard}\nequation.initial = 'x + 2*y'\nmesh.metric = 'uniform'"
                );
                outcome(
                    &settings,
                    &format!("drag = {{ from = [0.51, 0.5], to = {to:?} }}"),
                )
            };
            let near = drag(true, [0.51, 0.51]).unwrap();
            let vertex = near.nearest_vertex(dvec2(0.51, 0.51));
            assert!(
                near.vertices[vertex].distance(dvec2(0.51, 0.51)) < 1e-12
                    && near.held_back.is_empty()
            );
            assert!((near.values[vertex] - 1.53).abs() < 1e-4, "{method}");
            let held = drag(true, [0.7, 0.52]).unwrap();
            assert!(held.diagnostics.back_offs == 1 && held.diagnostics.area_ratio > 0.19);
            assert!(
                matches!(drag(false, [0.7, 0.52]), Err(Stop::Tangled(frame)) if frame.step == 3)
            );
        }
    }

    #[test]
    fn a_drag_at_the_boundary_keeps_the_domain() {
        for from in ["[0.5, 0]", "[0, 0]"] {
            let frame =
                outcome("", &format!("drag = {{ from = {from}, to = [0.52, -3] }}")).unwrap();
            assert!((frame.diagnostics.area - 1.0).abs() < 1e-12);
        }
    }

    #[test]
    fn a_bad_gesture_is_refused_with_its_key_and_line() {
        for (change, words) in [
            ("add = 'foo'", "foo"),
            ("add = [1]", "formula"),
            ("drag = { from = [0, 0] }", "to = [x, y]"),
            ("drag = { form = 1 }", "from"),
        ] {
            let Err(Stop::BadInput(error)) = outcome("", change) else {
                panic!("{change}")
            };
            assert!(
                error.message.contains(words) && error.line == Some(9),
                "{error}"
            );
        }
    }
}
