//! What the controls keep between repaints, and what they work with during one.

use std::collections::HashMap;

use crate::app::action::Action;
use crate::app::session::{Scene, Session};
use crate::app::state::State;
use crate::app::text::METHOD_KEY;
use crate::problem::{CaseError, Problem};

/// Lists first, then sliders.
pub const IN_SIGHT: [&str; 5] = [
    METHOD_KEY,
    "mesh.metric",
    "equation.epsilon",
    "time.dt",
    "mesh.alpha",
];

#[derive(Default)]
pub struct Controls {
    pub(super) drafts: Drafts,

    /// A slider that is being dragged, and whose key waits for the release.
    pub(super) held: Option<(String, f64)>,
    /// The key whose control is to be scrolled to, and lit, and since when.
    pub(super) sought: Option<(&'static str, f64)>,
}

/// What the controls work with during one repaint.
pub struct Form<'a> {
    pub(super) kept: &'a mut Controls,
    pub(super) refusal: Option<&'a (String, CaseError)>,
    pub(super) session: &'a Session,
    pub(super) scene: &'a Scene,
    /// Of the focused run.
    pub(super) problem: &'a Problem,
    pub(super) actions: &'a mut Vec<Action>,
    /// Why controls above this one in its section are idle.
    pub(super) given_reasons: Vec<&'static str>,
}

/// What is being typed, by key. A key with no draft shows the value in force.
pub type Drafts = HashMap<String, Draft>;

pub struct Draft {
    pub(super) texts: Vec<String>,
    pub(super) error: Option<CaseError>,
}

impl<'a> Form<'a> {
    /// `None` unless a case is being solved.
    pub fn new(
        kept: &'a mut Controls,
        state: &'a State,
        actions: &'a mut Vec<Action>,
    ) -> Option<Self> {
        let session = state.session.as_ref()?;
        Some(Self {
            kept,
            refusal: state.refusal.as_ref(),
            session,
            scene: session.scene()?,
            problem: session.problem(session.focused())?,
            actions,
            given_reasons: Vec::new(),
        })
    }
}
