//! `study`: sweeps, their orders, and their three forms of output.

use serde_json::json;

use crate::support::{BLOB, Folder, assert_holds, assert_near, number};

const SMOOTH: &str = r#"
[domain]
cells = 4
[equation]
epsilon = 1
velocity = [1, 2]
exact = "sin(3*x)*cos(2*y)*(1 + t)"
[time]
end = 0.2
dt = 0.05
[scheme]
method = "fm-fem"
"#;

#[test]
fn rows_are_single_runs_with_the_last_key_changing_fastest() {
    let folder = Folder::with_case(BLOB);
    let rows = folder.json("study case.toml --vary domain.cells=[6,4],8 --vary scheme.method=fm-supg,mm-supg --probe 0.5,0.5", 0);
    assert_eq!(
        rows[1]["settings"],
        json!({"domain.cells": [6, 4], "scheme.method": "mm-supg"})
    );
    let combinations = ["[6,4]", "8"]
        .iter()
        .flat_map(|cells| ["fm-supg", "mm-supg"].map(|method| (cells, method)));
    for (index, (cells, method)) in combinations.enumerate() {
        let single = folder.run(&format!(
            "case.toml --set domain.cells={cells} --method {method} --probe 0.5,0.5"
        ));
        for (field, value) in single.as_object().unwrap() {
            assert_eq!(&rows[index][field], value, "{field} of row {index}");
        }
    }
}

#[test]
fn orders_in_space_are_two_and_one_whatever_the_ratio_of_sizes() {
    let folder = Folder::with_case(SMOOTH);
    let arguments = "study case.toml --vary domain.cells=12,36 --vary equation.epsilon=1,2";
    let rows = folder.json(arguments, 0);
    assert!(rows[0]["l2_order"].is_null() && rows[1]["l2_order"].is_null());
    for row in [&rows[2], &rows[3]] {
        assert_near(number(&row["l2_order"]), 2.0, 0.05);
        assert_near(number(&row["h1_order"]), 1.0, 0.05);
    }
    let order = format!("{:.2}", number(&rows[2]["l2_order"]));
    assert_holds(
        folder.call(arguments, 0).out.lines().nth(2).unwrap(),
        &["36", "2,592", &order],
    );
}

#[test]
fn orders_in_time_follow_theta() {
    let arguments = "study case.toml --set equation.exact=(1+x)*sin(3*t) --set time.end=1 --vary time.theta=1,0.5 --vary time.dt=0.02,0.01";
    let rows = Folder::with_case(SMOOTH).json(arguments, 0);
    assert_near(number(&rows[1]["l2_order"]), 1.0, 0.15);
    assert_near(number(&rows[3]["l2_order"]), 2.0, 0.15);
}

#[test]
fn a_run_that_fails_is_a_row_and_the_others_go_on() {
    let rows = Folder::with_case(SMOOTH).json("study case.toml --vary domain.cells=8,0,16", 0);
    assert_eq!(
        [0, 1, 2].map(|row| &rows[row]["status"]),
        ["finished", "failed", "finished"]
    );
    assert_holds(rows[1]["error"].as_str().unwrap(), &["domain.cells"]);
    assert_near(number(&rows[2]["l2_order"]), 2.0, 0.1);
}

#[test]
fn a_study_that_cannot_work_is_refused() {
    let folder = Folder::with_case(SMOOTH);
    folder.refused("study case.toml --vary domain.cels=4,8", &["cells"]);
    folder.refused("study case.toml --vary domain.cells=4,,8", &["KEY=A,B"]);
    folder.refused(
        "study case.toml --vary time.dt=1 --vary time.dt=2",
        &["twice"],
    );
    folder.refused(
        "study case.toml --vary time.dt=1,2 --probe 9,9",
        &["outside"],
    );
    let many = ["1"; 101].join(",");
    folder.refused(
        &format!("study case.toml --vary time.dt={many} --vary time.end={many}"),
        &["at most 10000"],
    );
}

#[test]
fn the_csv_has_the_json_values_keeps_text_inert_and_overwrites_nothing() {
    let folder = Folder::with_case(SMOOTH);
    let arguments =
        "study case.toml --vary equation.reaction=-1,-max(x,y) --probe 0.5,0.5 --csv table.csv";
    let rows = folder.json(arguments, 0);
    let mut table = csv::Reader::from_path(folder.path("table.csv")).unwrap();
    let records: Vec<std::collections::HashMap<String, String>> =
        table.deserialize().map(Result::unwrap).collect();
    assert_eq!(
        [0, 1].map(|row| &records[row]["equation.reaction"]),
        ["-1", "'-max(x,y)"]
    );
    assert_eq!(
        records[1]["l2_error"].parse(),
        Ok(number(&rows[1]["l2_error"]))
    );
    assert_eq!(
        records[1]["probes.0"].parse(),
        Ok(number(&rows[1]["probes"][0]))
    );

    folder.refused(arguments, &["table.csv", "--force"]);
    folder.call(&format!("{arguments} --force"), 0);
    folder.call(
        "study case.toml --vary time.dt=1 --csv nowhere/table.csv",
        1,
    );
}

/// Conduction across a slab of width w with u = 1 − x/w, so the heat is ε/w.
const SLAB: &str = r#"
probes = [[0.25, 0.5]]
parameters = { width = 1 }
domain = { x = [0, "width"], cells = 4 }
equation = { epsilon = 1, velocity = [0, 0] }
boundary = { left = 1, right = 0, default = { flux = 0 } }
time = { steady = true }
scheme = { method = "fm-fem" }
"#;

