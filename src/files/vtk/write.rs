//! Writes a triangle mesh and its solution as a VTU file.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use glam::DVec2;

const VTK_TRIANGLE: u8 = 5;

/// A file that keeps every bit, and is well-formed XML: its arrays are base64, uncompressed.
/// `values` become the point field `u`, and `notes` field data.
pub fn grid_file(
    vertices: &[DVec2],
    triangles: &[[u32; 3]],
    values: &[f64],
    notes: &[(&'static str, f64)],
) -> String {
    let mut file = String::from(concat!(
        "<?xml version=\"1.0\"?>\n",
        "<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"LittleEndian\" header_type=\"UInt64\">\n",
        "<UnstructuredGrid>\n<FieldData>\n",
    ));
    for (name, value) in notes {
        let attributes = format!(r#"type="Float64" Name="{name}" NumberOfTuples="1""#);
        append_array(&mut file, &attributes, [value.to_le_bytes()]);
    }
    let (points, cells) = (vertices.len(), triangles.len());
    file += &format!(
        "</FieldData>\n<Piece NumberOfPoints=\"{points}\" NumberOfCells=\"{cells}\">\n<Points>\n"
    );
    let coordinates = vertices.iter().flat_map(|vertex| [vertex.x, vertex.y, 0.0]);
    let attributes = r#"type="Float64" Name="Points" NumberOfComponents="3""#;
    append_array(&mut file, attributes, coordinates.map(f64::to_le_bytes));

    file += "</Points>\n<Cells>\n";
    let connectivity = triangles
        .as_flattened()
        .iter()
        .map(|vertex| vertex.to_le_bytes());
    append_array(
        &mut file,
        r#"type="Int32" Name="connectivity""#,
        connectivity,
    );
    let ends = (1..=cells as u32).map(|cell| (3 * cell).to_le_bytes());
    append_array(&mut file, r#"type="Int32" Name="offsets""#, ends);
    append_array(
        &mut file,
        r#"type="UInt8" Name="types""#,
        (0..cells).map(|_| [VTK_TRIANGLE]),
    );

    file += "</Cells>\n<PointData Scalars=\"u\">\n";
    append_array(
        &mut file,
        r#"type="Float64" Name="u""#,
        values.iter().map(|u| u.to_le_bytes()),
    );
    file + "</PointData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n"
}

fn append_array<const WIDTH: usize>(
    file: &mut String,
    attributes: &str,
    numbers: impl IntoIterator<Item = [u8; WIDTH]>,
) {
    let numbers: Vec<[u8; WIDTH]> = numbers.into_iter().collect();
    let data = numbers.as_flattened();
    *file += &format!("<DataArray {attributes} format=\"binary\">");
    STANDARD.encode_string([&(data.len() as u64).to_le_bytes(), data].concat(), file);
    *file += "</DataArray>\n";
}
