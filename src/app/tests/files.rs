use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use egui::Key;
use egui_kittest::Harness;

use super::harness::{BLOB, Window, scene};
use super::tangles::FOLD;
use crate::app::state::LoadRequest;
use crate::files;
use crate::simulation::Simulation;

fn folder_with(name: &str, text: &str) -> (tempfile::TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    fs::write(&path, text).unwrap();
    (folder, path)
}

#[derive(Debug)]
struct Dropped(PathBuf);

impl egui::DroppedFile for Dropped {
    fn path(&self) -> &Path {
        &self.0
    }

    fn bytes(&self) -> Result<Vec<u8>, String> {
        fs::read(&self.0).map_err(|error| error.to_string())
    }
}

pub fn drop_on(window: &mut Window, path: &Path) {
    window
        .harness
        .input_mut()
        .dropped_files
        .push(Arc::new(Dropped(path.to_owned())));
    window.harness.step();
    window.finish_loading();
}

#[test]
fn a_saved_exploration_reruns_to_the_same_numbers() {
    let mut window = Window::open(&BLOB.replace("dt = 0.01", "dt = 0.001"));
    window.step(3);
    window.enter("Value of ε", "0.02");
    window.choose("Metric", "isotropic");
    window.step(4);
    window.enter("Value of α", "0.1");
    window.step(2);
    // The change of α comes again after going back.
    (0..4).for_each(|_| window.press(Key::ArrowLeft));
    window.choose("Method", "ale-fct");
    window.click("Play");
    window.click_in("Δt", [0.6, 0.5]);
    window.until_the_end();
    window.click("Run on");
    window.until_the_end();

    let folder = tempfile::tempdir().unwrap();
    window.save("Save the case…", &folder.path().join("explored"));
    let case = files::case::open(folder.path().join("explored.toml")).unwrap();
    let rerun = Simulation::start(&files::case::prepare(case).unwrap()).unwrap();
    let (seen, repeated) = (window.shown(), crate::testing::finish(rerun).unwrap());
    assert_eq!((seen.step, seen.time), (repeated.step, repeated.time));
    assert_eq!(
        (&seen.values, &seen.vertices),
        (&repeated.values, &repeated.vertices)
    );
    assert_eq!(seen.problem().unwrap().settings.mover.alpha, 0.1);
}

#[test]
fn saving_asks_before_it_replaces_and_says_when_it_cannot_write() {
    let (folder, path) = folder_with("mine.toml", "precious");
    let mut window = Window::open(BLOB);
    window.file_menu("Save the case…", &folder.path().join("mine"));
    assert!(window.says("mine.toml exists"));
    window.control("Path").focus();
    window.press(Key::Enter);
    assert_eq!(fs::read_to_string(&path).unwrap(), "precious");
    window.click("Replace");
    window.until_it_says("Saved");
    assert!(fs::read_to_string(&path).unwrap().contains("Blob"));

    window.file_menu("Save the case…", &path.join("inside-a-file.toml"));
    window.until_it_says("cannot write");
    assert!(window.says("Path"));
}

#[test]
fn the_table_has_a_row_for_every_step_with_the_probes() {
    let mut window = Window::open(BLOB);
    window.click_in("Mesh view", [0.45, 0.5]);
    window.play_to_the_end();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("plots.csv");
    window.save("Save the plots as CSV…", &path);
    let mut table = csv::Reader::from_path(&path).unwrap();
    let rows: Vec<std::collections::HashMap<String, String>> =
        table.deserialize().map(Result::unwrap).collect();
    assert_eq!(rows.len(), 21);
    assert_eq!(
        rows[20]["l2_error"].parse().ok(),
        window.shown().measure().l2_error
    );
    assert!(rows.iter().all(|row| row["probe_1"].parse::<f64>().is_ok()));
}

