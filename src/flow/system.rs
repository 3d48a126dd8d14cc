//! The discrete equations of the flow at one time: their residual, and Newton's correction.

use std::sync::Arc;

use glam::{DVec2, DVec4};

use super::anderson::{Anderson, dot};
use super::boundary::{BoundaryValues, WallVelocities};
use super::element::{CHANGE, ENDS, FIELDS, Matrix, POINTS, ROWS, RULE, shapes, velocities};
use super::equations::{Equations, FlowError, Model, Side, sample_pair};
use super::feedback::Feedback;
use super::field::{Field, Solution};
use super::mesh::FlowMesh;
use super::porous::{Porous, is_reversed};
use super::turns::{Cancelled, give_way};
use super::unknowns::{Freedom, Unknowns};
use super::viscous::{Linearise, Opening, Viscous};
use crate::linear::{Factors, Unsolved};
use crate::parallel;

/// With no wall to hold it, a steady flow could have any rigid motion added. This share of ν/width²,
/// as a friction, picks the flow that has none.
const FRICTION: f64 = 1e-5;
/// A change under this share of the speed that the forces could drive is round-off.
const NOISE: f64 = 1e-11;
/// A speed under this share of what the differences of the force could drive is as good as rest.
const STIRRING: f64 = 1e-2;

/// The equations on a mesh, with their unknowns.
#[derive(Clone)]
pub struct Discretisation {
    pub equations: Arc<Equations>,
    pub mesh: Arc<FlowMesh>,
    pub unknowns: Arc<Unknowns>,
    pub walls: Arc<WallVelocities>,
}

impl Discretisation {
    /// u at the quadrature points, if the equations use it.
    pub fn at_points(&self, solution: &Solution) -> Vec<f64> {
        match self.equations.uses_solution() {
            true => solution.sample(self.mesh.points().positions),
            false => Vec::new(),
        }
    }
}

#[derive(Clone)]
pub struct System {
    pub on: Discretisation,
    pub time: f64,
    /// At the quadrature points, or at the first triangle's if they are the same everywhere.
    pub material: Vec<f64>,
    pub force: Vec<DVec2>,
    pub boundary: BoundaryValues,
    /// bₜ is `rate` times b, plus the `history` at the nodes, which may be empty. In a potential
    /// flow they give the rate of the potential instead, in the first component.
    pub rate: f64,
    pub history: Vec<DVec2>,
    /// At the nodes; empty if the mesh is still.
    pub mesh_velocity: Vec<DVec2>,
    /// Whether b·∇b is kept.
    pub convects: bool,
    /// The speed that the differences of the force could drive.
    pub driven: f64,
}

#[inline]
fn on_triangle<T: Copy>(all: &[T], k: usize) -> [T; POINTS] {
    let (triangles, _) = all.as_chunks::<POINTS>();
    triangles[k.min(triangles.len() - 1)]
}

impl System {
    /// With no bₜ. `solution` is u at the quadrature points, if the equations use it.
    pub fn new(on: &Discretisation, time: f64, solution: &[f64]) -> Result<Self, FlowError> {
        let (equations, mesh) = (&*on.equations, &*on.mesh);
        let points = |varies: bool| match (mesh.points().with_values(solution), varies) {
            (all, true) => all,
            (all, false) => all.part(0..POINTS),
        };
        let given = &equations.material;
        let places = points(given.formula.depends_on_space());
        let material = given.sample(places, time)?;
        if let Some(index) = material.iter().position(|&value| value <= 0.0) {
            let (place, value) = (places.describe(index, time), material[index] as f32);
            return Err(given.blame(format!("must be positive, but at {place} it is {value:?}")));
        }
        let varies = equations
            .force
            .iter()
            .any(|own| own.formula.depends_on_space());
        let is_held = |side: &Side| matches!(side, Side::Wall | Side::Velocity);
        let is_adrift = equations.model.is_viscous() && !on.unknowns.sides.iter().any(is_held);
        let least = material.iter().copied().fold(f64::INFINITY, f64::min);
        let mut system = Self {
            time,
            driven: 0.0,
            force: sample_pair(&equations.force, points(varies), time)?,
            boundary: BoundaryValues::new(equations, mesh, &on.unknowns, &on.walls, time)?,
            rate: f64::from(is_adrift) * FRICTION * least / (mesh.width * mesh.width),
            material,
            history: Vec::new(),
            mesh_velocity: Vec::new(),
            convects: equations.model == Model::NavierStokes,
            on: on.clone(),
        };
        let ends = |[low, high]: [DVec2; 2], &own: &DVec2| [low.min(own), high.max(own)];
        let [low, high] = system.force.iter().fold([system.force[0]; 2], ends);
        system.driven = system.speed_from(low.distance(high));
        Ok(system)
    }

