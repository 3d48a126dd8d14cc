//! Asks where to open or save. The path can always be typed, as a system dialog may be missing.

use std::path::{Path, PathBuf};

use egui::{Align, Context, Id, Key, Layout, TextEdit, Ui};

use crate::app::action::Action;
use crate::app::job::Job;
use crate::app::session::Session;
use crate::app::storage::{Export, ExportData, PlotOf};
use crate::app::theme::Palette;
use crate::app::{text, widgets};
use crate::files::link::is_link;
use crate::platform::{IS_BROWSER, fs, shell};
use crate::simulation::worker::Wake;

const WIDTH: f32 = 520.0;
const PICTURE_SIZES: [[u32; 2]; 6] = [
    [640, 360],
    [960, 540],
    [1280, 720],
    [1920, 1080],
    [1200, 1200],
    [3840, 2160],
];

#[derive(Default)]
pub struct FileDialog {
    /// `None` to open.
    export: Option<Export>,
    /// The run that is saved, if that is one of several.
    run: String,
    typed: String,
    /// The path that the text was made from, which may hold bytes that no text can.
    exact: PathBuf,
    framing: Framing,
    /// Whether there are plots on the screen, which a picture could hold too.
    pub offers_plots: bool,
    has_been_shown: bool,
    error: Option<String>,
    /// What is there already, which the user is being asked about.
    in_the_way: Option<PathBuf>,
    browsing: Option<Job<Option<PathBuf>>>,
    browsed_in_vain: bool,
    writing: Option<(PathBuf, Job<Result<(), String>>)>,
}

/// What a picture takes in, and how large it is.
#[derive(Clone, Copy, Default)]
pub struct Framing {
    /// In pixels. `None` keeps the shape that the views have on the screen.
    pub size: Option<[u32; 2]>,
    pub has_plots: bool,
}

enum Answer {
    Cancel,
    Accept,
    Replace,
}

impl FileDialog {
    /// `saved_as` is where the case was last saved, which names its other files too.
    pub fn to_save(export: Export, session: &Session, saved_as: Option<&Path>) -> FileDialog {
        let case = session.scene().map(|scene| &scene.case);
        let file = saved_as.or_else(|| case?.file());
        let beside = file.and_then(Path::parent).unwrap_or(Path::new(""));
        let name = saved_as.and_then(|file| file.file_stem()?.to_str());
        let name = name.or(case.map(|case| case.name())).unwrap_or("series");
        let name = match export.plot() {
            Some(PlotOf::Kind(kind)) => format!("{name}-{}", kind.key()),
            Some(PlotOf::Graph) => format!("{name}-graph"),
            Some(PlotOf::Study) => format!("{name}-study"),
            Some(PlotOf::Sweep) => format!("{name}-sweep"),
            Some(PlotOf::Area) => format!("{name}-area"),
            Some(PlotOf::Histogram) => format!("{name}-histogram"),
            None => name.to_owned(),
        };
        let path = beside.join(match export.extension() {
            Some(extension) => format!("{name}.{extension}"),
            None => format!("{name}-recording"),
        });
        let path = fs::absolute(&path).unwrap_or(path);
        FileDialog {
            export: Some(export),
            run: match export {
                Export::Recording => session.focused().label.clone(),
                _ => String::new(),
            },
            typed: path.display().to_string(),
            exact: path,
            framing: Framing {
                size: (export == Export::Film).then_some(PICTURE_SIZES[1]),
                has_plots: false,
            },
            ..FileDialog::default()
        }
    }

    /// Returns whether it stays open. `gather` gives what is to be saved.
    pub fn show(
        &mut self,
        ctx: &Context,
        wake: &Wake,
        actions: &mut Vec<Action>,
        gather: impl FnOnce(Export, Framing) -> Option<ExportData>,
    ) -> bool {
        // What is chosen in a browser's own dialog arrives as if it had been dropped.
        if IS_BROWSER && self.browsing.is_some() {
            return false;
        }
        self.take_browsed();
        if let Some(result) = self.writing.as_ref().and_then(|(_, job)| job.poll())
            && let Some((path, _)) = self.writing.take()
        {
            self.error = result.flatten().err();
            if let (None, Some(export)) = (&self.error, self.export) {
                actions.push(Action::Saved(export, path));
                return false;
            }
        }
        let modal =
            widgets::modal(ctx, Id::unique("file dialog")).show(ctx, |ui| self.contents(ui, wake));
        match (&modal.inner, self.export) {
            (Some(Answer::Cancel), _) => false,
            // A stray click beside the dialog must not cancel a long export.
            (None, _) => self.writing.is_some() || !modal.should_close(),
            (Some(_), None) if is_link(&self.typed) && !fs::exists(&self.path()) => {
                actions.push(Action::OpenLink(self.typed.clone()));
                false
            }
            (Some(_), None) => {
                self.error = self.why_not_there();
                actions.extend(self.error.is_none().then(|| Action::Open(self.path())));
                self.error.is_some()
            }
            (Some(answer), Some(export)) => {
                self.save(matches!(answer, Answer::Replace), wake, |framing| {
                    gather(export, framing)
                });
                ctx.request_repaint();
                true
            }
        }
    }

