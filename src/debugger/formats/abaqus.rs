//! Reads the mesh in an input deck of Abaqus or CalculiX, with its included files and its instances.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::path::Path;

use glam::{DQuat, DVec3};

use super::content::locate;
use super::dataset::{Dataset, Group, MAX_CELLS, MAX_POINTS};
use super::disk::{MAX_FILE_BYTES, excerpt, read_limited};
use super::error::Fault;
use super::scanner::Scanner;
use super::{kind, number, text};
use crate::mesh::NONE;

/// Files include each other no deeper and no oftener, and one that includes itself stops here.
const DEEPEST: usize = 8;
const MOST_INCLUDES: usize = 1 << 12;

/// More sets than any model has. Each is a group of the mesh.
const MOST_SETS: usize = 4096;

/// `head` is in lower case.
pub fn recognises(head: &[u8]) -> bool {
    let is_known = |line: &[u8]| {
        let keyword = line
            .trim_ascii_start()
            .strip_prefix(b"*")
            .unwrap_or_default()
            .trim_ascii_start();
        ["node", "heading", "element", "part", "include"]
            .iter()
            .any(|own| keyword.starts_with(own.as_bytes()))
    };
    head.starts_with(b"*")
        && head
            .split(|&byte| byte == b'\n' || byte == b'\r')
            .any(is_known)
}

/// The kind and the number of nodes of an element type, such as `C3D8R` or `CPE4`. Its nodes are in
/// VTK's order. `None` for springs, masses, cohesive layers and the like, which need have no size.
fn kind_of(name: &str) -> Option<(u8, usize)> {
    const SOLIDS: [&str; 8] = ["C3D", "DC3D", "DCC3D", "AC3D", "F3D", "EC3D", "Q3D", "SC"];
    const FACES: [&str; 15] = [
        "CPS", "CPEG", "CPE", "CAX", "CGAX", "DC2D", "DCAX", "AC2D", "ACAX", "M3D", "R3D", "SFM3D",
        "DS", "S", "F2D",
    ];
    let count = |families: &[&str]| {
        families.iter().find_map(|family| {
            let rest = name.strip_prefix(family)?;
            rest[..rest.bytes().take_while(u8::is_ascii_digit).count()]
                .parse::<usize>()
                .ok()
        })
    };
    let kind = match (
        count(&SOLIDS),
        count(&FACES),
        count(&["T2D", "T3D", "R2D", "DC1D"]),
    ) {
        (Some(count), ..) => (
            kind::of_solid(count)
                .filter(|_| count <= 20)
                .unwrap_or(kind::CONVEX_SET),
            count,
        ),
        (_, Some(3), _) => (kind::TRIANGLE, 3),
        (_, Some(4), _) => (kind::QUADRILATERAL, 4),
        (_, Some(6), _) => (kind::TRIANGLE_6, 6),
        (_, Some(8), _) => (kind::QUADRILATERAL_8, 8),
        (_, Some(9), _) => (kind::QUADRILATERAL_9, 9),
        (.., Some(2)) => (kind::LINE, 2),
        _ if name.starts_with("STRI3") => (kind::TRIANGLE, 3),
        _ if name.starts_with("STRI6") => (kind::TRIANGLE_6, 6),
        _ => return None,
    };
    Some(kind)
}

struct Element {
    id: u64,
    kind: u8,
    /// Into [`Part::listed`].
    nodes: Range<usize>,
    place: u32,
    /// Which `*ELEMENT` card has it, with those of one set counted once.
    block: i64,
}

/// Nodes and elements with numbers of their own: the deck itself, or one `*PART` or `*INSTANCE`.
#[derive(Default)]
struct Part {
    /// Each with where the deck has its coordinates, and how many it has there.
    nodes: Vec<(u64, DVec3, u32, usize)>,
    elements: Vec<Element>,
    listed: Vec<u64>,
    /// The name as it was first written, and the members as a first, a last and a stride.
    sets: Vec<(String, Vec<[u64; 3]>)>,
}

struct Instance {
    name: String,
    /// The part that it copies, and the one for what it lists itself.
    parts: [usize; 2],
    /// A translation, and then two points of an axis and an angle.
    placing: Vec<f64>,
}

/// What the data lines belong to.
#[derive(Clone, Copy, Default)]
enum Card {
    #[default]
    Other,
    Nodes {
        is_cylindrical: bool,
    },
    Elements {
        kind: u8,
        count: usize,
        set: Option<usize>,
    },
    Set {
        set: usize,
        is_generated: bool,
    },
    Instance,
}

