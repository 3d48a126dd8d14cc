//! Gathers the curves of a plot, and the values they have under the playhead.

use std::sync::{Arc, Weak};

use egui::Color32;
use egui_plot::LineStyle;
use glam::DVec2;

use super::chart::Trace;
use crate::app::plot_kind::PlotKind;
use crate::app::section::{self, Pieces};
use crate::app::session::Session;
use crate::app::theme::Palette;
use crate::render::{View, probe_colour};
use crate::snapshot::Snapshot;

const DASHED: LineStyle = LineStyle::Dashed { length: 5.0 };
/// Where colour says which run, these say which of its curves.
const STYLES: [LineStyle; 3] = [LineStyle::Solid, DASHED, LineStyle::Dotted { spacing: 4.0 }];

#[derive(Default)]
pub struct Contents {
    pub traces: Vec<Trace>,
    /// For each run that is compared, or else for each curve.
    entries: Vec<Entry>,
    /// What each style of line means, where colour says which run.
    styles: Vec<Entry>,
}

pub struct Entry {
    pub name: String,
    pub colour: Color32,
    pub style: LineStyle,
    pub value: Option<f64>,
}

/// The cross-section of each run, as it was last cut.
#[derive(Default)]
pub struct Sections {
    cuts: Vec<Option<Cut>>,
}

struct Cut {
    frame: Weak<Snapshot>,
    line: [DVec2; 2],
    computed: Pieces,
    exact: Pieces,
}

impl Sections {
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
            let style = CurveStyle::new(session, palette, index, 0, palette.accent);
            for piece in &cut.computed {
                contents.add(&style, "computed", piece.clone(), false);
            }
            contents.explain(&style, "computed", None);
            if index == session.focus && !cut.exact.is_empty() {
                let style = CurveStyle {
                    run: "",
                    colour: palette.text,
                    style: DASHED,
                };
                for piece in &cut.exact {
                    contents.add(&style, "exact", piece.clone(), false);
                }
                // Underneath, so that it never hides what was computed.
                contents.traces.rotate_right(cut.exact.len());
                contents.explain(&style, "exact", None);
            }
        }
        contents
    }
}

pub fn of_probes(session: &Session, palette: &Palette) -> Contents {
    let mut contents = Contents::default();
    for (index, run) in session.runs().iter().enumerate() {
        for (probe, curve) in run.probes.iter().enumerate() {
            let value = session
                .shown(run)
                .and_then(|frame| curve.at_step(frame.step));
            let name = format!("probe {}", probe + 1);
            let style = CurveStyle::new(session, palette, index, probe, probe_colour(probe));
            contents.add(&style, &name, curve.curve.points(), false);
            contents.explain(&style, &name, value);
        }
    }
    contents
}

/// Of one run in one plot: as many as can be told apart, and named.
fn most_curves(session: &Session) -> usize {
    if session.runs().len() == 1 {
        6
    } else {
        STYLES.len()
    }
}

/// The parts of the boundary that most has gone through in the chosen run.
pub fn of_inflows(session: &Session, palette: &Palette) -> Contents {
    /// This share of the largest is round-off, as at a sealed wall.
    const NOTHING: f64 = 1e-9;
    let inflows = &session.focused().history.curves().inflows;
    let mut parts: Vec<(usize, f64)> = inflows
        .iter()
        .map(|(_, curve)| curve.size())
        .enumerate()
        .collect();
    parts.sort_by(|a, b| b.1.total_cmp(&a.1));
    let largest = parts.first().map_or(0.0, |part| part.1);
    parts.retain(|part| part.1 >= NOTHING * largest);
    parts.truncate(most_curves(session));
    parts.sort_by_key(|part| part.0);
    let mut contents = Contents::default();
    for (index, run) in session.runs().iter().enumerate() {
        let (own, shown) = (&run.history.curves().inflows, session.shown(run));
        let sample = shown.and_then(|frame| run.history.sample(frame.step));
        for (order, name) in parts.iter().map(|part| &inflows[part.0].0).enumerate() {
            let Some(part) = own.iter().position(|(other, _)| other == name) else {
                continue;
            };
            // The colour that the part has on the mesh.
            let names = shown.map_or(&[][..], |frame| &frame.topology.part_names);
            let number = names
                .iter()
                .position(|other| other == name)
                .unwrap_or(names.len());
            let style = CurveStyle::new(session, palette, index, order, probe_colour(number));
            contents.add(&style, name, own[part].1.points(), false);
            contents.explain(
                &style,
                name,
                sample.and_then(|sample| sample.inflows.get(part).copied()),
            );
        }
    }
    contents
}

pub fn of_history(session: &Session, palette: &Palette, view: &View, kind: PlotKind) -> Contents {
    let colours = match kind {
        PlotKind::Bounds => &view.colour_map.out_of_bounds()[..],
        _ => &palette.runs[..],
    };
    let mut contents = Contents::default();
    for (index, run) in session.runs().iter().enumerate() {
        let sample = session
            .shown(run)
            .and_then(|frame| run.history.sample(frame.step));
        let quantities = kind.quantities().iter().take(most_curves(session));
        for (order, &(quantity, name)) in quantities.enumerate() {
            let style = CurveStyle::new(session, palette, index, order, colours[order]);
            for ghost in &run.ghosts {
                contents.add(&style, name, ghost.of(quantity).points(), true);
            }
            let curve = run.history.curves().of(quantity);
            if !curve.is_empty() {
                contents.add(&style, name, curve.points(), false);
                contents.explain(&style, name, sample.and_then(|sample| sample.get(quantity)));
            }
        }
    }
    contents.traces.sort_by_key(|trace| !trace.ghost);
    contents
}

/// How one curve of one run is drawn.
struct CurveStyle<'a> {
    run: &'a str,
    colour: Color32,
    style: LineStyle,
}

impl<'a> CurveStyle<'a> {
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
        CurveStyle {
            run: &session.runs()[run].label,
            colour,
            style,
        }
    }
}

impl Contents {
    fn add(&mut self, style: &CurveStyle, name: &str, points: Vec<[f64; 2]>, ghost: bool) {
        self.traces.push(Trace {
            name: format!("{} {name}", style.run).trim().to_owned(),
            points,
            colour: style.colour,
            style: style.style,
            ghost,
        });
    }

    fn explain(&mut self, style: &CurveStyle, name: &str, value: Option<f64>) {
        let entry = |name: &str, value| Entry {
            name: name.to_owned(),
            colour: style.colour,
            style: style.style,
            value,
        };
        if style.run.is_empty() {
            return self.entries.push(entry(name, value));
        }
        // A run's entry reads out its first curve.
        if !self
            .entries
            .iter()
            .any(|known| known.colour == style.colour)
        {
            self.entries.push(entry(style.run, value));
        }
        if !self.styles.iter().any(|known| known.name == name) {
            self.styles.push(entry(name, None));
        }
    }

    pub fn legend(&mut self, palette: &Palette) -> Vec<Entry> {
        let mut legend = std::mem::take(&mut self.entries);
        if self.styles.len() > 1 {
            legend.extend(self.styles.drain(..).map(|entry| Entry {
                colour: palette.weak,
                ..entry
            }));
        }
        legend
    }
}
