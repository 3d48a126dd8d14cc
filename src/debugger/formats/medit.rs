//! Reads Medit's `.mesh` and `.meshb`, which MMG, BAMG and FreeFEM write too.

use glam::DVec3;

use super::dataset::Dataset;
use super::error::Fault;
use super::kind;
use super::layout::Encoding;
use super::number::{self, Number};
use super::scanner::Scanner;

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Dimension,
    Vertices,
    /// With their kind and their number of nodes.
    Cells(u8, usize),
    Pinned,
    /// Elements whose order of nodes the file may choose.
    HighOrder,
    End,
}

/// The keyword in a text file, and the code in a binary one.
const SECTIONS: [(&str, u8, Section); 28] = [
    ("dimension", 3, Section::Dimension),
    ("vertices", 4, Section::Vertices),
    ("edges", 5, Section::Cells(kind::LINE, 2)),
    ("triangles", 6, Section::Cells(kind::TRIANGLE, 3)),
    ("quadrilaterals", 7, Section::Cells(kind::QUADRILATERAL, 4)),
    ("tetrahedra", 8, Section::Cells(kind::TETRAHEDRON, 4)),
    ("prisms", 9, Section::Cells(kind::WEDGE, 6)),
    ("hexahedra", 10, Section::Cells(kind::HEXAHEDRON, 8)),
    ("corners", 13, Section::Pinned),
    ("requiredvertices", 15, Section::Pinned),
    ("trianglesp2", 24, Section::Cells(kind::TRIANGLE_6, 6)),
    ("edgesp2", 25, Section::Cells(kind::QUADRATIC_LINE, 3)),
    (
        "quadrilateralsq2",
        27,
        Section::Cells(kind::QUADRILATERAL_9, 9),
    ),
    ("tetrahedrap2", 30, Section::Cells(kind::TETRAHEDRON_10, 10)),
    ("hexahedraq2", 33, Section::HighOrder),
    ("pyramids", 49, Section::Cells(kind::PYRAMID, 5)),
    ("end", 54, Section::End),
    ("prismsp2", 86, Section::HighOrder),
    ("pyramidsp2", 87, Section::HighOrder),
    ("quadrilateralsq3", 88, Section::HighOrder),
    ("quadrilateralsq4", 89, Section::HighOrder),
    ("trianglesp3", 90, Section::HighOrder),
    ("trianglesp4", 91, Section::HighOrder),
    ("tetrahedrap3", 96, Section::HighOrder),
    ("tetrahedrap4", 97, Section::HighOrder),
    ("hexahedraq3", 98, Section::HighOrder),
    ("hexahedraq4", 99, Section::HighOrder),
    ("pentahedra", 9, Section::Cells(kind::WEDGE, 6)),
];

/// A binary file starts with the integer 1.
pub fn is_binary(bytes: &[u8]) -> bool {
    matches!(bytes, [1, 0, 0, 0, ..] | [0, 0, 0, 1, ..])
}

#[derive(Clone, Copy)]
struct Binary {
    big_endian: bool,
    version: u8,
}

struct Source<'a, 's> {
    file: &'s mut Scanner<'a>,
    binary: Option<Binary>,
    /// Where the next section of a binary file starts.
    next: usize,
}

pub fn parse(bytes: &[u8]) -> Result<Dataset, Fault> {
    Scanner::new(bytes, Some(b'#')).read(|file| {
        let mut binary = None;
        if is_binary(bytes) {
            file.is_binary = true;
            let big_endian = file.take(4)?[0] == 0;
            let version = file.binary(Number::Signed(4), big_endian)? as u8;
            binary = Some(Binary {
                big_endian,
                version,
            });
        }
        Source {
            next: file.position,
            file,
            binary,
        }
        .mesh()
    })
}

fn too_high_an_order() -> Fault {
    Fault::unusable(
        "of Medit's curved elements, only faces and tetrahedra of second order are read",
    )
}

