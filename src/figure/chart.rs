//! Curves through measured points, with error bars, on labelled axes.

use glam::{DVec2, dvec2};

use super::fonts;
use super::model::{Anchor, Colour, Figure, Text};
use super::span::Span;
use super::ticks::Ticks;

/// Of the axes' box: with its labels it about fills the width of a page's text.
const BOX: DVec2 = dvec2(320.0, 220.0);
const MARGIN: f64 = 8.0;
const LABEL_SIZE: f64 = 9.0;
const NAME_SIZE: f64 = 10.5;
const LEGEND_LINE: f64 = 14.0;
const INK: Colour = [0; 3];
const GRID: Colour = [228; 3];
/// Okabe and Ito's, which stay apart for the colour-blind.
const COLOURS: [Colour; 7] = [
    [0, 114, 178],
    [213, 94, 0],
    [0, 158, 115],
    [204, 121, 167],
    [230, 159, 0],
    [86, 180, 233],
    INK,
];

pub struct Chart {
    pub title: String,
    /// Across, and up.
    pub axes: [ChartAxis; 2],
    pub curves: Vec<Curve>,
}

pub struct ChartAxis {
    pub name: String,
    pub scale: Scale,
    /// Values that are in view even if no point has them.
    pub covers: Vec<f64>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Scale {
    Linear,
    Logarithmic,
    /// The names of the places 0, 1, 2, …, which no line joins.
    Names(Vec<String>),
}

pub struct Curve {
    /// For the legend, which leaves out a curve with no name.
    pub name: String,
    /// `None` leaves a gap.
    pub points: Vec<Option<DataPoint>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DataPoint {
    pub at: DVec2,
    /// Half the length of its error bar.
    pub error: Option<f64>,
}

impl Scale {
    /// Where a value lies along the axis: its logarithm, or itself.
    pub fn place(&self, value: f64) -> f64 {
        if *self == Self::Logarithmic {
            value.log10()
        } else {
            value
        }
    }
}

impl Chart {
    /// The place of a point, unless an axis cannot show it.
    pub fn place(&self, at: DVec2) -> Option<DVec2> {
        Some(DVec2::from(
            [0, 1].map(|axis| self.axes[axis].scale.place(at[axis])),
        ))
        .filter(|place| place.is_finite())
    }

    /// The places of the ends of a point's error bar. One that reaches 0 runs off a logarithmic axis.
    pub fn error_bar(&self, point: DataPoint, up: Span) -> Option<[DVec2; 2]> {
        let (middle, error) = (self.place(point.at)?, point.error?);
        let end = |by: f64| {
            self.place(point.at + DVec2::Y * by)
                .unwrap_or(middle.with_y(up.low))
        };
        Some([end(-error), end(error)])
    }

    /// The places that each axis covers.
    pub fn spans(&self) -> [Span; 2] {
        const ROOM: f64 = 0.05;
        let points = self
            .curves
            .iter()
            .flat_map(|curve| curve.points.iter().flatten());
        let ends = points.flat_map(|point| {
            [-1.0, 0.0, 1.0].map(|side| point.at + DVec2::Y * side * point.error.unwrap_or(0.0))
        });
        let places: Vec<DVec2> = ends.filter_map(|at| self.place(at)).collect();
        [0, 1].map(|axis| match &self.axes[axis].scale {
            Scale::Names(names) => Span::new(-0.5, names.len() as f64 - 0.5),
            scale => {
                let covered = self.axes[axis]
                    .covers
                    .iter()
                    .map(|&value| scale.place(value));
                let span = Span::of(places.iter().map(|place| place[axis]).chain(covered))
                    .unwrap_or(Span::UNIT)
                    .opened();
                Span::new(span.at(-ROOM), span.at(1.0 + ROOM))
            }
        })
    }

    pub fn joins_points(&self) -> bool {
        !matches!(self.axes[0].scale, Scale::Names(_))
    }

