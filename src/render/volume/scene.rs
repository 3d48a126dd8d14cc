//! The faces and edges of a volume that are drawn, whatever the camera.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use glam::DVec3;
use smallvec::SmallVec;

use crate::parallel;
use crate::snapshot::Volume;

/// Faces of the boundary that meet at a sharper angle than this, whose cosine it is, have a crease.
const CREASE: f64 = 0.8;

/// A point that is thrown further than this many times the mesh's size is left out of the picture.
const FLUNG: f64 = 3.0;

/// Past so many inverted cells, the least bad are not drawn.
pub(super) const MOST_INVERTED: usize = 20_000;

/// A plane across an axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cut {
    pub axis: usize,
    /// Its coordinate. With none, it goes through the cell that is looked at.
    pub at: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct VolumeView {
    pub cut: Option<Cut>,
    /// The cell that is seen from close by, in every frame. With none, each frame's worst.
    pub cell: Option<u32>,
}

pub(super) type Face = SmallVec<[u32; 4]>;

pub(super) fn edges(face: &Face) -> impl Iterator<Item = [u32; 2]> {
    let ends = |k: usize| [face[k], face[(k + 1) % face.len()]];
    (0..face.len()).map(ends).map(|[a, b]| [a.min(b), a.max(b)])
}

/// Outward, with the length of twice the area.
pub(super) fn normal(face: &Face, points: &[DVec3]) -> DVec3 {
    let offset = |k: usize| points[face[k] as usize] - points[face[0] as usize];
    (2..face.len())
        .map(|k| offset(k - 1).cross(offset(k)))
        .sum()
}

pub(super) fn middle(nodes: &[u32], points: &[DVec3]) -> DVec3 {
    let finite = nodes
        .iter()
        .map(|&node| points[node as usize])
        .filter(|point| point.is_finite());
    finite.clone().sum::<DVec3>() / finite.count().max(1) as f64
}

fn faces(volume: &Volume, cell: u32) -> Vec<Face> {
    let mut faces = Vec::new();
    volume
        .cells
        .for_each_face(cell as usize, &mut |face| faces.push(face.into()));
    faces
}

/// The lowest and the highest corner of a box.
pub(super) type Bounds = [DVec3; 2];

fn bounds(points: impl Iterator<Item = DVec3>) -> Bounds {
    let boxes = points
        .filter(|point| point.is_finite())
        .map(|point| [point; 2]);
    let [low, high] = boxes
        .reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
        .unwrap_or([DVec3::ZERO, DVec3::ONE]);
    let least = Some(1e-6 * (high - low).max_element()).filter(|own| own.is_normal());
    [low, high.max(low + least.unwrap_or(1.0))]
}

/// What stays the same while the points move.
pub(super) struct Boundary {
    pub faces: Vec<Face>,
    pub creases: Vec<[u32; 2]>,
    start: Bounds,
}

impl Boundary {
    fn of(volume: &Volume) -> Self {
        let listed = volume.cells.boundary().into_iter();
        let faces: Vec<Face> = listed
            .map(|[cell, face]| faces(volume, cell).swap_remove(face as usize))
            .collect();
        let (mut met, mut creases) = (HashMap::new(), Vec::new());
        for face in &faces {
            let own = normal(face, &volume.reference).normalize_or_zero();
            let is_crease = |edge: &[u32; 2]| {
                met.insert(*edge, own)
                    .is_some_and(|other| own.dot(other) < CREASE)
            };
            creases.extend(edges(face).filter(is_crease));
        }
        let start = bounds(
            faces
                .iter()
                .flatten()
                .map(|&node| volume.reference[node as usize]),
        );
        Self {
            faces,
            creases,
            start,
        }
    }
}

pub struct Scene {
    pub(super) volume: Arc<Volume>,
    view: VolumeView,
    pub(super) boundary: Arc<Boundary>,
    pub(super) bounds: Bounds,
    /// The axis and the coordinate of the cut, and the faces of the cells that it goes through.
    pub(super) cut: Option<(usize, f64, Vec<Face>)>,
    pub(super) inverted: Vec<Face>,
    /// The cell that is looked at, with its faces and its corners.
    pub(super) cell: u32,
    pub(super) own: Vec<Face>,
    pub(super) corners: Vec<u32>,
    /// The faces of the cells that share an edge with it, and whether each is of an inverted one.
    pub(super) neighbours: Vec<(Face, bool)>,
    pub(super) near: Bounds,
}

