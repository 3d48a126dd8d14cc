//! The task behind a series: it reads the frames, waits for more, and repairs them.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};

use super::arrival::Arrival;
use super::scene::SeriesSource;
use crate::debugger::formats::error::ReadError;
use crate::debugger::series::{
    Doubt, Follower, Forecast, Inspection, Judged, News, Repair, Series,
};
use crate::files::recording::problem_of;
use crate::platform::fs::write_atomically;
use crate::platform::{IS_BROWSER, Instant, fs, task, without_panic};
use crate::problem::Problem;
use crate::simulation::history::HistoryEntry;
use crate::simulation::worker::{FrameError, Wake};

/// Between looks for new frames, or longer where a look takes long.
const PAUSE: Duration = Duration::from_millis(300);

/// An untangling is shown in so many pictures, this far apart.
const PICTURES: u32 = 30;
const PICTURE_TIME: Duration = Duration::from_millis(40);

#[derive(Clone)]
pub enum SeriesRequest {
    Fetch(usize),
    Untangle(usize),
    SaveRepair(PathBuf),
}

pub(super) enum Reply {
    Scanned(Arrival),
    Fetched(Result<HistoryEntry, FrameError>),
    /// A frame that was written after the series was opened: its index and its time.
    Listed(usize, f64),
    Outlook(Outlook),
    Repair(RepairState),
}

/// What is known once every frame so far has been read.
#[derive(Clone, Default)]
pub struct Outlook {
    pub forecast: Option<Forecast>,
    pub doubts: Vec<Doubt>,
    /// Whether the solver has started again, over the frames that were read.
    pub is_outdated: bool,
}

#[derive(Clone, Default)]
pub struct RepairState {
    /// What is shown in place of the tangled frame.
    pub frame: Option<HistoryEntry>,
    pub can_save: bool,
    pub is_failure: bool,
    pub text: String,
}

pub(super) struct Server {
    pub outbox: Sender<Reply>,
    pub wake: Wake,
    /// With which a recorded run began.
    pub problem: Option<Arc<Problem>>,
    pub found: Inspection,
    pub repair: Option<(Judged, Repair)>,
}

fn attempt<T>(read: impl FnOnce() -> Result<T, ReadError>) -> Result<T, FrameError> {
    let result = without_panic(read).map_err(FrameError::Panic)?;
    result.map_err(|error| FrameError::Unreadable(error.to_string()))
}

fn on_the_way(judged: &Judged, repair: &Repair, share: f64) -> HistoryEntry {
    HistoryEntry::Read(Arc::new(judged.on_the_way(repair, share)), None)
}

impl Server {
    /// Ends, with `None`, when the window has gone on to something else.
    pub async fn serve(
        mut self,
        source: SeriesSource,
        series: Series,
        inbox: &Receiver<SeriesRequest>,
    ) -> Option<()> {
        let mut read = 0;
        for index in 0..series.len() {
            // One of each a turn, so that a replay cannot hold up the search for a tangle.
            self.answer(&series, inbox, Duration::ZERO).await?;
            let judged = attempt(|| series.judge(index));
            // The last frame may be half written, and is then tried again.
            read = if judged.is_ok() {
                index + 1
            } else {
                index.max(1)
            };
            self.take(judged).await?;
        }
        self.look_ahead(&series, false).await?;
        let mut follower = Follower::after(&source.path, source.options, series, read);
        let (start, mut pause, mut is_outdated) = (Instant::now(), PAUSE, false);
        loop {
            self.answer(follower.series()?, inbox, pause).await?;
            let asked = start.elapsed();
            let news = (!is_outdated).then(|| attempt(|| follower.poll(asked)));
            pause = PAUSE.max(20 * (start.elapsed() - asked));
            match news {
                Some(Ok(News::Frame(judged))) => {
                    self.send(Reply::Listed(read, follower.series()?.time(read)))
                        .await?;
                    self.take(attempt(|| *judged)).await?;
                    self.look_ahead(follower.series()?, false).await?;
                    (read, pause) = (read + 1, Duration::ZERO);
                }
                Some(Ok(News::Restart)) => {
                    is_outdated = true;
                    self.look_ahead(follower.series()?, true).await?;
                }
                _ => {}
            }
        }
    }

    async fn send(&self, reply: Reply) -> Option<()> {
        task::send(&self.outbox, reply).await.ok()?;
        (self.wake)();
        Some(())
    }

    fn entry(&self, judged: &Judged) -> HistoryEntry {
        let problem = problem_of(judged, self.problem.as_ref());
        HistoryEntry::read(Arc::clone(&judged.snapshot), problem)
    }

