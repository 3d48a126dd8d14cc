use egui_kittest::kittest::Queryable;

use super::harness::Window;
use crate::app::session::PlayState;
use crate::simulation::history::MarkKind;

/// On 8 cells the first triangle inverts at t = h / sin 2πh = 0.1768, in step 18.
pub const FOLD: &str = r#"
domain = { cells = 8 }
time = { end = 0.3, dt = 0.01 }
equation = { epsilon = 1e-2, velocity = [0, 0], initial = "x*(1-x)*y*(1-y)" }
mesh = { motion = "prescribed", map = ["x + t*sin(2*pi*x)*sin(pi*y)", "y"] }
"#;

#[test]
fn a_run_pauses_on_the_tangled_frame_and_marks_it() {
    let mut window = Window::open(FOLD);
    window.click("Play");
    window.until_it_says("The run stopped");
    assert!(window.says("step 18 ·") && window.says("MESH HEALTH"));
    let marks = window.session().focused().history.marks();
    assert_eq!(
        (marks[0].kind, marks[0].steps.clone()),
        (MarkKind::Tangle, 18..=18)
    );
}

#[test]
fn both_plots_of_the_health_panel_are_saved() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::open(FOLD);
    window.click("Play");
    window.until_it_says("The run stopped");
    let mut saved = |menu: &str, item: &str, name: &str| {
        let path = folder.path().join(name);
        window.control(menu).scroll_to_me();
        window.harness.run_steps(30);
        window.choose(menu, item);
        window.enter("Path", path.to_str().unwrap());
        window.until("the file", |window| {
            window.state().presentation.modal.is_none()
        });
        std::fs::read_to_string(path).unwrap()
    };
    let last_column = |table: &str, curve: &str| -> Vec<f64> {
        let rows = table.lines().filter(|row| row.starts_with(curve));
        rows.map(|row| row.rsplit(',').next().unwrap().parse().unwrap())
            .collect()
    };
    let (size, numbers) = ("Save the plot of its size", "Save its numbers as CSV");
    let areas = last_column(&saved(size, numbers, "area.csv"), "triangle");
    assert_eq!((areas.len(), areas[0]), (19, 1.0 / 128.0));
    assert!(areas[17] > 0.0 && areas[18] < 0.0);
    assert!(saved(size, "Save the plot as SVG", "area.svg").contains(">Signed area of triangle"));
    // Each bin has a row for either end.
    let counts = last_column(
        &saved("Save the histogram", numbers, "bins.csv"),
        "triangles",
    );
    assert_eq!(counts.iter().sum::<f64>(), 2.0 * 128.0);
}

#[test]
fn a_run_pauses_on_the_first_frame_past_the_threshold() {
    let mut window = Window::open(FOLD);
    window.choose("View", "Mesh health");
    window.click("Pause when a triangle gets thin");
    let rule = crate::render::Threshold::AreaRatio(0.5);
    window.harness.state_mut().state.presentation.view.thin = rule;
    window.click("Play");
    // The area falls as 1 − t/0.1768.
    window.until_it_says("Paused at step 9");
    assert!(window.says("step 9 ·") && window.session().status() == PlayState::Paused);
}

#[test]
fn from_a_tangle_through_its_worst_triangle_to_a_rerun_that_finishes() {
    let mut window = Window::open_path("overshoot");
    window.click("Play");
    window.until_it_says("The run stopped");
    let worst = window.shown().tangle.as_ref().unwrap().triangles[0];
    window.click(&format!("Triangle {worst}"));
    assert!(window.says(&format!("Signed area of triangle {worst}")));

    window
        .harness
        .get_by_label_contains("Turn the guard on")
        .click();
    window.until_it_says("Run on");
    assert!(window.shown().tangle.is_none() && !window.says("The run stopped"));
    let marks = window.session().focused().history.marks();
    assert!(marks.iter().any(|mark| mark.kind == MarkKind::BackOff));
    assert!(marks.iter().all(|mark| mark.kind != MarkKind::Tangle));
}

#[test]
fn a_remedy_says_that_it_stops_a_moving_boundary() {
    let mut window = Window::open(&FOLD.replace("\"y\"]", "\"y*(1 + t)\"]"));
    window.click("Play");
    window.until_it_says("Use the mesh equation (the boundary stops)");
}

/// Two frames of four tetrahedra, whose inner point goes through the floor.
pub fn crushed_volume() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (step, height) in [0.25, -0.25].into_iter().enumerate() {
        let deck = format!(
            "*NODE\n1, 0, 0, 0\n2, 1, 0, 0\n3, 0, 1, 0\n4, 0, 0, 1\n9, 0.25, 0.25, {height}\n\
             *ELEMENT, TYPE=C3D4\n11, 1, 2, 3, 9\n12, 1, 4, 2, 9\n13, 1, 3, 4, 9\n14, 2, 4, 3, 9\n"
        );
        std::fs::write(folder.path().join(format!("a{step}.inp")), deck).unwrap();
    }
    folder
}

#[test]
fn a_volume_is_shown_cut_open_and_untangled() {
    let folder = crushed_volume();
    let mut window = Window::open_path(folder.path());
    window.until_it_says("first tangles in frame 1");
    window.click("Go to the tangle");
    window.until_it_says("Cell 0 (element 11)");
    window.click("Cut z");
    let view = window.state().presentation.view.volume;
    assert_eq!(
        (view.cell, view.cut.map(|cut| cut.axis)),
        (Some(0), Some(2))
    );
    window.click("Untangle");
    window.until_it_says("sound after moving 1 vertex");
}

#[test]
fn another_solvers_quadrilaterals_are_cells_throughout() {
    // Of two unit squares, the second has a corner pushed through its diagonal.
    let mesh =
        "# vtk DataFile Version 2.0\nquads\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 6 double
0 0 0  1 0 0  2 0 0  0 1 0  1 1 0  1.2 0.2 0
CELLS 2 10\n4 0 1 4 3\n4 1 2 5 4\nCELL_TYPES 2\n9\n9\n";
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("quads.vtk"), mesh).unwrap();
    let mut window = Window::open_path(folder.path().join("quads.vtk"));
    window.until_it_says("1 cell inverted");
    for words in [
        "frame 0",
        "2 cells",
        "Worst cells",
        "Cell 0",
        "Cell 1",
        "cell 1",
    ] {
        assert!(window.says(words), "{words}");
    }
    let texts = window.texts().join("\n").to_lowercase();
    assert!(
        !texts.contains("triangle") && !texts.contains("step") && !texts.contains("t = "),
        "{texts}"
    );
}
