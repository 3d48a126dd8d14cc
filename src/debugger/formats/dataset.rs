//! What every reader yields: the points, cells and data of one frame, as the file has them.

use glam::DVec3;

use super::disk::MAX_FILE_BYTES;
use super::error::Fault;
use super::kind;
use super::layout::Layout;
use super::number::{self, Number};
use crate::debugger::cells::Rounding;
use crate::mesh::{MAX_TRIANGLES, NONE};

/// Enough for the largest mesh when each of its triangles has six points of its own.
pub const MAX_POINTS: usize = 6 * MAX_TRIANGLES;

/// Enough for the largest mesh with all its edges and vertices as cells too.
pub const MAX_CELLS: usize = 4 * MAX_TRIANGLES;

/// The numbers in one array, and in all the fields of a frame.
pub const MAX_VALUES: usize = MAX_FILE_BYTES as usize / size_of::<f64>();

/// More fields than any solver writes. Looking one up by name goes through them all.
const MAX_FIELDS: usize = 4096;

/// Fields that tell what the cells are, and so are always read.
pub const GHOST_FLAGS: &str = "vtkGhostType";
pub const GHOST_LEVELS: [&str; 2] = ["vtkGhostLevels", "avtGhostZones"];
pub const DEGREES: &str = "HigherOrderDegrees";
pub const WEIGHTS: &str = "RationalWeights";

/// Fields with the solver's own numbers of the cells, and of the points.
pub const CELL_IDS: [&str; 5] = [
    "GlobalElementId",
    "GlobalCellIds",
    "cellID",
    "PedigreeElementId",
    "vtkOriginalCellIds",
];
pub const POINT_IDS: [&str; 5] = [
    "GlobalNodeId",
    "GlobalPointIds",
    "pointID",
    "PedigreeNodeId",
    "vtkOriginalPointIds",
];

/// VTK's flags for a cell that another piece owns, that is refined, or that is hidden.
const GHOST_CELL: u8 = 1 | 8 | 32;
const HIDDEN_POINT: u8 = 2;

/// What the name of a field that stands for a group starts with.
pub const GROUP_FIELD: &str = "group:";

/// Says by its name whether a field's values are needed.
pub type Wanted<'a> = &'a dyn Fn(&str) -> bool;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Centring {
    Point,
    Cell,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Field {
    pub name: String,
    pub centring: Centring,
    /// At least 1.
    pub components: usize,
    pub number: Number,
    /// The components of each point or cell in turn, or why they were not read.
    pub values: Result<Vec<f64>, String>,
    /// Whether some piece of the mesh lacks it. It is 0 there.
    pub is_partial: bool,
}

impl Field {
    /// With no values yet.
    pub fn new(
        name: impl Into<String>,
        centring: Centring,
        components: usize,
        number: Number,
    ) -> Self {
        Self {
            name: name.into(),
            centring,
            components: components.max(1),
            number,
            values: Err("it was not asked for".to_owned()),
            is_partial: false,
        }
    }

    pub fn is_group(&self) -> bool {
        self.name.starts_with(GROUP_FIELD)
    }

    /// Whether it is the file's own bookkeeping, and not a result.
    pub fn is_bookkeeping(&self) -> bool {
        let known = [
            &[DEGREES, WEIGHTS][..],
            &GHOST_LEVELS,
            &CELL_IDS,
            &POINT_IDS,
        ];
        self.name.starts_with("vtk") || known.iter().any(|names| names.contains(&&*self.name))
    }
}

/// Cells that the file names together: a part of the boundary, or a region.
#[derive(Clone, Debug, PartialEq)]
pub struct Group {
    pub name: String,
    pub cells: Vec<u32>,
}

/// Points and cells count from 0, and on from piece to piece.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Dataset {
    pub points: Vec<DVec3>,
    /// Whether the coordinates were stored in single precision.
    pub is_single: bool,
    /// That of the numbers which the points were computed from, if they were.
    pub rounding: Option<Rounding>,
    kinds: Vec<u8>,
    ends: Vec<u32>,
    nodes: Vec<u32>,
    /// For each cell, or empty: a number that tells its curve or surface from the others.
    pub entities: Vec<i64>,
    /// For each cell, or empty: what the file calls it, where that is not its index.
    pub tags: Vec<u64>,
    /// The same for each point.
    pub point_tags: Vec<u64>,
    /// Whether the format leaves open which way round a prism is listed. VTK's manual and its code
    /// long disagreed, and writers follow either.
    pub has_either_prism: bool,
    pub layout: Layout,
    pub groups: Vec<Group>,
    /// Points at the ends of curves.
    pub pinned: Vec<u32>,
    /// Whether cells already share their points, as in a mesh generator's file. Points that
    /// coincide are then meant to be distinct.
    pub shares_points: bool,
    pub fields: Vec<Field>,
    /// The field that the file marks as the one to show.
    pub active: Option<String>,
    /// Single numbers that belong to the whole, such as `TimeValue`.
    pub notes: Vec<(String, f64)>,
    /// The names of data that have no place here, such as strings and sets of nodes.
    pub unread: Vec<String>,
    /// What was left out or is odd.
    pub warnings: Vec<String>,
}