    pub fn is_viscous(&self) -> bool {
        self.on.equations.model.is_viscous()
    }

    #[inline]
    pub fn viscous(&self, k: usize, state: &[DVec4]) -> Viscous {
        let (mesh, values) = (&*self.on.mesh, self.on.mesh.gather(state, k));
        let mut convecting = self.convects.then(|| velocities(&values));
        if !self.mesh_velocity.is_empty() {
            let own = convecting.get_or_insert_default().iter_mut();
            own.zip(mesh.gather(&self.mesh_velocity, k))
                .for_each(|(b, w)| *b -= w);
        }
        Viscous {
            element: mesh.element(k),
            viscosity: on_triangle(&self.material, k),
            force: on_triangle(&self.force, k),
            rate: self.rate,
            history: match self.history.is_empty() {
                true => [DVec2::ZERO; 6],
                false => mesh.gather(&self.history, k),
            },
            convecting,
            is_nonlinear: self.convects,
            driven: self.driven,
            values,
        }
    }

    fn reversed(&self, k: usize) -> [bool; 3] {
        let topology = self.on.mesh.topology();
        let corners = topology.corners(&topology.reference, k).0;
        ENDS.map(|[from, to]| is_reversed(corners[from], corners[to]))
    }

    fn porous(&self, k: usize, state: &[DVec4]) -> Porous {
        Porous::new(
            self.on.mesh.element(k),
            self.reversed(k),
            on_triangle(&self.material, k),
            on_triangle(&self.force, k),
            self.on.mesh.gather(state, k),
        )
    }

    /// Two numbers for the ends of an edge of the boundary, as its middle node holds them.
    fn at_ends(&self, index: usize, [start, end]: [f64; 2]) -> DVec4 {
        let edge = &self.on.mesh.layout.edges[index];
        match self.reversed(edge.triangle)[edge.corner] {
            true => DVec4::new(end, start, 0.0, 0.0),
            false => DVec4::new(start, end, 0.0, 0.0),
        }
    }

    /// Gives a state the values that the boundary prescribes.
    pub fn impose(&self, state: &mut [DVec4]) {
        let (layout, unknowns) = (&*self.on.mesh.layout, &*self.on.unknowns);
        if !self.is_viscous() {
            for (index, edge) in layout.edges.iter().enumerate() {
                if unknowns.sides[index] == Side::Opening {
                    state[edge.nodes[2]] =
                        self.at_ends(index, self.boundary.edges[index].pressures);
                }
            }
            return;
        }
        for node in 0..state.len() {
            let mut value = state[layout.originals[node] as usize];
            if unknowns.freedoms[node] != Freedom::Free {
                let tangent = self.boundary.tangents[node];
                let slip = tangent * tangent.dot(DVec2::new(value.x, value.y));
                (value.x, value.y) = (self.boundary.given[node] + slip).into();
            }
            state[node] = value;
        }
    }

    /// Each open edge with its triangle, in the order of the triangles.
    fn openings(&self, state: &[DVec4]) -> Vec<(usize, Opening)> {
        let (mesh, sides) = (&*self.on.mesh, &self.on.unknowns.sides);
        let open = || (0..sides.len()).filter(|&index| sides[index] == Side::Opening);
        let part = |index: usize| {
            let parts = &mesh.topology().boundary[index].parts;
            parts.first().map_or(0, |&part| part as usize + 1)
        };
        let mut passing = vec![[f64::MIN_POSITIVE; 2]; mesh.topology().part_names.len() + 1];
        for index in open() {
            let [a, b, middle] = mesh.layout.edges[index].nodes;
            let normal = (mesh.vertices()[a] - mesh.vertices()[b]).perp();
            let outflow = normal.x * state[middle].x + normal.y * state[middle].y;
            passing[part(index)][usize::from(outflow < 0.0)] += outflow.abs();
        }
        let opening = |index: usize| {
            let (edge, [leaving, entering]) = (&mesh.layout.edges[index], passing[part(index)]);
            let own = Opening {
                corner: edge.corner,
                pressures: self.boundary.edges[index].pressures,
                braking: (2.0 * leaving / entering).min(1.0),
            };
            (edge.triangle, own)
        };
        let mut all: Vec<_> = open().map(opening).collect();
        all.sort_by_key(|own| own.0);
        all
    }

