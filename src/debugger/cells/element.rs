//! The maps from a reference cell to the plane, with their nodes in VTK's order.

use std::ops::{Add, Mul, Range, Sub};

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;
use glam::DVec2;

/// Past this, evenly spaced nodes magnify rounding until the Jacobian's sign means nothing.
pub const MAX_DEGREE: u8 = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Basis {
    /// Interpolates evenly spaced nodes.
    Lagrange,
    /// The nodes are control points.
    Bezier,
    /// Nodes on the sides only.
    Serendipity,
}

/// The corners come first, in order around the cell; then the nodes of each side; then the rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Element {
    Triangle(Basis, u8),
    /// Quadratic, with a seventh node in the middle.
    BubbleTriangle,
    /// With its degree along the first side and along the second.
    Quadrilateral(Basis, [u8; 2]),
    /// Straight sides, as many as it has nodes.
    Polygon,
}

impl Element {
    pub const TRIANGLE: Self = Self::Triangle(Basis::Lagrange, 1);
    pub const QUADRILATERAL: Self = Self::Quadrilateral(Basis::Lagrange, [1, 1]);

    /// Whether it has nodes besides its corners.
    pub fn is_curved(self) -> bool {
        self.degrees() != [1, 1]
    }

    pub fn is_triangle(self) -> bool {
        matches!(self, Self::Triangle(..) | Self::BubbleTriangle)
    }

    /// Of the map, in each reference coordinate.
    pub fn degrees(self) -> [usize; 2] {
        match self {
            Self::Triangle(_, degree) => [degree.into(); 2],
            Self::BubbleTriangle => [3; 2],
            Self::Quadrilateral(_, degrees) => degrees.map(usize::from),
            Self::Polygon => [1; 2],
        }
    }

    /// The nodes between the corners of a side.
    pub fn side_nodes(self, side: usize) -> Range<usize> {
        let (corners, [p, q]) = match self {
            Self::Polygon => return 0..0,
            Self::BubbleTriangle => (3, [2, 2]),
            Self::Triangle(..) => (3, self.degrees()),
            Self::Quadrilateral(..) => (4, self.degrees()),
        };
        let start = |side: usize| corners + side.div_ceil(2) * (p - 1) + side / 2 * (q - 1);
        start(side)..start(side + 1)
    }

    /// Each node's place in the reference cell, times the degrees. A polygon has no such cell.
    pub fn lattice(self) -> Vec<[usize; 2]> {
        let [p, q] = self.degrees();
        let (mut nodes, basis, rim) = match self {
            Self::Polygon => return Vec::new(),
            Self::BubbleTriangle => return [triangle_lattice(2), vec![[1, 1]]].concat(),
            Self::Triangle(basis, _) => (triangle_lattice(p), basis, 3 * p),
            Self::Quadrilateral(basis, _) => (quadrilateral_lattice(p, q), basis, 2 * (p + q)),
        };
        if basis == Basis::Serendipity {
            nodes.truncate(rim);
        }
        nodes
    }

    /// Each node's shape function and its gradient, at a point of the reference cell.
    pub fn shape_functions(self, at: DVec2) -> Vec<(f64, DVec2)> {
        let (u, v) = (Dual(at.x, DVec2::X), Dual(at.y, DVec2::Y));
        let weights = [ONE - u - v, u, v];
        let functions = match self {
            Self::Polygon => Vec::new(),
            Self::BubbleTriangle => bubble_triangle(weights),
            Self::Triangle(Basis::Serendipity, degree) => {
                incomplete_triangle(degree.into(), [u, v])
            }
            Self::Triangle(basis, degree) => triangle(basis, degree.into(), weights),
            Self::Quadrilateral(basis, _) => {
                let of_node = |node| quadrilateral(basis, self.degrees(), node, [u, v]);
                self.lattice().into_iter().map(of_node).collect()
            }
        };
        functions.into_iter().map(|dual| (dual.0, dual.1)).collect()
    }
}

/// Ring by ring, from the outside in.
fn triangle_lattice(degree: usize) -> Vec<[usize; 2]> {
    let mut nodes = Vec::new();
    for low in 0..=degree / 3 {
        let side = degree - 3 * low;
        let high = low + side;
        nodes.push([low, low]);
        if side > 0 {
            nodes.extend([[high, low], [low, high]]);
            nodes.extend((1..side).map(|k| [low + k, low]));
            nodes.extend((1..side).map(|k| [high - k, low + k]));
            nodes.extend((1..side).map(|k| [low, high - k]));
        }
    }
    nodes
}