impl Dataset {
    #[inline]
    pub fn cell_count(&self) -> usize {
        self.kinds.len()
    }

    /// Its kind and its nodes.
    #[inline]
    pub fn cell(&self, cell: usize) -> (u8, &[u32]) {
        let start = cell.checked_sub(1).map_or(0, |before| self.ends[before]);
        (
            self.kinds[cell],
            &self.nodes[start as usize..self.ends[cell] as usize],
        )
    }

    pub fn cells(&self) -> impl Iterator<Item = (u8, &[u32])> {
        (0..self.cell_count()).map(|cell| self.cell(cell))
    }

    pub fn nodes_mut(&mut self, cell: usize) -> &mut [u32] {
        let start = cell.checked_sub(1).map_or(0, |before| self.ends[before]);
        &mut self.nodes[start as usize..self.ends[cell] as usize]
    }

    /// The highest of its cells'.
    pub fn dimension(&self) -> usize {
        self.kinds
            .iter()
            .map(|&kind| kind::dimension(kind))
            .max()
            .unwrap_or(0)
    }

    /// Those of a field, if they were read.
    pub fn values(&self, name: &str, centring: Centring) -> Option<&[f64]> {
        self.field_at(name, centring)?.values.as_deref().ok()
    }

    /// For each cell, whether it is marked as no part of the mesh.
    pub fn ghosts(&self) -> Vec<bool> {
        let flags = self.values(GHOST_FLAGS, Centring::Cell);
        let levels = GHOST_LEVELS
            .iter()
            .find_map(|name| self.values(name, Centring::Cell));
        let point_flags = self.values(GHOST_FLAGS, Centring::Point);
        if flags.or(levels).or(point_flags).is_none() {
            return vec![false; self.cell_count()];
        }
        let has = |flags: &[f64], index: usize, mask: u8| {
            flags.get(index).is_some_and(|&own| own as u8 & mask != 0)
        };
        let is_ghost = |cell: usize| {
            flags.is_some_and(|flags| has(flags, cell, GHOST_CELL))
                || levels.is_some_and(|levels| levels[cell] > 0.0)
                || point_flags.is_some_and(|flags| {
                    self.cell(cell)
                        .1
                        .iter()
                        .any(|&node| has(flags, node as usize, HIDDEN_POINT))
                })
        };
        (0..self.cell_count()).map(is_ghost).collect()
    }

    pub fn count(&self, centring: Centring) -> usize {
        match centring {
            Centring::Point => self.points.len(),
            Centring::Cell => self.cell_count(),
        }
    }

    /// Of two fields with this name, that of the points.
    pub fn field(&self, name: &str) -> Option<&Field> {
        self.field_at(name, Centring::Point)
            .or_else(|| self.field_at(name, Centring::Cell))
    }

    pub fn field_at(&self, name: &str, centring: Centring) -> Option<&Field> {
        self.fields
            .iter()
            .find(|field| field.name == name && field.centring == centring)
    }

    pub fn add_point(&mut self, point: DVec3) -> Result<(), Fault> {
        if self.points.len() == MAX_POINTS {
            return Err(Fault::too_many("points"));
        }
        self.points.push(point);
        Ok(())
    }

    /// `coordinates` has 2 or 3, the `width`, for each point.
    pub fn add_points(&mut self, coordinates: &[f64], width: usize) -> Result<(), Fault> {
        self.points.reserve(coordinates.len() / width);
        let point = |v: &[f64]| DVec3::new(v[0], v[1], v.get(2).copied().unwrap_or(0.0));
        coordinates
            .chunks_exact(width)
            .try_for_each(|v| self.add_point(point(v)))
    }

    /// The nodes are checked later, by [`Self::checked`], as the points may be yet to come.
    pub fn add_cell(
        &mut self,
        kind: u8,
        nodes: impl IntoIterator<Item = u32>,
    ) -> Result<(), Fault> {
        self.nodes.extend(nodes);
        if self.kinds.len() == MAX_CELLS || self.nodes.len() > MAX_VALUES {
            return Err(Fault::too_many("cells"));
        }
        self.kinds.push(kind);
        self.ends.push(self.nodes.len() as u32);
        Ok(())
    }

