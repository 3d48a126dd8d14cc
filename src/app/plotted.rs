//! The chart of each plot, from the histories of the runs. The window and `mmsupg render` share it.

use std::sync::Arc;

use egui::Color32;

use super::plot_kind::PlotKind;
use super::session::{ProbeCurve, Session};
use crate::figure::{Chart, ChartAxis, Curve, Ink, Scale, Style};
use crate::problem::Motion;
use crate::render::line::{self, Detail};
use crate::render::{TitledSnapshot, View, graph, probe_colour};
use crate::simulation::history::{self, Curves, History, Sample};
use crate::snapshot::Snapshot;

/// Where colour says which run, these say which of its curves.
const STYLES: [Style; 3] = [Style::Solid, Style::Dashed, Style::Dotted];

/// What the plots are made from.
pub struct Plotted<'a> {
    /// Never empty.
    pub runs: Vec<PlottedRun<'a>>,
    /// The run that a plot of one run shows.
    pub chosen: usize,
    /// The ends of the timeline.
    pub extent: [f64; 2],
    /// If not, a frame's index stands for its time.
    pub is_timed: bool,
    pub view: &'a View,
    pub detail: Detail,
}

pub struct PlottedRun<'a> {
    /// Empty for a run on its own.
    pub label: &'a str,
    pub history: &'a History,
    /// The curves of earlier attempts.
    pub ghosts: &'a [Curves],
    pub probes: &'a [ProbeCurve],
    /// The snapshot under the playhead.
    pub shown: Option<&'a Arc<Snapshot>>,
}

/// A chart, and its legend for the window.
pub struct Plot {
    pub chart: Chart,
    pub legend: Vec<Entry>,
}

pub struct Entry {
    pub name: String,
    pub ink: Ink,
    pub style: Style,
    /// Under the playhead.
    pub value: Option<f64>,
}

impl From<Chart> for Plot {
    fn from(chart: Chart) -> Plot {
        let entry = |curve: &Curve| Entry {
            name: curve.name.clone(),
            ink: curve.ink,
            style: curve.style,
            value: None,
        };
        let legend = chart.curves.iter().map(entry).collect();
        Plot { chart, legend }
    }
}

type ValueInSample<'a> = dyn Fn(&Sample) -> Option<f64> + 'a;

/// One quantity of one run.
struct Series<'a> {
    name: String,
    /// Its ink, if the run is on its own.
    ink: Ink,
    curve: &'a history::Curve,
    earlier: Vec<&'a history::Curve>,
    value: Box<ValueInSample<'a>>,
}

