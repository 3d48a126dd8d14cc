//! The built program, driven from outside.
