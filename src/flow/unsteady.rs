//! The flow in time, by BDF2 with steps of its own. It runs ahead of the transport, which
//! interpolates between its levels.

use std::sync::Arc;

use glam::{DVec2, DVec4};

use super::anderson::add;
use super::element::ENDS;
use super::equations::{FlowError, Given, Model};
use super::field::Solution;
use super::state::{FlowState, FlowWorkspace, Linearisation, Past};
use super::system::{Discretisation, System};
use super::turns::Cancelled;
use super::viscous::Linearise;
use super::walls::{Walls, is_distorted};

use crate::mesh::Range;
use crate::points::Degree;

/// As shares of the run: the step that takes up an impulsive start, the first true step, the
/// shortest and the longest.
const IMPULSE: f64 = 1e-8;
const FIRST_STEP: f64 = 1e-4;
const SHORTEST_STEP: f64 = 1e-7;
const LONGEST_STEP: f64 = 0.02;
/// BDF2 is stable if each step is under 2.4 times as long as the last.
const MOST_GROWTH: f64 = 2.0;
/// The error of a step, over its distance from the parabola through the three levels before it.
const ERROR_CONSTANT: f64 = 2.0 / 11.0;
/// After this many tries, an error that will not fall is a jump in the data.
const MOST_TRIES: usize = 4;
/// A Jacobian that needs more iterations than this is renewed for the next step, or at once after twice as many.
const MOST_ITERATIONS: usize = 5;
/// It is renewed too if the step's length has changed by this factor.
const STALE_RATE: f64 = 1.5;
/// Without inertia nothing damps what an iteration leaves, and extrapolation amplifies it until it
/// passes for an error in time. So it may leave only this share of the tolerance.
const UNDAMPED_SHARE: f64 = 0.1;
/// The run is refused after this many steps in a row that would have to be shorter than the shortest.
const MOST_STRAINED_STEPS: usize = 200;
/// The transport gets about this many levels for one of its steps at most, which bounds their memory.
const MOST_LEVELS: f64 = 256.0;

/// A step is taken again if u was foreseen wrongly by this share of its range, in the mean square
/// over about so many points.
const SURPRISE: f64 = 0.03;
const SURPRISE_POINTS: usize = 300;

/// The divergence is measured on one step in this many.
const CHECK_EVERY: usize = 16;

/// How the flow is to step.
#[derive(Clone, Copy)]
pub struct Pace<'a> {
    /// Of the run.
    pub end: f64,
    /// The error allowed in a step, as a share of the mean speed.
    pub tolerance: f64,
    /// Whether the steps must end where the transport's does.
    pub lands: bool,
    pub walls: Option<Walls<'a>>,
    /// The end of the first part of a span in which the data are smooth.
    pub smooth_until: &'a dyn Fn(f64, f64) -> f64,
    pub cancelled: Cancelled<'a>,
}

/// The polynomial through some levels, at a time.
fn extrapolated(past: &[Arc<Past>], time: f64, of: fn(&Past) -> &[DVec4]) -> Vec<DVec4> {
    let mut sum = vec![DVec4::ZERO; of(&past[0]).len()];
    for own in past {
        let others = past.iter().filter(|other| other.time != own.time);
        let weight = others.map(|other| (time - other.time) / (own.time - other.time));
        add(&mut sum, weight.product(), of(own));
    }
    sum
}

fn velocities(values: &[DVec4], factor: f64) -> Vec<DVec2> {
    values
        .iter()
        .map(|own| DVec2::new(own.x, own.y) * factor)
        .collect()
}