#[test]
fn the_size_of_a_domain_is_swept_verified_and_plotted() {
    let folder = Folder::with_case(SLAB);
    let arguments = "study case.toml --vary parameters.width=0.5..2:3:log --vary equation.epsilon=1,3 --probe 0,0.5 --verify --plot balance.boundary.left";
    let rows = folder.json(&format!("{arguments} --to heat.svg"), 0);
    for (index, width) in [0.5, 1.0, 2.0].into_iter().enumerate() {
        let row = &rows[2 * index + 1];
        assert_near(
            number(&row["balance"]["boundary"]["left"]),
            3.0 / width,
            1e-7,
        );
        assert_near(number(&row["probes"][0]), 1.0, 1e-7);
        assert_near(number(&row["probes"][1]), 1.0 - 0.25 / width, 1e-7);
        // Both meshes hold the linear solution.
        assert_near(number(&row["balance_estimates"]["left"]), 0.0, 1e-7);
        assert_near(number(&row["probe_estimates"][1]), 0.0, 1e-7);
    }
    assert_holds(
        &folder.read("heat.svg"),
        &[
            ">width<",
            ">balance.boundary.left<",
            ">equation.epsilon = 3<",
        ],
    );
    folder.refused(&format!("{arguments} --to heat.svg"), &["--force"]);
    folder.refused(&format!("{arguments} --to heat.png"), &[".svg or .pdf"]);
    folder.refused(
        &format!("{arguments}t --to heat.pdf"),
        &["did you mean `balance.boundary.left`"],
    );
    folder.call(&format!("{arguments} --to heat.pdf"), 0);
    assert!(
        std::fs::read(folder.path("heat.pdf"))
            .unwrap()
            .starts_with(b"%PDF")
    );
}

#[test]
fn a_parameter_of_the_domain_cannot_change_in_mid_run_or_spoil_it() {
    let folder = Folder::with_case(SLAB);
    folder.refused(
        "run case.toml --set parameters.width=-1",
        &["case.toml:4", "domain.x", "smaller number first"],
    );
    folder.refused(
        "run case.toml --set domain.y=[0,widht]",
        &["domain.y", "width"],
    );
    let covered = folder.run("case.toml --set parameters.width=0.1");
    assert!(covered["probes"][0].is_null());
    assert_holds(&covered["warnings"].to_string(), &["outside the domain"]);
    folder.write(
        "later.toml",
        format!("{SLAB}[[changes]]\nat = 1\nset = {{ parameters.width = 2 }}"),
    );
    folder.refused("run later.toml", &["later.toml:11", "needs a restart"]);
}

#[test]
fn an_override_outranks_a_change_at_the_start_and_a_varied_key_every_change() {
    // u is the integral of the rate over time.
    let case = |at: f64| {
        let start = "parameters.rate = 1\ndomain.cells = 2\nboundary.default.flux = 0\ntime = { end = 1, dt = 0.25 }\nequation = { epsilon = 1, velocity = [0, 0], source = 'rate' }";
        Folder::with_case(&format!(
            "{start}\n[[changes]]\nat = {at}\nset = {{ parameters.rate = 10 }}"
        ))
    };
    let early = case(0.0).run("case.toml --set parameters.rate=2");
    assert_near(number(&early["integral"]), 2.0, 1e-7);
    assert_eq!(early["warnings"], json!([]));
    let late = case(0.5).run("case.toml --set parameters.rate=2");
    assert_near(number(&late["integral"]), 6.0, 1e-7);
    assert_holds(&late["warnings"].to_string(), &["parameters.rate", "0.5"]);
    let rows = case(0.5).json("study case.toml --vary parameters.rate=2,3", 0);
    assert_near(number(&rows[1]["integral"]), 3.0, 1e-7);

    let unmapped = Folder::new().run("fold --method fm-fem --set time.end=0.002");
    assert_holds(&unmapped["warnings"].to_string(), &["mesh.map", "fm-fem"]);
}

#[test]
fn a_method_at_the_start_does_not_reset_an_override() {
    let case = |method| {
        Folder::with_case(&format!(
            "{BLOB}[[changes]]\nat = 0\nset = {{ scheme.method = '{method}' }}"
        ))
    };
    let folder = case("fm-supg");
    assert_eq!(
        folder.run("case.toml --set scheme.stabilization=none"),
        case("fm-fem").run("case.toml")
    );
    assert_eq!(
        folder.run("case.toml --method fm-fem"),
        Folder::with_case(BLOB).run("case.toml --method fm-fem")
    );
}

#[test]
fn the_drag_of_a_computed_flow_is_swept_and_plotted() {
    let folder = Folder::with_case(
        "domain.cells = 4\ntime.steady = true\nequation.epsilon = 1\nscheme.method = 'fm-supg'
        flow = { model = 'stokes', viscosity = 1, boundary = { left.pressure = 1, right.pressure = 0 } }",
    );
    let arguments =
        "study case.toml --vary flow.boundary.left.pressure=2,4 --probe 0.5,0.5 --csv drag.csv";
    folder.json(
        &format!("{arguments} --plot flow.forces.top.0 --to drag.svg"),
        0,
    );
    assert_holds(&folder.read("drag.svg"), &[">flow.forces.top.0<"]);
    assert_holds(
        &folder.read("drag.csv"),
        &["flow.forces.top.1,", "flow.probes.0.2,"],
    );
}
