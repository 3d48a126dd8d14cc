//! Reads Exodus II, in classic netCDF and in netCDF-4.

mod extraction;
mod netcdf;
mod sides;
mod variables;
pub(super) mod write;

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use glam::DVec3;
use netcdf_reader::NcType;

use self::extraction::Extraction;
use self::sides::{order, side_of};
use self::variables::Variables;
use super::content::{Content, Steps};
use super::dataset::{Centring, Dataset, Field, Group, MAX_CELLS, MAX_POINTS, Wanted};
use super::disk::excerpt;
use super::error::Fault;
use super::kind;
use super::number::{self, Number};
use super::planar::RATIONAL;

/// netCDF fills what is not yet written with 9.97e36.
const UNWRITTEN: Range<f64> = 9.9e36..1e37;

struct Exodus {
    file: Variables,
    times: Vec<Option<f64>>,
    mesh: Dataset,
    /// The cells of each element block.
    blocks: Vec<Range<usize>>,
    extraction: Extraction,
}

pub fn open(path: &Path) -> Result<Content, Fault> {
    let file = Variables::open(path)?;
    if !file.has("coord") && !file.has("coordx") {
        return Err(Fault::unusable(
            "this netCDF or HDF5 file is not Exodus II; if it holds the data of an XDMF file, name that",
        ));
    }
    let mut exodus = Exodus {
        file,
        times: Vec::new(),
        mesh: Dataset::default(),
        blocks: Vec::new(),
        extraction: Extraction::default(),
    };
    exodus.read_points()?;
    let shells = exodus.read_blocks()?;
    exodus.read_ids();
    exodus.read_side_sets(&shells)?;
    exodus.mesh.tags.resize(exodus.mesh.cell_count(), 0);
    if exodus.file.has("time_whole") {
        let is_written = |time: &f64| time.is_finite() && !UNWRITTEN.contains(time);
        let times = exodus.file.numbers("time_whole", &[])?.into_iter();
        exodus.times = times.take_while(is_written).map(Some).collect();
    }
    Ok(Content::Steps(Arc::new(exodus)))
}

/// The kind of an element type, and how many of its nodes count.
fn kind_of(name: &str, nodes: usize) -> Option<(u8, usize)> {
    let kind = match (name.get(..3)?, nodes) {
        ("SPH" | "CIR" | "NOD" | "POI", _) => kind::VERTEX,
        ("BAR" | "BEA" | "TRU" | "EDG" | "ROD" | "LIN", _) | ("SHE", 2) => {
            return Some((kind::LINE, 2.min(nodes)));
        }
        ("TRI" | "SHE", 3) | ("TRI", 4) => return Some((kind::TRIANGLE, 3)),
        ("TRI" | "SHE", 6) => kind::TRIANGLE_6,
        ("TRI", 7) => kind::TRIANGLE_7,
        ("QUA" | "SHE", 4 | 5) => return Some((kind::QUADRILATERAL, 4)),
        ("QUA" | "SHE", 8) => kind::QUADRILATERAL_8,
        ("QUA" | "SHE", 9) => kind::QUADRILATERAL_9,
        ("TET", 4 | 10)
        | ("PYR", 5 | 13 | 14)
        | ("WED", 6 | 12 | 15 | 18)
        | ("HEX", 8 | 20 | 27) => kind::of_solid(nodes)?,
        _ => return None,
    };
    Some((kind, nodes))
}

/// Lists that stand end to end, by the variables of their items and of their lengths.
fn lists(file: &Variables, items: &str, lengths: &str) -> Result<Vec<Vec<f64>>, Fault> {
    let all = file.numbers(items, &[])?;
    let mut rest = &all[..];
    let next = |length: f64| Some(rest.split_off(..number::whole(length)?)?.to_vec());
    let lists: Option<_> = file.numbers(lengths, &[])?.into_iter().map(next).collect();
    lists.ok_or_else(|| Fault::damaged(format!("`{items}` is cut short")))
}

