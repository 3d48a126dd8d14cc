//! The shape functions of a volume cell.
//!
//! Each element's space is spanned by simple products, one for each node. Inverting their values at
//! the nodes gives the Lagrange functions. A pyramid's space is that of Bergot, Cohen and Duruflé.

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;
use glam::{DVec3, IVec3};

use super::shape::{Mapped, Shape};
use crate::debugger::cells::Basis;

pub struct ShapeFunctions {
    element: Mapped,
    /// Those of the products.
    exponents: Vec<IVec3>,
    /// `None` if the products are the shape functions.
    inverse: Option<Mat<f64>>,
}

/// A value with its gradient in the reference cell.
type Graded = (f64, DVec3);

fn product(factors: &[(Graded, i32)]) -> Graded {
    let start = (1.0, DVec3::ZERO);
    let powers = factors.iter().filter(|factor| factor.1 > 0);
    powers.fold(start, |(value, slope), &((base, gradient), exponent)| {
        let lower = base.powi(exponent - 1);
        (
            value * lower * base,
            slope * lower * base + gradient * (value * lower * f64::from(exponent)),
        )
    })
}

/// The Bernstein polynomial of a simplex, from its coordinates with their exponents.
fn bernstein(degree: u8, coordinates: &[(Graded, i32)]) -> Graded {
    let factorial = |n: i32| (1..=n).map(f64::from).product::<f64>();
    let last = (coordinates.iter()).fold(
        ((1.0, DVec3::ZERO), i32::from(degree)),
        |(rest, left), (own, exponent)| ((rest.0 - own.0, rest.1 - own.1), left - exponent),
    );
    let factors = [coordinates, &[last]].concat();
    let ways =
        factorial(degree.into()) / factors.iter().map(|own| factorial(own.1)).product::<f64>();
    let (value, gradient) = product(&factors);
    (ways * value, ways * gradient)
}

impl ShapeFunctions {
    pub fn new(element: Mapped) -> Self {
        let lattice = element.lattice();
        let mut exponents = lattice.clone();
        if element.basis == Basis::Serendipity {
            exponents = Mapped {
                basis: Basis::Lagrange,
                ..element
            }
            .lattice();
            exponents.retain(|own| match element.shape {
                Shape::Prism => own.x + own.y < 2 || own.z < 2,
                _ => own.cmpeq(IVec3::splat(2)).bitmask().count_ones() < 2,
            });
        }
        let mut functions = Self {
            element,
            exponents,
            inverse: None,
        };
        if element.basis != Basis::Bezier {
            let degrees = DVec3::from(element.degrees.map(f64::from));
            let at_node =
                |node: &IVec3| functions.products(element.shape.expand(node.as_dvec3() / degrees));
            let rows: Vec<Vec<Graded>> = lattice.iter().map(at_node).collect();
            let values = Mat::from_fn(rows.len(), rows.len(), |node, k| rows[node][k].0);
            functions.inverse = Some(values.partial_piv_lu().inverse());
        }
        functions
    }

    fn products(&self, in_cube: DVec3) -> Vec<Graded> {
        let Mapped {
            shape,
            basis,
            degrees: [p, q, r],
        } = self.element;
        let at = shape.collapse(in_cube);
        let of = |exponents: &IVec3| {
            let [x, y, z] = [0, 1, 2].map(|k| ((at[k], DVec3::AXES[k]), exponents[k]));
            match shape {
                Shape::Pyramid => pyramidal(in_cube, *exponents),
                _ if basis == Basis::Serendipity => product(&[x, y, z]),
                Shape::Tetrahedron => bernstein(p, &[x, y, z]),
                Shape::Prism => product(&[(bernstein(p, &[x, y]), 1), (bernstein(r, &[z]), 1)]),
                Shape::Hexahedron => product(
                    &[(p, x), (q, y), (r, z)].map(|(degree, own)| (bernstein(degree, &[own]), 1)),
                ),
            }
        };
        self.exponents.iter().map(of).collect()
    }

    /// Each node's function and its gradient in the reference cell, at the image of a point of the
    /// cube. At a pyramid's apex the gradient depends on the way there, which that point tells.
    pub fn at(&self, in_cube: DVec3) -> Vec<(f64, DVec3)> {
        let products = self.products(in_cube);
        let Some(inverse) = &self.inverse else {
            return products;
        };
        let of_node = |node: usize| {
            let terms = products.iter().zip(inverse.col(node).iter());
            terms.fold((0.0, DVec3::ZERO), |sum, (own, &weight)| {
                (sum.0 + weight * own.0, sum.1 + weight * own.1)
            })
        };
        (0..products.len()).map(of_node).collect()
    }
}

/// aⁱ bʲ cᵏ (1 − c)ᵐ with m = max(i, j), where x = a(1 − c), y = b(1 − c) and z = c.
fn pyramidal(DVec3 { x: a, y: b, z: c }: DVec3, exponents: IVec3) -> Graded {
    let m = exponents.x.max(exponents.y);
    let (base, slope) = product(&[((a, DVec3::X), exponents.x), ((b, DVec3::Y), exponents.y)]);
    let (height, rise) = product(&[((c, DVec3::Z), exponents.z), ((1.0 - c, -DVec3::Z), m)]);
    let lower = c.powi(exponents.z) * (1.0 - c).powi((m - 1).max(0));
    (
        base * height,
        lower * slope.with_z(a * slope.x + b * slope.y) + base * rise,
    )
}
