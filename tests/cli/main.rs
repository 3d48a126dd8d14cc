//! Tests of the built program, one topic to a file.

mod case_files;
mod commands;
mod domains;
mod fields;
mod interop;
#[cfg(feature = "gui")]
mod lessons;
mod links;
mod recordings;
mod render;
mod run;
mod solvers;
mod study;
mod support;
mod window;
