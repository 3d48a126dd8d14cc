//! Cuts the holes that touch or cross the outline out of it: the difference of two polygons.
//!
//! Both are split where they meet. The outline's edges outside the hole and the hole's edges
//! inside the outline then join up to the new outline.

use std::collections::{HashMap, HashSet};

use glam::DVec2;

use super::contour::{Contour, UnitBox};
use super::lattice::distance_to_edge;
use super::planar::{Planar, TOUCHING};
use crate::mesh::MeshError;
use crate::mesh::error::Place;
use crate::mesh::polygon::encloses;

/// Every side of a hole is tried against every side of the outline; this many pairs take a second.
const MOST_PAIRS: usize = 100_000_000;
/// A mesh cannot pinch to a point, so a contact at one is widened by this share of the edges there.
const CONTACT: f64 = 1e-2;
/// What is left of a circle's side joins its neighbour if it is shorter than this share of that.
const SLIVER: f64 = 0.3;

/// A piece of the boundary, with the domain on its left.
#[derive(Clone, Copy)]
struct Edge {
    ends: [DVec2; 2],
    of_hole: bool,
    curve: usize,
}

fn bits(point: DVec2) -> [u64; 2] {
    (point + 0.0).to_array().map(f64::to_bits)
}

/// The outline less the holes that meet it. The others stay in `holes`.
pub(super) fn cut_out(
    mut outer: Contour,
    holes: &mut Vec<Contour>,
    unit: &UnitBox,
) -> Result<Contour, MeshError> {
    // A hole may meet only what an earlier cut has made part of the outline.
    loop {
        let mut clear = Vec::new();
        let count = holes.len();
        for hole in holes.drain(..) {
            match difference(&outer, &hole, unit)? {
                Some(notched) => outer = notched,
                None => clear.push(hole),
            }
        }
        *holes = clear;
        if holes.len() == count {
            return Ok(outer);
        }
    }
}

/// `None` if the two do not meet.
fn difference(
    outer: &Contour,
    hole: &Contour,
    unit: &UnitBox,
) -> Result<Option<Contour>, MeshError> {
    if outer.points.len().saturating_mul(hole.points.len()) > MOST_PAIRS {
        return Ok(None);
    }
    let tolerance = 2.0 * TOUCHING * unit.extent;
    let hole = &snapped(hole, outer, tolerance);
    let Some([on_outer, on_hole]) = meetings(outer, hole, tolerance) else {
        return Ok(None);
    };
    for contour in [outer, hole] {
        Planar::new(
            std::slice::from_ref(contour),
            &UnitBox::around(contour)?,
            &[],
        )?;
    }
    let outer_edges = split(outer, on_outer, false, unit);
    let hole_edges = split(hole, on_hole, true, unit);
    let directed =
        |edges: &[Edge]| -> HashSet<_> { edges.iter().map(|edge| edge.ends.map(bits)).collect() };
    let (of_outer, of_hole) = (directed(&outer_edges), directed(&hole_edges));
    let is_kept = |edge: &Edge| {
        let ([from, to], middle) = (edge.ends.map(bits), edge.ends[0].midpoint(edge.ends[1]));
        match edge.of_hole {
            true => {
                !of_outer.contains(&[from, to])
                    && !of_outer.contains(&[to, from])
                    && encloses(outer.sides(), middle)
            }
            false => {
                of_hole.contains(&[from, to])
                    || !of_hole.contains(&[to, from]) && !encloses(hole.sides(), middle)
            }
        }
    };
    let edges: Vec<Edge> = outer_edges
        .into_iter()
        .chain(hole_edges)
        .filter(is_kept)
        .collect();
    if edges.is_empty() {
        return Err(hole.fault("covers the whole domain".to_owned()));
    } else if !edges.iter().any(|edge| edge.of_hole) {
        return Err(hole.fault(format!(
            "lies outside the outline, at {}",
            Place(hole.points[0])
        )));
    }
    let ring = joined(&edges).map_err(|place| {
        hole.fault(format!(
            "cuts the domain in pieces, one of them at {}",
            Place(place)
        ))
    })?;
    Ok(Some(named(without_slivers(ring), outer, hole)))
}

/// The hole, with the corners that all but lie on the outline put on it.
fn snapped(hole: &Contour, outer: &Contour, tolerance: f64) -> Contour {
    let mut hole = hole.clone();
    for point in &mut hole.points {
        let corner = outer
            .points
            .iter()
            .find(|corner| corner.distance_squared(*point) < tolerance * tolerance);
        let foot = || {
            let [from, to] = outer
                .sides()
                .find(|&side| distance_to_edge(*point, side) < tolerance)?;
            Some(from + (*point - from).project_onto(to - from))
        };
        *point = corner.copied().or_else(foot).unwrap_or(*point);
    }
    hole
}

