//! A frame on show, and what its pane remembers of the frames before it.

use std::ops::Deref;
use std::sync::Arc;

use glam::DVec2;

use super::derived::Derived;
use super::features::Materials;
use super::scale::{Scale, expected_span};
use super::{Colouring, Extent, Span, Theme, View};
use crate::simulation::{Frame, TangleKind};

pub(super) struct Shown {
    derived: Derived,
    /// The box around every mesh shown that has no inverted triangle.
    pub domain: Extent,
    pub expected: Option<Span>,
    pub materials: Arc<Materials>,
}

impl Deref for Shown {
    type Target = Derived;

    fn deref(&self) -> &Derived {
        &self.derived
    }
}

impl Shown {
    /// Keeps what still holds of the frame shown `before`.
    pub fn new(derived: Derived, before: Option<&Self>) -> Self {
        let frame = &derived.frame;
        let address = |frame: &Frame| frame.problem.as_ref().map(Arc::as_ptr);
        let expected = match before {
            Some(before) if address(&before.frame) == address(frame) => before.expected,
            _ => expected_span(frame),
        };
        let (mut domain, materials) = match before {
            Some(before) if Arc::ptr_eq(&before.frame.topology, &frame.topology) => {
                (before.domain, Arc::clone(&before.materials))
            }
            _ => (
                Extent::around(frame.topology.reference.iter().copied()),
                Arc::default(),
            ),
        };
        let is_inverted = frame
            .tangle
            .as_ref()
            .is_some_and(|tangle| tangle.kind == TangleKind::Inverted);
        if !is_inverted && !frame.topology.boundary.is_empty() {
            let edges = frame.topology.boundary.iter();
            let outline = edges.map(|edge| frame.vertices[edge.vertices[0] as usize]);
            domain = domain.union(Extent::around(outline));
        }
        Self {
            derived,
            domain,
            expected,
            materials,
        }
    }

    /// The values that colour the mesh, unless they are the solution's.
    pub fn shades(&self) -> &[f64] {
        self.shading
            .as_ref()
            .map_or(&[], |shading| &shading.field.values)
    }

    pub fn is_in_domain(&self, point: DVec2) -> bool {
        let Frame {
            topology, vertices, ..
        } = &*self.frame;
        let edges = topology.boundary.iter();
        super::pick::encloses(
            edges.map(|edge| edge.vertices.map(|end| vertices[end as usize])),
            point,
        )
    }

    /// Why the colouring that was asked for is not the one drawn.
    pub fn excuse(&self) -> Option<String> {
        let colouring = self.needs.colouring;
        let label = colouring.label();
        match &self.shading {
            _ if matches!(colouring, Colouring::Solution | Colouring::Plain) => None,
            Some(shading) if shading.span.is_some() => None,
            Some(shading) => Some(format!(
                "{label}: {} everywhere.",
                super::number(*shading.field.values.first()?)
            )),
            None => Some(colouring.missing(&self.frame).map_or_else(
                || format!("{label}: not defined for this frame."),
                str::to_owned,
            )),
        }
    }

    pub fn scale(&self, view: &View, theme: Theme) -> Scale {
        Scale {
            colouring: match self.excuse() {
                Some(_) => Colouring::Plain,
                None => self.needs.colouring,
            },
            span: view.colour_span(self.needs.colouring),
            map: view.colour_map,
            theme,
            muted: self.needs.thin.is_some(),
        }
    }
}
