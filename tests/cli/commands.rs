//! `list`, `new`, `check`, help, and the program with no command.

use crate::support::{BLOB, CAN_HIDE_DISPLAY, Folder, assert_holds, assert_near, number};

#[test]
fn every_command_is_in_the_help_and_has_examples() {
    let folder = Folder::new();
    assert_holds(
        &folder.call("--version", 0).out,
        &[env!("CARGO_PKG_VERSION")],
    );
    let (help, script) = (
        folder.call("--help", 0).out,
        folder.call("completions bash", 0).out,
    );
    for command in ["run", "new", "check", "study", "inspect", "completions"] {
        assert_holds(&help, &[command]);
        assert_holds(&script, &[command]);
        assert_holds(
            &folder.call(&format!("{command} --help"), 0).out,
            &["Examples:", &format!("  mmsupg {command} ")],
        );
    }
}

#[test]
fn the_list_has_a_line_for_each_file_of_the_cases_folder() {
    let list = Folder::new().call("list", 0).out;
    let mut listed: Vec<_> = list
        .lines()
        .map(|line| format!("{}.toml", line.split(' ').next().unwrap()))
        .collect();
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/cases")).unwrap();
    let mut files: Vec<_> = files
        .map(|file| file.unwrap().file_name().into_string().unwrap())
        .filter(|name| name.ends_with(".toml"))
        .collect();
    listed.sort();
    files.sort();
    assert_eq!(listed, files);
}

#[test]
fn a_new_case_runs_as_its_model_and_overwrites_nothing() {
    let folder = Folder::with_case(BLOB);
    folder.call("new mine --from case.toml --method fm-supg", 0);
    assert_eq!(
        folder.run("mine.toml"),
        folder.run("case.toml --method fm-supg")
    );
    folder.refused("new case.toml", &["case.toml", "exists"]);
    assert_eq!(folder.read("case.toml"), BLOB);
    assert_holds(&folder.call("new nowhere/mine.toml", 1).err, &["mine.toml"]);
}

#[test]
fn check_describes_the_mesh_the_boundary_and_the_flow() {
    let folder = Folder::with_case(BLOB);
    let arguments =
        "check case.toml --set equation.velocity=[3,4] --set boundary.top.flux=2 --method fm-fem";
    let said = folder.call(arguments, 0);
    assert_holds(
        &said.out,
        &[
            "288 triangles",
            "left",
            "top",
            "12 edges",
            "flux = 2",
            "20 steps",
        ],
    );
    assert_holds(&said.err, &["warning", "oscillate"]);
    let (description, diagonal) = (folder.json(arguments, 0), 2.0_f64.sqrt() / 12.0);
    assert_near(number(&description["peclet"]), 5.0 * diagonal / 2e-5, 1e-6);
    assert_near(
        number(&description["courant"]),
        5.0 * 0.01 / diagonal,
        1e-12,
    );
}

#[test]
fn check_finds_what_only_a_step_reveals() {
    Folder::with_case(BLOB).refused(
        "check case.toml --set equation.source=sqrt(x-0.5)",
        &["equation.source", "finite"],
    );
}

#[test]
fn without_a_display_a_case_runs_and_a_recording_is_inspected() {
    if !CAN_HIDE_DISPLAY {
        return;
    }
    let folder = Folder::with_case(BLOB);
    let said = folder.call(
        "case.toml --set time.end=0.05 --set scheme.verify=false --method auto",
        0,
    );
    assert_holds(&said.err, &["display"]);
    assert_eq!(said.err.lines().count(), 1);
    assert_holds(&said.out, &["Finished at t = 0.05, after 5 steps"]);
    folder.run("case.toml --out record");
    assert_holds(&folder.call("record", 0).out, &["21 frames"]);
    folder.refused("record --method fm-fem", &["case.toml"]);
    folder.refused("case.toml --displacement u", &["not a case"]);
}

#[test]
fn a_slip_in_a_name_gets_a_suggestion() {
    let folder = Folder::new();
    folder.refused("chekc", &["mmsupg check"]);
    folder.refused("hmup", &["hump"]);
    folder.refused("run missing.toml", &["missing.toml"]);
}
