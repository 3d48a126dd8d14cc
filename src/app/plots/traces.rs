//! Gathers the curves of a plot, and the values they have under the playhead.

use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use egui::Color32;
use egui_plot::LineStyle;
use glam::DVec2;

use super::PlotKind;
use super::chart::Trace;
use super::probes::Track;
use super::section::{self, Pieces};
use crate::app::session::Session;
use crate::app::theme::Palette;
use crate::render::{View, probe_colour};
use crate::simulation::Frame;

/// What a repaint may spend on reading a new probe from old frames.
const PROBE_TIME: Duration = Duration::from_millis(2);
const DASHED: LineStyle = LineStyle::Dashed { length: 5.0 };
/// Where colour says which run, these say which of its curves.
const STYLES: [LineStyle; 3] = [LineStyle::Solid, DASHED, LineStyle::Dotted { spacing: 4.0 }];

#[derive(Default)]
pub struct Contents {
    pub traces: Vec<Trace>,
    pub legend: Vec<Entry>,
}

pub struct Entry {
    pub name: String,
    pub colour: Color32,
    pub style: LineStyle,
    pub value: Option<f64>,
}

/// What is worked out from the frames for the plots, by run.
#[derive(Default)]
pub struct Readings {
    pub tracks: Vec<Vec<Track>>,
    cuts: Vec<Option<Cut>>,
}

struct Cut {
    frame: Weak<Frame>,
    line: [DVec2; 2],
    computed: Pieces,
    exact: Pieces,
}

impl Readings {
    /// Returns false if there is more to read.
    pub fn follow_probes(&mut self, session: &Session, probes: &[DVec2]) -> bool {
        let deadline = Instant::now() + PROBE_TIME;
        self.tracks.resize_with(session.runs().len(), Vec::new);
        let mut done = true;
        for (tracks, run) in self.tracks.iter_mut().zip(session.runs()) {
            let mut old = std::mem::take(tracks);
            for &point in probes {
                let known = old.iter().position(|track| track.point == point);
                let mut track = known.map_or_else(|| Track::new(point), |at| old.swap_remove(at));
                done &= track.catch_up(run, deadline);
                tracks.push(track);
            }
        }
        done
    }

    pub fn of_probes(&self, session: &Session, palette: &Palette) -> Contents {
        let mut contents = Contents::default();
        for (index, (tracks, run)) in self.tracks.iter().zip(session.runs()).enumerate() {
            for (probe, track) in tracks.iter().enumerate() {
                let value = session
                    .shown(run)
                    .and_then(|frame| track.at_step(frame.step));
                let name = format!("probe {}", probe + 1);
                let pen = Pen::new(session, palette, index, probe, probe_colour(probe));
                contents.add(&pen, &name, track.curve.points(), false);
                contents.explain(&pen, &name, value);
            }
        }
        contents
    }

    pub fn of_section(
        &mut self,
        session: &Session,
        palette: &Palette,
        line: [DVec2; 2],
    ) -> Contents {
        let mut contents = Contents::default();
        self.cuts.resize_with(session.runs().len(), || None);
        for (index, (cut, run)) in self.cuts.iter_mut().zip(session.runs()).enumerate() {
            let Some(frame) = session.shown(run) else {
                continue;
            };
            cut.take_if(|cut| cut.line != line || cut.frame.as_ptr() != Arc::as_ptr(frame));
            let cut = cut.get_or_insert_with(|| {
                let computed = section::computed(frame, line);
                Cut {
                    frame: Arc::downgrade(frame),
                    line,
                    exact: section::exact(frame, line, &computed),
                    computed,
                }
            });
            let pen = Pen::new(session, palette, index, 0, palette.accent);
            for piece in &cut.computed {
                contents.add(&pen, "computed", piece.clone(), false);
            }
            contents.explain(&pen, "computed", None);
            if index == session.focus && !cut.exact.is_empty() {
                let pen = Pen {
                    colour: palette.text,
                    style: DASHED,
                    ..pen
                };
                for piece in &cut.exact {
                    contents.add(&pen, "exact", piece.clone(), false);
                }
                // Underneath, so that it never hides what was computed.
                contents.traces.rotate_right(cut.exact.len());
                contents.explain(&pen, "exact", None);
            }
        }
        contents
    }
}

pub fn of_history(session: &Session, palette: &Palette, view: &View, kind: PlotKind) -> Contents {
    let colours = match kind {
        PlotKind::Bounds => view.colour_map.out_of_bounds(),
        _ => [palette.runs[0], palette.runs[1]],
    };
    let mut contents = Contents::default();
    for (index, run) in session.runs().iter().enumerate() {
        let sample = session
            .shown(run)
            .and_then(|frame| run.history.sample(frame.step));
        for (order, &(quantity, name)) in kind.quantities().iter().enumerate() {
            let pen = Pen::new(session, palette, index, order, colours[order]);
            for ghost in &run.ghosts {
                contents.add(&pen, name, ghost.of(quantity).points(), true);
            }
            let curve = run.history.curves().of(quantity);
            if !curve.is_empty() {
                contents.add(&pen, name, curve.points(), false);
                contents.explain(&pen, name, sample.and_then(|sample| sample.get(quantity)));
            }
        }
    }
    contents.traces.sort_by_key(|trace| !trace.ghost);
    contents
}

/// How one curve of one run is drawn.
struct Pen<'a> {
    run: &'a str,
    colour: Color32,
    style: LineStyle,
    /// The legend speaks of the focused run only.
    in_legend: bool,
}

impl<'a> Pen<'a> {
    /// A run on its own has colours to spare for its curves; compared runs have one each.
    fn new(
        session: &'a Session,
        palette: &Palette,
        run: usize,
        curve: usize,
        own: Color32,
    ) -> Self {
        let (colour, style) = match session.runs().len() {
            1 => (own, LineStyle::Solid),
            _ => (palette.runs[run], STYLES[curve % STYLES.len()]),
        };
        Pen {
            run: &session.runs()[run].label,
            colour,
            style,
            in_legend: run == session.focus,
        }
    }
}

impl Contents {
    fn add(&mut self, pen: &Pen, name: &str, points: Vec<[f64; 2]>, ghost: bool) {
        self.traces.push(Trace {
            name: format!("{} {name}", pen.run).trim().to_owned(),
            points,
            colour: pen.colour,
            style: pen.style,
            ghost,
        });
    }

    fn explain(&mut self, pen: &Pen, name: &str, value: Option<f64>) {
        if pen.in_legend {
            self.legend.push(Entry {
                name: name.to_owned(),
                colour: pen.colour,
                style: pen.style,
                value,
            });
        }
    }
}
