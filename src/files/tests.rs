//! One small plate in each text format: as it is, as editors save it, and damaged.

use std::path::PathBuf;

use proptest::prelude::*;
use tempfile::TempDir;

use super::domain;
use crate::debugger::series::{Inspection, Series, SeriesOptions};
use crate::testing::{damage, damaged, seeded};

/// A 2 × 1 plate of two triangles, and the name of its bottom if the format has one.
const PLATES: [(&str, Option<&str>); 15] = [
    (
        "$NOD\n4\n1 0 0 0\n2 2 0 0\n3 2 1 0\n4 0 1 0\n$ENDNOD\n$ELM\n3\n1 1 7 1 2 1 2\n2 2 1 1 3 1 2 3\n3 2 1 1 3 1 3 4\n$ENDELM$ \n",
        Some("7"),
    ),
    (
        "$MeshFormat\n2.000000 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n7\"bed\"\n$EndPhysicalNames\n$Nodes\n4\n1 0 0 0\n2 2 0 0\n3 2 1 0\n4 0 1 0\n$EndNodes\n\
      $Elements\n3\n1 1 2 7 1 1 2\n2 2 2 1 1 1 2 3\n3 2 2 1 1 1 3 4\n$EndElements\n$NodeData\n1\n\"heat\"\n1\n0.5\n3\n0\n1\n2\n1 5\n2 6\n$EndNodeData\n",
        Some("bed"),
    ),
    (
        "$MeshFormat\n4 0 8\n$EndMeshFormat\n$Entities\n0 1 0 0\n1 0 0 0 2 0 0 1 7 0\n$EndEntities\n$Nodes\n1 4\n1 2 0 4\n1 0 0 0\n2 2 0 0\n3 2 1 0\n4 0 1 0\n$EndNodes\n\
      $Elements\n2 3\n1 1 1 1\n1 1 2\n1 2 2 2\n2 1 2 3\n3 1 3 4\n$EndElements\n",
        Some("7"),
    ),
    (
        "% a plate\nNDIME= 2\nNELEM=2\n5 0 1 2 0\n5 0 2 3 1\nNPOIN= 4 4\n0 0 0\n2 0 1\n2 1 2\n0 1 3\nNMARK= 1\nMARKER_TAG= bed\nMARKER_ELEMS= 1\n3 0 1\n",
        Some("bed"),
    ),
    (
        "MeshVersionFormatted 2\nDimension\n2\n# a plate\nVertices\n4\n0 0 1\n2 0 1\n2 1 1\n0 1 1\nEdges 1\n1 2 7\nTriangles\n2\n1 2 3 0\n1 3 4 0\nRidges 1\n1\nEnd\n",
        Some("7"),
    ),
    (
        "MeshVersionFormatted 2\nDimension 2\nVertices 9\n0 0 1\n2 0 1\n2 1 1\n0 1 1\n1 0 1\n2 0.5 1\n1 0.5 1\n1 1 1\n0 0.5 1\n\
      Edges 1\n1 2 5 7\nTriangles 2\n1 2 3 5 6 7 0\n1 3 4 7 8 9 0\nEnd\n",
        Some("7"),
    ),
    (
        "4 2 1\n0 0 1\n2 0 1\n2 1 1\n0 1 1\n1 2 3 0\n1 3 4 0\n1 2 7\n",
        Some("7"),
    ),
    (
        "MFEM mesh v1.0\ndimension\n2\nelements\n2\n1 2 0 1 2\n1 2 0 2 3\nboundary\n1\n7 1 0 1\nvertices\n4\n2\n0 0\n2 0\n2 1\n0 1\n",
        Some("7"),
    ),
    (
        "MFEM mesh v1.0\ndimension\n2\nelements\n2\n1 2 0 1 2\n1 2 0 2 3\nboundary\n1\n7 1 0 1\nvertices\n4\nnodes\nFiniteElementSpace\n\
      FiniteElementCollection: H1_2D_P2\nVDim: 2\nOrdering: 1\n0 0\n2 0\n2 1\n0 1\n1 -0.1\n2 0.5\n1 0.5\n1 1\n0 0.5\n",
        Some("7"),
    ),
    (
        "MFEM NC mesh v1.0\ndimension\n2\nelements\n3\n-1 1 2 1 1 2\n0 1 2 0 0 1 2\n0 1 2 0 0 2 4\nboundary\n1\n7 1 0 1\nvertex_parents\n1\n4 0 3\n\
      coordinates\n4\n2\n0 0\n2 0\n2 1\n0 2\nmfem_mesh_end\n",
        Some("7"),
    ),
    (
        "MFEM INLINE mesh v1.0\ntype = tri\nnx = 1\nny = 1\nsx = 2.0\nsy = 1.0\n",
        Some("1"),
    ),
    (
        "# vtk DataFile Version 2.0\nplate\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 6 float\n0 0 0 2 0 0 2 1 0\n0 0 0 2 1 0 0 1 0\nCELLS 3 11\n3 0 1 2\n3 3 4 5\n2 0 1\n\
      CELL_TYPES 3\n5 5 3\nCELL_DATA 3\nSCALARS CellEntityIds int 1\nLOOKUP_TABLE default\n1 1 7\n",
        Some("7"),
    ),
    (
        "# vtk DataFile Version 5.1\nplate\nASCII\nDATASET POLYDATA\nPOINTS 4 double\n0 5 0 2 5 0 0 5 1 2 5 1\nPOLYGONS 3 6\nOFFSETS vtktypeint64\n0 3 6\n\
      CONNECTIVITY vtktypeint64\n0 1 2 1 3 2\n",
        None,
    ),
    (
        "<?xml version=\"1.0\"?>\n<!DOCTYPE Xdmf [<!ENTITY cells \"4 0 1 2 4 0 2 3 2 2 0 1\">]>\n<Xdmf xmlns:xi=\"http://www.w3.org/2001/XInclude\"><Domain>\n\
      <DataItem Name=\"all\" Dimensions=\"2 4\">0 2 2 0\n0 0 1 1</DataItem>\n<Grid Name=\"mesh\"><Topology TopologyType=\"Mixed\"><DataItem Dimensions=\"12\">&cells;</DataItem></Topology>\n\
      <Geometry GeometryType=\"XY\"><DataItem ItemType=\"Function\" Function=\"JOIN($0, $1)\"><DataItem>0 2 2 0</DataItem><DataItem ItemType=\"HyperSlab\"><DataItem>1 0 1 1 1 4</DataItem>\n\
      <DataItem Reference=\"XML\">/Xdmf/Domain/DataItem[@Name=\"all\"]</DataItem></DataItem></DataItem></Geometry></Grid>\n\
      <Grid GridType=\"Collection\" CollectionType=\"Temporal\"><Grid><Time Value=\"0.5\"/><xi:include xpointer=\"xpointer(//Grid[@Name='mesh']/*[self::Topology or self::Geometry])\"/>\n\
      <Attribute Name=\"markers\" Center=\"Cell\"><DataItem Dimensions=\"3\">0 0 7</DataItem></Attribute></Grid></Grid></Domain></Xdmf>\n",
        Some("7"),
    ),
    (
        "<VTKFile type=\"UnstructuredGrid\"><UnstructuredGrid><Piece NumberOfPoints=\"8\" NumberOfCells=\"3\">\n\
      <Points><DataArray type=\"Float64\" NumberOfComponents=\"3\">0 0 0 2 0 0 2 1 0 0 1 0\n0 0 1 2 0 1 2 1 1 0 1 1</DataArray></Points>\n\
      <Cells><DataArray type=\"Int32\" Name=\"connectivity\">0 1 2 4 5 6 0 2 3 4 6 7 0 1 2 4 5 6</DataArray><DataArray type=\"Int32\" Name=\"offsets\">6 12 18</DataArray>\n\
      <DataArray type=\"UInt8\" Name=\"types\">13 13 13</DataArray></Cells><CellData><DataArray type=\"UInt8\" Name=\"vtkGhostType\">0 0 1</DataArray></CellData>\n\
      </Piece></UnstructuredGrid></VTKFile>\n",
        None,
    ),
];