    async fn take(&mut self, judged: Result<Judged, FrameError>) -> Option<()> {
        let judged = match judged {
            Ok(judged) => judged,
            Err(error) => return self.send(Reply::Scanned(Arrival::Stopped(error))).await,
        };
        let frame = self.entry(&judged);
        if self.found.tangle.is_none() {
            self.found.add(Ok(judged));
        }
        let measures = without_panic(|| frame.measure()).ok();
        self.send(Reply::Scanned(Arrival::Frame(frame, measures)))
            .await
    }

    async fn look_ahead(&self, series: &Series, is_outdated: bool) -> Option<()> {
        let last = self
            .found
            .last_good
            .as_ref()
            .filter(|_| self.found.tangle.is_none() && !is_outdated);
        let doubts = self.found.doubts_so_far();
        let forecast = last.and_then(|frame| series.forecast(frame.step));
        self.send(Reply::Outlook(Outlook {
            forecast,
            doubts,
            is_outdated,
        }))
        .await
    }

    /// Of several frames that are asked for, only the last is still wanted.
    async fn answer(
        &mut self,
        series: &Series,
        inbox: &Receiver<SeriesRequest>,
        patience: Duration,
    ) -> Option<()> {
        let first = match task::receive(inbox, Some(patience)).await {
            Ok(request) => request,
            Err(RecvTimeoutError::Timeout) => return Some(()),
            Err(RecvTimeoutError::Disconnected) => return None,
        };
        let mut wanted = None;
        for request in [first].into_iter().chain(inbox.try_iter()) {
            match request {
                SeriesRequest::Fetch(index) => wanted = Some(index),
                SeriesRequest::Untangle(index) => self.untangle(series, index).await?,
                SeriesRequest::SaveRepair(path) => self.save(series, &path).await?,
            }
        }
        match wanted {
            Some(index) => {
                let entry = attempt(|| Ok(self.entry(&series.judge(index)?)));
                self.send(Reply::Fetched(entry)).await
            }
            None => Some(()),
        }
    }

    async fn untangle(&mut self, series: &Series, index: usize) -> Option<()> {
        let working = RepairState {
            text: "Untangling…".to_owned(),
            ..RepairState::default()
        };
        self.send(Reply::Repair(working.clone())).await?;
        let work = || {
            let judged = series.judge(index).map_err(|error| error.to_string())?;
            let repair = series
                .repair(&judged)
                .map_err(|error| format!("Frame {index}: {error}."))?;
            Ok((judged, repair))
        };
        let (judged, repair) = match without_panic(work).flatten() {
            Ok(found) => found,
            Err(text) => {
                return self
                    .send(Reply::Repair(RepairState {
                        text,
                        is_failure: true,
                        ..working
                    }))
                    .await;
            }
        };
        for picture in 1..PICTURES {
            let start = Instant::now();
            let share = f64::from(picture) / f64::from(PICTURES);
            let frame = Some(on_the_way(&judged, &repair, share));
            self.send(Reply::Repair(RepairState {
                frame,
                ..working.clone()
            }))
            .await?;
            task::sleep(PICTURE_TIME.saturating_sub(start.elapsed())).await;
        }
        let text = match repair.moved {
            1 => "The frame is sound after moving 1 vertex.".to_owned(),
            count => format!("The frame is sound after moving {count} vertices."),
        };
        self.repair = Some((judged, repair));
        self.report(Ok(text)).await
    }

    async fn save(&self, series: &Series, path: &Path) -> Option<()> {
        let (Some((judged, repair)), name) = (&self.repair, path.display()) else {
            return Some(());
        };
        let write = || {
            // A download replaces nothing.
            if !IS_BROWSER && fs::exists(path) {
                return Err(format!("{name} exists; name another file."));
            }
            let file = series
                .repaired_file(judged, repair, path, false)
                .map_err(|error| error.to_string())?;
            write_atomically(path, &file.bytes)
                .and_then(|()| fs::hand_over(path))
                .map_err(|error| format!("Cannot write {name}: {error}"))?;
            Ok(format!(
                "Saved {name}. {}",
                [&repair.warnings[..], &file.warnings].concat().join("; ")
            ))
        };
        self.report(without_panic(write).flatten()).await
    }

    async fn report(&self, outcome: Result<String, String>) -> Option<()> {
        self.send(Reply::Repair(RepairState {
            frame: self
                .repair
                .as_ref()
                .map(|(judged, repair)| on_the_way(judged, repair, 1.0)),
            can_save: true,
            is_failure: outcome.is_err(),
            text: outcome.unwrap_or_else(|text| text),
        }))
        .await
    }
}
