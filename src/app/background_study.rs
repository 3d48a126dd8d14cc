//! A study in the background, and the rows that it has sent so far.

use std::sync::atomic::{AtomicUsize, Ordering};

use crossbeam_channel::{Receiver, unbounded};

use crate::app::job::Job;
use crate::problem::CaseError;
use crate::simulation::summary::Request;
use crate::simulation::worker::Wake;
use crate::study::{Study, StudyEvent, Trial, fill_orders};

/// The window is woken this often for the progress bar, not at every step of every run.
const TICKS: usize = 200;

pub struct BackgroundStudy {
    runs: usize,
    /// The runs that are over, in the study's order.
    rows: Vec<Trial>,
    /// The index of each of those in the study.
    indices: Vec<usize>,
    state: State,
}

enum State {
    Running(Job<Result<(), CaseError>>, Receiver<(usize, Trial)>),
    Done,
    Cancelled,
    Failed(String),
}

impl BackgroundStudy {
    pub fn start(study: Result<Study, CaseError>, wake: &Wake) -> BackgroundStudy {
        let (sender, arrivals) = unbounded();
        let (runs, wake_for_row) = (study.as_ref().map_or(0, Study::runs), Wake::clone(wake));
        let job = Job::spawn_in_turns(wake, async move |line| {
            let reported = AtomicUsize::new(0);
            let tell = |news: StudyEvent| match news {
                StudyEvent::Share(share) => {
                    let tick = (share * TICKS as f64) as usize;
                    if reported.swap(tick, Ordering::Relaxed) != tick {
                        line.report(tick, TICKS);
                    }
                }
                StudyEvent::Trial(index, row) => {
                    if sender.send((index, row.clone())).is_ok() {
                        wake_for_row();
                    }
                }
            };
            study?
                .run_in_turns(&Request::default(), &|| line.is_cancelled(), &tell)
                .await;
            Ok(())
        });
        BackgroundStudy {
            runs,
            rows: Vec::new(),
            indices: Vec::new(),
            state: State::Running(job, arrivals),
        }
    }

    pub fn catch_up(&mut self) {
        let State::Running(job, arrivals) = &self.state else {
            return;
        };
        // Asked first, so that every row of a study that has ended is in the channel.
        let ending = job.poll();
        for (index, row) in arrivals.try_iter() {
            let place = self.indices.partition_point(|&other| other < index);
            self.indices.insert(place, index);
            self.rows.insert(place, row);
            fill_orders(&mut self.rows);
        }
        self.state = match ending {
            None => return,
            Some(Ok(Ok(()))) => State::Done,
            Some(Ok(Err(refusal))) => State::Failed(refusal.to_string()),
            Some(Err(panic)) => State::Failed(panic),
        };
    }

    /// The runs that are over stay.
    pub fn cancel(&mut self) {
        self.state = State::Cancelled;
    }

    /// `None` once it no longer runs.
    pub fn share_done(&self) -> Option<f32> {
        match &self.state {
            State::Running(job, _) => Some(job.share_done()),
            _ => None,
        }
    }

    pub fn status(&self) -> String {
        let (done, runs) = (self.rows.len(), self.runs);
        match &self.state {
            State::Running(..) => format!("{done} of {runs} runs done"),
            State::Done => format!("All {runs} runs are over"),
            State::Cancelled => format!("Cancelled after {done} of {runs} runs"),
            State::Failed(cause) => format!("The study failed: {cause}"),
        }
    }

    pub fn rows(&self) -> &[Trial] {
        &self.rows
    }

    /// The run with this index in the study, if it is over.
    pub fn row(&self, index: usize) -> Option<&Trial> {
        Some(&self.rows[self.indices.binary_search(&index).ok()?])
    }
}