    pub fn figure(&self) -> Figure {
        let spans = self.spans();
        let ticks = [0, 1].map(|axis| match &self.axes[axis].scale {
            Scale::Names(names) => (0..).map(f64::from).zip(names.iter().cloned()).collect(),
            scale => Ticks::in_full(spans[axis], 7.0, *scale == Scale::Logarithmic).marks,
        });
        let named = self.curves.iter().filter(|curve| !curve.name.is_empty());
        let labels = [0, 1].map(|axis| widest(ticks[axis].iter().map(|(_, label)| label)));
        let corner = dvec2(
            2.0 * MARGIN + NAME_SIZE + labels[1] + 4.0,
            2.0 * MARGIN + NAME_SIZE,
        );
        // Labels that would run into each other stand upright.
        let is_crowded = (labels[0] + 4.0) * ticks[0].len() as f64 > BOX.x;
        let below =
            if is_crowded { labels[0] } else { LABEL_SIZE } + 2.0 * MARGIN + NAME_SIZE + 4.0;
        let legend = match named.clone().count() {
            0 => DVec2::ZERO,
            count => dvec2(
                30.0 + widest(named.map(|curve| &curve.name)),
                LEGEND_LINE * count as f64,
            ),
        };
        let size = corner
            + dvec2(
                BOX.x + legend.x + 2.0 * MARGIN,
                (BOX.y + below).max(legend.y + MARGIN),
            );
        let mut figure = Figure {
            size: size.ceil(),
            marks: Vec::new(),
        };
        let paper_from_place = |place: DVec2| {
            corner + BOX * dvec2(spans[0].share(place.x), 1.0 - spans[1].share(place.y))
        };

        for (value, label) in &ticks[0] {
            let foot = paper_from_place(dvec2(*value, spans[1].low));
            figure.line([foot, foot.with_y(corner.y)], GRID, 0.5);
            figure.text(match is_crowded {
                true => upright(Text::new(
                    label,
                    foot + dvec2(3.0, 4.0),
                    LABEL_SIZE,
                    Anchor::End,
                )),
                false => Text::new(
                    label,
                    foot + dvec2(0.0, LABEL_SIZE + 3.0),
                    LABEL_SIZE,
                    Anchor::Middle,
                ),
            });
        }
        for (value, label) in &ticks[1] {
            let left = paper_from_place(dvec2(spans[0].low, *value));
            figure.line([left, left + BOX.with_y(0.0)], GRID, 0.5);
            figure.text(Text::new(
                label,
                left + dvec2(-4.0, 3.0),
                LABEL_SIZE,
                Anchor::End,
            ));
        }
        let around = [
            DVec2::ZERO,
            DVec2::X,
            DVec2::ONE,
            DVec2::Y,
            DVec2::ZERO,
            DVec2::X,
        ];
        figure.line(around.map(|share| corner + share * BOX), INK, 0.6);
        let middle = corner + 0.5 * BOX;
        let name = |words, at| Text::new(words, at, NAME_SIZE, Anchor::Middle);
        figure.text(name(&self.title, middle.with_y(MARGIN + NAME_SIZE)));
        figure.text(name(
            &self.axes[0].name,
            middle.with_y(corner.y + BOX.y + below - MARGIN),
        ));
        figure.text(upright(name(
            &self.axes[1].name,
            middle.with_x(MARGIN + NAME_SIZE - 2.0),
        )));

        let mut entry = corner + dvec2(BOX.x + MARGIN, 0.5 * LEGEND_LINE);
        for (curve, colour) in self.curves.iter().zip(COLOURS.into_iter().cycle()) {
            self.draw(&mut figure, curve, colour, spans[1], &paper_from_place);
            if !curve.name.is_empty() {
                figure.line([entry, entry + dvec2(18.0, 0.0)], colour, 1.2);
                figure.disc(entry + dvec2(9.0, 0.0), 2.2, colour);
                figure.text(Text::new(
                    &curve.name,
                    entry + dvec2(23.0, 3.0),
                    LABEL_SIZE,
                    Anchor::Start,
                ));
                entry.y += LEGEND_LINE;
            }
        }
        figure
    }

    fn draw(
        &self,
        figure: &mut Figure,
        curve: &Curve,
        colour: Colour,
        up: Span,
        paper_from_place: &dyn Fn(DVec2) -> DVec2,
    ) {
        const CAP: DVec2 = dvec2(2.5, 0.0);
        let points = curve.points.iter();
        let places: Vec<Option<DVec2>> = points
            .clone()
            .map(|point| self.place((*point)?.at).map(paper_from_place))
            .collect();
        for stretch in places
            .split(Option::is_none)
            .filter(|stretch| stretch.len() > 1 && self.joins_points())
        {
            figure.line(
                Vec::from_iter(stretch.iter().flatten().copied()),
                colour,
                1.2,
            );
        }
        for bar in points.filter_map(|point| self.error_bar((*point)?, up)) {
            let [low, high] = bar.map(paper_from_place);
            for ends in [
                [low, high],
                [low - CAP, low + CAP],
                [high - CAP, high + CAP],
            ] {
                figure.line(ends, colour, 0.7);
            }
        }
        for place in places.into_iter().flatten() {
            figure.disc(place, 2.2, colour);
        }
    }
}

fn upright(text: Text) -> Text {
    Text {
        is_upright: true,
        ..text
    }
}

fn widest<'a>(labels: impl Iterator<Item = &'a String>) -> f64 {
    labels
        .map(|label| fonts::width(label, LABEL_SIZE))
        .fold(0.0, f64::max)
}