impl<'a> Plotted<'a> {
    pub fn of(session: &'a Session, view: &'a View) -> Plotted<'a> {
        let runs = session.runs().iter().map(|run| PlottedRun {
            label: &run.label,
            history: &run.history,
            ghosts: &run.ghosts,
            probes: &run.probes,
            shown: session.drawn(run),
        });
        Plotted {
            runs: runs.collect(),
            chosen: session.focus,
            extent: session.extent(),
            is_timed: session.is_timed(),
            view,
            detail: Detail::Visible,
        }
    }

    fn shown(&self) -> Option<&'a Arc<Snapshot>> {
        self.runs[self.chosen].shown
    }

    pub fn is_line(&self) -> bool {
        self.shown().is_some_and(|shown| line::is_line(shown))
    }

    /// Whether the chosen run's vertices move, or are set to.
    pub fn mesh_moves(&self) -> bool {
        let frames = self.runs[self.chosen].history.frames();
        let ends = frames.first().zip(frames.last());
        ends.is_some_and(|(first, last)| {
            let motion = last.problem().map(|problem| problem.settings.motion);
            motion.is_some_and(|motion| motion != Motion::Fixed) || first.vertices != last.vertices
        })
    }

    /// Whether the plot has anything to show.
    pub fn has(&self, kind: PlotKind) -> bool {
        let has_curve = |&(quantity, _): &_| {
            let mut runs = self.runs.iter();
            runs.any(|run| !run.history.curves().of(quantity).is_empty())
        };
        kind.suits(self.is_line())
            && match kind {
                PlotKind::Paths => true,
                PlotKind::Forces => !self.runs[self.chosen].history.curves().bodies.is_empty(),
                PlotKind::Monitor => self.shown().is_some_and(|shown| shown.source.is_some()),
                PlotKind::Section => self.view.section.is_some(),
                PlotKind::Probes => !self.view.probes.is_empty(),
                _ => kind.quantities().iter().any(has_curve),
            }
    }

    /// The graph of u, for all runs.
    pub fn graph(&self) -> Option<Chart> {
        let titled = self.runs.iter().filter_map(|run| {
            Some(TitledSnapshot {
                title: run.label.to_owned(),
                snapshot: Arc::clone(run.shown?),
            })
        });
        graph(&titled.collect::<Vec<_>>(), self.view, self.detail)
    }

    /// What names a run's only curve, and its ink.
    fn only_curve(&self, run: usize, alone: &'a str) -> (&'a str, Ink) {
        let label = Some(self.runs[run].label).filter(|label| !label.is_empty());
        (label.unwrap_or(alone), Ink::Series(run))
    }

    /// The paths of one run's vertices.
    pub fn paths(&self, run: usize) -> Option<Chart> {
        let frames = self.runs[run].history.frames().iter();
        let frames: Vec<&Arc<Snapshot>> = frames.map(|frame| &**frame).collect();
        let curve = self.only_curve(run, "vertices");
        line::paths(&frames, self.extent, curve, self.view, self.detail)
    }

    pub fn plot(&self, kind: PlotKind, is_logarithmic: bool) -> Option<Plot> {
        let mut plot = match kind {
            PlotKind::Section => self.graph()?.into(),
            PlotKind::Paths => self.paths(self.chosen)?.into(),
            PlotKind::Monitor => {
                let curve = self.only_curve(self.chosen, "cut at the vertices");
                line::monitor(self.shown()?, curve, self.view, self.detail)?.into()
            }
            _ => self.in_time(kind),
        };
        // An inverted triangle has a negative area, which is what there is to see.
        let own = plot
            .chart
            .curves
            .iter()
            .filter(|own| own.style != Style::Faint);
        let mut points = own.flat_map(|curve| curve.points.iter().flatten());
        let is_tangled = kind == PlotKind::MinArea && points.any(|point| point.at.y <= 0.0);
        if is_logarithmic && kind.has_logarithm() && !is_tangled {
            plot.chart.axes[1].scale = Scale::Logarithmic;
        }
        kind.name().clone_into(&mut plot.chart.title);
        Some(plot)
    }

    /// A run on its own has colours to spare for its curves; compared runs have one each.
    fn in_time(&self, kind: PlotKind) -> Plot {
        let (mut curves, mut legend, mut styles) = (Vec::new(), Vec::new(), Vec::<Entry>::new());
        for (index, run) in self.runs.iter().enumerate() {
            let now = run.shown.and_then(|shown| run.history.sample(shown.step));
            let all = self.series(kind, run);
            let is_only = all.len() == 1;
            for (order, series) in all.into_iter().enumerate() {
                let (ink, style) = match self.runs.len() {
                    1 => (series.ink, Style::Solid),
                    _ => (Ink::Series(index), STYLES[order % STYLES.len()]),
                };
                let faint =
                    |own: &&history::Curve| Curve::through("", &[own.points()], ink, Style::Faint);
                curves.splice(0..0, series.earlier.iter().map(faint));
                let name = match run.label {
                    "" => series.name.clone(),
                    label if is_only => label.to_owned(),
                    label => format!("{label}: {}", series.name),
                };
                let points = match self.detail {
                    Detail::Visible => series.curve.points(),
                    Detail::Whole => (run.history.samples().iter())
                        .filter_map(|sample| Some([sample.time, (series.value)(sample)?]))
                        .collect(),
                };
                curves.push(Curve::through(&name, &[points], ink, style));

                let entry = |name: &str, ink, value| Entry {
                    name: name.to_owned(),
                    ink,
                    style,
                    value,
                };
                let value = now.and_then(&series.value);
                if run.label.is_empty() {
                    legend.push(entry(&series.name, ink, value));
                    continue;
                }
                // A run's entry reads out its first curve.
                legend.extend((order == 0).then(|| entry(run.label, ink, value)));
                if styles.iter().all(|known| known.name != series.name) {
                    styles.push(entry(&series.name, Ink::Text, None));
                }
            }
        }
        if styles.len() > 1 {
            legend.extend(styles);
        }
        let is_steady = self.shown().is_some_and(|shown| shown.is_steady());
        let clock = super::text::clock_name(is_steady, self.is_timed);
        let chart = Chart {
            title: String::new(),
            axes: [
                ChartAxis::new(clock, Scale::Linear, self.extent),
                ChartAxis::new(kind.axis(is_steady), Scale::Linear, []),
            ],
            curves,
        };
        Plot { chart, legend }
    }

    /// Of one run in one plot: as many as can be told apart, and named.
    fn most_curves(&self) -> usize {
        match (self.detail, self.runs.len()) {
            (Detail::Whole, _) => usize::MAX,
            (_, 1) => 6,
            _ => STYLES.len(),
        }
    }

    fn series(&self, kind: PlotKind, run: &PlottedRun<'a>) -> Vec<Series<'a>> {
        let of_probe = |(index, probe): (usize, &'a ProbeCurve)| Series {
            name: format!("probe {}", index + 1),
            ink: ink_of(probe_colour(index)),
            curve: &probe.curve,
            earlier: Vec::new(),
            value: Box::new(|sample| probe.at_step(sample.step)),
        };
        let of_quantity = |(order, &(quantity, name)): (usize, &(_, &str))| Series {
            name: name.to_owned(),
            ink: match kind {
                PlotKind::Bounds => ink_of(self.view.colour_map.out_of_bounds()[order]),
                _ => Ink::Series(order),
            },
            curve: run.history.curves().of(quantity),
            earlier: run.ghosts.iter().map(|ghost| ghost.of(quantity)).collect(),
            value: Box::new(move |sample| sample.get(quantity)),
        };
        match kind {
            PlotKind::Probes => run.probes.iter().enumerate().map(of_probe).collect(),
            PlotKind::Inflow => self.inflows(run),
            PlotKind::Forces => self.forces(run),
            _ => (kind
                .quantities()
                .iter()
                .take(self.most_curves())
                .enumerate())
            .map(of_quantity)
            .filter(|series| !series.curve.is_empty())
            .collect(),
        }
    }

    fn forces(&self, run: &PlottedRun<'a>) -> Vec<Series<'a>> {
        let curves = run.history.curves();
        let components = curves
            .bodies
            .iter()
            .flat_map(|&part| [(part, 0), (part, 1)]);
        let series = |(order, (part, axis)): (usize, (usize, usize))| {
            Some(Series {
                name: format!("{} on {}", ["x", "y"][axis], curves.inflows.get(part)?.0),
                ink: Ink::Series(order),
                curve: &curves.forces.get(part)?[axis],
                earlier: Vec::new(),
                value: Box::new(move |sample| Some(sample.forces.get(part)?[axis])),
            })
        };
        // There are colours for two bodies.
        let most = match self.detail {
            Detail::Whole => usize::MAX,
            Detail::Visible => self.most_curves().min(4) / 2 * 2,
        };
        components
            .take(most)
            .enumerate()
            .filter_map(series)
            .collect()
    }

    /// Through the parts of the boundary that most has gone through in the chosen run.
    fn inflows(&self, run: &PlottedRun<'a>) -> Vec<Series<'a>> {
        /// This share of the largest is round-off, as at a sealed wall.
        const NOTHING: f64 = 1e-9;
        let inflows = &self.runs[self.chosen].history.curves().inflows;
        let sizes = inflows.iter().map(|(_, curve)| curve.size());
        let mut parts: Vec<(usize, f64)> = sizes.enumerate().collect();
        parts.sort_by(|a, b| b.1.total_cmp(&a.1));
        let largest = parts.first().map_or(0.0, |part| part.1);
        parts.retain(|part| part.1 >= NOTHING * largest);
        parts.truncate(self.most_curves());
        parts.sort_by_key(|part| part.0);
        let own = &run.history.curves().inflows;
        let names = (run.shown).map_or(&[][..], |shown| &shown.topology.part_names);
        let series = |(part, _): (usize, f64)| {
            let name = &inflows[part].0;
            let part = own.iter().position(|(other, _)| other == name)?;
            // The colour that the part has on the mesh.
            let number = names.iter().position(|other| other == name);
            Some(Series {
                name: name.clone(),
                ink: ink_of(probe_colour(number.unwrap_or(names.len()))),
                curve: &own[part].1,
                earlier: Vec::new(),
                value: Box::new(move |sample| sample.inflows.get(part).copied()),
            })
        };
        parts.into_iter().filter_map(series).collect()
    }
}

fn ink_of(colour: Color32) -> Ink {
    Ink::Rgb([colour.r(), colour.g(), colour.b()])
}
