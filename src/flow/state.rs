//! What a flow carries from one step to the next. The next step depends on nothing else.

use std::sync::Arc;

use glam::{DVec2, DVec4};

use super::equations::{Equations, FlowError, sample_pair};
use super::feedback::Feedback;
use super::field::{Field, Flow, Solution};
use super::grading;
use super::mesh::FlowMesh;
use super::system::{Discretisation, System};
use super::turns::Cancelled;
use super::unknowns::Unknowns;
use super::viscous::Linearise;
use crate::linear::Factors;
use crate::mesh::{Stencil, Topology};
use crate::motion::Mover;
use crate::points::EvaluationPoints;

/// What became of the search for a steady flow.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Steadiness {
    #[default]
    Stable,
    /// A disturbance of it grows at this rate, and oscillates with this period if it has one.
    Unstable { rate: f64, period: Option<f64> },
    /// None was found.
    Unsettled,
}

/// A solved state, as the time steps after it need it.
pub struct Past {
    pub time: f64,
    pub values: Vec<DVec4>,
    pub field: Field,
}

/// The equations and the state whose Jacobian is factorised for several steps. A run that resumes
/// factorises the same one, and so repeats to the last bit.
pub struct Linearisation {
    pub system: System,
    pub values: Vec<DVec4>,
    pub how: Linearise,
    pub feedback: Option<Feedback>,
    /// The length of the time step that it was made for, or else 0.
    pub dt: f64,
}

impl Linearisation {
    /// Whether ν or K has fallen so far in a `system` that a correction would be only a small part of
    /// what is needed, and so pass for convergence.
    pub(super) fn is_too_stiff_for(&self, system: &System) -> bool {
        const MOST_FALL: f64 = 3.0;
        let mut pairs = self.system.material.iter().zip(&system.material);
        pairs.any(|(old, new)| *old > MOST_FALL * new)
    }
}

/// What is dear to make and may serve again. No result depends on whether it was kept.
#[derive(Default)]
pub struct FlowWorkspace {
    /// Of the last linearisation.
    factors: Option<(Arc<Linearisation>, Arc<Factors>)>,
    mover: Option<(Arc<Topology>, Mover)>,
}

impl FlowWorkspace {
    pub(super) async fn factors(
        &mut self,
        wanted: &Arc<Linearisation>,
        cancelled: Cancelled<'_>,
    ) -> Result<Arc<Factors>, FlowError> {
        self.factors.take_if(|own| !Arc::ptr_eq(&own.0, wanted));
        if let Some((_, factors)) = &self.factors {
            return Ok(factors.clone());
        }
        let (values, feedback) = (&wanted.values, wanted.feedback.as_ref());
        let factors = wanted
            .system
            .factorise(values, wanted.how, feedback, cancelled);
        let factors = Arc::new(factors.await?);
        self.factors = Some((wanted.clone(), factors.clone()));
        Ok(factors)
    }

    /// Frees their memory.
    pub(super) fn drop_factors(&mut self) {
        self.factors = None;
    }

    pub(super) fn mover(&mut self, topology: &Arc<Topology>) -> &mut Mover {
        self.mover.take_if(|own| !Arc::ptr_eq(&own.0, topology));
        let (_, mover) = self.mover.get_or_insert_with(|| {
            let stencil = Arc::new(Stencil::new(topology));
            (topology.clone(), Mover::new(topology.clone(), stencil))
        });
        mover
    }
}

#[derive(Clone)]
pub struct FlowState {
    pub(super) on: Discretisation,
    /// The same unknowns with the change of u among them, and the edges on which u is given.
    pub(super) coupled: Option<(Vec<bool>, Arc<Unknowns>)>,
    /// The last few, in order of time, all on the present triangles.
    pub(super) past: Vec<Arc<Past>>,
    pub(super) linearisation: Option<Arc<Linearisation>>,
    /// The length that the last time step suggests for the next.
    pub(super) next_dt: f64,
    /// The largest mean speed so far.
    pub(super) speed: f64,
    /// u at the start of the transport's last step, or at the end of one that is taken again.
    pub(super) earlier: Option<Solution>,
    pub flow: Flow,
    pub steadiness: Steadiness,
    /// The first time past which the mesh could not follow the walls, as when they meet.
    pub stalled_at: Option<f64>,
    /// The largest [`FlowState::measure_divergence`] so far.
    pub(super) divergence: f64,
    /// How many time steps have been taken.
    pub(super) steps: usize,
    /// How many of the last were too long, though as short as a step may be.
    pub(super) strained_steps: usize,
    /// A speed that is too small to matter.
    pub(super) least_speed: f64,
}

impl std::fmt::Debug for FlowState {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.flow.fmt(f)
    }
}

