//! The steady flow that a run in time would reach: steps in pseudo-time until Newton's method
//! takes hold, then a test of stability.

use std::sync::Arc;

use glam::{DVec2, DVec4};

use super::anderson::{Anderson, add, dot};
use super::element::{POINTS, RULE, shapes};
use super::equations::{FlowError, Model};
use super::feedback::{self, Feedback};
use super::field::{Field, Flow, Solution};
use super::stability::{Mode, growing_mode};
use super::state::{FlowState, FlowWorkspace, Linearisation, Steadiness};
use super::system::{Discretisation, System};
use super::turns::{Cancelled, give_way};
use super::unknowns::Unknowns;
use super::viscous::Linearise;
use crate::fem::{Coefficients, Prescribed};
use crate::linear::Factors;
use crate::mesh::{Location, Range};

const MOST_FALSE_STEPS: usize = 150;
/// The longest pseudo-time step, over the first.
const LONGEST: f64 = 1e4;
const MOST_NEWTON_STEPS: usize = 25;
/// A pseudo-time step aims to change b and u by these shares, and is rejected at twice as much.
const FLOW_CHANGE: f64 = 0.6;
const SOLUTION_CHANGE: f64 = 0.14;
/// Newton's method is first tried when a pseudo-time step makes this share of the change that it aims at.
const CALM: f64 = 0.4;
/// The Jacobian is kept until the flow has changed by this share.
const STALE: f64 = 0.1;
/// It is renewed too if a step is over this share of the shortest so far.
const SLOW: f64 = 0.4;
/// A pattern that changes at under this share of its own rate only creeps along.
const CREEP: f64 = 0.02;
/// How often the search goes on from a steady flow that is unstable.
const MOST_ESCAPES: usize = 3;
/// A flow that u does not drive is solved to this share of its speed.
const PRECISION: f64 = 1e-7;

/// u in a given flow: after a backward Euler step of this length from these values, or else steady.
pub type Transport<'a> = dyn FnMut(&Flow, &[f64], Option<f64>) -> Result<Vec<f64>, FlowError> + 'a;

/// The transport of a steady problem whose u drives the flow.
pub struct Carried<'a> {
    pub coefficients: &'a dyn Coefficients,
    pub solve: &'a mut Transport<'a>,
    /// The share of the speed to which the flow is wanted.
    pub tolerance: f64,
}

/// An iterate.
#[derive(Clone)]
struct Guess {
    values: Vec<DVec4>,
    field: Field,
    /// u, on the transport's mesh.
    solution: Vec<f64>,
}

struct Search<'a, 'b> {
    on: Discretisation,
    time: f64,
    start: &'b Solution,
    carried: Option<&'b mut Carried<'a>>,
    /// Where the flow's quadrature points and nodes are in the transport's mesh.
    points: Vec<Location>,
    nodes: Vec<Location>,
    cancelled: Cancelled<'b>,
    work: &'b mut FlowWorkspace,
    /// Newton's last.
    linearisation: Option<Arc<Linearisation>>,
}