/// A block of type `NFACED` lists faces, which are numbered through the file's face blocks.
fn add_polyhedra(file: &Variables, block: i64, mesh: &mut Dataset) -> Result<(), Fault> {
    let mut faces = Vec::new();
    for own in 1..=file.count("num_fa_blk") {
        faces.extend(lists(
            file,
            &format!("fbconn{own}"),
            &format!("fbepecnt{own}"),
        )?);
    }
    for listed in lists(
        file,
        &format!("facconn{block}"),
        &format!("ebepecnt{block}"),
    )? {
        let mut stream = vec![listed.len() as f64];
        for face in listed {
            let nodes = number::whole(face - 1.0)
                .and_then(|face| faces.get(face))
                .filter(|_| stream.len() < MAX_POINTS);
            let nodes = nodes
                .ok_or_else(|| mesh.cell_fault(format!("names face {face}, which there is not")))?;
            stream.push(nodes.len() as f64);
            stream.extend(nodes.iter().map(|node| node - 1.0));
        }
        mesh.add_listed(kind::POLYHEDRON, &stream, 0.0)?;
    }
    Ok(())
}

impl Exodus {
    /// Elements and nodes count from 1, unless a map gives them other numbers.
    fn read_ids(&mut self) {
        let ids = |name: &str, count: usize| match self.file.numbers(name, &[]) {
            Ok(map) if map.len() == count => map.into_iter().map(|id| id as u64).collect(),
            _ => (1..=count as u64).collect(),
        };
        self.mesh.tags = ids("elem_num_map", self.mesh.cell_count());
        self.mesh.point_tags = ids("node_num_map", self.mesh.points.len());
        let sets = self.file.labels("ns", self.file.count("num_node_sets"));
        self.mesh.unread = [sets, self.file.names("name_glo_var")].concat();
    }

    fn read_points(&mut self) -> Result<(), Fault> {
        let file = &self.file;
        let first = if file.has("coordx") {
            "coordx"
        } else {
            "coord"
        };
        let shape = file.shape(first)?;
        if shape.last().is_some_and(|&count| count > MAX_POINTS as u64) {
            return Err(Fault::too_many("points"));
        }
        self.mesh.is_single = file
            .0
            .variable(first)
            .is_ok_and(|own| *own.dtype() == NcType::Float);
        for (axis, name) in ["coordx", "coordy", "coordz"].into_iter().enumerate() {
            let values = match shape[..] {
                [rows, _] if (axis as u64) < rows => file.numbers(first, &[axis])?,
                [_] if file.has(name) => file.numbers(name, &[])?,
                _ => continue,
            };
            if axis == 0 {
                self.mesh.points = vec![DVec3::ZERO; values.len()];
            }
            self.mesh
                .points
                .iter_mut()
                .zip(values)
                .for_each(|(point, value)| point[axis] = value);
        }
        Ok(())
    }

    /// Gives, for each block, whether its sides are numbered as those of a shell.
    fn read_blocks(&mut self) -> Result<Vec<bool>, Fault> {
        let (file, mesh) = (&self.file, &mut self.mesh);
        let mut shells = Vec::new();
        for (block, label) in (1..).zip(file.labels("eb", file.count("num_el_blk"))) {
            let (name, start) = (format!("connect{block}"), mesh.cell_count());
            let variable = file.0.variable(&name).ok();
            let stated = file.element_type(&name);
            match variable.map(|variable| variable.shape()).as_deref() {
                None if file.has(&format!("facconn{block}")) => add_polyhedra(file, block, mesh)?,
                None => {}
                Some(&[count, _]) if count > MAX_CELLS as u64 => {
                    return Err(Fault::too_many("elements"));
                }
                Some([_, _]) if stated == "BEX_QUAD" => {
                    self.extraction.add_block(file, &name, mesh)?
                }
                Some(&[_, width @ (1..)]) => {
                    let (kind, kept) = kind_of(&stated, width as usize).ok_or_else(|| {
                        let stated = excerpt(stated.as_bytes());
                        Fault::unusable(format!("`{name}` has elements of type `{stated}` with {width} nodes, which are not read"))
                    })?;
                    let (order, mut own) = (order(kind, kept), Vec::new());
                    for nodes in file.numbers(&name, &[])?.chunks_exact(width as usize) {
                        own.splice(.., order.iter().map(|&place| nodes[place]));
                        mesh.add_listed(kind, &own, 1.0)?;
                    }
                }
                Some(_) => {
                    for nodes in lists(file, &name, &format!("ebepecnt{block}"))? {
                        mesh.add_listed(kind::POLYGON, &nodes, 1.0)?;
                    }
                }
            }
            mesh.entities.resize(mesh.cell_count(), block);
            mesh.groups.push(Group {
                name: label,
                cells: (start as u32..mesh.cell_count() as u32).collect(),
            });
            self.blocks.push(start..mesh.cell_count());
            shells.push(file.is_shell(&name));
        }
        Ok(shells)
    }

