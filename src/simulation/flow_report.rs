//! What a frame tells of its computed flow.

use glam::DVec2;
use serde::{Serialize, Serializer};

use super::concerns;
use super::frame::Frame;
use crate::flow::{Condition, Flow};
use crate::problem::{Change, Domain, Problem};

/// What the flow does at one part of the boundary.
#[derive(Clone, Debug, PartialEq)]
pub struct FlowPart {
    pub name: String,
    /// Of the fluid on it.
    pub force: DVec2,
    /// Outward.
    pub discharge: f64,
}

/// The field names are those of `--json`.
#[derive(Clone, Debug, Serialize)]
pub struct FlowSummary {
    pub triangles: usize,
    pub rms_speed: f64,
    pub max_speed: f64,
    /// b and p at each probe; `None` outside the domain.
    pub probes: Vec<Option<[f64; 3]>>,
    #[serde(serialize_with = "as_map")]
    pub discharge: Vec<(String, f64)>,
    #[serde(serialize_with = "as_map")]
    pub forces: Vec<(String, [f64; 2])>,
    /// Of the root mean square error of b, if the run was verified.
    pub error_estimate: Option<f64>,
}

fn as_map<S: Serializer, T: Serialize>(
    pairs: &[(String, T)],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(name, value)| (name, value)))
}

impl Frame {
    /// To be sampled at the frame's `formula_time`.
    pub fn flow(&self) -> Option<&Flow> {
        Some(&self.problem.flow.as_ref()?.solved).filter(|flow| flow.is_known())
    }

    /// What turns the velocity of a `problem` on this frame's domain into a computed flow.
    pub fn change_to_computed_flow(&self, problem: &Problem) -> Change {
        concerns::computed_instead(problem, &self.state())
    }

    /// The same parts as in the balance, in its order. Empty if the flow is not computed.
    pub fn flow_parts(&self) -> Vec<FlowPart> {
        let (problem, topology) = (&self.problem, &self.topology);
        let has_unnamed = topology.boundary.iter().any(|edge| edge.parts.is_empty());
        let names = topology.part_names.iter().map(String::as_str);
        let names = names.chain(has_unnamed.then_some("default"));
        let figures = self.flow().map(|flow| flow.on_parts(self.formula_time()));
        let parts = names.zip(figures.unwrap_or_default());
        parts
            .filter(|(name, _)| !problem.is_seam(name) && !problem.is_axis(name))
            .map(|(name, (force, discharge))| FlowPart {
                name: name.to_owned(),
                force,
                discharge,
            })
            .collect()
    }

    /// The places in [`Frame::flow_parts`] of the holes and the moving walls, or if there are none,
    /// of all walls that the fluid sticks to. A channel's slip walls bear only round-off.
    pub fn bodies(&self) -> Vec<usize> {
        let (Some(flow), case) = (&self.problem.flow, self.problem.case()) else {
            return Vec::new();
        };
        let holes = match case.domain() {
            Domain::Outline(outline) => outline.holes,
            _ => Vec::new(),
        };
        let (moving, mut bodies, mut walls) = (case.walls(), Vec::new(), Vec::new());
        for (place, FlowPart { name, .. }) in self.flow_parts().into_iter().enumerate() {
            let is_body = moving.contains(&&*name) || holes.iter().any(|hole| hole.name == name);
            match flow.equations.condition_of(&name) {
                Condition::Wall | Condition::Slip if is_body => bodies.push(place),
                Condition::Wall => walls.push(place),
                _ => {}
            }
        }
        if bodies.is_empty() { walls } else { bodies }
    }

    pub fn flow_summary(&self, probes: &[DVec2]) -> Option<FlowSummary> {
        let (flow, time, parts) = (self.flow()?, self.formula_time(), self.flow_parts());
        let readings = flow.read(probes, time).into_iter().zip(self.probe(probes));
        let readings =
            readings.map(|(own, inside)| inside.map(|_| own.velocity.extend(own.pressure).into()));
        Some(FlowSummary {
            triangles: flow.mesh(time)?.triangles.len(),
            rms_speed: flow.rms_speed(time),
            max_speed: flow.max_speed(time),
            probes: readings.collect(),
            discharge: parts
                .iter()
                .map(|own| (own.name.clone(), own.discharge))
                .collect(),
            forces: parts
                .iter()
                .map(|own| (own.name.clone(), own.force.into()))
                .collect(),
            error_estimate: None,
        })
    }
}