impl FlowState {
    /// Finds the steady flow at the time of the `solution`. If u is `carried`, it is only a first
    /// guess, and a better one is returned. Unless it `is_new`, the problem is the one that was last
    /// solved, on another mesh of the transport.
    pub async fn settle(
        &mut self,
        work: &mut FlowWorkspace,
        solution: &Solution,
        carried: Option<&mut Carried<'_>>,
        is_new: bool,
        cancelled: Cancelled<'_>,
    ) -> Result<Vec<f64>, FlowError> {
        let mut search = Search {
            on: self.on.clone(),
            time: solution.time,
            start: solution,
            points: Vec::new(),
            nodes: Vec::new(),
            carried,
            cancelled,
            work,
            linearisation: self.linearisation.take().filter(|_| !is_new),
        };
        let mesh = self.on.mesh.clone();
        if self.on.equations.uses_solution() {
            search.points = solution.locate(mesh.points().positions);
        }
        if let Some(carried) = &search.carried {
            search.nodes = solution.locate(&mesh.node_places());
            search.on.unknowns = self.coupled_unknowns(carried.coefficients);
        }
        let system = System::new(
            &self.on,
            solution.time,
            &search.sampled(&search.points, &solution.values),
        )?;
        let is_linear = self.on.equations.model != Model::NavierStokes && search.carried.is_none();
        let values = match self.past.last() {
            Some(last) if !is_linear => {
                let mut values = last.values.clone();
                system.impose(&mut values);
                values
            }
            _ => self.first_guess(&system, cancelled).await?,
        };
        let mut guess = Guess {
            field: match self.past.last() {
                Some(last) if !is_new => last.field.clone(),
                _ => system.field(&values),
            },
            values,
            solution: solution.values.to_vec(),
        };
        if !is_linear {
            (guess, self.steadiness) = match (is_new, self.steadiness) {
                (true, _) => search.stable_flow(guess, self.flow.is_known()).await?,
                (false, known) => match (search.newton(&guess, true).await?, known) {
                    (Some(found), Steadiness::Unsettled) => search.stable_flow(found, true).await?,
                    (Some(found), _) => (found, known),
                    (None, Steadiness::Stable) => search.stable_flow(guess, false).await?,
                    (None, _) => (guess, known),
                },
            };
        }
        let system = System {
            on: self.on.clone(),
            ..search.system(&guess.solution)?
        };
        check_held(&system, &guess.field)?;
        self.speed = 0.0;
        self.restart_from(&system, guess.values);
        self.divergence = self.measure_divergence();
        // Only the next round has a use for the factors.
        match search.carried {
            Some(_) => self.linearisation = search.linearisation,
            None => search.work.drop_factors(),
        }
        Ok(guess.solution)
    }

    fn coupled_unknowns(&mut self, transport: &dyn Coefficients) -> Arc<Unknowns> {
        let conditions = feedback::conditions(&self.on.mesh, transport).into_iter();
        let dirichlet: Vec<bool> = conditions.map(|own| own.1 == Prescribed::Value).collect();
        self.coupled.take_if(|own| own.0 != dirichlet);
        let (_, unknowns) = self.coupled.get_or_insert_with(|| {
            let (model, sides) = (self.on.equations.model, self.on.unknowns.sides.clone());
            let unknowns = Unknowns::new(&self.on.mesh, model, sides, Some(&dirichlet));
            (dirichlet, Arc::new(unknowns))
        });
        unknowns.clone()
    }

    /// The initial velocity if there is one, and otherwise the flow without inertia.
    async fn first_guess(
        &self,
        system: &System,
        cancelled: Cancelled<'_>,
    ) -> Result<Vec<DVec4>, FlowError> {
        let (equations, mut values) = (&self.on.equations, self.values_at(system.time)?);
        let mut linear = System {
            convects: false,
            ..system.clone()
        };
        if system.convects && equations.initial.is_some() {
            system.impose(&mut values);
            return Ok(values);
        } else if system.convects && equations.uses_solution() {
            // Without inertia, buoyancy may drive a flow that is far too fast.
            linear.force.fill(DVec2::ZERO);
        }
        let factors = linear
            .factorise(&values, Linearise::default(), None, cancelled)
            .await?;
        let tolerance = if system.convects { 1.0 } else { PRECISION };
        let steps = linear.iterate(&factors, &mut values, (tolerance, 0.0), 40, cancelled);
        steps.await?.ok_or(FlowError::Unconverged)?;
        Ok(values)
    }
}

/// Refuses a steady flow that only the friction of [`System::new`] holds back.
fn check_held(system: &System, field: &Field) -> Result<(), FlowError> {
    if system.rate == 0.0 {
        return Ok(());
    }
    let least = system
        .material
        .iter()
        .copied()
        .fold(f64::INFINITY, f64::min);
    let strain = field.mean(&|_, _, gradient| {
        let twice = gradient + gradient.transpose();
        twice.x_axis.length_squared() + twice.y_axis.length_squared()
    });
    let speed = field.size();
    if system.rate * speed * speed > 0.01 * least * strain && speed > 1e9 * system.noise() {
        let cause = "no wall holds the fluid against what drives it, so it has no steady flow; make a part of [flow.boundary] a \"wall\"";
        return Err(FlowError::BadInput(
            "flow.model".to_owned(),
            cause.to_owned(),
        ));
    }
    Ok(())
}

