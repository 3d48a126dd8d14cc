//! Taking in what the threads have sent.

use std::time::Duration;

use glam::DVec2;

use super::arrival::Arrival;
use super::{ProbeCurve, Session, Trajectory};
use crate::platform::Instant;
use crate::render::Threshold;

/// What a repaint may spend on reading a new probe from old frames.
const PROBE_TIME: Duration = Duration::from_millis(2);

/// What the rest of the window should hear of.
pub enum News {
    Warning(String),
    Tangle,
    PastThreshold { step: usize },
}

impl Session {
    /// Takes in what the threads have sent, and moves the playhead on by `seconds` of clock time.
    pub fn update(&mut self, seconds: f64, pause_rule: Option<Threshold>) -> Vec<News> {
        let mut news = Vec::new();
        let mut stop: Option<(f64, usize)> = None;
        let before = self.shown(self.focused()).map(|frame| frame.step);
        for (index, run) in self.runs.iter_mut().enumerate() {
            if let Some(time) = receive(run, pause_rule, &mut news)
                && stop.is_none_or(|(earliest, _)| time < earliest)
            {
                stop = Some((time, index));
            }
        }
        let has_come_in = |time| self.runs[0].reach() > time || self.runs[0].failure.is_some();
        if self
            .late
            .as_ref()
            .is_some_and(|late| has_come_in(late.time))
        {
            self.settle();
        }
        self.show_strokes();
        if let Some((time, index)) = stop {
            self.focus = index;
            self.pause();
            self.seek(time);
        }
        self.advance_playhead(seconds);
        if self.is_replaying()
            && let Some(step) = before.and_then(|step| self.crossing_since(step, pause_rule?))
        {
            self.pause();
            self.show_step(step);
            news.push(News::PastThreshold { step });
        }
        news
    }

    /// The first frame after `step`, up to the shown one, at which `rule` turns true.
    fn crossing_since(&self, step: usize, rule: Threshold) -> Option<usize> {
        let run = self.focused();
        let passed = run.history.up_to(self.shown(run)?.step);
        let from = passed
            .partition_point(|frame| frame.step <= step)
            .checked_sub(1)?;
        let mut pairs = passed[from..].windows(2);
        let pair = pairs.find(|pair| rule.is_crossed(&pair[1]) && !rule.is_crossed(&pair[0]))?;
        Some(pair[1].step)
    }

    /// Reads the frames at these points before they are thinned. Returns false if there is more to read.
    pub fn follow_probes(&mut self, points: &[DVec2]) -> bool {
        let deadline = Instant::now() + PROBE_TIME;
        let mut done = true;
        for run in &mut self.runs {
            let mut old = std::mem::take(&mut run.probes);
            for &point in points {
                let known = old.iter().position(|probe| probe.point == point);
                let mut probe =
                    known.map_or_else(|| ProbeCurve::new(point), |at| old.swap_remove(at));
                done &= probe.catch_up(run.history.frames(), deadline);
                run.probes.push(probe);
            }
        }
        done
    }
}

/// Stores what has arrived for `run`. Returns the place to pause at, if there is cause.
fn receive(
    run: &mut Trajectory,
    pause_rule: Option<Threshold>,
    news: &mut Vec<News>,
) -> Option<f64> {
    let mut stop_step = None;
    for arrival in run.poll() {
        match arrival {
            Arrival::Warning(text) => news.push(News::Warning(text)),
            Arrival::Stopped(failure) => {
                run.failure.get_or_insert(failure);
            }
            Arrival::Frame(frame, measures) => {
                let was_past = run.past_threshold;
                let rule = pause_rule.filter(|_| run.solver().is_some());
                run.past_threshold = rule.is_some_and(|rule| rule.is_crossed(&frame));
                if frame.tangle.is_some() && run.history.first_tangle().is_none() {
                    stop_step.get_or_insert(frame.step);
                    news.push(News::Tangle);
                } else if run.past_threshold && !was_past && stop_step.is_none() {
                    stop_step = Some(frame.step);
                    news.push(News::PastThreshold { step: frame.step });
                }
                run.history.push(frame, measures);
            }
        }
    }
    run.position_of(stop_step?)
}
