//! `run`: its options, its summary, and the ways in which it ends.

use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::{BLOB, Folder, assert_holds, assert_near, number};

const FOLD: &str = "--set mesh.motion=prescribed --set mesh.map=[x+t*sin(2*pi*x)*sin(pi*y),y]";

#[test]
fn the_manual_names_every_field_of_the_summary() {
    let summary = Folder::with_case(BLOB).run("case.toml --dmp --timings");
    for object in [&summary, &summary["dmp"], &summary["dmp"]["conditions"][0]] {
        for field in object.as_object().unwrap().keys() {
            assert_holds(
                include_str!("../../docs/command-line.md"),
                &[&format!("`{field}`")],
            );
        }
    }
}

#[test]
fn what_does_not_apply_is_null() {
    let folder = Folder::with_case(BLOB);
    let summary = folder.run("case.toml");
    for field in ["l2_error", "h1_error", "tangle", "dmp", "error"] {
        assert_eq!(summary.get(field), Some(&Value::Null), "{field}");
    }
    let steady = folder.run("case.toml --set time.steady=true --method fm-supg");
    assert_eq!(steady.get("time"), Some(&Value::Null));
}

#[test]
fn only_timings_differ_between_runs_on_any_number_of_threads() {
    let folder = Folder::with_case(BLOB);
    let arguments = "case.toml --set domain.cells=48 --set time.end=0.03";
    let mut timed = folder.run(&format!("{arguments} --threads 3 --timings"));
    let seconds = timed.as_object_mut().unwrap().remove("seconds").unwrap();
    timed.as_object_mut().unwrap().remove("tries");
    assert_eq!(timed, folder.run(&format!("{arguments} --threads 1")));
    let phases = seconds.as_object().unwrap();
    assert!(
        phases.len() > 2
            && phases
                .values()
                .all(|phase| number(phase) <= number(&seconds["total"]))
    );
}

#[test]
fn set_outranks_method_in_either_order() {
    let folder = Folder::with_case(BLOB);
    let galerkin = folder.run("case.toml --method fm-fem");
    assert_ne!(galerkin, folder.run("case.toml --method fm-supg"));
    assert_eq!(
        galerkin,
        folder.run("case.toml --set scheme.stabilization=none --method fm-supg")
    );
}

#[test]
fn probes_come_in_order_and_the_boundary_is_inside() {
    let folder = Folder::with_case(
        "[domain]\nx = [-1, 1]\ncells = 4\n[equation]\nepsilon = 1\nvelocity = [1, 1]\nexact = 'x + 10*y'\n[time]\nend = 1\ndt = 1",
    );
    let arguments = "case.toml --probe -0.3,0.2 --probe=1,1";
    let summary = folder.run(arguments);
    assert_near(number(&summary["probes"][0]), 1.7, 1e-7);
    assert_near(number(&summary["probes"][1]), 11.0, 1e-7);
    assert_holds(
        &folder.call(&format!("run {arguments}"), 0).out,
        &["u(-0.3, 0.2)", "1.7\n", "L² error"],
    );
}

#[test]
fn bad_options_are_refused_before_anything_is_written() {
    let folder = Folder::with_case(BLOB);
    for (options, words) in [
        ("--probe 3,3", &["probe", "outside"][..]),
        ("--probe 0,5,0,5", &["two numbers"]),
        ("--probe nan,0", &["two numbers"]),
        ("--method mm-spug", &["mm-supg"]),
        ("--set alpha", &["KEY=VALUE"]),
        ("--set mesh.alpah=0.2", &["alpha"]),
        ("--set equation.initial=sqrt(-x-1)", &["equation.initial"]),
        ("--threads 0", &["--threads"]),
        ("--every 0", &["--every"]),
    ] {
        folder.refused(
            &format!("run case.toml --json --out record {options}"),
            words,
        );
        assert!(!folder.path("record").exists(), "{options}");
    }
    folder.refused("run case.toml --every 2", &["--out"]);
}

