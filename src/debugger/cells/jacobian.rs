//! The true shape of each cell: its area, and the least value of its Jacobian.
//!
//! The Jacobian of a curved cell is a polynomial, and its Bernstein coefficients bound it (Johnen,
//! Remacle and Geuzaine). A triangle is taken as a square with one side collapsed, which keeps the
//! Jacobian a polynomial, so one search serves both shapes. A rational cell x = P/W has the Jacobian
//! det(H, ∂H/∂u, ∂H/∂v)/W³ with H = (P, W), whose numerator is searched in the same way.

use std::collections::HashMap;

use glam::{DMat2, DMat3, DVec2};

use super::bernstein::{Polynomial, Transform};
use super::element::Element;
use super::list::Cells;
use super::polygon::{corner_area, corner_triangles, crossing};
use crate::mesh::Triangle;

/// A curved cell cut into small straight triangles.
#[derive(Debug)]
pub(super) struct Subdivision {
    /// For each point, the weight of each of the cell's nodes.
    pub weights: Vec<Vec<f64>>,
    pub triangles: Vec<[u32; 3]>,
    /// For each triangle's edge opposite each point, whether it is within the cell.
    pub inner_edges: Vec<[bool; 3]>,
    /// Triples of points that follow each other in a row or a column.
    runs: Vec<[u32; 3]>,
}

impl Subdivision {
    pub fn new(element: Element, pieces: usize) -> Self {
        let length = |j: usize| {
            if element.is_triangle() {
                pieces - j
            } else {
                pieces
            }
        };
        let lattice: Vec<[usize; 2]> = (0..=pieces)
            .flat_map(|j| (0..=length(j)).map(move |i| [i, j]))
            .collect();
        let indices: HashMap<[usize; 2], u32> = lattice.iter().copied().zip(0..).collect();
        let triples = |patterns: &[[[usize; 2]; 3]]| -> Vec<[u32; 3]> {
            let placed = |[i, j]: [usize; 2], pattern: &[[usize; 2]; 3]| {
                let [a, b, c] = pattern.map(|[di, dj]| indices.get(&[i + di, j + dj]).copied());
                Some([a?, b?, c?])
            };
            let all = lattice
                .iter()
                .flat_map(|&at| patterns.iter().map(move |p| (at, p)));
            all.filter_map(|(at, pattern)| placed(at, pattern))
                .collect()
        };
        let weights_at = |&[i, j]: &[usize; 2]| {
            let functions = element.shape_functions(DVec2::new(i as f64, j as f64) / pieces as f64);
            functions.into_iter().map(|(value, _)| value).collect()
        };
        let triangles = triples(&[[[0, 0], [1, 0], [0, 1]], [[1, 0], [1, 1], [0, 1]]]);
        let sides_at = |point: u32| {
            let [i, j] = lattice[point as usize];
            [i == 0, j == 0, i == length(j), j == pieces]
        };
        let is_inner = |from, to| {
            !sides_at(from)
                .into_iter()
                .zip(sides_at(to))
                .any(|(a, b)| a && b)
        };
        Self {
            inner_edges: triangles
                .iter()
                .map(|&[a, b, c]| [is_inner(b, c), is_inner(c, a), is_inner(a, b)])
                .collect(),
            weights: lattice.iter().map(weights_at).collect(),
            triangles,
            runs: triples(&[
                [[0, 0], [1, 0], [2, 0]],
                [[0, 0], [0, 1], [0, 2]],
                [[2, 0], [1, 1], [0, 2]],
            ]),
        }
    }

    /// For each point, the weight of each node of a rational cell with these weights.
    pub fn rational(&self, own: &[f64]) -> Vec<Vec<f64>> {
        let row = |functions: &Vec<f64>| {
            let terms = functions.iter().zip(own).map(|(a, b)| a * b);
            let total: f64 = terms.clone().sum();
            terms.map(|term| term / total).collect()
        };
        self.weights.iter().map(row).collect()
    }

    fn points(&self, cells: &Cells, cell: usize, points: &[DVec2]) -> Vec<DVec2> {
        let (nodes, rational) = (
            cells.nodes(cell),
            cells.rational_weights(cell).map(|own| self.rational(&own)),
        );
        let origin = points[nodes[0] as usize];
        let point = |weights: &Vec<f64>| {
            let terms = weights.iter().zip(nodes);
            origin
                + terms
                    .map(|(&w, &node)| w * (points[node as usize] - origin))
                    .sum::<DVec2>()
        };
        rational
            .as_ref()
            .unwrap_or(&self.weights)
            .iter()
            .map(point)
            .collect()
    }
}

