//! What is remembered of a run: its frames within a memory budget, and numbers for every step.

mod curve;
mod entry;
mod sample;

use std::ops::RangeInclusive;
use std::sync::Arc;

pub use curve::Curve;
pub use entry::HistoryEntry;
pub use sample::{Quantity, Sample};

use super::{Frame, Measures};
use crate::problem::Change;
use crate::snapshot::Snapshot;

/// This many of the newest frames are never thinned, so they are there when a tangle comes.
const RECENT_FRAMES: usize = 32;
/// Points, triangles, neighbours and adjacency, for a frame that has its own.
const TOPOLOGY_BYTES_PER_TRIANGLE: usize = 96;
/// Times closer than this share of a step are the same time.
const SAME_TIME: f64 = 1e-6;
/// A sudden start gives a blow that would flatten the rest of the forces' curves, so they leave
/// out these first steps, and this share of the run.
const FIRST_FORCE_STEP: usize = 3;
const FIRST_FORCE_TIME: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MarkKind {
    Change,
    BackOff,
    Tangle,
}

/// Something that happened on one step, or on each of a stretch of steps.
#[derive(Clone, Debug)]
pub struct Mark {
    pub kind: MarkKind,
    pub steps: RangeInclusive<usize>,
    pub times: [f64; 2],
    pub text: String,
}

#[derive(Clone)]
pub struct History {
    budget: usize,
    frames: Vec<HistoryEntry>,
    frame_bytes: usize,
    /// Old frames are kept only at steps that are multiples of this.
    stride: usize,
    /// The first tangled step and those just before it.
    lead_up: Option<RangeInclusive<usize>>,
    samples: Vec<Sample>,
    curves: Curves,
    marks: Vec<Mark>,
}

/// A curve for each [`Quantity`], and for each part of the boundary.
#[derive(Clone, Default)]
pub struct Curves {
    quantities: [Curve; Quantity::ALL.len()],
    /// What came in, by the part's name, in the order of [`Sample::inflows`].
    pub inflows: Vec<(String, Curve)>,
    /// The x and y of a computed flow's force, in the same order.
    pub forces: Vec<[Curve; 2]>,
    /// The places in those of the parts whose forces are worth a plot.
    pub bodies: Vec<usize>,
    /// The time at which the forces' curves start.
    forces_from: f64,
}

impl Curves {
    pub fn of(&self, quantity: Quantity) -> &Curve {
        &self.quantities[quantity as usize]
    }

    fn push(&mut self, sample: &Sample) {
        for (curve, quantity) in self.quantities.iter_mut().zip(Quantity::ALL) {
            if let Some(value) = sample.get(quantity) {
                curve.push(sample.time, value);
            }
        }
        for ((_, curve), &amount) in self.inflows.iter_mut().zip(&sample.inflows) {
            curve.push(sample.time, amount);
        }
        self.forces
            .resize_with(sample.forces.len(), Default::default);
        if sample.step >= FIRST_FORCE_STEP && sample.time >= self.forces_from {
            for ([x, y], force) in self.forces.iter_mut().zip(&sample.forces) {
                x.push(sample.time, force.x);
                y.push(sample.time, force.y);
            }
        }
    }

    fn clear(&mut self) {
        self.forces.clear();
        let inflows = self.inflows.iter_mut().map(|(_, curve)| curve);
        self.quantities
            .iter_mut()
            .chain(inflows)
            .for_each(|curve| *curve = Curve::default());
    }
}

impl History {
    /// `budget` is in bytes. The first frame and the last two stay even if they exceed it.
    pub fn new(budget: usize) -> History {
        History {
            budget,
            frames: Vec::new(),
            frame_bytes: 0,
            stride: 1,
            lead_up: None,
            samples: Vec::new(),
            curves: Curves::default(),
            marks: Vec::new(),
        }
    }

    pub fn set_budget(&mut self, budget: usize) {
        self.budget = budget;
        self.keep_to_budget();
    }

