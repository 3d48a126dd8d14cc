//! What a case means at one time of its run.

use std::sync::Arc;

use glam::DVec2;
use toml::Value;

use super::boundary::{Boundary, Condition, LineNames};
use super::case::Case;
use super::change::Change;
use super::data::{self, DomainMap};
use super::domain::Domain;
use super::entries::{Entries, Parameter};
use super::equation::{self, Coefficient, Equation};
use super::error::CaseError;
use super::flow::{self, ComputedFlow};
use super::formulas::{EXACT, Formulas};
use super::gesture::{ADD, Gesture};
use super::keys::SIZE;
use super::review;
use super::schedule::{Scheduled, StepCount};
use super::settings::Settings;
use super::walls::Wall;
use crate::fem::{Physics, Prescribed};
use crate::flow::Flow;
use crate::formula::{Interval, NamedData};
use crate::mesh::{Range, Topology};
use crate::points::Degree;

/// How many points of the domain stand for it when two formulas are compared.
const SAMPLES: usize = 16;

/// Everything that a run starts from.
#[derive(Clone, Debug)]
pub struct Setup {
    /// The equation and the settings.
    pub problem: Arc<Problem>,
    /// The undeformed mesh.
    pub topology: Arc<Topology>,
}

/// The equation and the settings in force at one time of a run.
#[derive(Clone, Debug)]
pub struct Problem {
    /// The plain numbers and choices.
    pub settings: Settings,
    /// The coefficients and data.
    pub equation: Equation,
    /// The boundary conditions.
    pub boundary: Boundary,
    pub walls: Vec<Wall>,
    pub physics: Physics,
    pub flow: Option<ComputedFlow>,
    /// A value that u has at the start, and at which the data are therefore defined.
    pub(super) typical_value: f64,
    /// The starting keys with the first `applied` changes of the schedule.
    in_force: Entries,
    applied: usize,
    /// Where the run stood at the last of those changes.
    elapsed: StepCount,
    plan: Arc<Plan>,
}

/// What all the problems of one schedule share.
#[derive(Clone, Debug)]
struct Plan {
    case: Case,
    lines: LineNames,
    map: Arc<DomainMap>,
    /// Kept if it has walls, since a reconnected mesh no longer tells where they began.
    mesh: Option<Arc<Topology>>,
    /// The regions and the fields.
    data: Vec<NamedData>,
    samples: Vec<DVec2>,
    /// Of the domain, along x and y.
    extent: [Interval; 2],
    warnings: Vec<String>,
    finish: StepCount,
}

impl Problem {
    /// Checks the whole case against the mesh, every scheduled change included. None of those is in
    /// force yet.
    pub fn new(case: Case, topology: &Arc<Topology>) -> Result<Self, CaseError> {
        case.check_domain()?;
        let triangles = topology.triangles.len();
        let centroid = |triangle| topology.corners(&topology.reference, triangle).centroid();
        let (map, listed) = (Arc::new(DomainMap::new(topology)), case.regions());
        let mut data = data::regions(topology, &map, |name| {
            listed.iter().any(|region| region.name == name)
        });
        data.extend(
            case.fields()
                .iter()
                .flat_map(|(name, series)| data::components(name, series)),
        );
        let plan = Plan {
            lines: LineNames::of(topology),
            map,
            mesh: (!topology.anchors.is_empty()).then(|| topology.clone()),
            data,
            samples: (0..triangles)
                .step_by(triangles / SAMPLES + 1)
                .map(centroid)
                .collect(),
            extent: [0, 1].map(|axis| {
                let along = topology.reference.iter().map(|vertex| vertex[axis]);
                let Range { low, high } = along.fold(Range::EMPTY, Range::including);
                Interval { low, high }
            }),
            warnings: Vec::new(),
            finish: StepCount::default(),
            case,
        };
        let start = plan.case.start.clone();
        let mut problem =
            Self::resolve(Arc::new(plan), start, 0, StepCount::default())?.with_future_checked()?;
        problem.check_walls(topology)?;
        let mut warnings =
            review::warnings(problem.case(), &problem.settings, problem.final_end())?;
        for (name, condition) in &problem.boundary.named {
            if let Condition::Value(value) = condition
                && problem.plan.lines.on_axis.contains(name)
            {
                let message =
                    "has no effect. The axis has no area, so no value can hold on it".to_owned();
                warnings.push(problem.blame(&value.key, message).to_string());
            }
        }
        Arc::make_mut(&mut problem.plan).warnings = warnings;
        Ok(problem)
    }

