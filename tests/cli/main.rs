//! Tests of the built program, one topic to a file.

mod support;
