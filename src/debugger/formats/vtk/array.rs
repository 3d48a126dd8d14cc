//! Decodes a `<DataArray>`: text, base64 or appended, plain or packed, of any number type.

use std::borrow::Cow;
use std::io::{Read, Write};
use std::ops::Range;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use flate2::bufread::ZlibDecoder;
use lzma_rust2::XzReader;

use super::document::{Document, Element};
use crate::debugger::formats::disk::{MAX_FILE_BYTES, excerpt};
use crate::debugger::formats::error::Fault;
use crate::debugger::formats::number::{self, Number};
use crate::mesh::NONE;
use crate::parallel;

/// VTK's names for the types of numbers.
pub(super) const NUMBERS: [(&str, Number); 10] = [
    ("UInt8", Number::Unsigned(1)),
    ("UInt16", Number::Unsigned(2)),
    ("UInt32", Number::Unsigned(4)),
    ("UInt64", Number::Unsigned(8)),
    ("Int8", Number::Signed(1)),
    ("Int16", Number::Signed(2)),
    ("Int32", Number::Signed(4)),
    ("Int64", Number::Signed(8)),
    ("Float32", Number::Single),
    ("Float64", Number::Double),
];

/// `None` for an array of strings or bits.
pub(super) fn number_of(array: &Element) -> Option<Number> {
    let name = array.attribute("type")?;
    NUMBERS
        .iter()
        .find(|entry| entry.0.eq_ignore_ascii_case(name.trim()))
        .map(|entry| entry.1)
}

pub(super) fn components(array: &Element) -> Result<usize, Fault> {
    // Some writers give 0 for a scalar.
    Ok(array
        .optional_number("NumberOfComponents")?
        .unwrap_or(1)
        .max(1))
}

pub(super) fn fault(array: &Element, fault: String) -> Fault {
    let name = array.attribute("Name").unwrap_or("Points".to_owned());
    Fault::damaged(format!("the array `{}` {fault}", excerpt(name.as_bytes())))
}

/// How one file stores its arrays.
pub(super) struct Decoder<'a> {
    big_endian: bool,
    header_width: usize,
    compressor: Option<String>,
    appended: &'a [u8],
    appended_is_raw: bool,
    /// Where the appended arrays start, in order. Base64 text ends where the next array's starts.
    offsets: Vec<usize>,
    /// Bytes that may still be unpacked.
    pub allowance: u64,
}

const SHORT: &str = "is cut off: it holds less than its header announces";

impl<'a> Decoder<'a> {
    pub fn new(document: &Document<'a>) -> Self {
        let root = document.root().element();
        let has = |element: &Element, key, value: &str| {
            element
                .attribute(key)
                .is_some_and(|v| v.eq_ignore_ascii_case(value))
        };
        let offset = |element: &Element| element.optional_number("offset").ok().flatten();
        let mut offsets: Vec<usize> = document.elements.iter().filter_map(offset).collect();
        offsets.sort_unstable();
        Self {
            big_endian: has(root, "byte_order", "BigEndian"),
            header_width: if has(root, "header_type", "UInt64") {
                8
            } else {
                4
            },
            compressor: root.attribute("compressor").filter(|name| !name.is_empty()),
            appended: document.appended,
            appended_is_raw: document
                .elements
                .last()
                .is_some_and(|last| has(last, "encoding", "raw")),
            offsets,
            allowance: MAX_FILE_BYTES,
        }
    }

    /// The values of an array that must have exactly `count`.
    pub fn exactly(&mut self, array: &Element, count: usize) -> Result<Vec<f64>, Fault> {
        let values = self.at_most(array, count)?;
        if values.len() != count {
            return Err(fault(
                array,
                format!("has {} values, where {count} are needed", values.len()),
            ));
        }
        Ok(values)
    }

    pub fn at_most(&mut self, array: &Element, count: usize) -> Result<Vec<f64>, Fault> {
        self.converted(array, count, |value| value)
    }

    /// At most `count`, with [`NONE`] for each value that is no index.
    pub fn indices(&mut self, array: &Element, count: usize) -> Result<Vec<u32>, Fault> {
        self.converted(array, count, |value| match value as u32 {
            index if f64::from(index) == value => index,
            _ => NONE,
        })
    }

