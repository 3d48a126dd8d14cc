//! Tests of the built program, one topic to a file.

mod commands;
mod domains;
mod interop;
mod recordings;
mod render;
mod run;
mod study;
mod support;
mod window;
