//! Colour maps, and the colours that mean something.

use egui::Color32;

use crate::choice::named;

pub const fn rgb(hex: u32) -> Color32 {
    Color32::from_rgb((hex >> 16) as u8, (hex >> 8) as u8, hex as u8)
}

named! {
    /// A perceptually uniform map from numbers to colours.
    #[derive(Default)]
    ColourMap {
        #[default]
        Viridis = "viridis",
        Cividis = "cividis",
        Magma = "magma",
        Inferno = "inferno",
        Plasma = "plasma",
    }
}

impl ColourMap {
    pub fn from_key(key: &str) -> Option<Self> {
        Self::ALL
            .into_iter()
            .find(|map| map.name().eq_ignore_ascii_case(key))
    }

    /// The colour `share` of the way up.
    pub fn colour(self, share: f64) -> Color32 {
        let gradient = match self {
            Self::Viridis => colorous::VIRIDIS,
            Self::Cividis => colorous::CIVIDIS,
            Self::Magma => colorous::MAGMA,
            Self::Inferno => colorous::INFERNO,
            Self::Plasma => colorous::PLASMA,
        };
        sample(gradient, share)
    }

    /// The colours of values under and over the bounds: hues that the map does not hold.
    pub fn out_of_bounds(self) -> [Color32; 2] {
        match self {
            Self::Viridis | Self::Cividis => [rgb(0xe2_5c_b4), rgb(0xf8_6a_2e)],
            Self::Magma | Self::Inferno | Self::Plasma => [rgb(0x2b_c8_f0), rgb(0x35_d0_6a)],
        }
    }
}

/// From blue through white to red, for a signed quantity.
pub(super) fn diverging(share: f64) -> Color32 {
    sample(colorous::RED_BLUE, 1.0 - share)
}

fn sample(gradient: colorous::Gradient, share: f64) -> Color32 {
    let colour = gradient.eval_continuous(share.clamp(0.0, 1.0));
    Color32::from_rgb(colour.r, colour.g, colour.b)
}

/// The colour of the probe with this index, on the mesh and in plots. Mid tones, which show in
/// both themes.
pub fn probe_colour(index: usize) -> Color32 {
    const COLOURS: [u32; 8] = [
        0x3d_9b_f5, 0xf0_8a_24, 0x2f_b5_74, 0xe0_5a_8f, 0x9a_7b_f0, 0x1f_b6_c1, 0xb8_9b_1e,
        0xe0_5a_47,
    ];
    rgb(COLOURS[index % COLOURS.len()])
}

/// The colours around and over the mesh.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Theme {
    pub background: Color32,
    pub text: Color32,
    /// Tick labels.
    pub faint_text: Color32,
    pub axis: Color32,
    pub grid: Color32,
    /// Triangles with nothing to show.
    pub blank: Color32,
}

impl Theme {
    pub const THIN: Color32 = rgb(0xff_b0_20);
    pub const INVERTED: Color32 = rgb(0xf5_2d_3a);
    pub const HELD_BACK: Color32 = rgb(0x2f_a8_ff);
    pub const MESH_VELOCITY: Color32 = rgb(0x4f_d4_f7);
    pub const TRAIL: Color32 = rgb(0xa8_88_ff);
    pub const METRIC: Color32 = rgb(0x3f_cf_8a);

    pub fn new(dark: bool) -> Self {
        let [background, text, faint_text, axis, grid, blank] = if dark {
            [
                0x12_15_1a, 0xe4_e7_ee, 0xa4_ab_b9, 0x6b_73_82, 0x30_35_40, 0x23_27_30,
            ]
        } else {
            [
                0xff_ff_ff, 0x1d_22_2b, 0x50_58_66, 0x86_8e_9b, 0xdc_e0_e6, 0xf3_f5_f8,
            ]
        }
        .map(rgb);
        Self {
            background,
            text,
            faint_text,
            axis,
            grid,
            blank,
        }
    }

    /// The theme that suits a part of the window.
    pub fn of(visuals: &egui::Visuals) -> Self {
        Self {
            background: visuals.extreme_bg_color,
            ..Self::new(visuals.dark_mode)
        }
    }
}
