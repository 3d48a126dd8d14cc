//! `--out`, and `inspect` on recordings and on other solvers' series.

use std::collections::HashMap;
use std::f64::consts::{PI, TAU};
use std::fs;
use std::process::Stdio;
use std::time::Duration;

use crate::support::{BLOB, Folder, assert_holds, assert_near, number};

const FOLD: &str = "[mesh]\nmotion = 'prescribed'\nmap = ['x + t*sin(2*pi*x)*sin(pi*y)', 'y']";

/// The fold inverts its first triangle at t = h / sin 2πh.
fn first_fold(cells: u32, dt: f64) -> f64 {
    let h = 1.0 / f64::from(cells);
    (h / (TAU * h).sin() / dt).ceil()
}

pub fn history(folder: &Folder, recording: &str) -> Vec<HashMap<String, String>> {
    let mut table = csv::Reader::from_path(folder.path(recording).join("history.csv")).unwrap();
    table.deserialize().map(Result::unwrap).collect()
}

/// The fold on 8 × 8 clockwise quadrilaterals, in frames 0.02 apart, as `NAME/u7.vtu` and
/// `NAME.pvd`. Its motion is in the points, or else only in the field `shift`.
fn write_fold(folder: &Folder, name: &str, frames: u32, in_points: bool) {
    let array = |name: &str, width: u8, values: Vec<f64>| {
        let values: Vec<String> = values.iter().map(f64::to_string).collect();
        let attributes = format!("type='Float64' Name='{name}' NumberOfComponents='{width}'");
        format!(
            "<DataArray {attributes} format='ascii'>{}</DataArray>",
            values.join(" ")
        )
    };
    let corners = (0..64).flat_map(|cell| [0, 9, 10, 1].map(|k| f64::from(cell + cell / 8 + k)));
    let cells = array("connectivity", 1, corners.collect())
        + &array(
            "offsets",
            1,
            (1..=64).map(|cell| f64::from(4 * cell)).collect(),
        )
        + &array("types", 1, vec![9.0; 64]);
    let mut index = String::new();
    for frame in 0..frames {
        let time = 0.02 * f64::from(frame);
        let (mut points, mut shifts) = (Vec::new(), Vec::new());
        for [x, y] in (0..81).map(|k| [k % 9, k / 9].map(|c| f64::from(c) / 8.0)) {
            let shift = time * (TAU * x).sin() * (PI * y).sin();
            points.extend([if in_points { x + shift } else { x }, y, 0.0]);
            shifts.extend([shift, 0.0]);
        }
        let (points, shifts) = (array("points", 3, points), array("shift", 2, shifts));
        let piece = format!(
            "<Piece NumberOfPoints='81' NumberOfCells='64'><Points>{points}</Points>\
             <Cells>{cells}</Cells><PointData>{shifts}</PointData></Piece>"
        );
        let file = format!("{name}/u{frame}.vtu");
        folder.write(&file, format!("<VTKFile type='UnstructuredGrid'><UnstructuredGrid>{piece}</UnstructuredGrid></VTKFile>"));
        index += &format!("<DataSet timestep='{time}' file='{file}'/>");
    }
    folder.write(
        &format!("{name}.pvd"),
        format!("<VTKFile type='Collection'><Collection>{index}</Collection></VTKFile>"),
    );
}

#[test]
fn a_foreign_series_folds_in_the_frame_that_geometry_predicts() {
    let folder = Folder::new();
    write_fold(&folder, "moved", 12, true);
    write_fold(&folder, "fixed", 12, false);
    let frame = first_fold(8, 0.02);
    for (series, time) in [
        ("moved.pvd", 0.02 * frame),
        ("moved", frame),
        ("fixed --displacement shift", frame),
    ] {
        let tangle = &folder.json(&format!("inspect {series}"), 3)["tangle"];
        assert_eq!(
            (number(&tangle["step"]), number(&tangle["time"])),
            (frame, time)
        );
        (0..2).for_each(|axis| assert_near(number(&tangle["position"][axis]), 0.5, 0.1));
        assert!(
            [27.0, 28.0, 35.0, 36.0].contains(&number(&tangle["cells"][0])),
            "{tangle}"
        );
    }
    let healthy = folder.json("inspect fixed.pvd", 0);
    assert!(healthy["tangle"].is_null() && healthy["frames"] == 12);
}

#[test]
fn what_cannot_be_inspected_is_named() {
    let folder = Folder::new();
    write_fold(&folder, "run", 4, true);
    folder.refused(
        "inspect run --displacement move",
        &["u0.vtu", "`move`", "shift"],
    );
    folder.write("run/u2.vtu", &folder.read("run/u2.vtu")[..900]);
    folder.refused("inspect run.pvd", &["u2.vtu", "cut off", "3 of 4"]);
    fs::remove_file(folder.path("run/u1.vtu")).unwrap();
    folder.refused("inspect run.pvd", &["u1.vtu", "cannot be read", "2 of 4"]);
    folder.write(
        "run/u0.vtu",
        folder.read("run/u0.vtu").replace("9 9 9", "9 41 9"),
    );
    folder.refused("inspect run", &["u0.vtu", "VTK type 41"]);
    folder.write("notes/todo.txt", "");
    folder.refused("inspect notes", &["notes", "no .pvd"]);
    folder.refused("inspect nowhere", &["nowhere"]);
}

