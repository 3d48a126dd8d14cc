//! Finds the files of a series, and their order.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use super::error::{Fault, SeriesError};
use crate::files::recording;
use crate::files::vtk::{Collection, Entry};

pub(super) struct Listing {
    /// At least one.
    pub entries: Vec<Entry>,
    /// The folder and the format's version, if it is one of our recordings.
    pub recording: Option<(PathBuf, u32)>,
    pub warnings: Vec<String>,
}

impl Listing {
    pub fn of(path: &Path) -> Result<Self, SeriesError> {
        if path.is_dir() {
            Self::of_folder(path)
        } else if has_extension(path, "pvd") {
            Self::of_index(path)
        } else {
            Ok(Self::of_files([path.to_owned()], Vec::new()))
        }
    }

    fn of_files(files: impl IntoIterator<Item = PathBuf>, warnings: Vec<String>) -> Self {
        let entries = files.into_iter().map(|file| Entry {
            time: None,
            files: vec![file],
        });
        Self {
            entries: entries.collect(),
            recording: None,
            warnings,
        }
    }

    fn of_index(path: &Path) -> Result<Self, SeriesError> {
        let Collection { entries, recording } =
            Collection::read(path).map_err(|error| SeriesError::new(path, error))?;
        if entries.is_empty() {
            return Err(SeriesError::new(path, Fault::NoFrames));
        }
        let recording = recording.map(|version| (path.with_file_name(""), version));
        Ok(Self {
            entries,
            recording,
            warnings: Vec::new(),
        })
    }

    fn of_folder(folder: &Path) -> Result<Self, SeriesError> {
        let mut files: Vec<PathBuf> = fs::read_dir(folder)
            .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect())
            .map_err(|error| SeriesError::new(folder, error))?;
        // Hidden files include the `._` twins that macOS leaves on other systems' disks.
        files.retain(|file| !name(file).starts_with('.'));
        files.sort();
        let with = |extension| -> Vec<PathBuf> {
            let matching = files.iter().filter(|file| has_extension(file, extension));
            matching.cloned().collect()
        };
        match &with("pvd")[..] {
            [] => {}
            [index] => return Self::of_index(index),
            _ if recording::is_recording(folder) => {
                return Self::of_index(&folder.join(recording::INDEX));
            }
            several => {
                let names = several.iter().map(|file| name(file)).collect();
                return Err(SeriesError::new(folder, Fault::SeveralSeries(names)));
            }
        }
        // Where there are PVTU files, the VTU files are their pieces.
        let frames = [with("pvtu"), with("vtu")]
            .into_iter()
            .find(|frames| !frames.is_empty());
        Ok(Self::in_natural_order(
            frames.ok_or_else(|| SeriesError::new(folder, Fault::NoFiles))?,
        ))
    }

    /// The largest family of files whose names differ in their numbers only.
    fn in_natural_order(files: Vec<PathBuf>) -> Self {
        let mut families = BTreeMap::<String, Vec<(Vec<f64>, PathBuf)>>::new();
        for file in &files {
            let (pattern, numbers) = split_numbers(&name(file));
            families
                .entry(pattern)
                .or_default()
                .push((numbers, file.clone()));
        }
        let largest = families
            .into_iter()
            .rev()
            .max_by_key(|(_, family)| family.len());
        let Some((pattern, mut family)) = largest.filter(|(_, family)| family.len() > 1) else {
            return Self::of_files(files, Vec::new());
        };
        family.sort_by(|a, b| a.0.partial_cmp(&b.0).expect("digits never spell NaN"));

        let mut warnings = Vec::from_iter(gap(&family));
        if family.len() < files.len() {
            let (read, all) = (family.len(), files.len());
            warnings.push(format!(
                "of the folder's {all} files, only the {read} named like {pattern} are read"
            ));
        }
        Self::of_files(family.into_iter().map(|(_, file)| file), warnings)
    }
}

fn name(file: &Path) -> String {
    file.file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}

fn has_extension(file: &Path, extension: &str) -> bool {
    file.extension()
        .is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

/// A name with `#` for each number, and the numbers, which may be times such as 0.25 or 1e-05.
fn split_numbers(mut name: &str) -> (String, Vec<f64>) {
    let (mut pattern, mut numbers) = (String::new(), Vec::new());
    while let Some(start) = name.find(|c: char| c.is_ascii_digit()) {
        let mut end = start;
        for lead in ["", ".", "e-", "e+", "E-", "E+"] {
            let rest = name[end..].strip_prefix(lead).unwrap_or_default();
            let digits = rest.bytes().take_while(u8::is_ascii_digit).count();
            if digits > 0 {
                end += lead.len() + digits;
            }
        }
        pattern += &name[..start];
        pattern.push('#');
        numbers.push(name[start..end].parse().unwrap_or(0.0));
        name = &name[end..];
    }
    (pattern + name, numbers)
}

/// A warning, if the files are numbered in even strides but for a jump of several.
fn gap(family: &[(Vec<f64>, PathBuf)]) -> Option<String> {
    let numbers: Vec<f64> = family
        .iter()
        .filter_map(|(numbers, _)| numbers.last().copied())
        .collect();
    let strides: Vec<f64> = numbers.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let usual = strides.iter().copied().reduce(f64::min)?;
    let is_regular = usual >= 1.0
        && 2 * strides.iter().filter(|&&stride| stride == usual).count() >= strides.len();
    let jump = strides
        .iter()
        .position(|&stride| is_regular && stride > usual && stride % usual == 0.0)?;
    let [before, after] = [jump, jump + 1].map(|index| name(&family[index].1));
    Some(format!(
        "a frame seems to be missing between {before} and {after}"
    ))
}
