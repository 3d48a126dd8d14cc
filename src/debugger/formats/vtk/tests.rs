use std::io::Write;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use flate2::Compression;
use flate2::write::ZlibEncoder;
use glam::{DVec2, DVec3};
use proptest::prelude::*;

use super::*;
use crate::debugger::formats::content::{Entry, Part};
use crate::debugger::formats::dataset::{Centring, Field};
use crate::debugger::formats::listing::list;
use crate::debugger::formats::number::Number;
use crate::debugger::formats::planar::Planar;
use crate::debugger::formats::reader::FrameReader;
use crate::testing::{damage, damaged, seeded};

const POINTS: [f64; 15] = [0., 0., 2., 1., 0., 2., 1., 1., 2., 0., 1., 2., 2.5, 0., 2.];
const HEAT: [f64; 5] = [-3., 1., 4., -1., 5.];

/// Writes a vertex, a quadrilateral, a line and a six-node triangle, in one of VTK's many ways.
#[derive(Clone, Copy, Debug)]
struct Style {
    /// `ascii`, `binary`, or the encoding of appended data.
    format: &'static str,
    zlib: bool,
    wide: bool,
    big_endian: bool,
}

impl Style {
    fn all() -> impl Iterator<Item = Self> {
        ["ascii", "binary", "base64", "raw"]
            .into_iter()
            .flat_map(|format| {
                (0..8).map(move |k| Self {
                    format,
                    zlib: k & 1 > 0,
                    wide: k & 2 > 0,
                    big_endian: k & 4 > 0,
                })
            })
    }

    fn bytes(self, kind: &str, values: &[f64]) -> Vec<u8> {
        let one = |&value: &f64| {
            let mut bytes = match kind {
                "Float64" => value.to_le_bytes().to_vec(),
                "Float32" => (value as f32).to_le_bytes().to_vec(),
                _ => {
                    let bits: usize = kind
                        .trim_start_matches(char::is_alphabetic)
                        .parse()
                        .unwrap();
                    (value as i64).to_le_bytes()[..bits / 8].to_vec()
                }
            };
            if self.big_endian {
                bytes.reverse();
            }
            bytes
        };
        values.iter().flat_map(one).collect()
    }

    fn header_type(self) -> &'static str {
        if self.wide { "UInt64" } else { "UInt32" }
    }

    fn packed(self, kind: &str, values: &[f64]) -> Vec<u8> {
        const BLOCK: usize = 32;
        let mut data = self.bytes(kind, values);
        let mut header = vec![data.len()];
        if self.zlib {
            let deflate = |block: &[u8]| {
                let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
                encoder.write_all(block).unwrap();
                encoder.finish().unwrap()
            };
            let blocks: Vec<Vec<u8>> = data.chunks(BLOCK).map(deflate).collect();
            header = vec![blocks.len(), BLOCK, data.len() % BLOCK];
            header.extend(blocks.iter().map(Vec::len));
            data = blocks.concat();
        }
        let header: Vec<f64> = header.into_iter().map(|word| word as f64).collect();
        let header = self.bytes(self.header_type(), &header);
        match (self.format, self.zlib) {
            ("raw", _) => [header, data].concat(),
            (_, true) => (STANDARD.encode(header) + &STANDARD.encode(data)).into_bytes(),
            _ => STANDARD.encode([header, data].concat()).into_bytes(),
        }
    }

    fn file(self) -> Vec<u8> {
        let mut appended = Vec::new();
        let mut array = |name: &str, kind: &str, width: usize, values: &[f64]| {
            let packed = self.packed(kind, values);
            let rest = match self.format {
                "ascii" => format!(
                    "\"ascii\">{}",
                    values
                        .iter()
                        .fold(String::new(), |all, v| format!("{all} {v}"))
                ),
                "binary" => format!("\"binary\">\n  {}\n", str::from_utf8(&packed).unwrap()),
                _ => format!("\"appended\" offset=\"{}\">", appended.len()),
            };
            appended.extend(packed);
            format!(
                "<DataArray type=\"{kind}\" Name=\"{name}\" NumberOfComponents=\"{width}\" format={rest}\
                 <InformationKey><Value>7</Value></InformationKey></DataArray>"
            )
        };
        let (real, index) = if self.wide {
            ("Float64", "Int64")
        } else {
            ("Float32", "UInt32")
        };
        let mut file = format!(
            "<VTKFile type=\"UnstructuredGrid\" byte_order=\"{}Endian\" header_type=\"{}\" {}><UnstructuredGrid>\
             <Piece NumberOfPoints=\"5\" NumberOfCells=\"4\"><Points>{}</Points><Cells>{}{}{}</Cells>\
             <PointData>{}{}</PointData></Piece></UnstructuredGrid>",
            if self.big_endian { "Big" } else { "Little" },
            self.header_type(),
            if self.zlib { "compressor=\"vtkZLibDataCompressor\"" } else { "" },
            array("Points", real, 3, &POINTS),
            array("connectivity", index, 1, &[4., 0., 1., 2., 3., 0., 1., 1., 4., 2., 0., 0., 0.]),
            array("offsets", index, 1, &[1., 5., 7., 13.]),
            array("types", "UInt8", 1, &[1., 9., 3., 22.]),
            array("shift", real, 2, &[3., 4.].repeat(5)),
            array("heat &amp; light", "Int16", 1, &HEAT),
        )
        .into_bytes();
        if matches!(self.format, "raw" | "base64") {
            file.extend(format!("<AppendedData encoding=\"{}\">\n _", self.format).bytes());
            file.extend(appended.into_iter().chain(*b"\n</AppendedData>"));
        }
        [&file[..], b"</VTKFile>"].concat()
    }
}