#[test]
fn a_tangle_is_told_in_words_and_in_json() {
    let folder = Folder::with_case(BLOB);
    let arguments = format!("run case.toml {FOLD}");
    // Twelve cells fold at t = h/sin(2πh) = 1/6.
    let summary = folder.json(&format!("{arguments} --out record"), 3);
    assert_eq!(
        [
            &summary["status"],
            &summary["steps"],
            &summary["tangle"]["step"]
        ],
        [&json!("tangled"), &json!(16), &json!(17)]
    );
    let words = [
        "Tangled",
        "t = 0.17",
        summary["tangle"]["cause"].as_str().unwrap(),
    ];
    assert_holds(&folder.call(&arguments, 3).out, &words);
    assert_holds(&folder.call("inspect record", 3).out, &words[..2]);
    let health = folder.json("inspect record", 3);
    assert_eq!(health["status"], "tangled");
    assert_eq!(
        health["tangle"]["triangles"],
        summary["tangle"]["triangles"]
    );
}

#[test]
fn a_warning_is_said_once_and_kept_in_the_summary() {
    let folder = Folder::with_case(&format!("{BLOB}[parameters]\nspare = 1"));
    for command in ["run", "check", "study --vary time.dt=0.01,0.02"] {
        let said = folder.call(&format!("{command} case.toml --json"), 0);
        assert_eq!(
            said.err
                .lines()
                .filter(|line| line.contains("spare"))
                .count(),
            1,
            "{command}"
        );
        assert_holds(&said.out, &["spare"]);
    }
}

#[test]
fn a_blow_up_shows_only_finite_numbers() {
    let said = Folder::with_case(BLOB).call("run case.toml --method fm-fem --set equation.epsilon=1 --set time.theta=0 --set time.end=100", 3);
    assert_holds(&said.out, &["Diverged", "time.dt"]);
    assert!(
        !said.out.contains("NaN") && !said.out.contains("inf"),
        "{}",
        said.out
    );
}

#[test]
fn the_maximum_principle_says_what_fails_and_where() {
    let folder = Folder::with_case(BLOB);
    let delta = &folder.run("case.toml --method fm-supg --dmp")["dmp"]["conditions"][3];
    assert_eq!(
        (&delta["name"], number(&delta["share"])),
        (&json!("delta_condition"), 0.0)
    );
    let worst = format!("triangle {} at (", delta["worst"]["triangle"]);
    let text = folder.call("run case.toml --method fm-supg --dmp", 0).out;
    assert_holds(
        &text,
        &["FAILS  delta_condition", "100% of the triangles", &worst],
    );
}

#[test]
fn a_folder_in_use_needs_force_and_keeps_its_other_files() {
    let folder = Folder::with_case(BLOB);
    folder.write("record/notes.txt", "keep");
    folder.refused("run case.toml --out record", &["record", "--force"]);
    let printed = folder
        .call("run case.toml --out record --force --every 8 --json", 0)
        .out;
    assert_eq!(folder.read("record/notes.txt"), "keep");
    assert_eq!(folder.read("record/summary.json").trim(), printed.trim());
    assert_eq!(folder.json("inspect record", 0)["frames"], 4);
    folder.call("run case.toml --out case.toml/below", 1);
}

#[test]
fn a_closed_pipe_is_no_fault() {
    let folder = Folder::with_case(BLOB);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = folder
        .command("run case.toml --json --method auto --set scheme.verify=false")
        .stdout(writer)
        .stderr(Stdio::piped())
        .output()
        .unwrap();
    assert!(
        output.status.success() && output.stderr.is_empty(),
        "{output:?}"
    );
}

#[cfg(unix)]
#[test]
fn an_interrupt_leaves_a_summary_and_a_whole_recording() {
    let folder = Folder::with_case(BLOB);
    let arguments = "run case.toml --json --out record --every 1000000 --set time.end=1e4";
    let mut child = folder
        .command(arguments)
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    while !folder.path("record/solution.pvd").exists() && child.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    let signal = format!("kill -INT {}", child.id());
    std::process::Command::new("sh")
        .args(["-c", &signal])
        .status()
        .unwrap();
    let output = child.wait_with_output().unwrap();
    let summary: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(
        (output.status.code(), &summary["status"]),
        (Some(3), &json!("interrupted"))
    );
    assert_eq!(folder.json("inspect record", 0)["time"], summary["time"]);
    assert_holds(&folder.read("record/summary.json"), &["interrupted"]);
}
