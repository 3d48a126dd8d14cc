//! How well shaped the volume cells are, between their corners.

use glam::DVec3;
use multiversion::multiversion;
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
            let (mut survey, mut waiting) = (Self::EMPTY, Tetrahedra::EMPTY);
            for cell in range.filter(|&cell| mesh.is_judged[cell]) {
                if mesh.cells().elements()[cell].shape() != Some(Shape::Tetrahedron) {
                    survey = waiting
                        .add_to(survey)
                        .with(Self::of_cell(mesh, cell, points));
                } else if waiting.push(mesh, cell, points) == BATCH {
                    survey = waiting.add_to(survey);
                }
            }
            waiting.add_to(survey)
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

    fn of_cell(mesh: &SolidMesh, cell: usize, points: &[DVec3]) -> Self {
        let (nodes, at) = (mesh.cells().listed(cell), positions(points));
        let (volume, shape) = (
            mesh.volume(cell, points),
            mesh.cells().elements()[cell].shape(),
        );
        let scaled = |trihedron: &[usize; 4]| {
            let [own, a, b, c] = trihedron.map(|k| at(nodes[k]));
            let lengths =
                own.distance_squared(a) * own.distance_squared(b) * own.distance_squared(c);
            mesh.sign(cell) * triple([own, a, b, c]) / lengths.sqrt()
        };
        let scaled = shape.map_or(f64::INFINITY, |shape| {
            let [a, b, c] = shape.ideal_axes();
            let least = shape
                .trihedra()
                .iter()
                .map(scaled)
                .fold(f64::INFINITY, f64::min);
            least / a.cross(b).dot(c)
        });
        let (size, cosines) = by_faces(mesh, cell, points);
        Self {
            volume,
            volume_ratio: volume / mesh.volume(cell, &mesh.reference).abs(),
            poorest: cell as u32,
            min_volume: volume,
            max_aspect: size / (regular_aspect(shape) * volume.abs()),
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

#[inline(always)]
fn widened([least, most]: [f64; 2], value: f64) -> [f64; 2] {
    [
        if value < least { value } else { least },
        if value > most { value } else { most },
    ]
}

/// The longest edge times the surface over the volume, of the regular cell.
#[inline(always)]
fn regular_aspect(shape: Option<Shape>) -> f64 {
    match shape {
        Some(Shape::Tetrahedron) => 6.0 * 6_f64.sqrt(),
        Some(Shape::Pyramid) => (1.0 + 3_f64.sqrt()) * 18_f64.sqrt(),
        Some(Shape::Prism) => 2.0 + 4.0 * 3_f64.sqrt(),
        Some(Shape::Hexahedron) | None => 6.0,
    }
}

const BATCH: usize = 32;

/// The commonest cells wait here, to be measured side by side in vector code.
struct Tetrahedra {
    count: usize,
    cells: [u32; BATCH],
    /// The components of the three edges from the first corner.
    edges: [[f64; BATCH]; 9],
    /// Now, and in the reference mesh.
    volumes: [[f64; BATCH]; 2],
}

impl Tetrahedra {
    const EMPTY: Self = Self {
        count: 0,
        cells: [0; BATCH],
        edges: [[1.0; BATCH]; 9],
        volumes: [[1.0; BATCH]; 2],
    };

    /// Returns how many are waiting.
    #[inline(always)]
    fn push(&mut self, mesh: &SolidMesh, cell: usize, points: &[DVec3]) -> usize {
        let (nodes, at, k) = (mesh.cells().listed(cell), positions(points), self.count);
        for (edge, &node) in self.edges.chunks_exact_mut(3).zip(&nodes[1..4]) {
            let DVec3 { x, y, z } = at(node) - at(nodes[0]);
            (edge[0][k], edge[1][k], edge[2][k]) = (x, y, z);
        }
        self.volumes[0][k] = mesh.volume(cell, points);
        self.volumes[1][k] = match std::ptr::eq(points, &mesh.reference[..]) {
            true => self.volumes[0][k],
            false => mesh.volume(cell, &mesh.reference),
        };
        (self.cells[k], self.count) = (cell as u32, k + 1);
        self.count
    }

    fn add_to(&mut self, survey: Survey) -> Survey {
        if self.count == 0 {
            return survey;
        }
        let [ratios, aspects, least, most, scaled] = &measures(self);
        let of = |k: usize| Survey {
            volume: self.volumes[0][k],
            volume_ratio: ratios[k],
            poorest: self.cells[k],
            min_volume: self.volumes[0][k],
            max_aspect: aspects[k],
            cosines: [least[k], most[k]],
            min_scaled_jacobian: scaled[k],
        };
        let survey = (0..self.count).map(of).fold(survey, Survey::with);
        self.count = 0;
        survey
    }
}

/// The volume ratio, the aspect, the least and the greatest cosine, and the scaled Jacobian of each.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn measures(batch: &Tetrahedra) -> [[f64; BATCH]; 5] {
    let mut found = [[0.0; BATCH]; 5];
    for lane in 0..BATCH {
        let (own, volume) = (&batch.edges, batch.volumes[0][lane]);
        let u = DVec3::new(own[0][lane], own[1][lane], own[2][lane]);
        let v = DVec3::new(own[3][lane], own[4][lane], own[5][lane]);
        let w = DVec3::new(own[6][lane], own[7][lane], own[8][lane]);
        let (ab, ac, ad) = (u.length_squared(), v.length_squared(), w.length_squared());
        let (bc, bd, cd) = (
            u.distance_squared(v),
            u.distance_squared(w),
            v.distance_squared(w),
        );
        // The inward normals, with the length of twice the area.
        let (k, l, m) = (u.cross(v), v.cross(w), w.cross(u));
        let n = -(k + l + m);
        let surface = 0.5 * (k.length() + l.length() + m.length() + n.length());
        let (k, l, m, n) = (k.normalize(), l.normalize(), m.normalize(), n.normalize());
        let mut cosines = Survey::EMPTY.cosines;
        for product in [k.dot(l), k.dot(m), k.dot(n), l.dot(m), l.dot(n), m.dot(n)] {
            cosines = widened(cosines, -product);
        }
        let longest = ab.max(ac).max(ad).max(bc).max(bd).max(cd);
        let at_corner = (ab * ac * ad)
            .max(ab * bc * bd)
            .max(ac * bc * cd)
            .max(ad * bd * cd);
        found[0][lane] = volume / batch.volumes[1][lane].abs();
        found[1][lane] =
            longest.sqrt() * surface / (regular_aspect(Some(Shape::Tetrahedron)) * volume.abs());
        (found[2][lane], found[3][lane]) = (cosines[0], cosines[1]);
        found[4][lane] = 6.0 * 2_f64.sqrt() * volume / at_corner.sqrt();
    }
    found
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
