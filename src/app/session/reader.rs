//! Reads a series in the background: the frame that is wanted first, then all the rest in order.

use std::path::PathBuf;
use std::sync::Arc;

use crossbeam_channel::{Receiver, Sender, bounded, unbounded};

use super::arrival::Arrival;
use super::scene::SeriesSource;
use super::serving::{Outlook, RepairState, Reply, SeriesRequest, Server};
use crate::debugger::series::{Inspection, Series};
use crate::files::recording;
use crate::platform::task;
use crate::problem::Problem;
use crate::simulation::history::HistoryEntry;
use crate::simulation::worker::Wake;

/// Frames that wait for the window are outside the history's budget.
const QUEUE: usize = 16;

pub struct Reader {
    pub source: SeriesSource,
    /// What may be added to the coordinates.
    pub displacements: Vec<String>,
    /// The fields, and the one that the frames' values come from.
    pub fields: Vec<String>,
    pub field: Option<String>,
    /// The names of the other series in the same place.
    pub others: Vec<String>,
    /// The case that a recording of ours was made from.
    pub case_file: Option<PathBuf>,
    /// Whether the files give times.
    pub is_timed: bool,
    /// Where each frame sits on the timeline: its time, or its index if the times do not rise.
    pub positions: Vec<f64>,
    /// How many frames, from the first, have been tried.
    pub scanned: usize,
    /// The last frame that was read out of turn.
    pub fetched: Option<HistoryEntry>,
    pub outlook: Outlook,
    pub repair: RepairState,
    /// Whether the untangled frame stands in for the one in the file.
    pub shows_repair: bool,
    /// Whether the last frame could not be read, and whether any before it could not.
    has_failed: [bool; 2],
    warnings: Vec<String>,
    wanted: Option<usize>,
    requests: Sender<SeriesRequest>,
    replies: Receiver<Reply>,
}

impl Reader {
    pub fn new(
        source: SeriesSource,
        series: Series,
        problem: Option<Arc<Problem>>,
        wake: Wake,
    ) -> Reader {
        let mut positions: Vec<f64> = (0..series.len()).map(|index| series.time(index)).collect();
        if !positions.is_sorted_by(|earlier, later| earlier < later) {
            positions = (0..series.len()).map(|index| index as f64).collect();
        }
        let (fields, field) = (series.fields().to_vec(), series.field().map(str::to_owned));
        let case_file = series.recording.map(|_| recording::case_file(&source.path));
        let displacements = series.displacements().to_vec();
        let (warnings, others) = (series.warnings.clone(), series.other_names());
        let is_timed = series.is_timed();
        let (requests, inbox) = unbounded();
        let (outbox, replies) = bounded(QUEUE);
        let server = Server {
            outbox,
            wake,
            problem,
            found: Inspection::default(),
            repair: None,
        };
        let followed = source.clone();
        task::spawn(async move || _ = server.serve(followed, series, &inbox).await);
        Reader {
            source,
            displacements,
            fields,
            field,
            others,
            case_file,
            is_timed,
            positions,
            scanned: 0,
            fetched: None,
            outlook: Outlook::default(),
            repair: RepairState::default(),
            shows_repair: true,
            has_failed: [false; 2],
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

    pub fn shown_repair(&self) -> Option<&HistoryEntry> {
        self.repair.frame.as_ref().filter(|_| self.shows_repair)
    }

    pub fn fetch(&mut self, index: usize) {
        if self.wanted.replace(index) != Some(index) {
            self.ask(SeriesRequest::Fetch(index));
        }
    }

    pub fn ask(&self, request: SeriesRequest) {
        let _ = self.requests.send(request);
    }

    /// Whether any frame is still unread for a fault.
    pub fn has_failed(&self) -> bool {
        self.has_failed.contains(&true)
    }

    pub fn poll(&mut self) -> Vec<Arrival> {
        let mut arrivals: Vec<Arrival> = self.warnings.drain(..).map(Arrival::Warning).collect();
        for reply in self.replies.try_iter().take(QUEUE) {
            match reply {
                Reply::Scanned(arrival) => {
                    let [last, earlier] = self.has_failed;
                    self.has_failed = [matches!(arrival, Arrival::Stopped(_)), last || earlier];
                    self.scanned += 1;
                    arrivals.push(arrival);
                }
                Reply::Fetched(Ok(frame)) => self.fetched = Some(frame),
                Reply::Fetched(Err(failure)) => {
                    self.has_failed[1] |= self.wanted != Some(self.positions.len() - 1);
                    arrivals.push(Arrival::Stopped(failure));
                }
                // It was half written when the series was opened.
                Reply::Listed(index, _) if index < self.positions.len() => {
                    (self.scanned, self.has_failed[0]) = (index, false);
                }
                Reply::Listed(_, time) => {
                    let last = self.positions[self.positions.len() - 1];
                    self.positions
                        .push(if time > last { time } else { last + 1.0 });
                }
                Reply::Outlook(outlook) => self.outlook = outlook,
                Reply::Repair(repair) => self.repair = repair,
            }
        }
        arrivals
    }
}
