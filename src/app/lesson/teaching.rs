//! The lesson that is open: turning its pages, and arranging the window for each.

use std::path::PathBuf;
use std::sync::Arc;

use super::quote::Quoter;
use super::{Lesson, Look};
use crate::app::App;
use crate::app::job::Job;
use crate::app::loading::{Purpose, Request};
use crate::app::panels::notices::Level;
use crate::app::plots::PlotKind;
use crate::app::storage::{Preferences, Watcher};
use crate::problem::CaseError;
use crate::render::{Overlays, Preset};
use crate::simulation::fields::Colouring;

pub enum Command {
    /// A step of a lesson, counted from 0.
    Show(Arc<Lesson>, usize),
    /// So many steps on or back.
    Turn(isize),
    Close,
}

type Reading = Job<Result<Arc<Lesson>, CaseError>>;

#[derive(Default)]
pub struct Teaching {
    pub(super) page: Option<Page>,
    /// A file that is being read, and the step to open it at.
    reading: Option<(Reading, usize)>,
    /// It outlasts a failed reading, so that mending the file opens it.
    watcher: Option<Watcher>,
}

pub(super) struct Page {
    pub lesson: Arc<Lesson>,
    pub index: usize,
    pub quoter: Quoter,
    pub shows_answer: bool,
    /// How the user had the window, to be put back.
    own: (Preferences, Colouring, Overlays),
}

impl Teaching {
    pub fn is_open(&self) -> bool {
        self.page.is_some()
    }
}

impl App {
    pub(in crate::app) fn teach(&mut self, command: Command) {
        match (command, &self.teaching.page) {
            (Command::Show(lesson, index), _) => self.show_page(lesson, index),
            (Command::Turn(by), Some(page)) => {
                let index = page.index.checked_add_signed(by);
                if let Some(index) = index.filter(|&index| index < page.lesson.steps.len()) {
                    self.show_page(Arc::clone(&page.lesson), index);
                }
            }
            (Command::Turn(_), None) => {}
            (Command::Close, _) => self.close_lesson(),
        }
    }

    pub(in crate::app) fn open_lesson(&mut self, path: PathBuf) {
        self.teaching.watcher = Some(Watcher::new(path.clone(), Arc::clone(&self.wake)));
        self.read_lesson(path, 0);
    }

    fn read_lesson(&mut self, path: PathBuf, index: usize) {
        let job = Job::spawn(&self.wake, move |_| Lesson::open(&path));
        self.teaching.reading = Some((job, index));
    }

    /// Takes in a lesson that has been read, an edit to its file, and its live numbers.
    pub(in crate::app) fn follow_lesson(&mut self) {
        let teaching = &mut self.teaching;
        if let Some((page, session)) = teaching.page.as_mut().zip(self.session.as_ref()) {
            let step = &page.lesson.steps[page.index];
            page.quoter.follow(step, session, &self.wake);
        }
        if let Some(watcher) = teaching.watcher.as_ref().filter(|file| file.was_edited()) {
            let path = watcher.path().to_owned();
            let page = teaching.page.as_ref();
            let page = page.filter(|page| page.lesson.file.as_ref() == Some(&path));
            let index = page.map_or(0, |page| page.index);
            self.read_lesson(path, index);
        }
        let reading = self.teaching.reading.as_ref();
        let Some((result, index)) = reading.and_then(|(job, index)| Some((job.poll()?, *index)))
        else {
            return;
        };
        self.teaching.reading = None;
        match result.and_then(|read| read.map_err(|error| error.to_string())) {
            Ok(lesson) => self.show_page(lesson, index),
            Err(message) => {
                self.notices.clear_stale();
                self.notices.add(Level::Error, message);
            }
        }
    }

    /// The page turns once its scene is ready, so that the words always fit the picture.
    fn show_page(&mut self, lesson: Arc<Lesson>, index: usize) {
        let index = index.min(lesson.steps.len() - 1);
        let step = &lesson.steps[index];
        let loading = self.load(Request::Scene(step.scene.clone()), Purpose::Open);
        loading.play = !step.look.paused;
        loading.then = Some(Box::new(move |app| {
            // Reloading the case alone would drop the keys that the step sets.
            app.watch(None);
            if let Some(file) = &lesson.file {
                app.preferences.remember(file);
                app.teaching.watcher = Some(Watcher::new(file.clone(), Arc::clone(&app.wake)));
            }
            let view = &app.stage.view;
            let own = (app.preferences.clone(), view.colouring, view.overlays);
            app.arrange(&lesson.steps[index].look);
            app.teaching.page = Some(Page {
                lesson,
                index,
                quoter: Quoter::default(),
                shows_answer: false,
                own,
            });
        }));
    }

    fn arrange(&mut self, look: &Look) {
        let (preferences, view) = (&mut self.preferences, &mut self.stage.view);
        (preferences.layout, preferences.crowded_layout) = (look.layout, look.layout);
        preferences.show_controls = false;
        (self.analysis.show_principle, self.analysis.show_convergence) = (false, false);
        preferences.show_plots = !look.plots.is_empty();
        let place = |kind: &PlotKind| look.plots.iter().position(|wanted| wanted == kind);
        (preferences.plots).sort_by_key(|kind| place(kind).unwrap_or(usize::MAX));
        self.plots.most = Some(look.plots.len()).filter(|&count| count > 0);
        (view.colouring, view.overlays) = (look.colouring, look.overlays);
        view.orbit.look_from(look.vantage);
        let wants_section = look.plots.contains(&PlotKind::Section);
        view.section = look.section.filter(|_| wants_section);
        if let Some(session) = self.session.as_ref().filter(|_| wants_section)
            && let Some(frame) = session.shown(session.focused())
        {
            view.place_section(frame);
        }
    }

    /// Leaves the run as it is, and puts the window back as the user had it.
    pub(in crate::app) fn close_lesson(&mut self) {
        self.teaching.watcher = None;
        let Some(Page { own, .. }) = self.teaching.page.take() else {
            return;
        };
        let (preferences, view) = (&mut self.preferences, &mut self.stage.view);
        let before;
        (before, view.colouring, view.overlays) = own;
        (preferences.layout, preferences.crowded_layout) = (before.layout, before.crowded_layout);
        preferences.show_controls = before.show_controls;
        (preferences.show_plots, preferences.plots) = (before.show_plots, before.plots);
        self.plots.most = None;
        view.orbit.look_from(Preset::Oblique);
    }
}