/// The sides run with the axes, not around, and the inside goes row by row.
fn quadrilateral_lattice(p: usize, q: usize) -> Vec<[usize; 2]> {
    let mut nodes = vec![[0, 0], [p, 0], [p, q], [0, q]];
    nodes.extend((1..p).map(|i| [i, 0]));
    nodes.extend((1..q).map(|j| [p, j]));
    nodes.extend((1..p).map(|i| [i, q]));
    nodes.extend((1..q).map(|j| [0, j]));
    nodes.extend((1..q).flat_map(|j| (1..p).map(move |i| [i, j])));
    nodes
}

/// One barycentric coordinate's share of a shape function, for a node `index` rows along it.
fn factor(basis: Basis, degree: usize, index: usize, weight: Dual) -> Dual {
    (0..index).fold(ONE, |product, k| {
        let term = match basis {
            Basis::Bezier => weight,
            _ => weight * degree as f64 - ONE * k as f64,
        };
        product * term * (1.0 / (k + 1) as f64)
    })
}

/// The shape function of a node of a line or a triangle, from its barycentric indices.
fn simplex<const N: usize>(basis: Basis, indices: [usize; N], weights: [Dual; N]) -> Dual {
    let degree = indices.iter().sum();
    let scale = match basis {
        Basis::Bezier => (1..=degree).product::<usize>() as f64,
        _ => 1.0,
    };
    (0..N).fold(ONE * scale, |product, k| {
        product * factor(basis, degree, indices[k], weights[k])
    })
}

fn triangle(basis: Basis, degree: usize, weights: [Dual; 3]) -> Vec<Dual> {
    let of_node = |[i, j]: [usize; 2]| simplex(basis, [degree - i - j, i, j], weights);
    triangle_lattice(degree).into_iter().map(of_node).collect()
}

fn bubble_triangle(weights: [Dual; 3]) -> Vec<Dual> {
    let bubble = weights[0] * weights[1] * weights[2] * 27.0;
    let in_the_middle = triangle(Basis::Lagrange, 2, [ONE * (1.0 / 3.0); 3]);
    let quadratic = triangle(Basis::Lagrange, 2, weights).into_iter();
    let lowered = quadratic
        .zip(in_the_middle)
        .map(|(own, middle)| own - bubble * middle);
    lowered.chain([bubble]).collect()
}

/// Gmsh's: it spans the monomials whose exponents are the places of its nodes.
fn incomplete_triangle(degree: usize, [u, v]: [Dual; 2]) -> Vec<Dual> {
    let nodes = &triangle_lattice(degree)[..3 * degree];
    let monomial = |[i, j]: [usize; 2], [u, v]: [Dual; 2]| {
        std::iter::repeat_n(u, i)
            .chain(std::iter::repeat_n(v, j))
            .fold(ONE, Mul::mul)
    };
    let values = Mat::from_fn(nodes.len(), nodes.len(), |node, k| {
        monomial(
            nodes[k],
            nodes[node].map(|index| ONE * (index as f64 / degree as f64)),
        )
        .0
    });
    let inverse = values.partial_piv_lu().inverse();
    let function = |node: usize| {
        let terms = (0..nodes.len()).map(|k| monomial(nodes[k], [u, v]) * inverse[(k, node)]);
        terms.fold(ONE * 0.0, Add::add)
    };
    (0..nodes.len()).map(function).collect()
}

fn quadrilateral(basis: Basis, degrees: [usize; 2], node: [usize; 2], at: [Dual; 2]) -> Dual {
    let [full_u, full_v] =
        [0, 1].map(|k| simplex(basis, [degrees[k] - node[k], node[k]], [ONE - at[k], at[k]]));
    if basis != Basis::Serendipity {
        return full_u * full_v;
    }
    // The Coons patch of the four sides.
    let [linear_u, linear_v] = [0, 1].map(|k| match node[k] {
        0 => ONE - at[k],
        index if index == degrees[k] => at[k],
        _ => ONE * 0.0,
    });
    full_u * linear_v + linear_u * full_v - linear_u * linear_v
}

/// A value with its gradient.
#[derive(Clone, Copy)]
struct Dual(f64, DVec2);

const ONE: Dual = Dual(1.0, DVec2::ZERO);

impl Add for Dual {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }
}

impl Sub for Dual {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0, self.1 - other.1)
    }
}

impl Mul for Dual {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        Self(self.0 * other.0, self.1 * other.0 + other.1 * self.0)
    }
}

impl Mul<f64> for Dual {
    type Output = Self;
    fn mul(self, scale: f64) -> Self {
        Self(self.0 * scale, self.1 * scale)
    }
}