    fn resolve(
        plan: Arc<Plan>,
        in_force: Entries,
        applied: usize,
        elapsed: StepCount,
    ) -> Result<Self, CaseError> {
        review::check_sliders(&in_force)?;
        let data = flow::named_data(&in_force, &plan.data, &Flow::default(), false);
        let mut formulas = Formulas::new(&in_force, &data)?;
        let settings = Settings::read(&mut formulas)?;
        let equation = Equation::read(&mut formulas, &settings, &plan.samples, &plan.map)?;
        let boundary = Boundary::read(&mut formulas, &plan.lines)?;
        let walls = Wall::read_all(&mut formulas, &plan.lines)?;
        let triangles = plan.map.triangle_count();
        let flow = ComputedFlow::read(&mut formulas, &settings, &equation, &plan.lines, triangles)?;
        let degree = |condition: &Condition| {
            let own = condition
                .formula()
                .map_or(Degree::Independent, |flux| flux.degree());
            own.max(if condition.prescribed() == Prescribed::TotalFlux {
                Degree::Affine
            } else {
                Degree::Independent
            })
        };
        let is_nonlinear = equation
            .operator()
            .any(|term| term.degree() != Degree::Independent);
        let given = boundary.conditions().find_map(|condition| match condition {
            Condition::Value(value) if settings.steady => value.as_constant(),
            _ => None,
        });
        let initial = plan.samples.iter().map(|&at| equation.initial.at(at, 0.0));
        let initial = initial
            .filter(|value| value.is_finite())
            .fold(Range::EMPTY, Range::including);
        let middle = Some(initial.low.midpoint(initial.high)).filter(|value| value.is_finite());
        Ok(Self {
            typical_value: given.or(middle).unwrap_or_default(),
            physics: Physics {
                form: equation.form,
                has_capacity: equation.capacity.as_constant() != Some(1.0),
                interior: if is_nonlinear {
                    Degree::Nonlinear
                } else {
                    equation.nonlinear_source.degree()
                },
                boundary: boundary.conditions().map(degree).max().unwrap_or_default(),
            },
            settings,
            equation,
            boundary,
            walls,
            flow,
            in_force,
            applied,
            elapsed,
            plan,
        })
    }

    /// The regions, the fields and the computed flow.
    fn data(&self) -> Vec<NamedData> {
        let Some(own) = &self.flow else {
            return self.plan.data.clone();
        };
        flow::named_data(
            &self.in_force,
            &self.plan.data,
            &own.solved,
            own.equations.evolves(),
        )
    }

    /// The same problem, in which the computed flow is this one.
    pub fn with_flow(self: &Arc<Self>, solved: &Flow) -> Result<Arc<Self>, CaseError> {
        if self
            .flow
            .as_ref()
            .is_none_or(|own| own.solved.is_same(solved))
        {
            return Ok(self.clone());
        }
        let mut bound = Self::clone(self);
        bound
            .flow
            .iter_mut()
            .for_each(|own| own.solved = solved.clone());
        let (mut formulas, plan) = (Formulas::new(&self.in_force, &bound.data())?, &self.plan);
        bound.equation = Equation::read(&mut formulas, &self.settings, &plan.samples, &plan.map)?;
        bound.boundary = Boundary::read(&mut formulas, &plan.lines)?;
        Ok(Arc::new(bound))
    }

