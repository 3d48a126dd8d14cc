//! The standard streams and Ctrl-C. Results go to standard output, all else to standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde::Serialize;

use super::error::CommandError;

/// Writes results. A reader that has gone away, as `head` does, is no fault.
pub fn print(text: &str) -> Result<(), CommandError> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(CommandError::system(
            format!("cannot write the results: {error}"),
        )),
        _ => Ok(()),
    }
}

pub fn json(value: &impl Serialize) -> String {
    serde_json::to_string_pretty(value).expect("results have only text keys") + "\n"
}

pub fn note(message: impl Display) {
    // There is nowhere left to report a failure of standard error.
    let _ = writeln!(io::stderr(), "{message}");
}

pub fn warn(message: impl Display) {
    note(format_args!("warning: {message}"));
}

/// A bar that shows only on a terminal, and leaves no trace.
pub fn progress_bar(length: usize) -> ProgressBar {
    let style =
        ProgressStyle::with_template("{wide_bar:.cyan/dim} {percent:>3}%  {eta:>3} left  {msg:24}")
            .expect("the template is valid")
            .progress_chars("━╸─");
    ProgressBar::new(length as u64)
        .with_style(style)
        .with_finish(ProgressFinish::AndClear)
}

/// Whether the user has asked to stop. From the first call on, one Ctrl-C only makes this true,
/// so that the command can end in good order; a second ends the program at once.
pub fn interrupted() -> bool {
    /// What shells report for a program ended by Ctrl-C.
    const KILLED: i32 = 130;
    static ASKED: AtomicBool = AtomicBool::new(false);
    static HANDLER: Once = Once::new();
    HANDLER.call_once(|| {
        // Without a handler Ctrl-C ends the program at once, which a recording survives too.
        let _ = ctrlc::set_handler(|| {
            if ASKED.swap(true, Ordering::Relaxed) {
                std::process::exit(KILLED);
            }
        });
    });
    ASKED.load(Ordering::Relaxed)
}
