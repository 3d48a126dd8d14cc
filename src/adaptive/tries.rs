//! How many steps were tried, and why some were rejected.

use serde::{Serialize, Serializer};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rejection {
    /// The estimate of the error in time was too large.
    Error,
    /// The nonlinear iteration did not converge.
    Unconverged,
    /// Following the solution would have squeezed a triangle.
    Squeezed,
    /// The result did not fit the mesh.
    Misfit,
    /// The result overshot by more than the conservation step could place.
    Overshoot,
}

const NAMES: [&str; 5] = ["error", "unconverged", "squeezed", "misfit", "overshoot"];

/// The field names are those of `--json`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Tries {
    pub total: usize,
    #[serde(serialize_with = "by_name")]
    rejected: [usize; NAMES.len()],
}

fn by_name<S: Serializer>(counts: &[usize; NAMES.len()], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(NAMES.iter().zip(counts))
}

impl Tries {
    pub(super) fn reject(&mut self, reason: Rejection) {
        self.rejected[reason as usize] += 1;
    }

    pub(super) fn rejected_for(&self, reason: Rejection) -> usize {
        self.rejected[reason as usize]
    }

    /// The name of each reason, and its count.
    pub fn rejections(&self) -> impl Iterator<Item = (&'static str, usize)> + use<> {
        NAMES.into_iter().zip(self.rejected)
    }
}
