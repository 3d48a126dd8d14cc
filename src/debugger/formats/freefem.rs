//! Reads FreeFEM's `.msh`: three counts, then vertices, triangles and edges, each with a label.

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
        let (vertices, triangles, edges) = (
            file.count("vertices")?,
            file.count("triangles")?,
            file.size()?,
        );
        let mut first = file.clone().line()?;
        if first.reals(4).is_ok() && !first.has_more() {
            return Err(Fault::three_dimensional(
                "its vertices have three coordinates",
            ));
        }
        let mut mesh = Dataset::default();
        mesh.shares_points = true;
        for _ in 0..vertices {
            mesh.add_point(file.point(2)?)?;
            file.integer()?;
        }
        for (count, kind, nodes) in [(triangles, kind::TRIANGLE, 3), (edges, kind::LINE, 2)] {
            for _ in 0..count {
                mesh.add_listed(kind, &file.reals(nodes)?, 1.0)?;
                mesh.label(file.integer()?)?;
            }
        }
        Ok(mesh)
    })
}
