//! The volume of a cell, and the least value of its Jacobian.
//!
//! On the cube that collapses onto the reference cell, the Jacobian of every element is a
//! polynomial, which its Bernstein coefficients bound. A hexahedron's corners alone do not suffice.

use std::collections::HashMap;

use glam::{DMat3, DVec3};
use smallvec::SmallVec;

use super::basis::ShapeFunctions;
use super::list::Solids;
use super::polyhedron;
use super::shape::{Mapped, Shape, Solid};
use crate::debugger::cells::{Polynomial, Transform};

/// What all cells of one element share.
pub(super) struct Table {
    functions: ShapeFunctions,
    transforms: [Transform; 3],
    /// For each place where the Jacobian is sampled, the gradient of each shape function.
    gradients: Vec<Vec<DVec3>>,
    /// The same at fewer places, which are spread evenly over the cell.
    pub samples: Vec<Vec<DVec3>>,
}

impl Table {
    fn new(element: Mapped) -> Self {
        let lost = match element.shape {
            Shape::Tetrahedron => [3, 3, 3],
            Shape::Pyramid => [1, 1, 3],
            Shape::Prism => [2, 2, 1],
            Shape::Hexahedron => [1, 1, 1],
        };
        let transforms = [0, 1, 2]
            .map(|k| Transform::new((3 * usize::from(element.degrees[k]) - lost[k]).max(1)));
        let (functions, mut gradients) = (ShapeFunctions::new(element), Vec::new());
        for &c in &transforms[2].places {
            for &b in &transforms[1].places {
                for &a in &transforms[0].places {
                    let all = functions.at(DVec3::new(a, b, c));
                    gradients.push(all.into_iter().map(|own| own.1).collect());
                }
            }
        }
        let degree = match element.shape {
            Shape::Tetrahedron => 3 * (element.degree() - 1),
            _ => 2 * element.degree(),
        };
        let even = Mapped {
            degrees: [degree; 3],
            ..Mapped::straight(element.shape)
        };
        let at_node = |node: glam::IVec3| {
            let all = functions.at(element
                .shape
                .expand(node.as_dvec3() / f64::from(degree.max(1))));
            all.into_iter().map(|own| own.1).collect()
        };
        Self {
            samples: even.lattice().into_iter().map(at_node).collect(),
            functions,
            transforms,
            gradients,
        }
    }

    fn jacobian(&self, at: &[DVec3], scale: f64) -> Polynomial<3> {
        let determinant = |gradients: &Vec<DVec3>| {
            let term = |(point, gradient): (&DVec3, &DVec3)| {
                let point = point - at[0];
                DMat3::from_cols(point * gradient.x, point * gradient.y, point * gradient.z)
            };
            scale
                * at.iter()
                    .zip(gradients)
                    .map(term)
                    .sum::<DMat3>()
                    .determinant()
        };
        let values: Vec<f64> = self.gradients.iter().map(determinant).collect();
        Polynomial::through(&values, &self.transforms)
    }
}

/// The cells of a mesh, ready to be measured. `at` gives the position of each of its points.
pub struct SolidGeometry {
    pub cells: Solids,
    pub(super) tables: HashMap<Mapped, Table>,
}

impl SolidGeometry {
    pub fn new(cells: Solids) -> Self {
        let mut tables = HashMap::new();
        for run in cells.elements().chunk_by(|a, b| a == b) {
            if let Solid::Mapped(element) = run[0] {
                tables.entry(element).or_insert_with(|| Table::new(element));
            }
        }
        Self { cells, tables }
    }

    /// Of the cell between its corners.
    #[inline(always)]
    pub fn volume(&self, cell: usize, at: impl Fn(u32) -> DVec3) -> f64 {
        match *self.cells.listed(cell) {
            [] => 0.0,
            [a, b, c, d] if self.cells.elements()[cell] == Solid::TETRAHEDRON => {
                triple([at(a), at(b), at(c), at(d)]) / 6.0
            }
            [first, ..] => {
                let origin = at(first);
                self.volume_by_faces(cell, |node| at(node) - origin)
            }
        }
    }

    /// By the divergence theorem.
    fn volume_by_faces(&self, cell: usize, at: impl Fn(u32) -> DVec3) -> f64 {
        let mut sum = 0.0;
        self.cells.for_each_face(cell, |face| {
            let (area, middle) = polyhedron::area_and_middle(face, &at);
            sum += area.dot(middle);
        });
        sum / 3.0
    }