/// What all cells of one curved element share.
struct Table {
    transforms: [Transform; 2],
    /// For each place where the Jacobian is sampled, the gradient of each shape function.
    gradients: Vec<Vec<DVec2>>,
    /// And their values.
    values: Vec<Vec<f64>>,
    subdivision: Subdivision,
}

impl Table {
    fn new(element: Element, is_rational: bool) -> Self {
        let factors = if is_rational { 3 } else { 2 };
        let lost = if element.is_triangle() { 2 } else { 1 };
        let degrees = element.degrees();
        let transforms = degrees.map(|degree| Transform::new(factors * degree - lost));
        let (mut gradients, mut values) = (Vec::new(), Vec::new());
        for &v in &transforms[1].places {
            for &u in &transforms[0].places {
                let functions = element.shape_functions(from_square(element, DVec2::new(u, v)));
                values.push(functions.iter().map(|own| own.0).collect());
                gradients.push(
                    functions
                        .into_iter()
                        .map(|(_, gradient)| gradient)
                        .collect(),
                );
            }
        }
        Self {
            transforms,
            gradients,
            values,
            subdivision: Subdivision::new(element, 2 + degrees[0].max(degrees[1])),
        }
    }
}

fn from_square(element: Element, at: DVec2) -> DVec2 {
    if element.is_triangle() {
        at.with_x(at.x * (1.0 - at.y))
    } else {
        at
    }
}

/// The cells of a mesh, ready to be measured at any positions of its points.
pub struct Geometry {
    pub cells: Cells,
    tables: HashMap<Element, Table>,
}

impl Geometry {
    pub fn new(cells: Cells) -> Self {
        let mut tables = HashMap::new();
        for run in cells.elements().chunk_by(|a, b| a == b) {
            if run[0].is_curved() {
                tables
                    .entry(run[0])
                    .or_insert_with(|| Table::new(run[0], !cells.weights.is_empty()));
            }
        }
        Self { cells, tables }
    }

    pub fn has_curved_cells(&self) -> bool {
        !self.tables.is_empty()
    }

    fn table(&self, cell: usize) -> Option<&Table> {
        let element = self.cells.elements()[cell];
        element.is_curved().then(|| &self.tables[&element])
    }

    /// Of a curved cell, the shape functions' gradients at places that fix its Jacobian.
    pub fn gradients(&self, cell: usize) -> Option<&[Vec<DVec2>]> {
        Some(&self.table(cell)?.gradients)
    }

    /// The Jacobian of a curved cell, times the reference cell's area and `sign`.
    pub(super) fn jacobian(&self, cell: usize, at: &[DVec2], sign: f64) -> Option<Polynomial<2>> {
        let table = self.table(cell)?;
        let scale = if self.cells.elements()[cell].is_triangle() {
            0.5 * sign
        } else {
            sign
        };
        if let Some(weights) = self.cells.rational_weights(cell) {
            let mean = weights.iter().sum::<f64>() / weights.len() as f64;
            let numerator = |(values, gradients): (&Vec<f64>, &Vec<DVec2>)| {
                let term = |k: usize| {
                    let lifted = (at[k] - at[0]).extend(1.0) * weights[k] / mean;
                    DMat3::from_cols(
                        lifted * gradients[k].x,
                        lifted * gradients[k].y,
                        lifted * values[k],
                    )
                };
                scale * (0..at.len()).map(term).sum::<DMat3>().determinant()
            };
            let values: Vec<f64> = table
                .values
                .iter()
                .zip(&table.gradients)
                .map(numerator)
                .collect();
            return Some(Polynomial::through(&values, &table.transforms));
        }
        let determinant = |gradients: &Vec<DVec2>| {
            let term = |(point, gradient): (&DVec2, &DVec2)| {
                DMat2::from_cols((point - at[0]) * gradient.x, (point - at[0]) * gradient.y)
            };
            scale
                * at.iter()
                    .zip(gradients)
                    .map(term)
                    .sum::<DMat2>()
                    .determinant()
        };
        let values: Vec<f64> = table.gradients.iter().map(determinant).collect();
        Some(Polynomial::through(&values, &table.transforms))
    }