/// An iterate that fails is no fault of the case.
fn unless_lost<T>(result: Result<T, FlowError>) -> Result<Option<T>, FlowError> {
    match result {
        Err(FlowError::Unconverged) => Ok(None),
        other => other.map(Some),
    }
}

fn gap(old: &Field, new: &Field) -> f64 {
    let mut difference = new.values.to_vec();
    add(&mut difference, -1.0, &old.values);
    new.size_of(&difference)
}

fn root_mean_square(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len().max(1) as f64;
    (values.map(|value| value * value).sum::<f64>() / count).sqrt()
}

fn spread(values: &[f64]) -> f64 {
    let range = Range::of(values);
    range.width().max(1e-9 * range.size()).max(1e-150)
}

impl Search<'_, '_> {
    fn sampled(&self, places: &[Location], solution: &[f64]) -> Vec<f64> {
        let at = |place: &Location| place.interpolate(&self.start.topology, solution);
        places.iter().map(at).collect()
    }

    fn is_periodic(&self) -> bool {
        !self.on.mesh.topology().seams.is_empty()
    }

    fn system(&self, solution: &[f64]) -> Result<System, FlowError> {
        System::new(&self.on, self.time, &self.sampled(&self.points, solution))
    }

    fn feedback(&self, solution: &[f64], flow: &Field) -> Option<Feedback> {
        let (transport, on) = (self.carried.as_ref()?.coefficients, &self.on);
        let [points, nodes] = [&self.points, &self.nodes].map(|own| self.sampled(own, solution));
        Some(Feedback::new(
            &on.equations,
            &on.mesh,
            transport,
            &points,
            nodes,
            flow.clone(),
        ))
    }

    /// Newton's step from a `guess`, whose flow has carried u to this `solution`.
    fn correction(
        &self,
        system: &System,
        factors: &Factors,
        guess: &Guess,
        solution: &[f64],
    ) -> Vec<DVec4> {
        let feedback = (!system.is_viscous()).then(|| self.feedback(solution, &guess.field));
        let loads = feedback
            .flatten()
            .map(|own| own.loads(&self.on.mesh, &system.field(&guess.values)));
        system.coupled_correction(factors, &guess.values, &loads.unwrap_or_default())
    }

    async fn transport(&mut self, guess: &Guess, dt: Option<f64>) -> Result<Vec<f64>, FlowError> {
        give_way(self.cancelled).await?;
        match &mut self.carried {
            Some(own) => (own.solve)(&Flow::steady(guess.field.clone()), &guess.solution, dt),
            None => Ok(guess.solution.clone()),
        }
    }

    /// Moves the change of u from the nodes' `values` to the transport's `solution`.
    fn pass_on(&self, values: &mut [DVec4], solution: &mut [f64]) {
        if self.carried.is_none() {
            return;
        }
        let (mesh, range) = (&self.on.mesh, Range::of(solution));
        let change = Field {
            mesh: mesh.locator.clone(),
            space: mesh.topology().space,
            nodes: mesh.layout.nodes.clone(),
            values: Arc::new(values.to_vec()),
        };
        for (u, &vertex) in solution.iter_mut().zip(self.start.vertices.iter()) {
            *u = range.nearest(*u + change.at(&mesh.locator.locate(vertex)).w);
        }
        values.iter_mut().for_each(|own| own.w = 0.0);
    }

    /// The speeds at which u diffuses across the domain, and at which it could drive the flow.
    fn speeds(&self, system: &System, feedback: Option<&Feedback>, solution: &[f64]) -> [f64; 2] {
        feedback.map_or([0.0; 2], |own| {
            let diffusion = root_mean_square(own.diffusion.iter().map(|own| 0.5 * own.trace()));
            let lift = root_mean_square(own.slopes.iter().map(|own| own.1.length()));
            [
                diffusion / self.on.mesh.width,
                system.speed_from(lift * spread(solution)),
            ]
        })
    }

