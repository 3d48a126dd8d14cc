//! A tree of bounding boxes, to find those that meet a given one.

use std::ops::ControlFlow;

use glam::DVec2;

#[derive(Clone, Copy, Debug)]
pub(super) struct Bounds {
    low: DVec2,
    high: DVec2,
}

impl Bounds {
    pub fn of(points: impl IntoIterator<Item = DVec2>) -> Self {
        let empty = Self {
            low: DVec2::INFINITY,
            high: DVec2::NEG_INFINITY,
        };
        points.into_iter().fold(empty, |bounds, point| Self {
            low: bounds.low.min(point),
            high: bounds.high.max(point),
        })
    }

    pub fn widened(self, margin: f64) -> Self {
        Self {
            low: self.low - margin,
            high: self.high + margin,
        }
    }

    pub fn meets(self, other: Self) -> bool {
        self.low.cmple(other.high).all() && other.low.cmple(self.high).all()
    }

    pub fn reach(self) -> DVec2 {
        self.low.abs().max(self.high.abs())
    }

    pub fn size(self) -> DVec2 {
        self.high - self.low
    }
}

/// Each subtree is a slice, with its root in the middle.
pub(super) struct Tree(Vec<Node>);

struct Node {
    own: Bounds,
    subtree: Bounds,
    index: usize,
}

impl Tree {
    pub fn new(boxes: impl Iterator<Item = Bounds>) -> Self {
        let node = |(index, own)| Node {
            own,
            subtree: own,
            index,
        };
        let mut nodes: Vec<Node> = boxes.enumerate().map(node).collect();
        arrange(&mut nodes);
        Self(nodes)
    }

    /// Calls `visit` with the index of each box that meets `bounds`, until it breaks.
    pub fn search<T>(
        &self,
        bounds: Bounds,
        visit: &mut impl FnMut(usize) -> ControlFlow<T>,
    ) -> ControlFlow<T> {
        search(&self.0, bounds, visit)
    }
}

fn arrange(nodes: &mut [Node]) {
    if nodes.len() < 2 {
        return;
    }
    let all = Bounds::of(nodes.iter().flat_map(|node| [node.own.low, node.own.high]));
    let axis = all.size().max_position();
    let centre = |node: &Node| node.own.low[axis] + node.own.high[axis];
    let (before, root, after) =
        nodes.select_nth_unstable_by(nodes.len() / 2, |a, b| centre(a).total_cmp(&centre(b)));
    root.subtree = all;
    arrange(before);
    arrange(after);
}

fn search<T>(
    nodes: &[Node],
    bounds: Bounds,
    visit: &mut impl FnMut(usize) -> ControlFlow<T>,
) -> ControlFlow<T> {
    let middle = nodes.len() / 2;
    if let Some(root) = nodes.get(middle).filter(|root| root.subtree.meets(bounds)) {
        if root.own.meets(bounds) {
            visit(root.index)?;
        }
        search(&nodes[..middle], bounds, visit)?;
        search(&nodes[middle + 1..], bounds, visit)?;
    }
    ControlFlow::Continue(())
}
