use super::*;

const BLOB: &str = r#"
domain = { cells = 6 }
equation = { epsilon = 1e-3, velocity = [1, 0.5], initial = "exp(-20*((x-0.4)^2 + (y-0.4)^2))" }
time = { end = 0.2, dt = 0.01 }
"#;
/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

struct Bench {
    worker: Worker,
    woken: Receiver<()>,
    frames: Vec<Arc<Frame>>,
    failure: Option<FrameError>,
    finished: bool,
    reports: usize,
}

fn started(case: &str) -> Simulation {
    Simulation::start(&crate::testing::setup(case, &[])).unwrap()
}

impl Bench {
    fn new(case: &str, commands: impl IntoIterator<Item = Command>) -> Bench {
        let (wake, woken) = unbounded();
        let simulation = started(case);
        let frames = vec![Arc::clone(simulation.frame())];
        let mut worker = Worker::spawn(simulation, 1, Arc::new(move || _ = wake.send(())));
        commands
            .into_iter()
            .for_each(|command| worker.send(command));
        Bench {
            worker,
            woken,
            frames,
            failure: None,
            finished: false,
            reports: 0,
        }
    }

    fn until(&mut self, done: impl Fn(&Bench) -> bool) {
        while !done(self) {
            self.woken.recv_timeout(PATIENCE).unwrap();
            for event in self.worker.poll() {
                match event {
                    Event::Frame(frame, measures) => {
                        assert!(measures.is_some());
                        self.frames.push(frame);
                    }
                    Event::Ready { finished, .. } => {
                        self.finished = finished;
                        self.reports += 1;
                    }
                    Event::Stopped(failure) => self.failure = Some(failure),
                    Event::Warning(text) => panic!("{text}"),
                }
            }
        }
    }

    fn go_on_from(&mut self, frame: Arc<Frame>) {
        let problem = Arc::clone(&frame.problem);
        self.worker.send(Command::GoOn(frame, problem));
    }

    /// Returns once the solver has answered a restart, and so all the commands before it.
    fn settle(&mut self) {
        assert!(!self.worker.is_past(self.last().step));
        self.go_on_from(Arc::clone(self.frames.last().unwrap()));
        let before = self.reports;
        self.until(|bench| bench.reports > before);
        assert!(!self.worker.is_past(self.last().step));
    }

    fn last(&self) -> &Frame {
        self.frames.last().unwrap()
    }
}

#[test]
fn it_delivers_every_step_with_the_numbers_of_a_plain_run() {
    let mut bench = Bench::new(BLOB, [Command::Play]);
    bench.until(|bench| bench.finished);
    let mut plain = started(BLOB);
    assert_eq!(bench.frames.len(), 21);
    for frame in &bench.frames[1..] {
        assert_eq!(frame.values, plain.advance().unwrap().values);
    }
}

#[test]
fn it_takes_only_the_steps_it_is_asked_for() {
    let mut bench = Bench::new(BLOB, [Command::Step, Command::Step]);
    bench.until(|bench| bench.last().step == 2);
    bench.settle();
    assert_eq!(bench.last().step, 2);

    bench.worker.send(Command::Horizon(0.055));
    bench.worker.send(Command::Play);
    bench.until(|bench| bench.last().step >= 6);
    bench.settle();
    assert_eq!(bench.last().step, 6);
}

#[test]
fn a_slow_pace_holds_steps_back_but_not_commands() {
    let mut bench = Bench::new(BLOB, [Command::Pace(100 * PATIENCE), Command::Play]);
    bench.settle();
    assert_eq!(bench.last().step, 0);
    bench.worker.send(Command::Pace(Duration::ZERO));
    bench.until(|bench| bench.finished);
}

#[test]
fn of_a_burst_of_problems_the_last_is_solved() {
    let mut bench = Bench::new(BLOB, []);
    let first = Arc::clone(&bench.frames[0]);
    for value in [0.1, 0.2, 0.3] {
        let change = crate::problem::Change::one("equation.epsilon", value);
        let problem = first.problem.with_live_change(0.0, &change).unwrap();
        bench
            .worker
            .send(Command::GoOn(Arc::clone(&first), Arc::new(problem)));
    }
    bench.worker.send(Command::Step);
    bench.until(|bench| bench.last().step == 1);
    assert!(bench.last().problem.settings.epsilon == 0.3 && bench.worker.is_past(0));
}

#[test]
fn frames_from_before_a_restart_never_come_after_it() {
    let mut bench = Bench::new(BLOB, [Command::Play]);
    // Frames are waiting in the channel when the restart is sent.
    for _ in 0..10 {
        bench.woken.recv_timeout(PATIENCE).unwrap();
    }
    bench.go_on_from(Arc::clone(&bench.frames[0]));
    bench.until(|bench| bench.finished);
    assert!(bench.frames.iter().map(|frame| frame.step).eq(0..=20));
}

#[test]
fn a_tangle_is_delivered_as_a_frame_and_stops_the_run() {
    let case = format!(
        "{BLOB}mesh = {{ motion = 'prescribed', map = ['x + 9*t*sin(2*pi*x)*sin(pi*y)', 'y'] }}"
    );
    let mut bench = Bench::new(&case, [Command::Play]);
    bench.until(|bench| bench.failure.is_some());
    assert!(matches!(
        bench.failure,
        Some(FrameError::Stop(Stop::Tangled(_)))
    ));
    assert!(bench.last().tangle.is_some());
}

#[test]
fn a_panic_becomes_a_message_and_the_run_can_go_on() {
    let mut bench = Bench::new(BLOB, []);
    let mut broken = Frame::clone(bench.last());
    broken.values = Arc::new(Vec::new());
    bench.go_on_from(Arc::new(broken));
    bench.worker.send(Command::Play);
    bench.until(|bench| bench.failure.is_some());
    assert!(matches!(bench.failure, Some(FrameError::Panic(_))));

    bench.go_on_from(Arc::clone(&bench.frames[0]));
    bench.until(|bench| bench.finished);
    assert_eq!(bench.last().step, 20);
}

#[test]
fn dropping_the_handle_ends_both_threads() {
    let Bench { worker, woken, .. } = Bench::new(BLOB, [Command::Pace(PATIENCE), Command::Play]);
    drop(worker);
    let ended = std::iter::repeat_with(|| woken.recv_timeout(PATIENCE)).find_map(Result::err);
    assert_eq!(ended, Some(RecvTimeoutError::Disconnected));
}

#[test]
fn a_restart_gives_up_a_flow_that_is_being_solved() {
    // The flow takes far longer than the test's patience to cover this one step.
    let case = "domain.cells = 24\nequation.epsilon = 1\ntime = { end = 1e5, dt = 1e5 }\nscheme.method = 'fm-supg'
        flow = { model = 'navier-stokes', viscosity = 0.01, boundary.top.velocity = ['sin(t)', 0] }";
    let mut bench = Bench::new(case, [Command::Step]);
    bench.until(|bench| bench.reports == 1);
    while !bench.worker.is_past(0) {
        std::thread::yield_now();
    }
    bench.go_on_from(Arc::clone(&bench.frames[0]));
    bench.until(|bench| bench.reports == 2);
    assert!(bench.frames.len() == 1 && bench.failure.is_none());
}