    /// One over the time in which the flow could change, given the `guess`'s system and feedback.
    fn rate(&self, system: &System, feedback: Option<&Feedback>, guess: &Guess) -> f64 {
        let [diffusing, driven] = self.speeds(system, feedback, &guess.solution);
        let speed = (guess.field.size().max(driven).max(diffusing)).max(system.noise());
        let capacity = feedback.filter(|_| !system.convects);
        let capacity = capacity.map_or(1.0, |own| root_mean_square(own.capacity.iter().copied()));
        (3.0 * speed / (self.on.mesh.width * capacity)).max(1e-100)
    }

    fn linearised(&self, system: &System, guess: &Guess) -> Linearisation {
        let may_creep = self.is_periodic() && self.carried.is_some();
        let feedback = self.feedback(&guess.solution, &guess.field);
        Linearisation {
            system: system.clone(),
            values: guess.values.clone(),
            how: Linearise {
                shift: if may_creep {
                    0.1 * CREEP * self.rate(system, feedback.as_ref(), guess)
                } else {
                    0.0
                },
                is_picard: false,
            },
            feedback,
            dt: 0.0,
        }
    }

    /// `None` unless it converges. The guess's u may be the steady one of its flow, and so `is_solved`.
    async fn newton(&mut self, start: &Guess, is_solved: bool) -> Result<Option<Guess>, FlowError> {
        let tolerance = self.carried.as_ref().map_or(PRECISION, |own| own.tolerance);
        let (mut guess, mut anderson) = (start.clone(), Anderson::default());
        self.linearisation.take_if(|_| !is_solved);
        let (mut moved, mut least, mut age, mut is_slow) = (0.0, 1.0_f64, 0, false);
        // With u, even a new Jacobian is only approximate.
        let patience = if self.carried.is_some() { 4 } else { 2 };
        for count in 0..MOST_NEWTON_STEPS {
            if count > 0 || !is_solved {
                let Some(solution) = unless_lost(self.transport(&guess, None).await)? else {
                    return Ok(None);
                };
                guess.solution = solution;
            }
            let system = self.system(&guess.solution)?;
            self.linearisation
                .take_if(|own| moved > STALE || is_slow || own.is_too_stiff_for(&system));
            let linearisation = match self.linearisation.take() {
                Some(known) => known,
                None => {
                    (anderson, moved, age) = (Anderson::default(), 0.0, 0);
                    Arc::new(self.linearised(&system, &guess))
                }
            };
            let factors = self.work.factors(&linearisation, self.cancelled).await;
            let Some(factors) = unless_lost(factors)? else {
                return Ok(None);
            };
            let feedback = linearisation.feedback.as_ref();
            let [diffusing, driven] = self.speeds(&system, feedback, &guess.solution);
            let floor = (0.1 * diffusing).min(driven) + system.noise() / tolerance;
            self.linearisation = Some(linearisation);
            give_way(self.cancelled).await?;
            let mut step = self.correction(&system, &factors, &guess, &guess.solution);
            let mut plain = guess.values.clone();
            add(&mut plain, 1.0, &step);
            let (field, answered) = self.answered(&system, &mut plain, &guess.solution)?;
            let speed = field.size().max(guess.field.size()).max(floor);
            let change = gap(&guess.field, &field) / speed.max(f64::MIN_POSITIVE);
            if change.is_nan() || change > (3.0 * least).min(1.0) {
                return Ok(None);
            } else if change <= tolerance {
                return Ok(Some(Guess {
                    values: plain,
                    field,
                    solution: answered,
                }));
            }
            step.iter_mut().for_each(|own| own.w = 0.0);
            if system.is_viscous() {
                anderson.advance(&mut guess.values, step);
                guess.field = system.field(&guess.values);
            } else {
                (guess.values, guess.field) = (plain, field);
            }
            guess.solution = answered;
            age += 1;
            is_slow = age >= patience && change > SLOW * least;
            (moved, least) = (moved + change, least.min(change));
        }
        Ok(None)
    }

