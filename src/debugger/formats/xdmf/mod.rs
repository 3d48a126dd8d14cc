//! Reads XDMF 2 and 3, with the data inline, in HDF5 or in binary files.

mod grid;
mod items;
mod tree;
mod xpath;

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use self::items::Items;
use self::tree::{DEEPEST, Element, Tree};
use super::content::{Content, Steps};
use super::coverage::lie_side_by_side;
use super::dataset::{Dataset, Wanted};
use super::error::Fault;

/// All grids of all times; links can make them many more than the file's elements.
const MAX_GRIDS: usize = 1 << 20;

struct Xdmf {
    tree: Tree,
    /// Each time, with its uniform grids.
    frames: Vec<(Option<f64>, Vec<usize>)>,
}

/// The time to which a grid belongs.
#[derive(Clone, Copy, Default)]
struct Moment {
    time: Option<f64>,
    /// How many grids before it in its temporal collection have the same time, or none as well.
    turn: Option<usize>,
}

pub fn open(bytes: &[u8], path: &Path) -> Result<Content, Fault> {
    let tree = Tree::parse(bytes, path)?;
    let mut walk = Walk {
        grids: Vec::new(),
        visited: 0,
        items: Items::new(),
    };
    let mut uppermost = Vec::new();
    for domain in tree.element(0).child("Xdmf")?.children("Domain")? {
        for grid in domain.children("Grid")? {
            uppermost.push(grid.index);
            walk.visit(grid, Moment::default(), 0)?;
        }
    }
    let mut grids = walk.grids;
    // Beside a series, a grid with no time is the mesh that its frames refer to.
    let is_timed = |moment: &Moment| moment.time.is_some() || moment.turn.is_some();
    if grids.iter().any(|(moment, _)| is_timed(moment)) {
        grids.retain(|(moment, _)| is_timed(moment));
    } else if grids.iter().map(|grid| grid.1).eq(uppermost) {
        number_moved_meshes(&tree, &mut grids);
    }
    let key =
        |(moment, _): &(Moment, usize)| (moment.time.unwrap_or(0.0), moment.turn.unwrap_or(0));
    grids.sort_by(|a, b| key(a).0.total_cmp(&key(b).0).then(key(a).1.cmp(&key(b).1)));
    let frame =
        |same: &[(Moment, usize)]| (same[0].0.time, same.iter().map(|grid| grid.1).collect());
    let frames: Vec<_> = grids.chunk_by(|a, b| key(a) == key(b)).map(frame).collect();
    if frames.is_empty() {
        return Err(Fault::damaged("it has no <Grid> with a mesh"));
    }
    Ok(Content::Steps(Arc::new(Xdmf { tree, frames })))
}

/// DOLFINx writes a moving mesh as one grid after another, with no times. Those lie on each other,
/// while blocks lie side by side, and tags have the points of their mesh.
fn number_moved_meshes(tree: &Tree, grids: &mut [(Moment, usize)]) {
    let read = |index: usize| {
        grid::read(tree.element(index), &mut Items::new(), &|_| false)
            .and_then(Dataset::checked)
            .ok()
    };
    let Some(first) = grids.get(1).and_then(|_| read(grids[0].1)) else {
        return;
    };
    let is_moved = |other: Dataset| {
        other.dimension() == first.dimension()
            && other.points != first.points
            && !lie_side_by_side(&first, &other)
    };
    // Grids that have data of their own where the first has none are tags, and stay with their mesh.
    let has_data = |index: usize| tree.element(index).child("Attribute").is_ok();
    let is_mesh: Vec<bool> = grids
        .iter()
        .map(|grid| has_data(grid.1) == has_data(grids[0].1))
        .collect();
    let mut later = grids.iter().zip(&is_mesh).skip(1).filter(|own| *own.1);
    if later
        .next_back()
        .and_then(|(grid, _)| read(grid.1))
        .is_some_and(is_moved)
    {
        let mut turn = 0;
        for ((moment, _), is_mesh) in grids.iter_mut().zip(is_mesh) {
            turn += usize::from(is_mesh);
            moment.turn = Some(turn);
        }
    }
}

