//! The solver as a task of its own, steered by commands and answering with events.
//!
//! Events pass through a second task that measures each frame, so that error norms and mesh
//! quality stay off the solver's path. Both channels are bounded: a listener that falls behind
//! slows the solver and never fills the memory.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded, unbounded};

use super::{Frame, Measures, Simulation, Stop};
use crate::platform::{Instant, task, without_panic, without_panic_in};
use crate::problem::Problem;
use crate::tensor::Sym2;

/// Enough for a small mesh at full speed between two repaints of a slow window.
const MOST_QUEUED_EVENTS: usize = 256;
/// Queued frames are outside the history's budget, so a large mesh gets a shorter queue.
const MOST_QUEUED_VERTICES: usize = 1 << 20;

/// Called from another thread whenever there is something new to show.
pub type Wake = Arc<dyn Fn() + Send + Sync>;

pub enum Command {
    Play,
    Pause,
    /// One step, whatever the pace and the horizon.
    Step,
    /// The least time from one step to the next.
    Pace(Duration),
    /// No step starts at or after this physical time. It keeps compared runs together.
    Horizon(f64),
    /// Goes on from a good frame with this problem. Events from before are never delivered after,
    /// so a flow that is being solved is given up.
    GoOn(Arc<Frame>, Arc<Problem>),
}

pub enum Event {
    Frame(Arc<Frame>, Option<Measures>),
    /// What the next step will solve, if there is one. Follows every step and restart.
    Ready {
        problem: Arc<Problem>,
        finished: bool,
    },
    Warning(String),
    /// No step follows until a restart from a good frame.
    Stopped(FrameError),
}

/// Why there is no next frame.
#[derive(Clone, Debug, thiserror::Error)]
pub enum FrameError {
    #[error("{0}")]
    Stop(Stop),
    #[error("an internal error: {0}")]
    Panic(String),
    /// A frame of a series of files cannot be read.
    #[error("{0}")]
    Unreadable(String),
}

/// The count of restarts, each of which outdates the events already on their way.
type Stamp = u64;

/// The last step that the solver has begun, and since which restart.
type Begun = Arc<Mutex<(Stamp, usize)>>;

/// An event on its way to be measured, with the metric of its frame if the solver has that.
type Unmeasured = (Stamp, Event, Option<Arc<Vec<Sym2>>>);

/// The handle to a solver thread. Dropping it ends the thread within a step, without waiting.
pub struct Worker {
    commands: Sender<Command>,
    events: Receiver<(Stamp, Event)>,
    stamp: Arc<AtomicU64>,
    begun: Begun,
}

impl Worker {
    /// Starts paused. `threads` is the size of the solver's own pool, which keeps its long jobs
    /// out of the global pool that the window draws with.
    pub fn spawn(simulation: Simulation, threads: usize, wake: Wake) -> Worker {
        let queue = MOST_QUEUED_VERTICES / simulation.frame().vertices.len().max(1);
        let (commands, inbox) = unbounded();
        let (unmeasured, to_measure) = bounded(1);
        let (measured, events) = bounded(queue.clamp(1, MOST_QUEUED_EVENTS));
        let stamp = Arc::default();
        let solver = SolverLoop::new(simulation, inbox, unmeasured, Arc::downgrade(&stamp));
        let begun = Arc::clone(&solver.begun);
        task::spawn_with_pool(threads, async move || solver.run().await);
        task::spawn(async move || measure_frames(&to_measure, &measured, &wake).await);
        Worker {
            commands,
            events,
            stamp,
            begun,
        }
    }

    pub fn send(&mut self, command: Command) {
        let restarts = u64::from(matches!(command, Command::GoOn(..)));
        // The thread outlives this handle.
        let _ = self.commands.send(command);
        self.stamp.fetch_add(restarts, Ordering::Release);
    }

    fn stamp(&self) -> Stamp {
        self.stamp.load(Ordering::Relaxed)
    }

    /// Whether a later frame than that of `step` is on its way.
    pub fn is_past(&self, step: usize) -> bool {
        let (stamp, begun) = *self.begun.lock().unwrap_or_else(PoisonError::into_inner);
        stamp == self.stamp() && begun > step
    }

    /// The events that have arrived. Never waits.
    pub fn poll(&self) -> Vec<Event> {
        let arrived = self.events.try_iter().take(MOST_QUEUED_EVENTS);
        arrived
            .filter(|(stamp, event)| *stamp == self.stamp() || matches!(event, Event::Warning(_)))
            .map(|(_, event)| event)
            .collect()
    }
}

async fn measure_frames(from: &Receiver<Unmeasured>, to: &Sender<(Stamp, Event)>, wake: &Wake) {
    while let Ok((stamp, mut event, metric)) = task::receive(from, None).await {
        if let Event::Frame(frame, measures) = &mut event {
            *measures = without_panic(|| Measures::of(frame, Some(&frame.problem), metric)).ok();
        }
        if task::send(to, (stamp, event)).await.is_err() {
            return;
        }
        wake();
    }
}

/// The window has dropped its handle.
struct Abandoned;