fn text() -> String {
    String::from_utf8(Style::all().next().unwrap().file()).unwrap()
}

fn read(path: &Path) -> Result<Dataset, String> {
    let read = FrameReader::default().read(&[path.to_owned().into()], &|_| true);
    let dataset = read.map_err(|error| error.to_string())?;
    Planar::of(&dataset).map_err(|fault| fault.to_string())?;
    Ok(dataset)
}

fn open(bytes: impl AsRef<[u8]>) -> Result<Dataset, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("frame.vtu");
    std::fs::write(&path, bytes).unwrap();
    read(&path)
}

fn values<'d>(dataset: &'d Dataset, name: &str) -> &'d [f64] {
    dataset.field(name).unwrap().values.as_ref().unwrap()
}

#[test]
fn every_encoding_gives_the_same_grid() {
    for style in Style::all() {
        let grid = open(style.file()).unwrap_or_else(|error| panic!("{style:?}: {error}"));
        assert_eq!(
            (grid.cell(1), grid.cell(3)),
            ((9, &[0, 1, 2, 3][..]), (22, &[1, 4, 2, 0, 0, 0][..]))
        );
        assert_eq!(grid.points[4], DVec3::new(2.5, 0.0, 2.0));
        assert_eq!(values(&grid, "shift"), [3., 4.].repeat(5));
        assert_eq!(values(&grid, "heat & light"), HEAT);
    }
}

#[test]
fn a_damaged_field_keeps_its_cause_and_spares_the_mesh() {
    let grid = open(text().replace(" -3 1 4", " *** 1 4")).unwrap();
    let cause = grid
        .field("heat & light")
        .unwrap()
        .values
        .as_ref()
        .unwrap_err();
    assert!(cause.contains("`***`"), "{cause}");
}

#[test]
fn points_and_cells_count_on_from_piece_to_piece() {
    let (first, second) = (text(), text().replace("2.5", "3.5"));
    let piece =
        &second[second.find("<Piece").unwrap()..second.find("</UnstructuredGrid>").unwrap()];
    let double = open(first.replace("</Piece>", &format!("</Piece>{piece}"))).unwrap();
    assert_eq!(double.cell(5), (9, &[5, 6, 7, 8][..]));
    assert_eq!(values(&double, "heat & light"), HEAT.repeat(2));

    let folder = tempfile::tempdir().unwrap();
    let pieces = r#"<Piece Source="a.vtu"/><Piece Source="C:\old\run\b.vtu"/>"#;
    let parallel = format!("<VTKFile><PUnstructuredGrid>{pieces}</PUnstructuredGrid></VTKFile>");
    for (name, text) in [
        ("all.pvtu", &parallel),
        ("a.vtu", &first),
        ("b.vtu", &second),
    ] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    assert_eq!(read(&folder.path().join("all.pvtu")).unwrap(), double);

    std::fs::write(folder.path().join("a.vtu"), parallel).unwrap();
    assert!(
        read(&folder.path().join("all.pvtu"))
            .unwrap_err()
            .contains("in a circle")
    );
}

