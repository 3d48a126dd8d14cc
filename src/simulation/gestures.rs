//! What the hand does at the start of a step: paint on u, and pull at a vertex.

use std::sync::Arc;

use glam::DVec2;

use super::frame::Frame;
use crate::adaptive::{Drag, Remeshed};
use crate::algorithm::{Task, Workspace};
use crate::fem::Conditions;
use crate::mesh::{Edit, Range};
use crate::motion::{Effort, Misfit};
use crate::problem::{CaseError, Coefficient, Gesture, Problem};
use crate::snapshot::Diagnostics;

/// The most rounds of reconnection that make room for paint.
const PAINT_ROUNDS: usize = 4;

fn paint_at(
    problem: &Problem,
    formulas: &[Coefficient],
    vertices: &[DVec2],
    time: f64,
) -> Result<Vec<f64>, CaseError> {
    let mut paint = vec![0.0; vertices.len()];
    for formula in formulas {
        let added = problem.sample_all(formula, vertices, time)?;
        paint
            .iter_mut()
            .zip(added)
            .for_each(|(sum, added)| *sum += added);
    }
    Ok(paint)
}

impl Frame {
    /// This frame's solution on a mesh that resolves the paint of some `formulas` too. One that has
    /// reconnected is coarse wherever u is flat.
    fn remeshed_for(
        &self,
        formulas: &[Coefficient],
        problem: &Arc<Problem>,
        work: &mut Workspace,
    ) -> Result<Remeshed, CaseError> {
        let (before, control) = (&self.state(), &self.continuation.control);
        let task = Task::at(problem, before, self.time);
        let mut mesh = Remeshed::unchanged(before);
        for _ in (0..PAINT_ROUNDS).filter(|_| problem.settings.reconnect) {
            let paint = paint_at(problem, formulas, &mesh.state.vertices, self.time)?;
            let metric = mesh.metric_with(work, task, control, Arc::new(paint))?;
            if Misfit::of(&mesh.state.topology, &mesh.state.vertices, &metric).error < Misfit::FAIR
            {
                break;
            }
            mesh = mesh.reconnected(work, task, control, &metric, Effort::Sparing);
        }
        Ok(mesh)
    }

    /// The frame that a step of `problem` starts from: this one, with what the changes since add
    /// to u, and the edits of the mesh that this took. Its bounds and its integral include the paint.
    /// A Dirichlet vertex takes none.
    pub(super) fn painted(
        self: &Arc<Self>,
        problem: &Arc<Problem>,
        work: &mut Workspace,
    ) -> Result<(Arc<Self>, Vec<Edit>), CaseError> {
        let mut formulas = Vec::new();
        for change in problem.changes_since(&self.problem) {
            formulas.extend(problem.added_formulas(change)?);
        }
        if formulas.is_empty() {
            return Ok((Arc::clone(self), Vec::new()));
        }
        let Remeshed {
            state,
            edits,
            correction,
            ..
        } = self.remeshed_for(&formulas, problem, work)?;
        let mut painted = Self::clone(self);
        let continuation = &mut painted.continuation;
        continuation.corrected += correction.size;
        let mut paint = paint_at(problem, &formulas, &state.vertices, self.time)?;
        let conditions = Conditions::new(&**problem, &state.topology);
        conditions
            .dirichlet_vertices()
            .for_each(|vertex| paint[vertex] = 0.0);

        // An excursion that u has already must not pass for paint.
        let Diagnostics { lower, upper, .. } = self.diagnostics;
        let within = |u: f64| {
            u.max(lower.unwrap_or(u))
                .min(upper.unwrap_or(f64::INFINITY))
        };
        let pairs = || state.values.iter().zip(&paint);
        let bounded = pairs().map(|(&u, added)| within(u) + added);
        (continuation.bounds).include_paint(bounded.fold(Range::EMPTY, Range::including));
        let values: Vec<f64> = pairs().map(|(u, added)| u + added).collect();
        continuation.control.range = continuation.control.range.union(Range::of(&values));
        let Diagnostics {
            min,
            max,
            integral,
            lower,
            upper,
            ..
        } = Diagnostics::of(&state.topology, &state.vertices, &values)
            .within(continuation.bounds.resolve(problem.equation.bounds));
        painted.diagnostics = Diagnostics {
            min,
            max,
            integral,
            lower,
            upper,
            ..self.diagnostics
        };
        (painted.topology, painted.vertices) = (state.topology, state.vertices);
        painted.values = Arc::new(values);
        Ok((Arc::new(painted), edits))
    }

    /// Each vertex that is dragged in the step of `problem` from this frame, and where to.
    pub(super) fn drags(&self, problem: &Problem) -> Vec<Drag> {
        let gestures = problem.gestures_since(&self.problem);
        let drag = |gesture: &Gesture| match *gesture {
            Gesture::Drag { from, to } => Some((self.nearest_vertex(from), to)),
            Gesture::Add(_) => None,
        };
        gestures.filter_map(drag).collect()
    }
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
    fn a_drag_arrives_or_is_dirichlet_back_or_tangles() {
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
