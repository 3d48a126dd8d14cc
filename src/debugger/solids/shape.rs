//! The reference cells, with their corners in VTK's order.

use glam::{DVec3, IVec3, ivec3};

use crate::debugger::cells::Basis;

/// The table of a hexahedron's Jacobian grows as the sixth power of its degree.
pub const MAX_SOLID_DEGREE: u8 = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    Tetrahedron,
    Pyramid,
    Prism,
    Hexahedron,
}

/// The image of a reference cell under a polynomial map, which for a pyramid is rational.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Mapped {
    pub shape: Shape,
    pub basis: Basis,
    /// Along each reference axis.
    pub degrees: [u8; 3],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Solid {
    Mapped(Mapped),
    /// Its nodes are those of each face in turn, with `NONE` after each face.
    Polyhedron,
}

impl Mapped {
    pub const fn straight(shape: Shape) -> Self {
        Self {
            shape,
            basis: Basis::Lagrange,
            degrees: [1; 3],
        }
    }

    pub fn degree(self) -> u8 {
        self.degrees[0].max(self.degrees[1]).max(self.degrees[2])
    }
}

impl Solid {
    pub const TETRAHEDRON: Self = Self::Mapped(Mapped::straight(Shape::Tetrahedron));

    pub fn degree(self) -> u8 {
        match self {
            Self::Mapped(element) => element.degree(),
            Self::Polyhedron => 1,
        }
    }

    pub fn shape(self) -> Option<Shape> {
        match self {
            Self::Mapped(element) => Some(element.shape),
            Self::Polyhedron => None,
        }
    }
}

