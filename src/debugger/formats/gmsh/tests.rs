use proptest::prelude::*;

use crate::files::domain;
use crate::mesh::Topology;
use crate::mesh::tests::{assert_sound, part_length, pinned};
use crate::testing::{damage, damaged, seeded};

const NAMES: &str =
    "$PhysicalNames\n3\n1 5 \"cold wall\"\n1 7 \"seam\"\n2 5 \"steel\"\n$EndPhysicalNames\n";

/// A 2 × 1 plate at z = 3: a quadrilateral, then a second surface of two triangles, one clockwise.
/// The bottom is in two groups, one of them unnamed. Node 99 is unused.
const PLATE_2: &str = "$Comments\n$Nodes are below\n$EndComments\n$Nodes\n#7\n\
    i40 r0 r1 r3\ni10 r0 r0 r3\ni20 r1 r0 r3\ni99 r5 r5 r8\ni30 r2 r0 r3\ni50 r1 r1 r3\ni60 r2 r1 r3\n\
    $EndNodes\n$Elements\n#9\n\
    e1,1,2 i5 i1 i10 i20\ne2,1,2 i5 i1 i20 i30\ne3,1,2 i6 i1 i10 i20\ne4,1,2 i6 i1 i20 i30\n\
    e5,1,2 i7 i2 i20 i50\ne6,3,2 i5 i1 i10 i20 i50 i40\n\
    e7,2,2 i5 i2 i20 i30 i60\ne8,2,2 i5 i2 i20 i50 i60\ne9,2,2 i8 i2 i30 i60 i20\n$EndElements\n";

const PLATE_4: &str = "$Entities\ns0 s2 s0 s0\n\
    i1 r0 r0 r3 r2 r0 r3 s2 i5 i-6 s0\ni2 r1 r0 r3 r1 r1 r3 s1 i7 s0\n$EndEntities\n\
    $Nodes\ns2 s7 s10 s99\ni1 i1 i1 s2\ns20\ns10\nr1 r0 r3 r0.5\nr0 r0 r3 r0\n\
    i2 i1 i0 s5\ns40\ns99\ns30\ns50\ns60\nr0 r1 r3\nr5 r5 r3\nr2 r0 r3\nr1 r1 r3\nr2 r1 r3\n$EndNodes\n\
    $Elements\ns4 s6 s1 s6\ni1 i1 i1 s2\ns1 s10 s20\ns2 s20 s30\ni1 i2 i8 s1\ns3 s20 s50 s99\n\
    i2 i1 i3 s1\ns4 s10 s20 s50 s40\n\
    i2 i2 i9 s2\ns5 s20 s30 s60 s99 s99 s99\ns6 s20 s50 s60 s99 s99 s99\n$EndElements\n";

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Text,
    Little,
    Big,
}

/// Spells out a template, whose words are `i`nts, `s`izes, `r`eals, `#` counts, and the heads of
/// `e`lements: number, type and count of tags.
fn spelled(version: &str, template: &str, form: Form) -> Vec<u8> {
    let number = |word: &str| -> Vec<u8> {
        let (kind, digits) = word.split_at(1);
        let mut bytes = match kind {
            _ if form == Form::Text => {
                return format!("{} ", digits.replace(',', " ")).into_bytes();
            }
            "i" => digits.parse::<i32>().unwrap().to_le_bytes().to_vec(),
            "s" => digits.parse::<u64>().unwrap().to_le_bytes().to_vec(),
            _ => digits.parse::<f64>().unwrap().to_le_bytes().to_vec(),
        };
        if form == Form::Big {
            bytes.reverse();
        }
        bytes
    };
    let (flag, one) = if form == Form::Text {
        (0, "")
    } else {
        (1, "i1\n")
    };
    let mut file = format!("$MeshFormat\n{version} {flag} 8\n").into_bytes();
    let mut in_data = false;
    for line in format!("{one}$EndMeshFormat\n{template}").lines() {
        if line.starts_with(['$', '#']) {
            file.extend(std::mem::take(&mut in_data).then_some(b'\n'));
            file.extend(line.trim_start_matches('#').bytes().chain(*b"\n"));
            continue;
        }
        for word in line.split(' ') {
            match word
                .strip_prefix('e')
                .map(|head| head.split(',').collect::<Vec<_>>())
            {
                Some(head) if form != Form::Text => {
                    file.extend(
                        [head[1], "1", head[2], head[0]]
                            .map(|n| number(&format!("i{n}")))
                            .concat(),
                    );
                }
                _ => file.extend(number(word)),
            }
        }
        in_data = form != Form::Text;
        file.extend((!in_data).then_some(b'\n'));
    }
    [file, NAMES.into()].concat()
}

fn plates() -> Vec<Vec<u8>> {
    let both = |form| [spelled("2.2", PLATE_2, form), spelled("4.1", PLATE_4, form)];
    [Form::Text, Form::Little, Form::Big]
        .into_iter()
        .flat_map(both)
        .collect()
}

fn open(bytes: impl AsRef<[u8]>) -> Result<Topology, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("part.msh");
    std::fs::write(&path, bytes).unwrap();
    let draft = domain::read(&path)
        .map_err(|error| error.to_string())?
        .draft;
    draft.build().map_err(|error| format!("part.msh: {error}"))
}

