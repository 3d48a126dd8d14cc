//! The standard streams and Ctrl-C. Results go to standard output, all else to standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde::Serialize;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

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
    static ASKED: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
        let asked = Arc::new(AtomicBool::new(false));
        let seen = asked.clone();
        let handled = ctrlc::try_set_handler(move || {
            if seen.swap(true, Ordering::Relaxed) {
                std::process::exit(KILLED);
            }
        });
        // That is refused where a signal is ignored, as a hangup is under `nohup`, and it stays so.
        for signal in [SIGINT, SIGTERM].into_iter().filter(|_| handled.is_err()) {
            // Without a handler the signal ends the program at once, which a recording survives too.
            let _ = flag::register_conditional_shutdown(signal, KILLED, asked.clone());
            let _ = flag::register(signal, asked.clone());
        }
        asked
    });
    ASKED.load(Ordering::Relaxed)
}
