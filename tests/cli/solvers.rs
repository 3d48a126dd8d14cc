//! `inspect`, `repair` and `domain.file` on other solvers' files.

use std::process::Stdio;

use serde_json::json;

use crate::support::{BLOB, Folder, assert_holds, assert_near, number};

/// The unit square in four triangles, whose shared point is at `x`. It moves by the field `shift`.
fn square(x: f64, shift: f64) -> String {
    format!(
        "# vtk DataFile Version 3.0\nsquare\nASCII\nDATASET UNSTRUCTURED_GRID\n\
         POINTS 5 double\n0 0 0 1 0 0 1 1 0 0 1 0 {x} 0.5 0\n\
         CELLS 4 16\n3 0 1 4 3 1 2 4 3 2 3 4 3 3 0 4\nCELL_TYPES 4\n5 5 5 5\n\
         POINT_DATA 5\nVECTORS shift double\n0 0 0 0 0 0 0 0 0 0 0 0 {shift} 0 0\n\
         CELL_DATA 4\nSCALARS material int\nLOOKUP_TABLE default\n7 7 8 8\n"
    )
}

#[test]
fn a_still_mesh_beside_its_motion_is_a_concern_and_a_moving_one_has_a_forecast() {
    let folder = Folder::new();
    for (step, shift) in [0.0, 0.2].into_iter().enumerate() {
        folder.write(&format!("run/u{step}.vtk"), square(0.5, shift));
    }
    let still = folder.json("inspect run", 0);
    assert_eq!(
        json!([still["concerns"][0]["kind"], still["forecast"]]),
        json!(["displacement", null])
    );
    assert_holds(
        &folder.call("inspect run", 0).err,
        &["--displacement shift"],
    );

    let moving = folder.json("inspect run --displacement shift", 0);
    let forecast = &moving["forecast"];
    assert_eq!(
        json!([moving["concerns"], forecast["step"], forecast["cell"]]),
        json!([[], 3, 1])
    );
    assert_near(number(&forecast["time"]), 2.5, 1e-12);
}

#[test]
fn a_repair_keeps_cells_and_fields_and_overwrites_nothing() {
    let folder = Folder::new();
    folder.write("bad.vtk", square(1.5, 0.0));
    assert_eq!(
        folder.json("inspect bad.vtk", 3)["tangle"]["kind"],
        "inverted"
    );
    assert_eq!(folder.json("repair bad.vtk --to good.vtu", 0)["moved"], 1);
    let health = folder.json("inspect good.vtu", 0);
    assert_eq!(json!([health["cells"], health["area"]]), json!([4, 1.0]));
    assert_holds(
        &folder.read("good.vtu"),
        &["\"shift\"", "type=\"Int32\" Name=\"material\""],
    );
    folder.refused("repair bad.vtk --to good.vtu", &["exists", "--force"]);
    folder.refused("repair bad.vtk --to good.msh", &[".vtu"]);
    folder.refused(
        "repair bad.vtk --to other.vtu --frame 1",
        &["frames 0 to 0"],
    );
}

#[test]
fn a_mesh_whose_boundary_is_at_fault_is_not_repaired() {
    let folder = Folder::new();
    folder.write(
        "bad.vtk",
        square(0.5, 0.0).replace("1 1 0 0 1 0", "0 1 0 2 1 0"),
    );
    let said = folder.call("repair bad.vtk --to good.vtu", 3);
    assert_holds(&said.err, &["no sound mesh", "cell", " at ("]);
    assert!(!folder.path("good.vtu").exists());
}

#[test]
fn following_ends_at_a_tangle_that_is_written_later() {
    let folder = Folder::new();
    folder.write("run/u0.vtk", square(0.5, 0.0));
    let mut command = folder.command("inspect run --follow --json");
    let child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    folder.write("run/u1.vtk", square(0.8, 0.0));
    folder.write("run/u2.vtk", square(1.1, 0.0));
    let output = child.wait_with_output().unwrap();
    let health: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(
        (output.status.code(), &health["tangle"]["step"]),
        (Some(3), &json!(2))
    );
}

#[test]
fn a_recording_reruns_without_the_files_of_its_domain() {
    let folder =
        Folder::with_case(&BLOB.replace("cells = 12", "file = 'mesh/all.visit'\nrefine = 2"));
    folder.write("mesh/all.visit", "piece.vtk\n");
    folder.write("mesh/piece.vtk", square(0.4, 0.0));
    let summary = folder.run("case.toml --out record");
    std::fs::remove_dir_all(folder.path("mesh")).unwrap();
    assert_eq!(summary, folder.run("record/case.toml"));
}