    fn residual(&self, state: &[DVec4]) -> Vec<DVec4> {
        let (layout, mut sums) = (&*self.on.mesh.layout, vec![DVec4::ZERO; state.len()]);
        let mut add = |k: usize, own: &[DVec4; 6]| {
            for (&node, own) in layout.nodes[k].iter().zip(own) {
                sums[node as usize] += *own;
            }
        };
        let parts = parallel::collect(layout.nodes.len(), |k| match self.is_viscous() {
            true => self.viscous(k, state).residual(),
            false => self.porous(k, state).residual(),
        });
        parts.iter().enumerate().for_each(|(k, own)| add(k, own));
        if self.is_viscous() {
            for (k, opening) in self.openings(state) {
                add(k, &self.viscous(k, state).open(&opening, None));
            }
        } else {
            for (index, edge) in layout.edges.iter().enumerate() {
                sums[edge.nodes[2]] += self.at_ends(index, self.boundary.edges[index].outflows);
            }
        }
        sums
    }

    /// The factors of the Jacobian at a `state`.
    pub async fn factorise(
        &self,
        state: &[DVec4],
        how: Linearise,
        feedback: Option<&Feedback>,
        cancelled: Cancelled<'_>,
    ) -> Result<Factors, FlowError> {
        let (mesh, unknowns) = (&*self.on.mesh, &*self.on.unknowns);
        let openings = if self.is_viscous() {
            self.openings(state)
        } else {
            Vec::new()
        };
        let element = |k: usize, matrix: &mut Matrix| {
            let slopes = feedback.map(|own| &own.slopes[POINTS * k..][..POINTS]);
            if !self.is_viscous() {
                let own = self.porous(k, state);
                let rows = feedback.map(|rows| rows.add_rows(mesh, k, how.shift, matrix));
                return own.jacobian(slopes, &rows.unwrap_or_default(), matrix);
            }
            let own = self.viscous(k, state);
            own.jacobian(how, slopes, matrix);
            let open = &openings[openings.partition_point(|other| other.0 < k)..];
            for (_, opening) in open.iter().take_while(|other| other.0 == k) {
                own.open(opening, Some(matrix));
            }
            if let Some(feedback) = feedback {
                let sensitivity = feedback.add_rows(mesh, k, how.shift, matrix);
                for (tests, (hats, _)) in sensitivity.iter().zip(RULE) {
                    for (i, test) in tests.iter().enumerate() {
                        for (j, shape) in shapes(hats).into_iter().enumerate() {
                            matrix[FIELDS * i + CHANGE][FIELDS * j] += test.x * shape;
                            matrix[FIELDS * i + CHANGE][FIELDS * j + 1] += test.y * shape;
                        }
                    }
                }
            }
            for (i, &node) in mesh.layout.nodes[k].iter().enumerate() {
                if unknowns.freedoms[node as usize] == Freedom::Tangent {
                    for (axis, other) in (0..2 * ROWS).map(|pair| (pair / ROWS, pair % ROWS)) {
                        let share = self.boundary.tangents[node as usize][axis];
                        matrix[FIELDS * i + axis][other] *= share;
                        matrix[other][FIELDS * i + axis] *= share;
                    }
                }
            }
        };
        match unknowns.fronts.factorise(&element, cancelled).await {
            Ok(factors) => factors.ok_or(FlowError::Cancelled),
            Err(Unsolved::Singular) => Err(FlowError::Unconverged),
            Err(Unsolved::OutOfMemory) => {
                let cause = "there is not enough memory for a flow on so many triangles";
                Err(FlowError::BadInput(
                    "flow.triangles".to_owned(),
                    cause.to_owned(),
                ))
            }
        }
    }

    /// The change of the nodes' values that this Jacobian's `factors` give for these `loads`.
    pub fn solve(&self, factors: &Factors, mut loads: Vec<DVec4>) -> Vec<DVec4> {
        let unknowns = &*self.on.unknowns;
        let slips = |node: usize| {
            let tangent = || self.boundary.tangents[node].extend(1.0).extend(1.0);
            (unknowns.freedoms[node] == Freedom::Tangent).then(tangent)
        };
        let mut vector = vec![0.0; unknowns.count];
        for (node, (numbers, load)) in unknowns.numbers.iter().zip(&loads).enumerate() {
            let load = slips(node).map_or(*load, |tangent| *load * tangent);
            for (&number, load) in numbers.iter().zip(load.to_array()) {
                if let Some(entry) = vector.get_mut(number as usize) {
                    *entry += load;
                }
            }
        }
        unknowns.fronts.solve(factors, &mut vector);
        for (node, (numbers, out)) in unknowns.numbers.iter().zip(&mut loads).enumerate() {
            let own = numbers.map(|number| vector.get(number as usize).copied().unwrap_or(0.0));
            *out = slips(node).map_or(own.into(), |tangent| DVec4::from(own) * tangent);
        }
        loads
    }

