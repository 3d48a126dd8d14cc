//! How well shaped the volume cells are, between their corners.

use glam::DVec3;
use serde::Serialize;
use smallvec::SmallVec;

use super::jacobian::triple;
use super::mesh::{SolidMesh, positions};
use super::polyhedron;
use super::shape::Shape;
use crate::parallel;

/// The worst of each measure over a mesh.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct SolidQuality {
    pub min_volume: f64,
    /// The longest edge times the surface over the volume; 1 for a cell whose faces are regular.
    pub max_aspect: f64,
    /// Between faces, in degrees.
    pub min_angle: f64,
    pub max_angle: f64,
    /// The Jacobian at a corner over the lengths of its edges; 1 for a cell whose faces are
    /// regular. A polyhedron has none.
    pub min_scaled_jacobian: Option<f64>,
}

impl SolidQuality {
    pub fn worse(self, other: Self) -> Self {
        let jacobians = [self, other]
            .into_iter()
            .filter_map(|own| own.min_scaled_jacobian);
        Self {
            min_volume: self.min_volume.min(other.min_volume),
            max_aspect: self.max_aspect.max(other.max_aspect),
            min_angle: self.min_angle.min(other.min_angle),
            max_angle: self.max_angle.max(other.max_angle),
            min_scaled_jacobian: jacobians.reduce(f64::min),
        }
    }
}

/// What one pass over a frame's cells finds.
#[derive(Clone, Copy, Debug)]
pub struct Survey {
    pub volume: f64,
    /// The least volume of a cell over its volume in the reference mesh.
    pub volume_ratio: f64,
    /// The cell with the largest aspect.
    pub poorest: u32,
    min_volume: f64,
    max_aspect: f64,
    /// The least and the greatest cosine of an angle between faces.
    cosines: [f64; 2],
    min_scaled_jacobian: f64,
}

impl Survey {
    const EMPTY: Self = Self {
        volume: 0.0,
        volume_ratio: f64::INFINITY,
        poorest: 0,
        min_volume: f64::INFINITY,
        max_aspect: 0.0,
        cosines: [1.0, -1.0],
        min_scaled_jacobian: f64::INFINITY,
    };

    pub fn of(mesh: &SolidMesh, points: &[DVec3]) -> Self {
        let parts = parallel::each(parallel::chunks(mesh.numbers.len()), |range| {
            let cells = range.filter(|&cell| mesh.is_judged[cell]);
            cells
                .map(|cell| Self::of_cell(mesh, cell, points))
                .fold(Self::EMPTY, Self::with)
        });
        parts.into_iter().fold(Self::EMPTY, Self::with)
    }

    #[inline]
    fn with(self, other: Self) -> Self {
        Self {
            volume: self.volume + other.volume,
            volume_ratio: self.volume_ratio.min(other.volume_ratio),
            poorest: if other.max_aspect > self.max_aspect {
                other.poorest
            } else {
                self.poorest
            },
            min_volume: self.min_volume.min(other.min_volume),
            max_aspect: self.max_aspect.max(other.max_aspect),
            cosines: [
                self.cosines[0].min(other.cosines[0]),
                self.cosines[1].max(other.cosines[1]),
            ],
            min_scaled_jacobian: self.min_scaled_jacobian.min(other.min_scaled_jacobian),
        }
    }

    #[inline]
    fn of_cell(mesh: &SolidMesh, cell: usize, points: &[DVec3]) -> Self {
        let (nodes, at) = (mesh.cells().listed(cell), positions(points));
        let (volume, shape) = (
            mesh.volume(cell, points),
            mesh.cells().elements()[cell].shape(),
        );
        let (size, cosines, scaled) = match shape {
            Some(Shape::Tetrahedron) => tetrahedron(
                [at(nodes[0]), at(nodes[1]), at(nodes[2]), at(nodes[3])],
                volume,
            ),
            _ => {
                let scaled = |trihedron: &[usize; 4]| {
                    let [own, a, b, c] = trihedron.map(|k| at(nodes[k]));
                    let lengths =
                        own.distance_squared(a) * own.distance_squared(b) * own.distance_squared(c);
                    mesh.sign(cell) * triple([own, a, b, c]) / lengths.sqrt()
                };
                let least = shape.map_or(f64::INFINITY, |shape| {
                    let [a, b, c] = shape.ideal_axes();
                    shape
                        .trihedra()
                        .iter()
                        .map(scaled)
                        .fold(f64::INFINITY, f64::min)
                        / a.cross(b).dot(c)
                });
                let (size, cosines) = by_faces(mesh, cell, points);
                (size, cosines, least)
            }
        };
        // The longest edge times the surface over the volume, of the regular cell.
        let regular = match shape {
            Some(Shape::Tetrahedron) => 6.0 * 6_f64.sqrt(),
            Some(Shape::Pyramid) => (1.0 + 3_f64.sqrt()) * 18_f64.sqrt(),
            Some(Shape::Prism) => 2.0 + 4.0 * 3_f64.sqrt(),
            Some(Shape::Hexahedron) | None => 6.0,
        };
        Self {
            volume,
            volume_ratio: volume / mesh.volume(cell, &mesh.reference).abs(),
            poorest: cell as u32,
            min_volume: volume,
            max_aspect: size / (regular * volume.abs()),
            cosines,
            min_scaled_jacobian: scaled,
        }
    }

