//! Frame 0: the initial value on a mesh that is adapted to it, or a steady problem's first solution.

use std::sync::Arc;

use super::coupling::Coupling;
use super::frame::{Continuation, Frame};
use super::stop::{Stop, Unfinished};
use crate::adaptive::Storage;
use crate::algorithm::{self, State};
use crate::fem::Loads;
use crate::mesh::Range;
use crate::problem::Setup;
use crate::snapshot::Snapshot;

/// The frame, not yet judged, and the loads if the equation was solved.
pub(super) async fn first_frame(
    storage: &mut Storage,
    Setup { problem, topology }: &Setup,
    cancelled: &dyn Fn() -> bool,
) -> Result<(Frame, Option<Loads>), Unfinished> {
    let vertices = algorithm::starting_vertices(problem, topology)?;
    let zeros = vec![0.0; vertices.len()];
    let mut mapped = Snapshot::new(topology.clone(), vertices.clone().into(), zeros.into());
    mapped.previous = topology.reference.clone().into();
    if let Some(tangle) = mapped.checked_for_inversion().tangle {
        let [x, y] = [0, 1].map(|axis| tangle.position[axis] as f32);
        let cause = format!("the map inverts a triangle at the start, near x = {x:?}, y = {y:?}");
        return Err(problem.blame("mesh.map", cause).into());
    }
    let mut continuation = Continuation::default();
    let (mut coupling, mut problem) = (Coupling::new(problem, topology), problem.clone());
    let (state, loads) = if problem.settings.steady {
        let mut driving = None;
        if let Some(own) = &mut coupling {
            let search = own.begin_steady(&problem, topology, &vertices, storage, cancelled);
            driving = Box::pin(search).await?;
            problem = own.bound(&problem)?;
        }
        let guess = || algorithm::steady_guess(&problem, topology, &vertices);
        let guess = State {
            topology: topology.clone(),
            values: Arc::new(driving.map_or_else(guess, Ok)?),
            vertices: Arc::new(vertices),
        };
        let (pass, control) = storage.first_round(&problem, &guess).map_err(Stop::of)?;
        (continuation.control, continuation.balance) = (control, pass.balance);
        (pass.end, Some(pass.loads))
    } else {
        // A flow that u drives needs the initial value, which may itself need any other flow.
        if let Some(own) = coupling.as_mut().filter(|_| !problem.drives_flow()) {
            let unknown = State {
                topology: topology.clone(),
                vertices: Arc::new(vertices.clone()),
                values: Arc::default(),
            };
            Box::pin(own.begin(&problem, &unknown, 0.0, storage, cancelled)).await?;
            problem = own.bound(&problem)?;
        }
        let adapted = storage.initial_state(&problem, topology, vertices, cancelled)?;
        let (state, control) = adapted.ok_or(Unfinished::Cancelled)?;
        if let Some(own) = coupling.as_mut().filter(|_| problem.drives_flow()) {
            Box::pin(own.begin(&problem, &state, 0.0, storage, cancelled)).await?;
            problem = own.bound(&problem)?;
        }
        continuation.control = control;
        if problem.equation.exact.is_none() {
            continuation.bounds.include(Range::of(&state.values));
        }
        (state, None)
    };
    continuation.flow = coupling.map(|own| own.state);
    let snapshot = Snapshot::new(state.topology, state.vertices, state.values);
    Ok((Frame::new(snapshot, &problem, continuation), loads))
}