#[test]
#[ignore = "needs a graphics adapter"]
fn a_picture_and_a_film_are_saved_at_the_chosen_size() {
    let mut window = Window::open(BLOB);
    window.step(2);
    let folder = tempfile::tempdir().unwrap();
    for (item, name) in [("Save a picture…", "a.png"), ("Save a GIF…", "a.gif")] {
        window.choose("File", item);
        window.choose("Size", "640 × 360 pixels");
        window.enter("Path", folder.path().join(name).to_str().unwrap());
        window.until_it_says(name);
    }
    let open = |name| std::io::BufReader::new(fs::File::open(folder.path().join(name)).unwrap());
    assert_eq!(
        png::Decoder::new(open("a.png"))
            .read_info()
            .unwrap()
            .info()
            .size(),
        (640, 360)
    );
    let film = gif::Decoder::new(open("a.gif")).unwrap();
    assert_eq!((film.width(), film.into_iter().count()), (640, 3));
}

#[test]
fn a_recording_is_saved_opened_and_searched_for_its_tangle() {
    let mut window = Window::open(FOLD);
    window.click("Play");
    window.until_it_says("The run stopped");
    let fifth = Arc::clone(window.session().focused().history.at_step(5).unwrap());
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("fold");
    window.save("Save a recording…", &path);
    assert!(
        fs::read_to_string(path.join("summary.json"))
            .unwrap()
            .contains("\"tangled\"")
    );

    window.file_menu("Open…", &path);
    window.until_it_says("first tangles in frame 18");
    assert!(window.says("frame 18 ·") && window.says("MESH HEALTH"));
    window.press(Key::Home);
    window.step(5);
    assert_eq!(window.shown().values, fifth.values);
    window.click("Run this case");
    window.until_it_says("The run stopped");
}

/// Two clockwise triangles, of which `shift` turns one over once it passes 1.
fn foreign_frame(shift: f64) -> String {
    let array = |name: &str, kind: &str, components: usize, values: &str| {
        format!(
            r#"<DataArray Name="{name}" type="{kind}" NumberOfComponents="{components}" format="ascii">{values}</DataArray>"#
        )
    };
    let points = array("Points", "Float64", 3, "0 0 0 1 0 0 1 1 0 0 1 0");
    let cells = array("connectivity", "Int32", 1, "0 2 1 0 3 2")
        + &array("offsets", "Int32", 1, "3 6")
        + &array("types", "UInt8", 1, "5 5");
    let fields = array("heat", "Float64", 1, "1 2 3 4")
        + &array("salt", "Float64", 1, "10 20 30 40")
        + &array(
            "shift",
            "Float64",
            3,
            &format!("0 0 0 0 {shift} 0 0 0 0 0 0 0"),
        );
    format!(
        r#"<VTKFile type="UnstructuredGrid" byte_order="LittleEndian"><UnstructuredGrid>
        <Piece NumberOfPoints="4" NumberOfCells="2"><Points>{points}</Points><Cells>{cells}</Cells>
        <PointData>{fields}</PointData></Piece></UnstructuredGrid></VTKFile>"#
    )
}

#[test]
fn another_solvers_series_has_a_field_and_a_displacement_to_pick() {
    let folder = tempfile::tempdir().unwrap();
    for index in 0..12 {
        let path = folder.path().join(format!("out{index}.vtu"));
        fs::write(path, foreign_frame(0.15 * index as f64)).unwrap();
    }
    let mut window = Window::open_path(folder.path());
    window.until_it_says("shift looks like a displacement");
    assert!(!window.says("--displacement"));
    window.click("Displace by shift");
    window.until_it_says("first tangles in frame 7");
    assert!(
        window.says("Cell 0")
            && window.says("frame 7")
            && !window.says("t = ")
            && !window.says("step 7")
    );
    window.choose("Displacement", "none");
    window.until_it_says("not shown to be sound");
    window.press(Key::Home);
    window.choose("Field", "salt");
    window.finish_loading();
    window.until_it_says("highest: 40");
    window.choose("Displacement", "shift");
    window.until_it_says("first tangles in frame 7");
    assert!(window.says("frame 7"));

    fs::write(folder.path().join("out3.vtu"), &foreign_frame(0.0)[..200]).unwrap();
    window.choose("Displacement", "none");
    window.until_it_says("A frame cannot be read");
    assert!(window.says("out3.vtu"));
}