impl Shape {
    pub fn corners(self) -> &'static [IVec3] {
        const CUBE: [IVec3; 8] = [
            ivec3(0, 0, 0),
            ivec3(1, 0, 0),
            ivec3(1, 1, 0),
            ivec3(0, 1, 0),
            ivec3(0, 0, 1),
            ivec3(1, 0, 1),
            ivec3(1, 1, 1),
            ivec3(0, 1, 1),
        ];
        match self {
            Self::Tetrahedron => &[CUBE[0], CUBE[1], CUBE[3], CUBE[4]],
            Self::Pyramid => &[CUBE[0], CUBE[1], CUBE[2], CUBE[3], CUBE[4]],
            Self::Prism => &[CUBE[0], CUBE[1], CUBE[3], CUBE[4], CUBE[5], CUBE[7]],
            Self::Hexahedron => &CUBE,
        }
    }

    /// Counter-clockwise from outside, in the order in which Exodus numbers them.
    pub fn faces(self) -> &'static [&'static [usize]] {
        match self {
            Self::Tetrahedron => &[&[0, 1, 3], &[1, 2, 3], &[0, 3, 2], &[0, 2, 1]],
            Self::Pyramid => &[
                &[0, 1, 4],
                &[1, 2, 4],
                &[2, 3, 4],
                &[0, 4, 3],
                &[0, 3, 2, 1],
            ],
            Self::Prism => &[
                &[0, 1, 4, 3],
                &[1, 2, 5, 4],
                &[0, 3, 5, 2],
                &[0, 2, 1],
                &[3, 4, 5],
            ],
            Self::Hexahedron => &[
                &[0, 1, 5, 4],
                &[1, 2, 6, 5],
                &[2, 3, 7, 6],
                &[0, 4, 7, 3],
                &[0, 3, 2, 1],
                &[4, 5, 6, 7],
            ],
        }
    }

    /// Each corner with three edges, and then their other ends as a right-handed triple.
    pub fn trihedra(self) -> &'static [[usize; 4]] {
        match self {
            Self::Tetrahedron => &[[0, 1, 2, 3], [1, 2, 0, 3], [2, 0, 1, 3], [3, 0, 2, 1]],
            Self::Pyramid => &[[0, 1, 3, 4], [1, 2, 0, 4], [2, 3, 1, 4], [3, 0, 2, 4]],
            Self::Prism => &[
                [0, 1, 2, 3],
                [1, 2, 0, 4],
                [2, 0, 1, 5],
                [3, 5, 4, 0],
                [4, 3, 5, 1],
                [5, 4, 3, 2],
            ],
            Self::Hexahedron => &[
                [0, 1, 3, 4],
                [1, 2, 0, 5],
                [2, 3, 1, 6],
                [3, 0, 2, 7],
                [4, 7, 5, 0],
                [5, 4, 6, 1],
                [6, 5, 7, 2],
                [7, 6, 4, 3],
            ],
        }
    }

    /// For each reference axis, the edges of which a straight cell's derivative along it is a
    /// mean, up to terms that leave the Jacobian as it is.
    pub(super) fn edges_along(self) -> [&'static [[usize; 2]]; 3] {
        match self {
            Self::Tetrahedron => [&[[0, 1]], &[[0, 2]], &[[0, 3]]],
            Self::Pyramid => [
                &[[0, 1], [3, 2]],
                &[[0, 3], [1, 2]],
                &[[0, 4], [1, 4], [2, 4], [3, 4]],
            ],
            Self::Prism => [
                &[[0, 1], [3, 4]],
                &[[0, 2], [3, 5]],
                &[[0, 3], [1, 4], [2, 5]],
            ],
            Self::Hexahedron => [
                &[[0, 1], [3, 2], [4, 5], [7, 6]],
                &[[0, 3], [1, 2], [4, 7], [5, 6]],
                &[[0, 4], [1, 5], [2, 6], [3, 7]],
            ],
        }
    }

    pub fn volume(self) -> f64 {
        match self {
            Self::Tetrahedron => 1.0 / 6.0,
            Self::Pyramid => 1.0 / 3.0,
            Self::Prism => 0.5,
            Self::Hexahedron => 1.0,
        }
    }

    /// The images of the reference axes in the cell whose edges all have the length 1.
    pub fn ideal_axes(self) -> [DVec3; 3] {
        let slanted = DVec3::new(0.5, 0.75_f64.sqrt(), 0.0);
        match self {
            Self::Tetrahedron => [
                DVec3::X,
                slanted,
                DVec3::new(0.5, slanted.y / 3.0, (2.0_f64 / 3.0).sqrt()),
            ],
            Self::Pyramid => [DVec3::X, DVec3::Y, DVec3::new(0.5, 0.5, 0.5_f64.sqrt())],
            Self::Prism => [DVec3::X, slanted, DVec3::Z],
            Self::Hexahedron => DVec3::AXES,
        }
    }

    /// Duffy's map, which collapses the unit cube onto the reference cell.
    pub fn collapse(self, DVec3 { x: a, y: b, z: c }: DVec3) -> DVec3 {
        match self {
            Self::Tetrahedron => DVec3::new(a * (1.0 - b) * (1.0 - c), b * (1.0 - c), c),
            Self::Pyramid => DVec3::new(a * (1.0 - c), b * (1.0 - c), c),
            Self::Prism => DVec3::new(a * (1.0 - b), b, c),
            Self::Hexahedron => DVec3::new(a, b, c),
        }
    }

    /// A point of the cube that [`Self::collapse`] takes to this one.
    pub fn expand(self, DVec3 { x, y, z }: DVec3) -> DVec3 {
        let share = |part: f64, whole: f64| if whole > 1e-12 { part / whole } else { 0.0 };
        match self {
            Self::Tetrahedron => DVec3::new(share(x, 1.0 - y - z), share(y, 1.0 - z), z),
            Self::Pyramid => DVec3::new(share(x, 1.0 - z), share(y, 1.0 - z), z),
            Self::Prism => DVec3::new(share(x, 1.0 - y), y, z),
            Self::Hexahedron => DVec3::new(x, y, z),
        }
    }
}
