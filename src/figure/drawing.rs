//! A chart as the marks of a figure.

use glam::{DVec2, dvec2};

use super::chart::{Chart, Curve, Ink, Scale, Style};
use super::fonts;
use super::model::{Anchor, Colour, Figure, Mark, Paint, Stroke, Text};
use super::span::Span;
use super::ticks::Ticks;

const MARGIN: f64 = 8.0;
/// 9 and 10 points.
const LABEL_SIZE: f64 = 12.0;
const NAME_SIZE: f64 = 40.0 / 3.0;
const LEGEND_LINE: f64 = 17.0;
/// The length of a curve's sample in the legend.
const SAMPLE: f64 = 24.0;
const TICK_LENGTH: f64 = 4.0;
/// The room for a tick along the horizontal and the vertical axis.
const TICK_ROOM: DVec2 = dvec2(56.0, 32.0);
const MARKER_RADIUS: f64 = 2.8;
/// A point farther out of the box than this many times its size is brought in, since readers of
/// both formats limit a coordinate.
const FARTHEST: f64 = 40.0;
/// Okabe and Ito's, which stay apart for the colour-blind.
const SERIES: [[u8; 3]; 6] = [
    [0, 114, 178],
    [213, 94, 0],
    [0, 158, 115],
    [204, 121, 167],
    [230, 159, 0],
    [86, 180, 233],
];

/// The colours that depend on the paper.
#[derive(Clone, Copy)]
pub struct Inks {
    pub text: Colour,
    pub grid: Colour,
}

impl Inks {
    const ON_WHITE: Self = Self {
        text: [0, 0, 0, 255],
        grid: [228, 228, 228, 255],
    };

    fn colour(self, ink: Ink, opacity: u8) -> Colour {
        let [red, green, blue] = match ink {
            // On dark paper they are a quarter of the way to white.
            Ink::Series(index) if self.text[0] > 128 => {
                SERIES[index % SERIES.len()].map(|own| own + (u8::MAX - own) / 4)
            }
            Ink::Series(index) => SERIES[index % SERIES.len()],
            Ink::Text => [self.text[0], self.text[1], self.text[2]],
            Ink::Rgb(colour) => colour,
        };
        [red, green, blue, opacity]
    }

    fn stroke(self, curve: &Curve) -> Stroke {
        let (opacity, width, dashes) = match curve.style {
            Style::Solid | Style::Marked | Style::Strips => (255, 1.5, None),
            Style::Dashed => (255, 1.2, Some([6.0, 3.5])),
            Style::Dotted => (255, 1.5, Some([1.5, 2.5])),
            Style::Thin => (255, 0.7, None),
            Style::Faint => (80, 1.2, None),
        };
        Stroke {
            colour: self.colour(curve.ink, opacity),
            width,
            dashes,
        }
    }

    /// Its shape tells the curves apart in black and white too.
    fn marker(self, ink: Ink, centre: DVec2) -> Mark {
        let paint = Paint::filled(self.colour(ink, u8::MAX));
        let series = if let Ink::Series(index) = ink {
            index
        } else {
            0
        };
        // The corners, the direction of the first in turns, and the size that gives the disc's area.
        let (corners, first, size) = match series % 5 {
            0 => {
                return Mark::Circle {
                    centre,
                    radius: MARKER_RADIUS,
                    paint,
                };
            }
            1 => (4, 0.125, 1.25),
            2 => (3, 0.75, 1.5),
            3 => (4, 0.0, 1.3),
            _ => (3, 0.25, 1.5),
        };
        let corner = |index: u8| {
            let turns = first + f64::from(index) / f64::from(corners);
            centre + size * MARKER_RADIUS * DVec2::from_angle(std::f64::consts::TAU * turns)
        };
        Mark::Area(vec![(0..corners).map(corner).collect()], paint)
    }
}

/// The box between the axes.
struct Frame {
    corner: DVec2,
    size: DVec2,
    spans: [Span; 2],
}

impl Frame {
    fn paper_from_place(&self, place: DVec2) -> DVec2 {
        let [across, up] = self.spans;
        let shares = dvec2(across.share(place.x), 1.0 - up.share(place.y));
        self.corner + self.size * shares.map(|share| share.clamp(-FARTHEST, FARTHEST))
    }
}

impl Chart {
    /// 127 mm wide, which fits the text of a page.
    pub const WIDTH: f64 = 480.0;

    /// The height that suits a chart of this `width`.
    pub fn height(&self, width: f64) -> f64 {
        let legend = self.legend_rows(width - 2.0 * MARGIN).len();
        (0.55 * width).max(150.0) + 60.0 + LEGEND_LINE * legend as f64
    }

