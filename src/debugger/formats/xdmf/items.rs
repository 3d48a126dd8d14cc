//! The values of a `<DataItem>`: inline, in HDF5 or in a binary file, or made from other items.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::io::{Read, Seek, SeekFrom};
use std::path::PathBuf;

use hdf5_reader::{ByteOrder, Datatype, Hdf5File, OpenOptions, SliceInfo, SliceInfoElem};

use super::tree::{DEEPEST, Element};
use crate::debugger::formats::content::locate;
use crate::debugger::formats::dataset::MAX_VALUES;
use crate::debugger::formats::disk::{MAX_FILE_BYTES, excerpt};
use crate::debugger::formats::error::Fault;
use crate::debugger::formats::number::{self, Number};
use crate::debugger::formats::scanner::Scanner;
use crate::platform::fs::{self, File};

pub(super) struct Array {
    pub values: Vec<f64>,
    pub shape: Vec<usize>,
    pub number: Number,
}

/// Reads the items of one frame.
pub(super) struct Items {
    files: HashMap<PathBuf, Hdf5File>,
    /// Values that may still be read.
    allowance: usize,
}

/// For each dimension: the first index, the stride and the count.
type Slab = Vec<[usize; 3]>;

/// What `Dimensions` says.
pub(super) fn dimensions(element: Element) -> Result<Vec<usize>, Fault> {
    let words = element
        .attribute("Dimensions")
        .unwrap_or_default()
        .split_whitespace();
    let sizes: Option<_> = words
        .map(|word| number::parse(word.as_bytes()).and_then(number::whole))
        .collect();
    sizes.ok_or_else(|| element.fault("has Dimensions that are no counts"))
}

pub(super) fn size(shape: &[usize]) -> usize {
    shape
        .iter()
        .fold(1, |product: usize, &size| product.saturating_mul(size))
}

pub(super) fn stated_number(item: Element) -> Number {
    let width = item
        .attribute("Precision")
        .and_then(|width| width.trim().parse().ok());
    let width = width
        .filter(|width| [1, 2, 4, 8].contains(width))
        .unwrap_or(4);
    match item.choice(&["NumberType", "DataType"]).as_deref() {
        Some("int") => Number::Signed(width),
        Some("uint") => Number::Unsigned(width),
        Some("char") => Number::Signed(1),
        Some("uchar") => Number::Unsigned(1),
        _ if width == 8 => Number::Double,
        _ => Number::Single,
    }
}

impl Items {
    pub fn new() -> Self {
        Self {
            files: HashMap::new(),
            allowance: 2 * MAX_VALUES,
        }
    }

    pub fn read(&mut self, item: Element) -> Result<Array, Fault> {
        self.item(item, 0)
    }

    fn reserve(&mut self, count: usize) -> Result<(), Fault> {
        /// What the smallest item counts for, so that links cannot multiply the work without end.
        const LEAST: usize = 1 << 10;
        let left = self
            .allowance
            .checked_sub(count.max(LEAST))
            .filter(|_| count <= MAX_VALUES);
        self.allowance = left.ok_or_else(Fault::too_large)?;
        Ok(())
    }

    fn item(&mut self, item: Element, depth: usize) -> Result<Array, Fault> {
        if depth == DEEPEST {
            return Err(item.fault("holds items that run in a circle"));
        }
        self.reserve(0)?;
        let mut array = match item.choice(&["ItemType", "Type"]).as_deref() {
            None | Some("uniform") => self.stored(item)?,
            Some("hyperslab") => self.hyperslab(item, depth)?,
            Some("function") => self.function(item, depth)?,
            Some(other) => {
                return Err(item.fault(format!(
                    "is of type `{}`, which is not read",
                    excerpt(other.as_bytes())
                )));
            }
        };
        let stated = dimensions(item)?;
        if !stated.is_empty() && size(&stated) == array.values.len() {
            array.shape = stated;
        }
        Ok(array)
    }

