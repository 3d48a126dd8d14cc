//! What the pointer does in the view from above.

use super::session::Session;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Tool {
    #[default]
    Look,
    Paint,
    Pull,
    Draw,
}

impl Tool {
    pub const ALL: [Tool; 4] = [Tool::Look, Tool::Paint, Tool::Pull, Tool::Draw];

    pub fn name(self) -> &'static str {
        ["Look", "Paint", "Pull", "Draw"][self as usize]
    }

    pub fn help(self) -> &'static str {
        match self {
            Tool::Look => {
                "Drag to pan, click to pin a probe, shift-drag a cross-section, and right-click a triangle (1)"
            }
            Tool::Paint => "Add or remove u while it runs (2)",
            Tool::Pull => "Drag a vertex of the mesh (3)",
            Tool::Draw => "Draw the domain, its conditions, sources and flow (4)",
        }
    }

    /// Why it does nothing in this session, if that is so.
    pub fn idle(self, session: &Session) -> Option<&'static str> {
        match self {
            Tool::Look => None,
            _ if session.scene().is_none() => {
                Some("A series of meshes comes without its equation.")
            }
            Tool::Paint if session.is_steady() => {
                Some("A steady solution does not depend on what u was before.")
            }
            _ => None,
        }
    }
}

/// What the Draw tool makes.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Feature {
    Outline,
    #[default]
    Hole,
    Region,
    Side,
    Source,
    Flow,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum ShapeKind {
    Box,
    #[default]
    Circle,
    Freehand,
}

/// What is different inside a region.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Effect {
    #[default]
    Source,
    Decay,
    Diffusion,
}

/// The tool in hand, and the options of each.
#[derive(Clone, Copy)]
pub struct Tools {
    pub tool: Tool,
    pub removes: bool,
    /// Of a dab of paint, in points on the screen.
    pub radius: f32,
    /// What a stroke adds to u. It is chosen from the solution's range at first.
    pub amount: Option<f64>,
    pub feature: Feature,
    pub shape: ShapeKind,
    pub effect: Effect,
}

impl Default for Tools {
    fn default() -> Tools {
        Tools {
            tool: Tool::Look,
            removes: false,
            radius: 18.0,
            amount: None,
            feature: Feature::default(),
            shape: ShapeKind::default(),
            effect: Effect::default(),
        }
    }
}
