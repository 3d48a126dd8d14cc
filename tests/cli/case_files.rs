//! Case files as people save them, their limits, and changes in mid-run.

use std::f64::consts::PI;

use super::support::{BLOB, Folder, assert_holds, assert_near, number};

const CLEAN: &str = r#"# Température
format = 1
[domain]
cells = 8
[equation]
epsilon = 0.01
velocity = [1, 0]
initial = "sin(pi*x)*y*(1-y)"
[time]
end = 0.1
dt = 0.05
[scheme]
method = "mm-supg"
[mesh]
metric = "hessian"
"#;

/// The first mode of the heat equation, which decays as exp(−2π² ∫ε dt).
const HEAT: &str = r#"
domain.cells = 32
equation = { epsilon = 0.1, velocity = [0, 0], initial = "sin(pi*x)*sin(pi*y)" }
time = { end = 0.5, dt = 0.01 }
scheme.method = "fm-supg"
"#;

fn with_initial(formula: &str) -> String {
    CLEAN.replace("sin(pi*x)*y*(1-y)", formula)
}

fn with_change(case: &str, at: f64, set: &str) -> Folder {
    Folder::with_case(&format!(
        "{case}[[changes]]\nat = {at}\nset = {{ {set} }}\n"
    ))
}

#[test]
fn a_file_gives_the_same_result_however_it_was_saved() {
    let folder = Folder::with_case(CLEAN);
    let wanted = folder.run("case.toml");
    let marked = format!("\u{feff}{CLEAN}");
    let forms: [(&str, Vec<u8>); 8] = [
        (
            "utf-16",
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        ),
        ("marked", marked.into()),
        ("windows-1252", CLEAN.chars().map(|c| c as u8).collect()),
        ("crlf", CLEAN.replace('\n', "\r\n").into()),
        ("quoted", CLEAN.replace("0.01", "\"0.01\"").into()),
        (
            "capitals",
            CLEAN
                .replace("mm-supg", "MM-SUPG")
                .replace("hessian", "Hessian")
                .into(),
        ),
        ("pasted", with_initial("sin(π·x)×y×(1−y)").into()),
        ("no-format", CLEAN.replace("format = 1\n", "").into()),
    ];
    for (name, bytes) in forms {
        folder.write(name, bytes);
        assert_eq!(folder.run(name), wanted, "{name}");
    }
}

#[test]
fn a_bad_file_is_refused_with_its_line_and_the_cause() {
    let circle = with_initial("a") + "[definitions]\na = \"b\"\nb = \"a + 1\"\n";
    for (text, words) in [
        (
            CLEAN.replace("0.01", "0,01"),
            ["case.toml:6", "decimal comma"],
        ),
        (
            CLEAN.replace("epsilon", "epsilom"),
            ["case.toml:6", "`equation.epsilon`"],
        ),
        (
            CLEAN.replace("format = 1", "format = 99"),
            ["case.toml:2", "format 99"],
        ),
        (with_initial("2x"), ["case.toml:8: equation.initial", "*"]),
        (
            with_initial("sqrt(x - 0.5)"),
            ["case.toml:8: equation.initial", "finite"],
        ),
        (circle, ["definitions.", "itself"]),
        (
            format!("{CLEAN}[boundary]\noutlet = {{ flux = 0 }}"),
            ["case.toml:17", "left, right, bottom, top"],
        ),
    ] {
        Folder::with_case(&text).refused("run case.toml", &words);
    }
}

#[test]
fn each_limit_is_named() {
    let folder = Folder::with_case(CLEAN);
    folder.refused(
        "run case.toml --set domain.cells=1000000",
        &["limit", "2097152"],
    );
    folder.refused(
        "run case.toml --set time.dt=1e-15",
        &["limit", "10,000,000"],
    );
    let outline = "--set domain.size=1e-7 --set domain.outline=[[0,0],[1,0],[0,1]]";
    folder.refused(
        &format!("run case.toml {outline}"),
        &["domain.size", "limit"],
    );
    folder.write(
        "deep.toml",
        with_initial(&format!("{}1{}", "(".repeat(50_000), ")".repeat(50_000))),
    );
    folder.refused("run deep.toml", &["deep.toml:8", "nest"]);
    folder.write("large.toml", CLEAN.to_owned() + &"#".repeat(65 << 20));
    folder.refused("run large.toml", &["limit", "64 MiB"]);
}

