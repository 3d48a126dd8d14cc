//! The variables of a netCDF file, within the size limit.

use std::path::Path;

use netcdf_reader::{NcFile, NcMetadataMode, NcOpenOptions, NcSliceInfo, NcSliceInfoElem};

use crate::debugger::formats::dataset::MAX_VALUES;
use crate::debugger::formats::disk::MAX_FILE_BYTES;
use crate::debugger::formats::error::Fault;
use crate::debugger::formats::text;
use crate::platform::fs;

pub(super) fn damaged(error: impl std::fmt::Display) -> Fault {
    Fault::damaged(format!("the netCDF data are damaged or cut off: {error}"))
}

pub(super) struct Variables(pub NcFile);

impl Variables {
    pub fn open(path: &Path) -> Result<Self, Fault> {
        let options = NcOpenOptions {
            metadata_mode: NcMetadataMode::Lossy,
            max_read_bytes: MAX_FILE_BYTES as usize,
            max_chunk_bytes: MAX_FILE_BYTES as usize,
            ..NcOpenOptions::default()
        };
        let storage = fs::storage(path).map_err(damaged)?;
        let file = NcFile::from_storage_with_options(storage, options).map_err(damaged)?;
        file.variables().map_err(damaged)?;
        Ok(Self(file))
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.variable(name).is_ok()
    }

    /// That of the elements in a variable, in capitals.
    pub fn element_type(&self, name: &str) -> String {
        let variable = self.0.variable(name).ok();
        let stated =
            variable.and_then(|variable| variable.attribute("elem_type")?.value.as_string());
        stated.unwrap_or_default().trim().to_ascii_uppercase()
    }

    /// Whether their sides are numbered as those of a shell.
    pub fn is_shell(&self, name: &str) -> bool {
        let (stated, dimension) = (self.element_type(name), self.0.dimension("num_dim"));
        stated.contains("SHELL")
            || stated.starts_with("TRI") && dimension.is_ok_and(|own| own.size == 3)
    }

    pub fn shape(&self, name: &str) -> Result<Vec<u64>, Fault> {
        Ok(self.0.variable(name).map_err(damaged)?.shape())
    }

    /// How many of a thing the file has. Each has a variable or more of its own.
    pub fn count(&self, dimension: &str) -> usize {
        let stated = self
            .0
            .dimension(dimension)
            .map_or(0, |dimension| dimension.size);
        stated.min(self.0.variables().map_or(0, |all| all.len() as u64)) as usize
    }

    /// Those with these `leading` indices.
    pub fn numbers(&self, name: &str, leading: &[usize]) -> Result<Vec<f64>, Fault> {
        let shape = self.shape(name)?;
        let rest = shape
            .get(leading.len()..)
            .ok_or_else(|| damaged(format!("`{name}` has too few dimensions")))?;
        match rest
            .iter()
            .fold(1, |product: u64, &size| product.saturating_mul(size))
        {
            0 => return Ok(Vec::new()),
            size if size > MAX_VALUES as u64 => return Err(Fault::too_large()),
            _ => {}
        }
        let fixed = leading
            .iter()
            .map(|&index| NcSliceInfoElem::Index(index as u64));
        let whole = rest.iter().map(|&end| NcSliceInfoElem::Slice {
            start: 0,
            end,
            step: 1,
        });
        let selection = NcSliceInfo {
            selections: fixed.chain(whole).collect(),
        };
        let values = self.0.read_variable_slice_as_f64(name, &selection);
        Ok(values
            .map_err(|error| damaged(format!("`{name}`: {error}")))?
            .iter()
            .copied()
            .collect())
    }

    /// The rows of a table of names, up to their zeros.
    pub fn names(&self, table: &str) -> Vec<String> {
        /// Thousands of names, of the greatest length.
        const LARGEST: u64 = 1 << 20;
        let name = |row: &[u8]| {
            text::decode(
                row.split(|&byte| byte == 0)
                    .next()
                    .unwrap_or(row)
                    .trim_ascii(),
            )
        };
        let Ok(&[rows, width @ (1..)]) = self.shape(table).as_deref() else {
            return Vec::new();
        };
        if rows.saturating_mul(width) > LARGEST {
            return Vec::new();
        }
        // Only netCDF-4 gives raw bytes, and only classic netCDF takes a row for one string.
        match self.0.read_variable_raw_bytes(table) {
            Ok(bytes) => bytes.chunks(width as usize).map(name).collect(),
            Err(_) => self
                .0
                .read_variable_as_strings(table)
                .iter()
                .flatten()
                .map(|row| name(row.as_bytes()))
                .collect(),
        }
    }

    /// What each block or set of a family is called: its name, or else its number.
    pub fn labels(&self, family: &str, count: usize) -> Vec<String> {
        let names = self.names(&format!("{family}_names"));
        let numbers = self
            .numbers(&format!("{family}_prop1"), &[])
            .unwrap_or_default();
        let label = |k: usize| match names.get(k).filter(|name| !name.is_empty()) {
            Some(name) => name.clone(),
            None => numbers
                .get(k)
                .copied()
                .unwrap_or((k + 1) as f64)
                .to_string(),
        };
        (0..count).map(label).collect()
    }
}
