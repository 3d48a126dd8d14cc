//! Reads the frames of a solver that is still writing them.

use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use super::judged::Judged;
use super::reading::{Series, SeriesOptions};
use crate::debugger::formats::content::{Entry, Index};
use crate::debugger::formats::error::ReadError;
use crate::debugger::formats::listing::list;
use crate::platform::fs;

/// The last frame is taken for whole once its files have not changed for this long. Some formats
/// have no end mark, and half of such a file can be read.
const QUIET: Duration = Duration::from_millis(500);

/// A frame that cannot be read is given up after this long with no change, if there is a later
/// one or if writing on would not mend it.
const PATIENCE: Duration = Duration::from_secs(3);

pub struct Follower {
    path: PathBuf,
    options: SeriesOptions,
    /// Called on each series that is opened here.
    prepare: fn(&Path, &mut Series),
    /// Which of several series in one place it keeps to.
    name: Option<String>,
    /// Those that were there too when it last looked.
    others: Vec<String>,
    series: Option<Series>,
    next: usize,
    /// The next frame's files as they were last seen, and since when they have been so.
    watched: Option<(Vec<Stamp>, Duration)>,
    /// The same for the path and its folder, and when they were last looked at.
    listed: Option<(Vec<Stamp>, Duration, Duration)>,
}

type Stamp = (PathBuf, Option<(u64, Option<SystemTime>)>);

pub enum News {
    /// The next frame, or why it is skipped.
    Frame(Box<Result<Judged, ReadError>>),
    /// Frames that were read are no longer listed so. The next is the first again.
    Restart,
    /// With what stands in the way, if anything does.
    Nothing(Option<ReadError>),
}

impl Follower {
    pub fn new(path: &Path, options: SeriesOptions, prepare: fn(&Path, &mut Series)) -> Self {
        Self {
            path: path.to_owned(),
            options,
            prepare,
            name: None,
            others: Vec::new(),
            series: None,
            next: 0,
            watched: None,
            listed: None,
        }
    }

    /// Goes on with a series of which so many frames have been read.
    pub fn after(path: &Path, options: SeriesOptions, series: Series, read: usize) -> Self {
        Self {
            name: Some(series.name.clone()),
            series: Some(series),
            next: read,
            ..Self::new(path, options, |_, _| {})
        }
    }

    /// The names of the other series in its place.
    pub fn other_names(&self) -> &[String] {
        &self.others
    }

    /// A follower of one of those.
    pub fn of_other(&self, name: &str) -> Self {
        Self {
            name: Some(name.to_owned()),
            ..Self::new(&self.path, self.options.clone(), self.prepare)
        }
    }

    /// Its own series, with no others, once it has chosen one.
    fn pick(&mut self, mut index: Index) -> Index {
        let Some(name) = self.name.as_ref().filter(|_| !index.others.is_empty()) else {
            return index;
        };
        let mut all = std::mem::take(&mut index.others);
        all.insert(0, index);
        // A series has no name while it is alone, and is then told by its first file.
        let first = self
            .series
            .as_ref()
            .map(|series| &series.entries()[0].parts);
        let is_own = |own: &Index| {
            own.name == *name || own.entries.first().map(|entry| &entry.parts) == first
        };
        let own = all.remove(all.iter().position(is_own).unwrap_or(0));
        self.others = all.into_iter().map(|other| other.name).collect();
        own
    }

    /// There is one once a frame has been read.
    pub fn series(&self) -> Option<&Series> {
        self.series.as_ref()
    }

    /// Never waits. `now` is the time since any fixed moment. An error is one that will not pass.
    pub fn poll(&mut self, now: Duration) -> Result<News, ReadError> {
        let backlog = self
            .series
            .as_ref()
            .filter(|series| self.next > 0 && self.next + 1 < series.len());
        if let Some(Ok(judged)) = backlog.map(|series| series.judge(self.next)) {
            return Ok(self.deliver(Ok(judged)));
        }
        // A large file that has long been complete is not read over and over.
        let is_caught_up = self
            .series
            .as_ref()
            .is_some_and(|series| self.next == series.len());
        if is_caught_up && self.is_one_still_file(now) {
            return Ok(News::Nothing(None));
        }
        let index = match list(&self.path) {
            Ok(index) => self.pick(index),
            Err(error) => {
                let is_final = self.quiet_for(vec![stamp(&self.path)], now) >= PATIENCE
                    && error.fault.is_lasting;
                return if is_final {
                    Err(error)
                } else {
                    Ok(News::Nothing(Some(error)))
                };
            }
        };
        if let Some(series) = &mut self.series {
            let read = &series.entries()[..self.next];
            let is_same = |(old, new): (&Entry, &Entry)| old.parts == new.parts;
            if !read.iter().zip(&index.entries).all(is_same) || index.entries.len() < read.len() {
                // An index that is being written anew is short for a moment.
                if self.quiet_for(vec![stamp(&self.path)], now) < QUIET {
                    return Ok(News::Nothing(None));
                }
                (self.next, self.watched) = (0, None);
                return Ok(News::Restart);
            }
            if self.next == 0 {
                self.series = None;
            } else {
                series.relist(index.entries.clone());
            }
        }
        let Some(entry) = index.entries.get(self.next) else {
            return Ok(News::Nothing(None));
        };
        let quiet = self.quiet_for(
            entry.parts.iter().map(|part| stamp(&part.file)).collect(),
            now,
        );
        let is_last = self.next + 1 == index.entries.len();
        if is_last && quiet < QUIET {
            return Ok(News::Nothing(None));
        }
        let series = match &self.series {
            Some(series) => series,
            None => match Series::of_any(index, &self.options) {
                Ok(mut series) => {
                    self.name = Some(series.name.clone());
                    self.others.extend(series.other_names());
                    (self.prepare)(&self.path, &mut series);
                    self.series.insert(series)
                }
                Err(error) if quiet >= PATIENCE && (error.fault.is_lasting || !is_last) => {
                    return Err(error);
                }
                Err(error) => return Ok(News::Nothing(Some(error))),
            },
        };
        Ok(match series.judge(self.next) {
            Err(error) if is_last || quiet < PATIENCE => News::Nothing(Some(error)),
            judged => self.deliver(judged),
        })
    }

    fn is_one_still_file(&mut self, now: Duration) -> bool {
        let Some(last) = self
            .series
            .as_ref()
            .and_then(|series| series.entries().last())
        else {
            return false;
        };
        let is_alone = matches!(&last.parts[..], [part] if part.file == self.path);
        let folder = self.path.parent().unwrap_or(Path::new("")).join(".");
        let stamps = vec![stamp(&self.path), stamp(&folder)];
        let is_still = matches!(&self.listed, Some((seen, since, at)) if *seen == stamps && *at >= *since + PATIENCE);
        self.listed.take_if(|(seen, ..)| *seen != stamps);
        self.listed.get_or_insert((stamps, now, now)).2 = now;
        is_alone && is_still
    }

    fn deliver(&mut self, judged: Result<Judged, ReadError>) -> News {
        (self.next, self.watched) = (self.next + 1, None);
        News::Frame(Box::new(judged))
    }

    /// By our own clock, since that of a file server may differ.
    fn quiet_for(&mut self, stamps: Vec<Stamp>, now: Duration) -> Duration {
        self.watched.take_if(|(seen, _)| *seen != stamps);
        now.saturating_sub(self.watched.get_or_insert((stamps, now)).1)
    }
}

fn stamp(file: &Path) -> Stamp {
    (
        file.to_owned(),
        fs::metadata(file)
            .ok()
            .map(|own| (own.len(), own.modified().ok())),
    )
}
