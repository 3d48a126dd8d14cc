//! Writes a mesh in format 2.2, so that reading it gives the same mesh to the last bit.

use crate::mesh::Draft;

pub fn draft_file(draft: &Draft) -> String {
    let section = |name: &str, lines: Vec<String>| {
        format!("${name}\n{}\n{}$End{name}\n", lines.len(), lines.concat())
    };
    let name = |dimension: u8| {
        move |(tag, name): (u32, &String)| {
            format!(
                "{dimension} {tag} \"{}\"\n",
                name.replace(char::is_control, " ")
            )
        }
    };
    let surfaces = (1..)
        .zip(draft.regions.iter().map(|region| &region.name))
        .map(name(2));
    let node =
        |(tag, vertex): (u32, &glam::DVec2)| format!("{tag} {:?} {:?} 0\n", vertex.x, vertex.y);

    // Each is its type, its physical group, its entity and its nodes.
    let pins = draft
        .pinned
        .iter()
        .map(|&vertex| (15, 0, vertex, vec![vertex]));
    let lines = draft.lines.iter().map(|line| {
        (
            1,
            line.part.map_or(0, |part| part + 1),
            line.curve,
            line.vertices.to_vec(),
        )
    });
    // A triangle is listed once for each of its regions.
    let triangles = draft.triangles.iter().enumerate().flat_map(|(index, own)| {
        let zone = draft.zones.get(index).copied().unwrap_or(0);
        let holding = (1..)
            .zip(draft.regions.iter())
            .filter(|(_, region)| region.zones.binary_search(&zone).is_ok());
        let mut tags: Vec<u32> = holding.map(|(tag, _)| tag).collect();
        tags.resize(tags.len().max(1), 0);
        tags.into_iter()
            .map(move |tag| (2, tag, zone, own.to_vec()))
    });
    let element =
        |(number, (kind, physical, entity, vertices)): (u32, (u8, u32, u32, Vec<u32>))| {
            let nodes: Vec<String> = vertices
                .iter()
                .map(|vertex| (vertex + 1).to_string())
                .collect();
            format!(
                "{number} {kind} 2 {physical} {} {}\n",
                entity + 1,
                nodes.join(" ")
            )
        };
    [
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n".to_owned(),
        section(
            "PhysicalNames",
            (1..)
                .zip(&draft.part_names)
                .map(name(1))
                .chain(surfaces)
                .collect(),
        ),
        section("Nodes", (1..).zip(&draft.vertices).map(node).collect()),
        section(
            "Elements",
            (1..)
                .zip(pins.chain(lines).chain(triangles))
                .map(element)
                .collect(),
        ),
    ]
    .concat()
}
