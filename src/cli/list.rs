//! `mmsupg list`: the bundled cases.

use super::error::CommandError;
use super::format::Table;
use super::terminal;
use crate::files::case::bundled;

pub fn execute() -> Result<(), CommandError> {
    let mut table = Table::default();
    for entry in bundled() {
        table.entry(entry.name, entry.case().description());
    }
    terminal::print(&table.text(""))
}