impl Source<'_, '_> {
    fn mesh(&mut self) -> Result<Dataset, Fault> {
        let (mut mesh, mut dimension) = (Dataset::default(), 2);
        mesh.shares_points = true;
        mesh.is_single = self.binary.is_some_and(|binary| binary.version == 1);
        while let Some(section) = self.section()? {
            match section {
                Section::Dimension => {
                    dimension = match self.binary {
                        Some(_) => (self.number(Number::Signed(4))? as usize).clamp(2, 3),
                        None => self.file.dimension()?,
                    }
                }
                Section::Vertices => {
                    let real = if mesh.is_single {
                        Number::Single
                    } else {
                        Number::Double
                    };
                    (mesh.layout.reals, mesh.layout.width) = (self.encoding(real), dimension);
                    for _ in 0..self.count()? {
                        mesh.layout.points.push(self.file.position as u32);
                        mesh.point_tags.push(mesh.points.len() as u64 + 1);
                        let mut point = DVec3::ZERO;
                        for axis in 0..dimension {
                            point[axis] = self.number(real)?;
                        }
                        mesh.add_point(point)?;
                        self.whole()?;
                    }
                }
                Section::Cells(kind, nodes) => {
                    let count = self.count()?;
                    let (kind, nodes) = self.written_kind(kind, nodes, count)?;
                    mesh.layout.indices = self.encoding(self.integer());
                    for number in 1..=count as u64 {
                        mesh.place_cell(self.file.position);
                        mesh.tags.push(number);
                        let nodes: Vec<f64> =
                            (0..nodes).map(|_| self.whole()).collect::<Result<_, _>>()?;
                        mesh.add_listed(kind, &nodes, 1.0)?;
                        mesh.label(self.whole()? as i64)?;
                    }
                }
                Section::Pinned => {
                    for _ in 0..self.count()? {
                        mesh.pinned.push((self.whole()? - 1.0) as u32);
                    }
                }
                Section::HighOrder => return Err(too_high_an_order()),
                Section::End => return Ok(mesh),
            }
        }
        if !mesh.cells().any(|(kind, _)| kind::dimension(kind) > 1) {
            return Err(Fault::cut_off());
        }
        mesh.warnings
            .push("the mesh file lacks its `End`, and may be cut off".to_owned());
        Ok(mesh)
    }

    /// Gmsh lists curved cells under the keyword of straight ones, so the numbers are counted.
    fn written_kind(&self, kind: u8, nodes: usize, count: usize) -> Result<(u8, usize), Fault> {
        if self.binary.is_some() || count == 0 {
            return Ok((kind, nodes));
        }
        let mut ahead = self.file.clone();
        let is_number = |word: &&[u8]| !word[0].is_ascii_alphabetic() && word[0] != b'"';
        let numbers = std::iter::from_fn(|| ahead.word().ok())
            .take_while(is_number)
            .count();
        if numbers <= count * (nodes + 1) {
            return Ok((kind, nodes));
        }
        if !numbers.is_multiple_of(count) {
            return Err(Fault::damaged(format!(
                "more than the stated {count} cells follow"
            )));
        }
        match (kind, numbers / count - 1) {
            (kind::LINE, 3) => Ok((kind::QUADRATIC_LINE, 3)),
            (kind::TRIANGLE, 6) => Ok((kind::TRIANGLE_6, 6)),
            (kind::QUADRILATERAL, 8) => Ok((kind::QUADRILATERAL_8, 8)),
            (kind::QUADRILATERAL, 9) => Ok((kind::QUADRILATERAL_9, 9)),
            (kind::TETRAHEDRON, 10) => Ok((kind::TETRAHEDRON_10, 10)),
            _ => Err(too_high_an_order()),
        }
    }

    /// Moves past the head of the next section that is of use.
    fn section(&mut self) -> Result<Option<Section>, Fault> {
        while let Some(Binary { version, .. }) = self.binary {
            if self.next < self.file.position {
                return Ok(Some(Section::End));
            }
            self.file.take(self.next - self.file.position)?;
            let code = self.number(Number::Signed(4))?;
            let found = SECTIONS.iter().find(|entry| f64::from(entry.1) == code);
            if found.is_none_or(|entry| entry.2 != Section::End) {
                self.next =
                    self.number(Number::Unsigned(if version < 3 { 4 } else { 8 }))? as usize;
            }
            if let Some(&(.., section)) = found {
                return Ok(Some(section));
            }
        }
        while self.file.has_more() {
            if self.file.rest().starts_with(b"\"") {
                self.file.rest_of_line();
                continue;
            }
            let word = self.file.word()?;
            if let Some(entry) = SECTIONS
                .iter()
                .find(|entry| word.eq_ignore_ascii_case(entry.0.as_bytes()))
            {
                return Ok(Some(entry.2));
            }
        }
        Ok(None)
    }

    fn number(&mut self, number: Number) -> Result<f64, Fault> {
        match self.binary {
            Some(binary) => self.file.binary(number, binary.big_endian),
            None if number.is_whole() => Ok(self.file.integer()? as f64),
            None => self.file.real(),
        }
    }

    fn encoding(&self, number: Number) -> Encoding {
        self.binary.map_or(Encoding::Text, |own| {
            Encoding::new(true, number, own.big_endian)
        })
    }

    fn integer(&self) -> Number {
        let is_wide = self.binary.is_some_and(|binary| binary.version >= 4);
        Number::Signed(if is_wide { 8 } else { 4 })
    }

    fn whole(&mut self) -> Result<f64, Fault> {
        self.number(self.integer())
    }

    fn count(&mut self) -> Result<usize, Fault> {
        let count =
            number::whole(self.whole()?).ok_or_else(|| Fault::damaged("a count is negative"))?;
        self.file.fitting(count, "entries")
    }
}