#[derive(Default)]
struct Deck {
    parts: Vec<Part>,
    current: usize,
    names: HashMap<String, usize>,
    instances: Vec<Instance>,
    card: Card,
    /// The nodes that the last element still lacks.
    lacking: usize,
    /// The most coordinates that a node has.
    width: usize,
    includes: usize,
    included_bytes: u64,
    warnings: Vec<String>,
}

pub fn parse(bytes: &[u8], path: &Path) -> Result<Dataset, Fault> {
    let mut deck = Deck {
        parts: vec![Part::default()],
        ..Deck::default()
    };
    deck.read(bytes, path, 0)?;
    if deck.lacking > 0 {
        return Err(Fault::cut_off());
    }
    let mut mesh = Dataset::default();
    mesh.layout.width = deck.width;
    deck.parts[0].add_to(&mut mesh, "", &[])?;
    for Instance {
        name,
        parts,
        placing,
    } in &deck.instances
    {
        (parts.iter()).try_for_each(|&part| {
            deck.parts[part].add_to(&mut mesh, &format!("{name}."), placing)
        })?;
    }
    for part in deck.parts[1..].iter().filter(|_| deck.instances.is_empty()) {
        part.add_to(&mut mesh, "", &[])?;
    }
    (mesh.shares_points, mesh.warnings) = (true, deck.warnings);
    Ok(mesh)
}

fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(|&byte| byte == b',').map(<[u8]>::trim_ascii)
}

fn real(word: &[u8]) -> Result<f64, Fault> {
    let value = if word.is_empty() {
        Some(0.0)
    } else {
        number::parse(word)
    };
    value.ok_or_else(|| Fault::damaged(format!("expected a number, found `{}`", excerpt(word))))
}

fn id(word: &[u8]) -> Result<u64, Fault> {
    let value = number::parse(word)
        .and_then(number::whole)
        .map(|own| own as u64);
    value.ok_or_else(|| {
        Fault::damaged(format!(
            "expected the number of a node or an element, found `{}`",
            excerpt(word)
        ))
    })
}

impl Deck {
    fn read(&mut self, bytes: &[u8], path: &Path, depth: usize) -> Result<(), Fault> {
        Scanner::new(bytes, None).read(|file| {
            while file.has_more() {
                let (start, line) = (file.position, file.rest_of_line());
                match line {
                    [b'*', b'*', ..] => {}
                    [b'*', rest @ ..] => {
                        let mut whole = rest.trim_ascii().to_vec();
                        let is_parameter = |mut line: Scanner| {
                            line.take_until(|byte| byte == b'*').contains(&b'=')
                        };
                        while whole.ends_with(b",") && file.clone().line().is_ok_and(is_parameter) {
                            whole.extend(file.line()?.rest().trim_ascii());
                        }
                        self.keyword(&text::decode(&whole), path, depth)?;
                    }
                    _ => self.data(line, (depth == 0).then_some(start))?,
                }
            }
            Ok(())
        })
    }

    fn include(&mut self, name: &str, within: &Path, depth: usize) -> Result<(), Fault> {
        let path = locate(name, within);
        self.includes += 1;
        if depth == DEEPEST || self.includes > MOST_INCLUDES || self.included_bytes > MAX_FILE_BYTES
        {
            return Err(Fault::unusable(
                "its included files run in a circle, or are too many",
            ));
        }
        let read = read_limited(&path).map_err(Fault::from).and_then(|bytes| {
            self.included_bytes += bytes.len() as u64;
            self.read(&bytes, &path, depth + 1)
        });
        read.map_err(|fault| Fault::damaged(fault.in_file(&path)))
    }