    /// On a white page of its own.
    pub fn figure(&self) -> Figure {
        let size = dvec2(Self::WIDTH, self.height(Self::WIDTH));
        Figure {
            size,
            paper: [u8::MAX; 4],
            marks: self.marks([DVec2::ZERO, size], Inks::ON_WHITE),
        }
    }

    /// It fills the rectangle between two corners.
    pub fn marks(&self, [min, max]: [DVec2; 2], inks: Inks) -> Vec<Mark> {
        let (min, max, mut marks) = (min + MARGIN, max - MARGIN, Vec::new());
        let rows = self.legend_rows(max.x - min.x);
        let heading = if self.title.is_empty() { 0.0 } else { 20.0 };
        let top = min.y + heading + LEGEND_LINE * rows.len() as f64 + 3.0;
        let frame = self.draw_axes(&mut marks, [min.with_y(top), max], inks);

        // What stands above the box is centred on it, as far as the margins allow.
        let start_of = |width: f64| {
            let centred = frame.corner.x + 0.5 * (frame.size.x - width);
            centred.min(max.x - width).max(min.x)
        };
        if heading > 0.0 {
            let natural = fonts::width(&self.title, NAME_SIZE);
            let fit = ((max.x - min.x) / natural).clamp(0.6, 1.0);
            let at = dvec2(start_of(fit * natural), min.y + NAME_SIZE - 2.0);
            let title = Text::new(&self.title, at, fit * NAME_SIZE, inks.text, Anchor::Start);
            marks.push(Mark::Text(title));
        }
        for (row, curves) in rows.iter().enumerate() {
            let width: f64 = curves.iter().map(|curve| entry_width(curve)).sum();
            let middle = min.y + heading + LEGEND_LINE * (row as f64 + 0.4);
            let mut at = dvec2(start_of(width - 2.0 * MARGIN), middle);
            for curve in curves {
                marks.push(Mark::line([at, at + SAMPLE * DVec2::X], inks.stroke(curve)));
                if curve.style == Style::Marked {
                    marks.push(inks.marker(curve.ink, at + 0.5 * SAMPLE * DVec2::X));
                }
                let start = at + dvec2(SAMPLE + 5.0, 4.0);
                let name = Text::new(&curve.name, start, LABEL_SIZE, inks.text, Anchor::Start);
                marks.push(Mark::Text(name));
                at.x += entry_width(curve);
            }
        }

        let curves = self.curves.iter();
        let curves = curves.flat_map(|curve| self.draw_curve(curve, &frame, inks));
        let corners = [frame.corner, frame.corner + frame.size];
        marks.push(Mark::Clipped(corners, curves.collect()));
        let around = [DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y];
        let around = around.map(|share| frame.corner + share * frame.size);
        let (fill, outline) = (None, Some(Stroke::solid(inks.text, 0.8)));
        marks.push(Mark::Area(vec![around.into()], Paint { fill, outline }));
        marks
    }

    /// Its curves alone, from edge to edge.
    pub fn bare_marks(&self, [min, max]: [DVec2; 2], inks: Inks) -> Vec<Mark> {
        let (corner, size, spans) = (min, max - min, self.spans());
        let (frame, curves) = (
            Frame {
                corner,
                size,
                spans,
            },
            self.curves.iter(),
        );
        curves
            .flat_map(|curve| self.draw_curve(curve, &frame, inks))
            .collect()
    }

    fn legend_rows(&self, width: f64) -> Vec<Vec<&Curve>> {
        let (mut rows, mut room) = (Vec::<Vec<&Curve>>::new(), 0.0);
        for curve in self.curves.iter().filter(|curve| !curve.name.is_empty()) {
            match rows.last_mut().filter(|_| entry_width(curve) <= room) {
                Some(row) => row.push(curve),
                None => {
                    rows.push(vec![curve]);
                    room = width + 2.0 * MARGIN;
                }
            }
            room -= entry_width(curve);
        }
        rows
    }

