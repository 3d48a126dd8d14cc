//! A web page.

mod archive;
pub mod dropped;
pub mod fs;
pub mod page;
pub mod shell;
pub mod task;
