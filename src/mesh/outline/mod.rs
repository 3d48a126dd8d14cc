//! Triangulates a polygon with holes.
//!
//! The boundary is cut into edges of the wanted length and the inside is filled with a lattice of
//! equilateral triangles. Delaunay refinement and smoothing then mend the seam between the two.

mod contour;
mod lattice;
mod notch;
mod planar;
mod shape;
mod smooth;
#[cfg(test)]
mod tests;

use glam::DVec2;
use spade::{AngleLimit, RefinementParameters, Triangulation};

use self::contour::{Contour, UnitBox};
use self::lattice::UNIT_AREA;
use self::planar::Planar;
pub use self::shape::{Hole, Outline, Shape};
use super::draft::check_size;
use super::error::Place;
use super::{Draft, Line, MAX_TRIANGLES, MeshError, Topology};

/// Delaunay refinement ends in practice for limits up to about 30°.
const MIN_ANGLE: f64 = 27.0;

/// A triangle with more than this many times the wanted area is split.
const LARGEST_AREA: f64 = 1.5;

/// Below this share of the shortest edge's square, a triangle is left alone: next to a sharp
/// corner, no amount of splitting mends the angles.
const SMALLEST_AREA: f64 = 1e-4;

/// The mesh of an outline. It does not depend on the unit of length or on the origin.
pub fn outline(shape: &Outline) -> Result<Topology, MeshError> {
    if !(shape.size > 0.0 && shape.size.is_finite()) {
        return Err(MeshError::Size(shape.size));
    }
    let outer = Contour::outer(shape)?;
    let unit = UnitBox::around(&outer)?;
    let mut edges = outer.edge_count(shape.size);
    let mut holes = Vec::new();
    for hole in &shape.holes {
        let contour = Contour::hole(hole, shape.size, &unit)?;
        edges += contour.edge_count(shape.size);
        // Each edge of the boundary brings a triangle.
        check_size(edges)?;
        holes.push(contour);
    }
    let outer = notch::cut_out(outer, &mut holes, &unit)?;
    let unit = UnitBox::around(&outer)?;
    for hole in &holes {
        if let Some(&point) = hole.points.iter().find(|&&point| !unit.holds(point)) {
            return Err(hole.fault(format!("lies outside the outline, at {}", Place(point))));
        }
    }
    let contours: Vec<Contour> = [outer].into_iter().chain(holes).collect();

    let size = unit.length(shape.size);
    let holes_area: f64 = contours[1..]
        .iter()
        .map(|hole| hole.signed_area(&unit).abs())
        .sum();
    let area = contours[0].signed_area(&unit).abs() - holes_area;
    check_size(edges.max(area / (UNIT_AREA * size * size)))?;
    Planar::new(&contours, &unit, &[])?.check_nesting()?;

    let contours: Vec<Contour> = contours
        .iter()
        .map(|whole| whole.divided(shape.size))
        .collect();
    let mut draft = triangulate(&contours, &unit, size)?;
    smooth::smooth(&mut draft);
    draft.build()
}

/// `size` is in the unit box, like all that the triangulation sees.
fn triangulate(contours: &[Contour], unit: &UnitBox, size: f64) -> Result<Draft, MeshError> {
    let edges: Vec<[DVec2; 2]> = contours
        .iter()
        .flat_map(Contour::sides)
        .map(|side| side.map(|end| unit.enter(end)))
        .collect();
    let shortest = edges
        .iter()
        .map(|[a, b]| a.distance(*b))
        .fold(size, f64::min);
    let mut planar = Planar::new(contours, unit, &lattice::inside(&edges, size))?;
    let room = (MAX_TRIANGLES / 2).saturating_sub(planar.mesh.num_vertices());
    let refined = planar.mesh.refine(
        RefinementParameters::new()
            .exclude_outer_faces(true)
            .with_angle_limit(AngleLimit::from_deg(MIN_ANGLE))
            .with_max_allowed_area(LARGEST_AREA * UNIT_AREA * size * size)
            .with_min_required_area(SMALLEST_AREA * shortest * shortest)
            .with_max_additional_vertices(room),
    );
    if !refined.refinement_complete {
        return Err(MeshError::Outline(format!(
            "needs more triangles than the limit of {MAX_TRIANGLES} to keep good angles; \
             raise size, or widen its narrowest part"
        )));
    }

    let mut outside = vec![false; planar.mesh.num_all_faces()];
    for face in refined.excluded_faces {
        outside[face.index()] = true;
    }
    let positions = planar
        .mesh
        .vertices()
        .map(|vertex| planar::place(vertex.position()));
    let faces = planar
        .mesh
        .inner_faces()
        .filter(|face| !outside[face.fix().index()]);
    let mut draft = Draft {
        vertices: positions.map(|position| unit.leave(position)).collect(),
        triangles: faces
            .map(|face| face.vertices().map(|v| v.fix().index() as u32))
            .collect(),
        ..Draft::default()
    };
    draw_boundary(&mut draft, &planar, contours);
    Ok(draft)
}

/// Names the boundary's edges, and puts its vertices back on the sides as they were given.
fn draw_boundary(draft: &mut Draft, planar: &Planar, contours: &[Contour]) {
    let mut first_curve = 0;
    for (index, contour) in contours.iter().enumerate() {
        let parts: Vec<u32> = contour.names.iter().map(|name| draft.part(name)).collect();
        for (side, [from, to]) in contour.sides().enumerate() {
            let curve = contour.curves[side];
            let path = planar.path(index, side);
            draft.vertices[path[0] as usize] = from;
            for &added in &path[1..path.len() - 1] {
                let vertex = &mut draft.vertices[added as usize];
                *vertex = from + (*vertex - from).project_onto(to - from);
            }
            draft.lines.extend(path.windows(2).map(|ends| Line {
                vertices: [ends[0], ends[1]],
                curve: (first_curve + curve) as u32,
                part: Some(parts[curve % parts.len()]),
            }));
        }
        first_curve += contour.points.len();
    }
}
