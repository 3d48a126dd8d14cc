//! What a figure is made of. Lengths are in points (1/72 inch), from its top left corner.

use glam::DVec2;

/// Red, green and blue, in sRGB.
pub type Colour = [u8; 3];

pub struct Figure {
    pub size: DVec2,
    /// Each is drawn over those before it.
    pub marks: Vec<Mark>,
}

pub enum Mark {
    Line {
        points: Vec<DVec2>,
        colour: Colour,
        width: f64,
    },
    Disc {
        centre: DVec2,
        radius: f64,
        colour: Colour,
    },
    Text(Text),
}

pub struct Text {
    pub words: String,
    /// On the baseline.
    pub at: DVec2,
    pub size: f64,
    pub anchor: Anchor,
    /// Whether it reads from the bottom to the top.
    pub is_upright: bool,
}

/// Which point of a text stands at its place.
#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

impl Figure {
    pub fn line(&mut self, points: impl Into<Vec<DVec2>>, colour: Colour, width: f64) {
        self.marks.push(Mark::Line {
            points: points.into(),
            colour,
            width,
        });
    }

    pub fn disc(&mut self, centre: DVec2, radius: f64, colour: Colour) {
        self.marks.push(Mark::Disc {
            centre,
            radius,
            colour,
        });
    }

    pub fn text(&mut self, text: Text) {
        self.marks.push(Mark::Text(text));
    }
}

impl Text {
    /// Control characters, which no format can hold, become spaces.
    pub fn new(words: &str, at: DVec2, size: f64, anchor: Anchor) -> Self {
        let is_unprintable = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
        Self {
            words: words.replace(is_unprintable, " "),
            at,
            size,
            anchor,
            is_upright: false,
        }
    }
}