    /// All cells at once. `ends` ascend to the number of `nodes`.
    pub fn set_cells(&mut self, kinds: Vec<u8>, ends: Vec<u32>, nodes: Vec<u32>) {
        (self.kinds, self.ends, self.nodes) = (kinds, ends, nodes);
    }

    /// With nodes as a file lists them, where the first point is number `base`.
    pub fn add_listed(&mut self, kind: u8, nodes: &[f64], base: f64) -> Result<(), Fault> {
        if kind == kind::POLYHEDRON {
            return self.add_polyhedron(nodes);
        }
        self.check_listed(nodes, base)?;
        self.add_cell(kind, nodes.iter().map(|node| (node - base) as u32))
    }

    fn check_listed(&self, nodes: &[f64], base: f64) -> Result<(), Fault> {
        let is_index = |node: f64| {
            let index = (node - base) as u32;
            f64::from(index) == node - base && (index as usize) < MAX_POINTS
        };
        match nodes.iter().find(|&&node| !is_index(node)) {
            Some(node) => Err(self.cell_fault(format!("names point {node}, which there is not"))),
            None => Ok(()),
        }
    }

    /// From the number of faces, and for each the number of its nodes and then those.
    fn add_polyhedron(&mut self, stream: &[f64]) -> Result<(), Fault> {
        let (mut rest, mut nodes) = (stream.get(1..).unwrap_or_default(), Vec::new());
        while let Some(&count) = rest.split_off_first() {
            let face = number::whole(count).and_then(|count| rest.split_off(..count));
            let face = face.ok_or_else(|| self.cell_fault("has a face that is cut short"))?;
            self.check_listed(face, 0.0)?;
            nodes.extend(face.iter().map(|&node| node as u32).chain([NONE]));
        }
        self.add_cell(kind::POLYHEDRON, nodes)
    }

    /// A fault of the cell that is to be added next.
    pub fn cell_fault(&self, fault: impl std::fmt::Display) -> Fault {
        Fault::damaged(format!("cell {} {fault}", self.cell_count()))
    }

    /// Notes where the file lists the nodes of the cell that is to be added next.
    pub fn place_cell(&mut self, place: usize) {
        self.layout
            .cells
            .push([self.kinds.len() as u32, place as u32]);
    }

    /// Adds the cells between points that go row by row, with so many along each axis.
    pub fn add_structured_cells(&mut self, counts: [usize; 3]) -> Result<(), Fault> {
        if structured_size(counts)? != self.points.len() {
            let ([x, y, z], points) = (counts, self.points.len());
            return Err(Fault::damaged(format!(
                "a grid of {x} × {y} × {z} has {points} points"
            )));
        }
        let strides = [1, counts[0], counts[0] * counts[1]].map(|stride| stride as u32);
        let spanned: Vec<u32> = (0..3)
            .filter(|&k| counts[k] > 1)
            .map(|k| strides[k])
            .collect();
        let (kind, offsets) = match spanned[..] {
            _ if self.points.is_empty() => return Ok(()),
            [a] => (kind::LINE, vec![0, a]),
            [a, b] => (kind::QUADRILATERAL, vec![0, a, a + b, b]),
            [a, b, c] => (
                kind::HEXAHEDRON,
                vec![0, a, a + b, b, c, a + c, a + b + c, b + c],
            ),
            _ => (kind::VERTEX, vec![0]),
        };
        let [nx, ny, nz] = counts.map(|count| (count as u32 - 1).max(1));
        for k in 0..nz {
            for j in 0..ny {
                for first in (0..nx).map(|i| i + j * strides[1] + k * strides[2]) {
                    self.add_cell(kind, offsets.iter().map(|offset| first + offset))?;
                }
            }
        }
        Ok(())
    }

    /// Adds the points and cells of a grid with these coordinates along each axis.
    pub fn add_rectilinear(&mut self, axes: [Vec<f64>; 3]) -> Result<(), Fault> {
        let counts = axes.each_ref().map(Vec::len);
        let [nx, ny, _] = counts;
        for k in 0..structured_size(counts)? {
            self.add_point(DVec3::new(
                axes[0][k % nx],
                axes[1][k / nx % ny],
                axes[2][k / nx / ny],
            ))?;
        }
        self.add_structured_cells(counts)
    }