impl Scene {
    /// Keeps what still holds of the scene `before`.
    pub fn of(volume: &Arc<Volume>, view: VolumeView, before: Option<Self>) -> Self {
        let before = before.filter(|before| Arc::ptr_eq(&before.volume.cells, &volume.cells));
        let boundary = match before {
            Some(before) if Arc::ptr_eq(&before.volume, volume) && before.view == view => {
                return before;
            }
            Some(before) => before.boundary,
            None => Arc::new(Boundary::of(volume)),
        };
        let (points, count) = (&volume.points[..], volume.cells.count());
        let [low, high] = boundary.start;
        let around = |nodes: &mut dyn Iterator<Item = &u32>, centre: DVec3| {
            let is_near = |point: &DVec3| point.distance(centre) <= FLUNG * low.distance(high);
            bounds(
                nodes
                    .map(|&node| points[node as usize])
                    .filter(is_near)
                    .chain([centre]),
            )
        };
        let mut rim = boundary.faces.iter().flatten();
        let now = bounds(rim.clone().map(|&node| points[node as usize]));
        // The box holds the first frame too, so that a motion shows, unless the mesh has left.
        let whole = match boundary.faces.first().map(|face| middle(face, points)) {
            Some(seed) if seed.distance(low.midpoint(high)) <= FLUNG * low.distance(high) => {
                bounds(around(&mut rim, seed).into_iter().chain([low, high]))
            }
            _ => now,
        };

        let cell = view
            .cell
            .filter(|&cell| (cell as usize) < count)
            .unwrap_or(volume.worst);
        let own = faces(volume, cell);
        let mut corners: Vec<u32> = own.iter().flatten().copied().collect();
        corners.sort_unstable();
        corners.dedup();
        let any_face = |cell: usize, test: &dyn Fn(&[u32]) -> bool| {
            let mut passes = false;
            volume
                .cells
                .for_each_face(cell, &mut |face| passes |= test(face));
            passes
        };
        let has_edge = |face: &[u32]| face.iter().filter(|node| corners.contains(node)).count() > 1;
        let beside = parallel::select(count, |other| {
            other as u32 != cell && any_face(other, &has_edge)
        });
        let is_inverted: HashSet<u32> = volume.inverted.iter().copied().collect();
        let marked = |other: u32| {
            let is_bad = is_inverted.contains(&other);
            faces(volume, other)
                .into_iter()
                .map(move |face| (face, is_bad))
        };
        let neighbours: Vec<(Face, bool)> = beside.into_iter().flat_map(marked).collect();
        let centre = middle(&corners, points);
        let seed = corners
            .iter()
            .map(|&node| points[node as usize])
            .min_by(|a, b| {
                a.distance(whole[0])
                    .abs()
                    .total_cmp(&b.distance(whole[0]).abs())
            });
        let near = around(
            &mut neighbours.iter().flat_map(|own| &own.0).chain(&corners),
            seed.unwrap_or(centre),
        );

        let cut = view.cut.map(|Cut { axis, at }| {
            let at = at.unwrap_or(centre[axis]);
            let is_crossed = |face: &[u32]| {
                let is_above = |node: &u32| points[*node as usize][axis] > at;
                face.iter().any(is_above) && !face.iter().all(is_above)
            };
            let cells = parallel::select(count, |cell| any_face(cell, &is_crossed));
            (
                axis,
                at,
                cells
                    .into_iter()
                    .flat_map(|cell| faces(volume, cell))
                    .collect(),
            )
        });
        let inverted = volume.inverted.iter().take(MOST_INVERTED);
        Self {
            inverted: inverted.flat_map(|&cell| faces(volume, cell)).collect(),
            volume: Arc::clone(volume),
            bounds: whole,
            view,
            boundary,
            cut,
            cell,
            own,
            corners,
            neighbours,
            near,
        }
    }
}
