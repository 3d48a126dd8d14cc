//! The interval of time steps that the theorem allows, on a logarithmic scale.

use egui::accesskit::Role;
use egui::{Align2, Rect, Sense, Stroke, TextStyle, Ui, WidgetInfo, pos2, vec2};

use super::finding::colour;
use crate::app::action::Action;
use crate::app::theme::Palette;
use crate::app::{text, widgets};
use crate::problem::{Change, Settings};
use crate::render::power_of_ten;
use crate::simulation::DmpReport;

const MOST_TICKS: usize = 6;
/// With no upper limit, the step that is offered is this many times the lower one.
const HEADROOM: f64 = 2.0;

pub enum Steps {
    Steady,
    /// No step meets one of the limits, for this reason.
    Unreachable(&'static str),
    /// `longest` is infinite at θ = 1, and may be under `shortest`.
    Limited {
        shortest: f64,
        longest: f64,
        current: f64,
    },
}

impl Steps {
    /// `taken` is the step that led to the frame, or 0 in a first frame.
    pub fn new(report: &DmpReport, settings: &Settings, taken: f64) -> Steps {
        let unlimited = (settings.theta == 1.0).then_some(f64::INFINITY);
        match (report.dt_min, report.dt_max.or(unlimited)) {
            _ if settings.steady => Steps::Steady,
            (Some(shortest), Some(longest)) => Steps::Limited {
                shortest,
                longest,
                current: if taken > 0.0 { taken } else { settings.dt },
            },
            (None, _) if settings.theta == 0.0 => Steps::Unreachable(
                "With θ = 0 nothing offsets the mass matrix, so no step is long enough.",
            ),
            (None, _) => Steps::Unreachable(
                "On some edge diffusion does not outweigh convection, so no step is long enough.",
            ),
            (_, None) => Steps::Unreachable(
                "Around some vertex τ‖b‖ exceeds h/2, so no step is short enough. θ = 1 lifts this limit.",
            ),
        }
    }

    pub fn allow_current(&self) -> bool {
        match *self {
            Steps::Steady => true,
            Steps::Unreachable(_) => false,
            Steps::Limited {
                shortest,
                longest,
                current,
            } => (shortest..=longest).contains(&current),
        }
    }

    pub fn show(&self, ui: &mut Ui, actions: &mut Vec<Action>) {
        let (shortest, longest, current) = match *self {
            Steps::Steady => return drop(ui.weak("A steady problem takes no time steps.")),
            Steps::Unreachable(reason) => {
                ui.colored_label(colour(ui, false), "No Δt will do");
                return drop(widgets::note(ui, reason));
            }
            Steps::Limited {
                shortest,
                longest,
                current,
            } => (shortest, longest, current),
        };
        let [low, high] = [shortest, longest].map(|dt| text::number(dt, 3));
        if shortest > longest {
            ui.colored_label(colour(ui, false), "No Δt will do");
            let reason = format!(
                "It must be over {low} and under {high}. A larger θ brings the two together."
            );
            widgets::note(ui, reason);
            return;
        }
        let (range, offer) = match longest.is_finite() {
            true => (format!("{low} ≤ Δt ≤ {high}"), (shortest * longest).sqrt()),
            false => (format!("Δt ≥ {low}"), HEADROOM * shortest),
        };
        let is_inside = self.allow_current();
        ui.horizontal(|ui| {
            ui.colored_label(colour(ui, is_inside), range);
            let offer = text::rounded(offer);
            let name = format!("Use Δt = {}", text::number(offer, 3));
            if !is_inside && (shortest..=longest).contains(&offer) && ui.link(name).clicked() {
                actions.push(Action::Change(Change::one("time.dt", offer)));
            }
        });
        scale(ui, [shortest, longest], current, is_inside);
    }
}

fn scale(ui: &mut Ui, [shortest, longest]: [f64; 2], current: f64, is_inside: bool) {
    let palette = Palette::of(ui);
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), 46.0), Sense::hover());
    let mark = format!("Δt = {}", text::number(current, 3));
    let place = if is_inside { "inside" } else { "outside" };
    response.widget_info(|| {
        WidgetInfo::labeled(Role::Image, true, format!("{mark} is {place} the interval"))
    });
    let upper = if longest.is_finite() {
        longest
    } else {
        shortest
    };
    // Half a decade to spare at each end.
    let first = (shortest.min(current).log10() - 0.5).floor();
    let last = (upper.max(current).log10() + 0.5).ceil();
    let track = Rect::from_center_size(rect.center(), vec2(rect.width() - 32.0, 8.0));
    let x_of = |decade: f64| {
        let share = ((decade - first) / (last - first)).min(1.0);
        egui::lerp(track.x_range(), share as f32)
    };
    let (painter, font) = (ui.painter(), TextStyle::Small.resolve(ui.style()));
    painter.rect_filled(track, 2, palette.hovered);
    let allowed = x_of(shortest.log10())..=x_of(longest.log10());
    let allowed = Rect::from_x_y_ranges(allowed, track.y_range()).expand2(vec2(0.5, 0.0));
    painter.rect_filled(allowed, 2, colour(ui, true));
    let stride = ((last - first) as usize).div_ceil(MOST_TICKS);
    for decade in (first as i32..=last as i32).step_by(stride) {
        let (x, y) = (x_of(f64::from(decade)), track.bottom());
        painter.vline(x, y..=y + 3.0, Stroke::new(1.0, palette.weak));
        let (at, label) = (pos2(x, y + 4.0), power_of_ten(decade));
        painter.text(at, Align2::CENTER_TOP, label, font.clone(), palette.weak);
    }
    let x = x_of(current.log10());
    painter.vline(
        x,
        track.y_range().expand(3.0),
        Stroke::new(2.0, palette.strong),
    );
    let label = painter.layout_no_wrap(mark, font, palette.strong);
    let left = (x - label.size().x / 2.0).min(rect.right() - label.size().x);
    painter.galley(
        pos2(left.max(rect.left()), rect.top()),
        label,
        palette.strong,
    );
}
