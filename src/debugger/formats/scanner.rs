//! Takes words, numbers and blocks of bytes from a file, and knows where it is.

use std::fmt::Display;

use glam::DVec3;

use super::disk::excerpt;
use super::error::Fault;
use super::number::{self, Number};

#[derive(Clone)]
pub struct Scanner<'a> {
    bytes: &'a [u8],
    pub position: usize,
    /// Starts a comment, which runs to the end of its line.
    comment: Option<u8>,
    /// Whether places are given in bytes, and not in lines.
    pub is_binary: bool,
}

impl<'a> Scanner<'a> {
    pub fn new(bytes: &'a [u8], comment: Option<u8>) -> Self {
        Self {
            bytes,
            position: 0,
            comment,
            is_binary: false,
        }
    }

    pub fn place(&self) -> String {
        if self.is_binary {
            return format!("byte {}", self.position);
        }
        let read = self.bytes[..self.position].trim_ascii_end();
        let count = |end: u8| read.iter().filter(|&&byte| byte == end).count();
        format!("line {}", 1 + count(b'\n').max(count(b'\r')))
    }

    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.position..]
    }

    pub fn take_until(&mut self, stop: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = self.rest();
        let length = rest
            .iter()
            .position(|&byte| stop(byte))
            .unwrap_or(rest.len());
        self.position += length;
        &rest[..length]
    }

    /// Takes the line break too.
    pub fn rest_of_line(&mut self) -> &'a [u8] {
        let line = self.take_until(|byte| byte == b'\n' || byte == b'\r');
        let breaks = [&b"\r\n"[..], b"\n", b"\r"];
        let found = breaks.iter().find(|end| self.rest().starts_with(end));
        self.position += found.map_or(0, |end| end.len());
        line
    }

    /// Moves to the next word, and says whether there is one.
    pub fn has_more(&mut self) -> bool {
        loop {
            self.take_until(|byte| !byte.is_ascii_whitespace());
            match self.rest().first() {
                None => return false,
                Some(&byte) if Some(byte) == self.comment => self.rest_of_line(),
                Some(_) => return true,
            };
        }
    }

    pub fn word(&mut self) -> Result<&'a [u8], Fault> {
        if !self.has_more() {
            return Err(Fault::cut_off());
        }
        let comment = self.comment;
        Ok(self.take_until(|byte| byte.is_ascii_whitespace() || Some(byte) == comment))
    }

    /// The next word in lower case, or `None` at the end.
    pub fn keyword(&mut self) -> Option<String> {
        Some(String::from_utf8_lossy(self.word().ok()?).to_ascii_lowercase())
    }

    /// Takes the next word if it is this one, in any letter case.
    pub fn accept(&mut self, keyword: &str) -> bool {
        let mut ahead = self.clone();
        let is_next = ahead
            .word()
            .is_ok_and(|word| word.eq_ignore_ascii_case(keyword.as_bytes()));
        if is_next {
            *self = ahead;
        }
        is_next
    }

    /// The next line that holds anything, to be scanned by itself.
    pub fn line(&mut self) -> Result<Self, Fault> {
        if !self.has_more() {
            return Err(Fault::cut_off());
        }
        Ok(Self::new(self.rest_of_line(), self.comment))
    }

    /// A bad word at the very end of the file means that the file is cut off.
    pub fn unexpected(&self, wanted: impl Display, found: &[u8]) -> Fault {
        if self.rest().is_empty() && self.bytes.len() > found.len() && self.bytes.contains(&b'\n') {
            return Fault::cut_off();
        }
        Fault::damaged(format!("expected {wanted}, found `{}`", excerpt(found)))
    }

    pub fn real(&mut self) -> Result<f64, Fault> {
        let word = self.word()?;
        number::parse(word)
            .ok_or_else(|| self.unexpected("a number, with a point for decimals", word))
    }

    pub fn integer(&mut self) -> Result<i64, Fault> {
        let word = self.word()?;
        let value = number::parse(word).filter(|&value| value == value as i64 as f64);
        value
            .map(|value| value as i64)
            .ok_or_else(|| self.unexpected("a whole number", word))
    }

    pub fn size(&mut self) -> Result<usize, Fault> {
        let word = self.word()?;
        let value = number::parse(word).and_then(number::whole);
        value.ok_or_else(|| self.unexpected("a count or an index", word))
    }

    /// A number of things that follow, each of which takes a byte or more.
    pub fn count(&mut self, what: &str) -> Result<usize, Fault> {
        let count = self.size()?;
        self.fitting(count, what)
    }

    pub fn fitting(&self, count: usize, what: &str) -> Result<usize, Fault> {
        if count > self.rest().len() {
            return Err(Fault::damaged(format!(
                "{count} {what} are announced, more than the file holds; it is cut off or damaged"
            )));
        }
        Ok(count)
    }

    pub fn reals(&mut self, count: usize) -> Result<Vec<f64>, Fault> {
        (0..count).map(|_| self.real()).collect()
    }

    /// `dimension` is at most 3.
    pub fn point(&mut self, dimension: usize) -> Result<DVec3, Fault> {
        let mut point = DVec3::ZERO;
        for axis in 0..dimension {
            point[axis] = self.real()?;
        }
        Ok(point)
    }

    pub fn dimension(&mut self) -> Result<usize, Fault> {
        match self.size()? {
            dimension @ (2 | 3) => Ok(dimension),
            other => Err(Fault::unusable(format!(
                "the mesh has dimension {other}, not 2 or 3"
            ))),
        }
    }

    pub fn take(&mut self, length: usize) -> Result<&'a [u8], Fault> {
        let bytes = self.rest().get(..length).ok_or_else(Fault::cut_off)?;
        self.position += length;
        Ok(bytes)
    }

    pub fn binary(&mut self, number: Number, big_endian: bool) -> Result<f64, Fault> {
        Ok(number.value(self.take(number.width())?, big_endian))
    }

    /// Runs a reader, and gives its fault the place where it stopped.
    pub fn read<T>(
        mut self,
        reader: impl FnOnce(&mut Self) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        reader(&mut self).map_err(|fault| fault.at(self.place()))
    }
}
