//! Opening the window on the desktop, or saying why it cannot open.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use crate::app::icon;
use crate::app::lesson::Lesson;
use crate::app::session::SeriesSource;
use crate::app::state::{LoadRequest, Purpose};
use crate::app::storage::{Preferences, Recovery, SMALLEST_WINDOW};
use crate::app::window::App;
use crate::debugger::series::SeriesOptions;
use crate::platform::without_panic;
use crate::problem::Case;
use crate::render::{ADAPTER_ADVICE, device_setup};

/// The libraries that are loaded at run time, each with its Debian package.
const PACKAGES: [(&str, &str); 7] = [
    ("libxkbcommon-x11.", "libxkbcommon-x11-0"),
    ("libxkbcommon.", "libxkbcommon0"),
    ("libXcursor.", "libxcursor1"),
    ("libXi.", "libxi6"),
    ("libX11-xcb.", "libx11-xcb1"),
    ("libX11.", "libx11-6"),
    ("wayland library", "libwayland-client0"),
];

/// What the window opens on.
pub enum Target {
    Case(Case),
    Lesson(Arc<Lesson>),
    Link(String),
    Series(PathBuf, SeriesOptions),
}

/// Why there is no window.
#[derive(Debug, thiserror::Error)]
pub enum WindowError {
    #[error("there is no display to open a window on")]
    NoDisplay,
    #[error(
        "the window needs a system library; on Debian and Ubuntu, install the package {package}"
    )]
    MissingLibrary { package: &'static str },
    #[error("no graphics adapter can draw the window ({0}): {ADAPTER_ADVICE}")]
    NoAdapter(String),
    #[error("the window failed: {0}")]
    Other(String),
    #[error("{cause}. Your exploration is kept in {}, and the next start offers it", kept.display())]
    Interrupted {
        cause: Box<WindowError>,
        kept: PathBuf,
    },
}

/// Shows the window until it is closed.
pub fn open(target: Target) -> Result<(), WindowError> {
    if !has_display() {
        return Err(WindowError::NoDisplay);
    }
    let path = Preferences::default_path();
    let preferences = path.as_deref().map(Preferences::load).unwrap_or_default();
    let recovery_file = path.as_deref().map(Recovery::file_beside);
    let options = eframe::NativeOptions {
        wgpu_options: eframe::egui_wgpu::WgpuConfiguration {
            wgpu_setup: device_setup(),
            ..Default::default()
        },
        viewport: egui::ViewportBuilder::default()
            .with_app_id("mmsupg")
            .with_icon(icon::icon())
            .with_inner_size(preferences.window_size)
            .with_min_inner_size(SMALLEST_WINDOW),
        // Every symbol is in the embedded fonts, and listing the system's delays the start.
        system_font_fallback: false,
        ..Default::default()
    };
    let lost_device = Arc::new(OnceLock::new());
    let create: eframe::AppCreator = Box::new(|context| {
        let mut app = App::opening(context, preferences, path, |state| match target {
            Target::Lesson(lesson) => state.show_page(lesson, 0),
            Target::Link(address) => state.open_link(&address),
            Target::Case(case) => _ = state.load(LoadRequest::Scene(case.into()), Purpose::Open),
            Target::Series(path, options) => {
                let source = SeriesSource { path, options };
                state.load(LoadRequest::Series(source), Purpose::Open);
            }
        });
        app.lost_device = Arc::clone(&lost_device);
        if let Some(file) = recovery_file.clone() {
            app.state.keep_recovery_file(file);
        }
        Ok(Box::new(app))
    });

    // The keyboard libraries report that they are missing by a panic.
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if panic.payload_as_str().and_then(missing_library).is_none() {
            report(panic);
        }
    }));
    let outcome = without_panic(|| eframe::run_native("mmsupg", options, create));
    let cause = match (lost_device.get(), outcome) {
        (Some(message), _) => WindowError::Other(message.clone()),
        (None, Ok(Ok(()))) => return Ok(()),
        (None, Ok(Err(error))) => explain(error),
        (None, Err(panic)) => missing_library(&panic).unwrap_or(WindowError::Other(panic)),
    };
    Err(match recovery_file.filter(|file| file.exists()) {
        Some(kept) => WindowError::Interrupted {
            cause: Box::new(cause),
            kept,
        },
        None => cause,
    })
}

/// Graphics drivers look for Wayland, and complain if `XDG_RUNTIME_DIR` is not set. A process cannot
/// safely change its own environment, so this starts the program again with the usual value.
pub fn restart_with_runtime_folder() {
    #[cfg(target_os = "linux")]
    {
        use std::os::unix::{fs::MetadataExt, process::CommandExt};
        const NAME: &str = "XDG_RUNTIME_DIR";
        let mut words = std::env::args_os();
        if !std::env::var_os(NAME).is_some_and(|folder| PathBuf::from(folder).is_absolute())
            && let (Ok(program), Ok(own)) =
                (std::env::current_exe(), std::fs::metadata("/proc/self"))
        {
            let mut again = std::process::Command::new(program);
            again.arg0(words.next().unwrap_or_default()).args(words);
            // It returns only if it fails, and then the complaint is all that is lost.
            let _ = again.env(NAME, format!("/run/user/{}", own.uid())).exec();
        }
    }
}

fn has_display() -> bool {
    let always = cfg!(any(not(unix), target_os = "macos"));
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    always
        || ["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"]
            .into_iter()
            .any(is_set)
}

fn missing_library(message: &str) -> Option<WindowError> {
    let (_, package) = PACKAGES
        .into_iter()
        .find(|(library, _)| message.contains(library))?;
    Some(WindowError::MissingLibrary { package })
}

/// Whether winit says that a display is named, but does not answer.
fn is_unanswered(message: &str) -> bool {
    [
        "Failed to open connection to X server",
        "Could not find wayland compositor",
    ]
    .iter()
    .any(|words| message.contains(words))
}

fn explain(error: eframe::Error) -> WindowError {
    let message = error.to_string();
    missing_library(&message).unwrap_or(match error {
        eframe::Error::Wgpu(cause) => WindowError::NoAdapter(cause.to_string()),
        eframe::Error::WinitEventLoop(_) if is_unanswered(&message) => WindowError::NoDisplay,
        _ => WindowError::Other(message),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_missing_library_is_named_by_its_package() {
        for (message, package) in [
            (
                "Library libxkbcommon-x11.so could not be loaded.",
                "libxkbcommon-x11-0",
            ),
            (
                "Library libxkbcommon.so could not be loaded.",
                "libxkbcommon0",
            ),
            (
                "opening library failed (libXi.so.6: cannot open shared object file)",
                "libxi6",
            ),
        ] {
            assert!(
                missing_library(message)
                    .unwrap()
                    .to_string()
                    .ends_with(package)
            );
        }
        assert!(missing_library("index out of bounds").is_none());
    }
}
