//! Puts the verdict on a frame into words: its tangle, and the concerns that fall short of one.

use glam::DVec2;
use serde::Serialize;

use super::triangulation::Triangulation;
use crate::debugger::cells::{Element, Verdict};
use crate::snapshot::{Snapshot, Tangle, TangleKind};

/// What a verdict leaves in doubt.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Doubt {
    pub kind: DoubtKind,
    /// What was measured, where, and what to try.
    pub text: String,
    /// The displacement with which to judge the series again.
    #[serde(skip)]
    pub displacement: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum DoubtKind {
    Displacement,
    Precision,
    Periodic,
    Degenerate,
    Contact,
    Unjudged,
}

fn place(point: DVec2) -> String {
    format!("({}, {})", point.x as f32, point.y as f32)
}

pub(super) fn tangle(
    snapshot: &Snapshot,
    mesh: &Triangulation,
    verdict: &Verdict,
) -> Option<Tangle> {
    inversion(snapshot, mesh, &verdict.inverted).or_else(|| overlap(snapshot, mesh, verdict))
}

/// The triangles of these cells that pass `test`, or all of a cell that is curved or has none such,
/// and the file's cell of each.
fn triangles(
    mesh: &Triangulation,
    cells: &[usize],
    test: impl Fn(usize) -> bool,
) -> (Vec<u32>, Vec<u32>) {
    let of_cell = |&cell: &usize| {
        let (own, test) = (mesh.triangles_of(cell), &test);
        let shows = !mesh.geometry.cells.elements()[cell].is_curved() && own.clone().any(test);
        own.filter(move |&index| !shows || test(index))
            .map(move |index| (index as u32, mesh.numbers[cell]))
    };
    cells.iter().flat_map(of_cell).unzip()
}

fn inversion(snapshot: &Snapshot, mesh: &Triangulation, inverted: &[u32]) -> Option<Tangle> {
    let Triangulation {
        geometry,
        connectivity,
        ..
    } = mesh;
    let rate = |&cell: &u32| {
        let cell = cell as usize;
        let (least, at) = geometry.least(cell, &snapshot.vertices, connectivity.sign(cell));
        let area = geometry
            .signed_area(cell, &mesh.topology.reference)
            .abs()
            .max(f64::MIN_POSITIVE);
        (
            if least.is_nan() {
                f64::NEG_INFINITY
            } else {
                least / area
            },
            at,
            cell,
        )
    };
    let mut rated: Vec<_> = inverted.iter().map(rate).collect();
    rated.sort_by(|a, b| a.0.total_cmp(&b.0));
    let &(ratio, at, worst) = rated.first()?;
    let cells: Vec<usize> = rated.iter().map(|entry| entry.2).collect();
    let is_inverted = |index| {
        snapshot
            .topology
            .corners(&snapshot.vertices, index)
            .is_inverted()
    };
    let (triangles, numbers) = triangles(mesh, &cells, is_inverted);
    let mut tangle = snapshot.inversion(triangles, "since the frame before");
    tangle.cells = Some(numbers);

    let (element, number) = (geometry.cells.elements()[worst], mesh.numbers[worst]);
    if element != Element::TRIANGLE && element != Element::QUADRILATERAL {
        let corners = geometry.cells.corners(worst);
        let distance = |k: &usize| snapshot.vertices[corners[*k] as usize].distance(at);
        let nearest = (0..corners.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        tangle.vertex = corners[nearest];
        tangle.edge = [1, 2].map(|step| corners[(nearest + step) % corners.len()]);
        let vertex = tangle.vertex;
        tangle.cause = match element {
            _ if ratio == f64::NEG_INFINITY => format!(
                "a node of cell {number} is at no finite position, or too far away to measure"
            ),
            Element::Polygon => format!(
                "the sides of cell {number} cross or have turned over, nearest to vertex {vertex}"
            ),
            _ => format!(
                "the Jacobian of curved cell {number} falls to {ratio:.3} of its mean at the start, nearest to vertex {vertex}"
            ),
        };
        if at.is_finite() {
            tangle.position = at.to_array();
        }
    }
    Some(tangle)
}

fn overlap(snapshot: &Snapshot, mesh: &Triangulation, verdict: &Verdict) -> Option<Tangle> {
    let deepest = verdict.overlaps.deep.first()?;
    let mut seen = std::collections::HashSet::new();
    let pairs = verdict
        .overlaps
        .deep
        .iter()
        .flat_map(|own| [own.side.cell, own.cell]);
    let cells: Vec<usize> = pairs
        .filter(|&cell| seen.insert(cell))
        .map(|cell| cell as usize)
        .collect();
    let (triangles, numbers) = triangles(mesh, &cells, |_| true);
    let edge = mesh
        .geometry
        .cells
        .side(cells[0], deepest.side.side as usize);
    Some(Tangle {
        kind: TangleKind::Overlap,
        step: snapshot.step,
        time: snapshot.time,
        count: triangles.len(),
        triangles,
        position: deepest.place.to_array(),
        cause: format!(
            "the boundary has crossed itself, and cell {} at its edge {}–{} lies {:.2e} deep in cell {}",
            mesh.numbers[cells[0]],
            edge[0].min(edge[1]),
            edge[0].max(edge[1]),
            deepest.depth,
            mesh.numbers[cells[1]]
        ),
        vertex: edge[0],
        edge,
        cells: Some(numbers),
    })
}

pub(super) fn doubts(snapshot: &Snapshot, mesh: &Triangulation, verdict: &Verdict) -> Vec<Doubt> {
    let shallow: Vec<u32> = verdict
        .overlaps
        .shallow
        .iter()
        .map(|overlap| overlap.cell)
        .collect();
    let kinds = [
        (
            DoubtKind::Precision,
            &verdict.rounded,
            "of zero area, but rounding in the file could explain that, so they cannot be judged. Write the coordinates in double precision, or nearer to the origin",
        ),
        (
            DoubtKind::Periodic,
            &mesh.connectivity.wrapping,
            "wrapped round the domain, as in a periodic mesh, and are neither judged nor drawn. To judge them, write the points at each end of the domain apart",
        ),
        (
            DoubtKind::Degenerate,
            &verdict.degenerate,
            "not inverted, but their Jacobian touches 0, as at a corner of 180° or the tip of a crack. Unless that is meant, mesh the place anew",
        ),
        (
            DoubtKind::Contact,
            &shallow,
            "slightly under others, as at a sliding interface or at hanging nodes on a curve. If there is neither, the boundary has begun to cross itself",
        ),
        (
            DoubtKind::Unjudged,
            &verdict.overlaps.untried,
            "among too many boundary edges to be tested for overlap. Look at them in the window",
        ),
    ];
    let doubt = |(kind, cells, meaning): (DoubtKind, &Vec<u32>, &str)| {
        let first = *cells.first()? as usize;
        let corner = snapshot.vertices[mesh.geometry.cells.corners(first)[0] as usize];
        let text = format!(
            "in frame {}, {} of the cells, such as cell {} at {}, are {meaning}",
            snapshot.step,
            cells.len(),
            mesh.numbers[first],
            place(corner)
        );
        Some(Doubt {
            kind,
            text,
            displacement: None,
        })
    };
    kinds.into_iter().filter_map(doubt).collect()
}
