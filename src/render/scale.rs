//! From values to colours and heights, by ranges that hold still while a run plays.

use egui::Color32;
use glam::DVec2;

use super::colour::{diverging, probe_colour};
use super::field::Field;
use super::span::round_step;
use super::{ColourMap, Colouring, Span, Theme};
use crate::fem::dmp::DmpCondition;
use crate::points::EvaluationPoints;
use crate::snapshot::{PointField, Snapshot, Variable};

/// A field of one snapshot, with the span of its values or of their logarithms.
pub(super) struct Shading {
    pub field: Field,
    /// Where each value, or its logarithm, lies in [`Self::stored_span`].
    pub shares: Vec<f64>,
    /// `None` if no value is finite, such as the logarithm of τ without stabilisation.
    pub span: Option<Span>,
}

impl Shading {
    pub fn new(
        colouring: Colouring,
        condition: Option<DmpCondition>,
        snapshot: &Snapshot,
    ) -> Option<Self> {
        let field = colouring.field(snapshot, condition)?;
        let logarithmic = colouring.is_logarithmic();
        let span = if logarithmic {
            let positive = field.values.iter().copied().filter(|value| *value > 0.0);
            Span::of(positive).map(|span| Span::new(span.low.log10(), span.high.log10()))
        } else if colouring == Colouring::Vorticity {
            bulk(&field.values)
        } else {
            Span::of(field.values.iter().copied())
        };
        let stored = span.unwrap_or(Span::UNIT).opened();
        let share = |&value: &f64| stored.share(if logarithmic { value.log10() } else { value });
        Some(Self {
            shares: field.values.iter().map(share).collect(),
            field,
            span,
        })
    }

    /// The span that [`Self::shares`] are measured in.
    pub fn stored_span(&self) -> Span {
        self.span.unwrap_or(Span::UNIT).opened()
    }
}

/// The span about 0 that holds most of the values. At a wall the vorticity is many times that in the wake.
fn bulk(values: &[f64]) -> Option<Span> {
    const MOST: f64 = 0.6;
    let mut sizes: Vec<f64> = values
        .iter()
        .map(|own| own.abs())
        .filter(|own| own.is_finite())
        .collect();
    let place = (MOST * sizes.len().checked_sub(1)? as f64) as usize;
    let (_, &mut size, larger) = sizes.select_nth_unstable_by(place, f64::total_cmp);
    // A vortex may be small, in a flow that does not turn elsewhere.
    let size = size.max(0.02 * larger.iter().copied().fold(0.0, f64::max));
    Some(Span::new(-size, size))
}

/// What the snapshots shown so far have spanned. It only widens, so colours keep their meaning.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Ranges {
    /// Of u within its bounds.
    bounded: Option<Span>,
    /// Of u, excursions and all.
    whole: Option<Span>,
    /// Of u, which the surface's box must hold however far out it is.
    pub framed: Option<Span>,
    field: Option<(Colouring, Span)>,
}

fn widen(known: &mut Option<Span>, seen: Span) {
    *known = Some(known.map_or(seen, |known| known.union(seen)));
}

impl Ranges {
    /// Takes in the [`seen_span`] of a snapshot, and the span that its problem is `expected` to reach.
    pub fn include_solution(&mut self, snapshot: &Snapshot, seen: Span, expected: Option<Span>) {
        let d = &snapshot.diagnostics;
        let within = |u: f64| {
            u.max(d.lower.unwrap_or(u))
                .min(d.upper.unwrap_or(f64::INFINITY))
        };
        let bounded = [within(seen.low), within(seen.high)]
            .into_iter()
            .chain(d.lower)
            .chain(d.upper);
        for span in Span::of(bounded).into_iter().chain(expected) {
            widen(&mut self.bounded, span);
        }
        widen(&mut self.whole, Span::new(d.min, d.max));
    }

    pub fn forget_solution(&mut self) {
        (self.bounded, self.whole) = (None, None);
    }

    pub fn include_field(&mut self, colouring: Colouring, seen: Span) {
        let mut known = self.field_span(colouring);
        // A sudden start makes a pressure that would flatten all later ones.
        known.take_if(|known| {
            colouring == Colouring::Pressure && known.length() > 4.0 * seen.length()
        });
        widen(&mut known, seen);
        self.field = known.map(|span| (colouring, span));
    }

    fn field_span(&self, colouring: Colouring) -> Option<Span> {
        self.field
            .filter(|(known, _)| *known == colouring)
            .map(|(_, span)| span)
    }

    pub fn solution(&self) -> Span {
        self.bounded.unwrap_or(Span::UNIT).rounded()
    }

    /// The floor and the ceiling of the surface's box. A run that blows up goes through them,
    /// and does not flatten every other snapshot.
    pub fn heights(&self) -> Span {
        let (solution, Some(whole)) = (self.solution(), self.whole) else {
            return Span::UNIT;
        };
        if self.bounded.is_none_or(|bounded| bounded.length() == 0.0) {
            return whole.rounded();
        }
        solution
            .union(self.framed.unwrap_or(solution))
            .union(Span::new(
                whole.low.max(solution.at(-1.0)),
                whole.high.min(solution.at(2.0)),
            ))
            .rounded()
    }

