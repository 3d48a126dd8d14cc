//! What a case says of its flow.

use glam::DVec2;

use crate::choice::choices;
use crate::fem::require_finite;
use crate::formula::Formula;
use crate::mesh::{BoundaryEdge, Topology};
use crate::parallel::{self, chunks_mut};
use crate::points::{Degree, EvaluationPoints};

/// The largest mesh of a flow. Its factors then fit in 4 GB, with u among the unknowns.
pub const MAX_TRIANGLES: usize = 100_000;

choices! {
    /// The equations of the flow.
    Model {
        Potential = "potential", "A flow with no viscosity and no vorticity, which slips along walls.";
        Darcy = "darcy", "Seepage through a porous medium: b = −K(∇p − force).";
        Stokes = "stokes", "A creeping flow: −∇·ν(∇b + ∇bᵀ) + ∇p = force.";
        NavierStokes = "navier-stokes", "A flow with inertia: bₜ + b·∇b − ∇·ν(∇b + ∇bᵀ) + ∇p = force.";
    }
}

impl Model {
    pub fn is_viscous(self) -> bool {
        matches!(self, Self::Stokes | Self::NavierStokes)
    }
}

#[derive(Clone, Debug)]
pub enum FlowError {
    /// The key at fault, and the cause.
    BadInput(String, String),
    Unconverged,
    /// The flow is no longer wanted.
    Cancelled,
}

/// A formula, with the key to blame for its values.
#[derive(Clone, Debug)]
pub struct Given {
    pub key: String,
    pub formula: Formula,
    /// Its derivative in u, if it uses u.
    pub slope: Option<Formula>,
}

impl Given {
    pub(super) fn blame(&self, cause: String) -> FlowError {
        FlowError::BadInput(self.key.clone(), cause)
    }

    pub(super) fn sample(
        &self,
        points: EvaluationPoints,
        time: f64,
    ) -> Result<Vec<f64>, FlowError> {
        let mut values = vec![0.0; points.positions.len()];
        parallel::try_each(chunks_mut(&mut values), |(range, out)| {
            self.formula.sample(points.part(range.clone()), time, out);
            require_finite(points.part(range), time, out, f64::from)
        })
        .map_err(|cause| self.blame(cause))?;
        Ok(values)
    }

    /// It counts as 0 at a cusp.
    pub(super) fn sample_slope(&self, points: EvaluationPoints, time: f64) -> Vec<f64> {
        let mut values = vec![0.0; points.positions.len()];
        if let Some(slope) = &self.slope {
            slope.sample(points, time, &mut values);
        }
        for value in values.iter_mut().filter(|value| !value.is_finite()) {
            *value = 0.0;
        }
        values
    }
}

pub(super) fn sample_pair(
    [x, y]: &[Given; 2],
    points: EvaluationPoints,
    time: f64,
) -> Result<Vec<DVec2>, FlowError> {
    let pairs = x.sample(points, time)?.into_iter();
    let pairs = pairs.zip(y.sample(points, time)?);
    Ok(pairs.map(DVec2::from).collect())
}

/// What a part of the boundary is to the flow.
#[derive(Clone, Debug)]
pub enum Condition {
    Wall,
    Slip,
    Velocity([Given; 2]),
    /// An opening at this pressure.
    Pressure(Given),
}

/// The kind of an edge of the boundary.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Wall,
    Slip,
    Velocity,
    Opening,
    /// Of a body of revolution.
    Axis,
    Periodic,
}

impl Condition {
    pub fn side(&self) -> Side {
        match self {
            Self::Wall => Side::Wall,
            Self::Slip => Side::Slip,
            Self::Velocity(_) => Side::Velocity,
            Self::Pressure(_) => Side::Opening,
        }
    }

    pub fn formulas(&self) -> &[Given] {
        match self {
            Self::Wall | Self::Slip => &[],
            Self::Velocity(pair) => pair,
            Self::Pressure(one) => std::slice::from_ref(one),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Equations {
    pub model: Model,
    /// Whether the momentum equation has bₜ.
    pub accelerates: bool,
    /// Whether the case is steady, so that t is 0.
    pub is_timeless: bool,
    pub has_moving_walls: bool,
    /// ν in a viscous flow, and otherwise K.
    pub material: Given,
    pub force: [Given; 2],
    pub initial: Option<[Given; 2]>,
    /// In order of name.
    pub named: Vec<(String, Condition)>,
    pub default: Condition,
    /// How many the flow's mesh is to have.
    pub triangles: usize,
    /// The text of all that they were read from. Equations with the same text are the same.
    pub text: String,
}

impl Equations {
    /// Those that hold at every time.
    pub fn formulas(&self) -> impl Iterator<Item = &Given> {
        let conditions = self.named.iter().map(|named| &named.1);
        let on_boundary = conditions
            .chain([&self.default])
            .flat_map(Condition::formulas);
        on_boundary.chain(&self.force).chain([&self.material])
    }

    /// Whether u acts on the flow.
    pub fn uses_solution(&self) -> bool {
        self.formulas()
            .any(|given| given.formula.degree() != Degree::Independent)
    }

    /// Whether the flow changes during a run in time.
    pub fn evolves(&self) -> bool {
        let uses_time = || self.formulas().any(|given| given.formula.depends_on_time());
        !self.is_timeless
            && (self.accelerates || self.has_moving_walls || self.uses_solution() || uses_time())
    }

    /// That of a part, or the default.
    pub fn condition_of(&self, part: &str) -> &Condition {
        let named = self.named.iter().find(|named| named.0 == part);
        named.map_or(&self.default, |named| &named.1)
    }

    pub(super) fn condition_on(&self, topology: &Topology, edge: &BoundaryEdge) -> &Condition {
        let has = |name: &str| {
            let mut parts = edge.parts.iter();
            parts.any(|&part| topology.part_names[part as usize] == name)
        };
        let named = self.named.iter().find(|named| has(&named.0));
        named.map_or(&self.default, |named| &named.1)
    }

    pub fn is_impermeable(&self, topology: &Topology, edge: usize) -> bool {
        let condition = self.condition_on(topology, &topology.boundary[edge]);
        matches!(condition, Condition::Wall | Condition::Slip)
    }

    /// The kind of each edge of a mesh's boundary.
    pub(super) fn sides(&self, topology: &Topology) -> Vec<Side> {
        let side = |edge| match edge {
            _ if topology.is_seam(edge) => Side::Periodic,
            _ if topology.is_on_axis(edge) => Side::Axis,
            _ => self.condition_on(topology, edge).side(),
        };
        topology.boundary.iter().map(side).collect()
    }
}