    pub fn push(&mut self, frame: HistoryEntry, measures: Option<Measures>) {
        let balance = frame.frame().and_then(|frame| frame.balance());
        let sample = Sample::new(&frame, measures.as_ref(), balance.as_ref());
        if let Some(balance) = balance.filter(|_| self.curves.inflows.is_empty()) {
            let names = balance.boundary.into_iter().map(|(name, _)| name);
            self.curves.inflows = names.map(|name| (name, Curve::default())).collect();
            let end = frame.problem().map_or(0.0, |own| own.settings.end);
            self.curves.forces_from = FIRST_FORCE_TIME * end;
        }
        self.curves.push(&sample);
        self.samples.push(sample);
        self.note_marks(&frame);
        self.frame_bytes += bytes_of(&frame, self.frames.last());
        let first_tangle = frame.tangle.is_some() && self.lead_up.is_none();
        let is_same = |last: &HistoryEntry| {
            let problems = last.problem().zip(frame.problem());
            problems.is_some_and(|(old, new)| old.is_same(new))
        };
        let has_changed = !self.last().is_some_and(is_same);
        self.frames.push(frame);
        if has_changed {
            self.find_bodies();
        }
        if first_tangle {
            self.lead_up = Some(self.recent_steps());
        }
        self.keep_to_budget();
    }

    /// Forgets everything after `step`.
    pub fn truncate(&mut self, step: usize) {
        if self.last().is_none_or(|last| last.step <= step) {
            return;
        }
        self.frames.retain(|frame| frame.step <= step);
        self.recount();
        self.lead_up.take_if(|steps| *steps.end() > step);
        self.samples.retain(|sample| sample.step <= step);
        self.curves.clear();
        self.find_bodies();
        for sample in &self.samples {
            self.curves.push(sample);
        }
        let time = self.last().map_or(0.0, |frame| frame.time);
        self.marks.retain(|mark| *mark.steps.start() <= step);
        for mark in &mut self.marks {
            mark.steps = *mark.steps.start()..=step.min(*mark.steps.end());
            mark.times[1] = mark.times[1].min(time);
        }
    }

    /// The stored frames, by ascending step.
    pub fn frames(&self) -> &[HistoryEntry] {
        &self.frames
    }

    pub fn last(&self) -> Option<&HistoryEntry> {
        self.frames.last()
    }

    /// The latest stored frame at or before `time`, or else the first.
    pub fn at_time(&self, time: f64) -> Option<&HistoryEntry> {
        let reached = |frame: &HistoryEntry| frame.time <= time + SAME_TIME * frame.dt;
        let count = self.frames.partition_point(reached);
        self.frames.get(count.saturating_sub(1))
    }

    /// The latest stored frame at or before `step`.
    pub fn at_step(&self, step: usize) -> Option<&HistoryEntry> {
        self.up_to(step).last()
    }

    pub fn up_to(&self, step: usize) -> &[HistoryEntry] {
        &self.frames[..self.frames.partition_point(|frame| frame.step <= step)]
    }

    pub fn first_tangle(&self) -> Option<&HistoryEntry> {
        self.at_step(*self.lead_up.as_ref()?.end())
    }

    /// One for every step, until there are so many that they alone take half the budget.
    pub fn samples(&self) -> &[Sample] {
        &self.samples
    }

    pub fn sample(&self, step: usize) -> Option<&Sample> {
        let index = self
            .samples
            .binary_search_by_key(&step, |sample| sample.step);
        self.samples.get(index.ok()?)
    }

    pub fn curves(&self) -> &Curves {
        &self.curves
    }

    pub fn marks(&self) -> &[Mark] {
        &self.marks
    }

    /// An upper estimate of the memory in use.
    pub fn bytes(&self) -> usize {
        self.frame_bytes + self.sample_bytes()
    }

    fn find_bodies(&mut self) {
        let frame = self.frames.last().and_then(HistoryEntry::frame);
        self.curves.bodies = frame.map_or(Vec::new(), |frame| frame.bodies());
    }

    fn sample_bytes(&self) -> usize {
        let inflows = self.samples.len() * self.curves.inflows.len() * size_of::<f64>();
        self.samples.capacity() * size_of::<Sample>() + inflows
    }

    fn recount(&mut self) {
        let before = |index: usize| self.frames.get(index.checked_sub(1)?);
        let frames = self.frames.iter().enumerate();
        self.frame_bytes = frames
            .map(|(index, frame)| bytes_of(frame, before(index)))
            .sum();
    }

    /// The newest steps: as many as a quarter of the budget holds, within `2..=RECENT_FRAMES`.
    fn recent_steps(&self) -> RangeInclusive<usize> {
        let Some(last) = self.last() else {
            return 0..=0;
        };
        let before = self.frames.iter().nth_back(1);
        let count = (self.budget / 4 / bytes_of(last, before)).clamp(2, RECENT_FRAMES);
        last.step.saturating_sub(count - 1)..=last.step
    }

