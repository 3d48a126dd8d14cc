//! Figures for print. One is drawn once, as lines and text, and written as SVG or PDF from that.

mod chart;
mod fonts;
mod model;
mod pdf;
pub mod span;
mod svg;
#[cfg(test)]
mod tests;
pub mod ticks;

use std::path::Path;

pub use self::chart::{Chart, ChartAxis, Curve, DataPoint, Scale};
pub use self::model::Figure;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Svg,
    Pdf,
}

impl Format {
    /// By the extension.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "svg" => Some(Self::Svg),
            "pdf" => Some(Self::Pdf),
            _ => None,
        }
    }

    pub fn file(self, figure: &Figure) -> Vec<u8> {
        match self {
            Self::Svg => svg::file(figure).into_bytes(),
            Self::Pdf => pdf::file(figure).into_bytes(),
        }
    }
}