impl FlowState {
    /// Finds the flow at the time of the `solution`: at the start, or when the equations have changed.
    pub async fn begin(
        &mut self,
        work: &mut FlowWorkspace,
        solution: &Solution,
        pace: Pace<'_>,
    ) -> Result<(), FlowError> {
        let Pace { end, cancelled, .. } = pace;
        if let Some(walls) = pace.walls {
            if self.has_run_past(solution.time) {
                let (back, _) = walls.carried(work, &self.on, solution.time)?;
                self.on = back.unwrap_or_else(|| self.on.clone());
            }
            self.on = walls.at(&self.on, solution.time)?;
        }
        self.next_dt = match self.next_dt.is_finite() {
            true => 0.5 * self.next_dt,
            false => FIRST_STEP * end,
        };
        if !self.on.equations.accelerates {
            return self
                .settle(work, solution, None, true, cancelled)
                .await
                .map(drop);
        }
        // A very short step makes the velocity fit the boundary and lose its divergence. A second one
        // finds the pressure that goes with it.
        let (dt, at_points) = (IMPULSE * end, self.on.at_points(solution));
        let mut values = self.values_at(solution.time)?;
        let step = |time: f64, from: &[DVec4]| {
            Ok::<_, FlowError>(System {
                rate: dt.recip(),
                history: velocities(from, -dt.recip()),
                time: solution.time,
                ..System::new(&self.on, time, &at_points)?
            })
        };
        let mut impulse = step(solution.time, &values)?;
        impulse.convects = false;
        work.drop_factors();
        let factors = impulse
            .factorise(&values, Linearise::default(), None, cancelled)
            .await?;
        impulse
            .iterate(&factors, &mut values, (1e-12, 0.0), 6, cancelled)
            .await?;
        values.iter_mut().for_each(|own| own.z = 0.0);
        let mut start = step(solution.time + dt, &values)?;
        if start.convects {
            // b·∇b as a force, so that the same factors serve.
            start.convects = false;
            let (field, points) = (start.field(&values), self.on.mesh.points().positions.len());
            start.force = start.force.iter().copied().cycle().take(points).collect();
            for (force, convection) in start.force.iter_mut().zip(field.convection()) {
                *force -= convection;
            }
        }
        start
            .iterate(&factors, &mut values, (1e-12, 0.0), 3, cancelled)
            .await?;
        if !values.iter().all(|own| own.is_finite()) {
            return Err(FlowError::Unconverged);
        }
        self.restart_from(&start, values);
        Ok(())
    }

    /// The longest step that the transport should take, if u acts on the flow.
    pub fn longest_step(&self) -> Option<f64> {
        self.on.equations.uses_solution().then_some(self.next_dt)
    }

    /// Steps until the flow is known from the time of the `solution` to the `horizon`.
    pub async fn advance(
        &mut self,
        work: &mut FlowWorkspace,
        solution: &Solution,
        horizon: f64,
        pace: Pace<'_>,
    ) -> Result<(), FlowError> {
        let reached = |state: &Self| state.past.last().map_or(horizon, |own| own.time);
        let earlier = self.earlier.take().filter(|own| own.time != solution.time);
        let span = horizon - solution.time;
        // After a step of the transport that fell short, a sliver would be left.
        let goal = match pace.lands {
            true => horizon
                .max(reached(self) + 0.5 * span)
                .min(pace.end.max(horizon)),
            false => pace.end.max(horizon),
        };
        while reached(self) < horizon - 1e-9 * span {
            if pace.walls.is_some() && is_distorted(&self.on.mesh) {
                self.renew_mesh(work, solution, reached(self), pace).await?;
            }
            if !self
                .step(work, (solution, earlier.as_ref()), goal, pace)
                .await?
            {
                // The walls have met, which the transport will find too. If not, this is a concern.
                self.stalled_at = self.stalled_at.or(Some(reached(self)));
                break;
            }
            let old = (self.flow.levels).partition_point(|own| own.time <= solution.time);
            let kept_from = old.saturating_sub(1);
            self.flow.levels.drain(..kept_from);
            if let [.., before, _, last] = &self.flow.levels[..]
                && last.time - before.time < 2.0 * span / MOST_LEVELS
            {
                self.flow.levels.remove(self.flow.levels.len() - 2);
            }
        }
        self.earlier = self.on.equations.uses_solution().then(|| solution.clone());
        Ok(())
    }

