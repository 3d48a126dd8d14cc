//! Runs the program in a folder of its own, with no display.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

/// A sharp disc in a constant flow, with values in [0, 1]: 20 steps on 288 triangles.
pub const BLOB: &str = r#"
[domain]
cells = 12
[equation]
epsilon = 1e-5
velocity = [1, 0.5]
initial = "0.5 - 0.5*tanh(30*(hypot(x - 0.35, y - 0.4) - 0.15))"
[time]
end = 0.2
dt = 0.01
"#;

/// Whether the program can be kept from opening a window. Windows and macOS always have a display.
pub const CAN_HIDE_DISPLAY: bool = !cfg!(all(feature = "gui", any(windows, target_os = "macos")));

/// What the program wrote to its two streams.
pub struct Said {
    pub out: String,
    pub err: String,
}

/// A temporary working folder.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// A folder in which `case.toml` holds this text.
    pub fn with_case(text: &str) -> Self {
        let folder = Self::new();
        folder.write("case.toml", text);
        folder
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The program with these arguments, which are split at white space. `MMSUPG_PROGRAM`
    /// names another copy to test, such as an installed one.
    pub fn command(&self, arguments: &str) -> Command {
        let program =
            std::env::var_os("MMSUPG_PROGRAM").unwrap_or(env!("CARGO_BIN_EXE_mmsupg").into());
        let mut command = Command::new(program);
        command
            .args(arguments.split_whitespace())
            .current_dir(self.0.path())
            .stdin(Stdio::null());
        command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY");
        command
    }

    /// Runs the program, which must exit with `status`.
    #[track_caller]
    pub fn call(&self, arguments: &str, status: i32) -> Said {
        let output = self.command(arguments).output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(!err.contains("panicked"), "`{arguments}`: {err}");
        assert_eq!(output.status.code(), Some(status), "`{arguments}`: {err}");
        Said { out, err }
    }

    /// What a command prints with `--json`.
    #[track_caller]
    pub fn json(&self, arguments: &str, status: i32) -> Value {
        serde_json::from_str(&self.call(&format!("{arguments} --json"), status).out).unwrap()
    }

    /// The summary of a run that finishes: `folder.run("case.toml --method fm-supg")`.
    #[track_caller]
    pub fn run(&self, arguments: &str) -> Value {
        self.json(&format!("run {arguments}"), 0)
    }

    /// The command must be refused as bad input, with a message that holds all these words.
    #[track_caller]
    pub fn refused(&self, arguments: &str, words: &[&str]) {
        let said = self.call(arguments, 2);
        assert_eq!(said.out, "", "`{arguments}`");
        assert_holds(&said.err, words);
    }
}

#[track_caller]
pub fn assert_holds(text: &str, words: &[&str]) {
    for word in words {
        assert!(text.contains(word), "no `{word}` in:\n{text}");
    }
}

/// A JSON value that must be a number: `number(&summary["l2_error"])`.
#[track_caller]
pub fn number(value: &Value) -> f64 {
    value
        .as_f64()
        .unwrap_or_else(|| panic!("{value} is not a number"))
}

#[track_caller]
pub fn assert_near(found: f64, wanted: f64, tolerance: f64) {
    assert!(
        (found - wanted).abs() <= tolerance,
        "{found} is not within {tolerance} of {wanted}"
    );
}
