//! The small parts that the panels are made of.

use egui::accesskit::Role;
use egui::{
    Align, Button, Color32, Layout, Pos2, Rect, Response, RichText, Sense, Shape, Stroke, Ui,
    WidgetInfo, WidgetText, pos2, vec2,
};

use super::theme::{CONTROL_HEIGHT, Palette, RADIUS};

/// The width of the column of names in the side panel.
const NAME_WIDTH: f32 = 98.0;

/// A name on the left, and what `control` adds in the rest of the line. Returns the name too.
pub fn row<R>(ui: &mut Ui, name: &str, control: impl FnOnce(&mut Ui) -> R) -> (Response, R) {
    let line = ui.horizontal(|ui| {
        let size = vec2(NAME_WIDTH, CONTROL_HEIGHT);
        let name = ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), |ui| {
            ui.set_min_size(size);
            ui.add(egui::Label::new(name).truncate())
        });
        (name.inner, control(ui))
    });
    line.inner
}

/// A list that drops down, as wide as `width` whatever is chosen.
pub fn drop_down(
    ui: &mut Ui,
    name: &str,
    chosen: impl Into<WidgetText>,
    width: f32,
    items: impl FnOnce(&mut Ui),
) -> Response {
    let list = ui.allocate_ui(vec2(width, CONTROL_HEIGHT), |ui| {
        let list = egui::ComboBox::from_id_salt(name).selected_text(chosen.into());
        list.width(width).truncate().show_ui(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 1.0;
            items(ui);
        })
    });
    list.inner.response.accessible_name(name)
}

/// A number that is dragged or typed, whatever its size.
pub fn number_field(value: &mut f64, speed: f64) -> egui::DragValue<'_> {
    let field = egui::DragValue::new(value)
        .speed(speed)
        .range(-1e150..=1e150)
        .update_while_editing(false);
    field.custom_formatter(|value, _| super::text::number(value, 6).replace('−', "-"))
}

/// The button for what the user most likely wants next.
pub fn primary(ui: &mut Ui, text: &str) -> Response {
    let palette = Palette::of(ui);
    ui.add(Button::new(RichText::new(text).color(palette.on_accent)).fill(palette.accent))
}

/// A button with no frame until the pointer is on it.
pub fn quiet(ui: &mut Ui, text: impl Into<WidgetText>) -> Response {
    ui.add(Button::new(text.into()).frame_when_inactive(false))
}

/// Small, muted text that wraps.
pub fn note(ui: &mut Ui, text: impl Into<String>) -> Response {
    ui.add(egui::Label::new(RichText::new(text).small().weak()).wrap())
}

/// An error, to be put right under its cause.
pub fn error(ui: &mut Ui, text: impl Into<String>) -> Response {
    let text = RichText::new(text).small().color(Palette::of(ui).error);
    ui.add(egui::Label::new(text).wrap())
}

/// The name of a group of controls.
pub fn caption(ui: &mut Ui, text: &str) -> Response {
    ui.label(
        RichText::new(text.to_uppercase())
            .small()
            .weak()
            .extra_letter_spacing(0.8),
    )
}

/// A dot in a run's colour.
pub fn dot(ui: &mut Ui, colour: Color32) {
    let (rect, _) = ui.allocate_exact_size(vec2(10.0, 10.0), Sense::hover());
    ui.painter().circle_filled(rect.center(), 4.5, colour);
}

/// A tinted box for a message.
pub fn banner(ui: &Ui, colour: Color32) -> egui::Frame {
    egui::Frame::new()
        .fill(Palette::of(ui).tint(colour))
        .stroke(Stroke::new(1.0, colour.gamma_multiply(0.5)))
        .corner_radius(RADIUS)
        .inner_margin(egui::Margin::symmetric(10, 5))
}

/// A heading across the panel that opens and closes `body`. `open` lists the open ones.
pub fn section(ui: &mut Ui, title: &str, open: &mut Vec<String>, body: impl FnOnce(&mut Ui)) {
    let palette = Palette::of(ui);
    let was_open = open.iter().any(|name| name == title);
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), 26.0), Sense::click());
    response.widget_info(|| WidgetInfo::selected(Role::Button, true, was_open, title));
    let lit = was_open || response.hovered() || response.has_focus();
    let colour = if lit { palette.strong } else { palette.text };
    let painter = ui.painter();
    painter.hline(
        rect.x_range(),
        rect.top() - 3.0,
        Stroke::new(1.0, palette.rule),
    );
    let font = egui::TextStyle::Body.resolve(ui.style());
    painter.text(
        rect.left_center(),
        egui::Align2::LEFT_CENTER,
        title,
        font,
        colour,
    );
    let chevron = match was_open {
        true => [vec2(-4.0, -2.0), vec2(0.0, 2.0), vec2(4.0, -2.0)],
        false => [vec2(-2.0, -4.0), vec2(2.0, 0.0), vec2(-2.0, 4.0)],
    };
    let points = chevron.map(|offset| rect.right_center() - vec2(14.0, 0.0) + offset);
    painter.line(
        points.to_vec(),
        Stroke::new(1.5, if lit { palette.accent } else { palette.weak }),
    );
    if response.clicked() {
        open.retain(|name| name != title);
        if !was_open {
            open.push(title.to_owned());
        }
    }
    if open.iter().any(|name| name == title) {
        ui.push_id(title, body);
        ui.add_space(8.0);
    }
}