    /// Newton's step from a `state` in which the change of u has these `loads` too.
    pub fn coupled_correction(
        &self,
        factors: &Factors,
        state: &[DVec4],
        loads: &[f64],
    ) -> Vec<DVec4> {
        let mut all = self.residual(state);
        all.iter_mut().for_each(|own| *own = -*own);
        all.iter_mut()
            .zip(loads)
            .for_each(|(own, load)| own.w = *load);
        self.solve(factors, all)
    }

    /// Newton's step from a `state`, if the `factors` are of its Jacobian.
    pub fn correction(&self, factors: &Factors, state: &[DVec4]) -> Vec<DVec4> {
        self.coupled_correction(factors, state, &[])
    }

    /// The speed that a force of this size could drive.
    pub fn speed_from(&self, force: f64) -> f64 {
        let (width, count) = (self.on.mesh.width, self.material.len() as f64);
        let logarithms = self
            .material
            .iter()
            .step_by(POINTS)
            .map(|&own| libm::log(own));
        let typical = libm::exp(logarithms.sum::<f64>() * POINTS as f64 / count);
        if !self.is_viscous() {
            return typical * force;
        }
        // 40 is about 4π², as for a roll that fills a square.
        let creeping = force / (40.0 * typical / (width * width) + self.rate);
        match self.convects {
            true => creeping.min((force * width).sqrt()),
            false => creeping,
        }
    }

    /// A speed that round-off explains.
    pub fn noise(&self) -> f64 {
        NOISE * self.speed_from(self.largest_force())
    }

    /// A speed that the elements may leave in a fluid that is truly at rest under its forces.
    pub fn least_speed(&self) -> f64 {
        STIRRING * self.driven + 1e3 * self.noise()
    }

    fn largest_force(&self) -> f64 {
        let pressures = self
            .boundary
            .edges
            .iter()
            .map(|edge| edge.pressures[0].abs());
        let forces = self.force.iter().map(|force| force.abs().max_element());
        let largest = pressures.map(|own| own / self.on.mesh.width).chain(forces);
        largest.fold(0.0, f64::max)
    }

    /// Corrects a `state` with the `factors` of a Jacobian near it, until a step is under this share
    /// of the speed, or of `least_speed`. It returns the number of steps, if `most` were enough.
    pub async fn iterate(
        &self,
        factors: &Factors,
        state: &mut [DVec4],
        (tolerance, least_speed): (f64, f64),
        most: usize,
        cancelled: Cancelled<'_>,
    ) -> Result<Option<usize>, FlowError> {
        self.impose(state);
        let count = state.len() as f64;
        // The pressures of a porous flow are solved for closely, or it would leak between triangles.
        let (tolerance, floor) = match self.is_viscous() {
            true => (tolerance, tolerance * least_speed + self.noise()),
            false => (
                tolerance.min(1e-8),
                NOISE * self.largest_force() * self.on.mesh.width,
            ),
        };
        let (mut anderson, mut first) = (Anderson::default(), None);
        for steps in 1..=most {
            give_way(cancelled).await?;
            let step = self.correction(factors, state);
            let size = (dot(&step, &step) / count).sqrt();
            let first = *first.get_or_insert(size);
            if !size.is_finite() || size > 10.0 * first {
                return Ok(None);
            }
            anderson.advance(state, step);
            if size <= tolerance * (dot(state, state) / count).sqrt() + floor + 1e-13 * first {
                return Ok(Some(steps));
            }
        }
        Ok(None)
    }

    /// b and p of a `state`.
    pub fn field(&self, state: &[DVec4]) -> Field {
        let (mesh, count) = (&*self.on.mesh, self.on.mesh.triangle_count());
        let (nodes, values) = if self.is_viscous() {
            let mut values = state.to_vec();
            for nodes in mesh.layout.nodes.iter() {
                for (corner, ends) in ENDS.iter().enumerate() {
                    let [a, b] = ends.map(|end| state[nodes[end] as usize].z);
                    values[nodes[3 + corner] as usize].z = 0.5 * (a + b);
                }
            }
            (mesh.layout.nodes.clone(), values)
        } else {
            let values = parallel::collect(count, |k| self.porous(k, state).values());
            (mesh.layout.own_nodes.clone(), values.into_flattened())
        };
        Field {
            mesh: mesh.locator.clone(),
            space: mesh.topology().space,
            nodes,
            values: Arc::new(values),
        }
    }
}