    /// Whether the `other` is this very problem, but for the flow that it has been given.
    pub fn is_same(&self, other: &Self) -> bool {
        let is_copy = Arc::ptr_eq(&self.plan, &other.plan) && self.applied == other.applied;
        std::ptr::eq(self, other) || self.flow.is_some() && is_copy
    }

    /// Whether u acts on the computed flow.
    pub fn drives_flow(&self) -> bool {
        (self.flow.as_ref()).is_some_and(|own| own.equations.uses_solution())
    }

    /// Whether the computed flow acts on u.
    pub fn feels_flow(&self) -> bool {
        let equation = &self.equation;
        let supplies = [&equation.source, &equation.nonlinear_source];
        let mut all = (equation.operator().chain(supplies)).chain(self.boundary.formulas());
        all.any(|own| own.uses_computed())
    }

    /// The changes that are not yet in force.
    fn pending(&self) -> &[Arc<Scheduled>] {
        &self.plan.case.schedule[self.applied..]
    }

    /// The problem once the changes at the next scheduled time are in force.
    fn after_next_changes(&self) -> Result<Self, CaseError> {
        let at = self.pending()[0].at;
        let count = self.pending().partition_point(|next| next.at <= at);
        let mut keys = self.in_force.clone();
        self.pending()[..count]
            .iter()
            .for_each(|next| keys.apply(&next.change));
        let elapsed = self
            .elapsed
            .until(at, &self.settings)
            .within_limit(&self.in_force)?;
        Self::resolve(self.plan.clone(), keys, self.applied + count, elapsed).map_err(|error| {
            CaseError {
                message: format!("{}, after the change at {at:?}", error.message),
                ..error
            }
        })
    }

    fn after_checked_changes(&self) -> Result<Self, CaseError> {
        let next = self.after_next_changes()?;
        for change in next.changes_since(self) {
            next.added_formulas(change)?;
        }
        Ok(next)
    }

