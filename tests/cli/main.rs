//! Tests of the built program, one topic to a file.

mod domains;
mod interop;
mod recordings;
mod render;
mod support;
mod window;
