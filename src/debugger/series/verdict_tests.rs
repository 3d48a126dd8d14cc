//! Ordinary output in which a tangle is easily missed, or seen where there is none.

use std::fs;

use tempfile::TempDir;

use super::*;

fn scan(files: &[(&str, String)], displacement: Option<&str>) -> Inspection {
    let folder = TempDir::new().unwrap();
    (files.iter()).for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    let options = SeriesOptions {
        displacement: displacement.map(str::to_owned),
        field: None,
    };
    Series::open(folder.path(), options)
        .unwrap()
        .scan_all(|_| true)
        .unwrap()
        .1
}

fn step(files: &[(&str, String)]) -> Option<usize> {
    scan(files, None).tangle.map(|tangle| tangle.step)
}

/// `cells` are each a type and its points, and `more` goes into the piece.
fn grid(points: &str, cells: &[(u8, &str)], more: &str) -> String {
    let array = |name: &str, values: Vec<String>| {
        format!(
            "<DataArray type='Int32' Name='{name}'>{}</DataArray>",
            values.join(" ")
        )
    };
    let ends = (1..=cells.len()).map(|count| {
        cells[..count]
            .iter()
            .map(|cell| cell.1.split(' ').count())
            .sum::<usize>()
    });
    format!(
        "<VTKFile><UnstructuredGrid><Piece NumberOfPoints='{}' NumberOfCells='{}'>{more}<Points>\
         <DataArray type='Float64' NumberOfComponents='3'>{points}</DataArray></Points><Cells>{}{}{}</Cells>\
         </Piece></UnstructuredGrid></VTKFile>",
        points.split_whitespace().count() / 3,
        cells.len(),
        array(
            "connectivity",
            cells.iter().map(|cell| cell.1.to_owned()).collect()
        ),
        array("offsets", ends.map(|end| end.to_string()).collect()),
        array(
            "types",
            cells.iter().map(|cell| cell.0.to_string()).collect()
        ),
    )
}

/// Two squares in a row from `left`, whose shared side is at `middle`.
fn pair(left: f64, middle: f64, size: f64) -> String {
    let right = ((left + 2.0 * size) * 1e4).round() / 1e4;
    let points = format!(
        "{left} 0 0 {middle} 0 0 {right} 0 0 {left} {size} 0 {middle} {size} 0 {right} {size} 0"
    );
    grid(&points, &[(9, "0 1 4 3"), (9, "1 2 5 4")], "")
}

#[test]
fn round_coordinates_excuse_no_inversion() {
    assert_eq!(step(&[("a.vtu", pair(1.025, 1.037, 0.005))]), Some(0));
    assert_eq!(step(&[("a.vtu", pair(1000.025, 1000.036, 0.005))]), Some(0));
    // With seven digits they might be rounded, but the cell has lost all of its first area.
    let frames = [
        ("a0.vtu", pair(1000.001, 1000.002, 0.001)),
        ("a1.vtu", pair(1000.001, 1000.003, 0.001)),
    ];
    assert_eq!(step(&frames), Some(1));
}

#[test]
fn a_slab_is_plane_but_judged_whole() {
    let slab = |corner: &str, top: f64| {
        grid(
            &format!("0 0 0 1 0 0 1 1 0 0 1 0 0 0 {top} 1 0 {top} {corner} {top} 0 1 {top}"),
            &[(12, "0 1 2 3 4 5 6 7")],
            "",
        )
    };
    for later in [slab("1 1", -0.1), slab("0.3 0.3", 0.1)] {
        let found = scan(&[("a0.vtu", slab("1 1", 0.1)), ("a1.vtu", later)], None);
        assert_eq!(
            (found.is_volume, found.size, found.tangle.unwrap().step),
            (false, Some((1, 1.0)), 1)
        );
    }
}

#[test]
fn the_weights_of_a_rational_cell_count_under_any_name() {
    let cell = |weight: f64| {
        let weights = format!(
            "<PointData RationalWeights='w'><DataArray type='Float64' Name='w'>1 1 1 1 {weight} 1 1 1 1</DataArray></PointData>"
        );
        grid(
            "0 0 0 1 0 0 1 1 0 0 1 0 0.5 0.8 0 1 0.5 0 0.5 1 0 0 0.5 0 0.5 0.5 0",
            &[(77, "0 1 2 3 4 5 6 7 8")],
            &weights,
        )
    };
    assert_eq!(
        [1.0, 3.0].map(|weight| step(&[("a.vtu", cell(weight))])),
        [None, Some(0)]
    );
}