    /// Nothing is allocated for what a header merely announces.
    fn converted<T: Send>(
        &mut self,
        array: &Element,
        count: usize,
        convert: impl Fn(f64) -> T + Sync,
    ) -> Result<Vec<T>, Fault> {
        let cost = (count as u64).saturating_mul(size_of::<f64>() as u64);
        self.allowance = self
            .allowance
            .checked_sub(cost)
            .ok_or_else(Fault::too_large)?;
        let kind = array.attribute("type").unwrap_or_default();
        let number = number_of(array).ok_or_else(|| {
            fault(
                array,
                format!(
                    "is of type `{}`, which is no number",
                    excerpt(kind.as_bytes())
                ),
            )
        })?;
        let from_binary = |bytes: &[u8]| {
            let plain = self.unpack(bytes, number, count)?;
            Ok(number.converted(&plain, self.big_endian, &convert))
        };
        let values = match array
            .attribute("format")
            .map(|own| own.to_ascii_lowercase())
            .as_deref()
            .unwrap_or("ascii")
        {
            "ascii" => from_text(&array.text, count, &convert),
            "binary" => from_base64(&array.text).and_then(|bytes| from_binary(&bytes)),
            "appended" => self
                .appended_at(array.number("offset")?)
                .and_then(|bytes| from_binary(&bytes)),
            other => Err(format!(
                "has the unknown format `{}`",
                excerpt(other.as_bytes())
            )),
        };
        values.map_err(|cause| fault(array, cause))
    }

    fn appended_at(&self, offset: usize) -> Result<Cow<'a, [u8]>, String> {
        let rest = self
            .appended
            .get(offset..)
            .ok_or("starts past the end of the appended data")?;
        if self.appended_is_raw {
            return Ok(Cow::Borrowed(rest));
        }
        let next = self
            .offsets
            .get(self.offsets.partition_point(|&other| other <= offset));
        from_base64(
            next.and_then(|next| rest.get(..next - offset))
                .unwrap_or(rest),
        )
        .map(Cow::Owned)
    }

    /// Where an appended array is within the appended data.
    pub fn appended_range(&self, offset: usize) -> Range<usize> {
        let next = self.offsets.iter().copied().find(|&other| other > offset);
        // The last one is followed by blanks, which raw bytes may also end in.
        let raw_length = || {
            let mut rest = self.appended.get(offset..)?;
            let (first, mut length) = (self.header_word(&mut rest).ok()?, 0_usize);
            match self.compressor {
                None => length = first,
                Some(_) => {
                    for rank in 0..first.checked_add(2)? {
                        let size = self.header_word(&mut rest).ok()?;
                        length = length.checked_add(if rank < 2 { 0 } else { size })?;
                    }
                }
            }
            length.checked_add(self.appended.len() - rest.len())
        };
        let last = self.appended_is_raw.then(raw_length).flatten();
        let end = next
            .or(last)
            .unwrap_or(self.appended.trim_ascii_end().len())
            .min(self.appended.len());
        offset.min(end)..end
    }

    /// The values as this file stores a binary array, inline or appended. `None` under LZMA.
    pub fn encode(&self, values: &[f64], number: Number, is_appended: bool) -> Option<Vec<u8>> {
        let bytes_of = |values: &[f64], number: Number| {
            let mut bytes = Vec::new();
            values
                .iter()
                .for_each(|&value| number.append(value, &mut bytes));
            if self.big_endian {
                bytes.chunks_mut(number.width()).for_each(<[u8]>::reverse);
            }
            bytes
        };
        let plain = bytes_of(values, number);
        let packed = match self.compressor.as_deref() {
            None => None,
            Some("vtkLZ4DataCompressor") => Some(lz4_flex::block::compress(&plain)),
            Some("vtkZLibDataCompressor") => {
                let mut zlib =
                    flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
                Some(zlib.write_all(&plain).and_then(|()| zlib.finish()).ok()?)
            }
            Some(_) => return None,
        };
        let header = |sizes: &[usize]| {
            bytes_of(
                &Vec::from_iter(sizes.iter().map(|&size| size as f64)),
                Number::Unsigned(self.header_width),
            )
        };
        let runs = match packed {
            Some(packed) => vec![header(&[1, plain.len(), plain.len(), packed.len()]), packed],
            None => vec![[header(&[plain.len()]), plain].concat()],
        };
        Some(match is_appended && self.appended_is_raw {
            true => runs.concat(),
            false => runs
                .iter()
                .flat_map(|run| STANDARD.encode(run).into_bytes())
                .collect(),
        })
    }

    fn header_word(&self, bytes: &mut &[u8]) -> Result<usize, String> {
        let word = bytes.split_off(..self.header_width).ok_or(SHORT)?;
        Ok(usize::try_from(number::bits(word, self.big_endian)).unwrap_or(usize::MAX))
    }

    fn unpack<'b>(
        &self,
        mut bytes: &'b [u8],
        number: Number,
        count: usize,
    ) -> Result<Cow<'b, [u8]>, String> {
        let room = count * number.width();
        let plain = match self.compressor.as_deref() {
            None => {
                let length = self.header_word(&mut bytes)?;
                Cow::Borrowed(bytes.get(..length).ok_or(SHORT)?)
            }
            Some(compressor) => Cow::Owned(self.inflate(compressor, bytes, room)?),
        };
        if plain.len() > room {
            return Err(too_many(count));
        }
        Ok(plain)
    }

    /// The header is the number of blocks, their size, the size of the last, and each one's packed
    /// size.
    fn inflate(&self, compressor: &str, mut bytes: &[u8], room: usize) -> Result<Vec<u8>, String> {
        /// Bytes that one thread unpacks in one go.
        const SHARE: usize = 1 << 23;
        let count = self.header_word(&mut bytes)?;
        let (block_size, _last_size) =
            (self.header_word(&mut bytes)?, self.header_word(&mut bytes)?);
        let mut sizes = bytes
            .split_off(..count.saturating_mul(self.header_width))
            .ok_or(SHORT)?;
        // Shares that are more than enough to overfill the room need not be unpacked.
        let per_share = (SHARE / block_size.max(1)).max(1);
        let share_size = (per_share * block_size.max(1)).min(room + 1);
        let mut blocks = Vec::new();
        while !sizes.is_empty() && blocks.len() / per_share <= room / share_size {
            let size = self.header_word(&mut sizes)?;
            blocks.push(bytes.split_off(..size).ok_or(SHORT)?);
        }
        let mut shares = parallel::try_each(blocks.chunks(per_share), |blocks| {
            inflate_blocks(compressor, blocks, block_size, share_size)
        })?;
        if share_size <= room && shares.iter().any(|share| share.len() > share_size) {
            return Err("has blocks that are larger than its header announces".to_owned());
        }
        Ok(match shares.len() {
            1 => shares.remove(0),
            _ => shares.concat(),
        })
    }
}