/// The name says nothing of the format.
fn saved(bytes: impl AsRef<[u8]>) -> (TempDir, PathBuf) {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("plate.dat");
    std::fs::write(&path, bytes).unwrap();
    (folder, path)
}

fn inspect(bytes: impl AsRef<[u8]>) -> Result<Inspection, String> {
    let (_folder, path) = saved(bytes);
    let series = Series::open(&path, SeriesOptions::default());
    series
        .and_then(|series| series.scan(|_| true))
        .map_err(|error| error.to_string())
}

#[test]
fn every_format_gives_the_plate_however_an_editor_saved_it() {
    for (text, bottom) in PLATES {
        let mut forms = vec![
            text.as_bytes().to_vec(),
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            format!("\n{}", text.replace('\n', " \n\n")).into_bytes(),
            format!("\u{feff}{}", text.trim_end()).into_bytes(),
            format!("\u{feff}{text}")
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect(),
        ];
        if !text.starts_with('<') {
            forms.push(text.to_lowercase().into_bytes());
        }
        for (form, bytes) in forms.iter().enumerate() {
            let found =
                inspect(bytes).unwrap_or_else(|error| panic!("form {form} of {text}: {error}"));
            assert_eq!(
                (found.size, found.tangle, found.warnings),
                (Some((2, 2.0)), None, vec![]),
                "{text}"
            );
            let mesh = domain::read(&saved(bytes).1)
                .unwrap()
                .draft
                .build()
                .unwrap();
            assert_eq!((mesh.reference.len(), mesh.area), (4, 2.0), "{text}");
            assert_eq!(
                mesh.part_names.first().map(String::as_str),
                bottom,
                "{text}"
            );
        }
    }
}

