//! A frame on show, and what has been derived from it.

use std::cell::OnceCell;
use std::sync::Arc;

use glam::DVec2;

use super::highlights::Highlights;
use super::scale::{Scale, Shading, expected_span};
use super::{Colouring, Extent, Span, Theme, Threshold, View};
use crate::mesh::Locator;
use crate::simulation::{DmpCondition, Frame, Stabilizer};
use crate::tensor::Sym2;

/// A frame and what has been derived from it.
pub(super) struct Shown {
    pub frame: Arc<Frame>,
    /// The box around every good mesh shown.
    pub domain: Extent,
    pub expected: Option<Span>,
    pub colouring: Colouring,
    pub condition: Option<DmpCondition>,
    pub shading: Option<Arc<Shading>>,
    pub thin: Option<Threshold>,
    pub marks: Arc<Highlights>,
    /// Of the reference mesh, which covers the domain at all times.
    locator: OnceCell<Locator>,
    metric: OnceCell<Option<Vec<Sym2>>>,
    pub stabilization: OnceCell<Option<Vec<Stabilizer>>>,
}

impl Shown {
    /// Keeps what still holds of the frame shown `before`, which has the same topology.
    pub fn new(frame: &Arc<Frame>, before: Option<Self>) -> Self {
        let address = |frame: &Frame| frame.problem.as_ref().map(Arc::as_ptr);
        let expected = match &before {
            Some(before) if address(&before.frame) == address(frame) => before.expected,
            _ => expected_span(frame),
        };
        let (mut domain, locator) = match before {
            Some(before) => (before.domain, before.locator),
            None => (
                Extent::around(frame.topology.reference.iter().copied()),
                OnceCell::new(),
            ),
        };
        if frame.tangle.is_none() && !frame.topology.boundary.is_empty() {
            let outline = frame
                .topology
                .boundary
                .iter()
                .map(|edge| frame.vertices[edge.vertices[0] as usize]);
            domain = domain.union(Extent::around(outline));
        }
        Self {
            frame: frame.clone(),
            domain,
            expected,
            colouring: Colouring::Solution,
            condition: None,
            shading: None,
            thin: None,
            marks: Arc::new(Highlights::new(frame, None)),
            locator,
            metric: OnceCell::new(),
            stabilization: OnceCell::new(),
        }
    }

    pub fn metric(&self) -> Option<&[Sym2]> {
        self.metric.get_or_init(|| self.frame.metric()).as_deref()
    }

    /// The values that colour the mesh, unless they are the solution's.
    pub fn shades(&self) -> &[f64] {
        self.shading
            .as_ref()
            .map_or(&[], |shading| &shading.field.values)
    }

    pub fn is_in_domain(&self, point: DVec2) -> bool {
        let topology = &self.frame.topology;
        let locator = self
            .locator
            .get_or_init(|| Locator::new(topology, &topology.reference));
        locator
            .locate(topology, &topology.reference, point)
            .is_some()
    }

    /// Why the colouring that was asked for is not the one drawn.
    pub fn excuse(&self) -> Option<String> {
        let label = self.colouring.label();
        match &self.shading {
            _ if matches!(self.colouring, Colouring::Solution | Colouring::Plain) => None,
            Some(shading) if shading.span.is_some() => None,
            Some(shading) => Some(format!(
                "{label}: {} everywhere.",
                super::number(*shading.field.values.first()?)
            )),
            None => Some(self.colouring.missing(&self.frame).map_or_else(
                || format!("{label}: not defined for this frame."),
                str::to_owned,
            )),
        }
    }

    pub fn scale(&self, view: &View, theme: Theme) -> Scale {
        Scale {
            colouring: if self.excuse().is_some() {
                Colouring::Plain
            } else {
                self.colouring
            },
            span: view.colour_span(),
            map: view.colour_map,
            theme,
            muted: self.thin.is_some(),
        }
    }
}