    fn keep_to_budget(&mut self) {
        if self.bytes() <= self.budget {
            return;
        }
        if self.sample_bytes() > self.budget / 2 {
            let newest_first = self.samples.iter().rev().step_by(2);
            self.samples = newest_first.rev().cloned().collect();
        }
        let recent = self.recent_steps();
        // Thinning to well under the budget keeps it rare.
        loop {
            self.frames.retain(|frame| {
                let before_tangle = |steps: &RangeInclusive<usize>| steps.contains(&frame.step);
                frame.step % self.stride == 0
                    || recent.contains(&frame.step)
                    || self.lead_up.as_ref().is_some_and(before_tangle)
            });
            self.recount();
            if self.bytes() <= self.budget / 8 * 7 || self.stride > *recent.end() {
                break;
            }
            self.stride *= 2;
        }
    }

    fn note_marks(&mut self, frame: &HistoryEntry) {
        let change = self.last().and_then(|before| {
            let (old, new) = (before.problem()?, frame.problem()?);
            let applied = new.case().schedule().take(new.changes_applied());
            let changes = applied
                .skip(old.changes_applied())
                .map(|entry| &entry.change);
            let changes = changes.filter(|change| !change.is_empty());
            let texts: Vec<String> = changes
                .map(|change| {
                    change.summary(|key, value| Change::one(key, value.clone()).to_string())
                })
                .collect();
            (!texts.is_empty()).then(|| (before.time, texts.join(", ")))
        });
        if let Some((time, text)) = change {
            self.mark(MarkKind::Change, frame.step, time, text);
        }
        if frame.diagnostics.backed_off {
            let text = "The guard shortened the mesh's move".to_owned();
            self.mark(MarkKind::BackOff, frame.step, frame.time, text);
        }
        if let Some(tangle) = &frame.tangle {
            self.mark(
                MarkKind::Tangle,
                frame.step,
                frame.time,
                tangle.cause.clone(),
            );
        }
    }

    fn mark(&mut self, kind: MarkKind, step: usize, time: f64, text: String) {
        let latest = self.marks.iter_mut().rfind(|mark| mark.kind == kind);
        match latest.filter(|mark| mark.steps.end() + 1 == step) {
            Some(mark) => {
                mark.steps = *mark.steps.start()..=step;
                mark.times[1] = time;
                // A dragged slider is known by where it ended, a tangle by how it began.
                if kind == MarkKind::Change {
                    mark.text = text;
                }
            }
            None => self.marks.push(Mark {
                kind,
                steps: step..=step,
                times: [time; 2],
                text,
            }),
        }
    }
}

/// What `frame` holds that it does not share with the stored frame before it.
fn bytes_of(frame: &HistoryEntry, before: Option<&HistoryEntry>) -> usize {
    let is_shared = |points| before.is_some_and(|before| Arc::ptr_eq(&before.vertices, points));
    let mut bytes = size_of::<Frame>() + size_of::<Snapshot>() + size_of_val(&frame.values[..]);
    bytes += size_of_val(&frame.held_back[..]) + size_of_val(&frame.edits[..]);
    if let Some(volume) = &frame.volume {
        bytes += size_of_val(&volume.points[..]);
    }
    if !is_shared(&frame.vertices) {
        bytes += size_of_val(&frame.vertices[..]);
    }
    if !is_shared(&frame.previous) && !Arc::ptr_eq(&frame.previous, &frame.vertices) {
        bytes += size_of_val(&frame.previous[..]);
    }
    if before.is_some_and(|before| !Arc::ptr_eq(&before.topology, &frame.topology)) {
        bytes += TOPOLOGY_BYTES_PER_TRIANGLE * frame.topology.triangles.len();
        bytes += frame.tessellation.as_ref().map_or(0, |cells| cells.bytes());
    }
    if let Some(flow) = frame.frame().and_then(|own| own.flow()) {
        bytes += flow.bytes_beyond(before.and_then(|own| own.frame()?.flow()));
    }
    // Each live change makes a new list of all the changes so far.
    if let Some((own, other)) = frame.problem().zip(before.and_then(HistoryEntry::problem))
        && !std::ptr::eq(own.case(), other.case())
    {
        bytes += size_of::<usize>() * own.case().schedule().len();
    }
    bytes
}

#[cfg(test)]
mod tests;
