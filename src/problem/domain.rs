//! The `[domain]` table: a rectangle, an outline or a mesh file.

use std::path::{Path, PathBuf};

use glam::DVec2;
use toml::{Table, Value};

use super::change::Origin;
use super::choices::Choice;
use super::error::{CaseError, alternatives, shortened};
use super::kind::{choice, count};
use super::value::{constant, expected, formula_text, pair};
use super::written::{Source, Written};
use crate::mesh::{Diagonal, Hole, HoleShape, MAX_TRIANGLES, Outline, Side, SidePart};

const FILE: &str = "domain.file";
const OUTLINE: &str = "domain.outline";
pub(super) const SIZE: &str = "domain.size";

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

pub(super) const DIAGONALS: &[Choice] = &[
    Choice {
        name: "up",
        help: "From the lower left corner to the upper right.",
    },
    Choice {
        name: "down",
        help: "From the upper left corner to the lower right.",
    },
    Choice {
        name: "alternate",
        help: "Up and down in turn, like a chessboard.",
    },
];

const SIDES: &[Choice] = &[
    Choice {
        name: "left",
        help: "The side of least x.",
    },
    Choice {
        name: "right",
        help: "The side of greatest x.",
    },
    Choice {
        name: "bottom",
        help: "The side of least y.",
    },
    Choice {
        name: "top",
        help: "The side of greatest y.",
    },
];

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

pub(super) fn own_keys(keys: &Written) -> &'static [&'static str] {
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
pub(super) fn check(keys: &Written) -> Result<(), CaseError> {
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

pub(super) fn read(keys: &Written) -> Domain {
    read_checked(keys).expect("each key was checked when it was set")
}

fn read_checked(keys: &Written) -> Result<Domain, String> {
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
fn mesh_path(keys: &Written, written: &str) -> PathBuf {
    match (&keys.source, keys.origin(FILE)) {
        (Source::File(case), Some(Origin::Line(_))) => {
            let portable = written.replace('\\', std::path::MAIN_SEPARATOR_STR);
            case.parent().unwrap_or(Path::new("")).join(portable)
        }
        _ => written.into(),
    }
}

pub(super) fn interval(value: &Value) -> Result<[f64; 2], String> {
    let [from, to] = pair(value, "[from, to]")?;
    let (from, to) = (constant(from)?, constant(to)?);
    if from < to && (to - from).is_finite() {
        Ok([from, to])
    } else {
        Err(expected("[from, to] with the smaller number first", value))
    }
}

pub(super) fn cells(value: &Value) -> Result<[usize; 2], String> {
    let [nx, ny] = if value.is_array() {
        pair(value, "one count or [nx, ny]")?
    } else {
        [value; 2]
    };
    let (nx, ny) = (count(nx, 1, usize::MAX)?, count(ny, 1, usize::MAX)?);
    if nx.saturating_mul(ny) > MAX_TRIANGLES / 2 {
        return Err(format!(
            "{nx} × {ny} cells are too many; the limit is {MAX_TRIANGLES} triangles, two to a cell"
        ));
    }
    Ok([nx, ny])
}

pub(super) fn polygon(value: &Value) -> Result<Vec<DVec2>, String> {
    let points = list(value, "point", point)?;
    if points.len() < 3 {
        return Err(expected("a list of three or more points [x, y]", value));
    }
    Ok(points)
}

pub(super) fn names(value: &Value) -> Result<Vec<String>, String> {
    list(value, "name", name)
}

pub(super) fn parts(value: &Value) -> Result<Vec<SidePart>, String> {
    list(value, "part", |part| {
        let part = fields(part, &["name", "side", "from", "to"])?;
        let side = field(part, "side", |side| choice(SIDES, side))?;
        Ok(SidePart {
            name: field(part, "name", name)?,
            side: [Side::Left, Side::Right, Side::Bottom, Side::Top][side],
            from: field(part, "from", constant)?,
            to: field(part, "to", constant)?,
        })
    })
}

pub(super) fn holes(value: &Value) -> Result<Vec<Hole>, String> {
    list(value, "hole", |hole| {
        let hole = fields(hole, &["name", "center", "radius", "outline"])?;
        let shape = if !hole.contains_key("outline") {
            HoleShape::Circle {
                center: field(hole, "center", point)?,
                radius: field(hole, "radius", constant)?,
            }
        } else if hole.contains_key("center") || hole.contains_key("radius") {
            return Err("takes an `outline`, or a `center` and a `radius`, not both".to_owned());
        } else {
            HoleShape::Polygon(field(hole, "outline", polygon)?)
        };
        Ok(Hole {
            name: field(hole, "name", name)?,
            shape,
        })
    })
}

fn point(value: &Value) -> Result<DVec2, String> {
    let [x, y] = pair(value, "[x, y]")?;
    Ok(DVec2::new(constant(x)?, constant(y)?))
}

fn name(value: &Value) -> Result<String, String> {
    if value.is_str() || value.is_integer() {
        Ok(formula_text(value))
    } else {
        Err(expected("a name in quotes", value))
    }
}

fn list<T>(
    value: &Value,
    what: &str,
    read: impl Fn(&Value) -> Result<T, String>,
) -> Result<Vec<T>, String> {
    let items = value
        .as_array()
        .ok_or_else(|| expected(&format!("a list of {what}s in [ ]"), value))?;
    let numbered =
        |(item, number)| read(item).map_err(|message| format!("{what} {number}: {message}"));
    items.iter().zip(1..).map(numbered).collect()
}

fn fields<'a>(value: &'a Value, known: &[&str]) -> Result<&'a Table, String> {
    let table = value
        .as_table()
        .ok_or_else(|| expected(&format!("a table with {}", known.join(", ")), value))?;
    match table.keys().find(|key| !known.contains(&key.as_str())) {
        Some(key) => Err(format!(
            "unknown key `{}`{}",
            shortened(key),
            alternatives(key, "keys", known)
        )),
        None => Ok(table),
    }
}

fn field<T>(
    table: &Table,
    key: &str,
    read: impl Fn(&Value) -> Result<T, String>,
) -> Result<T, String> {
    let value = table
        .get(key)
        .ok_or_else(|| format!("`{key}` is missing"))?;
    read(value).map_err(|message| format!("`{key}` {message}"))
}