    fn stored(&mut self, item: Element) -> Result<Array, Fault> {
        let (shape, number) = (dimensions(item)?, stated_number(item));
        let values = match item.choice(&["Format"]).as_deref() {
            Some("hdf") => return self.hdf5(item, None),
            None | Some("xml") => {
                let mut text = Scanner::new(item.text().as_bytes(), None);
                let mut values = Vec::new();
                while text.has_more() {
                    let word = text.word()?;
                    let fault =
                        || item.fault(format!("holds `{}`, which is not a number", excerpt(word)));
                    values.push(number::parse(word).ok_or_else(fault)?);
                }
                self.reserve(values.len())?;
                if !shape.is_empty() && values.len() < size(&shape) {
                    return Err(item.fault(format!(
                        "has {} values, where {} are needed",
                        values.len(),
                        size(&shape)
                    )));
                }
                // The precision of text is judged from its digits, not from what it declares.
                let number = if number.is_whole() {
                    number
                } else {
                    Number::Double
                };
                return Ok(Array {
                    shape: vec![values.len()],
                    values,
                    number,
                });
            }
            Some("binary") => {
                self.reserve(size(&shape))?;
                let path = locate(item.text(), item.file());
                let seek = item
                    .attribute("Seek")
                    .and_then(|seek| seek.trim().parse().ok());
                let mut bytes = vec![0; size(&shape) * number.width()];
                let read = |bytes: &mut [u8]| {
                    if !fs::metadata(&path)?.is_file() {
                        return Err(std::io::Error::other("it is not a regular file"));
                    }
                    let mut file = File::open(&path)?;
                    file.seek(SeekFrom::Start(seek.unwrap_or(0)))?;
                    file.read_exact(bytes)
                };
                if item
                    .choice(&["Compression"])
                    .is_some_and(|name| name != "raw")
                {
                    return Err(item.fault("names a compressed binary file, which is not read"));
                }
                read(&mut bytes)
                    .map_err(|error| Fault::damaged(Fault::from(error).in_file(&path)))?;
                number.values(&bytes, item.choice(&["Endian"]).as_deref() == Some("big"))
            }
            Some(other) => {
                return Err(item.fault(format!(
                    "has the unknown format `{}`",
                    excerpt(other.as_bytes())
                )));
            }
        };
        Ok(Array {
            values,
            shape,
            number,
        })
    }

    /// The text is `FILE:/PATH`.
    fn hdf5(&mut self, item: Element, slab: Option<&Slab>) -> Result<Array, Fault> {
        let text = item.text().trim();
        let colon = text
            .rfind(":/")
            .filter(|&at| at != 1 || text.matches(':').count() == 1)
            .or(text.rfind(':'));
        let (file, name) = text.split_at(colon.ok_or_else(|| item.fault("names no data set"))?);
        let (path, name) = (locate(file, item.file()), &name[1..]);
        let fault = |error: &dyn std::fmt::Display| {
            Fault::damaged(format!(
                "`{}` in {} cannot be read: {error}",
                excerpt(name.as_bytes()),
                path.display()
            ))
        };
        let file = match self.files.entry(path.clone()) {
            Entry::Occupied(open) => open.into_mut(),
            Entry::Vacant(_) if !fs::is_file(&path) => return Err(fault(&"there is no such file")),
            Entry::Vacant(slot) => {
                let limit = MAX_FILE_BYTES as usize;
                let options = OpenOptions::default()
                    .with_max_read_bytes(limit)
                    .with_max_chunk_bytes(limit);
                let storage = fs::storage(&path).map_err(|error| fault(&error))?;
                slot.insert(
                    Hdf5File::from_storage_with_options(storage, options)
                        .map_err(|error| fault(&error))?,
                )
            }
        };
        let set = file.dataset(name).map_err(|error| fault(&error))?;
        if has_room_between_chunks(file, &set) {
            return Err(fault(
                &"it has room to grow along a later axis, and HDF5 1.10's index of such chunks is not read; `h5repack -l CONTI` makes a copy that is",
            ));
        }
        let (number, order) = match *set.dtype() {
            Datatype::FloatingPoint {
                size: 4,
                byte_order,
                ..
            } => (Number::Single, byte_order),
            Datatype::FloatingPoint {
                size: 8,
                byte_order,
                ..
            } => (Number::Double, byte_order),
            Datatype::FixedPoint {
                size: size @ 1..=8,
                signed,
                byte_order,
                ..
            } => (
                if signed {
                    Number::Signed(size.into())
                } else {
                    Number::Unsigned(size.into())
                },
                byte_order,
            ),
            _ => return Err(fault(&"it holds no plain numbers")),
        };
        let whole: Vec<usize> = set.shape().iter().map(|&size| size as usize).collect();
        // One step of a long series is read without the others.
        if let Some(slab) = slab.filter(|slab| !number.is_whole() && fits(slab, &whole)) {
            let shape: Vec<usize> = slab.iter().map(|range| range[2]).collect();
            self.reserve(size(&shape))?;
            let range = |&[start, stride, count]: &[usize; 3]| SliceInfoElem::Slice {
                start: start as u64,
                end: (start + stride * (count - 1) + 1) as u64,
                step: stride as u64,
            };
            let selection = SliceInfo {
                selections: slab.iter().map(range).collect(),
            };
            let values = match number {
                Number::Single => (set.read_slice::<f32>(&selection))
                    .map(|all| all.iter().map(|&own| own.into()).collect()),
                _ => (set.read_slice::<f64>(&selection)).map(|all| all.iter().copied().collect()),
            };
            let values = values.map_err(|error| fault(&error))?;
            return Ok(Array {
                values,
                shape,
                number,
            });
        }
        self.reserve(size(&whole))?;
        let bytes = set.read_raw_bytes().map_err(|error| fault(&error))?;
        let array = Array {
            values: number.values(&bytes, order == ByteOrder::BigEndian),
            shape: whole,
            number,
        };
        match slab {
            Some(slab) => cut(item, array, slab),
            None => Ok(array),
        }
    }

