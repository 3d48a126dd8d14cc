//! Reconnection: edges flip, split and collapse until they have about unit length in the metric.

use glam::DVec2;
use rayon::slice::ParallelSliceMut;

use super::metric_field::{MetricField, scale_for, shape_quality};
use super::outcomes::Reconnected;
use crate::mesh::{Edit, EditKind, Editor, Freedom, Sector, Topology, Triangle};
use crate::parallel;
use crate::tensor::Sym2;

/// The passes end when one makes no more splits and collapses than this fraction of the budget.
const FEW_EDITS: f64 = 0.01;
/// A collapse may lower the worst shape quality around a vertex, but not below this.
const FAIR_SHAPE: f64 = 0.3;
/// A triangle of this shape quality needs no improving.
const GOOD_SHAPE: f64 = 0.65;
/// Between triangles of this shape quality no flip gains: it is that of half a square.
const FLIPLESS_SHAPE: f64 = 0.866;
/// No edge longer than this is collapsed to make room for a split.
const LONGEST_COLLAPSE: f64 = 0.9;

/// During a run, an edge is left alone while its length in the metric is between 1/(1 + this) and 1 + this.
const SPARING_STRETCH: f64 = 0.65;
/// An edit must improve the worst shape quality by this fraction.
const LEAST_GAIN: f64 = 0.05;
const MOST_PASSES: usize = 6;

/// How far reconnection goes in improving the mesh.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// Improve all that can be improved: for when u is sampled or solved afresh on the new mesh.
    Thorough,
    /// Leave what is good enough, since each edit blurs the solution that is transferred.
    Sparing,
}

/// The edge lengths and shapes that an [`Effort`] leaves alone.
struct Tolerance {
    /// Edges are split when longer than this, and collapsed when shorter than its inverse.
    length: f64,
    /// Vertices stay where every triangle is at least this well shaped.
    shape: f64,
}

impl Effort {
    fn tolerance(self) -> Tolerance {
        match self {
            Self::Thorough => Tolerance {
                length: std::f64::consts::SQRT_2,
                shape: 1.0,
            },
            Self::Sparing => Tolerance {
                length: 1.0 + SPARING_STRETCH,
                shape: GOOD_SHAPE,
            },
        }
    }
}

/// What reconnection aims for.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    /// The number of triangles.
    pub budget: usize,
    pub effort: Effort,
    /// α, the weight of shape against size when a vertex is moved.
    pub alpha: f64,
}

/// Edits the mesh toward the `metric` at its `vertices`, whose scale does not matter.
pub fn reconnect(
    topology: &Topology,
    vertices: &[DVec2],
    metric: &[Sym2],
    goal: Goal,
) -> Reconnected {
    if topology.space.is_line() {
        return super::line::reconnect(topology, vertices, metric, goal.budget / 2);
    }
    let scale = scale_for(goal.budget, topology, vertices, metric);
    let metric: Vec<Sym2> = metric.iter().map(|&tensor| tensor * scale).collect();
    let mut work = Reconnection {
        mesh: Editor::new(topology, vertices),
        field: MetricField::new(topology, vertices, &metric),
        homes: (0..vertices.len())
            .map(|vertex| topology.star(vertex)[0].triangle)
            .collect(),
        touched: vec![0; vertices.len()],
        shapes: Vec::new(),
        metric,
        tolerance: goal.effort.tolerance(),
        alpha: goal.alpha,
        pass: 0,
        edits: Vec::new(),
    };
    work.shapes = parallel::collect(topology.triangles.len(), |k| {
        work.shape(topology.triangles[k])
    });
    for _ in 0..MOST_PASSES {
        let resized = work.resize(goal.budget);
        work.reshape();
        if resized as f64 <= FEW_EDITS * goal.budget as f64 {
            break;
        }
    }
    if work.fill(goal.budget) || goal.effort == Effort::Thorough {
        work.reshape();
    }
    let (edited, numbers) = work.mesh.finish(topology);
    Reconnected {
        topology: edited,
        homes: numbers
            .iter()
            .map(|&vertex| work.homes[vertex as usize])
            .collect(),
        metric: numbers
            .iter()
            .map(|&vertex| work.metric[vertex as usize] * scale.recip())
            .collect(),
        edits: work.edits,
    }
}

struct Reconnection<'a> {
    mesh: Editor,
    field: MetricField<'a>,
    metric: Vec<Sym2>,
    homes: Vec<u32>,
    /// The shape quality of each triangle.
    shapes: Vec<f64>,
    /// For each vertex, the last pass that must revisit it, because of an edit nearby.
    touched: Vec<usize>,
    pass: usize,
    tolerance: Tolerance,
    alpha: f64,
    edits: Vec<Edit>,
}