#[test]
fn a_domain_is_copied_to_the_last_bit() {
    for (text, _) in PLATES {
        let (_folder, path) = saved(text);
        let copy = saved(domain::self_contained(&path).unwrap());
        let [one, other] =
            [&path, &copy.1].map(|path| domain::read(path).unwrap().draft.build().unwrap());
        assert_eq!(format!("{one:?}"), format!("{other:?}"));
    }
}

#[test]
fn pieces_that_touch_are_pointed_out_and_those_that_overlap_refused() {
    let beside = |x: f64| {
        let text =
            format!("6 2 0\n0 0 0\n1 0 0\n1 1 0\n{x} 0.2 0\n2 0 0\n{x} 0.7 0\n1 2 3 0\n4 5 6 0\n");
        domain::read(&saved(text).1)
            .map(|mesh| mesh.warnings.concat())
            .map_err(|error| error.to_string())
    };
    assert_eq!(beside(1.1), Ok(String::new()));
    assert!(beside(1.0).unwrap().contains("without being joined"));
    assert!(beside(0.8).unwrap_err().contains("overlaps itself"));
}

#[test]
fn a_fault_names_the_file_and_its_line() {
    for (text, _) in PLATES.iter().filter(|(text, _)| text.contains("\n2 1")) {
        let line = 2 + text[..text.rfind("\n2 1").unwrap()].matches('\n').count();
        let (before, after) = text.rsplit_once("\n2 1").unwrap();
        let message = match inspect(format!("{before}\n2 ?{after}")) {
            Ok(found) => found.warnings.concat(),
            Err(message) => message,
        };
        assert!(
            message.contains(&format!("line {line}: ")) && message.contains("`?`"),
            "{text}: {message}"
        );
    }
}

#[test]
fn links_that_run_in_a_circle_are_refused() {
    let xdmf = |body: &str| {
        inspect(format!(
            "<Xdmf xmlns:xi='x'><Domain><Grid>{body}</Grid></Domain></Xdmf>"
        ))
        .unwrap_err()
    };
    assert!(xdmf("<xi:include xpointer='xpointer(//Grid)'/>").contains("holds itself"));
    assert!(xdmf("<xi:include xpointer='xpointer(//Grid/*)'/>").contains("in a circle"));
    assert!(
        xdmf("<xi:include href='plate.dat' xpointer='element(/1/1/1)'/>").contains("holds itself")
    );
}

proptest! {
    #![proptest_config(seeded(4000))]

    #[test]
    fn a_damaged_file_is_judged_or_refused_by_name(which in 0..PLATES.len(), edits in damage()) {
        let bytes = damaged(PLATES[which].0.as_bytes(), &edits);
        let as_domain = domain::read(&saved(&bytes).1).map_err(|error| error.to_string());
        for message in inspect(&bytes).err().into_iter().chain(as_domain.err()) {
            prop_assert!(message.contains("plate.dat"), "{message}");
        }
    }
}
