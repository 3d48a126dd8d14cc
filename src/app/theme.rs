//! Colours, type and spacing, in light and dark.

use egui::{Color32, CornerRadius, FontId, Margin, Shadow, Stroke, TextStyle, Theme, vec2};

use super::math::{self, Typeset};
use crate::render::rgb;

/// The space between a panel's edge and its contents, and between groups.
pub const GUTTER: f32 = 12.0;
/// The height of a button, a field or a list.
pub const CONTROL_HEIGHT: f32 = 24.0;
pub const RADIUS: u8 = 5;

#[derive(Clone, Copy)]
pub struct Palette {
    /// Behind the views and plots.
    pub canvas: Color32,
    /// Behind the controls.
    pub panel: Color32,
    pub control: Color32,
    pub hovered: Color32,
    pub rule: Color32,
    pub strong: Color32,
    pub text: Color32,
    pub weak: Color32,
    /// The one colour that means "chosen" or "go".
    pub accent: Color32,
    pub on_accent: Color32,
    pub warning: Color32,
    pub error: Color32,
    /// One for each compared run, told apart also with a colour vision deficiency.
    pub runs: [Color32; 4],
}

const DARK: Palette = Palette {
    canvas: rgb(0x12151a),
    panel: rgb(0x1b1f26),
    control: rgb(0x2a303a),
    hovered: rgb(0x373f4c),
    rule: rgb(0x2d333d),
    strong: rgb(0xf5f7fa),
    text: rgb(0xd9dee6),
    weak: rgb(0x98a2b1),
    accent: rgb(0x6aa5ff),
    on_accent: rgb(0x0c1524),
    warning: rgb(0xf2b544),
    error: rgb(0xff7a76),
    runs: [rgb(0x6aa5ff), rgb(0xf59e4b), rgb(0x3fcfa5), rgb(0xe58ad0)],
};

const LIGHT: Palette = Palette {
    canvas: rgb(0xffffff),
    panel: rgb(0xf4f6f9),
    control: rgb(0xe3e7ee),
    hovered: rgb(0xd3d9e4),
    rule: rgb(0xdce1e8),
    strong: rgb(0x0b0f16),
    text: rgb(0x1f2733),
    weak: rgb(0x586476),
    accent: rgb(0x2462d9),
    on_accent: rgb(0xffffff),
    warning: rgb(0xa86400),
    error: rgb(0xc62828),
    runs: [rgb(0x2462d9), rgb(0xd66a00), rgb(0x00896b), rgb(0xb8419a)],
};

impl Palette {
    pub fn of(ui: &egui::Ui) -> &'static Palette {
        if ui.visuals().dark_mode {
            &DARK
        } else {
            &LIGHT
        }
    }

    /// The panel's colour with a little of `colour` in it.
    pub fn tint(&self, colour: Color32) -> Color32 {
        self.panel.lerp_to_gamma(colour, 0.16)
    }
}

pub fn install(ctx: &egui::Context) {
    crate::render::install_fonts(ctx);
    math::install_fonts(ctx);
    for (theme, palette) in [(Theme::Dark, &DARK), (Theme::Light, &LIGHT)] {
        ctx.style_mut_of(theme, |style| {
            set_type_and_spacing(style);
            set_colours(&mut style.visuals, palette);
        });
    }
}

/// For a symbol on its own.
pub fn symbol_font() -> FontId {
    Typeset::italic(15.0)
}

/// The frame of a panel that holds controls.
pub fn panel_frame(ui: &egui::Ui, vertical_margin: i8) -> egui::Frame {
    egui::Frame::new()
        .fill(Palette::of(ui).panel)
        .inner_margin(Margin::symmetric(GUTTER as i8, vertical_margin))
}

/// The frame of a panel that holds pictures.
pub fn canvas_frame(ui: &egui::Ui) -> egui::Frame {
    panel_frame(ui, 8).fill(Palette::of(ui).canvas)
}

