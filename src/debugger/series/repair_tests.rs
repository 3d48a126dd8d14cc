//! Repairs through every format that is written.

use std::fs;
use std::path::PathBuf;

use glam::DVec3;
use proptest::prelude::*;
use tempfile::TempDir;

use super::*;
use crate::debugger::formats::dataset::{Centring, Dataset, Field};
use crate::debugger::formats::kind;
use crate::debugger::formats::number::Number;
use crate::debugger::formats::write::{self, Changes};
use crate::debugger::solids::tests::{Sample, fold};
use crate::debugger::solids::{Mapped, Shape};
use crate::testing::{damage, damaged, seeded};

const ENDINGS: [&str; 8] = ["vtu", "vtk", "msh", "su2", "mesh", "mfem", "inp", "e"];

/// The cube with a named face, whose cell 1 is listed the wrong way round. The field `shift` would
/// fold it.
fn cube(element: Mapped, count: i32) -> Dataset {
    let (sample, mut dataset) = (Sample::grid(element, count), Dataset::default());
    for cell in 0..sample.cells.len() {
        let nodes = sample.cells.listed(cell);
        dataset
            .add_cell(kind::of_solid(nodes.len()).unwrap(), nodes.iter().copied())
            .unwrap();
        dataset.add_to_group("steel").unwrap();
    }
    let floor = sample
        .cells
        .faces(0)
        .into_iter()
        .find(|face| {
            face.iter()
                .all(|&node| sample.points[node as usize].z == 0.0)
        })
        .unwrap();
    dataset
        .add_cell(
            if floor.len() == 3 {
                kind::TRIANGLE
            } else {
                kind::QUADRILATERAL
            },
            floor,
        )
        .unwrap();
    dataset.add_to_group("floor").unwrap();
    dataset.turn(&[1]).unwrap();
    dataset.points = sample.points;
    let shifts = (dataset.points.iter())
        .flat_map(|&point| (fold(0.3)(point) - point).to_array())
        .collect();
    dataset.add_field(
        Field::new("shift", Centring::Point, 3, Number::Double),
        &|_| true,
        |_| Ok(shifts),
    );
    dataset
}

fn bytes_of(dataset: &Dataset, points: &[DVec3], ending: &str) -> Vec<u8> {
    let joined: Vec<u32> = (0..points.len() as u32).collect();
    let changes = Changes {
        points,
        zeroed: Vec::new(),
        reversed: Vec::new(),
        negative: Vec::new(),
        orient: false,
        joined: &joined,
        axes: [0, 1, 2],
    };
    write::file(
        &[],
        dataset.clone(),
        &changes,
        Path::new(&format!("a.{ending}")),
    )
    .unwrap()
    .bytes
}

fn saved(folder: &TempDir, name: &str, bytes: &[u8]) -> PathBuf {
    fs::write(folder.path().join(name), bytes).unwrap();
    folder.path().join(name)
}

fn open(path: &Path, displacement: Option<&str>) -> (Series, Judged) {
    let options = SeriesOptions {
        displacement: displacement.map(str::to_owned),
        field: None,
    };
    let series = Series::open(path, options).unwrap_or_else(|error| panic!("{error}"));
    let judged = series.judge(0).unwrap();
    (series, judged)
}

#[test]
fn a_repair_changes_only_the_points_that_moved_and_the_cells_that_turned() {
    let folder = TempDir::new().unwrap();
    for shape in [Shape::Tetrahedron, Shape::Prism, Shape::Hexahedron] {
        let dataset = cube(Mapped::straight(shape), 4);
        let folded: Vec<DVec3> = dataset.points.iter().copied().map(fold(0.3)).collect();
        for ending in ENDINGS {
            let old = bytes_of(&dataset, &folded, ending);
            let path = saved(&folder, &format!("a.{ending}"), &old);
            let (series, judged) = open(&path, None);
            assert!(
                judged.snapshot.tangle.is_some() && judged.reversed().len() == 1,
                "{ending}"
            );
            let (before, repair) = (series.dataset(0).unwrap(), series.repair(&judged).unwrap());
            let new = series.repaired_file(&judged, &repair, &path, true).unwrap();
            assert_eq!(new.warnings, [""; 0]);
            let lines = |bytes: &[u8]| {
                Vec::from_iter(bytes.split(|&byte| byte == b'\n').map(<[u8]>::to_vec))
            };
            let changed = lines(&old)
                .iter()
                .zip(lines(&new.bytes))
                .filter(|(a, b)| *a != b)
                .count();
            assert!(
                changed == repair.moved + 1 || ["vtu", "e"].contains(&ending),
                "{ending}: {changed}"
            );

            let (series, judged) = open(&saved(&folder, &format!("b.{ending}"), &new.bytes), None);
            assert!(
                judged.snapshot.tangle.is_none() && judged.reversed().is_empty(),
                "{ending}"
            );
            assert!((judged.size() - 1.0).abs() < 1e-12);
            let after = series.dataset(0).unwrap();
            assert_eq!(
                (after.groups, after.fields, after.tags),
                (before.groups, before.fields, before.tags),
                "{ending}"
            );
        }
    }
}