    fn keyword(&mut self, line: &str, path: &Path, depth: usize) -> Result<(), Fault> {
        let squeezed = |word: &str| {
            word.split_whitespace()
                .collect::<String>()
                .to_ascii_lowercase()
        };
        let mut words = line.split(',');
        let keyword = squeezed(words.next().unwrap_or_default());
        let pairs = words.map(|word| word.split_once('=').unwrap_or((word, "")));
        let parameters: HashMap<String, &str> = pairs
            .map(|(key, value)| (squeezed(key), value.trim().trim_matches('"')))
            .collect();
        let value = |key: &str| parameters.get(key).copied();
        if keyword == "include" {
            return self.include(value("input").unwrap_or_default(), path, depth);
        }
        if self.lacking > 0 {
            return Err(Fault::damaged(format!(
                "the element before this line lacks {} of its nodes",
                self.lacking
            )));
        }
        self.card = Card::Other;
        let name = value("name").unwrap_or_default();
        match keyword.as_str() {
            "node" => {
                self.card = Card::Nodes {
                    is_cylindrical: value("system")
                        .is_some_and(|own| own.eq_ignore_ascii_case("c")),
                }
            }
            "element" => {
                let name = value("type").unwrap_or_default().to_ascii_uppercase();
                let set = value("elset")
                    .map(|name| self.parts[self.current].set(name))
                    .transpose()?;
                match kind_of(&name) {
                    Some((kind, count)) => self.card = Card::Elements { kind, count, set },
                    // Beams and trusses have no inside.
                    None if name.starts_with(['B', 'T']) => {}
                    None => self.warn(format!(
                        "elements of type `{}` are left out",
                        excerpt(name.as_bytes())
                    )),
                }
            }
            "elset" if value("instance").is_none() => {
                if let Ok(set) = self.parts[self.current].set(value("elset").unwrap_or_default()) {
                    self.card = Card::Set {
                        set,
                        is_generated: value("generate").is_some(),
                    };
                }
            }
            "part" | "instance" => {
                self.current = self.parts.len();
                self.parts.push(Part::default());
                if keyword == "part" {
                    self.names.insert(name.to_lowercase(), self.current);
                } else {
                    let part = value("part").unwrap_or_default();
                    let known = self.names.get(&part.to_lowercase());
                    let copied = *known.ok_or_else(|| {
                        Fault::damaged(format!("there is no part `{}`", excerpt(part.as_bytes())))
                    })?;
                    self.instances.push(Instance {
                        name: name.to_owned(),
                        parts: [copied, self.current],
                        placing: Vec::new(),
                    });
                    self.card = Card::Instance;
                }
            }
            "endpart" | "endinstance" => self.current = 0,
            "ngen" | "nfill" | "ncopy" | "nmap" | "elgen" | "elcopy" | "system" => {
                self.warn(format!(
                    "`*{}` is not carried out",
                    keyword.to_ascii_uppercase()
                ));
            }
            _ => {}
        }
        match value("input")
            .filter(|_| matches!(self.card, Card::Nodes { .. } | Card::Elements { .. }))
        {
            Some(name) => self.include(name, path, depth),
            None => Ok(()),
        }
    }

    fn warn(&mut self, warning: String) {
        const MOST_WARNINGS: usize = 16;
        if self.warnings.len() < MOST_WARNINGS && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// `start` is where the line is, unless it is in an included file.
    fn data(&mut self, line: &[u8], start: Option<usize>) -> Result<(), Fault> {
        let part = &mut self.parts[self.current];
        let comma = line.iter().position(|&byte| byte == b',');
        let second = start
            .zip(comma)
            .map_or(NONE, |(start, comma)| (start + comma) as u32);
        let mut filled = words(line).filter(|word| !word.is_empty());
        match self.card {
            Card::Other => {}
            Card::Nodes { is_cylindrical } => {
                let (mut words, mut point, mut width) = (words(line), DVec3::ZERO, 0);
                let node = id(words.next().unwrap_or_default())?;
                for (axis, word) in words.take(3).enumerate() {
                    point[axis] = real(word)?;
                    width += usize::from(!word.is_empty() && width == axis);
                }
                if is_cylindrical {
                    point = DQuat::from_rotation_z(point.y.to_radians()) * point.with_y(0.0);
                }
                if part.nodes.len() == MAX_POINTS {
                    return Err(Fault::too_many("nodes"));
                }
                self.width = self.width.max(width);
                part.nodes.push((
                    node,
                    point,
                    if is_cylindrical { NONE } else { second },
                    width,
                ));
            }
            Card::Elements { kind, count, set } => {
                if self.lacking == 0 {
                    if part.elements.len() == MAX_CELLS {
                        return Err(Fault::too_many("elements"));
                    }
                    let (id, first) = (id(filled.next().unwrap_or_default())?, part.listed.len());
                    part.elements.push(Element {
                        id,
                        kind,
                        nodes: first..first.saturating_add(count),
                        place: second,
                        block: set.map_or(-1, |set| set as i64),
                    });
                    if let Some(set) = set {
                        extend(&mut part.sets[set].1, id);
                    }
                    self.lacking = count;
                }
                for word in filled.take(self.lacking) {
                    part.listed.push(id(word)?);
                    self.lacking -= 1;
                }
            }
            Card::Set {
                set,
                is_generated: true,
            } => {
                if let [first, last, ref rest @ ..] =
                    filled.map(id).collect::<Result<Vec<_>, _>>()?[..]
                {
                    part.sets[set].1.push([
                        first,
                        last,
                        rest.first().map_or(1, |&stride| stride.max(1)),
                    ]);
                }
            }
            // A set that is named within another is a group already.
            Card::Set { set, .. } => filled
                .flat_map(id)
                .for_each(|id| extend(&mut part.sets[set].1, id)),
            Card::Instance => {
                let numbers = filled.map(real).collect::<Result<Vec<_>, _>>()?;
                if let Some(Instance { placing, .. }) = self.instances.last_mut() {
                    placing.extend(numbers);
                    placing.resize(placing.len().max(3), 0.0);
                }
            }
        }
        Ok(())
    }
}

fn extend(ranges: &mut Vec<[u64; 3]>, id: u64) {
    match ranges.last_mut() {
        Some([_, last, 1]) if last.checked_add(1) == Some(id) => *last = id,
        _ => ranges.push([id, id, 1]),
    }
}

impl Part {
    fn set(&mut self, name: &str) -> Result<usize, Fault> {
        let known = self
            .sets
            .iter()
            .position(|set| set.0.eq_ignore_ascii_case(name));
        if known.is_none() {
            if self.sets.len() == MOST_SETS {
                return Err(Fault::too_many("sets"));
            }
            self.sets.push((name.to_owned(), Vec::new()));
        }
        Ok(known.unwrap_or(self.sets.len() - 1))
    }