#[test]
fn what_is_written_is_read_to_the_last_bit() {
    let points = [
        DVec2::new(0.1, 1e-300),
        DVec2::new(1.0 / 3.0, 0.2),
        DVec2::new(-7e100, 0.3),
    ];
    let heights = [f64::MIN_POSITIVE, -1.0 / 7.0, f64::MAX];
    let mut grid = open(grid_file(
        &points,
        &[[2, 0, 1]],
        &heights,
        &[("TimeValue", 0.1 + 0.2)],
    ))
    .unwrap();
    assert_eq!(
        (&grid.points[..], values(&grid, "u")),
        (&points.map(|own| own.extend(0.0))[..], &heights[..])
    );
    assert_eq!(
        (grid.cell(0), grid.notes[0].1),
        ((5, &[2, 0, 1][..]), 0.1 + 0.2)
    );

    let field = Field::new("\"/><b & 'c'", Centring::Cell, 2, Number::Signed(2));
    grid.add_field(field, &|_| true, |_| Ok(vec![-5.0, 6.0]));
    assert_eq!(open(dataset_file(&grid)).unwrap(), grid);
}

#[test]
fn grids_that_cannot_be_used_are_refused_with_the_cause() {
    for (from, to, wanted) in [
        (
            " 1 9 3 22",
            " 1 10 3 22",
            "three-dimensional: cell 1 is a volume",
        ),
        (
            "2.5 0 2",
            "2.5 0 2.1",
            "three-dimensional: z runs from 2 to 2.1",
        ),
        (" 1 9 3 22", " 1 4 3 4", "no triangles"),
        (" 1 9 3 22", " 1 9 5 22", "cell 2 has 2 points"),
        (" 1 4 2 0", " 1 5 2 0", "cell 3 names point 5"),
        (" 1 5 7 13", " 1 8 7 13", "out of order"),
        ("2.5", "2,5", "`Points` holds `2,5`"),
        (
            "Points=\"5\"",
            "Points=\"6\"",
            "has 15 values, where 18 are needed",
        ),
        ("Points=\"5\"", "Points=\"99999999999\"", "limit"),
        (" 1 5 7 13", " 1 5 7 1e12", "limit of 1 GiB"),
        ("<VTKFile", "<Other", "neither VTK nor XDMF"),
    ] {
        let message = open(text().replacen(from, to, 1)).unwrap_err();
        assert!(message.contains(wanted), "{to}: {message}");
    }
}

#[test]
fn unpacking_stops_at_what_the_mesh_has_room_for() {
    let style = Style {
        format: "binary",
        zlib: true,
        wide: true,
        big_endian: false,
    };
    let [sound, swollen] =
        [&POINTS[..], &[0.0; 999]].map(|v| String::from_utf8(style.packed("Float64", v)).unwrap());
    let file = String::from_utf8(style.file())
        .unwrap()
        .replace(&sound, &swollen);
    assert!(open(file).unwrap_err().contains("more than the 15 values"));
}

#[test]
fn a_file_cut_off_anywhere_says_so() {
    for file in Style::all().step_by(7).map(Style::file) {
        for length in (1..file.len() - "></VTKFile>".len()).step_by(5) {
            let message = open(&file[..length]).unwrap_err();
            assert!(message.contains("cut off"), "{length}: {message}");
        }
    }
}

#[test]
fn a_collection_joins_parts_and_sorts_by_time() {
    let folder = tempfile::tempdir().unwrap();
    let sets = [
        ("10", 0, "e"),
        ("2", 0, "a"),
        ("2", 1, "b"),
        ("2.0", 0, "c"),
        ("2", 1, "sub\\d"),
    ]
    .map(|(time, part, file)| format!("<DataSet timestep='{time}' part='{part}' file='{file}'/>"));
    let path = folder.path().join("run.pvd");
    std::fs::write(
        &path,
        format!(
            "<VTKFile><Collection>{}</Collection></VTKFile>",
            sets.concat()
        ),
    )
    .unwrap();
    let entry = |time, names: &[&str]| Entry {
        time: Some(time),
        parts: names
            .iter()
            .map(|name| Part::from(folder.path().join(name)))
            .collect(),
    };
    let expected = [
        entry(2.0, &["a", "b"]),
        entry(2.0, &["c", "sub/d"]),
        entry(10.0, &["e"]),
    ];
    assert_eq!(list(&path).unwrap().entries, expected);

    std::fs::write(
        &path,
        format!("<VTKFile><Collection>{}<DataSet time", sets.concat()),
    )
    .unwrap();
    let unfinished = list(&path).unwrap();
    assert!(unfinished.entries == expected && unfinished.warnings[0].contains("cut off"));
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn a_damaged_file_is_refused_or_gives_a_consistent_grid(style in 0..32_usize, edits in damage()) {
        let file = damaged(&Style::all().nth(style).unwrap().file(), &edits);
        if let Ok(grid) = open(file) {
            let mut nodes = grid.cells().flat_map(|(_, nodes)| nodes);
            prop_assert!(nodes.all(|&node| (node as usize) < grid.points.len()));
        }
    }
}