    /// Each side becomes a cell of its own, after the elements.
    fn read_side_sets(&mut self, shells: &[bool]) -> Result<(), Fault> {
        let (file, mesh) = (&self.file, &mut self.mesh);
        for (set, label) in (1..).zip(file.labels("ss", file.count("num_side_sets"))) {
            let [elements, sides] = ["elem", "side"].map(|what| format!("{what}_ss{set}"));
            if !file.has(&elements) {
                continue;
            }
            for (element, side) in file
                .numbers(&elements, &[])?
                .into_iter()
                .zip(file.numbers(&sides, &[])?)
            {
                let cell = number::whole(element - 1.0).unwrap_or(usize::MAX);
                let block = self.blocks.partition_point(|block| block.end <= cell);
                let is_shell = shells.get(block).ok_or_else(|| {
                    Fault::damaged(format!(
                        "`{elements}` names element {element}, which there is not"
                    ))
                })?;
                let (kind, nodes) = mesh.cell(cell);
                if let Some((kind, nodes)) = side_of(kind, nodes, side as usize, *is_shell) {
                    mesh.add_cell(kind, nodes)?;
                    mesh.add_to_group(&label)?;
                }
            }
        }
        Ok(())
    }

    fn nodal_values(&self, step: usize, index: usize) -> Result<Vec<f64>, Fault> {
        match self.file.has("vals_nod_var") {
            true => self.file.numbers("vals_nod_var", &[step, index]),
            false => self
                .file
                .numbers(&format!("vals_nod_var{}", index + 1), &[step]),
        }
    }

    /// A block need not have every variable.
    fn element_values(&self, step: usize, index: usize) -> Result<Vec<f64>, Fault> {
        let mut values = Vec::new();
        for (block, cells) in (1..).zip(&self.blocks) {
            let name = format!("vals_elem_var{}eb{block}", index + 1);
            if self.file.has(&name) {
                values.extend(self.file.numbers(&name, &[step])?);
            }
            values.resize(cells.end, 0.0);
        }
        values.resize(self.mesh.cell_count(), 0.0);
        Ok(values)
    }
}

impl Steps for Exodus {
    fn times(&self) -> Vec<Option<f64>> {
        if self.times.is_empty() {
            vec![None]
        } else {
            self.times.clone()
        }
    }

    fn read(&self, step: usize, wanted: Wanted) -> Result<Dataset, Fault> {
        let mut frame = self.mesh.clone();
        frame
            .warnings
            .extend(self.file.has("coordw").then(|| RATIONAL.to_owned()));
        if self.times.is_empty() {
            return Ok(frame);
        }
        for (table, centring) in [
            ("name_nod_var", Centring::Point),
            ("name_elem_var", Centring::Cell),
        ] {
            let names = self.file.names(table);
            if names.is_empty() && self.file.has(table) {
                frame.warnings.push(format!(
                    "the fields in `{table}` are left out: their names cannot be read"
                ));
            }
            for (index, name) in names.into_iter().enumerate() {
                frame.add_field(
                    Field::new(name, centring, 1, Number::Double),
                    wanted,
                    |_| {
                        let values = match centring {
                            Centring::Point => {
                                self.extraction.extend(self.nodal_values(step, index)?)
                            }
                            Centring::Cell => self.element_values(step, index)?,
                        };
                        match values.iter().any(|value| UNWRITTEN.contains(value)) {
                            true => Err(Fault::cut_off()),
                            false => Ok(values),
                        }
                    },
                );
            }
        }
        Ok(frame)
    }
}