struct SolverLoop {
    simulation: Simulation,
    inbox: Receiver<Command>,
    outbox: Sender<Unmeasured>,
    stamp: Stamp,
    /// The handle's, which is ahead while a restart waits in the inbox.
    latest_stamp: Weak<AtomicU64>,
    playing: bool,
    failed: bool,
    steps_asked: usize,
    pace: Duration,
    horizon: f64,
    last_step: Instant,
    begun: Begun,
    /// It waits until the inbox is empty, so that only the last of a burst costs.
    restart: Option<(Arc<Frame>, Arc<Problem>)>,
}

impl SolverLoop {
    fn new(
        simulation: Simulation,
        inbox: Receiver<Command>,
        outbox: Sender<Unmeasured>,
        latest_stamp: Weak<AtomicU64>,
    ) -> SolverLoop {
        SolverLoop {
            simulation,
            inbox,
            outbox,
            stamp: Stamp::default(),
            latest_stamp,
            playing: false,
            failed: false,
            steps_asked: 0,
            pace: Duration::ZERO,
            horizon: f64::INFINITY,
            last_step: Instant::now(),
            restart: None,
            begun: Begun::default(),
        }
    }

    async fn run(mut self) {
        let mut alive = self.report().await;
        while alive.is_ok() {
            alive = match without_panic_in(self.turn()).await {
                Ok(alive) => alive,
                Err(message) => self.fail(FrameError::Panic(message)).await,
            };
        }
    }

    async fn turn(&mut self) -> Result<(), Abandoned> {
        self.listen().await?;
        self.apply_restart().await?;
        if self.next_step().is_some_and(|due| due <= Instant::now()) {
            self.step().await?;
        }
        Ok(())
    }

    /// Sleeps until a step is due or a command comes, then takes every waiting command.
    async fn listen(&mut self) -> Result<(), Abandoned> {
        let due = self.next_step();
        let patience = due.map(|due| due.saturating_duration_since(Instant::now()));
        match task::receive(&self.inbox, patience).await {
            Ok(command) => self.obey(command),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Err(Abandoned),
        }
        while let Ok(command) = self.inbox.try_recv() {
            self.obey(command);
        }
        Ok(())
    }

    fn obey(&mut self, command: Command) {
        match command {
            Command::Play => self.playing = true,
            Command::Pause => self.playing = false,
            Command::Step => self.steps_asked += 1,
            Command::Pace(pace) => self.pace = pace,
            Command::Horizon(time) => self.horizon = time,
            Command::GoOn(frame, problem) => {
                self.stamp += 1;
                self.restart = Some((frame, problem));
                self.steps_asked = 0;
            }
        }
    }

    async fn apply_restart(&mut self) -> Result<(), Abandoned> {
        let Some((frame, problem)) = self.restart.take() else {
            return Ok(());
        };
        // Where it stands already, it keeps its work space.
        if (self.failed || !Arc::ptr_eq(&frame, self.simulation.frame()))
            && let Some(simulation) = Simulation::resume(frame)
        {
            (self.simulation, self.failed) = (simulation, false);
        }
        self.simulation.go_on_with(problem);
        self.report().await
    }

    /// When the next step may start; `None` if only a command can bring one about.
    fn next_step(&self) -> Option<Instant> {
        if self.failed || self.simulation.is_finished() {
            None
        } else if self.steps_asked > 0 {
            Some(self.last_step)
        } else {
            let free = self.playing && self.simulation.frame().time < self.horizon;
            free.then(|| self.last_step + self.pace)
        }
    }

    async fn step(&mut self) -> Result<(), Abandoned> {
        self.steps_asked = self.steps_asked.saturating_sub(1);
        self.last_step = Instant::now();
        *self.begun.lock().unwrap_or_else(PoisonError::into_inner) =
            (self.stamp, self.simulation.frame().step + 1);
        let is_outdated = || {
            let latest = self.latest_stamp.upgrade();
            latest.is_none_or(|latest| latest.load(Ordering::Acquire) > self.stamp)
        };
        match self.simulation.advance_in_turns(&is_outdated).await {
            Ok(None) => Ok(()),
            Ok(Some(frame)) => {
                self.emit(Event::Frame(frame, None)).await?;
                self.report().await
            }
            Err(stop) => {
                if let Stop::Tangled(frame) = &stop {
                    self.emit(Event::Frame(Arc::clone(frame), None)).await?;
                }
                self.fail(FrameError::Stop(stop)).await
            }
        }
    }

    async fn fail(&mut self, failure: FrameError) -> Result<(), Abandoned> {
        self.failed = true;
        self.steps_asked = 0;
        self.emit(Event::Stopped(failure)).await
    }

    async fn report(&mut self) -> Result<(), Abandoned> {
        for warning in self.simulation.take_warnings() {
            self.emit(Event::Warning(warning)).await?;
        }
        let finished = self.simulation.is_finished();
        if finished {
            self.steps_asked = 0;
        }
        self.emit(Event::Ready {
            problem: Arc::clone(self.simulation.problem()),
            finished,
        })
        .await
    }

    async fn emit(&self, event: Event) -> Result<(), Abandoned> {
        let metric = match &event {
            Event::Frame(frame, _) if Arc::ptr_eq(frame, self.simulation.frame()) => {
                self.simulation.known_metric()
            }
            _ => None,
        };
        let sent = task::send(&self.outbox, (self.stamp, event, metric)).await;
        sent.map_err(|_| Abandoned)
    }
}

#[cfg(test)]
mod tests;
