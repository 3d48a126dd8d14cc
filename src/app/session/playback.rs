//! Following the solvers, standing still, or replaying.

use std::sync::Arc;
use std::time::Duration;

use super::playhead::{Playhead, Speed, extent, is_steady, step_length};
use super::solver::Steering;
use super::{Session, Trajectory};
use crate::problem::{Motion, Problem};
use crate::simulation::history::HistoryEntry;

/// How much faster than normal a replay goes when the speed has no limit.
const FASTEST_REPLAY: f64 = 10.0;
/// How far a compared run may get ahead of the slowest.
const LEAD_STEPS: f64 = 16.0;
/// The steps a second are counted over this long.
const RATE_SECONDS: f64 = 1.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PlayState {
    /// Showing each frame as it is solved.
    Solving,
    Replaying,
    Paused,
    /// At the last frame, with nothing left to solve.
    Ended,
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

    /// False for a series whose files give no times, where a frame's index stands for its time.
    pub fn is_timed(&self) -> bool {
        self.runs[0].reader().is_none_or(|reader| reader.is_timed)
    }

    /// Whether every run is steady on a mesh that stays as it is, so that there is nothing to play.
    pub fn is_one_solve(&self) -> bool {
        self.runs.iter().all(|run| {
            let settings = run.solver().map(|solver| &solver.problem.settings);
            settings.is_some_and(|settings| {
                settings.steady && settings.motion == Motion::Fixed && !settings.reconnect
            })
        })
    }

    pub fn shows_volume(&self) -> bool {
        let last = self.focused().history.last();
        last.is_some_and(|frame| frame.volume.is_some())
    }

    pub fn shows_line(&self) -> bool {
        let last = self.focused().history.last();
        last.is_some_and(|frame| crate::render::line::is_line(frame))
    }

    /// The latest time at which every run can be shown. One that has ended holds none back.
    pub fn newest(&self) -> f64 {
        let going = self.runs.iter().filter(|run| run.can_advance());
        let slowest = going.map(Trajectory::reach).reduce(f64::min);
        slowest.unwrap_or_else(|| {
            self.runs
                .iter()
                .map(Trajectory::reach)
                .fold(f64::MIN, f64::max)
        })
    }

    /// The playhead's place.
    pub fn time(&self) -> f64 {
        match self.playback.playhead {
            Playhead::Newest => self.newest(),
            Playhead::Still(time) | Playhead::Replaying(time) => time,
        }
    }

    /// The frame of `run` under the playhead.
    pub fn shown<'a>(&self, run: &'a Trajectory) -> Option<&'a HistoryEntry> {
        run.frame_at(self.time())
    }

    /// The problem that a step from the shown frame would solve.
    pub fn problem<'a>(&self, run: &'a Trajectory) -> Option<&'a Arc<Problem>> {
        let solver = run.solver()?;
        let shown = self.shown(run)?;
        match self.is_behind() && shown.time < run.reach() {
            true => shown.problem(),
            false => Some(&solver.problem),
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
        self.wanted.is_some() || self.runs.iter().any(Trajectory::can_advance)
    }

    /// Whether the user has not paused: it is playing, or has played to its end.
    pub(super) fn is_running(&self) -> bool {
        self.status() != PlayState::Paused || self.is_solving()
    }

    /// Steps in time are of no use once the runs must start again. A steady problem goes on, to
    /// show the effect of a slider while that is held.
    pub(super) fn is_halted(&self) -> bool {
        self.wanted.is_some() && !self.is_steady()
    }

    /// Plays, stands or steps as the session that asked for this one was told to.
    pub fn take_over_from(&mut self, earlier: Session) {
        let playback = earlier.playback.clone();
        self.inherit(earlier);
        self.playback.plays_after_pull = playback.plays_after_pull;
        if playback.owes_a_step {
            self.step_forward();
        }
        self.playback.solving = playback.solving;
    }

    pub fn status(&self) -> PlayState {
        match self.playback.playhead {
            Playhead::Replaying(_) => PlayState::Replaying,
            Playhead::Newest if self.is_solving() => PlayState::Solving,
            _ if !self.is_behind() && !self.can_advance() => PlayState::Ended,
            _ => PlayState::Paused,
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
            PlayState::Ended => Playhead::Replaying(self.extent()[0]),
            _ if self.is_behind() => Playhead::Replaying(self.time()),
            _ => return self.solve_on(),
        };
    }

    pub fn solve_on(&mut self) {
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
            PlayState::Solving | PlayState::Replaying => self.pause(),
            PlayState::Paused | PlayState::Ended => self.play(),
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
        if self.wanted.is_some() {
            self.playback.owes_a_step = true;
            return;
        }
        let time = self.time();
        if self.is_behind() {
            let next = self.runs.iter().filter_map(|run| run.neighbour(time, true));
            return self.scrub(next.fold(f64::INFINITY, f64::min));
        }
        self.follow();
        let slowest =
            |run: &&mut Trajectory| run.can_advance() && run.neighbour(time, true).is_none();
        for run in self.runs.iter_mut().filter(slowest) {
            run.solver_mut()
                .into_iter()
                .for_each(|solver| solver.step());
        }
    }

    pub(super) fn advance_playhead(&mut self, seconds: f64) {
        if let Playhead::Replaying(time) = self.playback.playhead {
            let run = self.focused();
            // Steps that choose themselves differ along the run.
            let dt = run
                .frame_at(time)
                .map(|frame| frame.dt)
                .filter(|dt| *dt > 0.0 && run.solver().is_some())
                .unwrap_or(step_length(run));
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
        let playing = self.playback.solving && !self.is_halted() && self.late.is_none();
        for run in &mut self.runs {
            let seconds = self.playback.seconds_for(step_length(run));
            let steering = Steering {
                playing: playing && run.failure.is_none(),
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