    /// Where the nodes of a cell are.
    pub fn positions(&self, cell: usize, points: &[DVec2]) -> Vec<DVec2> {
        self.cells
            .nodes(cell)
            .iter()
            .map(|&node| points[node as usize])
            .collect()
    }

    /// The integral of the Jacobian.
    pub fn signed_area(&self, cell: usize, points: &[DVec2]) -> f64 {
        let element = self.cells.elements()[cell];
        let curved = element.is_curved().then(|| self.positions(cell, points));
        let Some(Polynomial {
            coefficients,
            sizes: [width, _],
        }) = curved.and_then(|at| self.jacobian(cell, &at, 1.0))
        else {
            return corner_area(self.cells.corners(cell), points);
        };
        let rows = coefficients.len() / width;
        let weight = |index: usize| match element.is_triangle() {
            true => 2.0 * (rows - index / width) as f64 / (rows + 1) as f64,
            false => 1.0,
        };
        let terms = coefficients
            .iter()
            .enumerate()
            .map(|(index, c)| c * weight(index));
        terms.sum::<f64>() / coefficients.len() as f64
    }

    /// The least Jacobian times `sign`, as the area of a cell that had it throughout, and where it
    /// is. It is positive for a sound cell only, and NaN for one at no finite position.
    pub fn least(&self, cell: usize, points: &[DVec2], sign: f64) -> (f64, DVec2) {
        match *self.cells.nodes(cell) {
            [a, b, c] => {
                let triangle = Triangle::of(points, [a, b, c]);
                (
                    finite_or_nan(sign * triangle.signed_area()),
                    triangle.centroid(),
                )
            }
            _ => self.least_at(cell, &self.positions(cell, points), sign),
        }
    }

    /// The same, with the cell's nodes at these positions.
    pub fn least_at(&self, cell: usize, at: &[DVec2], sign: f64) -> (f64, DVec2) {
        let element = self.cells.elements()[cell];
        if let Some(jacobian) = self.jacobian(cell, at, sign) {
            if !jacobian.coefficients.iter().all(|c| c.is_finite()) {
                return (f64::NAN, at[0]);
            }
            let (least, place) = jacobian.least();
            if least > 0.0 {
                return (least, at[0]);
            }
            let functions = element.shape_functions(from_square(element, place.into()));
            return (
                least,
                functions
                    .iter()
                    .zip(at)
                    .map(|(f, &point)| f.0 * point)
                    .sum(),
            );
        }
        if let (Element::Quadrilateral(..), &[a, b, c, d]) = (element, at) {
            let corners = [[d, a, b], [a, b, c], [b, c, d], [c, d, a]]
                .map(|turn| (2.0 * sign * Triangle(turn).signed_area(), turn[1]));
            let sum: f64 = corners.iter().map(|corner| corner.0).sum();
            let least = corners
                .into_iter()
                .min_by(|one, other| one.0.total_cmp(&other.0));
            return least.filter(|_| sum.is_finite()).unwrap_or((f64::NAN, a));
        }
        let corners: Vec<u32> = (0..at.len() as u32).collect();
        let area = finite_or_nan(sign * corner_area(&corners, at));
        match crossing(&corners, at) {
            Some(place) => (-area.abs(), place),
            None => (area, at.iter().sum::<DVec2>() / at.len() as f64),
        }
    }

    /// Straight triangles that fill a cell, and how far its true sides may stray from theirs.
    pub(super) fn triangles(&self, cell: usize, points: &[DVec2]) -> (Vec<Triangle>, f64) {
        let Some(Table { subdivision, .. }) = self.table(cell) else {
            let mut triangles = Vec::new();
            corner_triangles(self.cells.corners(cell), points, &mut triangles);
            return (
                triangles.iter().map(|&t| Triangle::of(points, t)).collect(),
                0.0,
            );
        };
        let fine = subdivision.points(&self.cells, cell, points);
        let shape = |&triple: &[u32; 3]| Triangle::of(&fine, triple);
        // A parabola's sagitta is an eighth of its second difference; twice that is safe.
        let bend = |Triangle([a, b, c])| 0.25 * (a - 2.0 * b + c).length();
        let stray = subdivision
            .runs
            .iter()
            .map(shape)
            .map(bend)
            .fold(0.0, f64::max);
        (subdivision.triangles.iter().map(shape).collect(), stray)
    }
}

fn finite_or_nan(value: f64) -> f64 {
    if value.is_finite() { value } else { f64::NAN }
}