    /// The flow and u after a correction of the `system` has led to these `values`.
    fn answered(
        &self,
        system: &System,
        values: &mut [DVec4],
        solution: &[f64],
    ) -> Result<(Field, Vec<f64>), FlowError> {
        let mut solution = solution.to_vec();
        if system.is_viscous() || self.carried.is_none() {
            self.pass_on(values, &mut solution);
            return Ok((system.field(values), solution));
        }
        // A porous flow follows from its pressures and its force, so it needs the change of u itself.
        let mut at_points = self.sampled(&self.points, &solution);
        let range = Range::of(&solution);
        let wide = Range {
            low: range.low - 0.1 * range.width(),
            high: range.high + 0.1 * range.width(),
        };
        for (k, own) in at_points.chunks_mut(POINTS).enumerate() {
            let changes = self.on.mesh.gather(values, k);
            for (u, (hats, _)) in own.iter_mut().zip(RULE) {
                let shapes = shapes(hats).into_iter().zip(changes);
                *u = wide.nearest(*u + shapes.map(|(shape, own)| shape * own.w).sum::<f64>());
            }
        }
        self.pass_on(values, &mut solution);
        let changed =
            System::new(&self.on, self.time, &at_points).or_else(|_| self.system(&solution))?;
        Ok((changed.field(values), solution))
    }

    /// One linearly implicit Euler step of the flow and u together.
    async fn false_step(&mut self, guess: &Guess, dt: f64) -> Result<Guess, FlowError> {
        let solution = self.transport(guess, Some(dt)).await?;
        let (system, feedback) = (
            self.system(&solution)?,
            self.feedback(&solution, &guess.field),
        );
        let how = Linearise {
            shift: dt.recip(),
            is_picard: true,
        };
        self.work.drop_factors();
        let factors = system
            .factorise(&guess.values, how, feedback.as_ref(), self.cancelled)
            .await?;
        let mut values = guess.values.clone();
        add(
            &mut values,
            1.0,
            &self.correction(&system, &factors, guess, &solution),
        );
        if !values.iter().all(|own| own.is_finite()) {
            return Err(FlowError::Unconverged);
        }
        let (field, solution) = self.answered(&system, &mut values, &solution)?;
        Ok(Guess {
            values,
            field,
            solution,
        })
    }

    /// Steps in pseudo-time from a first step of `dt`. It returns the last guess, and whether that is steady.
    async fn march(&mut self, mut guess: Guess, mut dt: f64) -> Result<(Guess, bool), FlowError> {
        let (mut calm, mut last_pace, mut rejections) = (CALM, None::<f64>, 0);
        let longest = LONGEST * dt;
        for _ in 0..MOST_FALSE_STEPS {
            let Some(next) = unless_lost(self.false_step(&guess, dt).await)? else {
                dt /= 4.0;
                continue;
            };
            // A speed that carries nothing far within the step does no harm.
            let speed =
                (guess.field.size().max(next.field.size())).max(0.1 * self.on.mesh.width / dt);
            let moved = gap(&guess.field, &next.field);
            let changes = next
                .solution
                .iter()
                .zip(&guess.solution)
                .map(|(a, b)| a - b);
            let changed = root_mean_square(changes);
            let size = (moved / (speed * FLOW_CHANGE))
                .max(changed / (spread(&next.solution) * SOLUTION_CHANGE));
            // What jumps at the start changes as much in any step.
            if size > 2.0 && rejections < 3 {
                (dt, rejections) = (dt / size.min(4.0), rejections + 1);
                continue;
            }
            let pace = moved / dt;
            let growth = last_pace.replace(pace).map(|last| pace / last);
            (guess, rejections) = (next, 0);
            let mut factor = size.recip().clamp(0.5, 3.0);
            if let Some(growth) = growth.filter(|&growth| growth > 1.0) {
                // A disturbance that grows at the rate λ would be damped by a step over 2/λ.
                factor = factor.min((0.6 / (1.0 - growth.recip())).max(0.5));
            } else if growth.is_some() && size < calm {
                if let Some(found) = self.newton(&guess, false).await? {
                    return Ok((found, true));
                }
                calm *= 0.5;
            }
            dt = (dt * factor).min(longest);
        }
        Ok((guess, false))
    }

