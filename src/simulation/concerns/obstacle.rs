//! A given velocity that passes through a hole, and the computed flow that goes round it.

use std::collections::BTreeMap;

use glam::DVec2;

use super::concern::{Concern, Cure};
use super::flow::{Crossing, GRAZING, crossings, holes, part_name};
use crate::algorithm::State;
use crate::fem::{Coefficients, Loads, Prescribed, Term};
use crate::points::{Degree, EvaluationPoints};
use crate::problem::{Change, ConcernKind, Motion, Problem};

/// For the button and the cure.
pub const COMPUTE_FLOW: &str = "Compute the flow";
const VELOCITY: &str = "equation.velocity";
/// A velocity that changes is looked at so many times during the run.
const TIMES: u32 = 7;

/// A hole that the flow both enters and leaves, though its wall has no `total_flux`.
pub fn through_obstacle(
    problem: &Problem,
    loads: &Loads,
    state: &State,
    time: f64,
) -> Option<Concern> {
    // A computed flow passes only where its own conditions say.
    if problem.is_solenoidal() {
        return None;
    }
    let holes = holes(problem, state);
    holes.iter().find(|hole| hole.is_some())?;
    let mut walls = crossings(problem, loads, state, time);
    walls.retain(|own| {
        holes[own.edge].is_some() && own.condition.prescribed() != Prescribed::TotalFlux
    });
    walls.sort_by_key(|own| holes[own.edge]);
    let mut around_holes = walls.chunk_by(|a, b| holes[a.edge] == holes[b.edge]);
    around_holes.find_map(|wall| {
        let total = |of: fn(&Crossing) -> f64| wall.iter().map(of).sum::<f64>();
        let through = total(|own| own.outflow.max(0.0)).min(total(|own| (-own.outflow).max(0.0)));
        let worst = wall.iter().max_by(|a, b| a.outflow.total_cmp(&b.outflow))?;
        (through > GRAZING * total(|own| own.speed)).then(|| {
            let name = part_name(&state.topology, worst.edge);
            let finding = format!("the flow passes straight through the wall of `{name}`");
            let cure = why_not_computed(problem).is_none().then(|| Cure {
                label: COMPUTE_FLOW.to_owned(),
                change: computed_instead(problem, state),
            });
            Concern::new(ConcernKind::Obstacle, finding, Some(worst.middle), cure)
        })
    })
}

/// What the given velocity does at one part of the boundary.
#[derive(Default)]
struct Passage {
    /// The integrals of what enters, of what leaves, and of ‖b‖.
    entering: f64,
    leaving: f64,
    speed: f64,
    is_hole: bool,
}

impl Passage {
    fn lets_in(&self) -> bool {
        !self.is_hole && self.entering > GRAZING * self.speed
    }

    fn lets_out(&self) -> bool {
        !self.is_hole && self.leaving > GRAZING * self.speed
    }
}

/// Why the velocity of a `problem` cannot become a computed flow.
pub fn why_not_computed(problem: &Problem) -> Option<&'static str> {
    if problem.flow.is_some() {
        Some("The case has a computed flow already.")
    } else if problem.settings.is_line {
        Some("A line has no flow to compute.")
    } else if problem.settings.motion == Motion::Prescribed {
        Some("A flow cannot be computed under mesh.map.")
    } else if problem.equation.exact.is_some() {
        Some("The exact solution would no longer hold. Clear it under Equation.")
    } else if problem.dependence(Term::Velocity).solution != Degree::Independent {
        Some("This velocity uses u, so it is no flow of water.")
    } else {
        None
    }
}

/// By the names of the parts that take a condition.
fn passages<'a>(problem: &Problem, state: &'a State) -> BTreeMap<&'a str, Passage> {
    let (topology, holes) = (&*state.topology, holes(problem, state));
    let times = if problem.settings.steady { 1 } else { TIMES };
    let mut all = BTreeMap::<&str, Passage>::new();
    for (index, edge) in topology.boundary.iter().enumerate() {
        if topology.is_seam(edge) || topology.is_on_axis(edge) {
            continue;
        }
        let [a, b] = edge.vertices.map(|vertex| state.vertices[vertex as usize]);
        let (zone, normal) = (edge.triangle as usize, (a - b).perp());
        let middle = EvaluationPoints {
            positions: &[a.midpoint(b)],
            values: &[],
            zones: topology.named_zones().get(zone..=zone).unwrap_or_default(),
        };
        let own = all.entry(part_name(topology, index)).or_default();
        own.is_hole |= holes[index].is_some();
        for count in 0..times {
            let (share, mut flow) = (f64::from(count) / f64::from(TIMES), [DVec2::ZERO]);
            problem.velocity(middle, share * problem.settings.end, &mut flow);
            let flow = Some(flow[0])
                .filter(|own| own.is_finite())
                .unwrap_or_default();
            own.entering += (-flow.dot(normal)).max(0.0);
            own.leaving += flow.dot(normal).max(0.0);
            own.speed += flow.length() * normal.length();
        }
    }
    all
}

/// A uniform wind becomes a potential flow between inlets and openings. Any other velocity becomes
/// the force in Darcy's law, b = force − ∇p, which gives the nearest flow with no divergence that
/// passes no wall.
pub fn computed_instead(problem: &Problem, state: &State) -> Change {
    let (passages, given) = (passages(problem, state), problem.dependence(Term::Velocity));
    let is_wind = !given.space
        && !given.time
        && state.topology.seams.is_empty()
        && passages
            .values()
            .all(|own| !(own.lets_in() && own.lets_out()))
        && passages.values().any(Passage::lets_in) == passages.values().any(Passage::lets_out);
    let velocity = problem.value(VELOCITY).unwrap_or_else(|| vec![0, 0].into());
    let mut change = match is_wind {
        true => Change::one("flow.model", "potential"),
        false => Change::one("flow.model", "darcy").and("flow.force", velocity.clone()),
    };
    for (name, own) in passages {
        let key = format!("flow.boundary.{name}");
        change = if is_wind && own.lets_in() {
            change.and(format!("{key}.velocity"), velocity.clone())
        } else if own.lets_in() || own.lets_out() {
            change.and(format!("{key}.pressure"), 0.0)
        } else if !own.is_hole && own.speed > 0.0 {
            change.and(key, "slip")
        } else {
            change.and(key, "wall")
        };
    }
    change.and(VELOCITY, "")
}
