//! The runs of a sweep so far.

use egui::{Button, RichText, Ui};

use crate::app::action::Action;
use crate::app::background_study::BackgroundStudy;
use crate::app::session::Scene;
use crate::app::text;
use crate::app::theme::Palette;
use crate::figure::Chart;
use crate::problem::{Change, number};
use crate::simulation::summary::Status;
use crate::simulation::worker::Wake;
use crate::study::{Fields, Study, Trial};

const PROBES: &str = "probes.";
const INFLOWS: &str = "balance.boundary.";
/// The other fields on offer, in the order in which they are plotted unasked.
const OTHERS: [(&str, &str); 8] = [
    ("l2_error", "L² error"),
    ("integral", "Integral of u"),
    ("max", "Highest value"),
    ("min", "Lowest value"),
    ("overshoot", "Overshoot"),
    ("undershoot", "Undershoot"),
    ("h1_error", "H¹ error"),
    ("error_estimate", "Estimated L² error"),
];

/// What the window calls a field of the summary, if it offers it.
pub fn title(field: &str) -> Option<String> {
    let probe = || {
        Some(format!(
            "u at probe {}",
            field.strip_prefix(PROBES)?.parse::<usize>().ok()? + 1
        ))
    };
    let inflow = || Some(format!("Inflow through {}", field.strip_prefix(INFLOWS)?));
    let other = OTHERS.iter().find(|(own, _)| *own == field);
    other
        .map(|(_, title)| (*title).to_owned())
        .or_else(probe)
        .or_else(inflow)
}

pub struct Results {
    pub study: Study,
    pub running: BackgroundStudy,
    /// For each run of the study, once it is over.
    rows: Vec<Option<Fields>>,
    /// The title of each compared run, if they have a curve each.
    curves: Vec<String>,
}

impl Results {
    pub fn start(study: Study, scene: &Scene, wake: &Wake) -> Results {
        let count = study.runs() / study.axes()[0].values().count();
        Results {
            running: BackgroundStudy::start(Ok(study.clone()), wake),
            rows: vec![None; study.runs()],
            curves: (0..count)
                .map(|run| {
                    if count > 1 {
                        scene.title_of(run)
                    } else {
                        String::new()
                    }
                })
                .collect(),
            study,
        }
    }

    pub fn catch_up(&mut self) {
        self.running.catch_up();
        for (index, row) in self
            .rows
            .iter_mut()
            .enumerate()
            .filter(|(_, row)| row.is_none())
        {
            *row = self.running.row(index).map(Fields::of);
        }
    }

    /// Those that have a value in some run: the probes, the figures of u, and the inflows.
    pub fn fields(&self) -> Vec<String> {
        let mut fields: Vec<&str> = Vec::new();
        for row in self.rows.iter().flatten() {
            let new = row.numeric().filter(|field| {
                !fields.contains(field) && title(field).is_some() && row.number(field).is_some()
            });
            fields.extend(new.collect::<Vec<_>>());
        }
        fields.sort_by_key(|field| {
            (
                !field.starts_with(PROBES),
                OTHERS
                    .iter()
                    .position(|(own, _)| own == field)
                    .unwrap_or(OTHERS.len()),
            )
        });
        fields.into_iter().map(str::to_owned).collect()
    }

    /// The one that is `wanted` if there is such a field, or else the first.
    pub fn field(&self, wanted: Option<&str>) -> Option<String> {
        let fields = self.fields();
        fields
            .iter()
            .find(|field| Some(field.as_str()) == wanted)
            .or(fields.first())
            .cloned()
    }

    pub fn chart(&self, field: &str) -> Chart {
        let mut chart = self.study.chart(&self.rows, field);
        chart.axes[0].name = text::label(&self.study.axes()[0].key);
        chart.axes[1].name = title(field).unwrap_or_default();
        for (curve, name) in chart.curves.iter_mut().zip(&self.curves) {
            curve.name.clone_from(name);
        }
        chart
    }

    pub fn index_of(&self, curve: usize, value: f64) -> Option<usize> {
        let place = self.study.axes()[0]
            .values()
            .position(|own| number(own) == Some(value))?;
        Some(place * self.curves.len() + curve)
    }

    /// What shows the run with this index in the window.
    pub fn opening(&self, index: usize) -> Vec<Action> {
        let (axis, count) = (&self.study.axes()[0], self.curves.len());
        let change = axis
            .values()
            .nth(index / count)
            .map(|value| Change::one(&axis.key, value.clone()));
        let focus = (count > 1).then_some(Action::Focus(index % count));
        focus
            .into_iter()
            .chain(change.map(Action::Revisit))
            .collect()
    }

    /// A line for each run that is over. Returns the index of the one that is clicked.
    pub fn list(&self, ui: &mut Ui, field: Option<&str>) -> Option<usize> {
        let palette = Palette::of(ui);
        ui.spacing_mut().item_spacing.y = 0.0;
        ui.spacing_mut().interact_size.y = 18.0;
        ui.spacing_mut().button_padding.y = 1.0;
        let mut clicked = None;
        for (index, fields) in self.rows.iter().enumerate() {
            let (Some(fields), Some(row)) = (fields, self.running.row(index)) else {
                continue;
            };
            let name = name_of(row, &self.curves[index % self.curves.len()]);
            let summary = &row.summary;
            let reading = match field
                .and_then(|field| Some((fields.number(field)?, fields.error_of(field))))
            {
                Some((value, Some(error))) => {
                    format!("{} ± {}", text::number(value, 4), text::number(error, 1))
                }
                Some((value, None)) => text::number(value, 4),
                None if summary.status == Status::Finished => "no value".to_owned(),
                None => summary.status.name().to_owned(),
            };
            let (colour, reading) = match (summary.status, summary.concerns.len()) {
                (Status::Finished, 0) => (palette.strong, reading),
                (Status::Finished, count) => (
                    palette.warning,
                    format!("{reading}, {}", text::concerns(count)),
                ),
                _ => (palette.error, reading),
            };
            let line = Button::new(RichText::new(&name).small())
                .right_text(RichText::new(&reading).small().color(colour));
            let line = line
                .frame_when_inactive(false)
                .truncate()
                .min_size(egui::vec2(ui.available_width(), 0.0));
            let doubts = summary
                .error
                .iter()
                .chain(summary.concerns.iter().map(|concern| &concern.text))
                .chain(&summary.warnings);
            let help = doubts.fold("Open this run.".to_owned(), |help, doubt| {
                format!("{help}\n{doubt}")
            });
            if ui
                .add(line)
                .accessible_name(format!("{name}: {reading}"))
                .on_hover_text(help)
                .clicked()
            {
                clicked = Some(index);
            }
        }
        clicked
    }
}

fn name_of(row: &Trial, curve: &str) -> String {
    let (key, value) = &row.settings[0];
    let name = format!(
        "{} = {}",
        text::label(key),
        text::number(number(value).unwrap_or(f64::NAN), 4)
    );
    if curve.is_empty() {
        name
    } else {
        format!("{name}, {curve}")
    }
}
