//! Takes sections and numbers from a Gmsh file, the same way whether it is text or binary.

use glam::DVec3;

use crate::debugger::formats::disk::excerpt;
use crate::debugger::formats::error::Fault;
use crate::debugger::formats::layout::Encoding;
use crate::debugger::formats::number::{self, Number};
use crate::debugger::formats::scanner::Scanner;

#[derive(Clone)]
pub(super) struct Cursor<'a> {
    pub file: Scanner<'a>,
    big_endian: bool,
    /// The bytes of a `size_t` where a binary file was written.
    size_width: usize,
    section: &'a [u8],
}

impl<'a> Cursor<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self {
            file: Scanner::new(bytes, None),
            big_endian: false,
            size_width: 8,
            section: &[],
        }
    }

    /// Moves past the next line that starts with `$`, and gives the name on it in lower case.
    pub fn next_section(&mut self) -> Option<String> {
        while !self.file.rest().is_empty() {
            if let Some(name) = self.file.rest_of_line().trim_ascii().strip_prefix(b"$") {
                self.section = name;
                return Some(String::from_utf8_lossy(name).to_ascii_lowercase());
            }
        }
        None
    }

    fn is_end_marker(&self, line: &[u8]) -> bool {
        // Netgen writes `$ENDELM$`.
        let line = line.trim_ascii();
        line.strip_suffix(b"$")
            .unwrap_or(line)
            .split_at_checked(4)
            .is_some_and(|(end, name)| {
                end.eq_ignore_ascii_case(b"$End") && name.eq_ignore_ascii_case(self.section)
            })
    }

    /// Moves up to the end marker of a section that is of no use here.
    pub fn skip_contents(&mut self) -> Result<(), Fault> {
        while !self.file.rest().is_empty() {
            let start = self.file.position;
            let line = self.file.rest_of_line();
            if self.is_end_marker(line) {
                self.file.position = start;
                return Ok(());
            }
        }
        Err(Fault::cut_off())
    }

    pub fn end_section(&mut self) -> Result<(), Fault> {
        let line = self.file.line()?.rest();
        if self.is_end_marker(line) {
            return Ok(());
        }
        Err(self.file.unexpected(
            format_args!("$End{}", excerpt(self.section)),
            line.trim_ascii(),
        ))
    }

    /// Reads the integer 1 that shows a binary file's byte order.
    pub fn switch_to_binary(&mut self, size_width: usize) -> Result<(), Fault> {
        if size_width != 4 && size_width != 8 {
            return Err(self
                .file
                .unexpected("a number size of 4 or 8", size_width.to_string().as_bytes()));
        }
        self.file.rest_of_line();
        self.big_endian = match self.file.take(4)? {
            [1, 0, 0, 0] => false,
            [0, 0, 0, 1] => true,
            other => return Err(self.file.unexpected("a binary 1", other)),
        };
        (self.file.is_binary, self.size_width) = (true, size_width);
        Ok(())
    }

    /// That of its reals.
    pub fn reals(&self) -> Encoding {
        Encoding::new(self.file.is_binary, Number::Double, self.big_endian)
    }

    /// That of its `size_t`, or else of its `int`.
    pub fn integers(&self, is_size: bool) -> Encoding {
        let width = if is_size { self.size_width } else { 4 };
        Encoding::new(
            self.file.is_binary,
            Number::Unsigned(width),
            self.big_endian,
        )
    }

    /// The format's `int`.
    pub fn int(&mut self) -> Result<i64, Fault> {
        match self.file.is_binary {
            true => Ok(self.file.binary(Number::Signed(4), self.big_endian)? as i64),
            false => self.file.integer(),
        }
    }

    /// The format's `size_t`.
    pub fn size(&mut self) -> Result<u64, Fault> {
        match self.file.is_binary {
            true => Ok(number::bits(
                self.file.take(self.size_width)?,
                self.big_endian,
            )),
            false => Ok(self.file.size()? as u64),
        }
    }

    pub fn real(&mut self) -> Result<f64, Fault> {
        match self.file.is_binary {
            true => self.file.binary(Number::Double, self.big_endian),
            false => self.file.real(),
        }
    }

    pub fn skip_reals(&mut self, count: usize) -> Result<(), Fault> {
        (0..count).try_for_each(|_| self.real().map(drop))
    }

    pub fn point(&mut self) -> Result<DVec3, Fault> {
        let point = DVec3::new(self.real()?, self.real()?, self.real()?);
        if !point.is_finite() {
            return Err(self
                .file
                .unexpected("finite coordinates", point.to_string().as_bytes()));
        }
        Ok(point)
    }

    pub fn count(&mut self, what: &str) -> Result<usize, Fault> {
        let count = self.size()?;
        self.file
            .fitting(usize::try_from(count).unwrap_or(usize::MAX), what)
    }
}