#[test]
fn a_running_solver_is_followed_to_its_tangle_which_is_then_repaired() {
    let folder = tempfile::tempdir().unwrap();
    let run = folder.path().join("run");
    fs::create_dir(&run).unwrap();
    let frame = |x: f64| {
        format!(
            "5 4 0\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n{x} 0.5 0\n1 2 5 0\n2 3 5 0\n3 4 5 0\n4 1 5 0\n"
        )
    };
    let write =
        |step: usize, text: &str| fs::write(run.join(format!("u{step}.msh")), text).unwrap();
    write(0, &frame(0.5));
    write(1, &frame(0.8)[..30]);
    let mut window = Window::open_path(&run);
    window.until_it_says("frames that can be read");
    write(1, &frame(0.8));
    window.until_it_says("cell 1 inverts by frame 2");
    assert!(window.session().focused().failure.is_none());
    write(2, &frame(1.1));
    window.until_it_says("first tangles in frame 2");
    window.click("Untangle");
    window.until_it_says("sound after moving 1 vertex");
    assert!(window.shown().step == 2 && window.shown().tangle.is_none());
    window.click("Save the repair");
    window.until_it_says("Saved ");
    let saved = crate::debugger::series::Series::open(
        &folder.path().join("repaired.vtu"),
        Default::default(),
    );
    assert_eq!(
        saved.unwrap().judge(0).unwrap().snapshot.vertices,
        window.shown().vertices
    );
}

#[test]
fn a_dropped_file_opens_and_a_bad_one_leaves_the_run_and_its_edits_alone() {
    let (_folder, path) = folder_with("dropped.toml", &BLOB.replace("epsilon", "epsilom"));
    let mut window = Window::open(BLOB);
    window.step(2);
    window.enter("Value of ε", "0.25");
    let before = window.shown();
    drop_on(&mut window, &path);
    assert!(window.says("dropped.toml:7") && Arc::ptr_eq(&before, &window.shown()));
    assert_eq!(window.control("Value of ε").value().unwrap(), "0.25");

    fs::write(&path, BLOB.replace("Blob", "Dropped")).unwrap();
    drop_on(&mut window, &path);
    assert_eq!(window.harness.state().title, "Dropped - mmsupg");
    assert!(!window.says("dropped.toml:7"));
}

#[test]
fn a_mesh_on_its_own_opens_with_a_case_to_start_from() {
    let mesh = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0.3 0.3 0\n\
                $EndNodes\n$Elements\n3\n1 2 0 1 2 4\n2 2 0 2 3 4\n3 2 0 3 1 4\n$EndElements\n";
    let (_folder, path) = folder_with("part.msh", mesh);
    let mut window = Window::open_path(&path);
    window.choose("Mesh size", "4 times the triangles");
    window.until_it_says("12 triangles");
    assert_eq!(window.harness.state().title, "part.msh - mmsupg");
}

#[test]
fn an_edited_file_reloads_unless_it_is_broken_and_the_edits_can_be_had_back() {
    let (_folder, path) = folder_with("watched.toml", BLOB);
    let mut window = Window::open_path(&path);
    window.step(1);
    window.enter("Value of ε", "0.25");
    fs::write(&path, BLOB.replace("[1, 0.5]", "[1, ")).unwrap();
    window.until_it_says("watched.toml:");
    assert!(window.says("step 1 ·"));
    assert_eq!(window.control("Value of ε").value().unwrap(), "0.25");

    fs::write(&path, BLOB.replace("cells = 8", "cells = 10")).unwrap();
    window.until_it_says("200 triangles");
    assert_eq!(window.control("Value of ε").value().unwrap(), "0.001");
    window.click("Back to my changes");
    window.until_it_says("step 20 · 128 triangles");
    assert_eq!(window.control("Value of ε").value().unwrap(), "0.25");
}