struct Walk {
    grids: Vec<(Moment, usize)>,
    visited: usize,
    items: Items,
}

impl Walk {
    fn visit(&mut self, grid: Element, mut moment: Moment, depth: usize) -> Result<(), Fault> {
        self.visited += 1;
        if depth == DEEPEST || self.visited > MAX_GRIDS {
            return Err(grid.fault("holds too many grids, or holds itself"));
        }
        let members = grid.children("Grid")?;
        if grid.choice(&["CollectionType"]).as_deref() == Some("temporal") {
            let listed = self.listed_times(grid, members.len())?;
            let mut turns = HashMap::new();
            for (index, &member) in members.iter().enumerate() {
                let time = listed
                    .get(index)
                    .copied()
                    .or(time_of(member)?)
                    .or(first_time_within(member)?);
                let turn = turns
                    .entry(time.map(f64::to_bits))
                    .and_modify(|turn| *turn += 1)
                    .or_insert(0);
                self.visit(
                    member,
                    Moment {
                        time,
                        turn: Some(*turn),
                    },
                    depth + 1,
                )?;
            }
            return Ok(());
        }
        moment.time = moment.time.or(time_of(grid)?);
        match grid.choice(&["GridType"]).as_deref() {
            Some("collection" | "tree") => {}
            Some("subset") => return Ok(()),
            _ if members.is_empty() => self.grids.push((moment, grid.index)),
            _ => {}
        }
        members
            .into_iter()
            .try_for_each(|member| self.visit(member, moment, depth + 1))
    }

    /// The times that a temporal collection gives its members, if it does.
    fn listed_times(&mut self, collection: Element, count: usize) -> Result<Vec<f64>, Fault> {
        let Some(&time) = collection.children("Time")?.first() else {
            return Ok(Vec::new());
        };
        let Some(&item) = time.children("DataItem")?.first() else {
            return Ok(Vec::new());
        };
        let values = self.items.read(item)?.values;
        let times = match (time.choice(&["TimeType", "Type"]).as_deref(), &values[..]) {
            (Some("hyperslab"), [start, stride, ..]) => {
                (0..count).map(|k| start + k as f64 * stride).collect()
            }
            (Some("list"), _) => values,
            _ => Vec::new(),
        };
        match times.iter().all(|time| time.is_finite()) {
            true => Ok(times),
            false => Err(time.fault("lists a time that is not finite")),
        }
    }
}

fn time_of(grid: Element) -> Result<Option<f64>, Fault> {
    let stated = grid
        .children("Time")?
        .into_iter()
        .find_map(|time| Some((time, time.attribute("Value")?)));
    let parse = |(time, value): (Element, &str)| {
        let value = super::number::parse(value.trim().as_bytes()).filter(|value| value.is_finite());
        value.ok_or_else(|| time.fault("has a Value that is no finite number"))
    };
    stated.map(parse).transpose()
}

/// A spatial collection may leave the time to its members.
fn first_time_within(grid: Element) -> Result<Option<f64>, Fault> {
    grid.children("Grid")?
        .first()
        .map_or(Ok(None), |&member| time_of(member))
}

impl Steps for Xdmf {
    fn times(&self) -> Vec<Option<f64>> {
        self.frames.iter().map(|frame| frame.0).collect()
    }

    fn read(&self, step: usize, wanted: Wanted) -> Result<Dataset, Fault> {
        let (mut whole, mut items) = (Dataset::default(), Items::new());
        for &index in &self.frames[step].1 {
            whole.append(grid::read(self.tree.element(index), &mut items, wanted)?.checked()?)?;
        }
        Ok(whole)
    }
}
