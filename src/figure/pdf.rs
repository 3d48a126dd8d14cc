//! A figure as a PDF of one page, whose words stay text.

use glam::DVec2;

use super::fonts::{self, Font};
use super::model::{Anchor, Colour, Figure, Mark, Text};

pub fn file(figure: &Figure) -> String {
    let [width, height] = figure.size.to_array();
    let marks: String = figure
        .marks
        .iter()
        .map(|mark| operators(mark) + "\n")
        .collect();
    // In a PDF y runs upward.
    let content = format!("1 0 0 -1 0 {height} cm 1 j\n{marks}");
    let objects = [
        "<< /Type /Catalog /Pages 2 0 R >>".to_owned(),
        "<< /Type /Pages /Kids [3 0 R] /Count 1 >>".to_owned(),
        format!(
            "<< /Type /Page /Parent 2 0 R /MediaBox [0 0 {width} {height}] /Contents 4 0 R /Resources << /Font << /H 5 0 R /S 6 0 R >> >> >>"
        ),
        format!(
            "<< /Length {} >>\nstream\n{content}\nendstream",
            content.len()
        ),
        "<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica /Encoding /WinAnsiEncoding >>"
            .to_owned(),
        "<< /Type /Font /Subtype /Type1 /BaseFont /Symbol >>".to_owned(),
    ];
    let (mut file, mut offsets) = ("%PDF-1.4\n".to_owned(), String::new());
    for (number, object) in (1..).zip(&objects) {
        offsets += &format!("{:010} 00000 n \n", file.len());
        file += &format!("{number} 0 obj\n{object}\nendobj\n");
    }
    let (count, start) = (objects.len() + 1, file.len());
    file + &format!(
        "xref\n0 {count}\n0000000000 65535 f \n{offsets}trailer\n<< /Size {count} /Root 1 0 R >>\nstartxref\n{start}\n%%EOF\n"
    )
}

fn pair(point: DVec2) -> String {
    format!("{:.2} {:.2}", point.x, point.y)
}

fn pen(colour: Colour, width: f64) -> String {
    let [red, green, blue] = colour.map(|part| f64::from(part) / 255.0);
    format!("{red:.3} {green:.3} {blue:.3} RG {width:.2} w")
}

fn operators(mark: &Mark) -> String {
    match mark {
        Mark::Line { points, .. } if points.len() < 2 => String::new(),
        Mark::Line {
            points,
            colour,
            width,
        } => {
            let onward: String = points[1..].iter().map(|&at| pair(at) + " l ").collect();
            format!(
                "{} 0 J {} m {onward}S",
                pen(*colour, *width),
                pair(points[0])
            )
        }
        // A line of no length with round ends.
        Mark::Disc {
            centre,
            radius,
            colour,
        } => format!(
            "{} 1 J {1} m {1} l S",
            pen(*colour, 2.0 * radius),
            pair(*centre)
        ),
        Mark::Text(text) => shown(text),
    }
}

fn shown(text: &Text) -> String {
    let along = if text.is_upright {
        DVec2::NEG_Y
    } else {
        DVec2::X
    };
    let before = match text.anchor {
        Anchor::Start => 0.0,
        Anchor::Middle => 0.5,
        Anchor::End => 1.0,
    };
    let start = text.at - along * before * fonts::width(&text.words, text.size);
    let mut operators = format!(
        "BT {} {} {} Tm",
        pair(along),
        pair(-along.perp()),
        pair(start)
    );
    let glyphs: Vec<(Font, u8)> = text.words.chars().map(fonts::glyph).collect();
    for run in glyphs.chunk_by(|a, b| a.0 == b.0) {
        let font = if run[0].0 == Font::Symbol { 'S' } else { 'H' };
        let codes: String = run.iter().map(|(_, code)| format!("{code:02x}")).collect();
        operators += &format!(" /{font} {} Tf <{codes}> Tj", text.size);
    }
    operators + " ET"
}