    pub fn quality(&self) -> SolidQuality {
        let [max_angle, min_angle] = self
            .cosines
            .map(|own| own.clamp(-1.0, 1.0).acos().to_degrees());
        SolidQuality {
            min_volume: self.min_volume,
            max_aspect: self.max_aspect,
            min_angle,
            max_angle,
            min_scaled_jacobian: Some(self.min_scaled_jacobian).filter(|own| own.is_finite()),
        }
    }
}

#[inline]
fn widened([least, most]: [f64; 2], value: f64) -> [f64; 2] {
    [
        if value < least { value } else { least },
        if value > most { value } else { most },
    ]
}

/// As [`by_faces`], and the scaled Jacobian.
#[inline]
fn tetrahedron([a, b, c, d]: [DVec3; 4], volume: f64) -> (f64, [f64; 2], f64) {
    let (u, v, w) = (b - a, c - a, d - a);
    let (ab, ac, ad) = (u.length_squared(), v.length_squared(), w.length_squared());
    let (bc, bd, cd) = (
        b.distance_squared(c),
        b.distance_squared(d),
        c.distance_squared(d),
    );
    // The inward normals, with the length of twice the area.
    let (k, l, m) = (u.cross(v), v.cross(w), w.cross(u));
    let n = -(k + l + m);
    let surface = 0.5 * (k.length() + l.length() + m.length() + n.length());
    let (k, l, m, n) = (
        k / k.length(),
        l / l.length(),
        m / m.length(),
        n / n.length(),
    );
    let mut cosines = Survey::EMPTY.cosines;
    for product in [k.dot(l), k.dot(m), k.dot(n), l.dot(m), l.dot(n), m.dot(n)] {
        cosines = widened(cosines, -product);
    }
    let longest = ab.max(ac).max(ad).max(bc).max(bd).max(cd);
    let at_corner = (ab * ac * ad)
        .max(ab * bc * bd)
        .max(ac * bc * cd)
        .max(ad * bd * cd);
    (
        longest.sqrt() * surface,
        cosines,
        6.0 * 2_f64.sqrt() * volume / at_corner.sqrt(),
    )
}

/// The longest edge times the surface, and the range of the cosines between faces.
fn by_faces(mesh: &SolidMesh, cell: usize, points: &[DVec3]) -> (f64, [f64; 2]) {
    let (mut surface, mut longest, at) = (0.0, 0.0_f64, positions(points));
    let mut normals = SmallVec::<[DVec3; 6]>::new();
    let mut sides = SmallVec::<[([u32; 2], usize); 24]>::new();
    mesh.cells().for_each_face(cell, |face| {
        let area = polyhedron::area_and_middle(face, at).0;
        sides.extend(polyhedron::edges(face).map(|[a, b]| ([a.min(b), a.max(b)], normals.len())));
        surface += area.length();
        normals.push(area / area.length());
    });
    sides.sort_unstable();
    let mut cosines = Survey::EMPTY.cosines;
    for edge in sides.chunk_by(|a, b| a.0 == b.0) {
        longest = longest.max(at(edge[0].0[0]).distance_squared(at(edge[0].0[1])));
        if let [one, other] = edge {
            cosines = widened(cosines, -normals[one.1].dot(normals[other.1]));
        }
    }
    (longest.sqrt() * surface, cosines)
}