    /// The grid, the labels and the names, between two corners.
    fn draw_axes(&self, marks: &mut Vec<Mark>, [min, max]: [DVec2; 2], inks: Inks) -> Frame {
        let spans = self.spans();
        let intervals = (max - min - dvec2(60.0, 40.0)) / TICK_ROOM;
        let ticks = [0, 1].map(|axis| match &self.axes[axis].scale {
            Scale::Names(names) => (0..).map(f64::from).zip(names.iter().cloned()).collect(),
            scale => {
                let intervals = (intervals[axis] as f32).max(3.0);
                Ticks::in_full(spans[axis], intervals, *scale == Scale::Logarithmic).marks
            }
        });
        let widest = [0, 1].map(|axis| {
            let labels = ticks[axis].iter();
            let widths = labels.map(|(_, label)| fonts::width(label, LABEL_SIZE));
            widths.fold(0.0, f64::max)
        });
        let corner = min + DVec2::X * (NAME_SIZE + MARGIN + widest[1] + TICK_LENGTH + 2.0);
        let width = max.x - corner.x - 0.5 * MARGIN;
        // Labels that would run into each other stand upright.
        let is_crowded = (widest[0] + 4.0) * ticks[0].len() as f64 > width;
        let below = if is_crowded { widest[0] } else { LABEL_SIZE } + NAME_SIZE + MARGIN + 2.0;
        let size = dvec2(width, max.y - below - corner.y).max(DVec2::splat(16.0));
        let frame = Frame {
            corner,
            size,
            spans,
        };

        let label = |words: &str, at, anchor| Text::new(words, at, LABEL_SIZE, inks.text, anchor);
        let (mut grid, mut stubs) = (Vec::new(), Vec::new());
        for (value, words) in &ticks[0] {
            let foot = frame.paper_from_place(dvec2(*value, spans[1].low));
            grid.push(vec![foot, foot.with_y(corner.y)]);
            stubs.push(vec![foot, foot + TICK_LENGTH * DVec2::Y]);
            marks.push(Mark::Text(match is_crowded {
                true => label(words, foot + dvec2(4.0, 6.0), Anchor::End).upright(),
                false => label(words, foot + dvec2(0.0, LABEL_SIZE + 4.0), Anchor::Middle),
            }));
        }
        for (value, words) in &ticks[1] {
            let left = frame.paper_from_place(dvec2(spans[0].low, *value));
            grid.push(vec![left, left + size.with_y(0.0)]);
            stubs.push(vec![left, left - TICK_LENGTH * DVec2::X]);
            let end = left + dvec2(-TICK_LENGTH - 2.0, 4.0);
            marks.push(Mark::Text(label(words, end, Anchor::End)));
        }
        marks.push(Mark::Lines(grid, Stroke::solid(inks.grid, 0.6)));
        marks.push(Mark::Lines(stubs, Stroke::solid(inks.text, 0.8)));
        let middle = corner + 0.5 * size;
        let name = |axis: usize, at| {
            let words = &self.axes[axis].name;
            Text::new(words, at, NAME_SIZE, inks.text, Anchor::Middle)
        };
        marks.push(Mark::Text(name(0, middle.with_y(max.y - 2.0))));
        let left = middle.with_x(min.x + NAME_SIZE - 2.0);
        marks.push(Mark::Text(name(1, left).upright()));
        frame
    }

    fn draw_curve(&self, curve: &Curve, frame: &Frame, inks: Inks) -> Vec<Mark> {
        const CAP: DVec2 = dvec2(3.0, 0.0);
        let (stroke, mut marks) = (inks.stroke(curve), Vec::new());
        let mut stretches = self.stretches(curve);
        for place in stretches.iter_mut().flatten() {
            *place = frame.paper_from_place(*place);
        }
        if curve.style == Style::Strips {
            // On a logarithmic axis, 0 is far below the box.
            let floor = frame
                .paper_from_place(DVec2::Y * self.axes[1].scale.place(0.0))
                .y;
            let tops = stretches.iter().flat_map(|stretch| stretch.windows(2));
            for (top, opacity) in tops.zip([40, 110].into_iter().cycle()) {
                let strip = vec![top[0], top[1], top[1].with_y(floor), top[0].with_y(floor)];
                let paint = Paint::filled(inks.colour(curve.ink, opacity));
                marks.push(Mark::Area(vec![strip], paint));
            }
        }
        let points = curve.points.iter().flatten();
        for bar in points.filter_map(|&point| self.error_bar(point, frame.spans[1])) {
            let [low, high] = bar.map(|end| frame.paper_from_place(end));
            let caps = [low, high].map(|end| vec![end - CAP, end + CAP]);
            let lines = caps.into_iter().chain([vec![low, high]]).collect();
            marks.push(Mark::Lines(lines, Stroke::solid(stroke.colour, 0.9)));
        }
        // A point on its own would not show as a line.
        let is_marked = |own: &&Vec<DVec2>| curve.style == Style::Marked || own.len() == 1;
        let marked = stretches.iter().filter(is_marked).flatten();
        let markers: Vec<Mark> = marked.map(|&at| inks.marker(curve.ink, at)).collect();
        if self.joins_points() {
            marks.push(Mark::Lines(stretches, stroke));
        }
        marks.extend(markers);
        marks
    }
}

/// With the gap before the next.
fn entry_width(curve: &Curve) -> f64 {
    SAMPLE + 5.0 + fonts::width(&curve.name, LABEL_SIZE) + 2.0 * MARGIN
}
