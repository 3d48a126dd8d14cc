//! `mmsupg list`: the bundled cases.

use super::layout::Table;
use super::{Failure, terminal};
use crate::files::case::bundled;

pub fn execute() -> Result<(), Failure> {
    let mut table = Table::default();
    for entry in bundled() {
        table.entry(entry.name, entry.case().description());
    }
    terminal::print(&table.text(""))
}