/// For each side of the outline and of the hole, the points at which the other meets it.
fn meetings(outer: &Contour, hole: &Contour, tolerance: f64) -> Option<[Vec<Vec<DVec2>>; 2]> {
    let [mut on_outer, mut on_hole] =
        [outer, hole].map(|contour| vec![Vec::new(); contour.points.len()]);
    for (index, [a, b]) in outer.sides().enumerate() {
        let (low, high) = (a.min(b) - tolerance, a.max(b) + tolerance);
        for (other, [c, d]) in hole.sides().enumerate() {
            if c.max(d).cmplt(low).any() || c.min(d).cmpgt(high).any() {
                continue;
            }
            let lying_on = |side, ends: [DVec2; 2]| {
                ends.into_iter()
                    .filter(move |&end| distance_to_edge(end, side) < tolerance)
            };
            let mut points: Vec<DVec2> = lying_on([a, b], [c, d])
                .chain(lying_on([c, d], [a, b]))
                .collect();
            let shares = DVec2::new((c - a).perp_dot(d - c), (c - a).perp_dot(b - a))
                / (b - a).perp_dot(d - c);
            if points.is_empty()
                && shares.cmpgt(DVec2::ZERO).all()
                && shares.cmplt(DVec2::ONE).all()
            {
                points.push(a + shares.x * (b - a));
            }
            on_outer[index].extend(&points);
            on_hole[other].extend(points);
        }
    }
    on_hole
        .iter()
        .any(|points| !points.is_empty())
        .then_some([on_outer, on_hole])
}

/// The outline runs counter-clockwise, and the hole clockwise.
fn split(contour: &Contour, meetings: Vec<Vec<DVec2>>, of_hole: bool, unit: &UnitBox) -> Vec<Edge> {
    let is_reversed = (contour.signed_area(unit) > 0.0) == of_hole;
    let mut edges = Vec::new();
    for (([from, to], mut points), &curve) in contour.sides().zip(meetings).zip(&contour.curves) {
        points.extend([from, to]);
        points.sort_by(|a, b| {
            (a - from)
                .dot(to - from)
                .total_cmp(&(b - from).dot(to - from))
        });
        points.dedup();
        if is_reversed {
            points.reverse();
        }
        edges.extend(points.windows(2).map(|pair| Edge {
            ends: [pair[0], pair[1]],
            of_hole,
            curve,
        }));
    }
    edges
}

/// The edges in the order of one closed line, or else the place of one that is not on it.
fn joined(edges: &[Edge]) -> Result<Vec<Edge>, DVec2> {
    let starts: HashMap<_, usize> = (edges.iter().enumerate())
        .map(|(index, edge)| ((bits(edge.ends[0]), edge.of_hole), index))
        .collect();
    let (mut ring, mut is_used, mut index) = (Vec::new(), vec![false; edges.len()], 0);
    let mut pinches = Vec::new();
    while !std::mem::replace(&mut is_used[index], true) {
        let edge = edges[index];
        // Where both go on, the line stays in its corner of the domain by changing over.
        let [other, same] =
            [!edge.of_hole, edge.of_hole].map(|of_hole| starts.get(&(bits(edge.ends[1]), of_hole)));
        pinches.extend(other.and(same).map(|_| ring.len()));
        ring.push(edge);
        index = *other.or(same).ok_or(edge.ends[1])?;
    }
    if let Some(stray) = is_used
        .iter()
        .position(|used| !used)
        .or((index != 0).then_some(index))
    {
        return Err(edges[stray].ends[0]);
    }
    for before in pinches {
        let after = (before + 1) % ring.len();
        let ([from, corner], to) = (ring[before].ends, ring[after].ends[1]);
        let along_outline = if ring[before].of_hole { to } else { from };
        let moved = corner.move_towards(
            along_outline,
            CONTACT * corner.distance(from).min(corner.distance(to)),
        );
        (ring[before].ends[1], ring[after].ends[0]) = (moved, moved);
    }
    Ok(ring)
}

fn is_same_curve(a: &Edge, b: &Edge) -> bool {
    (a.of_hole, a.curve) == (b.of_hole, b.curve)
}

/// A tiny edge would draw a crowd of tiny triangles. The result starts where a curve does.
fn without_slivers(mut ring: Vec<Edge>) -> Vec<Edge> {
    let first = ring
        .windows(2)
        .position(|pair| !is_same_curve(&pair[0], &pair[1]));
    ring.rotate_left(first.map_or(0, |before| before + 1));
    ring.dedup_by(|later, earlier| {
        let [a, b] = [&earlier, &later].map(|edge| edge.ends[0].distance(edge.ends[1]));
        let is_sliver = is_same_curve(earlier, later) && a.min(b) < SLIVER * a.max(b);
        if is_sliver {
            earlier.ends[1] = later.ends[1];
        }
        is_sliver
    });
    ring
}

/// Each stretch of one curve becomes a curve, with the name that it had.
fn named(ring: Vec<Edge>, outer: &Contour, hole: &Contour) -> Contour {
    let mut contour = outer.clone();
    contour.points = ring.iter().map(|edge| edge.ends[0]).collect();
    (contour.curves, contour.names) = (Vec::new(), Vec::new());
    for stretch in ring.chunk_by(is_same_curve) {
        let names = if stretch[0].of_hole {
            &hole.names
        } else {
            &outer.names
        };
        contour
            .curves
            .extend(stretch.iter().map(|_| contour.names.len()));
        contour
            .names
            .push(names[stretch[0].curve % names.len()].clone());
    }
    contour
}
