//! meshio and VTK read what we write, and we read what they write.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use crate::support::{BLOB, Folder, assert_near, number};

/// `MMSUPG_PYTHON` names the interpreter.
fn python(script: &str, action: &[&str], folder: &Path) -> Vec<u8> {
    let python = std::env::var_os("MMSUPG_PYTHON").unwrap_or("python3".into());
    let script = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/interop")
        .join(script);
    let output = Command::new(python)
        .arg(script)
        .args(action)
        .arg(folder)
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    output.stdout
}

#[test]
#[ignore = "needs Python with meshio and vtk"]
fn meshio_and_vtk_read_a_recording_with_the_values_of_the_run() {
    let folder = Folder::with_case(BLOB);
    folder.run("case.toml --out record");
    let libraries: [Vec<Value>; 2] =
        serde_json::from_slice(&python("peers.py", &["read"], &folder.path("record"))).unwrap();
    let history = crate::recordings::history(&folder, "record");
    for frames in libraries {
        assert_eq!(frames.len(), 21);
        for (frame, row) in frames.iter().zip(&history) {
            for (key, tolerance) in [
                ("time", 0.0),
                ("min", 0.0),
                ("max", 0.0),
                ("area", 1e-14),
                ("integral", 1e-14),
            ] {
                assert_near(number(&frame[key]), row[key].parse().unwrap(), tolerance);
            }
        }
    }
}

#[test]
#[ignore = "needs Python with meshio and vtk"]
fn a_fold_is_found_in_every_encoding_of_meshio_and_vtk() {
    let folder = Folder::new();
    python("peers.py", &["write"], &folder.path("series"));
    let names = fs::read_dir(folder.path("series")).unwrap();
    let names: Vec<String> = names
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    assert_eq!(names.len(), 4 * (5 + 32));
    for name in names {
        // The points have moved already, so adding their shift doubles the pace.
        // A curved cell folds at its corner once that is a third of the way to the next.
        let is_curved = name.starts_with("triangle6") || name.starts_with("quad8");
        let frames = if is_curved { [2, 1] } else { [4, 2] };
        for (option, frame) in ["", "--displacement shift"].into_iter().zip(frames) {
            let health = folder.json(&format!("inspect series/{name} {option}"), 3);
            let tangle = &health["tangle"];
            let found = [
                &health["frames"],
                &health["triangles"],
                &tangle["step"],
                &tangle["vertex"],
            ];
            assert_eq!(json!(found), json!([6, 72, frame, 84]), "{name}");
            // The first cell to the right of the middle, below or above it, after a vertex and a line.
            let per_square = if name.starts_with("quad") { 1 } else { 2 };
            let square = (tangle["cells"][0].as_u64().unwrap() - 2) / per_square;
            assert!(square == 15 || square == 21, "{name}: {tangle}");
        }
    }
}

#[test]
#[ignore = "needs Python with meshio, vtk, h5py and netCDF4"]
fn a_fold_is_found_in_every_format_of_meshio_vtk_and_netcdf() {
    let folder = Folder::new();
    let series: Vec<String> =
        serde_json::from_slice(&python("formats.py", &[], &folder.path(""))).unwrap();
    assert_eq!(series.len(), 60);
    for arguments in series {
        let health = folder.json(&format!("inspect {arguments}"), 3);
        let found = json!([
            health["frames"],
            health["tangle"]["step"],
            health["warnings"]
        ]);
        assert_eq!(found, json!([4, 2, []]), "{arguments}");
        assert_near(number(&health["area"]), 1.0, 1e-6);
        let mended = folder.json(&format!("repair {arguments} --to sound.vtu --force"), 0);
        // A layer of volumes has the vertex on both of its faces.
        let is_layer = arguments.contains("slab") || arguments.contains("wedge");
        assert_eq!(mended["moved"], 1 + u64::from(is_layer), "{arguments}");
        assert_eq!(
            folder.json("inspect sound.vtu", 0)["cells"],
            health["cells"],
            "{arguments}"
        );
    }
}