#[test]
fn a_displacement_is_added_and_set_to_zero() {
    let (folder, dataset) = (
        TempDir::new().unwrap(),
        cube(Mapped::straight(Shape::Hexahedron), 4),
    );
    for (ending, name) in [
        ("vtu", "shift"),
        ("vtk", "shift"),
        ("msh", "shift"),
        ("e", "shift_x,shift_y,shift_z"),
    ] {
        let path = saved(
            &folder,
            &format!("a.{ending}"),
            &bytes_of(&dataset, &dataset.points, ending),
        );
        let (series, judged) = open(&path, Some(name));
        let repair = series.repair(&judged).unwrap();
        assert!(repair.moved > 0 && series.displacements() == [name]);
        let file = series
            .repaired_file(&judged, &repair, &path, false)
            .unwrap();
        assert_eq!(
            *open(&saved(&folder, "b", &file.bytes), Some(name))
                .1
                .pose
                .now
                .space,
            repair.points
        );
    }
}

#[test]
fn curved_cells_keep_their_nodes_in_each_format_and_losses_are_named() {
    let folder = TempDir::new().unwrap();
    for shape in [
        Shape::Tetrahedron,
        Shape::Pyramid,
        Shape::Prism,
        Shape::Hexahedron,
    ] {
        let dataset = cube(
            Mapped {
                degrees: [2; 3],
                ..Mapped::straight(shape)
            },
            2,
        );
        for ending in ["msh", "e"] {
            let path = saved(
                &folder,
                &format!("a.{ending}"),
                &bytes_of(&dataset, &dataset.points, ending),
            );
            let (series, judged) = open(&path, None);
            assert!(series.dataset(0).unwrap().cells().eq(dataset.cells()) || ending == "e");
            assert_eq!(judged.verdict, Default::default(), "{shape:?} in {ending}");
            let repair = series.repair(&judged).unwrap();
            let refusal = series.repaired_file(&judged, &repair, Path::new("b.su2"), false);
            assert!(
                refusal
                    .err()
                    .unwrap()
                    .to_string()
                    .contains("not written in SU2's format")
            );
        }
    }
    let dataset = cube(Mapped::straight(Shape::Hexahedron), 2);
    let (series, judged) = open(
        &saved(
            &folder,
            "a.msh",
            &bytes_of(&dataset, &dataset.points, "msh"),
        ),
        None,
    );
    let file = series.repaired_file(
        &judged,
        &series.repair(&judged).unwrap(),
        Path::new("b.mesh"),
        false,
    );
    let said = file.unwrap().warnings.concat();
    assert!(
        ["shift", "steel", "floor"]
            .iter()
            .all(|name| said.contains(name)),
        "{said}"
    );
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn a_damaged_volume_is_judged_and_written_or_refused_by_name(which in 0..ENDINGS.len(), edits in damage()) {
        let (folder, dataset) = (TempDir::new().unwrap(), cube(Mapped::straight(Shape::Prism), 1));
        let path = saved(&folder, "cube", &damaged(&bytes_of(&dataset, &dataset.points, ENDINGS[which]), &edits));
        let written = Series::open(&path, SeriesOptions::default()).and_then(|series| {
            let (judged, target) = (series.judge(0)?, format!("b.{}", ENDINGS[which]));
            series.repair(&judged).ok().map(|repair| series.repaired_file(&judged, &repair, Path::new(&target), true)).transpose()
        });
        prop_assert!(written.err().is_none_or(|error| error.to_string().contains("cube")));
    }
}
