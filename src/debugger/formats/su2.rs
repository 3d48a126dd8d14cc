//! Reads SU2's native mesh format, with its markers.

use super::dataset::Dataset;
use super::error::Fault;
use super::scanner::Scanner;
use super::{kind, text};

const COMMENT: Option<u8> = Some(b'%');

/// `head` is in lower case.
pub fn recognises(head: &[u8]) -> bool {
    let first = Scanner::new(head, COMMENT).word();
    first.is_ok_and(|word| {
        [&b"ndime"[..], b"nzone", b"izone"]
            .iter()
            .any(|key| word.starts_with(key))
    })
}

pub fn parse(bytes: &[u8]) -> Result<Dataset, Fault> {
    Scanner::new(bytes, COMMENT).read(zones)
}

fn zones(file: &mut Scanner) -> Result<Dataset, Fault> {
    let (mut whole, mut zone) = (Dataset::default(), Dataset::default());
    let (mut dimension, mut marker, mut markers_to_come) = (2, String::new(), 0);
    while file.has_more() {
        let mut line = file.line()?;
        let key = line
            .take_until(|byte| byte == b'=')
            .trim_ascii()
            .to_ascii_uppercase();
        if line.take(1).is_err() {
            continue;
        }
        match &key[..] {
            b"NDIME" => {
                dimension = line.dimension()?;
                whole.append(std::mem::take(&mut zone).checked()?)?;
            }
            b"NPOIN" => {
                for _ in 0..file.fitting(line.size()?, "points")? {
                    zone.layout.points.push(file.position as u32);
                    zone.add_point(file.line()?.point(dimension)?)?;
                }
            }
            b"NELEM" => {
                for _ in 0..file.fitting(line.size()?, "elements")? {
                    element(file, &mut zone)?;
                }
            }
            b"NMARK" => markers_to_come = line.size()?,
            b"MARKER_TAG" => marker = text::decode(line.rest().trim_ascii()),
            b"MARKER_ELEMS" => {
                markers_to_come = markers_to_come.saturating_sub(1);
                for _ in 0..file.fitting(line.size()?, "elements")? {
                    if file.accept("SEND_TO=") {
                        file.rest_of_line();
                    }
                    element(file, &mut zone)?;
                    zone.add_to_group(&marker)?;
                }
            }
            _ => {}
        }
    }
    if markers_to_come > 0 || zone.points.is_empty() || zone.cell_count() == 0 {
        return Err(Fault::cut_off());
    }
    whole.append(zone.checked()?)?;
    (
        whole.shares_points,
        whole.has_either_prism,
        whole.layout.width,
    ) = (true, true, dimension);
    Ok(whole)
}

/// SU2 has VTK's types.
fn element(file: &mut Scanner, zone: &mut Dataset) -> Result<(), Fault> {
    file.has_more();
    let (start, mut line) = (file.position, file.line()?);
    let code = line.size()?;
    zone.place_cell(start + line.position);
    let (kind, count) = match u8::try_from(code) {
        Ok(kind @ kind::VERTEX) => (kind, 1),
        Ok(kind @ kind::LINE) => (kind, 2),
        Ok(kind @ kind::TRIANGLE) => (kind, 3),
        Ok(kind @ (kind::QUADRILATERAL | kind::TETRAHEDRON)) => (kind, 4),
        Ok(kind @ kind::PYRAMID) => (kind, 5),
        Ok(kind @ kind::WEDGE) => (kind, 6),
        Ok(kind @ kind::HEXAHEDRON) => (kind, 8),
        _ => {
            return Err(Fault::unusable(format!(
                "elements of type {code} are not read"
            )));
        }
    };
    zone.add_listed(kind, &line.reals(count)?, 0.0)
}
