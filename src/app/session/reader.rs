//! Reads a series in the background: the frame that is wanted first, then all the rest in order.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crossbeam_channel::{Receiver, Sender, TryRecvError, bounded, unbounded};

use super::arrival::Arrival;
use super::scene::SeriesSource;
use crate::files::recording::CASE;
use crate::files::series::Series;
use crate::simulation::Frame;
use crate::simulation::worker::{FrameError, Wake, without_panic};

/// Frames that wait for the window are outside the history's budget.
const QUEUE: usize = 16;

pub struct Reader {
    pub source: SeriesSource,
    /// What may be added to the coordinates.
    pub displacements: Vec<String>,
    /// The fields, and the one that the frames' values come from.
    pub fields: Vec<String>,
    pub field: Option<String>,
    /// The case that a recording of ours was made from.
    pub case_file: Option<PathBuf>,
    /// Where each frame sits on the timeline: its time, or its index if the times do not rise.
    pub positions: Vec<f64>,
    /// How many frames, from the first, have been tried.
    pub scanned: usize,
    /// The last frame that was read out of turn.
    pub fetched: Option<Arc<Frame>>,
    warnings: Vec<String>,
    wanted: Option<usize>,
    requests: Sender<usize>,
    replies: Receiver<Reply>,
}

enum Reply {
    Scanned(Arrival),
    Fetched(Result<Arc<Frame>, FrameError>),
}

impl Reader {
    pub fn new(source: SeriesSource, series: Series, wake: Wake) -> Reader {
        let mut positions: Vec<f64> = (0..series.len()).map(|index| series.time(index)).collect();
        if !positions.is_sorted_by(|earlier, later| earlier < later) {
            positions = (0..series.len()).map(|index| index as f64).collect();
        }
        let (fields, field) = (series.fields().to_vec(), series.field().map(str::to_owned));
        let case_file = series.is_recording().then(|| case_file_of(&source.path));
        let displacements = series.displacements().to_vec();
        let warnings = series.warnings().to_vec();
        let (requests, inbox) = unbounded();
        let (outbox, replies) = bounded(QUEUE);
        std::thread::spawn(move || serve(&series, &inbox, &outbox, &wake));
        Reader {
            source,
            displacements,
            fields,
            field,
            case_file,
            positions,
            scanned: 0,
            fetched: None,
            warnings,
            wanted: None,
            requests,
            replies,
        }
    }

    /// The frame at or before a position on the timeline.
    pub fn index_at(&self, position: f64) -> usize {
        self.positions
            .partition_point(|&at| at <= position)
            .saturating_sub(1)
    }

    pub fn fetch(&mut self, index: usize) {
        if self.wanted.replace(index) != Some(index) {
            let _ = self.requests.send(index);
        }
    }

    pub fn poll(&mut self) -> Vec<Arrival> {
        let mut arrivals: Vec<Arrival> = self.warnings.drain(..).map(Arrival::Warning).collect();
        for reply in self.replies.try_iter().take(QUEUE) {
            match reply {
                Reply::Scanned(arrival) => {
                    self.scanned += 1;
                    arrivals.push(arrival);
                }
                Reply::Fetched(Ok(frame)) => self.fetched = Some(frame),
                Reply::Fetched(Err(failure)) => arrivals.push(Arrival::Stopped(failure)),
            }
        }
        arrivals
    }
}

fn case_file_of(recording: &Path) -> PathBuf {
    match recording.is_dir() {
        true => recording.join(CASE),
        false => recording.with_file_name(CASE),
    }
}

fn serve(series: &Series, inbox: &Receiver<usize>, outbox: &Sender<Reply>, wake: &Wake) {
    let read = |index| {
        let frame = without_panic(|| series.frame(index)).map_err(FrameError::Panic)?;
        frame.map_err(|error| FrameError::Unreadable(error.to_string()))
    };
    let mut unscanned = 0..series.len();
    loop {
        let request = match unscanned.is_empty() {
            true => inbox.recv().map_err(TryRecvError::from),
            false => inbox.try_recv(),
        };
        let fetched = match request {
            Ok(first) => Some(Reply::Fetched(read(
                inbox.try_iter().last().unwrap_or(first),
            ))),
            Err(TryRecvError::Empty) => None,
            Err(TryRecvError::Disconnected) => return,
        };
        // One of each a turn, so that a replay cannot hold up the search for a tangle.
        let scanned = std::iter::from_fn(|| unscanned.next())
            .take(1)
            .map(|index| {
                Reply::Scanned(
                    read(index).map_or_else(Arrival::Stopped, |frame: Arc<Frame>| {
                        let measures = without_panic(|| frame.measure()).ok();
                        Arrival::Frame(frame, measures)
                    }),
                )
            });
        for reply in fetched.into_iter().chain(scanned) {
            if outbox.send(reply).is_err() {
                return;
            }
            wake();
        }
    }
}