/// Drawn, since no one font has them all at one weight.
#[derive(Clone, Copy, PartialEq)]
pub enum Icon {
    Play,
    Pause,
    StepBack,
    StepForward,
    Restart,
    Close,
    Sweep,
}

/// A round button. The one that plays and pauses is in the accent colour, and larger.
pub fn icon_button(ui: &mut Ui, icon: Icon, name: &str) -> Response {
    let palette = Palette::of(ui);
    let is_main = matches!(icon, Icon::Play | Icon::Pause);
    let side = match icon {
        Icon::Play | Icon::Pause => 32.0,
        Icon::Close | Icon::Sweep => 20.0,
        _ => 28.0,
    };
    let (rect, response) = ui.allocate_exact_size(vec2(side, side), Sense::click());
    response.widget_info(|| WidgetInfo::labeled(Role::Button, ui.is_enabled(), name));
    let lit = response.hovered() || response.has_focus();
    let (fill, ink) = match (is_main, lit) {
        (true, true) => (
            palette.accent.lerp_to_gamma(palette.strong, 0.2),
            palette.on_accent,
        ),
        (true, false) => (palette.accent, palette.on_accent),
        (false, true) => (palette.hovered, palette.strong),
        (false, false) => (Color32::TRANSPARENT, palette.text),
    };
    ui.painter().circle_filled(rect.center(), side / 2.0, fill);
    ui.painter().extend(icon_shapes(icon, rect.center(), ink));
    response
}

fn icon_shapes(icon: Icon, centre: Pos2, ink: Color32) -> Vec<Shape> {
    let at = |[x, y]: [f32; 2]| pos2(centre.x + x, centre.y + y);
    let triangle =
        |corners: [[f32; 2]; 3]| Shape::convex_polygon(corners.map(at).to_vec(), ink, Stroke::NONE);
    let bar = |from, to| Shape::rect_filled(Rect::from_two_pos(at(from), at(to)), 1, ink);
    let stroke = Stroke::new(1.6, ink);
    match icon {
        Icon::Play => vec![triangle([[-4.0, -7.0], [7.5, 0.0], [-4.0, 7.0]])],
        Icon::Pause => vec![bar([-5.0, -6.0], [-1.5, 6.0]), bar([1.5, -6.0], [5.0, 6.0])],
        Icon::StepBack => vec![
            triangle([[5.0, -5.0], [5.0, 5.0], [-3.0, 0.0]]),
            bar([-5.0, -5.0], [-3.0, 5.0]),
        ],
        Icon::StepForward => vec![
            triangle([[-5.0, -5.0], [3.0, 0.0], [-5.0, 5.0]]),
            bar([3.0, -5.0], [5.0, 5.0]),
        ],
        Icon::Restart => {
            let angles = (0..=20).map(|index| -2.5 + 0.26 * index as f32);
            let arc = angles.map(|angle| centre + 5.5 * egui::Vec2::angled(angle));
            let head = triangle([[-6.8, -6.6], [-1.6, -1.6], [-6.8, -1.2]]);
            vec![Shape::line(arc.collect(), stroke), head]
        }
        Icon::Sweep => {
            let thin = Stroke::new(1.2, ink.gamma_multiply(0.7));
            let line =
                |corners: &[[f32; 2]]| Shape::line(corners.iter().copied().map(at).collect(), thin);
            vec![
                line(&[[-5.0, -5.0], [-5.0, 5.0], [5.5, 5.0]]),
                line(&[[-2.5, 2.5], [0.0, -1.5], [2.0, 0.5], [5.0, -4.0]]),
            ]
        }
        Icon::Close => vec![
            Shape::line_segment([at([-3.5, -3.5]), at([3.5, 3.5])], stroke),
            Shape::line_segment([at([-3.5, 3.5]), at([3.5, -3.5])], stroke),
        ],
    }
}

/// A dialog in the middle of the window.
pub fn modal(ctx: &egui::Context, id: egui::Id) -> egui::Modal {
    egui::Modal::new(id).frame(egui::Frame::window(&ctx.global_style()))
}

/// The name of a part of a panel.
pub fn heading(ui: &mut Ui, text: &str) {
    ui.add_space(4.0);
    ui.strong(text);
}
