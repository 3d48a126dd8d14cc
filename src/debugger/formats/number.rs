//! Numbers as files hold them, in binary and as text.

use crate::parallel;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Number {
    /// Of so many bytes.
    Unsigned(usize),
    Signed(usize),
    Single,
    Double,
}

impl Number {
    pub fn width(self) -> usize {
        match self {
            Self::Unsigned(width) | Self::Signed(width) => width,
            Self::Single => 4,
            Self::Double => 8,
        }
    }

    pub fn is_whole(self) -> bool {
        matches!(self, Self::Unsigned(_) | Self::Signed(_))
    }

    /// `bytes` are those of one number.
    pub fn value(self, bytes: &[u8], big_endian: bool) -> f64 {
        let bits = bits(bytes, big_endian);
        match self {
            Self::Unsigned(_) => bits as f64,
            Self::Signed(width) => (((bits << (64 - 8 * width)) as i64) >> (64 - 8 * width)) as f64,
            Self::Single => f64::from(f32::from_bits(bits as u32)),
            Self::Double => f64::from_bits(bits),
        }
    }

    pub fn values(self, bytes: &[u8], big_endian: bool) -> Vec<f64> {
        self.converted(bytes, big_endian, |value| value)
    }

    /// `convert` of each of the [`Number::values`].
    pub fn converted<T: Send>(
        self,
        bytes: &[u8],
        big_endian: bool,
        convert: impl Fn(f64) -> T + Sync,
    ) -> Vec<T> {
        fn each<const N: usize, T: Send>(
            bytes: &[u8],
            value: impl Fn([u8; N]) -> T + Sync + Send,
        ) -> Vec<T> {
            let all = bytes.as_chunks().0;
            parallel::collect(all.len(), |k| value(all[k]))
        }
        // The types of large arrays have loops of their own.
        match (self, big_endian) {
            (Self::Double, false) => each(bytes, |one| convert(f64::from_le_bytes(one))),
            (Self::Double, true) => each(bytes, |one| convert(f64::from_be_bytes(one))),
            (Self::Signed(8), false) => each(bytes, |one| convert(i64::from_le_bytes(one) as f64)),
            (Self::Signed(8), true) => each(bytes, |one| convert(i64::from_be_bytes(one) as f64)),
            (Self::Signed(4), false) => each(bytes, |one| convert(i32::from_le_bytes(one).into())),
            (Self::Signed(4), true) => each(bytes, |one| convert(i32::from_be_bytes(one).into())),
            (Self::Unsigned(1), _) => each(bytes, |[one]| convert(one.into())),
            _ => bytes
                .chunks_exact(self.width())
                .map(|one| convert(self.value(one, big_endian)))
                .collect(),
        }
    }

    /// Little-endian.
    pub fn append(self, value: f64, bytes: &mut Vec<u8>) {
        let bits = match self {
            Self::Unsigned(_) => value as u64,
            Self::Signed(_) => value as i64 as u64,
            Self::Single => (value as f32).to_bits().into(),
            Self::Double => value.to_bits(),
        };
        bytes.extend_from_slice(&bits.to_le_bytes()[..self.width()]);
    }
}

pub fn bits(bytes: &[u8], big_endian: bool) -> u64 {
    let append = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
    if big_endian {
        bytes.iter().fold(0, append)
    } else {
        bytes.iter().rev().fold(0, append)
    }
}

/// Also as Fortran writes exponents, and as Microsoft's C library writes what is not finite: a run
/// that blew up is just what people bring.
pub fn parse(word: &[u8]) -> Option<f64> {
    // Most words of a mesh are indices.
    if (1..=15).contains(&word.len()) && word.iter().all(u8::is_ascii_digit) {
        return Some(
            word.iter()
                .fold(0, |sum, digit| 10 * sum + i64::from(digit - b'0')) as f64,
        );
    }
    let word = str::from_utf8(word).ok()?;
    word.parse()
        .ok()
        .or_else(|| match word.trim_start_matches(['-', '+']) {
            rest if rest.starts_with("nan(") || rest.starts_with("1.#") => Some(f64::NAN),
            _ => word.replace(['D', 'd'], "e").parse().ok(),
        })
}

/// A count or an index, which a file's arrays hold among their other numbers.
pub fn whole(value: f64) -> Option<usize> {
    (value >= 0.0 && value == (value as usize) as f64).then_some(value as usize)
}
