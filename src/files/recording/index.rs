//! The PVD file of a recording, which is well-formed at every moment.
//!
//! Writing it anew for each frame would cost the square of their number. So while a run lasts,
//! the file has blank lines, and a frame's entry is written over the next one. That takes no new
//! space on the disk, and is one write within one sector, which a kill cannot tear. When the
//! blanks run out, a file with twice the room takes its place.

use std::io::{Seek, SeekFrom, Write};
use std::path::PathBuf;

use super::folder::{FORMAT, RecordingError, write};
use crate::debugger::formats::vtk::RECORDING_MARKER;
use crate::platform::fs::File;

/// The bytes of each line: more than the longest entry, and a divisor of a sector's 512.
const LINE: usize = 128;

/// Enough for a recording of the usual length.
const FIRST_ROOM: usize = 128;

const FOOTER: &str = "</Collection>\n</VTKFile>\n";

pub(super) struct Index {
    path: PathBuf,
    /// All lines before the footer.
    lines: Vec<String>,
    /// How many the file has space for.
    room: usize,
}

fn padded(line: &str) -> String {
    format!("{line:0$}\n", LINE - 1)
}

impl Index {
    pub fn create(path: PathBuf) -> Result<Self, RecordingError> {
        let lines = vec![
            r#"<?xml version="1.0"?>"#.to_owned(),
            format!(
                r#"<VTKFile type="Collection" version="0.1" {}="{FORMAT}">"#,
                RECORDING_MARKER
            ),
            "<Collection>".to_owned(),
        ];
        let mut index = Self {
            path,
            lines,
            room: 0,
        };
        index.make_room(FIRST_ROOM)?;
        Ok(index)
    }

    fn make_room(&mut self, room: usize) -> Result<(), RecordingError> {
        let line = |index| padded(self.lines.get(index).map_or("", String::as_str));
        let text: String = (0..room).map(line).collect();
        write(&self.path, (text + FOOTER).as_bytes())?;
        self.room = room;
        Ok(())
    }

    /// `file` is one of our own names, which need no escaping.
    pub fn add(&mut self, time: f64, file: &str) -> Result<(), RecordingError> {
        if self.lines.len() == self.room {
            self.make_room(2 * self.room)?;
        }
        let line = format!(r#"<DataSet timestep="{time:?}" part="0" file="{file}"/>"#);
        let overwrite = || {
            let mut index = File::options().write(true).open(&self.path)?;
            index.seek(SeekFrom::Start((self.lines.len() * LINE) as u64))?;
            index.write_all(padded(&line).as_bytes())
        };
        overwrite().map_err(RecordingError::writing(&self.path))?;
        self.lines.push(line);
        Ok(())
    }

    /// Takes out the blanks.
    pub fn finish(self) -> Result<(), RecordingError> {
        write(
            &self.path,
            format!("{}\n{FOOTER}", self.lines.join("\n")).as_bytes(),
        )
    }
}
