//! The live numbers of a step. Some cost as much as a time step, so a thread works them out.

use std::collections::HashMap;
use std::sync::Arc;

use super::profile::Profile;
use super::prose::Quote;
use super::{LessonStep, Passage};
use crate::app::job::Job;
use crate::app::session::Session;
use crate::simulation::Frame;
use crate::simulation::worker::Wake;

/// What a step shows of one set of frames.
#[derive(Default)]
pub struct Readings {
    /// By the figure's name and the run.
    values: HashMap<(&'static str, usize), f64>,
    pub profile: Option<Profile>,
}

impl Readings {
    pub fn get(&self, quote: Quote) -> Option<f64> {
        self.values.get(&(quote.figure.name, quote.run)).copied()
    }
}

#[derive(Default)]
pub struct LiveNumbers {
    pub readings: Readings,
    /// The frames and the focused run that were last sent to be read.
    asked: (Vec<Arc<Frame>>, usize),
    job: Option<Job<Readings>>,
}

impl LiveNumbers {
    /// Takes in finished readings, and asks for new ones if other frames are on screen.
    pub fn follow(&mut self, step: &LessonStep, session: &Session, wake: &Wake) {
        if let Some(job) = &self.job {
            let Some(result) = job.poll() else {
                return;
            };
            (self.readings, self.job) = (result.unwrap_or_default(), None);
        }
        let shown = session
            .runs()
            .iter()
            .filter_map(|run| session.shown(run)?.frame());
        let (frames, focus) = &self.asked;
        let is_same = shown.clone().map(Arc::as_ptr);
        if is_same.eq(frames.iter().map(Arc::as_ptr)) && *focus == session.focus {
            return;
        }
        self.asked = (shown.cloned().collect(), session.focus);
        let (frames, focus) = self.asked.clone();
        let quotes = step.quotes();
        let is_drawing = |passage: &Passage| matches!(passage, Passage::TestFunction);
        let draws = step.text.iter().any(is_drawing);
        self.job = Some(Job::spawn(wake, move |_| {
            let read = |quote: Quote| {
                let value = quote.figure.of(frames.get(quote.run)?)?;
                Some(((quote.figure.name, quote.run), value))
            };
            let drawn = frames.get(focus).filter(|_| draws);
            Readings {
                values: quotes.into_iter().filter_map(read).collect(),
                profile: drawn.and_then(|frame| Profile::of(frame)),
            }
        }));
    }
}

impl LessonStep {
    /// Every number in its text and its tables.
    pub(super) fn quotes(&self) -> Vec<Quote> {
        let mut quotes = Vec::new();
        for passage in &self.text {
            match passage {
                Passage::Text(prose)
                | Passage::Try(prose)
                | Passage::Question(prose)
                | Passage::Answer(prose) => quotes.extend(prose.quotes()),
                Passage::Table(figures) => {
                    for &figure in figures {
                        quotes.extend((0..self.scene.run_count()).map(|run| Quote { figure, run }));
                    }
                }
                Passage::Controls(_) | Passage::TestFunction => {}
            }
        }
        quotes
    }
}
