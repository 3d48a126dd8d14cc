//! Takes numbers from a Gmsh file, the same way whether it is text or binary.

use std::str::FromStr;

use glam::DVec3;

use super::fault::Fault;
use crate::files::disk::excerpt;

#[derive(Clone, Copy)]
struct Binary {
    big_endian: bool,
    /// The bytes of a `size_t` where the file was written.
    size_width: usize,
}

pub(super) struct Cursor<'a> {
    bytes: &'a [u8],
    position: usize,
    binary: Option<Binary>,
    section: String,
}

impl<'a> Cursor<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self {
            bytes,
            position: 0,
            binary: None,
            section: String::new(),
        }
    }

    pub fn place(&self) -> String {
        if self.is_binary() {
            return format!("byte {}", self.position);
        }
        let read = self.bytes[..self.position].trim_ascii_end();
        format!(
            "line {}",
            1 + read.iter().filter(|&&byte| byte == b'\n').count()
        )
    }

    pub fn is_binary(&self) -> bool {
        self.binary.is_some()
    }

    fn rest(&self) -> &'a [u8] {
        &self.bytes[self.position..]
    }

    fn take_until(&mut self, stop: impl Fn(&u8) -> bool) -> &'a [u8] {
        let rest = self.rest();
        let length = rest.iter().position(stop).unwrap_or(rest.len());
        self.position += length;
        &rest[..length]
    }

    fn cut_off(&mut self) -> Fault {
        self.position = self.bytes.len();
        Fault::CutOff(excerpt(self.section.as_bytes()))
    }

    pub fn word(&mut self) -> Result<&'a [u8], Fault> {
        self.take_until(|byte| !byte.is_ascii_whitespace());
        match self.take_until(u8::is_ascii_whitespace) {
            [] => Err(self.cut_off()),
            word => Ok(word),
        }
    }

    /// Takes the line break too.
    pub fn rest_of_line(&mut self) -> &'a [u8] {
        let line = self.take_until(|&byte| byte == b'\n' || byte == b'\r');
        let breaks = [&b"\r\n"[..], b"\n", b"\r"];
        self.position += breaks
            .iter()
            .find(|end| self.rest().starts_with(end))
            .map_or(0, |end| end.len());
        line
    }

    /// Moves past the next line that starts with `$`, and gives the name on it.
    pub fn next_section(&mut self) -> Option<String> {
        while !self.rest().is_empty() {
            if let Some(name) = self.rest_of_line().trim_ascii().strip_prefix(b"$") {
                self.section = String::from_utf8_lossy(name).into_owned();
                return Some(self.section.clone());
            }
        }
        None
    }

    fn is_end_marker(&self, word: &[u8]) -> bool {
        word.strip_prefix(b"$End") == Some(self.section.as_bytes())
    }

    /// Moves up to the end marker of a section that is of no use here.
    pub fn skip_contents(&mut self) -> Result<(), Fault> {
        while !self.rest().is_empty() {
            let start = self.position;
            let line = self.rest_of_line().trim_ascii();
            if self.is_end_marker(line) {
                self.position = start;
                return Ok(());
            }
        }
        Err(self.cut_off())
    }

    pub fn end_section(&mut self) -> Result<(), Fault> {
        self.take_until(|byte| !byte.is_ascii_whitespace());
        let line = self.rest_of_line().trim_ascii();
        if self.is_end_marker(line) {
            return Ok(());
        }
        Err(self.unexpected(&format!("$End{}", self.section), line))
    }

    /// Nonsense at the very end of the file is what a cut left of something sound.
    fn unexpected(&mut self, wanted: &str, found: &[u8]) -> Fault {
        if self.rest().is_empty() {
            return self.cut_off();
        }
        Fault::Unexpected {
            wanted: wanted.to_owned(),
            found: excerpt(found),
        }
    }

    /// Reads the integer 1 that shows a binary file's byte order.
    pub fn switch_to_binary(&mut self, size_width: usize) -> Result<(), Fault> {
        if size_width != 4 && size_width != 8 {
            return Err(
                self.unexpected("a number size of 4 or 8", size_width.to_string().as_bytes())
            );
        }
        self.rest_of_line();
        let big_endian = match self.raw(4)? {
            1 => false,
            0x0100_0000 => true,
            other => return Err(self.unexpected("a binary 1", other.to_string().as_bytes())),
        };
        self.binary = Some(Binary {
            big_endian,
            size_width,
        });
        Ok(())
    }

    fn raw(&mut self, width: usize) -> Result<u64, Fault> {
        let Some(bytes) = self.rest().get(..width) else {
            return Err(self.cut_off());
        };
        self.position += width;
        let append = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
        Ok(match self.binary {
            Some(Binary {
                big_endian: true, ..
            }) => bytes.iter().fold(0, append),
            _ => bytes.iter().rev().fold(0, append),
        })
    }

    /// A number that is written as text, in any file.
    pub fn text<T: FromStr>(&mut self, wanted: &str) -> Result<T, Fault> {
        let word = self.word()?;
        let number = str::from_utf8(word).ok().and_then(|word| word.parse().ok());
        number.ok_or_else(|| self.unexpected(wanted, word))
    }

    /// The format's `int`.
    pub fn int(&mut self) -> Result<i64, Fault> {
        match self.binary {
            Some(_) => Ok(i64::from(self.raw(4)? as i32)),
            None => self.text("a whole number"),
        }
    }

    /// The format's `size_t`.
    pub fn size(&mut self) -> Result<u64, Fault> {
        match self.binary {
            Some(binary) => self.raw(binary.size_width),
            None => self.text("a tag or a count"),
        }
    }

    pub fn real(&mut self) -> Result<f64, Fault> {
        match self.binary {
            Some(_) => Ok(f64::from_bits(self.raw(8)?)),
            None => self.text("a number, with a point for decimals"),
        }
    }

    pub fn skip_reals(&mut self, count: usize) -> Result<(), Fault> {
        (0..count).try_for_each(|_| self.real().map(drop))
    }

    pub fn point(&mut self) -> Result<DVec3, Fault> {
        let point = DVec3::new(self.real()?, self.real()?, self.real()?);
        if !point.is_finite() {
            return Err(self.unexpected("finite coordinates", point.to_string().as_bytes()));
        }
        Ok(point)
    }

    /// Checks an announced count against what is left, where each item takes two bytes or more.
    pub fn fitting(&self, count: u64, what: &'static str) -> Result<usize, Fault> {
        if count > self.rest().len() as u64 / 2 {
            return Err(Fault::Count { count, what });
        }
        Ok(count as usize)
    }

    pub fn count(&mut self, what: &'static str) -> Result<usize, Fault> {
        let count = self.size()?;
        self.fitting(count, what)
    }
}