    /// `lead` goes before the names of its sets.
    fn add_to(&self, mesh: &mut Dataset, lead: &str, placing: &[f64]) -> Result<(), Fault> {
        let vector = |start: usize| {
            placing
                .get(start..start + 3)
                .map_or(DVec3::ZERO, DVec3::from_slice)
        };
        let axis = (vector(6) - vector(3)).try_normalize().zip(placing.get(9));
        let turn = axis.map(|(axis, angle)| DQuat::from_axis_angle(axis, angle.to_radians()));
        // Each instance would need the part's nodes elsewhere.
        let is_in_place = turn.is_none() && vector(0) == DVec3::ZERO;
        let mut points = HashMap::with_capacity(self.nodes.len());
        for &(id, position, place, width) in &self.nodes {
            points.insert(id, mesh.points.len() as u32);
            let moved = position + vector(0);
            mesh.add_point(turn.map_or(moved, |turn| vector(3) + turn * (moved - vector(3))))?;
            mesh.point_tags.push(id);
            mesh.layout
                .points
                .push(if is_in_place && width == mesh.layout.width {
                    place
                } else {
                    NONE
                });
        }
        let (mut cells, mut nodes) = (BTreeMap::new(), Vec::new());
        let first_block = mesh.entities.iter().max().map_or(1, |last| last + 2);
        for Element {
            id,
            kind,
            nodes: range,
            place,
            block,
        } in &self.elements
        {
            nodes.clear();
            for node in &self.listed[range.clone()] {
                let lacking = || {
                    Fault::damaged(format!(
                        "element {id} names node {node}, which is not among the nodes"
                    ))
                };
                nodes.push(*points.get(node).ok_or_else(lacking)?);
            }
            cells.insert(*id, mesh.cell_count() as u32);
            mesh.layout.cells.push([mesh.cell_count() as u32, *place]);
            mesh.add_cell(*kind, nodes.iter().copied())?;
            mesh.tags.push(*id);
            mesh.entities.push(first_block + block);
        }
        let mut room = (4 * MAX_CELLS)
            .saturating_sub(mesh.groups.iter().map(|group| 1 + group.cells.len()).sum());
        for (name, ranges) in &self.sets {
            let mut members = Vec::new();
            for &[first, last, stride] in ranges.iter().filter(|range| range[0] <= range[1]) {
                for (id, &cell) in cells.range(first..=last) {
                    room = room
                        .checked_sub(1)
                        .ok_or_else(|| Fault::too_many("elements in sets"))?;
                    members.extend((id - first).is_multiple_of(stride).then_some(cell));
                }
            }
            if !members.is_empty() {
                mesh.groups.push(Group {
                    name: format!("{lead}{name}"),
                    cells: members,
                });
            }
        }
        Ok(())
    }
}
