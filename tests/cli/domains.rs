//! Runs on Gmsh meshes and on outlines.

use std::f64::consts::PI;

use crate::support::{Folder, assert_holds, assert_near, number};

/// The unit square at z = 1, with tags out of order and triangles of both orientations. Its
/// bottom has no name, and its top only a number.
pub const SQUARE: &str = r#"$MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
2
1 1 "cold"
1 2 "hot"
$EndPhysicalNames
$Nodes
5
41 0 1 1
17 0.4 0.55 1
5 0 0 1
300 1 1 1
22 1 0 1
$EndNodes
$Elements
7
1 1 2 1 1 5 41
2 1 2 2 2 22 300
3 1 2 7 3 41 300
11 2 2 9 1 5 22 17
10 2 2 9 1 17 300 22
13 2 2 9 1 300 41 17
12 2 2 9 1 5 41 17
$EndElements
"#;

const ELL: &str = "outline = [[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]]\nsize = 0.15";

const CHANNEL: &str = "outline = [[0, 0], [2, 0], [2, 1], [0, 1]]\nsize = 0.1\n\
    holes = [{ name = 'pipe', center = [1.2, 0.6], radius = 0.25 }]";

const LINEAR: &str = "[equation]\nepsilon = 0.1\nvelocity = [2, -1]\nexact = '1 + 2*x + y - t'\n\
    [time]\nend = 0.1\ndt = 0.05";

fn on(domain: &str, rest: &str) -> Folder {
    let folder = Folder::with_case(&format!("[domain]\n{domain}\n{rest}"));
    folder.write("square.msh", SQUARE);
    folder
}

#[test]
fn a_linear_solution_is_exact_on_every_kind_of_domain() {
    for (domain, area) in [("file = 'square.msh'\nrefine = 2", 1.0), (ELL, 3.0)] {
        let summary = on(domain, LINEAR).run("case.toml");
        assert_near(number(&summary["area"]), area, 1e-12);
        assert_near(number(&summary["l2_error"]), 0.0, 1e-8);
    }
    let refined = on("file = 'square.msh'", LINEAR).run("case.toml --set domain.refine=3");
    assert_eq!(refined["triangles"], 4 * 64);
}

#[test]
fn boundary_conditions_go_by_physical_name_or_number() {
    let steady = "[equation]\nepsilon = 1\nvelocity = [0, 0]\n[time]\nsteady = true\n\
        [boundary]\ndefault = { flux = 0 }\n7 = { flux = 0 }\ncold = { value = 1 }\nhot = { value = 3 }";
    let folder = on("file = 'square.msh'\nrefine = 1", steady);
    let summary = folder.run("case.toml --method fm-fem --probe 0.25,0.9");
    assert_near(number(&summary["probes"][0]), 1.5, 1e-8);
    assert_holds(&folder.call("check case.toml", 0).out, &["cold", "hot"]);
    folder.write(
        "case.toml",
        folder.read("case.toml").replace("hot", "outlet"),
    );
    folder.refused("run case.toml", &["outlet", "cold", "hot"]);
}

#[test]
fn a_moving_mesh_keeps_to_its_domain() {
    let blob = "[equation]\nepsilon = 1e-4\nvelocity = [1, 0.6]\n\
        initial = '0.5 - 0.5*tanh(40*(hypot(x - 0.75, y - 0.7) - 0.12))'\n[time]\nend = 0.3\ndt = 0.01";
    let domains = [
        (ELL, 3.0, 1e-10),
        ("file = 'square.msh'\nrefine = 3", 1.0, 1e-10),
        (CHANNEL, 2.0 - PI / 16.0, 5e-3),
    ];
    for (domain, area, tolerance) in domains {
        for method in ["mm-supg", "ale-fct"] {
            let summary = on(domain, blob).run(&format!("case.toml --method {method}"));
            assert_near(number(&summary["area"]) / area, 1.0, tolerance);
            let squeeze = number(&summary["min_area_ratio"]);
            assert!(
                squeeze > 0.0 && squeeze < 0.5,
                "{method} on {domain}: {squeeze}"
            );
        }
    }
}

#[test]
fn a_mesh_file_that_cannot_be_used_is_named_with_the_cause() {
    let folder = on("file = 'square.msh'", LINEAR);
    for (file, cause) in [
        (SQUARE[..200].to_owned(), "cut off"),
        (
            SQUARE.replace("11 2 2 9 1 5", "11 4 2 9 1 41 5"),
            "three-dimensional",
        ),
        (SQUARE.replace("0.55 1", "0.55 1.2"), "tilted or curved"),
        (SQUARE.replace(" 2 2 9 1 ", " 1 3 9 1 "), "physical group"),
        (SQUARE.replace("0.4 0.55", "0.4 0"), "zero area"),
        (SQUARE.replace("0.4 0.55", "0.4 -0.5"), "folds over itself"),
        (
            SQUARE.replace("$Nodes\n5", "$Nodes\n9000000000"),
            "more than the file holds",
        ),
    ] {
        folder.write("square.msh", file);
        folder.refused("run case.toml", &["square.msh", cause]);
    }
    folder.refused(
        "run case.toml --set domain.file=absent.msh",
        &["absent.msh"],
    );
}

#[test]
fn an_impossible_or_oversized_domain_is_refused_at_its_key() {
    for (domain, words) in [
        (
            "outline = [[0, 0], [2, 1], [2, 0], [0, 1]]",
            ["domain.outline", "crosses itself at (1, 0.5)"],
        ),
        (
            &CHANNEL.replace("1.2,", "5,"),
            ["domain.holes", "`pipe` lies outside"],
        ),
        (&ELL.replace("0.15", "1e-6"), ["domain.size", "limit"]),
        (
            "file = 'square.msh'\nrefine = 10",
            ["domain.refine", "limit"],
        ),
    ] {
        on(domain, LINEAR).refused("run case.toml", &words);
    }
}