    fn hyperslab(&mut self, item: Element, depth: usize) -> Result<Array, Fault> {
        let [ranges, source] = item.children("DataItem")?[..] else {
            return Err(item.fault("is a hyperslab, and needs two items"));
        };
        let ranges = self.item(ranges, depth + 1)?.values;
        let rank = ranges.len() / 3;
        let slab: Slab = (0..rank)
            .map(|axis| [0, 1, 2].map(|row| ranges[row * rank + axis] as usize))
            .collect();
        match source.choice(&["Format"]).as_deref() {
            Some("hdf") => self.hdf5(source, Some(&slab)),
            _ => cut(source, self.item(source, depth + 1)?, &slab),
        }
    }

    /// `JOIN($0, $1)` interleaves its terms, and `$0 + $1` adds them. `0 * $0` makes a zero term.
    fn function(&mut self, item: Element, depth: usize) -> Result<Array, Fault> {
        let text: String = item
            .choice(&["Function"])
            .unwrap_or_default()
            .split_whitespace()
            .collect();
        let unknown = || {
            item.fault(format!(
                "has the function `{}`, which is not read",
                excerpt(text.as_bytes())
            ))
        };
        let operands = item
            .children("DataItem")?
            .into_iter()
            .map(|operand| self.item(operand, depth + 1));
        let operands: Vec<Array> = operands.collect::<Result<_, _>>()?;
        let first = operands.first().ok_or_else(unknown)?;
        let count = first.values.len();
        let factor = |factor: &str, k: usize| match factor.strip_prefix('$') {
            Some(index) => operands
                .get(index.parse::<usize>().ok()?)?
                .values
                .get(k)
                .copied(),
            None => factor.parse().ok(),
        };
        let value = |sum: &str, k: usize| -> Option<f64> {
            sum.split('+')
                .map(|term| {
                    term.split('*')
                        .map(|one| factor(one, k))
                        .product::<Option<f64>>()
                })
                .sum()
        };
        let joined = text
            .strip_prefix("join(")
            .and_then(|terms| terms.strip_suffix(')'));
        let terms: Vec<&str> = joined.unwrap_or(&text).split(',').collect();
        self.reserve(count.saturating_mul(text.len() / 2))?;
        let values = (0..count).flat_map(|k| terms.iter().map(move |term| (term, k)));
        Ok(Array {
            values: values
                .map(|(term, k)| value(term, k))
                .collect::<Option<_>>()
                .ok_or_else(unknown)?,
            shape: if joined.is_some() {
                vec![count, terms.len()]
            } else {
                first.shape.clone()
            },
            number: first.number,
        })
    }
}

/// Since version 1.10, HDF5 numbers a data set's chunks by its greatest shape, with an unlimited
/// axis first. `hdf5-reader` goes by the present shape, and would put them in the wrong places.
fn has_room_between_chunks(file: &Hdf5File, set: &hdf5_reader::Dataset) -> bool {
    let (Some(chunk), Some(greatest)) = (set.chunks(), set.max_dims()) else {
        return false;
    };
    let counts = |shape: &[u64]| -> Vec<u64> {
        (shape.iter().zip(&chunk))
            .map(|(size, &own)| size.div_ceil(own.max(1).into()))
            .collect()
    };
    let (present, most) = (counts(set.shape()), counts(greatest));
    let is_tree = file.superblock().version < 3
        || greatest.iter().filter(|&&size| size == u64::MAX).count() > 1;
    let has_room =
        |axis: usize| present[axis] != most[axis] && present[..axis].iter().any(|&count| count > 1);
    let is_first =
        |axis: usize| greatest[axis] == u64::MAX && most[..axis].iter().any(|&count| count > 1);
    !is_tree && (1..present.len().min(most.len())).any(|axis| has_room(axis) || is_first(axis))
}

fn fits(slab: &Slab, shape: &[usize]) -> bool {
    let is_within = |(&[start, stride, count], &size): (&[usize; 3], &usize)| {
        stride > 0 && count > 0 && start.saturating_add(stride.saturating_mul(count - 1)) < size
    };
    slab.len() == shape.len() && slab.iter().zip(shape).all(is_within)
}

fn cut(item: Element, array: Array, slab: &Slab) -> Result<Array, Fault> {
    let shape = [array.shape, dimensions(item)?]
        .into_iter()
        .find(|shape| fits(slab, shape) && size(shape) == array.values.len());
    let shape =
        shape.ok_or_else(|| item.fault("does not hold the hyperslab that is asked of it"))?;
    let mut indices = vec![0];
    for (&[start, stride, count], size) in slab.iter().zip(shape) {
        let along = |outer: usize| (0..count).map(move |k| outer * size + start + k * stride);
        indices = indices.into_iter().flat_map(along).collect();
    }
    Ok(Array {
        values: indices
            .into_iter()
            .map(|index| array.values[index])
            .collect(),
        shape: slab.iter().map(|range| range[2]).collect(),
        number: array.number,
    })
}
