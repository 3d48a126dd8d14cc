//! Darcy's law on one triangle, by the hybridised mixed element of Brezzi, Douglas and Marini:
//!
//! (b/K − force, v) − (p, ∇·v) + ⟨λ, v·n⟩ = 0 and (∇·b, 1) = 0.
//!
//! b is linear and p constant, and both follow from λ, the linear pressure on each edge. The global
//! equations say that b·n is continuous, so the flow has no divergence and no wall leaks.
//!
//! In a body of revolution the unknown is 2πx b, which has no divergence in the plane and obeys the
//! same law with 2πx K. With b itself, a constant p would leave an error of order 1 at the axis.

use glam::{DMat2, DMat3, DVec2, DVec3, DVec4};

use super::element::{CHANGE, ENDS, Element, FIELDS, Matrix, NODES, POINTS, RULE};

/// An edge is on the axis if its radius is under this share of its triangle's.
const ON_AXIS: f64 = 1e-7;

/// A linear vector field, or the moments of one: the x components at the corners, and the y.
type Linear = [DVec3; 2];

fn dot(a: Linear, b: Linear) -> f64 {
    a[0].dot(b[0]) + a[1].dot(b[1])
}

fn plus(a: Linear, factor: f64, b: Linear) -> Linear {
    [a[0] + b[0] * factor, a[1] + b[1] * factor]
}

fn times(hats: DVec3, vector: DVec2) -> Linear {
    [hats * vector.x, hats * vector.y]
}

fn at(field: Linear, hats: [f64; 3]) -> DVec2 {
    DVec2::new(field[0].dot(hats.into()), field[1].dot(hats.into()))
}

/// Whether the middle of an edge holds λ for the edge's end before that for its start. No edge
/// along an axis or a diagonal is close to a tie.
pub fn is_reversed(from: DVec2, to: DVec2) -> bool {
    (to - from).dot(DVec2::new(1.0, 0.618_033_988_749_895)) < 0.0
}

pub struct Porous {
    element: Element,
    /// With the radial weight.
    permeability: [f64; POINTS],
    weights: [f64; POINTS],
    /// The radial weight at the points.
    radial: [f64; POINTS],
    /// The inverse of (φᵢ/K, φⱼ).
    mobility: DMat3,
    /// For each of the six λ, its row of the element, and ⟨λ's hat function, v·n⟩.
    traces: [(usize, Linear); 6],
    /// (1, ∇·v), and the velocity that a unit pressure drives.
    outflow: Linear,
    swelling: Linear,
    /// What drives the flow, less the part that the `level` of λ accounts for.
    load: Linear,
    drop: Linear,
    level: f64,
}

impl Porous {
    /// `reversed` is [`is_reversed`] of each edge.
    pub fn new(
        element: Element,
        reversed: [bool; 3],
        permeability: [f64; POINTS],
        force: [DVec2; POINTS],
        values: [DVec4; 6],
    ) -> Self {
        let radial =
            RULE.map(|(hats, _)| element.space.radial_weight(element.triangle.point(hats)));
        let permeability: [f64; POINTS] = std::array::from_fn(|k| permeability[k] * radial[k]);
        let weights = RULE.map(|(_, weight)| weight * element.area);
        let (mut resistance, mut load) = (DMat3::ZERO, [DVec3::ZERO; 2]);
        // Scaled to 1, so that the determinant cannot overflow.
        let scale = permeability[0] / weights[0];
        for index in 0..POINTS {
            let (hats, weight) = (DVec3::from(RULE[index].0), weights[index]);
            let own = hats * (weight * scale / permeability[index]);
            resistance += DMat3::from_cols(own * hats.x, own * hats.y, own * hats.z);
            load = plus(load, weight, times(hats, force[index]));
        }
        let mobility = resistance.inverse() * scale;
        let (edges, level) = (element.triangle.edges(), values[3].x);
        let (mut outflow, mut drop) = ([DVec3::ZERO; 2], [DVec3::ZERO; 2]);
        let traces = std::array::from_fn(|index| {
            let (corner, end) = (index / 2, index % 2);
            let (own, other) = (ENDS[corner][end], ENDS[corner][1 - end]);
            let mut moments = DVec3::ZERO;
            (moments[own], moments[other]) = (1.0 / 3.0, 1.0 / 6.0);
            let trace = times(moments, -edges[corner].perp());
            let field = end ^ usize::from(reversed[corner]);
            outflow = plus(outflow, 1.0, trace);
            drop = plus(drop, values[3 + corner][field] - level, trace);
            (FIELDS * (3 + corner) + field, trace)
        });
        Self {
            element,
            permeability,
            weights,
            radial,
            mobility,
            traces,
            outflow,
            swelling: outflow.map(|own| mobility * own),
            load: plus(load, -1.0, drop),
            drop,
            level,
        }
    }

    /// The velocity and the pressure that a load drives.
    fn response(&self, load: Linear) -> (Linear, f64) {
        let pressure = -dot(self.swelling, load) / dot(self.swelling, self.outflow);
        let driven = load.map(|own| self.mobility * own);
        (plus(driven, pressure, self.swelling), pressure)
    }