fn set_type_and_spacing(style: &mut egui::Style) {
    style.text_styles.extend([
        (TextStyle::Small, FontId::proportional(11.5)),
        (TextStyle::Body, FontId::proportional(13.5)),
        (TextStyle::Button, FontId::proportional(13.5)),
        (TextStyle::Heading, FontId::proportional(17.0)),
        (TextStyle::Monospace, FontId::monospace(12.0)),
    ]);
    style.drag_value_text_style = TextStyle::Monospace;
    style.interaction.selectable_labels = false;
    let spacing = &mut style.spacing;
    spacing.item_spacing = vec2(8.0, 6.0);
    spacing.button_padding = vec2(8.0, 3.0);
    spacing.interact_size = vec2(36.0, CONTROL_HEIGHT);
    spacing.slider_rail_height = 4.0;
    spacing.menu_margin = Margin::same(8);
    spacing.window_margin = Margin::same(16);
    spacing.tooltip_width = 360.0;
    spacing.combo_height = 480.0;
}

fn set_colours(visuals: &mut egui::Visuals, palette: &Palette) {
    let rule = Stroke::new(1.0, palette.rule);
    visuals.panel_fill = palette.panel;
    visuals.window_fill = palette.panel;
    visuals.window_stroke = Stroke::new(1.0, palette.hovered);
    visuals.extreme_bg_color = palette.canvas;
    visuals.faint_bg_color = palette.panel.lerp_to_gamma(palette.control, 0.5);
    visuals.code_bg_color = palette.control;
    visuals.weak_text_color = Some(palette.weak);
    visuals.hyperlink_color = palette.accent;
    visuals.warn_fg_color = palette.warning;
    visuals.error_fg_color = palette.error;
    visuals.selection.bg_fill = palette.panel.lerp_to_gamma(palette.accent, 0.3);
    visuals.selection.stroke = Stroke::new(1.0, palette.strong);
    visuals.text_cursor.stroke.color = palette.accent;
    // A blinking cursor would keep a paused window drawing.
    visuals.text_cursor.blink = false;
    visuals.slider_trailing_fill = true;
    visuals.handle_shape = egui::style::HandleShape::Circle;
    visuals.indent_has_left_vline = false;
    visuals.window_corner_radius = CornerRadius::same(2 * RADIUS);
    visuals.menu_corner_radius = CornerRadius::same(RADIUS + 2);
    visuals.popup_shadow = Shadow {
        offset: [0, 4],
        blur: 16,
        spread: 0,
        color: Color32::from_black_alpha(if visuals.dark_mode { 110 } else { 30 }),
    };
    visuals.window_shadow = visuals.popup_shadow;

    let widgets = &mut visuals.widgets;
    let outline = Stroke::new(1.0, palette.accent);
    for (state, fill, stroke, text) in [
        (
            &mut widgets.noninteractive,
            palette.panel,
            rule,
            palette.text,
        ),
        (
            &mut widgets.inactive,
            palette.control,
            Stroke::NONE,
            palette.text,
        ),
        (
            &mut widgets.hovered,
            palette.hovered,
            Stroke::NONE,
            palette.strong,
        ),
        (
            &mut widgets.active,
            palette.hovered,
            outline,
            palette.strong,
        ),
        (
            &mut widgets.open,
            palette.hovered,
            Stroke::NONE,
            palette.strong,
        ),
    ] {
        state.bg_fill = fill;
        state.weak_bg_fill = fill;
        state.bg_stroke = stroke;
        state.fg_stroke = Stroke::new(1.2, text);
        state.corner_radius = CornerRadius::same(RADIUS);
        state.expansion = 0.0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// As WCAG 2 defines it.
    fn contrast(a: Color32, b: Color32) -> f32 {
        let [a, b] = [a, b].map(|colour| {
            let linear = egui::Rgba::from(colour);
            0.2126 * linear.r() + 0.7152 * linear.g() + 0.0722 * linear.b() + 0.05
        });
        a.max(b) / a.min(b)
    }

    #[test]
    fn text_and_curves_have_enough_contrast_in_both_themes() {
        for palette in [DARK, LIGHT] {
            for ground in [palette.canvas, palette.panel] {
                for text in [palette.text, palette.weak, palette.accent, palette.error] {
                    assert!(contrast(text, ground) >= 4.5, "{text:?} on {ground:?}");
                }
                for line in palette.runs.into_iter().chain([palette.warning]) {
                    assert!(contrast(line, ground) >= 3.0, "{line:?} on {ground:?}");
                }
            }
            assert!(contrast(palette.on_accent, palette.accent) >= 4.5);
        }
    }
}
