//! MFEM's finite elements: where their values lie, and how VTK's evenly spaced nodes follow.

use std::f64::consts::PI;
use std::sync::Arc;

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;
use glam::{DVec3, IVec3};

use crate::debugger::cells::{Basis, Element, MAX_DEGREE};
use crate::debugger::formats::error::Fault;
use crate::debugger::formats::kind;
use crate::debugger::solids::{MAX_SOLID_DEGREE, Mapped, Shape, ShapeFunctions};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Spacing {
    Lobatto,
    Legendre,
    Closed,
    Open,
    /// The values are control points.
    Positive,
}

/// A finite element collection's degree, spacing and continuity, from its name in capitals.
pub(super) fn collection(name: &str) -> Option<(usize, Spacing, bool)> {
    let legacy = ["linear", "quadratic", "cubic"]
        .iter()
        .position(|old| name.eq_ignore_ascii_case(old));
    if let Some(index) = legacy {
        return Some((index + 1, Spacing::Closed, true));
    }
    if name == "QUADRATICPOS" {
        return Some((2, Spacing::Positive, true));
    }
    let (family, degree) = name
        .split_once("_2D_P")
        .or_else(|| name.split_once("_3D_P"))?;
    let spacing = match family {
        "H1" | "H1@G" | "L2_T1" => Spacing::Lobatto,
        "L2" | "L2_T0" => Spacing::Legendre,
        "H1POS" | "H1@P" | "L2_T2" => Spacing::Positive,
        "L2_T3" => Spacing::Open,
        "H1@U" | "L2_T4" => Spacing::Closed,
        _ => return None,
    };
    let degree = degree
        .parse()
        .ok()
        .filter(|degree| (1..=MAX_DEGREE).contains(degree))?;
    Some((degree.into(), spacing, family.starts_with("H1")))
}

/// The part of an element in whose interior a node lies.
#[derive(Clone, Copy)]
pub(super) enum Home {
    Corner(usize),
    /// With the node's steps from the first end.
    Edge([usize; 2], usize),
    Face(&'static [usize]),
    Inside,
}

/// One shape of element, with its nodes in VTK's order.
pub(super) struct Template {
    pub kind: u8,
    /// In the order in which MFEM numbers them. A flat element has no faces.
    pub edges: &'static [[usize; 2]],
    pub faces: &'static [&'static [usize]],
    pub lattice: Vec<IVec3>,
    pub homes: Vec<Home>,
    /// For each node, its place among the values of the element alone, which go row by row.
    pub ranks: Vec<usize>,
    pub own_count: usize,
    /// For each value, the weight of each node.
    pub weights: Vec<Arc<[f64]>>,
    /// From the values to the nodes; `None` if they are the same.
    inverse: Option<Mat<f64>>,
}

/// The nodes of an element, and their shape functions at a point.
type Interpolation = (Vec<IVec3>, Box<dyn Fn(DVec3) -> Vec<f64>>);