#[test]
fn definitions_that_double_are_not_expanded() {
    let doubling: String = (1..60)
        .map(|k| format!("d{k} = \"(d{0} + d{0})/2\"\n", k - 1))
        .collect();
    let folder = Folder::with_case(&format!(
        "{}[definitions]\nd0 = \"x\"\n{doubling}",
        with_initial("d59")
    ));
    folder.write("plain.toml", with_initial("x"));
    assert_eq!(folder.run("case.toml"), folder.run("plain.toml"));
}

#[test]
fn a_mesh_file_is_found_from_its_case_and_an_override_from_the_working_folder() {
    let triangle = |side| {
        format!(
            "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n3\n1 0 0 0\n2 {side} 0 0\n3 0 {side} 0\n$EndNodes\n\
             $Elements\n1\n1 2 2 1 1 1 2 3\n$EndElements\n"
        )
    };
    let folder = Folder::new();
    folder.write("part.msh", triangle(2));
    folder.write("study/part.msh", triangle(1));
    folder.write(
        "study/case.toml",
        CLEAN.replace("cells = 8", "file = \"part.msh\"\nrefine = 2"),
    );
    assert_near(number(&folder.run("study/case.toml")["area"]), 0.5, 1e-12);
    assert_near(
        number(&folder.run("study/case.toml --set domain.file=part.msh")["area"]),
        2.0,
        1e-12,
    );
    folder.refused(
        "run study/case.toml --set domain.refine=30",
        &["domain.refine", "at most"],
    );
    folder.refused(
        "run study/case.toml --set domain.cells=8",
        &["mesh file", "domain.refine"],
    );
}

#[test]
fn heat_decays_at_the_new_rate_after_a_change_of_epsilon() {
    let summary =
        with_change(HEAT, 0.2, "\"equation.epsilon\" = 0.3").run("case.toml --probe 0.5,0.5");
    let wanted = (-2.0 * PI * PI * (0.1 * 0.2 + 0.3 * 0.3)).exp();
    assert_near(number(&summary["probes"][0]), wanted, 0.01 * wanted);
}

#[test]
fn a_change_of_the_step_or_the_end_changes_the_count_of_steps() {
    let wanted = (-0.1 * PI * PI).exp();
    let halved = with_change(HEAT, 0.2, "time.dt = 0.005").run("case.toml --probe 0.5,0.5");
    assert_eq!(halved["steps"], 20 + 60);
    assert_near(number(&halved["probes"][0]), wanted, 0.01 * wanted);

    let run_on = with_change(HEAT, 0.5, "time.end = 0.6").run("case.toml");
    assert_eq!(run_on["steps"], 60);
}

#[test]
fn mesh_settings_and_the_method_change_in_mid_run() {
    let mut peaks = vec![number(&Folder::with_case(BLOB).run("case.toml")["max"])];
    for set in [
        "mesh.alpha = 0.15",
        "mesh.metric = \"arclength\"",
        "scheme.method = \"ale-fct\"",
    ] {
        let peak = number(&with_change(BLOB, 0.1, set).run("case.toml")["max"]);
        assert!(!peaks.contains(&peak), "{set} did nothing");
        peaks.push(peak);
    }
    with_change(BLOB, 0.1, "mesh.alpha = 7")
        .refused("run case.toml", &["case.toml:13: mesh.alpha"]);
}

#[test]
fn an_option_with_no_effect_gets_a_warning() {
    let said =
        Folder::with_case(CLEAN).call("run case.toml --set mesh.alpha=0.2 --method fm-supg", 0);
    assert_holds(&said.err, &["mesh.alpha", "The mesh is fixed"]);
}

#[test]
fn a_file_that_would_swell_in_memory_is_refused() {
    Folder::with_case(&format!("definitions.a = '{}x'", "x+".repeat(3 << 20)))
        .refused("check case.toml", &["4 MiB"]);
    Folder::with_case(&format!("probes = [{}]", "0,".repeat(1_100_000)))
        .refused("check case.toml", &["case.toml", "2,000,000"]);
    Folder::with_case(&format!("[{}]\na = 1", "x".repeat(1000)))
        .refused("check case.toml", &["case.toml:1", "at most 256"]);
}