    /// The same, for a grid with even spacing.
    pub fn add_uniform(
        &mut self,
        counts: [usize; 3],
        origin: DVec3,
        spacing: DVec3,
    ) -> Result<(), Fault> {
        structured_size(counts)?;
        let axis = |k: usize| {
            (0..counts[k])
                .map(|i| origin[k] + i as f64 * spacing[k])
                .collect()
        };
        self.add_rectilinear([0, 1, 2].map(axis))
    }

    /// Puts the cell that was added last into the group of this name.
    pub fn add_to_group(&mut self, name: &str) -> Result<(), Fault> {
        let index = match self.groups.iter().rposition(|group| group.name == name) {
            Some(index) => index,
            None if self.groups.len() == MAX_FIELDS => return Err(Fault::too_many("groups")),
            None => {
                self.groups.push(Group {
                    name: name.to_owned(),
                    cells: Vec::new(),
                });
                self.groups.len() - 1
            }
        };
        self.groups[index].cells.push(self.kinds.len() as u32 - 1);
        Ok(())
    }

    /// Gives the cell that was added last its entity, and the group of that number unless it is 0.
    pub fn label(&mut self, label: i64) -> Result<(), Fault> {
        self.entities.resize(self.cell_count() - 1, 0);
        self.entities.push(label);
        // Some generators give every triangle a label of its own.
        if label == 0 || self.groups.len() == MAX_FIELDS {
            return Ok(());
        }
        self.add_to_group(&label.to_string())
    }

    /// `read` takes the number of values. A field that cannot be read keeps the reason, and does
    /// not stand in the way of the mesh.
    pub fn add_field(
        &mut self,
        mut field: Field,
        wanted: Wanted,
        read: impl FnOnce(usize) -> Result<Vec<f64>, Fault>,
    ) {
        if self.fields.len() == MAX_FIELDS || self.field_at(&field.name, field.centring).is_some() {
            return;
        }
        let count = self.count(field.centring).saturating_mul(field.components);
        if field.is_bookkeeping() || wanted(&field.name) {
            let values = match count <= self.room_for_values() {
                true => read(count),
                false => Err(Fault::too_large()),
            };
            field.values =
                values
                    .map_err(|fault| fault.to_string())
                    .and_then(|values| match values.len() == count {
                        true => Ok(values),
                        false => Err(format!(
                            "it has {} values, where {count} are needed",
                            values.len()
                        )),
                    });
        }
        self.fields.push(field);
    }

    /// For a format that has no groups: each becomes a field that is 1 on its cells.
    pub fn keep_groups_as_fields(&mut self) {
        for Group { name, cells } in std::mem::take(&mut self.groups) {
            let name = format!("{GROUP_FIELD}{name}");
            self.add_field(
                Field::new(&name, Centring::Cell, 1, Number::Unsigned(1)),
                &|_| true,
                |count| Ok(vec![0.0; count]),
            );
            if let Some(Field {
                values: Ok(values), ..
            }) = self.fields.iter_mut().find(|field| field.name == name)
            {
                let count = values.len();
                cells
                    .into_iter()
                    .filter(|&cell| (cell as usize) < count)
                    .for_each(|cell| values[cell as usize] = 1.0);
            }
        }
    }

    /// The groups that were kept as fields.
    pub fn groups_in_fields(&self) -> impl Iterator<Item = Group> {
        self.fields
            .iter()
            .filter(|field| field.centring == Centring::Cell)
            .filter_map(|field| {
                let members = (0..)
                    .zip(field.values.as_ref().ok()?)
                    .filter(|(_, value)| **value != 0.0);
                let name = field.name.strip_prefix(GROUP_FIELD)?.to_owned();
                Some(Group {
                    name,
                    cells: members.map(|(cell, _)| cell).collect(),
                })
            })
    }

    fn room_for_values(&self) -> usize {
        let held = self
            .fields
            .iter()
            .flat_map(|field| &field.values)
            .map(Vec::len);
        MAX_VALUES.saturating_sub(held.sum())
    }

    /// Refuses a cell that names a point which is not there.
    pub fn checked(self) -> Result<Self, Fault> {
        let count = self.points.len();
        // `NONE` wraps round to 0.
        let ends = self.nodes.iter().map(|node| node.wrapping_add(1));
        if ends.fold(0, u32::max) as usize <= count {
            return Ok(self);
        }
        for (cell, (_, nodes)) in self.cells().enumerate() {
            if let Some(node) = nodes
                .iter()
                .find(|&&node| node != NONE && node as usize >= count)
            {
                return Err(Fault::damaged(format!(
                    "cell {cell} names point {node}, counting from 0, but there are only {count}"
                )));
            }
        }
        Ok(self)
    }

