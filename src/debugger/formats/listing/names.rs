//! The order of a folder's files, by the numbers in their names.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub(super) fn name(file: &Path) -> String {
    file.file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}

/// The families of files whose names differ in their numbers only, each in order and with its
/// pattern. If no two files are alike, they are all one family.
pub(super) fn families(files: Vec<PathBuf>) -> Vec<(String, Vec<PathBuf>)> {
    let mut families = BTreeMap::<String, Vec<(Vec<f64>, PathBuf)>>::new();
    for file in &files {
        let (pattern, numbers) = split_numbers(&numbered_name(file, &files));
        families
            .entry(pattern)
            .or_default()
            .push((numbers, file.clone()));
    }
    if families.len() == files.len() {
        return vec![(String::new(), files)];
    }
    let ordered = |(pattern, mut family): (String, Vec<(Vec<f64>, PathBuf)>)| {
        family.sort_by(|a, b| a.0.partial_cmp(&b.0).expect("digits never spell NaN"));
        (pattern, family.into_iter().map(|(_, file)| file).collect())
    };
    families.into_iter().map(ordered).collect()
}

/// NGSolve's first frame is `u.vtk`, and its second `u_step00001.vtk`. `files` are sorted.
fn numbered_name(file: &Path, files: &[PathBuf]) -> String {
    let own = name(file);
    let (stem, extension) = own.rsplit_once('.').unwrap_or((&own, ""));
    let second = file.with_file_name(format!("{stem}_step00001.{extension}"));
    match files.binary_search(&second) {
        Ok(_) => format!("{stem}_step0.{extension}"),
        Err(_) => own,
    }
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
pub(super) fn gap(family: &[PathBuf]) -> Option<String> {
    let numbers: Vec<f64> = family
        .iter()
        .filter_map(|file| split_numbers(&name(file)).1.last().copied())
        .collect();
    if numbers.len() < family.len() {
        return None;
    }
    let strides: Vec<f64> = numbers.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let usual = strides.iter().copied().reduce(f64::min)?;
    let is_regular = usual >= 1.0
        && 2 * strides.iter().filter(|&&stride| stride == usual).count() >= strides.len();
    let jump = strides
        .iter()
        .position(|&stride| is_regular && stride > usual && stride % usual == 0.0)?;
    let [before, after] = [jump, jump + 1].map(|index| name(&family[index]));
    Some(format!(
        "a frame seems to be missing between {before} and {after}"
    ))
}