impl FlowState {
    /// Meshes the domain of the case's `topology`. Nothing is solved yet.
    pub fn new(equations: &Arc<Equations>, topology: &Arc<Topology>) -> Self {
        let mesh = Arc::new(FlowMesh::new(grading::graded(equations, topology)));
        let sides = equations.sides(mesh.topology());
        Self {
            on: Discretisation {
                unknowns: Arc::new(Unknowns::new(&mesh, equations.model, sides, None)),
                equations: equations.clone(),
                mesh,
                walls: Arc::default(),
            },
            coupled: None,
            past: Vec::new(),
            linearisation: None,
            next_dt: f64::INFINITY,
            speed: 0.0,
            earlier: None,
            flow: Flow::default(),
            steadiness: Steadiness::Stable,
            stalled_at: None,
            divergence: 0.0,
            steps: 0,
            strained_steps: 0,
            least_speed: 0.0,
        }
    }

    /// Takes other `equations` of the same model, and says whether they differ.
    pub fn adopt(&mut self, equations: &Arc<Equations>) -> bool {
        if self.on.equations.text == equations.text {
            return false;
        }
        let sides = equations.sides(self.on.mesh.topology());
        if sides != self.on.unknowns.sides {
            let unknowns = Unknowns::new(&self.on.mesh, equations.model, sides, None);
            (self.on.unknowns, self.coupled) = (Arc::new(unknowns), None);
        }
        self.on.equations = equations.clone();
        (self.linearisation, self.steadiness) = (None, Steadiness::Stable);
        true
    }

    /// Makes a new mesh of the domain as it now is. Nothing is solved on it yet.
    pub(super) fn reconnect(&mut self) {
        let (old, equations) = (&self.on.mesh, &self.on.equations);
        let topology = grading::among_walls(old.topology(), old.vertices(), equations.triangles);
        let (sides, mesh) = (equations.sides(&topology), FlowMesh::new(topology));
        self.on.unknowns = Arc::new(Unknowns::new(&mesh, equations.model, sides, None));
        (self.on.mesh, self.linearisation) = (Arc::new(mesh), None);
        self.past.clear();
    }

    /// The nodes' values to set out from: the flow at this `time`, or before there is one, the initial one.
    pub(super) fn values_at(&self, time: f64) -> Result<Vec<DVec4>, FlowError> {
        let (mesh, equations) = (&self.on.mesh, &self.on.equations);
        let mut velocities = vec![DVec2::ZERO; mesh.node_count()];
        if equations.model.is_viscous() && self.flow.is_known() {
            self.flow
                .velocity(&mesh.node_places(), time, &mut velocities);
        } else if let Some(initial) = equations.initial.as_ref() {
            velocities = sample_pair(initial, EvaluationPoints::at(&mesh.node_places()), time)?;
        }
        Ok(velocities
            .iter()
            .map(|b| DVec4::new(b.x, b.y, 0.0, 0.0))
            .collect())
    }

    /// Whether the mesh is that of a later time.
    pub(super) fn has_run_past(&self, time: f64) -> bool {
        self.past.last().is_some_and(|last| last.time > time)
    }

    /// Forgets the past, and makes this solution of a `system` the only level.
    pub(super) fn restart_from(&mut self, system: &System, values: Vec<DVec4>) {
        self.past.clear();
        self.flow.levels.clear();
        self.push(system, values);
    }

    /// Adds a solution of a `system` as the newest level.
    pub(super) fn push(&mut self, system: &System, values: Vec<DVec4>) {
        let level = system.level(&values);
        self.speed = self.speed.max(level.field.size());
        self.least_speed = system.least_speed();
        self.past.drain(..self.past.len().saturating_sub(2));
        self.past.push(Arc::new(Past {
            time: system.time,
            values,
            field: level.field.clone(),
        }));
        self.flow.levels.push(Arc::new(level));
        self.on = system.on.clone();
    }

    /// How many triangles the flow's mesh has.
    pub fn triangles(&self) -> usize {
        self.on.mesh.triangle_count()
    }

    /// The speed against which an error is large.
    pub fn typical_speed(&self) -> f64 {
        self.speed.max(self.least_speed).max(f64::MIN_POSITIVE)
    }

    /// The time that the flow takes to cross the domain.
    pub fn turnover(&self) -> f64 {
        self.on.mesh.width / self.typical_speed()
    }

    /// How far the flow is off within its triangles, as a share of its speed.
    pub fn roughness(&self) -> f64 {
        self.divergence / self.typical_speed()
    }

    /// The mean of h|∇·b|. Taylor and Hood's velocity has a divergence where it varies within a
    /// triangle more than a quadratic can. A singular corner counts for little in this mean.
    pub(super) fn measure_divergence(&self) -> f64 {
        let Some(past) = self
            .past
            .last()
            .filter(|_| self.on.equations.model.is_viscous())
        else {
            return 0.0;
        };
        past.field.mean(&|element, velocity, gradient| {
            let hoop = match element.space.is_planar() {
                true => 0.0,
                false => velocity.x / element.triangle.centroid().x,
            };
            let height = 2.0 * element.area / element.triangle.longest_edge();
            (height * (gradient.x_axis.x + gradient.y_axis.y + hoop)).abs()
        })
    }
}
