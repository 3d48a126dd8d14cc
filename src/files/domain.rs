//! Any mesh that can be read, as the domain of a case.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::path::Path;

use glam::DVec2;

use crate::debugger::cells::{
    Cells, Connectivity, Element, Geometry, Rounding, corner_triangles, join, overlap,
};
use crate::debugger::formats::dataset::{Centring, Dataset, Group};
use crate::debugger::formats::disk::read_limited;
use crate::debugger::formats::error::{Fault, ReadError};
use crate::debugger::formats::gmsh;
use crate::debugger::formats::listing::list;
use crate::debugger::formats::planar::Planar;
use crate::debugger::formats::reader::FrameReader;
use crate::mesh::{Draft, Line, MeshError, Region, Triangle};

/// A file in more pieces than this gave each cell or patch its own points, which is no surprise.
const FEW_PIECES: usize = 8;

/// The triangles of a mesh, with its named lines and the ends of its curves.
pub struct DomainMesh {
    pub draft: Draft,
    pub warnings: Vec<String>,
}

/// Of a series, it is the first frame.
pub fn read(path: &Path) -> Result<DomainMesh, ReadError> {
    let dataset = FrameReader::default().read(&list(path)?.entries[0].parts, &|_| true)?;
    let mut mesh = DomainMesh::of(&dataset).map_err(|fault| fault.in_file(path))?;
    mesh.warnings
        .iter_mut()
        .for_each(|warning| *warning = format!("{}: {warning}", path.display()));
    Ok(mesh)
}

/// One Gmsh file that gives the same domain as this one, which may need others beside it.
pub fn self_contained(path: &Path) -> Result<Vec<u8>, ReadError> {
    match read_limited(path) {
        Ok(bytes) if gmsh::is_native(&bytes) => Ok(bytes),
        _ => Ok(gmsh::draft_file(&read(path)?.draft).into_bytes()),
    }
}

/// Numbers things from 0 as they first appear.
fn index_of<K: Eq + std::hash::Hash>(indices: &mut HashMap<K, u32>, key: K) -> u32 {
    let next = indices.len() as u32;
    *indices.entry(key).or_insert(next)
}

fn place(point: DVec2) -> String {
    format!("({}, {})", point.x as f32, point.y as f32)
}

fn groups_of(dataset: &Dataset) -> Vec<Group> {
    let own = dataset.groups.iter().cloned();
    own.chain(dataset.groups_in_fields()).collect()
}

impl DomainMesh {
    fn of(dataset: &Dataset) -> Result<Self, Fault> {
        let planar = Planar::of(dataset)?;
        let mut mesh = Self {
            draft: Draft::default(),
            warnings: Vec::new(),
        };
        let joined = mesh.join(dataset, &planar);
        mesh.draft.pinned = dataset
            .pinned
            .iter()
            .filter_map(|&point| joined.get(point as usize).copied())
            .collect();
        mesh.add_triangles(dataset, &planar, &joined)?;
        mesh.add_lines(dataset, &planar, &joined);
        mesh.draft.vertices = planar.points;
        mesh.check_pieces(planar.rounding)?;
        Ok(mesh)
    }

    /// For each point, its vertex. A solver's output repeats points for each cell or process.
    fn join(&mut self, dataset: &Dataset, planar: &Planar) -> Vec<u32> {
        let Planar {
            cells,
            points,
            rounding,
            ..
        } = planar;
        if dataset.shares_points {
            return (0..points.len() as u32).collect();
        }
        let pieces = join::pieces(cells, points.len());
        let joined = join::coincident(cells, points, &pieces, *rounding);
        let used: HashSet<u32> = (0..cells.len())
            .map(|cell| pieces[cells.nodes(cell)[0] as usize])
            .collect();
        let is_seam = |&&node: &&u32| {
            let first = joined[node as usize];
            first != node && used.contains(&pieces[first as usize])
        };
        if let Some(&node) = cells
            .all_nodes()
            .iter()
            .find(is_seam)
            .filter(|_| used.len() <= FEW_PIECES)
        {
            self.warnings.push(format!(
                "its {} pieces are joined where their points coincide, as at {}",
                used.len(),
                place(points[node as usize])
            ));
        }
        joined
    }

    fn add_triangles(
        &mut self,
        dataset: &Dataset,
        planar: &Planar,
        joined: &[u32],
    ) -> Result<(), Fault> {
        let groups = groups_of(dataset);
        let mut memberships = vec![
            Vec::new();
            if groups.is_empty() {
                0
            } else {
                dataset.cell_count()
            }
        ];
        // A number is no name that a formula could use.
        for (index, group) in groups
            .iter()
            .enumerate()
            .filter(|(_, group)| group.name.starts_with(char::is_alphabetic))
        {
            group
                .cells
                .iter()
                .for_each(|&cell| memberships[cell as usize].push(index));
        }
        let (mut zones, mut seen, mut own) = (HashMap::new(), HashSet::new(), Vec::new());
        for (cell, &number) in planar.numbers.iter().enumerate() {
            let mut corners: Vec<u32> = planar.cells.vertices(cell, joined).collect();
            let mut key = corners.clone();
            key.sort_unstable();
            key.dedup();
            if key.len() >= 3 {
                corners.dedup();
                corners.truncate(corners.len() - usize::from(corners.first() == corners.last()));
            }
            if !seen.insert(key) {
                continue;
            }
            corner_triangles(&corners, &planar.points, &mut own);
            for triangle in own.drain(..) {
                let shape = Triangle::of(&planar.points, triangle);
                if shape.is_degenerate() {
                    let name = dataset
                        .tags
                        .get(number as usize)
                        .map_or(format!("cell {number}"), |tag| format!("element {tag}"));
                    let lost = shape.0.into_iter().find(|corner| !corner.is_finite());
                    let cause = lost.map_or(MeshError::ZeroArea(shape.0), MeshError::NotFinite);
                    return Err(Fault::unusable(format!("{name}: {cause}")));
                }
                self.draft.triangles.push(triangle);
                let entity = dataset.entities.get(number as usize).copied().unwrap_or(0);
                self.draft.zones.push(index_of(
                    &mut zones,
                    (entity, memberships.get(number as usize)),
                ));
            }
        }
        let mut regions = BTreeMap::<&str, BTreeSet<u32>>::new();
        for ((_, members), zone) in zones {
            for &index in members.into_iter().flatten() {
                regions.entry(&groups[index].name).or_default().insert(zone);
            }
        }
        let region = |(name, zones): (&str, BTreeSet<u32>)| Region {
            name: name.to_owned(),
            zones: zones.into_iter().collect(),
        };
        self.draft.regions = regions.into_iter().map(region).collect();
        Ok(())
    }

