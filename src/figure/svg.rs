//! A figure as SVG, whose words stay text.

use quick_xml::escape::escape;

use super::model::{Anchor, Colour, Figure, Mark, Text};

pub fn file(figure: &Figure) -> String {
    let [width, height] = figure.size.to_array();
    let marks: String = figure
        .marks
        .iter()
        .map(|mark| element(mark) + "\n")
        .collect();
    format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<svg xmlns="http://www.w3.org/2000/svg" width="{width}pt" height="{height}pt" viewBox="0 0 {width} {height}" font-family="Helvetica, Arial, sans-serif" stroke-linejoin="round">
<rect width="{width}" height="{height}" fill="white"/>
{marks}</svg>
"#
    )
}

fn hex([red, green, blue]: Colour) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

fn element(mark: &Mark) -> String {
    match mark {
        Mark::Line {
            points,
            colour,
            width,
        } => {
            let points: Vec<String> = points
                .iter()
                .map(|at| format!("{:.2},{:.2}", at.x, at.y))
                .collect();
            let (points, colour) = (points.join(" "), hex(*colour));
            format!(
                r#"<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="{width}"/>"#
            )
        }
        Mark::Disc {
            centre,
            radius,
            colour,
        } => {
            let ([x, y], colour) = (centre.to_array(), hex(*colour));
            format!(r#"<circle cx="{x:.2}" cy="{y:.2}" r="{radius}" fill="{colour}"/>"#)
        }
        Mark::Text(Text {
            words,
            at,
            size,
            anchor,
            is_upright,
        }) => {
            let ([x, y], words) = (at.to_array(), escape(words));
            let anchor = match anchor {
                Anchor::Start => "start",
                Anchor::Middle => "middle",
                Anchor::End => "end",
            };
            let turn = match is_upright {
                true => format!(r#" transform="rotate(-90 {x:.2} {y:.2})""#),
                false => String::new(),
            };
            format!(
                r#"<text x="{x:.2}" y="{y:.2}" font-size="{size}" text-anchor="{anchor}"{turn}>{words}</text>"#
            )
        }
    }
}
