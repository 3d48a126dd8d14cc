//! What a study plots against the spacing.

use crate::choice::named;
use crate::simulation::summary::Status;
use crate::study::Trial;

named! {
    #[derive(Default)]
    Measure {
        #[default]
        L2 = "L² error",
        H1 = "H¹ error",
        Undershoot = "Undershoot",
        Overshoot = "Overshoot",
    }
}

impl Measure {
    pub fn offered(has_exact: bool) -> &'static [Measure] {
        &Self::ALL[if has_exact { 0 } else { 2 }..]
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