    /// Forgets how u was changing, after a change of the problem.
    pub fn forget_trend(&mut self) {
        self.earlier = None;
    }

    /// For a state that is about to advance from `now`: the one that will interpolate u toward the
    /// `later` solution, unless that is nearly what it would foresee.
    pub fn with_hindsight(self, now: &Solution, later: Solution) -> Option<Self> {
        let all = self.on.mesh.points().positions;
        let points: Vec<DVec2> = all
            .iter()
            .copied()
            .step_by(all.len().div_ceil(SURPRISE_POINTS))
            .collect();
        let foreseen = Self::foreseen(&self.on, &points, (now, self.earlier.as_ref()), later.time);
        let pairs = foreseen.iter().zip(later.sample(&points));
        let squares: f64 = pairs
            .map(|(foreseen, found)| (foreseen - found).powi(2))
            .sum();
        let range = Range::of(&now.values).union(Range::of(&later.values));
        let allowed = SURPRISE * range.width().max(1e-6 * range.size());
        (squares > allowed * allowed * points.len() as f64).then_some(Self {
            earlier: Some(later),
            ..self
        })
    }

    /// u at some `points`, on the line through two of the transport's solutions. Empty unless it acts on the flow.
    fn foreseen(
        on: &Discretisation,
        points: &[DVec2],
        (now, earlier): (&Solution, Option<&Solution>),
        time: f64,
    ) -> Vec<f64> {
        if !on.equations.uses_solution() {
            return Vec::new();
        }
        let mut values = now.sample(points);
        if let Some(earlier) = earlier {
            let most = 2.0 * MOST_GROWTH;
            let reach = ((time - now.time) / (now.time - earlier.time)).clamp(-most, most);
            // No formula is asked about a value that u may never have.
            let mut range = Range::of(&now.values);
            if earlier.time > now.time {
                range = range.union(Range::of(&earlier.values));
            }
            let is_affine = |given: &Given| given.formula.degree() <= Degree::Affine;
            let equations = &on.equations;
            let is_safe =
                equations.material.slope.is_none() && equations.force.iter().all(is_affine);
            let range = if is_safe { Range::ALL } else { range };
            for (value, old) in values.iter_mut().zip(earlier.sample(points)) {
                *value = range.nearest(*value + reach * (*value - old));
            }
        }
        values
    }

    /// Reconnects the mesh at the `time` that the flow has reached, and carries the flow over to it.
    async fn renew_mesh(
        &mut self,
        work: &mut FlowWorkspace,
        solution: &Solution,
        time: f64,
        pace: Pace<'_>,
    ) -> Result<(), FlowError> {
        let kept = (self.flow.clone(), self.speed, self.divergence);
        self.reconnect();
        let later = Solution {
            time,
            ..solution.clone()
        };
        self.begin(work, &later, pace).await?;
        (self.flow, self.speed, self.divergence) = kept;
        Ok(())
    }