#[test]
fn a_case_that_fails_at_the_start_opens_once_it_is_mended() {
    let (_folder, path) = folder_with("first.toml", &format!("{BLOB}[boundary]\nlid.value = 1"));
    let request = LoadRequest::Scene(files::case::open(&path).unwrap().into());
    let mut window = Window::build(Harness::builder(), request, None, true);
    assert!(window.says("no boundary named `lid`"));
    window.file_menu("Open…", &path.with_extension(""));
    assert!(window.says("did you mean") && window.says("Path"));
    window.click("Cancel");

    fs::write(&path, BLOB).unwrap();
    window.until_it_says("128 triangles");
}

#[test]
fn layout_theme_text_size_and_recent_files_are_remembered_even_after_damage() {
    let (folder, settings) = folder_with("window.json", "{\"theme\": ");
    let case = folder.path().join("mine.toml");
    fs::write(&case, BLOB.replace("Blob", "Mine")).unwrap();
    let start = || {
        let builder = Harness::builder().with_size([1500.0, 1200.0]);
        Window::build(builder, scene(BLOB), Some(settings.clone()), false)
    };
    let mut window = start();
    drop_on(&mut window, &case);
    window.click("Surface");
    window.click("Scheme");
    window.choose("View", "Theme");
    window.click("Light");
    window
        .harness
        .key_press_modifiers(egui::Modifiers::COMMAND, Key::Plus);
    window.harness.run_steps(3);
    drop(window);

    let mut window = start();
    assert_eq!(window.harness.ctx.theme(), egui::Theme::Light);
    assert_eq!(window.harness.ctx.zoom_factor(), 1.15);
    assert!(window.says("Surface view") && !window.says("Mesh view") && window.says("Limiter"));
    window.choose("File", "Open recent");
    window.click("mine.toml");
    window.finish_loading();
    assert_eq!(window.harness.state().title, "Mine - mmsupg");
}

#[test]
fn what_is_dropped_opens_as_what_it_is() {
    let (folder, table) = folder_with("table.csv", "a,b\n1,2\n");
    let mut window = Window::open(BLOB);
    drop_on(&mut window, &table);
    assert!(
        window.says("table.csv") && !window.says("TOML"),
        "{:?}",
        window.texts()
    );

    // The inner vertex lies outside the triangle of the others.
    let mesh = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0.7 0.7 0\n\
                $EndNodes\n$Elements\n3\n1 2 0 1 2 4\n2 2 0 2 3 4\n3 2 0 3 1 4\n$EndElements\n";
    fs::write(folder.path().join("tangled.msh"), mesh).unwrap();
    drop_on(&mut window, &folder.path().join("tangled.msh"));
    window.until_it_says("first tangles");
    window.click("Untangle");
    window.until_it_says("sound after moving");
    window.click("Go to the tangle");
    assert!(window.shown().tangle.is_some());
    window.click("After");
    assert!(window.shown().tangle.is_none());
    let repair = folder.path().join("fixed_t0.25");
    window.enter("Repaired file", repair.to_str().unwrap());
    window.click("Save the repair");
    window.until_it_says("fixed_t0.25.vtu");

    let (outer, inner) = (
        folder.path().join("outer"),
        folder.path().join("outer/results"),
    );
    fs::create_dir_all(&inner).unwrap();
    fs::write(inner.join("params.toml"), "viscosity = 1").unwrap();
    for index in 0..3 {
        fs::write(inner.join(format!("out{index}.vtu")), foreign_frame(0.0)).unwrap();
    }
    for path in [inner, outer] {
        let opened = window.state().cases_opened;
        drop_on(&mut window, &path);
        window.until_it_says("No cell is inverted");
        assert_eq!(window.state().cases_opened, opened + 1);
    }
}

#[test]
fn a_remedy_runs_a_recording_again() {
    let mut window = Window::open(FOLD);
    window.click("Play");
    window.until_it_says("The run stopped");
    let folder = tempfile::tempdir().unwrap();
    window.save("Save a recording…", &folder.path().join("fold"));
    drop_on(&mut window, &folder.path().join("fold"));
    window.until_it_says("Rerun from the start");
    window.click("Hold the mesh still");
    window.until_it_says("step 30 ·");
}
