use super::*;
use crate::mesh::{Diagonal, Topology, rectangle};

const DT: f64 = 0.1;

/// Frames of a mesh that is new at every step, with the step as their value.
struct Feed {
    topology: Arc<Topology>,
    previous: Arc<Vec<glam::DVec2>>,
}

impl Feed {
    fn new() -> Feed {
        let topology = rectangle([0.0, 1.0], [0.0, 1.0], [16, 16], Diagonal::Up, &[]).unwrap();
        Feed {
            previous: Arc::new(topology.reference.clone()),
            topology: Arc::new(topology),
        }
    }

    fn frame(&mut self, step: usize, tangled: bool) -> Snapshot {
        let mut vertices = self.topology.reference.clone();
        if tangled {
            vertices[18].x += 0.5;
        }
        let (vertices, time) = (Arc::new(vertices), step as f64 * DT);
        let previous = std::mem::replace(&mut self.previous, Arc::clone(&vertices));
        let values = Arc::new(vec![step as f64; vertices.len()]);
        let topology = Arc::clone(&self.topology);
        let snapshot = Snapshot {
            step,
            time,
            dt: DT,
            previous,
            ..Snapshot::new(topology, vertices, values)
        };
        snapshot.checked_for_inversion()
    }
}

fn filled(budget: usize, steps: usize, tangle_at: Option<usize>) -> History {
    let (mut history, mut feed) = (History::new(budget), Feed::new());
    for step in 0..=steps {
        let frame = feed.frame(step, Some(step) == tangle_at);
        history.push(HistoryEntry::Read(frame.into(), None), None);
        assert!(history.bytes() <= budget, "over the budget at step {step}");
    }
    history
}

fn steps(history: &History) -> Vec<usize> {
    history.frames().iter().map(|frame| frame.step).collect()
}

#[test]
fn twenty_thousand_steps_stay_in_the_budget_and_keep_a_sample_each() {
    const BUDGET: usize = 16 << 20;
    let history = filled(BUDGET, 20_000, None);
    // Counted afresh, by the allocations that the frames keep alive.
    let mut arrays = std::collections::HashMap::new();
    for frame in history.frames() {
        arrays.insert(frame.values.as_ptr().addr(), 8 * frame.values.len());
        for points in [&frame.vertices, &frame.previous] {
            arrays.insert(points.as_ptr().addr(), 16 * points.len());
        }
    }
    assert!(arrays.values().sum::<usize>() + size_of_val(history.samples()) <= BUDGET);
    assert!(
        history
            .samples()
            .iter()
            .map(|sample| sample.step)
            .eq(0..=20_000)
    );
    assert_eq!(
        history.sample(12_345).unwrap().get(Quantity::Max),
        Some(12_345.0)
    );
}

#[test]
fn thinning_is_even_and_spares_the_first_and_the_newest_frames() {
    let kept = steps(&filled(2 << 20, 2000, None));
    assert_eq!(kept[0], 0);
    assert!(kept.ends_with(&Vec::from_iter(1969..=2000)));
    assert!(
        kept.windows(2).all(|pair| pair[1] - pair[0] <= 32),
        "{kept:?}"
    );
}

#[test]
fn the_frames_before_a_tangle_are_never_thinned() {
    let history = filled(2 << 20, 3000, Some(777));
    assert_eq!(history.first_tangle().unwrap().step, 777);
    let kept = steps(&history);
    assert!((746..=777).all(|step| kept.contains(&step)));
    assert!(kept.len() < 300);
}

#[test]
fn samples_too_are_thinned_once_they_would_fill_the_budget() {
    let history = filled(256 << 10, 5000, None);
    assert_eq!(history.samples().last().unwrap().step, 5000);
    let points = history.curves().of(Quantity::Max).points();
    assert_eq!((points[0][1], points[points.len() - 1][1]), (0.0, 5000.0));
}

#[test]
fn a_time_finds_its_frame_whatever_the_round_off() {
    let history = filled(1 << 30, 10, None);
    let step_at = |time| history.at_time(time).unwrap().step;
    assert_eq!([-1.0, 0.3, 0.39, 7.0].map(step_at), [0, 3, 3, 10]);
}

#[test]
fn truncating_forgets_later_frames_curves_marks_and_tangles() {
    let (mut history, mut feed) = (History::new(1 << 30), Feed::new());
    for step in 0..=10 {
        let mut frame = feed.frame(step, step == 10);
        frame.diagnostics.backed_off = (4..=8).contains(&step);
        history.push(HistoryEntry::Read(frame.into(), None), None);
    }
    let marks = |history: &History| -> Vec<_> {
        history
            .marks()
            .iter()
            .map(|mark| (mark.kind, mark.steps.clone()))
            .collect()
    };
    assert_eq!(
        marks(&history),
        [(MarkKind::BackOff, 4..=8), (MarkKind::Tangle, 10..=10)]
    );

    history.truncate(6);
    assert_eq!(steps(&history), Vec::from_iter(0..=6));
    assert_eq!(history.curves().of(Quantity::Max).points().len(), 7);
    assert_eq!(marks(&history), [(MarkKind::BackOff, 4..=6)]);
    assert!(history.first_tangle().is_none());
}