    /// The changes that are in force here, and were not yet in the `earlier` problem of this run.
    pub fn changes_since(&self, earlier: &Self) -> impl Iterator<Item = &Change> + use<'_> {
        let entries = self.plan.case.schedule.get(earlier.applied..self.applied);
        entries.into_iter().flatten().map(|entry| &entry.change)
    }

    /// The gestures among [`Problem::changes_since`].
    pub fn gestures_since(&self, earlier: &Self) -> impl Iterator<Item = &Gesture> + use<'_> {
        self.changes_since(earlier).flat_map(Change::gestures)
    }

    /// What a change adds to u, with the names that are in force here.
    pub fn added_formulas(&self, change: &Change) -> Result<Vec<Coefficient>, CaseError> {
        let mut added = Vec::new();
        for (gesture, origin) in &change.gestures {
            let Gesture::Add(text) = gesture else {
                continue;
            };
            let blame = |message: String| self.in_force.source.error(ADD, Some(*origin), message);
            if self.settings.steady {
                return Err(blame("a steady solution does not depend on what u was before; change equation.source instead".to_owned()));
            }
            let mut formulas = Formulas::new(&self.in_force, &self.data())?;
            let parsed = formulas.parse(ADD, None, &text.as_str().into());
            let compiled = parsed.and_then(|parsed| formulas.coefficient(ADD, parsed));
            added.push(compiled.map_err(|error| blame(error.message))?);
        }
        Ok(added)
    }

    /// Tries every pending change, so that none can fail in mid-run, and finds where the run ends.
    fn with_future_checked(mut self) -> Result<Self, CaseError> {
        let mut future = self.clone();
        while future.has_due_changes(future.settings.end) {
            future = future.after_checked_changes()?;
        }
        let end = future.elapsed.until(f64::INFINITY, &future.settings);
        let finish = StepCount {
            time: future.settings.end.max(end.time),
            ..end.within_limit(&future.in_force)?
        };
        // The run never reaches the rest, unless it is told to run on.
        while !future.pending().is_empty() {
            future = future.after_checked_changes()?;
        }
        drop(future);
        Arc::make_mut(&mut self.plan).finish = finish;
        Ok(self)
    }

    /// Whether a pending change holds for a step that starts at `time`.
    pub fn has_due_changes(&self, time: f64) -> bool {
        self.pending().first().is_some_and(|next| next.is_due(time))
    }

    /// The time of the first change that is not yet in force, and on which a step must land.
    pub fn next_change(&self) -> Option<f64> {
        self.pending()
            .iter()
            .find(|next| next.lands)
            .map(|next| next.at)
    }

    /// The time of the first change that a step `from` one time `to` the run's end would leave unmade.
    pub fn change_passed_over(&self, from: f64, to: f64) -> Option<f64> {
        let times = self.pending().iter().map(|next| next.at);
        let mut within = times.filter(|&at| from < at && at < to * (1.0 - 1e-9));
        within.next().filter(|_| to >= self.settings.end)
    }

    /// Whether a part of the boundary is a periodic side.
    pub fn is_seam(&self, part: &str) -> bool {
        self.plan.lines.seams.iter().any(|seam| seam == part)
    }

    /// Whether a part of the boundary lies on the axis.
    pub fn is_axis(&self, part: &str) -> bool {
        self.plan.lines.on_axis.iter().any(|axis| axis == part)
    }

    /// Whether a point is outside the domain as it is at the start.
    pub fn is_outside(&self, point: DVec2) -> bool {
        self.plan.map.mesh().misses(point)
    }

    /// The mesh at the start, if it has walls.
    pub fn starting_mesh(&self) -> Option<&Topology> {
        self.plan.mesh.as_deref()
    }

    /// The box around the domain.
    pub fn extent(&self) -> [Interval; 2] {
        self.plan.extent
    }

    /// Whether the case gives a key its present value, which is then no default.
    pub fn states(&self, key: &str) -> bool {
        self.in_force.get(key).is_some()
    }

    /// The same case up to the time `end` on another mesh, with every step twice as long.
    pub fn coarser(&self, topology: &Arc<Topology>, end: f64) -> Result<Self, CaseError> {
        let mut case = self.case().clone();
        if let Some(own) = self.flow.as_ref().map(|own| &own.equations)
            && (own.model.is_viscous()
                || case.get(flow::TRIANGLES).is_some_and(|own| !own.is_str()))
        {
            let fewer = (own.triangles / 4).max(8) as f64;
            case.start.set(&Change::one(flow::TRIANGLES, fewer));
        }
        let mut problem = Self::new(case.clone(), topology)?;
        let longer = |problem: &Self| {
            let (settings, now) = (&problem.settings, problem.elapsed);
            let end = if end > 0.0 { end } else { settings.end };
            match settings.tolerance {
                _ if settings.steady => Change::default(),
                Some(tolerance) => {
                    Change::one("time.end", end).and("time.tolerance", (4.0 * tolerance).min(1.0))
                }
                None => {
                    // The next change must be made at the same time in both runs.
                    let next = (problem.pending().first()).map(|next| now.until(next.at, settings));
                    let dt = match next.filter(|next| next.steps > now.steps) {
                        Some(next) => {
                            (next.time - now.time) / (0.5 * (next.steps - now.steps)).ceil()
                        }
                        None => 2.0 * settings.dt,
                    };
                    Change::one("time.end", end).and("time.dt", dt)
                }
            }
        };
        case.start.set(&longer(&problem));
        for index in 0..case.schedule.len() {
            if index >= problem.applied {
                problem = problem.after_next_changes()?;
            }
            Arc::make_mut(&mut case.schedule[index])
                .change
                .merge(longer(&problem));
        }
        Self::new(case, topology)
    }

    /// The problem for a step that starts at `time`, or `None` if that is this one. In a steady
    /// problem, time counts rounds.
    pub fn with_due_changes(&self, time: f64) -> Result<Option<Self>, CaseError> {
        let mut changed: Option<Self> = None;
        while let Some(before) =
            Some(changed.as_ref().unwrap_or(self)).filter(|p| p.has_due_changes(time))
        {
            changed = Some(before.after_next_changes()?);
        }
        Ok(changed)
    }

    /// The problem for a step that starts at `time` with `change` made, which joins the schedule.
    /// Changes at one time become one entry.
    pub fn with_live_change(&self, time: f64, change: &Change) -> Result<Self, CaseError> {
        let case = self.case().with_change_at(time, change)?;
        // An entry that is in force may have taken the change in, so the keys are set from the
        // start, as a run of the saved case will do it.
        let applied = case.schedule.partition_point(|next| next.is_due(time));
        let due = self.with_due_changes(time)?;
        let before = due.as_ref().unwrap_or(self);
        before.added_formulas(change)?;
        let elapsed = before
            .elapsed
            .until(case.schedule[applied - 1].at, &before.settings);
        let mut keys = case.start.clone();
        case.schedule()
            .take(applied)
            .for_each(|past| keys.apply(&past.change));
        let plan = Plan {
            case,
            ..Plan::clone(&before.plan)
        };
        Self::resolve(Arc::new(plan), keys, applied, elapsed)?.with_future_checked()
    }

    /// The problem for a step that starts at `time`, had the run had the schedule of `case`, which
    /// must begin with the changes that are in force here.
    pub fn rescheduled(self: &Arc<Self>, case: &Case, time: f64) -> Result<Arc<Self>, CaseError> {
        if case.schedule == self.case().schedule {
            return Ok(self
                .with_due_changes(time)?
                .map_or_else(|| Arc::clone(self), Arc::new));
        }
        let mut changed = Self::clone(self);
        Arc::make_mut(&mut changed.plan)
            .case
            .schedule
            .clone_from(&case.schedule);
        // What is added at `time` is not read again, as a long stroke comes here with each dab.
        Ok(Arc::new(
            changed
                .with_due_changes(time)?
                .unwrap_or(changed)
                .with_future_checked()?,
        ))
    }

    /// The starting keys and the whole schedule. Saved, it repeats the run.
    pub fn case(&self) -> &Case {
        &self.plan.case
    }

    /// The value of a dotted key now, or else its default. A setting that is a number comes as a
    /// real, however it was written.
    pub fn value(&self, key: &str) -> Option<Value> {
        match (self.settings.number(key), key) {
            (Some(number), _) => Some(number.into()),
            (None, SIZE) => match self.case().domain() {
                Domain::Outline(outline) => Some(outline.size.into()),
                _ => None,
            },
            (None, _) => self.in_force.value(key),
        }
    }

    /// The parameters now.
    pub fn parameters(&self) -> Vec<Parameter> {
        self.in_force.parameters(&self.case().start)
    }

    /// The name and the text of each definition now.
    pub fn definitions(&self) -> Vec<(String, String)> {
        self.in_force.definitions()
    }

    /// How many entries of the case's schedule are in force.
    pub fn changes_applied(&self) -> usize {
        self.applied
    }

    /// The time at which the run ends, scheduled changes of `time.end` included.
    pub fn final_end(&self) -> f64 {
        self.plan.finish.time
    }

    /// The steps from the start to [`Problem::final_end`]; in a steady problem, the most rounds.
    pub fn planned_steps(&self) -> usize {
        self.plan.finish.steps as usize
    }

    /// What the case states to no effect.
    pub fn warnings(&self) -> &[String] {
        &self.plan.warnings
    }

    /// The same, with what is odd about its mesh among its warnings.
    pub(crate) fn with_warnings(mut self, more: Vec<String>) -> Self {
        Arc::make_mut(&mut self.plan).warnings.extend(more);
        self
    }

    /// An error at the file and line of `key`, for a fault that is found while solving.
    pub fn blame(&self, key: &str, message: String) -> CaseError {
        if key == equation::SOURCE && self.equation.source_is_derived {
            return self
                .in_force
                .error(EXACT, format!("the source derived from it: {message}"));
        }
        self.in_force.error(key, message)
    }
}
