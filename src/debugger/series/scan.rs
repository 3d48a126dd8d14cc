//! Goes through a series until it meets a tangle.

use std::sync::Arc;

use super::findings::{Doubt, DoubtKind};
use super::reading::{Forecast, Judged, Series};
use crate::debugger::formats::error::ReadError;
use crate::mesh::{Quality, quality};
use crate::snapshot::{Snapshot, Tangle};

/// Past this many, damaged frames are counted and not named, and the frames' warnings left out.
const NAMED_FAULTS: usize = 5;

/// The health of a series, up to its first tangle.
#[derive(Clone, Debug, Default)]
pub struct Inspection {
    /// All that the series lists.
    pub frames: usize,
    pub tangle: Option<Tangle>,
    pub last_good: Option<Arc<Snapshot>>,
    /// The file's own cells and their area: of the last good frame, or else of the tangled one.
    pub size: Option<(usize, f64)>,
    /// Over the frames before the tangle, as is `worst`.
    pub min_area_ratio: Option<f64>,
    pub worst: Option<Quality>,
    pub forecast: Option<Forecast>,
    /// The first of each kind.
    pub doubts: Vec<Doubt>,
    pub warnings: Vec<String>,
    faults: Vec<ReadError>,
    sound_frames: usize,
    has_moved: bool,
    /// A field that looks like the mesh's motion.
    motion: Option<String>,
}

impl Series {
    /// Reads frames in order, one at a time, while `progress` of the next index is true.
    pub fn scan(&self, mut progress: impl FnMut(usize) -> bool) -> Result<Inspection, ReadError> {
        let mut found = Inspection::default();
        for index in (0..self.len()).take_while(|&index| progress(index)) {
            found.add(self.judge(index));
            if found.tangle.is_some() {
                break;
            }
        }
        found.finish(self)
    }
}

impl Inspection {
    /// Takes each frame in turn, up to a tangled one.
    pub fn add(&mut self, judged: Result<Judged, ReadError>) {
        let judged = match judged {
            Ok(judged) => judged,
            Err(fault) => return self.faults.push(fault),
        };
        let Judged {
            snapshot,
            pose,
            doubts,
            ..
        } = &judged;
        for doubt in doubts {
            if self.doubts.iter().all(|known| known.kind != doubt.kind) {
                self.doubts.push(doubt.clone());
            }
        }
        for warning in &pose.warnings {
            if self.warnings.len() < NAMED_FAULTS
                && !self.warnings.iter().any(|known| known.ends_with(warning))
            {
                self.warnings
                    .push(format!("in frame {}, {warning}", snapshot.step));
            }
        }
        if snapshot.tangle.is_none() || self.size.is_none() {
            self.size = Some((pose.cell_count, judged.area()));
        }
        if snapshot.tangle.is_some() {
            return self.tangle.clone_from(&snapshot.tangle);
        }
        self.has_moved |= snapshot.previous != snapshot.vertices;
        self.motion = self.motion.take().or_else(|| pose.motion.clone());
        let ratio = snapshot.diagnostics.area_ratio;
        self.min_area_ratio = Some(self.min_area_ratio.map_or(ratio, |least| least.min(ratio)));
        let own = quality::worst(&snapshot.topology, &snapshot.vertices, None);
        self.worst = Some(self.worst.map_or(own, |worst| Quality {
            min_area: worst.min_area.min(own.min_area),
            max_aspect: worst.max_aspect.max(own.max_aspect),
            min_angle: worst.min_angle.min(own.min_angle),
            max_angle: worst.max_angle.max(own.max_angle),
            ..own
        }));
        self.last_good = Some(Arc::clone(snapshot));
        self.sound_frames += 1;
    }

    /// What the frames so far leave in doubt.
    pub fn doubts_so_far(&self) -> Vec<Doubt> {
        let forgotten = self
            .motion
            .as_ref()
            .filter(|_| !self.has_moved && self.tangle.is_none());
        let forgotten = forgotten.map(|field| Doubt {
            kind: DoubtKind::Displacement,
            displacement: Some(field.clone()),
            text: format!(
                "the points never move, and `{field}` looks like a displacement. Unless the points have been moved already, judge it with `--displacement {field}`"
            ),
        });
        self.doubts.iter().cloned().chain(forgotten).collect()
    }

    /// A frame that cannot be read does not hide a later tangle, and is then a warning. With no
    /// tangle it is an error, for the series cannot be called healthy.
    pub fn finish(mut self, series: &Series) -> Result<Self, ReadError> {
        self.frames = series.len();
        if let Some(ReadError { file, fault }) = self
            .faults
            .first()
            .filter(|_| self.tangle.is_none())
            .cloned()
        {
            let (read, frames) = (self.sound_frames, self.frames);
            let more = format!(
                "No triangle is inverted in the {read} of {frames} frames that can be read"
            );
            return Err(fault.followed_by(more).in_file(&file));
        }
        self.warnings.splice(..0, series.warnings.clone());
        self.warnings.extend(
            self.faults
                .iter()
                .take(NAMED_FAULTS)
                .map(|fault| format!("skipped {fault}")),
        );
        if self.faults.len() > NAMED_FAULTS {
            self.warnings
                .push(format!("{} frames in all were skipped", self.faults.len()));
        }
        self.doubts = self.doubts_so_far();
        let last = self.last_good.as_ref().filter(|_| self.tangle.is_none());
        self.forecast = last.and_then(|snapshot| series.forecast(snapshot.step));
        Ok(self)
    }
}
