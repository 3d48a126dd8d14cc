//! Turns a file's cells into triangles whose area is positive for as long as they are healthy.

use std::sync::Arc;

use glam::DVec2;

use crate::files::vtk::{Face, Grid};
use crate::mesh::quadrilateral::{best_halves, halves};
use crate::mesh::{NONE, Topology, Triangle};

/// One connectivity, oriented on the first frame that has it.
pub(super) struct Triangulation {
    faces: Vec<Face>,
    topology: Arc<Topology>,
    /// The cell of each triangle.
    cells: Vec<u32>,
    /// For each convex quadrilateral, the index of its first triangle and its halves along the
    /// diagonal that is not in use.
    other_halves: Vec<(usize, [[u32; 3]; 2])>,
    /// Whether the file's cells run clockwise, if all run the same way.
    clockwise: Option<bool>,
}

impl Triangulation {
    /// `first` is that of the first frame, when this is a later one.
    pub fn new(grid: &Grid, first: Option<&Self>) -> Self {
        let reference = grid.undisplaced.as_ref().unwrap_or(&grid.points);
        let (mut triangles, mut cells, mut other_halves) = (Vec::new(), Vec::new(), Vec::new());
        for face in &grid.faces {
            let [a, b, c, d] = face.corners;
            if d == NONE {
                triangles.push([a, b, c]);
            } else {
                let (best, [one, other]) =
                    (best_halves(face.corners, reference), halves(face.corners));
                other_halves.push((triangles.len(), if best == one { other } else { one }));
                triangles.extend(best);
            }
            cells.resize(triangles.len(), face.cell);
        }

        let mut topology = Topology::lenient(reference.clone(), triangles);
        let flips = flips(&topology, &cells, first.and_then(|first| first.clockwise));
        if flips.contains(&true) {
            let mut triangles = topology.triangles;
            for (triangle, _) in triangles.iter_mut().zip(&flips).filter(|(_, flip)| **flip) {
                triangle.swap(1, 2);
            }
            topology = Topology::lenient(topology.reference, triangles);
        }
        other_halves.retain_mut(|(index, pair)| {
            if flips[*index] {
                pair.iter_mut().for_each(|half| half.swap(1, 2));
            }
            !is_inverted(pair, reference)
        });
        Self {
            faces: grid.faces.clone(),
            topology: Arc::new(topology),
            cells,
            other_halves,
            clockwise: flips
                .iter()
                .all(|&flip| flip == flips[0])
                .then_some(flips[0]),
        }
    }

    /// With the mesh of a recording's case, if the frame has that mesh's triangles.
    pub fn of_recording(grid: &Grid, topology: Arc<Topology>) -> Option<Self> {
        let faces = (0..).zip(&topology.triangles);
        let mesh = Self {
            faces: faces
                .map(|(cell, &[a, b, c])| Face {
                    corners: [a, b, c, NONE],
                    cell,
                })
                .collect(),
            cells: (0..topology.triangles.len() as u32).collect(),
            other_halves: Vec::new(),
            clockwise: Some(false),
            topology,
        };
        mesh.fits(grid).then_some(mesh)
    }

    pub fn fits(&self, grid: &Grid) -> bool {
        grid.points.len() == self.topology.reference.len() && grid.faces == self.faces
    }

    pub fn cells(&self, triangles: &[u32]) -> Vec<u32> {
        triangles
            .iter()
            .map(|&triangle| self.cells[triangle as usize])
            .collect()
    }

    /// A quadrilateral fails when any corner caves in, but each diagonal shows only two of the
    /// four. Where the one in use hides a failure, the other takes its place.
    pub fn topology_at(&self, vertices: &[DVec2]) -> Arc<Topology> {
        let mut changed = None;
        for (index, pair) in &self.other_halves {
            let place = *index..index + 2;
            if is_inverted(pair, vertices)
                && !is_inverted(&self.topology.triangles[place.clone()], vertices)
            {
                changed.get_or_insert_with(|| self.topology.triangles.clone())[place]
                    .copy_from_slice(pair);
            }
        }
        match changed {
            Some(triangles) => Arc::new(Topology::lenient(
                self.topology.reference.clone(),
                triangles,
            )),
            None => Arc::clone(&self.topology),
        }
    }
}

fn is_inverted(triangles: &[[u32; 3]], vertices: &[DVec2]) -> bool {
    triangles
        .iter()
        .any(|&triangle| Triangle::of(vertices, triangle).is_inverted())
}

/// Which triangles to reverse so that neighbours agree and each connected piece has a positive
/// area. On a sound mesh those are the clockwise ones. On a folded mesh the fold stays inverted,
/// so it is found even in a first frame. A cell with no neighbour follows `clockwise`, if given.
fn flips(topology: &Topology, cells: &[u32], clockwise: Option<bool>) -> Vec<bool> {
    let count = topology.triangles.len();
    let (mut flips, mut seen) = (vec![false; count], vec![false; count]);
    let mut piece = Vec::new();
    for seed in 0..count {
        if std::mem::replace(&mut seen[seed], true) {
            continue;
        }
        piece.clear();
        piece.push(seed);
        let (mut next, mut area) = (0, 0.0);
        while let Some(&here) = piece.get(next) {
            let own = topology.corners(&topology.reference, here).signed_area();
            if own.is_finite() {
                area += if flips[here] { -own } else { own };
            }
            for (other, agrees) in neighbours(topology, here) {
                if !std::mem::replace(&mut seen[other], true) {
                    flips[other] = flips[here] == agrees;
                    piece.push(other);
                }
            }
            next += 1;
        }
        let is_alone = piece.iter().all(|&triangle| cells[triangle] == cells[seed]);
        if clockwise.filter(|_| is_alone).unwrap_or(area < 0.0) {
            piece.iter().for_each(|&triangle| flips[triangle] ^= true);
        }
    }
    flips
}

/// Each neighbour, and whether it runs the same way round. A copy of the triangle is no neighbour.
fn neighbours(topology: &Topology, triangle: usize) -> impl Iterator<Item = (usize, bool)> {
    let own = topology.triangles[triangle];
    (0..3).filter_map(move |corner| {
        let other = topology.neighbours[triangle][corner] as usize;
        let theirs = topology
            .triangles
            .get(other)
            .filter(|theirs| !theirs.contains(&own[corner]))?;
        let (from, to) = (own[(corner + 1) % 3], own[(corner + 2) % 3]);
        Some((
            other,
            (0..3).any(|k| theirs[k] == to && theirs[(k + 1) % 3] == from),
        ))
    })
}