    fn save(
        &mut self,
        replace: bool,
        wake: &Wake,
        gather: impl FnOnce(Framing) -> Option<ExportData>,
    ) {
        let path = self.path();
        (self.error, self.in_the_way) = (None, None);
        if fs::is_dir(&path) && self.export.and_then(Export::extension).is_some() {
            self.error = Some("That is a folder. Add a name for the file.".to_owned());
        } else if !replace && !IS_BROWSER && is_taken(&path) {
            self.in_the_way = Some(path);
        } else if let Some(data) = gather(self.framing) {
            let target = path.clone();
            let job = Job::spawn_in_turns(wake, async move |link| {
                data.write(&target, replace, link)
                    .await
                    .map_err(|error| error.to_string())
            });
            self.writing = Some((path, job));
        }
    }

    /// What is typed, less the quotes of a copied path, with `~` and the extension filled in.
    fn path(&self) -> PathBuf {
        let typed = Path::new(self.typed.trim().trim_matches('"'));
        let mut path = match (typed.strip_prefix("~"), std::env::home_dir()) {
            (Ok(rest), Some(home)) => home.join(rest),
            _ => restored(typed, &self.exact),
        };
        if let Some(extension) = self.export.and_then(Export::extension)
            && !path
                .extension()
                .is_some_and(|typed| typed.eq_ignore_ascii_case(extension))
            && !fs::is_dir(&path)
        {
            path.add_extension(extension);
        }
        path
    }

    /// A mistyped path is caught while it can still be corrected.
    fn why_not_there(&self) -> Option<String> {
        let missing = Some(self.path()).filter(|path| !fs::exists(path))?;
        Some(crate::files::case::open(missing).err()?.to_string())
    }

