//! Reads FreeFEM's `.msh`: three counts, then vertices, elements and sides, each with a label.

use super::dataset::Dataset;
use super::error::Fault;
use super::kind;
use super::scanner::Scanner;

/// The format has no mark but its first line.
pub fn recognises(head: &[u8]) -> bool {
    let counts = |mut line: Scanner| (0..3).all(|_| line.size().is_ok()) && !line.has_more();
    Scanner::new(head, Some(b'#')).line().is_ok_and(counts)
}

pub fn parse(bytes: &[u8]) -> Result<Dataset, Fault> {
    Scanner::new(bytes, Some(b'#')).read(|file| {
        let (vertices, elements, sides) = (
            file.count("vertices")?,
            file.count("elements")?,
            file.size()?,
        );
        let mut first = file.clone().line()?;
        let is_solid = first.reals(4).is_ok() && !first.has_more();
        let (dimension, kinds) = match is_solid {
            true => (3, [kind::TETRAHEDRON, kind::TRIANGLE]),
            false => (2, [kind::TRIANGLE, kind::LINE]),
        };
        let mut mesh = Dataset::default();
        (mesh.shares_points, mesh.layout.width) = (true, dimension);
        for _ in 0..vertices {
            mesh.layout.points.push(file.position as u32);
            mesh.add_point(file.point(dimension)?)?;
            file.integer()?;
        }
        for (count, kind) in [elements, sides].into_iter().zip(kinds) {
            for _ in 0..count {
                mesh.place_cell(file.position);
                mesh.add_listed(kind, &file.reals(kind::dimension(kind) + 1)?, 1.0)?;
                mesh.label(file.integer()?)?;
            }
        }
        Ok(mesh)
    })
}
