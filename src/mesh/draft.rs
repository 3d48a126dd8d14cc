//! A mesh as a generator or a file gives it, before it is checked.

use std::sync::Arc;

use glam::DVec2;

use super::adjacency::{opposite_edge, undirected};
use super::space::{Region, Space};
use super::{MAX_TRIANGLES, MeshError, Triangle};

/// An edge that belongs to a curve. An edge in several parts is listed once for each.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Line {
    pub vertices: [u32; 2],
    /// Any number that tells its curve from the others. The ends of a curve are pinned.
    pub curve: u32,
    /// An index into [`Draft::part_names`].
    pub part: Option<u32>,
}

/// Triangles of either orientation, with vertices that may be unused. Every index is in range.
#[derive(Clone, Debug, Default)]
pub struct Draft {
    pub vertices: Vec<DVec2>,
    pub triangles: Vec<[u32; 3]>,
    /// As in [`super::Topology`].
    pub zones: Vec<u32>,
    pub regions: Arc<[Region]>,
    pub space: Space,
    /// On the boundary or inside. Those that are no triangle's edge are ignored.
    pub lines: Vec<Line>,
    pub part_names: Vec<String>,
    /// Vertices that stay, if they lie on the boundary or on an inner line.
    pub pinned: Vec<u32>,
}

impl Draft {
    /// Splits each triangle into four, `times` over.
    pub fn refine(mut self, times: u32) -> Result<Self, MeshError> {
        check_size(self.triangles.len() as f64 * 4.0_f64.powf(f64::from(times)))?;
        // Faults are reported where the user can find them: in the mesh as given.
        self.orient()?;
        for _ in 0..times {
            self.split();
        }
        Ok(self)
    }

    /// The index of the part with this name, which is added if it is new.
    pub fn part(&mut self, name: &str) -> u32 {
        let known = self.part_names.iter().position(|other| other == name);
        known.unwrap_or_else(|| {
            self.part_names.push(name.to_owned());
            self.part_names.len() - 1
        }) as u32
    }

    /// Turns every triangle counter-clockwise, and refuses those that have no orientation.
    pub(super) fn orient(&mut self) -> Result<(), MeshError> {
        if self.triangles.is_empty() {
            return Err(MeshError::Empty);
        }
        check_size(self.triangles.len() as f64)?;
        for vertices in &mut self.triangles {
            let triangle = Triangle::of(&self.vertices, *vertices);
            if let Some(corner) = triangle.0.into_iter().find(|corner| !corner.is_finite()) {
                return Err(MeshError::NotFinite(corner));
            }
            if triangle.is_degenerate() {
                return Err(MeshError::ZeroArea(triangle.0));
            }
            if triangle.signed_area() < 0.0 {
                vertices.swap(1, 2);
            }
        }
        Ok(())
    }

    fn split(&mut self) {
        let mut edges: Vec<[u32; 2]> = self
            .triangles
            .iter()
            .flat_map(|&triangle| [0, 1, 2].map(|k| undirected(opposite_edge(triangle, k))))
            .collect();
        edges.sort_unstable();
        edges.dedup();
        let first_new = self.vertices.len();
        let midpoint = |edge: [u32; 2]| {
            let place = edges.binary_search(&undirected(edge)).ok()?;
            Some((first_new + place) as u32)
        };

        self.vertices.reserve_exact(edges.len());
        for &[a, b] in &edges {
            let middle = self.vertices[a as usize].midpoint(self.vertices[b as usize]);
            self.vertices.push(middle);
        }
        let mut triangles = Vec::with_capacity(4 * self.triangles.len());
        for &[a, b, c] in &self.triangles {
            let [ab, bc, ca] = [[a, b], [b, c], [c, a]]
                .map(|edge| midpoint(edge).expect("every triangle's edges are listed"));
            triangles.extend([[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]]);
        }
        self.triangles = triangles;
        self.zones = self.zones.iter().flat_map(|&zone| [zone; 4]).collect();
        let halves = |line: &Line| {
            let ([a, b], middle) = (line.vertices, midpoint(line.vertices)?);
            Some([[a, middle], [middle, b]].map(|vertices| Line { vertices, ..*line }))
        };
        self.lines = self.lines.iter().filter_map(halves).flatten().collect();
    }
}

/// Refuses a count of triangles, exact or estimated, that is past the limit.
pub(super) fn check_size(triangles: f64) -> Result<(), MeshError> {
    if triangles > MAX_TRIANGLES as f64 {
        return Err(MeshError::TooLarge(triangles));
    }
    Ok(())
}