    /// It is not taken if the mesh cannot follow the walls.
    async fn step(
        &mut self,
        work: &mut FlowWorkspace,
        solutions: (&Solution, Option<&Solution>),
        goal: f64,
        pace: Pace<'_>,
    ) -> Result<bool, FlowError> {
        let now = self.past[self.past.len() - 1].time;
        let shortest = SHORTEST_STEP * pace.end;
        let mut wanted = self.next_dt.clamp(shortest, LONGEST_STEP * pace.end);
        // A speed that carries nothing far in the whole run need not be accurate.
        let least_speed = self.speed.max(0.01 * self.on.mesh.width / pace.end);
        let mut tries = 0;
        loop {
            let count = ((goal - now) / wanted - 0.1).ceil();
            let planned = if count > 1.0 {
                now + (goal - now) / count
            } else {
                goal
            };
            let time = (pace.smooth_until)(now, planned).max(planned.min(now + shortest));
            let (dt, is_last_try) = (time - now, tries + 1 >= MOST_TRIES || wanted <= shortest);
            let carried = pace.walls.map(|walls| walls.carried(work, &self.on, time));
            let (on, excess) = match carried.transpose()? {
                None => (self.on.clone(), 0.0),
                Some((Some(on), excess)) => (on, excess),
                Some(_) if wanted <= shortest => return Ok(false),
                Some((None, excess)) => {
                    wanted = (dt / excess).max(shortest);
                    continue;
                }
            };
            let foreseen = Self::foreseen(&on, on.mesh.points().positions, solutions, time);
            let mut system = System::new(&on, time, &foreseen)?;
            self.add_history(&mut system);
            let share = if self.on.equations.accelerates {
                1.0
            } else {
                UNDAMPED_SHARE
            };
            let allowed = (share * pace.tolerance, least_speed);
            let Some(values) = self.solve(work, &system, allowed, pace.cancelled).await? else {
                if !self.on.equations.accelerates {
                    self.on = on;
                    self.settle_at(work, solutions.0, time, pace.cancelled)
                        .await?;
                    return Ok(true);
                } else if wanted <= shortest {
                    return Err(FlowError::Unconverged);
                }
                wanted = (0.25 * dt).max(shortest);
                continue;
            };
            let mut miss = extrapolated(&self.past, time, |own| &own.field.values);
            let field = system.field(&values);
            add(&mut miss, -1.0, &field.values);
            let allowed = pace.tolerance * least_speed.max(field.size());
            let error = ERROR_CONSTANT * field.size_of(&miss) / allowed;
            // With fewer levels, the estimate is of a lower order than the step, and far too large.
            let error = error * [0.02, 0.2, 1.0][self.past.len() - 1];
            let factor = (0.9 / libm::cbrt(error)).min(MOST_GROWTH);
            if factor < 0.6 && !is_last_try {
                (wanted, tries) = ((dt * factor.max(0.1)).max(shortest), tries + 1);
                continue;
            } else if factor < 0.6 {
                self.past.clear();
            }
            let next = match dt < 0.9 * wanted && factor >= 1.0 {
                true => (dt * factor).max(wanted.min(MOST_GROWTH * dt)),
                false => dt * factor.max(0.6),
            };
            self.strained_steps = if next < shortest && factor < 1.0 {
                self.strained_steps + 1
            } else {
                0
            };
            if self.strained_steps > MOST_STRAINED_STEPS {
                let cause = format!(
                    "near t = {:?} the flow needs steps under {:?}, too many for so long a run; shorten it, or smooth the flow's data",
                    time as f32, shortest as f32
                );
                return Err(FlowError::BadInput("time.end".to_owned(), cause));
            }
            self.next_dt = next.min(dt / excess).max(shortest);
            self.push(&system, values);
            self.steps += 1;
            // The layers of an impulsive start are thinner than any mesh, and soon gone.
            if self.steps.is_multiple_of(CHECK_EVERY) && time > 0.1 * pace.end || time >= pace.end {
                self.divergence = self.divergence.max(self.measure_divergence());
            }
            return Ok(true);
        }
    }

    /// The search for a steady flow, for a step without inertia that the plain iteration cannot solve.
    async fn settle_at(
        &mut self,
        work: &mut FlowWorkspace,
        solution: &Solution,
        time: f64,
        cancelled: Cancelled<'_>,
    ) -> Result<(), FlowError> {
        let (mut levels, speed) = (self.flow.levels.clone(), self.speed);
        let later = Solution {
            time,
            ..solution.clone()
        };
        self.settle(work, &later, None, true, cancelled).await?;
        levels.append(&mut self.flow.levels);
        (self.flow.levels, self.speed) = (levels, self.speed.max(speed));
        Ok(())
    }