/// Its edges and its faces.
type Outline = (&'static [[usize; 2]], &'static [&'static [usize]]);

fn outline(kind: u8) -> Outline {
    match kind {
        kind::TRIANGLE => (&[[0, 1], [1, 2], [2, 0]], &[]),
        kind::QUADRILATERAL => (&[[0, 1], [1, 2], [2, 3], [3, 0]], &[]),
        kind::TETRAHEDRON => (
            &[[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]],
            &[&[1, 2, 3], &[0, 3, 2], &[0, 1, 3], &[0, 2, 1]],
        ),
        kind::WEDGE => (
            &[
                [0, 1],
                [1, 2],
                [2, 0],
                [3, 4],
                [4, 5],
                [5, 3],
                [0, 3],
                [1, 4],
                [2, 5],
            ],
            &[
                &[0, 2, 1],
                &[3, 4, 5],
                &[0, 1, 4, 3],
                &[1, 2, 5, 4],
                &[2, 0, 3, 5],
            ],
        ),
        kind::HEXAHEDRON => (
            &[
                [0, 1],
                [1, 2],
                [3, 2],
                [0, 3],
                [4, 5],
                [5, 6],
                [7, 6],
                [4, 7],
                [0, 4],
                [1, 5],
                [2, 6],
                [3, 7],
            ],
            &[
                &[3, 2, 1, 0],
                &[0, 1, 5, 4],
                &[1, 2, 6, 5],
                &[2, 3, 7, 6],
                &[3, 0, 4, 7],
                &[4, 5, 6, 7],
            ],
        ),
        _ => (&[], &[]),
    }
}

impl Template {
    /// `is_legacy` is for the collection `Cubic`, whose hexahedron goes round its inner nodes.
    pub fn new(
        kind: u8,
        degree: usize,
        spacing: Spacing,
        is_continuous: bool,
        is_legacy: bool,
    ) -> Result<Self, Fault> {
        let (p, line) = (degree as u8, places(spacing, degree));
        let flat = |element: Element| -> Interpolation {
            let lattice = element
                .lattice()
                .into_iter()
                .map(|[i, j]| IVec3::new(i as i32, j as i32, 0));
            (
                lattice.collect(),
                Box::new(move |at| {
                    element
                        .shape_functions(at.truncate())
                        .iter()
                        .map(|own| own.0)
                        .collect()
                }),
            )
        };
        let solid = |shape: Shape| -> Interpolation {
            let element = Mapped {
                shape,
                basis: Basis::Lagrange,
                degrees: [p; 3],
            };
            let functions = ShapeFunctions::new(element);
            (
                element.lattice(),
                Box::new(move |at| {
                    functions
                        .at(shape.expand(at))
                        .iter()
                        .map(|own| own.0)
                        .collect()
                }),
            )
        };
        // With the axes that span a simplex.
        let ((lattice, functions), simplex, kinds) = match kind {
            kind::TRIANGLE => (
                flat(Element::Triangle(Basis::Lagrange, p)),
                2,
                [kind::LAGRANGE_TRIANGLE, kind::BEZIER_TRIANGLE],
            ),
            kind::QUADRILATERAL => (
                flat(Element::Quadrilateral(Basis::Lagrange, [p; 2])),
                0,
                [kind::LAGRANGE_QUADRILATERAL, kind::BEZIER_QUADRILATERAL],
            ),
            _ if p > MAX_SOLID_DEGREE => {
                return Err(Fault::unusable(format!(
                    "volumes above order {MAX_SOLID_DEGREE} are not read"
                )));
            }
            kind::TETRAHEDRON => (
                solid(Shape::Tetrahedron),
                3,
                [kind::LAGRANGE_TETRAHEDRON, kind::BEZIER_TETRAHEDRON],
            ),
            kind::WEDGE => (
                solid(Shape::Prism),
                2,
                [kind::LAGRANGE_WEDGE, kind::BEZIER_WEDGE],
            ),
            kind::HEXAHEDRON => (
                solid(Shape::Hexahedron),
                0,
                [kind::LAGRANGE_HEXAHEDRON, kind::BEZIER_HEXAHEDRON],
            ),
            kind::PYRAMID if p == 1 && is_continuous => (solid(Shape::Pyramid), 0, [kind; 2]),
            _ => return Err(Fault::unusable("curved lines and pyramids are not read")),
        };
        let (edges, faces) = outline(kind);
        let home = |(node, &at): (usize, &IVec3)| {
            let from = |corner: usize| at - lattice[corner];
            let along = |a: usize, b: usize| lattice[b] - lattice[a];
            if let Some(&[a, b]) = edges
                .iter()
                .find(|&&[a, b]| along(a, b).cross(from(a)) == IVec3::ZERO)
            {
                return match from(a).abs().max_element() as usize {
                    steps if steps % degree == 0 => Home::Corner(node),
                    steps => Home::Edge([a, b], steps),
                };
            }
            let face = faces.iter().find(|face| {
                along(face[0], face[1])
                    .cross(along(face[0], face[2]))
                    .dot(from(face[0]))
                    == 0
            });
            face.map_or(
                if degree == 1 {
                    Home::Corner(node)
                } else {
                    Home::Inside
                },
                |face| Home::Face(face),
            )
        };
        let homes: Vec<Home> = lattice.iter().enumerate().map(home).collect();
        let key = |at: &IVec3| {
            (
                at.z,
                at.y,
                if is_legacy && kind == kind::HEXAHEDRON && at.y == 2 {
                    -at.x
                } else {
                    at.x
                },
            )
        };
        let own = lattice
            .iter()
            .zip(&homes)
            .filter(|(_, home)| !is_continuous || matches!(home, Home::Inside));
        let own: Vec<_> = own.map(|(at, _)| key(at)).collect();

        let is_even = matches!(spacing, Spacing::Positive | Spacing::Closed)
            || spacing == Spacing::Lobatto && p < 3;
        let row = |(node, at): (usize, &IVec3)| -> Arc<[f64]> {
            if is_even {
                return (0..lattice.len())
                    .map(|other| f64::from(other == node))
                    .collect();
            }
            let indices = at.to_array().map(|index| index as usize);
            let mut place = indices.map(|index| line[index]);
            let last = line[degree - indices[..simplex].iter().sum::<usize>()];
            let scale = last + place[..simplex].iter().sum::<f64>();
            place[..simplex].iter_mut().for_each(|own| *own /= scale);
            functions(place.into()).into()
        };
        let weights: Vec<Arc<[f64]>> = lattice.iter().enumerate().map(row).collect();
        let matrix = || {
            Mat::from_fn(weights.len(), weights.len(), |row, column| {
                weights[row][column]
            })
        };
        Ok(Self {
            kind: if p == 1 {
                kind
            } else {
                kinds[usize::from(spacing == Spacing::Positive)]
            },
            inverse: (!is_even).then(|| matrix().partial_piv_lu().inverse()),
            ranks: lattice
                .iter()
                .map(|at| own.iter().filter(|&&other| other < key(at)).count())
                .collect(),
            own_count: own.len(),
            edges,
            faces,
            lattice,
            homes,
            weights,
        })
    }

    pub fn nodes(&self, values: &[DVec3]) -> Vec<DVec3> {
        let Some(inverse) = &self.inverse else {
            return values.to_vec();
        };
        let node = |row| {
            let terms = values.iter().enumerate();
            values[0]
                + terms
                    .map(|(k, value)| inverse[(row, k)] * (value - values[0]))
                    .sum::<DVec3>()
        };
        (0..values.len()).map(node).collect()
    }
}

/// The `degree + 1` places along [0, 1].
fn places(spacing: Spacing, degree: usize) -> Vec<f64> {
    const NEWTON_STEPS: usize = 20;
    let n = degree as f64;
    // The Legendre polynomial of an order, and that of the order below.
    let legendre = |order: usize, x: f64| {
        (1..order)
            .map(|k| k as f64)
            .fold((x, 1.0), |(own, below), k| {
                (((2.0 * k + 1.0) * x * own - k * below) / (k + 1.0), own)
            })
    };
    let root = |guess: f64, step: &dyn Fn(f64) -> f64| {
        0.5 + 0.5 * (0..NEWTON_STEPS).fold(guess, |x, _| x - step(x))
    };
    let place = |k: f64| match spacing {
        Spacing::Closed | Spacing::Positive => k / n,
        Spacing::Open => (k + 1.0) / (n + 2.0),
        Spacing::Lobatto => root(-(PI * k / n).cos(), &|x| {
            let (own, below) = legendre(degree, x);
            (x * own - below) / ((n + 1.0) * own)
        }),
        Spacing::Legendre => root(-(PI * (k + 0.75) / (n + 1.5)).cos(), &|x| {
            let (own, below) = legendre(degree + 1, x);
            own * (x * x - 1.0) / ((n + 1.0) * (x * own - below))
        }),
    };
    (0..=degree).map(|k| place(k as f64)).collect()
}
