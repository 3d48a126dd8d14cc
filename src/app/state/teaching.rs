//! The lesson that is open: turning its pages.

use std::path::PathBuf;
use std::sync::Arc;

use super::{Level, LoadRequest, Purpose, State};
use crate::app::job::Job;
use crate::app::lesson::Lesson;
use crate::app::session::Scene;
use crate::app::storage::Watcher;

impl State {
    pub fn open_lesson(&mut self, path: PathBuf) {
        self.lesson_watcher = Some(Watcher::new(path.clone(), Arc::clone(&self.wake)));
        self.read_lesson(path, 0);
    }

    fn read_lesson(&mut self, path: PathBuf, index: usize) {
        let job = Job::spawn(&self.wake, move |_| Lesson::open(&path));
        self.lesson_reading = Some((job, index));
    }

    /// Takes in a lesson that has been read, an edit to its file, and its live numbers.
    pub fn follow_lesson(&mut self) {
        if let Some((page, session)) = self.page.as_mut().zip(self.session.as_ref()) {
            let step = &page.lesson.steps[page.index];
            page.numbers.follow(step, session, &self.wake);
        }
        if let Some(watcher) = self
            .lesson_watcher
            .as_ref()
            .filter(|file| file.was_edited())
        {
            let path = watcher.path().to_owned();
            let page = self.page.as_ref();
            let page = page.filter(|page| page.lesson.file.as_ref() == Some(&path));
            let index = page.map_or(0, |page| page.index);
            self.read_lesson(path, index);
        }
        let reading = self.lesson_reading.as_ref();
        let Some((result, index)) = reading.and_then(|(job, index)| Some((job.poll()?, *index)))
        else {
            return;
        };
        self.lesson_reading = None;
        match result.and_then(|read| read.map_err(|error| error.to_string())) {
            Ok(lesson) => self.show_page(lesson, index),
            Err(message) => {
                self.notices.clear_errors();
                self.notices.add(Level::Error, message);
            }
        }
    }

    pub(super) fn turn_page(&mut self, by: isize) {
        // A page that is still on its way counts, so that two quick turns make two steps.
        let coming = self
            .loading
            .as_ref()
            .and_then(|loading| loading.page.clone());
        let open = || {
            self.page
                .as_ref()
                .map(|page| (Arc::clone(&page.lesson), page.index))
        };
        if let Some((lesson, index)) = coming.or_else(open)
            && let Some(index) = index.checked_add_signed(by)
            && index < lesson.steps.len()
        {
            self.show_page(lesson, index);
        }
    }

    /// The page turns once its scene is ready, so that the words always fit the picture.
    pub fn show_page(&mut self, lesson: Arc<Lesson>, index: usize) {
        self.show_explored_page(lesson, index, None);
    }

    /// With what a reader has made of the step, in place of its own scene.
    pub(super) fn show_explored_page(
        &mut self,
        lesson: Arc<Lesson>,
        index: usize,
        explored: Option<Scene>,
    ) {
        let index = index.min(lesson.steps.len() - 1);
        let (step, is_explored) = (&lesson.steps[index], explored.is_some());
        let scene = explored.unwrap_or_else(|| step.scene.clone());
        let loading = self.load(LoadRequest::Scene(scene), Purpose::Open);
        (loading.play, loading.is_explored) = (!step.look.paused, is_explored);
        loading.page = Some((lesson, index));
    }
}
