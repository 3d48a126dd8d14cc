//! Goes through a series until it meets a tangle.

use std::sync::Arc;

use super::Series;
use super::error::{Fault, SeriesError};
use crate::mesh::{Quality, quality};
use crate::simulation::{Frame, Tangle};

/// Past this many, damaged frames are counted and not named.
const NAMED_FAULTS: usize = 5;

/// The health of a series, up to its first tangle.
#[derive(Clone, Debug, Default)]
pub struct Inspection {
    /// All that the series lists.
    pub frames: usize,
    pub tangle: Option<Tangle>,
    pub last_good: Option<Arc<Frame>>,
    /// Over the frames before the tangle, as is `worst`.
    pub min_area_ratio: Option<f64>,
    pub worst: Option<Quality>,
    pub warnings: Vec<String>,
}

impl Series {
    /// Reads frames in order, one at a time, while `progress` of the next index is true.
    ///
    /// A frame that cannot be read does not hide a later tangle, and is then a warning. With no
    /// tangle it is an error, for the series cannot be called healthy.
    pub fn scan(&self, mut progress: impl FnMut(usize) -> bool) -> Result<Inspection, SeriesError> {
        let mut found = Inspection {
            frames: self.len(),
            warnings: self.warnings().to_vec(),
            ..Inspection::default()
        };
        let (mut faults, mut read) = (Vec::new(), 0);
        for index in (0..self.len()).take_while(|&index| progress(index)) {
            match self.frame(index) {
                Err(fault) => faults.push(fault),
                Ok(frame) if frame.tangle.is_some() => {
                    found.tangle.clone_from(&frame.tangle);
                    break;
                }
                Ok(frame) => {
                    found.add(frame);
                    read += 1;
                }
            }
        }
        if found.tangle.is_none() && !faults.is_empty() {
            let SeriesError { file, fault } = faults.swap_remove(0);
            let fault = Fault::Incomplete {
                cause: Box::new(fault),
                read,
                frames: self.len(),
            };
            return Err(SeriesError { file, fault });
        }
        let skipped = faults.iter().take(NAMED_FAULTS);
        let warnings = &mut found.warnings;
        warnings.extend(skipped.map(|fault| format!("skipped {fault}")));
        if faults.len() > NAMED_FAULTS {
            warnings.push(format!("{} frames in all were skipped", faults.len()));
        }
        Ok(found)
    }
}

impl Inspection {
    fn add(&mut self, frame: Arc<Frame>) {
        let ratio = frame.diagnostics.area_ratio;
        self.min_area_ratio = Some(self.min_area_ratio.map_or(ratio, |least| least.min(ratio)));
        let own = quality::worst(&frame.topology, &frame.vertices, None);
        self.worst = Some(self.worst.map_or(own, |worst| Quality {
            min_area: worst.min_area.min(own.min_area),
            max_aspect: worst.max_aspect.max(own.max_aspect),
            min_angle: worst.min_angle.min(own.min_angle),
            max_angle: worst.max_angle.max(own.max_angle),
            ..own
        }));
        self.last_good = Some(frame);
    }
}
