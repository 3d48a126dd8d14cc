//! Fields and regions from files.

use std::fs;

use crate::support::{Folder, assert_near, number};

/// Four quadrilaterals over the unit square, in the plane of x and z, as OpenFOAM might lay them.
/// `U` is a rotation at this speed, and `k` is 1 on the left and 3 on the right.
fn flow(speed: f64) -> String {
    let points = || (0..9).map(|k| [f64::from(k % 3) / 2.0, f64::from(k / 3) / 2.0]);
    let places: String = points().map(|[x, z]| format!("{x} 0 {z}\n")).collect();
    let flows: String = points()
        .map(|[x, z]| format!("{} 7 {}\n", speed * (0.5 - z), speed * (x - 0.5)))
        .collect();
    let cells: String = [0, 1, 3, 4]
        .map(|k| format!("4 {k} {} {} {}\n", k + 1, k + 4, k + 3))
        .concat();
    format!(
        "# vtk DataFile Version 3.0\nflow\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 9 double\n{places}CELLS 4 20\n{cells}CELL_TYPES 4\n9 9 9 9\n\
         POINT_DATA 9\nVECTORS U double\n{flows}CELL_DATA 4\nSCALARS k double\nLOOKUP_TABLE default\n1 3 1 3\n"
    )
}

fn stirred(fields: &str, velocity: &str) -> String {
    format!(
        "domain.cells = 12\ntime = {{ end = 1, dt = 0.05 }}\nscheme.method = 'fm-supg'\n{fields}\n\
         [equation]\nepsilon = 1e-2\nvelocity = {velocity}\ninitial = 'exp(-((x - 0.5)^2 + (y - 0.7)^2)/0.02)'"
    )
}

#[test]
fn a_flow_from_files_acts_as_its_formula_and_a_recording_carries_it() {
    let folder = Folder::with_case(&stirred(
        "fields.flow = { file = 'flow.pvd', name = 'U' }",
        "['flow_x', 'flow_y']",
    ));
    folder.write("a.vtk", flow(1.0));
    folder.write("b.vtk", flow(2.0));
    let entries = r#"<DataSet timestep="0.2" file="a.vtk"/><DataSet timestep="0.7" file="b.vtk"/>"#;
    folder.write(
        "flow.pvd",
        format!(r#"<VTKFile type="Collection"><Collection>{entries}</Collection></VTKFile>"#),
    );
    folder.write(
        "same.toml",
        stirred(
            "definitions.s = 'max(1, min(2, 0.6 + 2*t))'",
            "['s*(0.5 - y)', 's*(x - 0.5)']",
        ),
    );
    let summary = folder.run("case.toml --out record --probe 0.3,0.5");
    assert_near(
        number(&summary["probes"][0]),
        number(&folder.run("same.toml --probe 0.3,0.5")["probes"][0]),
        1e-9,
    );

    folder.refused(
        "run case.toml --set fields.flow.name=current",
        &["current", "`U`", "`k`"],
    );
    folder.refused(
        "run case.toml --set domain.x=[0,1.05]",
        &["outside", "(1.05, "],
    );
    for file in ["a.vtk", "b.vtk", "flow.pvd"] {
        fs::remove_file(folder.path(file)).unwrap();
    }
    for _ in 0..2 {
        assert_eq!(
            summary,
            folder.run("record/case.toml --out record --force --probe 0.3,0.5")
        );
    }
}

const CONDUCTION: &str = "time.steady = true\nscheme.method = 'fm-fem'\nequation = { epsilon = 1, velocity = [0, 0], diffusion = 'k' }\n";

#[test]
fn a_cell_field_is_constant_on_each_cell() {
    let walls = "domain.cells = 8\nfields.k.file = 'a.vtk'\nboundary = { left = 0, right = 1, default = { flux = 0 } }";
    let folder = Folder::with_case(&format!("{CONDUCTION}{walls}"));
    folder.write("a.vtk", flow(1.0));
    let summary = folder.run("case.toml --probe 0.5,0.3");
    assert_near(number(&summary["probes"][0]), 0.75, 1e-12);
    assert_near(number(&summary["balance"]["boundary"]["right"]), 1.5, 1e-12);
}

#[test]
fn the_named_surfaces_of_a_mesh_file_are_regions_that_may_overlap_and_yield() {
    let mesh = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n5\n1 1 \"cold\"\n1 2 \"hot\"\n2 3 \"outer layer\"\n2 4 \"all\"\n2 5 \"x\"\n$EndPhysicalNames\n\
        $Nodes\n6\n1 0 0 0\n2 0.5 0 0\n3 1 0 0\n4 0 1 0\n5 0.5 1 0\n6 1 1 0\n$EndNodes\n$Elements\n9\n1 1 2 1 1 1 4\n2 1 2 2 2 3 6\n\
        3 2 2 4 1 1 2 5\n4 2 2 4 1 1 5 4\n5 2 2 4 2 2 3 6\n6 2 2 4 2 2 6 5\n7 2 2 3 2 2 3 6\n8 2 2 3 2 2 6 5\n9 2 2 5 1 1 2 5\n$EndElements\n";
    let rest = "domain = { file = 'wall.msh', refine = 2 }\ndefinitions.k = 'all + 2*outer_layer + (x > 1)'\nboundary = { cold = 0, hot = 1, default = { flux = 0 } }";
    let folder = Folder::with_case(&format!("{CONDUCTION}{rest}"));
    folder.write("wall.msh", mesh);
    for method in ["fm-fem", "mm-supg", "auto"] {
        assert_near(
            number(
                &folder.run(&format!("case.toml --method {method} --probe 0.5,0.3"))["probes"][0],
            ),
            0.75,
            1e-9,
        );
    }
}
