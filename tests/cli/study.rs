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
