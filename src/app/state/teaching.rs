//! The lesson that is open: turning its pages.

use std::path::PathBuf;
use std::sync::Arc;

use super::{Level, LoadRequest, Purpose, State};
use crate::app::job::Job;
use crate::app::lesson::Lesson;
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
                self.notices.clear_stale();
                self.notices.add(Level::Error, message);
            }
        }
    }

    pub(super) fn turn_page(&mut self, by: isize) {
        if let Some(page) = &self.page
            && let Some(index) = page.index.checked_add_signed(by)
            && index < page.lesson.steps.len()
        {
            self.show_page(Arc::clone(&page.lesson), index);
        }
    }

    /// The page turns once its scene is ready, so that the words always fit the picture.
    pub fn show_page(&mut self, lesson: Arc<Lesson>, index: usize) {
        let index = index.min(lesson.steps.len() - 1);
        let step = &lesson.steps[index];
        let loading = self.load(LoadRequest::Scene(step.scene.clone()), Purpose::Open);
        loading.play = !step.look.paused;
        loading.page = Some((lesson, index));
    }
}
