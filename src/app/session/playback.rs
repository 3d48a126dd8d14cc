//! The playhead: following the solvers, standing still, or replaying.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::solver::Steering;
use super::{Run, Session};

/// At normal speed a whole run takes at least this long, so that the eye can follow.
const SECONDS_FOR_A_RUN: f64 = 10.0;
/// A run of a few steps should not look stuck.
const LONGEST_STEP_SECONDS: f64 = 0.4;
/// How much faster than normal a replay goes when the speed has no limit.
const FASTEST_REPLAY: f64 = 10.0;
/// How far a compared run may get ahead of the slowest.
const LEAD_STEPS: f64 = 16.0;
/// The steps a second are counted over this long.
const RATE_SECONDS: f64 = 1.0;

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Speed {
    Quarter,
    Half,
    #[default]
    Normal,
    Double,
    Quadruple,
    Unlimited,
}

impl Speed {
    pub const ALL: [Speed; 6] = [
        Speed::Quarter,
        Speed::Half,
        Speed::Normal,
        Speed::Double,
        Speed::Quadruple,
        Speed::Unlimited,
    ];

    pub fn label(self) -> &'static str {
        match self {
            Speed::Quarter => "¼×",
            Speed::Half => "½×",
            Speed::Normal => "1×",
            Speed::Double => "2×",
            Speed::Quadruple => "4×",
            Speed::Unlimited => "max",
        }
    }

    fn factor(self) -> f64 {
        match self {
            Speed::Quarter => 0.25,
            Speed::Half => 0.5,
            Speed::Normal => 1.0,
            Speed::Double => 2.0,
            Speed::Quadruple => 4.0,
            Speed::Unlimited => f64::INFINITY,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// Showing each frame as it is solved.
    Solving,
    Replaying,
    Paused,
    /// At the last frame, with nothing left to solve.
    Ended,
}

#[derive(Clone, Copy)]
enum Playhead {
    /// At the newest time that every run has reached.
    Newest,
    Still(f64),
    Replaying(f64),
}

pub(super) struct Playback {
    playhead: Playhead,
    /// The solvers may run while the playhead is elsewhere.
    solving: bool,
    speed: Speed,
    /// The length of the timeline at the start, which sets the pace.
    length: f64,
    /// The step at which the present count began, and the seconds since.
    counting: (usize, f64),
    steps_per_second: Option<f64>,
}

impl Playback {
    pub(super) fn new(runs: &[Run]) -> Playback {
        let [start, end] = extent(runs);
        Playback {
            playhead: match runs[0].reader() {
                Some(_) => Playhead::Still(start),
                None => Playhead::Newest,
            },
            solving: false,
            speed: Speed::default(),
            length: end - start,
            counting: (0, 0.0),
            steps_per_second: None,
        }
    }

    /// The clock time that a step of length `dt` takes at normal speed.
    fn seconds_for(&self, dt: f64) -> f64 {
        (SECONDS_FOR_A_RUN * dt / self.length).min(LONGEST_STEP_SECONDS)
    }
}

fn is_steady(run: &Run) -> bool {
    run.solver()
        .is_some_and(|solver| solver.problem.settings.steady)
}

/// How far one step goes on the timeline.
fn step_length(run: &Run) -> f64 {
    match (run.solver(), run.reader()) {
        (Some(solver), _) => solver.problem.settings.dt,
        (_, Some(reader)) if reader.positions.len() > 1 => {
            (run.reach() - reader.positions[0]) / (reader.positions.len() - 1) as f64
        }
        _ => 1.0,
    }
}

fn extent(runs: &[Run]) -> [f64; 2] {
    let start = runs[0].position_of(0).unwrap_or(0.0);
    let ends = runs.iter().map(|run| match run.solver() {
        // A steady problem may settle before its last round.
        Some(solver) if !solver.finished => solver.problem.final_end(),
        _ => run.reach(),
    });
    [
        start,
        ends.chain(runs.iter().map(Run::reach))
            .fold(start, f64::max),
    ]
}

impl Session {
    /// The ends of the timeline.
    pub fn extent(&self) -> [f64; 2] {
        extent(&self.runs)
    }

    /// Whether the timeline counts rounds.
    pub fn is_steady(&self) -> bool {
        is_steady(&self.runs[0])
    }

    /// The latest time at which every run can be shown. One that has ended holds none back.
    pub fn newest(&self) -> f64 {
        let going = self.runs.iter().filter(|run| run.can_advance());
        let slowest = going.map(Run::reach).reduce(f64::min);
        slowest.unwrap_or_else(|| self.runs.iter().map(Run::reach).fold(f64::MIN, f64::max))
    }

    /// The playhead's place.
    pub fn time(&self) -> f64 {
        match self.playback.playhead {
            Playhead::Newest => self.newest(),
            Playhead::Still(time) | Playhead::Replaying(time) => time,
        }
    }

    /// Whether the playhead has left the newest frame.
    pub fn is_behind(&self) -> bool {
        self.time() < self.newest()
    }

    /// Whether the solvers are at work, wherever the playhead is.
    pub fn is_solving(&self) -> bool {
        self.playback.solving && self.can_advance()
    }

    pub fn is_replaying(&self) -> bool {
        matches!(self.playback.playhead, Playhead::Replaying(_))
    }

    fn can_advance(&self) -> bool {
        self.runs.iter().any(Run::can_advance)
    }

    pub fn status(&self) -> Status {
        match self.playback.playhead {
            Playhead::Replaying(_) => Status::Replaying,
            Playhead::Newest if self.is_solving() => Status::Solving,
            _ if !self.is_behind() && !self.can_advance() => Status::Ended,
            _ => Status::Paused,
        }
    }

    pub fn steps_per_second(&self) -> Option<f64> {
        self.playback.steps_per_second
    }

    pub fn set_speed(&mut self, speed: Speed) {
        self.playback.speed = speed;
    }

    /// Replays from the playhead, then solves on. At the end, replays from the start.
    pub fn play(&mut self) {
        self.playback.playhead = match self.status() {
            Status::Ended => Playhead::Replaying(self.extent()[0]),
            _ if self.is_behind() => Playhead::Replaying(self.time()),
            _ => return self.solve_on(),
        };
    }

    pub(super) fn solve_on(&mut self) {
        self.playback.solving = true;
        self.follow();
    }

    pub fn pause(&mut self) {
        self.playback.solving = false;
        if let Playhead::Replaying(time) = self.playback.playhead {
            self.playback.playhead = Playhead::Still(time);
        }
        self.steer();
    }

    pub fn toggle_play(&mut self) {
        match self.status() {
            Status::Solving | Status::Replaying => self.pause(),
            Status::Paused | Status::Ended => self.play(),
        }
    }

    /// Goes to the newest frame and stays with it.
    pub fn follow(&mut self) {
        self.playback.playhead = Playhead::Newest;
    }

    /// Moves the playhead, and leaves the solvers as they are.
    pub fn seek(&mut self, time: f64) {
        self.playback.playhead = Playhead::Still(time.min(self.newest()).max(self.extent()[0]));
    }

    /// As [`Session::seek`], but dragging past the newest frame takes hold of it again.
    pub fn scrub(&mut self, time: f64) {
        self.seek(time);
        if !self.is_behind() {
            self.follow();
        }
    }

    pub fn show_step(&mut self, step: usize) {
        if let Some(time) = self.focused().position_of(step) {
            self.seek(time);
        }
    }

    pub fn step_back(&mut self) {
        self.pause();
        if let Some(time) = self.focused().neighbour(self.time(), false) {
            self.seek(time);
        }
    }

    /// Shows the next frame, solving it if there is none yet.
    pub fn step_forward(&mut self) {
        self.pause();
        let time = self.time();
        if self.is_behind() {
            let next = self.runs.iter().filter_map(|run| run.neighbour(time, true));
            return self.scrub(next.fold(f64::INFINITY, f64::min));
        }
        self.follow();
        let slowest = |run: &&mut Run| run.can_advance() && run.neighbour(time, true).is_none();
        for run in self.runs.iter_mut().filter(slowest) {
            run.solver_mut()
                .into_iter()
                .for_each(|solver| solver.step());
        }
    }

    pub(super) fn advance_playhead(&mut self, seconds: f64) {
        if let Playhead::Replaying(time) = self.playback.playhead {
            let dt = step_length(self.focused());
            let factor = self.playback.speed.factor().min(FASTEST_REPLAY);
            let time = time + seconds * factor * dt / self.playback.seconds_for(dt);
            self.playback.playhead = Playhead::Replaying(time);
            if !self.is_behind() {
                self.solve_on();
            }
        }
        let time = self.time();
        self.runs.iter_mut().for_each(|run| run.want(time));
        self.count_steps(seconds);
    }

    /// Tells the solvers whether to run, how fast and how far. Call it after anything else here.
    pub fn steer(&mut self) {
        let longest_step = self.runs.iter().map(step_length).fold(0.0, f64::max);
        let horizon = match self.runs.len() {
            1 => f64::INFINITY,
            _ => self.newest() + LEAD_STEPS * longest_step,
        };
        for run in &mut self.runs {
            let seconds = self.playback.seconds_for(step_length(run));
            let steering = Steering {
                playing: self.playback.solving,
                pace: Duration::try_from_secs_f64(seconds / self.playback.speed.factor())
                    .unwrap_or_default(),
                horizon,
            };
            run.solver_mut()
                .into_iter()
                .for_each(|solver| solver.steer(steering));
        }
    }

    fn count_steps(&mut self, seconds: f64) {
        let step = self.focused().history.last().map_or(0, |frame| frame.step);
        let (from, elapsed) = self.playback.counting;
        let elapsed = elapsed + seconds;
        self.playback.counting = (from, elapsed);
        if !self.is_solving() || step < from {
            self.playback.counting = (step, 0.0);
            self.playback.steps_per_second = None;
        } else if elapsed >= RATE_SECONDS && step > from {
            self.playback.counting = (step, 0.0);
            self.playback.steps_per_second = Some((step - from) as f64 / elapsed);
        }
    }
}
