//! What a study plots against the spacing.

use crate::simulation::summary::Status;
use crate::study::Trial;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Measure {
    #[default]
    L2,
    H1,
    Undershoot,
    Overshoot,
}

impl Measure {
    const ALL: [Measure; 4] = [Self::L2, Self::H1, Self::Undershoot, Self::Overshoot];

    pub fn offered(has_exact: bool) -> &'static [Measure] {
        &Self::ALL[if has_exact { 0 } else { 2 }..]
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::L2 => "L² error",
            Self::H1 => "H¹ error",
            Self::Undershoot => "Undershoot",
            Self::Overshoot => "Overshoot",
        }
    }

    pub fn is_error(self) -> bool {
        matches!(self, Self::L2 | Self::H1)
    }

    /// The two that stand in the table together.
    pub fn pair(self) -> [Measure; 2] {
        match self.is_error() {
            true => [Self::L2, Self::H1],
            false => [Self::Undershoot, Self::Overshoot],
        }
    }

    /// A run that stopped early has none, as its figures are of another time.
    pub fn value(self, row: &Trial) -> Option<f64> {
        let summary = &row.summary;
        let value = match self {
            Self::L2 => summary.l2_error,
            Self::H1 => summary.h1_error,
            Self::Undershoot => summary.undershoot,
            Self::Overshoot => summary.overshoot,
        };
        value.filter(|value| value.is_finite() && summary.status == Status::Finished)
    }

    pub fn order(self, row: &Trial) -> Option<f64> {
        match self {
            Self::L2 => row.l2_order,
            Self::H1 => row.h1_order,
            Self::Undershoot | Self::Overshoot => None,
        }
    }
}