/// Quicker than `f64::min`, which looks out for NaN.
#[inline(always)]
fn lesser(a: f64, b: f64) -> f64 {
    if b < a { b } else { a }
}

/// An edge's length in the metric, and its ends.
type Edge = (f64, u32, u32);

impl Reconnection<'_> {
    /// The edge's length in the metric of each end.
    #[inline(always)]
    fn lengths(&self, a: u32, b: u32) -> [f64; 2] {
        let edge = self.mesh.points[b as usize] - self.mesh.points[a as usize];
        let at = |end: u32| self.metric[end as usize].form(edge, edge).sqrt();
        [at(a), at(b)]
    }

    /// Simpson's rule, for a size that grades geometrically along the edge.
    #[inline(always)]
    fn length(&self, a: u32, b: u32) -> f64 {
        let [first, second] = self.lengths(a, b);
        (first + second + 4.0 * (first * second).sqrt()) / 6.0
    }

    /// The shape quality in the metric; −1 for an inverted or degenerate triangle.
    #[inline(always)]
    fn shape(&self, [a, b, c]: [u32; 3]) -> f64 {
        let triangle = Triangle::of(&self.mesh.points, [a, b, c]);
        let metric = self.metric[a as usize] + self.metric[b as usize] + self.metric[c as usize];
        if triangle.is_sound() {
            shape_quality(triangle, metric)
        } else {
            -1.0
        }
    }

    /// As the triangles were when they were last measured.
    #[inline]
    fn worst_shape_around(&self, vertex: u32) -> f64 {
        let star = self.mesh.star(vertex).iter();
        star.fold(1.0, |worst, at| {
            lesser(worst, self.shapes[at.triangle as usize])
        })
    }

    /// Whether each triangle at a vertex, measured anew, has a shape quality over the `least`.
    fn is_better_around(&self, vertex: u32, least: f64) -> bool {
        let fan = self.mesh.fan(vertex);
        fan.fold(1.0, |worst, [b, c]| {
            lesser(worst, self.shape([vertex, b, c]))
        }) > least
    }

    /// The edges whose length in the metric is `wanted`, shortest first.
    fn edges(&self, wanted: impl Fn(f64) -> bool + Sync) -> Vec<Edge> {
        let parts = parallel::each(parallel::chunks(self.mesh.points.len()), |range| {
            let mut edges = Vec::new();
            for a in range.map(|vertex| vertex as u32) {
                let mut measure = |b: u32| {
                    let length = self.length(a, b);
                    if wanted(length) {
                        edges.push((length, a, b));
                    }
                };
                if self.mesh.segments.freedoms[a as usize] == Freedom::Free {
                    self.mesh
                        .fan(a)
                        .filter(|side| a < side[0])
                        .for_each(|[b, _]| measure(b));
                } else {
                    self.mesh
                        .ring(a)
                        .into_iter()
                        .filter(|&b| a < b)
                        .for_each(measure);
                }
            }
            edges
        });
        let mut edges = parts.concat();
        edges.par_sort_unstable_by_key(|&(length, a, b)| {
            u128::from(length.to_bits()) << 64 | u128::from(a) << 32 | u128::from(b)
        });
        edges
    }

    fn is_edge(&self, a: u32, b: u32) -> bool {
        self.mesh.wings(a, b).iter().any(Option::is_some)
    }

    fn record(&mut self, kind: EditKind, a: u32, b: u32) {
        let middle = self.mesh.points[a as usize].midpoint(self.mesh.points[b as usize]);
        self.edits.push(Edit {
            kind,
            place: middle.as_vec2().into(),
        });
    }

    /// Measures the triangles at a vertex that is new or has changed, and has the next pass revisit them.
    fn touch_around(&mut self, vertex: u32) {
        self.shapes.resize(self.mesh.triangle_bound(), 0.0);
        self.touched[vertex as usize] = self.pass + 1;
        for &Sector {
            triangle,
            side: [b, c],
        } in self.mesh.star(vertex)
        {
            self.shapes[triangle as usize] = self.shape([vertex, b, c]);
            (self.touched[b as usize], self.touched[c as usize]) = (self.pass + 1, self.pass + 1);
        }
    }

    /// Collapses short edges, and as many more as it takes to make room for splitting the long
    /// ones. Returns the number of edits.
    fn resize(&mut self, budget: usize) -> usize {
        let (longest, before) = (self.tolerance.length, self.edits.len());
        let edges = self.edges(|length| length < LONGEST_COLLAPSE || length > longest);
        let (short, long) = edges.split_at(edges.partition_point(|edge| edge.0 < longest));
        for &(length, a, b) in short {
            if length * longest >= 1.0 && self.mesh.triangle_count() + 2 * long.len() <= budget {
                break;
            }
            self.collapse(a, b);
        }
        for &(_, a, b) in long.iter().rev() {
            self.split(a, b, budget);
        }
        self.edits.len() - before
    }

    /// Splits the longest edges until there are `budget` triangles, or one fewer. Returns whether it split any.
    fn fill(&mut self, budget: usize) -> bool {
        let before = self.edits.len();
        while self.mesh.triangle_count() + 1 < budget {
            let count = self.mesh.triangle_count();
            for (_, a, b) in self.edges(|_| true).into_iter().rev() {
                if self.mesh.triangle_count() + 1 >= budget {
                    break;
                }
                self.split(a, b, budget);
            }
            if self.mesh.triangle_count() == count {
                break;
            }
        }
        self.edits.len() > before
    }

    fn split(&mut self, a: u32, b: u32, budget: usize) {
        let wings = |[a, b]: [u32; 2]| self.mesh.wings(a, b).iter().flatten().count();
        let added: usize = self.mesh.with_mirror(a, b).map(wings).sum();
        if added == 0 || self.mesh.triangle_count() + added > budget {
            return;
        }
        let [first, second] = self.lengths(a, b);
        let share = (1.0 / (1.0 + (first / second).sqrt())).clamp(0.25, 0.75);
        if !self.mesh.may_split(a, b, share) {
            return;
        }
        let edges = self.mesh.with_mirror(a, b);
        let first_new = self.mesh.split(a, b, share);
        self.touched.resize(self.mesh.points.len(), 0);
        for ([a, b], vertex) in edges.zip(first_new..) {
            let (metric, home) = self
                .field
                .at(self.mesh.points[vertex as usize], self.homes[a as usize]);
            self.record(EditKind::Split, a, b);
            self.metric.push(metric);
            self.homes.push(home);
        }
        (first_new..self.mesh.points.len() as u32).for_each(|vertex| self.touch_around(vertex));
    }

    /// The worst shape that merging `vertex` into `onto` would leave, if that is allowed.
    fn shape_after_collapse(&self, vertex: u32, onto: u32) -> Option<f64> {
        let own = self.own_shape_after_collapse(vertex, onto)?;
        match self.mesh.mirror(vertex, onto) {
            None => Some(own),
            // If the two periodic copies are neighbours, one collapse would change the other's triangles.
            Some(([twin, _], _)) if self.is_edge(vertex, twin) => None,
            Some(([twin, onto], _)) => Some(own.min(self.own_shape_after_collapse(twin, onto)?)),
        }
    }

    fn own_shape_after_collapse(&self, vertex: u32, onto: u32) -> Option<f64> {
        if !self.mesh.may_collapse(vertex, onto) {
            return None;
        }
        let kept = || {
            self.mesh
                .fan(vertex)
                .filter(|&[b, c]| b != onto && c != onto)
        };
        let (least, mut worst) = (lesser(FAIR_SHAPE, self.worst_shape_around(vertex)), 1.0);
        for [b, c] in kept() {
            worst = lesser(worst, self.shape([onto, b, c]));
            if worst <= 0.0 || worst < least {
                return None;
            }
        }
        let is_stretched = |[b, _]: [u32; 2]| {
            let length = self.length(onto, b);
            length > self.tolerance.length
                && length > (1.0 + LEAST_GAIN) * self.length(vertex, b)
                && !self.is_edge(onto, b)
        };
        (!kept().any(is_stretched)).then_some(worst)
    }

    fn collapse(&mut self, a: u32, b: u32) {
        if !self.is_edge(a, b) {
            return;
        }
        let (vertex, onto) = match (
            self.shape_after_collapse(a, b),
            self.shape_after_collapse(b, a),
        ) {
            (None, None) => return,
            (forward, backward) if forward >= backward => (a, b),
            _ => (b, a),
        };
        for [vertex, onto] in self.mesh.with_mirror(vertex, onto) {
            self.record(EditKind::Collapse, vertex, onto);
            self.mesh.collapse(vertex, onto);
            self.touch_around(onto);
        }
    }

    /// Flips edges and moves vertices wherever something has changed.
    fn reshape(&mut self) {
        let (count, mut others) = (self.mesh.points.len() as u32, Vec::new());
        for vertex in 0..count {
            if self.touched[vertex as usize] >= self.pass
                && self.worst_shape_around(vertex) < FLIPLESS_SHAPE
            {
                others.clear();
                others.extend(self.mesh.fan(vertex).map(|[first, _]| first));
                for &other in others.iter().filter(|&&other| vertex < other) {
                    self.flip(vertex, other);
                }
            }
        }
        for vertex in 0..count {
            if self.touched[vertex as usize] >= self.pass {
                self.relax(vertex);
            }
        }
        self.pass += 1;
    }

    fn flip(&mut self, a: u32, b: u32) {
        let [Some(left), Some(right)] = self.mesh.wings(a, b) else {
            return;
        };
        let (c, d) = (left.apex, right.apex);
        let worst = lesser(
            self.shapes[left.triangle as usize],
            self.shapes[right.triangle as usize],
        );
        let wanted = (1.0 + LEAST_GAIN) * worst.max(0.0);
        let is_better = worst < FLIPLESS_SHAPE
            && self.shape([a, d, c]) > wanted
            && self.shape([b, c, d]) > wanted;
        if is_better && self.mesh.segments.under(a, b).is_none() {
            self.record(EditKind::Flip, a, b);
            let [at_a, at_b] = self.mesh.flip(a, b, [left, right]);
            self.shapes[at_a as usize] = self.shape([a, d, c]);
            self.shapes[at_b as usize] = self.shape([b, c, d]);
            for vertex in [a, b, c, d] {
                self.touched[vertex as usize] = self.pass + 1;
            }
        }
    }

    /// The displacement of a vertex toward the place that makes its triangles equilateral in the
    /// metric, with weight α, and the place that makes their areas in it equal, with weight 1 − 2α.
    fn ideal_step(&self, vertex: u32) -> DVec2 {
        const HEIGHT: f64 = 0.866_025_403_784_438_6;
        let (here, own) = (
            self.mesh.points[vertex as usize],
            self.metric[vertex as usize],
        );
        let (mut apexes, mut count, mut centroids, mut volume) =
            (DVec2::ZERO, 0.0, DVec2::ZERO, 0.0);
        for side in self.mesh.fan(vertex) {
            let offset = |other: u32| self.mesh.points[other as usize] - here;
            let (b, c) = (offset(side[0]), offset(side[1]));
            let metric = own + self.metric[side[0] as usize] + self.metric[side[1] as usize];
            let density = metric.det().sqrt();
            apexes += 0.5 * (b + c) + metric.apply(c - b).perp() * (HEIGHT / density);
            count += 1.0;
            let weight = density * b.perp_dot(c);
            centroids += (b + c) * (0.5 * weight);
            volume += weight;
        }
        let alpha = self.alpha;
        (apexes * (alpha / count) + centroids * ((1.0 - 2.0 * alpha) / volume)) / (1.0 - alpha)
    }

    fn relax(&mut self, vertex: u32) {
        let (index, freedom) = (
            vertex as usize,
            self.mesh.segments.freedoms[vertex as usize],
        );
        if freedom == Freedom::Pinned || self.mesh.fan(vertex).next().is_none() {
            return;
        }
        let twin = self.mesh.twin(vertex);
        let mut before = self.worst_shape_around(vertex);
        if let Some(twin) = twin {
            before = lesser(before, self.worst_shape_around(twin));
        }
        if before >= self.tolerance.shape {
            return;
        }
        let (here, metric) = (self.mesh.points[index], self.metric[index]);
        let mut step = self.ideal_step(vertex);
        let twin = twin.map(|twin| (twin as usize, self.mesh.points[twin as usize]));
        if let Some((twin, _)) = twin {
            step = step.midpoint(self.ideal_step(twin as u32));
        }
        if let Freedom::Along(segment) = freedom {
            step = metric.projected(
                step,
                self.mesh.segments.direction(segment, &self.mesh.points),
            );
        }
        // A thorough pass may lower a shape quality as far as `GOOD_SHAPE`, to make sizes more even.
        let wanted = if self.tolerance.shape < 1.0 {
            before * (1.0 + LEAST_GAIN)
        } else {
            before.min(GOOD_SHAPE)
        };
        for step in [step, 0.5 * step] {
            if metric.form(step, step) < LEAST_GAIN * LEAST_GAIN {
                break;
            }
            self.mesh.points[index] = match freedom {
                Freedom::Along(segment) => {
                    self.mesh
                        .segments
                        .snapped(segment, &self.mesh.points, here + step)
                }
                _ => here + step,
            };
            if let Some((twin, there)) = twin {
                self.mesh.points[twin] = there + (self.mesh.points[index] - here);
            }
            let movers = std::iter::once(vertex).chain(twin.map(|(twin, _)| twin as u32));
            if movers
                .clone()
                .all(|vertex| self.is_better_around(vertex, wanted.max(0.0)))
            {
                for index in movers.clone().map(|vertex| vertex as usize) {
                    (self.metric[index], self.homes[index]) =
                        self.field.at(self.mesh.points[index], self.homes[index]);
                }
                movers.for_each(|vertex| self.touch_around(vertex));
                return;
            }
        }
        self.mesh.points[index] = here;
        if let Some((twin, there)) = twin {
            self.mesh.points[twin] = there;
        }
    }
}