    fn contents(&mut self, ui: &mut Ui, wake: &Wake) -> Option<Answer> {
        ui.set_width(WIDTH);
        ui.heading(self.export.map_or("Open", Export::title));
        let to_open = "A case (.toml), a lesson (.lesson), a Gmsh mesh (.msh), a recording, another solver's file or folder, or a link.";
        ui.weak(self.export.map_or(to_open, Export::help));
        if !self.run.is_empty() {
            ui.weak(format!("Of the compared runs, it holds {}.", self.run));
        }
        ui.add_space(6.0);
        let entered = ui
            .add_enabled_ui(self.writing.is_none(), |ui| self.inputs(ui, wake))
            .inner;
        if self.browsed_in_vain {
            widgets::note(
                ui,
                "Nothing was chosen. If no dialog opened, this system has none: type the path.",
            );
        }
        if let Some(error) = &self.error {
            ui.colored_label(Palette::of(ui).error, error);
        }
        if let Some(path) = &self.in_the_way {
            let name = text::file_name(path);
            ui.colored_label(Palette::of(ui).warning, match fs::is_dir(path) {
                true => format!("The folder {name} is not empty. Replace the recording in it? Other files stay."),
                false => format!("{name} exists. Replace it?"),
            });
        }
        if let Some((_, job)) = &self.writing {
            let bar = egui::ProgressBar::new(job.share_done()).desired_height(6.0);
            ui.add(bar.fill(Palette::of(ui).accent));
        }
        ui.add_space(6.0);
        ui.horizontal(|ui| {
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                self.buttons(ui, entered)
            })
        })
        .inner
        .inner
    }

    /// Returns whether Enter was pressed in the path.
    fn inputs(&mut self, ui: &mut Ui, wake: &Wake) -> bool {
        let hint = match (IS_BROWSER, self.export) {
            (true, None) => "Paste a link",
            (true, Some(_)) => "Name the download",
            (false, None) => "Type a path, or paste a link",
            (false, Some(_)) => "Type a path",
        };
        let field = TextEdit::singleline(&mut self.typed).hint_text(hint);
        let field = field
            .margin(egui::Margin::symmetric(6, 5))
            .desired_width(f32::INFINITY);
        let field = ui.add(field).accessible_name("Path");
        if !std::mem::replace(&mut self.has_been_shown, true) {
            field.request_focus();
        }
        if field.changed() {
            (self.error, self.in_the_way) = (None, None);
        }
        ui.horizontal(|ui| {
            let wants_folder = self.export == Some(Export::Recording);
            ui.add_enabled_ui(self.browsing.is_none(), |ui| {
                // Where a download goes is the browser's business.
                if IS_BROWSER && self.export.is_some() {
                    return;
                }
                if !wants_folder && ui.button("Browse…").clicked() {
                    self.browse(false, wake);
                }
                if (wants_folder || self.export.is_none())
                    && ui.button("Choose a folder…").clicked()
                {
                    self.browse(true, wake);
                }
            });
            if matches!(self.export, Some(Export::Picture | Export::Film)) {
                let name = |size: Option<[u32; 2]>| match size {
                    Some([width, height]) => format!("{width} × {height} pixels"),
                    None => "As on the screen".to_owned(),
                };
                widgets::drop_down(ui, "Size", name(self.framing.size), 170.0, |ui| {
                    for size in [None].into_iter().chain(PICTURE_SIZES.map(Some)) {
                        ui.selectable_value(&mut self.framing.size, size, name(size));
                    }
                });
            }
            if self.offers_plots && matches!(self.export, Some(Export::Picture | Export::Figure(_)))
            {
                ui.checkbox(&mut self.framing.has_plots, "With the plots");
            }
        });
        field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter))
    }

    fn buttons(&self, ui: &mut Ui, entered: bool) -> Option<Answer> {
        let ready = self.writing.is_none() && !self.typed.trim().is_empty();
        let (name, answer) = match (self.export, &self.in_the_way) {
            (None, _) => ("Open", Answer::Accept),
            (Some(_), None) => ("Save", Answer::Accept),
            (Some(_), Some(_)) => ("Replace", Answer::Replace),
        };
        let clicked = ui
            .add_enabled_ui(ready, |ui| widgets::primary(ui, name))
            .inner
            .clicked();
        if ui.button("Cancel").clicked() {
            return Some(Answer::Cancel);
        }
        // Enter never replaces: pressed twice, it would do so unread.
        (clicked || entered && ready && self.in_the_way.is_none()).then_some(answer)
    }

    fn browse(&mut self, folder: bool, wake: &Wake) {
        let chosen = shell::choose(&self.path(), folder, self.export.is_some());
        self.browsing = Some(Job::spawn_in_turns(wake, async |_| chosen.await));
    }

    fn take_browsed(&mut self) {
        let Some(result) = self.browsing.as_ref().and_then(Job::poll) else {
            return;
        };
        let chosen = result.ok().flatten();
        self.browsing = None;
        self.browsed_in_vain = chosen.is_none();
        if let Some(path) = chosen {
            (self.typed, self.exact) = (path.display().to_string(), path);
            (self.error, self.in_the_way) = (None, None);
        }
    }
}

/// Whether saving at `path` would replace something. An empty folder holds nothing to lose.
fn is_taken(path: &Path) -> bool {
    match fs::read_dir(path) {
        Ok(mut entries) => entries.next().is_some(),
        Err(_) => fs::symlink_metadata(path).is_ok(),
    }
}

/// `typed`, with as much of it as still reads like `exact` taken from that.
fn restored(typed: &Path, exact: &Path) -> PathBuf {
    let mut garbled = exact.ancestors().filter(|start| start.to_str().is_none());
    let found = garbled.find_map(|start| {
        let rest = typed.strip_prefix(&*start.to_string_lossy()).ok()?;
        Some(start.iter().chain(rest).collect())
    });
    found.unwrap_or_else(|| typed.to_owned())
}

#[cfg(all(test, unix))]
mod tests {
    use std::ffi::OsStr;
    use std::os::unix::ffi::OsStrExt;

    use super::*;

    #[test]
    fn a_path_that_is_not_unicode_survives_being_shown_and_renamed() {
        let exact = Path::new(OsStr::from_bytes(b"/data/caf\xe9/a.toml"));
        let typed = exact.display().to_string();
        assert_eq!(restored(Path::new(&typed), exact), exact);
        assert_eq!(
            restored(&Path::new(&typed).with_file_name("b"), exact),
            exact.with_file_name("b")
        );
        assert_eq!(restored(Path::new("/data/c"), exact), Path::new("/data/c"));
    }
}
