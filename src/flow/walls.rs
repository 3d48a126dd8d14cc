//! The flow's mesh among walls that move: it is carried along, and reconnected once it is distorted.

use std::sync::Arc;

use glam::{DMat2, DVec2};

use super::boundary::WallVelocities;
use super::equations::FlowError;
use super::mesh::FlowMesh;
use super::state::FlowWorkspace;
use super::system::Discretisation;
use crate::mesh::{Topology, Triangle, WallPlace, with_wall_places};
use crate::motion::ExtensionSettings;

/// In one step, a vertex moves by at most this share of the size of its triangles.
const STRIDE: f64 = 0.7;
/// A mesh is reconnected once a triangle has been stretched or squeezed by this factor.
const DISTORTED: f64 = 2.5;
/// A wall's velocity comes from its places over this share of the run.
const INSTANT: f64 = 1e-6;

/// Where the walls' vertices of a mesh go from these places by a time.
pub type Places<'a> = dyn Fn(&Topology, &[DVec2], f64) -> Result<Vec<WallPlace>, FlowError> + 'a;

#[derive(Clone, Copy)]
pub struct Walls<'a> {
    pub places: &'a Places<'a>,
    /// Of the run.
    pub end: f64,
}

impl Walls<'_> {
    /// The same mesh, with the walls' velocity at this `time`: by a difference of second order, and
    /// just before it, if there is a before.
    pub(super) fn at(self, on: &Discretisation, time: f64) -> Result<Discretisation, FlowError> {
        let (topology, vertices) = (on.mesh.topology(), on.mesh.vertices());
        let step = INSTANT * self.end;
        let step = if time > 2.0 * step { -step } else { step };
        let at = |count: f64| {
            let places = (self.places)(topology, vertices, time + count * step)?;
            Ok::<_, FlowError>(with_wall_places(vertices, &places))
        };
        let (now, next, last) = (at(0.0)?, at(1.0)?, at(2.0)?);
        let velocity = |k: usize| (4.0 * (next[k] - now[k]) - (last[k] - now[k])) / (2.0 * step);
        let mut is_wall = vec![false; topology.part_names.len()];
        (topology.anchors.iter()).for_each(|anchor| is_wall[anchor.part as usize] = true);
        let walls = topology.boundary.iter().map(|edge| {
            let moves = edge.parts.iter().any(|&part| is_wall[part as usize]);
            edge.vertices
                .map(|end| velocity(end as usize) * f64::from(moves))
        });
        let farthest = now
            .iter()
            .map(|own| own.abs().max_element())
            .fold(0.0, f64::max);
        Ok(Discretisation {
            walls: Arc::new(WallVelocities {
                edges: walls.collect(),
                round_off: 16.0 * f64::EPSILON * farthest / step.abs(),
            }),
            ..on.clone()
        })
    }

    /// The mesh at a later `time`, with the factor by which that move is too long, or by which it
    /// could be longer. It has no mesh if a triangle would be crushed.
    pub(super) fn carried(
        self,
        work: &mut FlowWorkspace,
        on: &Discretisation,
        time: f64,
    ) -> Result<(Option<Discretisation>, f64), FlowError> {
        let (topology, from) = (&on.mesh.layout.topology, on.mesh.vertices());
        let places = (self.places)(topology, from, time)?;
        let to = work
            .mover(topology)
            .extend(&ExtensionSettings::CARRYING, from, &places);
        let to = to.map_err(|_| FlowError::Unconverged)?;
        let mut excess: f64 = 0.0;
        for k in 0..topology.triangles.len() {
            let (old, new) = (topology.corners(from, k), topology.corners(&to, k));
            let stride = old.centroid().distance(new.centroid()) / old.longest_edge();
            let squeeze = 1.0 - new.signed_area() / old.signed_area();
            excess = excess.max(stride / STRIDE).max(squeeze / 0.4);
        }
        if excess > 1.5 || topology.boundary_crossing(&to).is_some() {
            return Ok((None, excess.max(2.0)));
        }
        let moved = Discretisation {
            mesh: Arc::new(FlowMesh::at(on.mesh.layout.clone(), to)),
            ..on.clone()
        };
        Ok((Some(self.at(&moved, time)?), excess))
    }
}

/// Whether the mesh has strayed far from the shape that it had when it was last reconnected.
pub fn is_distorted(mesh: &FlowMesh) -> bool {
    let topology = mesh.topology();
    let edges = |Triangle([a, b, c]): Triangle| DMat2::from_cols(b - a, c - a);
    (0..topology.triangles.len()).any(|k| {
        let [old, new] =
            [&topology.reference, mesh.vertices()].map(|own| edges(topology.corners(own, k)));
        let map = new * old.inverse();
        let (area, squares) = (
            map.determinant(),
            map.x_axis.length_squared() + map.y_axis.length_squared(),
        );
        squares > (DISTORTED + DISTORTED.recip()) * area || area.max(area.recip()) > DISTORTED
    })
}
