use glam::dvec2;

use super::*;

fn chart(name: &str, scale: Scale) -> Chart {
    let point = |x: f64| {
        Some(DataPoint {
            at: dvec2(x, x * x),
            error: Some(2.0),
        })
    };
    let axis = |name: &str| ChartAxis {
        name: name.to_owned(),
        scale: scale.clone(),
        covers: Vec::new(),
    };
    Chart {
        title: "Squares".to_owned(),
        axes: [axis("ε"), axis(name)],
        curves: vec![Curve {
            name: name.to_owned(),
            points: vec![point(1.0), point(10.0), point(100.0), None],
        }],
    }
}

#[test]
fn a_power_law_is_straight_on_logarithmic_axes_and_the_users_words_stay_text() {
    let name = "</text><a>&\"";
    let file =
        String::from_utf8(Format::Svg.file(&chart(name, Scale::Logarithmic).figure())).unwrap();
    let document = roxmltree::Document::parse(&file).unwrap();
    let named = |tag| {
        document
            .descendants()
            .filter(move |node| node.has_tag_name(tag))
    };
    assert_eq!(
        named("text")
            .filter(|node| node.text() == Some(name))
            .count(),
        2
    );
    let centre = |node: roxmltree::Node| {
        ["cx", "cy"].map(|name| node.attribute(name).unwrap().parse().unwrap())
    };
    let discs: Vec<glam::DVec2> = named("circle").map(|node| centre(node).into()).collect();
    assert!(discs[0].midpoint(discs[2]).distance(discs[1]) < 0.02);
    assert!(discs[0].x < discs[2].x && discs[0].y > discs[2].y);
    assert!(!file.contains("NaN"));
}

#[test]
fn the_table_of_a_pdf_leads_to_each_object() {
    let file = String::from_utf8(Format::Pdf.file(&chart("(u)", Scale::Linear).figure())).unwrap();
    let start: usize = file.lines().nth_back(1).unwrap().parse().unwrap();
    let entries: Vec<&str> = file[start..]
        .lines()
        .filter(|line| line.ends_with(" n "))
        .collect();
    assert_eq!(entries.len(), 6);
    for (number, entry) in (1..).zip(entries) {
        let offset: usize = entry[..10].parse().unwrap();
        assert!(file[offset..].starts_with(&format!("{number} 0 obj")));
    }
    // Symbol has ε where other fonts have e.
    assert!(file.contains("/S 10.5 Tf <65> Tj") && file.contains("<287529> Tj"));
}
