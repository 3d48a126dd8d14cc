//! The real window, on an X server of its own.
#![cfg(all(feature = "gui", target_os = "linux"))]

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crate::support::{BLOB, Folder};

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(90);

/// Ends with the test, however that ends.
struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

struct Screen {
    display: String,
    /// The server keeps its pixels in this file, as an XWD image.
    image: std::path::PathBuf,
    _server: Process,
}

impl Screen {
    fn start(folder: &Folder) -> Screen {
        let mut server = Command::new("Xvfb");
        server.args([
            "-displayfd",
            "1",
            "-nolisten",
            "tcp",
            "-screen",
            "0",
            "1280x720x24",
            "-fbdir",
        ]);
        let server = server
            .arg(folder.path(""))
            .stdout(Stdio::piped())
            .stderr(Stdio::null());
        let mut server = Process(server.spawn().expect("Xvfb is installed"));
        let mut number = String::new();
        BufReader::new(server.0.stdout.take().unwrap())
            .read_line(&mut number)
            .unwrap();
        Screen {
            display: format!(":{}", number.trim()),
            image: folder.path("Xvfb_screen0"),
            _server: server,
        }
    }

    fn xdotool(&self, arguments: &[&str]) -> String {
        let done = Command::new("xdotool")
            .args(arguments)
            .env("DISPLAY", &self.display)
            .output();
        String::from_utf8(done.expect("xdotool is installed").stdout)
            .unwrap()
            .trim()
            .to_owned()
    }

    /// How many pixels have a strong colour. In the panels nearly all are grey.
    fn colourful_pixels(&self) -> usize {
        let image = std::fs::read(&self.image).unwrap();
        let pixels = image[image.len() - 1280 * 720 * 4..]
            .chunks(4)
            .map(|pixel| &pixel[..3]);
        pixels
            .filter(|pixel| pixel.iter().max().unwrap() - pixel.iter().min().unwrap() > 50)
            .count()
    }
}

fn wait_for<T>(what: &str, mut found: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + PATIENCE;
    loop {
        if let Some(found) = found() {
            return found;
        }
        assert!(Instant::now() < deadline, "waited in vain for {what}");
        std::thread::sleep(Duration::from_millis(100));
    }
}

#[test]
#[ignore = "needs Xvfb, xdotool and a graphics adapter"]
fn the_window_starts_draws_takes_keys_and_quits() {
    const A_MESH: usize = 60_000;
    let folder = Folder::with_case(&format!(
        "title = 'A small blob'\n{}",
        BLOB.replace("0.2\n", "0.02\n")
    ));
    let screen = Screen::start(&folder);
    let mut command = folder.command("case.toml");
    command
        .env("DISPLAY", &screen.display)
        .env("XDG_CONFIG_HOME", folder.path("config"));
    let mut program = Process(command.spawn().unwrap());

    let window = wait_for("a window named after the case", || {
        Some(screen.xdotool(&["search", "--name", "A small blob - mmsupg"]))
            .filter(|id| !id.is_empty())
    });
    wait_for("the mesh", || {
        (screen.colourful_pixels() > A_MESH).then_some(())
    });
    screen.xdotool(&[
        "windowfocus",
        "--sync",
        &window,
        "key",
        "ctrl+equal",
        "ctrl+q",
    ]);
    let status = wait_for("the exit", || program.0.try_wait().unwrap());
    assert!(status.success());
    assert!(
        folder
            .read("config/mmsupg/window.json")
            .contains("\"text_size\": 1.15")
    );
}