    /// Adds another piece of the same frame. One that has the very same points shares them, and
    /// one that has the same cells too brings only its fields.
    pub fn append(&mut self, mut piece: Self) -> Result<(), Fault> {
        if self.points.is_empty() {
            piece.warnings.append(&mut self.warnings);
            *self = piece;
            return Ok(());
        }
        if piece.points.is_empty() {
            return Ok(());
        }
        let same_points = self.points == piece.points;
        let same_cells = same_points && (&self.kinds, &self.nodes) == (&piece.kinds, &piece.nodes);
        let first_point = if same_points { 0 } else { self.points.len() };
        let first_cell = if same_cells { 0 } else { self.cell_count() };
        if !same_points {
            append_tags(&mut self.point_tags, first_point, &mut piece.point_tags);
            self.layout.points.append(&mut piece.layout.points);
            piece
                .points
                .iter()
                .try_for_each(|&point| self.add_point(point))?;
        }
        if !same_cells {
            let moved = |&node: &u32| {
                if node == NONE {
                    NONE
                } else {
                    node + first_point as u32
                }
            };
            for (kind, nodes) in piece.cells() {
                self.add_cell(kind, nodes.iter().map(moved))?;
            }
            append_tags(&mut self.tags, first_cell, &mut piece.tags);
            let places = piece.layout.cells.iter();
            self.layout
                .cells
                .extend(places.map(|&[cell, place]| [cell + first_cell as u32, place]));
            self.pinned.extend(piece.pinned.iter().map(moved));
            if !piece.entities.is_empty() {
                self.entities.resize(first_cell, 0);
                self.entities.append(&mut piece.entities);
            }
            self.groups
                .extend(piece.groups.drain(..).map(|Group { name, cells }| {
                    Group {
                        name,
                        cells: cells
                            .into_iter()
                            .map(|cell| cell + first_cell as u32)
                            .collect(),
                    }
                }));
        }
        self.append_fields(piece.fields, [first_point, first_cell]);
        self.is_single |= piece.is_single;
        self.unread.append(&mut piece.unread);
        self.has_either_prism |= piece.has_either_prism;
        self.shares_points &= piece.shares_points;
        self.warnings.append(&mut piece.warnings);
        Ok(())
    }

    /// `starts` are the piece's first point and first cell.
    fn append_fields(&mut self, more: Vec<Field>, starts: [usize; 2]) {
        let room = self.room_for_values();
        let start =
            |field: &Field| starts[field.centring as usize].saturating_mul(field.components);
        for mut field in more {
            let is_same =
                |own: &&mut Field| (&own.name, own.centring) == (&field.name, field.centring);
            let has_room = self.fields.len() < MAX_FIELDS;
            match self.fields.iter_mut().find(is_same) {
                Some(_) if start(&field) == 0 => {}
                Some(own) if own.components != field.components => {
                    own.values = Err("its pieces differ in their components".to_owned());
                }
                Some(own) => match (&mut own.values, field.values) {
                    (Ok(values), Ok(more)) => values.extend(more),
                    (Ok(_), Err(cause)) => own.values = Err(cause),
                    (Err(_), _) => {}
                },
                None if has_room => {
                    let zeros = start(&field);
                    field.is_partial |= zeros > 0;
                    field.values = field.values.and_then(|values| match zeros <= room {
                        true => Ok([vec![0.0; zeros], values].concat()),
                        false => Err(Fault::too_large().to_string()),
                    });
                    self.fields.push(field);
                }
                None => {}
            }
        }
        let (counts, mut room) = ([self.points.len(), self.cell_count()], MAX_VALUES);
        for field in &mut self.fields {
            let count = counts[field.centring as usize].saturating_mul(field.components);
            match &mut field.values {
                Ok(values) if count <= room => {
                    field.is_partial |= values.len() < count;
                    values.resize(count, 0.0);
                    room -= count;
                }
                Ok(_) => field.values = Err(Fault::too_large().to_string()),
                Err(_) => {}
            }
        }
    }
}

/// Tags are of use only while each piece so far has had them for all of its `count` things.
fn append_tags(tags: &mut Vec<u64>, count: usize, more: &mut Vec<u64>) {
    if tags.len() == count {
        tags.append(more);
    }
}

/// The points of a structured grid.
pub fn structured_size(counts: [usize; 3]) -> Result<usize, Fault> {
    let bound = counts.iter().fold(1, |product: usize, &count| {
        product.saturating_mul(count.max(1))
    });
    if bound > MAX_POINTS {
        return Err(Fault::too_many("points"));
    }
    Ok(counts.iter().product())
}