#[test]
fn neither_a_boundary_nor_a_cut_off_first_frame_nor_an_overlap_hides_an_inversion() {
    let (sound, folded) = (pair(0.0, 1.0, 1.0), pair(0.0, 2.5, 1.0));
    let line = grid("0 0 0 1 0 0", &[(3, "0 1")], "");
    let mut files = vec![
        ("surface_0.vtu", line.clone()),
        ("surface_1.vtu", line),
        ("vol_0.vtu", sound.clone()),
        ("vol_1.vtu", folded),
    ];
    assert_eq!(step(&files), Some(1));
    files[2].1.truncate(100);
    assert_eq!(step(&files), Some(1));

    let two = |x: f64, apex: f64| {
        grid(
            &format!("0 0 0 1 0 0 0 {apex} 0 {x} 0.1 0 3 0.1 0 3 1 0"),
            &[(5, "0 1 2"), (5, "3 4 5")],
            "",
        )
    };
    let found = scan(
        &[
            ("a0.vtu", two(2.0, 1.0)),
            ("a1.vtu", two(0.1, 1.0)),
            ("a2.vtu", two(0.1, -1.0)),
        ],
        None,
    );
    assert_eq!(
        [found.tangle, found.first_inversion].map(|own| own.unwrap().step),
        [1, 2]
    );
}

#[test]
fn a_frame_has_the_time_that_it_states() {
    let timed = |middle: f64, time: f64| {
        let note = format!(
            "<FieldData><DataArray type='Float64' Name='TimeValue'>{time}</DataArray></FieldData><Piece"
        );
        pair(0.0, middle, 1.0).replacen("<Piece", &note, 1)
    };
    let found = scan(
        &[("a0.vtu", timed(1.0, 0.0)), ("a1.vtu", timed(1.25, 0.1))],
        None,
    );
    assert!((found.forecast.unwrap().time - 0.4).abs() < 1e-12);
}

#[test]
fn xdmf_grids_with_no_times_are_frames_if_they_lie_on_each_other() {
    let square = |x: f64| {
        format!(
            "<Grid><Topology Type='Quadrilateral' Order='0 1 3 2'><DataItem>0 1 2 3</DataItem></Topology>\
             <Geometry Type='XY'><DataItem>{x} 0 {0} 0 {x} 1 {0} 1</DataItem></Geometry></Grid>",
            x + 1.0
        )
    };
    for (shift, frames) in [(0.1, 2), (1.0, 1)] {
        let found = scan(
            &[(
                "a.xdmf",
                format!(
                    "<Xdmf><Domain>{}{}</Domain></Xdmf>",
                    square(0.0),
                    square(shift)
                ),
            )],
            None,
        );
        assert_eq!((found.frames, found.tangle), (frames, None));
    }
}

#[test]
fn an_abaqus_deck_is_read_with_its_instances_and_included_files() {
    let deck = "*Heading\n** a comment\n*Part, name=P\n*Include, input=nodes.txt\n\
                *Element, type=C3D8R,\n elset=Core\n7, 1, 2, 3, 4,\n5, 6, 7, 8\n*End Part\n*Assembly\n\
                *Instance, name=A, part=p\n*End Instance\n\
                *Instance, name=B, part=P\n5., 0., 0.\n0., 0., 0., 0., 0., 1., 90.\n*End Instance\n*End Assembly\n";
    let nodes = "*Node\n1, 0., 0., 0.\n2, 1., 0., 0.\n3, 1., 1., 0.\n4, 0., 1., 0.\n5, 0., 0., 1.\n6, 1., 0., 1.\n7, 0.2, 0.2, 1.\n8, 0., 1., 1.\n";
    let found = scan(
        &[("a.inp", deck.to_owned()), ("nodes.txt", nodes.to_owned())],
        None,
    );
    let tangle = found.tangle.unwrap();
    assert_eq!(tangle.ids, Some(vec![7, 7]));
    assert!(tangle.block.unwrap().ends_with(".Core") && found.is_volume);
}