#[test]
fn a_recording_holds_every_step_and_reruns_to_the_same_numbers() {
    let folder = Folder::with_case(BLOB);
    let summary =
        folder.run("case.toml --method ale-supg --set mesh.alpha=0.3 --out record --every 1");
    let rows = history(&folder, "record");
    assert_eq!((rows.len(), rows[20]["step"].as_str()), (21, "20"));
    assert_eq!(rows[20]["min"].parse(), Ok(number(&summary["min"])));
    assert_eq!(
        summary,
        folder
            .read("record/summary.json")
            .parse::<serde_json::Value>()
            .unwrap()
    );
    assert_eq!(summary, folder.run("record/case.toml"));

    let health = folder.json("inspect record", 0);
    assert_eq!(
        (number(&health["frames"]), &health["min_area_ratio"]),
        (21.0, &summary["min_area_ratio"])
    );
}

#[test]
fn a_recording_carries_its_mesh_even_when_it_replaces_itself() {
    let folder = Folder::with_case(&BLOB.replace("cells = 12", "file = 'square.msh'\nrefine = 2"));
    folder.write("square.msh", crate::domains::SQUARE);
    let summary = folder.run("case.toml --out record");
    fs::remove_file(folder.path("square.msh")).unwrap();
    for _ in 0..2 {
        assert_eq!(summary, folder.run("record/case.toml --out record --force"));
    }
    assert_eq!(folder.call("inspect record", 0).err, "");
}

#[test]
fn a_tangled_recording_ends_with_the_tangle() {
    let folder = Folder::with_case(&format!("{BLOB}{FOLD}"));
    let run = &folder.json("run case.toml --out record --every 100", 3)["tangle"];
    assert_eq!(number(&run["step"]), first_fold(12, 0.01));
    let health = folder.json("inspect record", 3);
    assert_eq!(health["frames"], 3);
    for key in ["time", "triangles", "position", "cause"] {
        assert_eq!(health["tangle"][key], run[key]);
    }
}

#[test]
fn force_replaces_only_a_recording() {
    let folder = Folder::with_case(BLOB);
    let own = ["out/notes.txt", "out/frames/step-3.vtu"];
    own.iter().for_each(|file| folder.write(file, "mine"));
    folder.refused("run case.toml --out out", &["not empty", "--force"]);
    folder.run("case.toml --out out --force");
    folder.run("case.toml --out out --force --every 10");
    assert_eq!(
        fs::read_dir(folder.path("out/frames")).unwrap().count(),
        3 + 1
    );
    own.iter()
        .for_each(|file| assert_eq!(folder.read(file), "mine"));

    folder.refused(
        "run case.toml --out . --force",
        &["case.toml", "not part of a recording"],
    );
    folder.refused("run case.toml --out case.toml --force", &["needs a folder"]);
    assert_eq!(folder.read("case.toml"), BLOB);
}

#[test]
fn a_killed_run_leaves_whole_frames() {
    let folder = Folder::with_case(BLOB);
    let mut command = folder.command("run case.toml --out record --every 1 --set time.end=50000");
    let mut run = command
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    while !folder.path("record/frames/step-0000140.vtu").exists()
        && run.try_wait().unwrap().is_none()
    {
        std::thread::sleep(Duration::from_millis(5));
    }
    run.kill().unwrap();
    run.wait().unwrap();
    let frames = number(&folder.json("inspect record", 0)["frames"]);
    assert!(frames >= 140.0 && history(&folder, "record").len() as f64 >= frames);
    assert_holds(&folder.read("record/case.toml"), &["50000"]);
}

#[test]
fn a_run_that_is_refused_at_any_step_leaves_the_earlier_recording() {
    let folder = Folder::with_case(BLOB);
    folder.run("case.toml --out run");
    let contents = || {
        let entries =
            ["run", "run/frames"].map(|name| std::fs::read_dir(folder.path(name)).unwrap());
        let paths = entries
            .into_iter()
            .flatten()
            .map(|entry| entry.unwrap().path());
        paths
            .map(|path| (path.clone(), std::fs::read(path).ok()))
            .collect::<std::collections::BTreeMap<_, _>>()
    };
    let before = contents();
    for source in ["ln(x-2)", "sqrt(0.1-t)"] {
        folder.refused(
            &format!(
                "run case.toml --out run --force --set time.dt=0.001 --set equation.source={source}"
            ),
            &["equation.source"],
        );
        assert!(contents() == before, "{source}");
    }
    folder.run("case.toml --out run --force");
    assert!(contents() == before);
}

#[test]
fn a_lines_recording_is_inspected_as_a_line() {
    let folder = Folder::new();
    folder.run("line-layer --out run");
    let found = folder.json("inspect run", 0);
    let figures = ["dimension", "cells", "vertices"].map(|field| number(&found[field]));
    assert_eq!(figures, [1.0, 10.0, 11.0]);
    assert!(found["triangles"].is_null() && found["quality"].is_null());
}