fn text_2(nodes: &[&str], elements: &[&str]) -> String {
    let list = |name: &str, lines: &[&str]| {
        format!(
            "${name}\n{}\n{}\n$End{name}\n",
            lines.len(),
            lines.join("\n")
        )
    };
    format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n{}{}",
        list("Nodes", nodes),
        list("Elements", elements)
    )
}

#[test]
fn every_format_and_encoding_gives_the_same_plate() {
    let text = String::from_utf8(spelled("2.2", PLATE_2, Form::Text)).unwrap();
    let saved_by_editors = [
        text.replace('\n', "\r\n").into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        format!("\u{feff}{}", text.trim_end()).into_bytes(),
        format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect(),
    ];
    for file in plates().into_iter().chain(saved_by_editors) {
        let mesh = open(file).unwrap();
        assert_sound(&mesh);
        assert_eq!(
            (mesh.triangles.len(), mesh.reference.len(), mesh.area),
            (4, 6, 2.0)
        );
        assert_eq!(mesh.part_names, ["cold wall", "6"]);
        assert_eq!(mesh.inner_names, ["seam"]);
        assert_eq!(
            (part_length(&mesh, "cold wall"), part_length(&mesh, "6")),
            (2.0, 2.0)
        );
        assert_eq!(mesh.curves.len(), 7);
    }
}

#[test]
fn the_ends_of_curves_stay_on_a_straight_side() {
    let nodes = ["1 0 0 0", "2 1 0 0", "3 2 0 0", "4 0 1 0"];
    let pins = |more: &[&str]| {
        let elements = [&["1 2 2 1 1 1 2 4", "2 2 2 1 1 2 3 4"], more].concat();
        pinned(&open(text_2(&nodes, &elements)).unwrap()).len()
    };
    assert_eq!(pins(&["3 1 2 9 1 1 2", "4 1 2 9 1 2 3"]), 3);
    assert_eq!(pins(&["3 1 2 9 1 1 2", "4 1 2 9 2 2 3"]), 4);
    assert_eq!(pins(&["3 1 2 9 1 1 2"]), 4);
    assert_eq!(pins(&["3 15 2 0 1 2"]), 4);
}

#[test]
fn a_dart_is_cut_along_the_diagonal_inside_it() {
    let nodes = ["1 0 0 0", "2 9 1 0", "3 0 2 0", "4 1 1 0"];
    assert_eq!(open(text_2(&nodes, &["1 3 0 1 2 3 4"])).unwrap().area, 8.0);
}

#[test]
fn meshes_that_cannot_be_used_are_refused_with_the_cause() {
    let nodes = [
        "1 0 0 0",
        "2 1e-6 0 0",
        "3 0 1e-6 0",
        "4 0 0 1e-9",
        "5 2e-6 0 0",
    ];
    let with = |element: &str| text_2(&nodes, &[element]);
    let sound = with("1 2 0 1 2 3");
    assert_eq!(open(&sound).unwrap().triangles.len(), 1);
    for (file, wanted) in [
        (with("1 4 0 1 2 3 4"), "the mesh is three-dimensional"),
        (with("1 2 0 2 3 4"), "tilted or curved"),
        (with("1 1 0 1 2"), "lacks a physical group"),
        (
            with("8 2 0 1 2 5"),
            "element 8: the triangle with corners (0, 0), (1e-6, 0) and (2e-6, 0) has zero area",
        ),
        (with("8 2 0 1 2 6"), "element 8 names node 6"),
        (with("8 777 0 1"), "element type 777"),
        (sound.replace("5 2e-6", "1 2e-6"), "node 1 is listed twice"),
        (
            sound.replace("2 1e-6", "2 0,5"),
            "line 7: expected a number, with a point for decimals, found `0,5`",
        ),
        (
            sound.replace("2 1e-6", "2 nan"),
            "line 7: expected finite coordinates",
        ),
        (
            sound.replace("$Nodes\n5", "$Nodes\n99999999999"),
            "more than the file holds",
        ),
        (sound.replace("2.2", "3"), "format 3 is not supported"),
        (String::new(), "it is empty"),
        ("Point(1) = {0, 0, 0};".to_owned(), "not a Gmsh mesh"),
    ] {
        let message = open(file).unwrap_err();
        assert!(
            message.contains("part.msh") && message.contains(wanted),
            "{message}"
        );
    }
}

#[test]
fn a_file_cut_off_anywhere_says_so() {
    for file in plates() {
        for length in ("$MeshFormat\n2.2 0 8\n".len()..file.len() - NAMES.len() - 1).step_by(3) {
            let message = open(&file[..length]).unwrap_err();
            assert!(message.contains("cut off"), "{length}: {message}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn a_damaged_file_is_read_or_refused_by_name(which in 0..6_usize, edits in damage()) {
        match open(damaged(&plates()[which], &edits)) {
            Ok(mesh) => prop_assert!((0..mesh.triangles.len()).all(|t| !mesh.corners(&mesh.reference, t).is_inverted())),
            Err(message) => prop_assert!(message.contains("part.msh"), "{message}"),
        }
    }
}
