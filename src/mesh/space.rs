//! What a mesh stands for beyond its triangles: a body of revolution, a periodic cell, materials.

use std::f64::consts::TAU;

use glam::DVec2;

use crate::choice::choices;

choices! {
    /// What the plane of x and y is a section of.
    Symmetry {
        Planar = "planar", "Nothing changes across the plane, and integrals are for a unit of depth.";
        Axisymmetric = "axisymmetric", "A body of revolution about x = 0. x is the radius, integrals carry 2πx, and the axis needs no condition.";
    }
}

choices! {
    /// Which opposite sides of a rectangle are one.
    Periodicity {
        None = "none", "Every side is a boundary.";
        X = "x", "What leaves on the right comes back on the left.";
        Y = "y", "What leaves at the top comes back at the bottom.";
        Both = "both", "Both pairs of sides are joined.";
    }
}

impl Periodicity {
    /// Whether it holds along x or y, which are the axes 0 and 1.
    pub fn joins(self, axis: usize) -> bool {
        self == Self::Both || self == [Self::X, Self::Y][axis]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Space {
    pub symmetry: Symmetry,
    pub periodicity: Periodicity,
}

impl Default for Space {
    fn default() -> Self {
        Self {
            symmetry: Symmetry::Planar,
            periodicity: Periodicity::None,
        }
    }
}

impl Space {
    #[inline]
    pub fn is_planar(self) -> bool {
        self.symmetry == Symmetry::Planar
    }

    /// The weight of every integral: 2πx in a body of revolution, and otherwise 1.
    #[inline]
    pub fn radial_weight(self, point: DVec2) -> f64 {
        if self.is_planar() { 1.0 } else { TAU * point.x }
    }
}

/// A named part of the domain. Regions may overlap; a zone is where the same ones hold.
#[derive(Clone, Debug, PartialEq)]
pub struct Region {
    pub name: String,
    /// In ascending order.
    pub zones: Vec<u32>,
}