    /// Puts BDF2's bₜ into a `system`, or backward Euler's if there is only one level.
    fn add_history(&self, system: &mut System) {
        let is_potential = self.on.equations.model == Model::Potential;
        if !(self.on.equations.accelerates || is_potential) {
            return;
        }
        let last = &self.past[self.past.len() - 1];
        let before = &self.past[self.past.len().saturating_sub(2)];
        let dt = system.time - last.time;
        let ratio = match dt / (last.time - before.time) {
            ratio if ratio < 2.0 * MOST_GROWTH => ratio,
            _ => 0.0,
        };
        system.rate = (1.0 + 2.0 * ratio) / ((1.0 + ratio) * dt);
        let weights = [-(1.0 + ratio) / dt, ratio * ratio / ((1.0 + ratio) * dt)];
        let rate_of = |own: &DVec4| match is_potential {
            true => DVec2::new(own.w, 0.0),
            false => DVec2::new(own.x, own.y),
        };
        let pairs = last.field.values.iter().zip(before.field.values.iter());
        let history = pairs.map(|(a, b)| rate_of(a) * weights[0] + rate_of(b) * weights[1]);
        system.history = history.collect();
        if !system.on.walls.edges.is_empty() {
            let (mesh, [old, older]) = (
                &system.on.mesh,
                [last, before].map(|own| &own.field.mesh.topology.reference),
            );
            let mut speeds = vec![DVec2::ZERO; mesh.node_count()];
            for (k, &new) in mesh.vertices().iter().enumerate() {
                speeds[k] = (old[k] - new) * weights[0] + (older[k] - new) * weights[1];
            }
            for nodes in mesh
                .layout
                .nodes
                .iter()
                .map(|own| own.map(|node| node as usize))
            {
                for (corner, [a, b]) in ENDS.into_iter().enumerate() {
                    speeds[nodes[3 + corner]] = speeds[nodes[a]].midpoint(speeds[nodes[b]]);
                }
            }
            system.mesh_velocity = speeds;
        }
    }

    /// The solution of a step's `system`, with an earlier Jacobian if that still serves.
    async fn solve(
        &mut self,
        work: &mut FlowWorkspace,
        system: &System,
        allowed: (f64, f64),
        cancelled: Cancelled<'_>,
    ) -> Result<Option<Vec<DVec4>>, FlowError> {
        let guess = extrapolated(&self.past, system.time, |own| &own.values);
        let dt = system.time - self.past[self.past.len() - 1].time;
        self.linearisation.take_if(|own| {
            let rates = [own.system.rate, system.rate];
            // Without inertia the matrix has no Δt, but shrinking steps may be its doing.
            let has_shrunk =
                !system.on.equations.accelerates && system.is_viscous() && STALE_RATE * dt < own.dt;
            has_shrunk
                || own.is_too_stiff_for(system)
                || rates[0].max(rates[1]) > STALE_RATE * rates[0].min(rates[1])
        });
        loop {
            let is_fresh = self.linearisation.is_none();
            let linearisation = self.linearisation.take().unwrap_or_else(|| {
                let mut values = guess.clone();
                system.impose(&mut values);
                let system = system.clone();
                Arc::new(Linearisation {
                    system,
                    values,
                    how: Linearise::default(),
                    feedback: None,
                    dt,
                })
            });
            let mut values = guess.clone();
            let steps = match work.factors(&linearisation, cancelled).await {
                Ok(factors) => {
                    let most = 2 * MOST_ITERATIONS;
                    system
                        .iterate(&factors, &mut values, allowed, most, cancelled)
                        .await?
                }
                Err(FlowError::Unconverged) => None,
                Err(error) => return Err(error),
            };
            match steps {
                Some(steps) => {
                    self.linearisation = (steps <= MOST_ITERATIONS).then_some(linearisation);
                    return Ok(Some(values));
                }
                None if is_fresh => return Ok(None),
                None => {}
            }
        }
    }
}