    /// The ends of the colour bar, as logarithms if the colouring is logarithmic.
    pub fn colours(&self, colouring: Colouring) -> Span {
        let seen = self.field_span(colouring).unwrap_or(Span::new(0.0, 0.0));
        match colouring {
            Colouring::Solution => self.solution(),
            Colouring::Plain => Span::UNIT,
            Colouring::Dmp => Span::new(-0.5, DmpCondition::ALL.len() as f64 + 0.5),
            Colouring::SmallestAngle => Span::new(0.0, 60.0),
            Colouring::LargestAngle => Span::new(60.0, 180.0),
            Colouring::MeshSpeed => Span::new(0.0, round_size(seen)),
            Colouring::Speed => Span::new(0.0, seen.high).rounded(),
            Colouring::Pressure => seen.rounded(),
            Colouring::Error | Colouring::Excursion | Colouring::Vorticity => {
                Span::new(-round_size(seen), round_size(seen))
            }
            _ => {
                // Whole half decades.
                let low = (2.0 * seen.low + 1e-6).floor();
                Span::new(
                    0.5 * low,
                    0.5 * (2.0 * seen.high - 1e-6).ceil().max(low + 1.0),
                )
            }
        }
    }
}

fn round_size(span: Span) -> f64 {
    round_step(
        Span::new(0.0, span.low.abs().max(span.high.abs()))
            .opened()
            .high,
    )
}

/// The span of u. At a point source u is infinite, and its peak would take up the whole range, so the
/// vertices around one are left out.
pub(super) fn seen_span(snapshot: &Snapshot) -> Span {
    /// As a share of the root of the domain's area.
    const AROUND: f64 = 0.05;
    /// Each takes a pass over the vertices, for every snapshot.
    const MOST_SOURCES: usize = 16;
    let whole = Span::new(snapshot.diagnostics.min, snapshot.diagnostics.max);
    let sources = snapshot.point_sources();
    if sources.is_empty() || sources.len() > MOST_SOURCES {
        return whole;
    }
    let reach = AROUND * AROUND * snapshot.topology.area;
    let is_clear = |point: &DVec2| {
        sources
            .iter()
            .all(|(at, _)| at.distance_squared(*point) > reach)
    };
    let clear = snapshot
        .vertices
        .iter()
        .zip(snapshot.values.iter())
        .filter(|(point, _)| is_clear(point));
    Span::of(clear.map(|(_, &value)| value)).unwrap_or(whole)
}

/// The span of the exact solution over the whole run. With it, a solution that grows from
/// nothing is seen to grow, and not its colour bar.
pub(super) fn expected_span(snapshot: &Snapshot) -> Option<Span> {
    const TIMES: u32 = 8;
    const POINTS: usize = 1500;
    let source = snapshot.source.as_ref()?;
    let end = source.end_time()?;
    if !source.depends_on(PointField::Exact, Variable::Time) {
        return None;
    }
    let reference = &snapshot.topology.reference;
    let points: Vec<_> = reference
        .iter()
        .copied()
        .step_by((reference.len() / POINTS) | 1)
        .collect();
    let spans = (0..=TIMES).filter_map(|count| {
        let time = end * f64::from(count) / f64::from(TIMES);
        Span::of(source.sample(PointField::Exact, EvaluationPoints::at(&points), time)?)
    });
    spans.reduce(Span::union)
}

/// How one picture is coloured.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    pub colouring: Colouring,
    pub span: Span,
    pub map: ColourMap,
    pub theme: Theme,
    /// Whether the colours are muted, to let amber and red stand out.
    pub muted: bool,
}

impl Scale {
    /// The colour `share` of the way up the bar.
    pub fn colour(&self, share: f64) -> Color32 {
        self.toned(match self.colouring {
            Colouring::Plain => return self.theme.blank,
            Colouring::Dmp => {
                return self.category(
                    self.span
                        .at(share)
                        .round()
                        .clamp(0.0, DmpCondition::ALL.len() as f64) as usize,
                );
            }
            Colouring::Error | Colouring::Vorticity => diverging(share),
            Colouring::Excursion => {
                let side = self.map.out_of_bounds()[usize::from(share > 0.5)];
                // The root lifts small excursions; the two entries beside zero stay blank.
                let size = ((2.0 * share - 1.0).abs() - 0.004).max(0.0).sqrt();
                self.theme.blank.lerp_to_gamma(side, size as f32)
            }
            _ => self.map.colour(share),
        })
    }

    /// The colour of a value of [`Colouring::Dmp`].
    pub fn category(&self, value: usize) -> Color32 {
        self.toned(
            [
                self.theme.blank,
                probe_colour(4),
                probe_colour(0),
                probe_colour(1),
                probe_colour(3),
            ][value],
        )
    }

    /// The colours of values under and over the bounds.
    pub fn out_of_bounds(&self) -> [Color32; 2] {
        self.map.out_of_bounds().map(|colour| self.toned(colour))
    }

    fn toned(&self, colour: Color32) -> Color32 {
        if !self.muted {
            return colour;
        }
        let grey = Color32::from_gray((255.0 * colour.intensity()) as u8);
        colour
            .lerp_to_gamma(grey, 0.65)
            .lerp_to_gamma(self.theme.blank, 0.55)
    }
}