/// Unpacking stops just past `room` bytes.
fn inflate_blocks(
    compressor: &str,
    blocks: &[&[u8]],
    block_size: usize,
    room: usize,
) -> Result<Vec<u8>, String> {
    /// LZ4 packs at most this many bytes into one.
    const LZ4_RATIO: usize = 256;
    /// In KiB: twice the dictionary of LZMA's highest level.
    const LZMA_MEMORY: u32 = 1 << 17;
    const USUAL_RATIO: usize = 8;
    let packed_size: usize = blocks.iter().map(|block| block.len()).sum();
    let mut plain = Vec::with_capacity(room.min(packed_size.saturating_mul(USUAL_RATIO)));
    let mut zlib = ZlibDecoder::new(&[][..]);
    for &packed in blocks {
        let (start, left) = (plain.len(), room + 1 - plain.len());
        let unpacked = match compressor {
            "vtkZLibDataCompressor" => {
                zlib.reset(packed);
                (&mut zlib).take(left as u64).read_to_end(&mut plain)
            }
            "vtkLZMADataCompressor" => {
                let xz = XzReader::new_mem_limit(packed, false, LZMA_MEMORY);
                xz.take(left as u64).read_to_end(&mut plain)
            }
            "vtkLZ4DataCompressor" => {
                let most = block_size
                    .min(left)
                    .min(packed.len().saturating_mul(LZ4_RATIO));
                plain.resize(start + most, 0);
                lz4_flex::block::decompress_into(packed, &mut plain[start..])
                    .map_err(std::io::Error::other)
            }
            other => {
                return Err(format!(
                    "is packed by the unknown `{}`",
                    excerpt(other.as_bytes())
                ));
            }
        };
        plain.truncate(start + unpacked.map_err(|error| format!("cannot be unpacked: {error}"))?);
        if plain.len() > room {
            break;
        }
    }
    Ok(plain)
}

fn too_many(count: usize) -> String {
    format!("has more than the {count} values that the mesh has room for")
}

fn from_text<T>(text: &[u8], count: usize, convert: impl Fn(f64) -> T) -> Result<Vec<T>, String> {
    let mut values = Vec::new();
    for word in text
        .split(u8::is_ascii_whitespace)
        .filter(|word| !word.is_empty())
    {
        if values.len() == count {
            return Err(too_many(count));
        }
        let value = number::parse(word).map(&convert);
        values.push(
            value.ok_or_else(|| format!("holds `{}`, which is not a number", excerpt(word)))?,
        );
    }
    Ok(values)
}

/// A header and its data may be encoded one after the other, which leaves padding in between.
fn from_base64(text: &[u8]) -> Result<Vec<u8>, String> {
    let mut text = Cow::Borrowed(text.trim_ascii());
    if text.iter().any(u8::is_ascii_whitespace) {
        text.to_mut().retain(|byte| !byte.is_ascii_whitespace());
    }
    let (mut bytes, mut rest) = (Vec::new(), &text[..]);
    while !rest.is_empty() {
        let padded = rest.iter().position(|&byte| byte == b'=');
        let end = padded.map_or(rest.len(), |at| {
            (at + 1).next_multiple_of(4).min(rest.len())
        });
        let (run, after) = rest.split_at(end);
        STANDARD
            .decode_vec(run, &mut bytes)
            .map_err(|error| format!("is not valid base64: {error}"))?;
        rest = after;
    }
    Ok(bytes)
}