    /// The mean of the nodes that are finite.
    pub fn middle(&self, cell: usize, at: impl Fn(u32) -> DVec3) -> DVec3 {
        let finite = self
            .cells
            .nodes(cell)
            .map(at)
            .filter(|point| point.is_finite());
        let (sum, count) = finite.fold((DVec3::ZERO, 0.0), |(sum, count), point| {
            (sum + point, count + 1.0)
        });
        sum / f64::max(count, 1.0)
    }

    /// Numbers whose being all positive proves that the cell is not inverted. Each is cubic in the
    /// positions, but for the shifting of a polyhedron's centre.
    pub(super) fn certificates(
        &self,
        cell: usize,
        at: impl Fn(u32) -> DVec3,
        sign: f64,
    ) -> SmallVec<[f64; 64]> {
        let nodes = self.cells.listed(cell);
        match self.cells.elements()[cell] {
            Solid::Polyhedron => {
                let pyramids = polyhedron::pyramids(nodes, at);
                pyramids
                    .iter()
                    .map(|own| sign * own.0 * pyramids.len() as f64)
                    .collect()
            }
            Solid::Mapped(element) if element.degree() > 1 => {
                let at: Vec<DVec3> = nodes.iter().map(|&node| at(node)).collect();
                self.tables[&element]
                    .jacobian(&at, sign * element.shape.volume())
                    .coefficients
                    .into()
            }
            Solid::Mapped(Mapped { shape, .. }) => {
                let edge = |&[from, to]: &[usize; 2]| at(nodes[to]) - at(nodes[from]);
                let [us, vs, ws] = shape
                    .edges_along()
                    .map(|edges| edges.iter().map(edge).collect::<SmallVec<[DVec3; 4]>>());
                let mut products = SmallVec::new();
                for u in &us {
                    for v in &vs {
                        let area = u.cross(*v) * (sign * shape.volume());
                        ws.iter().for_each(|w| products.push(area.dot(*w)));
                    }
                }
                products
            }
        }
    }

    /// Whether the Jacobian times `sign` is positive throughout.
    #[inline(always)]
    pub fn is_valid(&self, cell: usize, at: impl Fn(u32) -> DVec3, sign: f64) -> bool {
        match self.cells.elements()[cell] {
            Solid::TETRAHEDRON => is_positive(sign * self.volume(cell, at)),
            _ => self.is_valid_throughout(cell, at, sign),
        }
    }

    fn is_valid_throughout(&self, cell: usize, at: impl Fn(u32) -> DVec3, sign: f64) -> bool {
        match self.cells.elements()[cell] {
            Solid::Mapped(element)
                if element.degree() == 1
                    && self
                        .certificates(cell, &at, sign)
                        .into_iter()
                        .all(is_positive) =>
            {
                true
            }
            _ => self.least(cell, at, sign).0 > 0.0,
        }
    }

    /// The least Jacobian times `sign`, as the volume of a cell that had it throughout, and where it
    /// is. It is positive for a sound cell only, and NaN for one at no finite position.
    pub fn least(&self, cell: usize, at: impl Fn(u32) -> DVec3, sign: f64) -> (f64, DVec3) {
        let (nodes, middle) = (self.cells.listed(cell), self.middle(cell, &at));
        let volume = sign * self.volume(cell, &at);
        match self.cells.elements()[cell] {
            _ if !volume.is_finite() => (f64::NAN, middle),
            Solid::TETRAHEDRON => (volume, middle),
            Solid::Polyhedron => {
                let pyramids = polyhedron::pyramids(nodes, at);
                let scaled = pyramids
                    .iter()
                    .map(|&(own, place)| (sign * own * pyramids.len() as f64, place));
                scaled
                    .min_by(|a, b| a.0.total_cmp(&b.0))
                    .unwrap_or((0.0, middle))
            }
            Solid::Mapped(element) => {
                let (table, at): (_, Vec<DVec3>) = (
                    &self.tables[&element],
                    nodes.iter().map(|&node| at(node)).collect(),
                );
                let jacobian = table.jacobian(&at, sign * element.shape.volume());
                if !jacobian.coefficients.iter().all(|own| own.is_finite()) {
                    return (f64::NAN, middle);
                }
                match jacobian.least() {
                    (least, _) if least > 0.0 => (least, middle),
                    (least, place) => {
                        let functions = table.functions.at(place.into());
                        (
                            least,
                            functions
                                .iter()
                                .zip(at)
                                .map(|(own, point)| own.0 * point)
                                .sum(),
                        )
                    }
                }
            }
        }
    }
}

#[inline]
fn is_positive(value: f64) -> bool {
    value > 0.0 && value.is_finite()
}

/// Six times the signed volume of a tetrahedron.
#[inline(always)]
pub fn triple([a, b, c, d]: [DVec3; 4]) -> f64 {
    (b - a).cross(c - a).dot(d - a)
}