    /// What flows in through each edge.
    pub fn residual(&self) -> [DVec4; 6] {
        let (velocity, mut residual) = (self.response(self.load).0, [DVec4::ZERO; 6]);
        for (row, trace) in self.traces {
            residual[row / FIELDS][row % FIELDS] = -dot(trace, velocity);
        }
        residual
    }

    /// Adds the residual's Jacobian. With `slopes`, the derivatives in u of K and of the force, it
    /// adds the change of u too, whose equations have ∇u times their test functions as `sensitivity`.
    pub fn jacobian(
        &self,
        slopes: Option<&[(f64, DVec2)]>,
        sensitivity: &[[DVec2; 6]; POINTS],
        matrix: &mut Matrix,
    ) {
        let (mut rows, mut columns) = ([(0, [DVec3::ZERO; 2]); 12], [(0, [DVec3::ZERO; 2]); 12]);
        for (index, (row, trace)) in self.traces.into_iter().enumerate() {
            rows[index] = (row, trace.map(|own| -own));
            columns[index] = rows[index];
        }
        if let Some(slopes) = slopes {
            let velocity = self.response(self.load).0;
            for (index, &(loosening, lift)) in slopes.iter().enumerate() {
                let (basis, permeability) = (self.element.at(index), self.permeability[index]);
                let (radial, loosening) =
                    (self.radial[index], loosening / permeability / permeability);
                let lift = lift + at(velocity, basis.hats) * (loosening * radial);
                for node in 0..6 {
                    let (row, hats) = (FIELDS * node + CHANGE, DVec3::from(basis.hats));
                    let carried = times(hats, sensitivity[index][node] / radial);
                    rows[6 + node] = (row, plus(rows[6 + node].1, 1.0, carried));
                    let weight = self.weights[index] * basis.shapes[node];
                    columns[6 + node] = (row, plus(columns[6 + node].1, weight, times(hats, lift)));
                }
            }
        }
        let count = if slopes.is_some() { 12 } else { 6 };
        for &(column, load) in &columns[..count] {
            let velocity = self.response(load).0;
            for &(row, test) in &rows[..count] {
                matrix[row][column] += dot(test, velocity);
            }
        }
    }

    /// The linear b that passes what the `weighted` velocity 2πx b does, through each edge and
    /// against each hat function there.
    fn unweighted(&self, weighted: Linear) -> Linear {
        let (
            Element {
                triangle,
                gradients,
                space,
                ..
            },
            mut velocity,
        ) = (self.element, [DVec3::ZERO; 2]);
        if space.is_planar() {
            return weighted;
        }
        let radial = triangle.0.map(|corner| space.radial_weight(corner));
        let is_off_axis =
            |[a, b]: [usize; 2]| radial[a] + radial[b] > ON_AXIS * radial.iter().sum::<f64>();
        for (corner, ends) in ENDS
            .into_iter()
            .enumerate()
            .filter(|own| is_off_axis(own.1))
        {
            let [p, q] = ends.map(|end| radial[end]);
            let [a, b] = ends.map(|end| at(weighted, NODES[end]).dot(gradients[corner]));
            let mass = DMat2::from_cols_array(&[3.0 * p + q, p + q, p + q, p + 3.0 * q]) / (p + q);
            let across = mass.inverse() * DVec2::new(2.0 * a + b, a + 2.0 * b) * (2.0 / (p + q));
            for (end, across) in ends.into_iter().zip(across.to_array()) {
                let side = triangle.0[corner] - triangle.0[end];
                velocity = plus(velocity, across, times(NODES[end].into(), side));
            }
        }
        velocity
    }

    /// b and p at the nodes. p is the quadratic with the right mean whose gradient is force − b/K.
    pub fn values(&self) -> [DVec4; 6] {
        let (velocity, pressure) = self.response(self.load);
        let (mut mass, volume) = (DMat3::ZERO, self.weights.iter().sum::<f64>());
        for ((hats, _), weight) in RULE.iter().zip(self.weights) {
            let (hats, share) = (DVec3::from(*hats), weight / volume);
            mass += DMat3::from_cols(hats * hats.x, hats * hats.y, hats * hats.z) * share;
        }
        let inverse = mass.inverse() / volume;
        let slope = plus(self.drop, -pressure, self.outflow).map(|own| inverse * own);
        let triangle = self.element.triangle;
        let rise = |hats: [f64; 3]| {
            let halfway = hats.map(|own| 0.5 * own + 1.0 / 6.0);
            at(slope, halfway).dot(triangle.point(hats) - triangle.centroid())
        };
        let rises = RULE
            .iter()
            .zip(self.weights)
            .map(|((hats, _), weight)| weight * rise(*hats));
        let middle = self.level + pressure - rises.sum::<f64>() / volume;
        let velocity = self.unweighted(velocity);
        NODES.map(|hats| at(velocity, hats).extend(middle + rise(hats)).extend(0.0))
    }
}