    async fn mode(&mut self, guess: &Guess) -> Result<Option<Mode>, FlowError> {
        let (system, feedback) = (
            self.system(&guess.solution)?,
            self.feedback(&guess.solution, &guess.field),
        );
        let [_, driven] = self.speeds(&system, feedback.as_ref(), &guess.solution);
        let speed = guess.field.size().max(driven);
        if speed <= 1e3 * system.noise() {
            return Ok(None);
        }
        let spin = guess
            .field
            .mean(&|_, _, gradient| (gradient.x_axis.y - gradient.y_axis.x).powi(2));
        let shift = (self.rate(&system, feedback.as_ref(), guess)).max(spin.sqrt());
        self.work.drop_factors();
        let scales = DVec2::new(speed, spread(&guess.solution));
        let mode = growing_mode(
            &system,
            &guess.values,
            feedback.as_ref(),
            shift,
            scales,
            self.cancelled,
        )
        .await;
        // Between periodic sides a pattern may stand anywhere, and the mesh makes it creep.
        let may_creep = self.is_periodic() && guess.field.size() > system.least_speed();
        let creeps = |own: &Mode| may_creep && own.rate.hypot(own.frequency) < CREEP * shift;
        Ok(unless_lost(mode)?.flatten().filter(|own| !creeps(own)))
    }

    /// A guess that `is_near` a steady flow goes straight to Newton's method.
    async fn stable_flow(
        &mut self,
        start: Guess,
        is_near: bool,
    ) -> Result<(Guess, Steadiness), FlowError> {
        let is_direct = is_near || (self.carried.is_none() && self.on.equations.initial.is_none());
        let found = if is_direct {
            self.newton(&start, false).await?
        } else {
            None
        };
        let (mut guess, mut is_steady) = match found {
            Some(found) => (found, true),
            None => {
                let feedback = self.feedback(&start.solution, &start.field);
                let rate = self.rate(&self.system(&start.solution)?, feedback.as_ref(), &start);
                self.march(start.clone(), rate.recip()).await?
            }
        };
        let mut escapes = 0;
        while is_steady {
            let Some(mode) = self.mode(&guess).await? else {
                return Ok((guess, Steadiness::Stable));
            };
            let oscillates = mode.frequency > 0.1 * mode.rate;
            if oscillates || escapes == MOST_ESCAPES {
                let period = oscillates.then(|| std::f64::consts::TAU / mode.frequency);
                return Ok((
                    guess,
                    Steadiness::Unstable {
                        rate: mode.rate,
                        period,
                    },
                ));
            }
            let disturbed = self.disturbed(guess, &start, &mode)?;
            (guess, is_steady) = self.march(disturbed, 0.5 / mode.rate).await?;
            escapes += 1;
        }
        Ok((guess, Steadiness::Unsettled))
    }

    /// A steady `guess` with some of a growing `mode`, on the side on which the `start` was.
    fn disturbed(&self, mut guess: Guess, start: &Guess, mode: &Mode) -> Result<Guess, FlowError> {
        const SHARE: f64 = 0.05;
        let lean: f64 = if self.carried.is_some() {
            let [from, to] = [start, &guess].map(|own| self.sampled(&self.nodes, &own.solution));
            (0..from.len())
                .map(|node| (from[node] - to[node]) * mode.shape[node].w)
                .sum()
        } else {
            let offsets = start.values.iter().zip(&guess.values).map(|(a, b)| *a - *b);
            dot(&offsets.collect::<Vec<_>>(), &mode.shape)
        };
        add(&mut guess.values, SHARE.copysign(lean), &mode.shape);
        let system = self.system(&guess.solution)?;
        (guess.field, guess.solution) =
            self.answered(&system, &mut guess.values, &guess.solution)?;
        Ok(guess)
    }
}
