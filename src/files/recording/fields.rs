//! The copies of a case's fields, with which a recording reruns alone.

use std::io;
use std::path::Path;

use super::folder::{FIELDS, RecordingError, write};
use crate::files::fields::level_file;
use crate::platform::fs;
use crate::problem::{Case, Change};

/// The name of the array in each copy.
const ARRAY: &str = "values";

/// The case, with its fields at the copies.
pub(super) fn redirected(case: &Case) -> Result<Case, RecordingError> {
    let mut change = Change::default();
    for (index, (name, _)) in case.fields().iter().enumerate() {
        change = change.and(
            format!("fields.{name}.file"),
            format!("{FIELDS}/field-{index}.pvd"),
        );
        change = change.and(format!("fields.{name}.name"), ARRAY);
    }
    Ok(case.with(&change)?)
}

pub(super) fn write_copies(case: &Case, folder: &Path) -> Result<(), RecordingError> {
    let folder = folder.join(FIELDS);
    for (index, (_, series)) in case.fields().iter().enumerate() {
        fs::create_dir_all(&folder).map_err(RecordingError::writing(&folder))?;
        let mut entries = String::new();
        for (number, level) in series.levels.iter().enumerate() {
            let name = format!("field-{index}-{number}.vtu");
            let text = level_file(series, level, ARRAY)
                .map_err(|fault| io::Error::other(fault.to_string()));
            write(
                &folder.join(&name),
                text.map_err(RecordingError::writing(&folder.join(&name)))?
                    .as_bytes(),
            )?;
            entries += &format!("<DataSet timestep=\"{:?}\" file=\"{name}\"/>\n", level.time);
        }
        let text = format!(
            "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n{entries}</Collection>\n</VTKFile>\n"
        );
        write(&folder.join(format!("field-{index}.pvd")), text.as_bytes())?;
    }
    Ok(())
}