    fn add_lines(&mut self, dataset: &Dataset, planar: &Planar, joined: &[u32]) {
        let mut curves = HashMap::new();
        let mut line = |&(cell, ends): &(u32, [u32; 2]), part| Line {
            vertices: ends.map(|end| joined[end as usize]),
            curve: index_of(
                &mut curves,
                dataset.entities.get(cell as usize).copied().unwrap_or(0),
            ),
            part,
        };
        let lines_of = |cell: u32| {
            let start = planar.lines.partition_point(|line| line.0 < cell);
            planar.lines[start..]
                .iter()
                .take_while(move |line| line.0 == cell)
        };
        let has_lines = |group: &Group| {
            group
                .cells
                .iter()
                .any(|&cell| lines_of(cell).next().is_some())
        };
        let mut groups = groups_of(dataset);
        groups.retain(has_lines);
        if groups.is_empty() && !dataset.shares_points {
            groups = labelled_lines(dataset, planar);
        }
        let (mut parts, mut named) = (HashMap::new(), HashSet::new());
        for Group { name, cells } in groups {
            let part = index_of(&mut parts, name.clone());
            self.draft.part_names.resize(parts.len(), name);
            self.draft.lines.extend(
                cells
                    .iter()
                    .flat_map(|&cell| lines_of(cell))
                    .map(|own| line(own, Some(part))),
            );
            named.extend(cells);
        }
        let unnamed = planar.lines.iter().filter(|own| !named.contains(&own.0));
        self.draft.lines.extend(unnamed.map(|own| line(own, None)));
    }

    /// Refuses a mesh that covers a place twice, and warns of a boundary that runs along itself.
    fn check_pieces(&mut self, rounding: Rounding) -> Result<(), Fault> {
        let (points, mut cells) = (&self.draft.vertices, Cells::default());
        for &[a, b, c] in &self.draft.triangles {
            let is_clockwise = Triangle::of(points, [a, b, c]).is_inverted();
            cells.push(
                Element::TRIANGLE,
                &if is_clockwise { [a, c, b] } else { [a, b, c] },
            );
        }
        let connectivity = Connectivity::as_given(&cells, points.len());
        let ends = |open: &crate::debugger::cells::OpenSide| {
            cells.side(open.cell as usize, open.side as usize)
        };
        let edges: Vec<_> = connectivity
            .open_sides
            .iter()
            .map(|open| ends(open).map(|end| points[end as usize]))
            .collect();
        let found = overlap::find(
            &Geometry::new(cells),
            &connectivity,
            points,
            rounding,
            &connectivity.is_judged,
        );
        if let Some(first) = found.deep.first() {
            return Err(Fault::unusable(format!(
                "the mesh overlaps itself near {}: one piece lies on another, or it folds over itself. `mmsupg inspect` names the cells",
                place(first.place)
            )));
        }
        let mut seams = overlap::touching(&edges, rounding);
        seams.extend(found.shallow.iter().map(|overlap| overlap.place));
        if let Some(&seam) = seams.first() {
            self.warnings.push(format!(
                "the mesh touches itself without being joined, as at {}, so both sides there are boundary and nothing passes. Unless that is a slit, make the pieces share their nodes; in Gmsh, `Coherence` or `BooleanFragments` joins them",
                place(seam)
            ));
        }
        if !found.untried.is_empty() {
            self.warnings.push(
                "the boundary is too intricate to be sure that the mesh does not overlap itself"
                    .to_owned(),
            );
        }
        Ok(())
    }
}

/// In a format with no groups, converters keep the boundary's labels in a field of whole numbers.
fn labelled_lines(dataset: &Dataset, planar: &Planar) -> Vec<Group> {
    const HINTS: [&str; 8] = [
        "physical",
        "label",
        "marker",
        "tag",
        "boundar",
        "entityid",
        "attribute",
        "ref",
    ];
    let labels = HINTS.iter().find_map(|hint| {
        let mut fields = dataset
            .fields
            .iter()
            .filter(|field| field.centring == Centring::Cell && field.components == 1);
        let field = fields.find(|field| field.name.to_ascii_lowercase().contains(hint))?;
        field
            .values
            .as_ref()
            .ok()
            .filter(|values| values.iter().all(|value| value.fract() == 0.0))
    });
    let mut groups = BTreeMap::<i64, Vec<u32>>::new();
    for same in planar.lines.chunk_by(|a, b| a.0 == b.0) {
        let cell = same[0].0;
        if let Some(label) = labels
            .map(|labels| labels[cell as usize] as i64)
            .filter(|&label| label != 0)
        {
            groups.entry(label).or_default().push(cell);
        }
    }
    groups
        .into_iter()
        .map(|(label, cells)| Group {
            name: label.to_string(),
            cells,
        })
        .collect()
}
