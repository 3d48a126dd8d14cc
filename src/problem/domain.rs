//! The `[domain]` table: a rectangle, an outline or a mesh file.

use std::path::{Path, PathBuf};

use glam::DVec2;
use toml::Value;

use super::entries::Entries;
use super::error::CaseError;
use super::keys::SIZE;
use super::origin::{Origin, Source};
use super::shapes::{DIAGONALS, cells, holes, interval, names, parts, polygon};
use super::value::{choice, constant, count, formula_text};
use crate::mesh::{Diagonal, Outline, SidePart, Topology, rectangle};

const FILE: &str = "domain.file";
const OUTLINE: &str = "domain.outline";

/// The keys of each kind of domain. The first of each sets the fineness of the mesh.
const RECTANGLE_KEYS: &[&str] = &[
    "domain.cells",
    "domain.x",
    "domain.y",
    "domain.diagonal",
    "domain.parts",
];
const OUTLINE_KEYS: &[&str] = &[SIZE, OUTLINE, "domain.sides", "domain.holes"];
const FILE_KEYS: &[&str] = &["domain.refine", FILE];

/// An outline with no `size` gets this many edges across, for a few thousand triangles.
const DEFAULT_EDGES_ACROSS: f64 = 32.0;

/// The region on which a case is solved, and how to mesh it.
#[derive(Clone, Debug)]
pub enum Domain {
    Rectangle {
        x: [f64; 2],
        y: [f64; 2],
        cells: [usize; 2],
        diagonal: Diagonal,
        parts: Vec<SidePart>,
    },
    Outline(Outline),
    /// A Gmsh file, by a path that can be opened as it is.
    File {
        path: PathBuf,
        refine: u32,
    },
}

impl Domain {
    /// The mesh with half the cells each way, if this is a rectangle whose parts allow it.
    pub fn halved_rectangle(&self) -> Option<Topology> {
        let Self::Rectangle {
            x,
            y,
            cells,
            diagonal,
            parts,
        } = self
        else {
            return None;
        };
        rectangle(
            *x,
            *y,
            cells.map(|cells| cells.div_ceil(2)),
            *diagonal,
            parts,
        )
        .ok()
    }
}

pub(super) fn own_keys(keys: &Entries) -> &'static [&'static str] {
    match (keys.get(FILE), keys.get(OUTLINE)) {
        (Some(_), _) => FILE_KEYS,
        (None, Some(_)) => OUTLINE_KEYS,
        (None, None) => RECTANGLE_KEYS,
    }
}

/// The keys that an override of `key` rules out, because it starts another kind of domain.
pub(super) fn displaced_by(key: &str) -> Vec<&'static str> {
    match key {
        FILE => [RECTANGLE_KEYS, OUTLINE_KEYS].concat(),
        OUTLINE => [RECTANGLE_KEYS, FILE_KEYS].concat(),
        _ => Vec::new(),
    }
}

/// Refuses keys that belong to another kind of domain.
pub(super) fn check(keys: &Entries) -> Result<(), CaseError> {
    let own = own_keys(keys);
    let Some((stray, _)) = keys
        .iter()
        .find(|(key, _)| key.starts_with("domain.") && !own.contains(key))
    else {
        return Ok(());
    };
    let kind = match own {
        FILE_KEYS => "a mesh file",
        OUTLINE_KEYS => "an outline",
        _ => "a rectangle",
    };
    Err(keys.error(
        stray,
        format!(
            "does not apply, as the domain is {kind}; its fineness is set by {}",
            own[0]
        ),
    ))
}

pub(super) fn read(keys: &Entries) -> Domain {
    read_checked(keys).expect("each key was checked when it was set")
}

fn read_checked(keys: &Entries) -> Result<Domain, String> {
    // Only lists are left without a default.
    let value = |key| keys.value(key).unwrap_or(Value::Array(Vec::new()));
    if let Some(written) = keys.get(FILE) {
        let refine = count(&value("domain.refine"), 0, usize::MAX)? as u32;
        return Ok(Domain::File {
            path: mesh_path(keys, &formula_text(written)),
            refine,
        });
    }
    if let Some(outline) = keys.get(OUTLINE) {
        let points = polygon(outline)?;
        let extent = |axis: DVec2| {
            points
                .iter()
                .map(|point| point.dot(axis))
                .fold(f64::MIN, f64::max)
        };
        let across =
            (extent(DVec2::X) + extent(-DVec2::X)).max(extent(DVec2::Y) + extent(-DVec2::Y));
        let size = keys
            .get(SIZE)
            .map_or(Ok(across / DEFAULT_EDGES_ACROSS), constant)?;
        let (sides, holes) = (
            names(&value("domain.sides"))?,
            holes(&value("domain.holes"))?,
        );
        return Ok(Domain::Outline(Outline {
            points,
            sides,
            holes,
            size,
        }));
    }
    Ok(Domain::Rectangle {
        x: interval(&value("domain.x"))?,
        y: interval(&value("domain.y"))?,
        cells: cells(&value("domain.cells"))?,
        diagonal: [Diagonal::Up, Diagonal::Down, Diagonal::Alternate]
            [choice(DIAGONALS, &value("domain.diagonal"))?],
        parts: parts(&value("domain.parts"))?,
    })
}

/// A path in a case file starts at that file, and may have been written on Windows. One from an
/// option starts at the working directory.
fn mesh_path(keys: &Entries, written: &str) -> PathBuf {
    match (&keys.source, keys.origin(FILE)) {
        (Source::File(case), Some(Origin::Line(_))) => {
            let portable = written.replace('\\', std::path::MAIN_SEPARATOR_STR);
            case.parent().unwrap_or(Path::new("")).join(portable)
        }
        _ => written.into(),
    }
}
