//! Measures the window, and fails if a figure is past its limit.
//!
//! `cargo bench --bench window [-- start|frame|hands|input|memory]` needs a graphics adapter, which may
//! be a software one, and no display. Each measurement has a process of its own.

mod screen;

use std::io::{BufRead, BufReader};
use std::process::{Command, ExitCode, Stdio};
use std::time::{Duration, Instant};

use eframe::wgpu::DeviceType;
use egui::Key;

use self::screen::{Options, Screen};

/// Prints its figures, and says whether all are within their limits.
type Measurement = fn() -> bool;

const MEASUREMENTS: [(&str, Measurement); 5] = [
    ("start", start),
    ("frame", frame),
    ("hands", hands),
    ("input", input),
    ("memory", memory),
];
/// Set in a child process, to the name of what it does.
const CHILD: &str = "MMSUPG_MEASURE";
const FIRST_PICTURE: &str = "first-picture";
const MEBIBYTE: f64 = (1 << 20) as f64;

fn main() -> ExitCode {
    let words: Vec<String> = std::env::args().skip(1).collect();
    let passed = match std::env::var(CHILD) {
        Ok(name) if name == FIRST_PICTURE => first_picture(),
        Ok(name) => MEASUREMENTS
            .iter()
            .any(|(known, measure)| *known == name && measure()),
        // `cargo test --all-targets` starts this program too, unoptimised and without the flag.
        Err(_) if !words.iter().any(|word| word == "--bench") => true,
        Err(_) => {
            let is_wanted = |name: &&str| {
                let mut filters = words
                    .iter()
                    .filter(|word| !word.starts_with('-'))
                    .peekable();
                filters.peek().is_none() || filters.any(|word| word == name)
            };
            let fails = |name: &&str| !child(name).status().is_ok_and(|status| status.success());
            let names = MEASUREMENTS.map(|(name, _)| name).into_iter();
            names.filter(is_wanted).filter(fails).count() == 0
        }
    };
    ExitCode::from(u8::from(!passed))
}

fn child(name: &str) -> Command {
    let mut command = Command::new(std::env::current_exe().expect("this program's path"));
    command.env(CHILD, name);
    command
}

/// From starting a process to the drawn picture of the opening case.
fn start() -> bool {
    let mut adapter = String::new();
    let seconds = (0..5).map(|_| {
        let started = Instant::now();
        let process = child(FIRST_PICTURE).stdout(Stdio::piped()).spawn();
        let mut process = process.expect("this program starts");
        let mut output = BufReader::new(process.stdout.take().expect("a pipe"));
        adapter.clear();
        output.read_line(&mut adapter).expect("a line of text");
        let seconds = started.elapsed().as_secs_f64();
        assert!(process.wait().is_ok_and(|status| status.success()));
        seconds
    });
    let seconds = median(seconds.collect());
    print!("adapter: {adapter}");
    within("start to first picture, median of 5", seconds, 1.0, "s")
}

fn first_picture() -> bool {
    let mut screen = Screen::open("hump", Options::default());
    screen.until(|screen| screen.window.shown_step().is_some());
    println!("{}", screen.adapter().expect("an adapter").name);
    true
}

/// The repaint that takes in a new frame of a moving mesh, and draws both views and the plots.
fn frame() -> bool {
    let moved = new_frame_times(&blob("mm-supg", 256, 21), 21);
    let name = "processor time for a new frame of 131,072 triangles, median";
    let passed = within(name, median(moved), 4.0, "ms");
    // The first step reconnects the whole mesh.
    let case =
        "mesh = { reconnect = true, initial_rounds = 0 }".to_owned() + &blob("fm-supg", 256, 1);
    let reconnected = (0..3).flat_map(|_| new_frame_times(&case, 1)).collect();
    let name = "the same when the mesh has reconnected, median";
    within(name, median(reconnected), 8.0, "ms") && passed
}

fn new_frame_times(case: &str, steps: usize) -> Vec<f64> {
    let options = Options {
        paused: true,
        ..Options::default()
    };
    let mut screen = Screen::open(case, options);
    screen.until(|screen| screen.window.shown_step().is_some());
    let mut processor = Vec::new();
    for step in 1..=steps {
        screen.press(Key::ArrowRight);
        while screen.window.shown_step() != Some(step) {
            let used = timed_repaint(&mut screen);
            processor.extend((screen.window.shown_step() == Some(step)).then_some(used));
        }
    }
    processor
}

/// The dearest repaint under each colouring, a hover and each gesture, at 131,072 triangles.
fn hands() -> bool {
    const LIMIT: f64 = 8.0;
    let options = Options {
        paused: true,
        ..Options::default()
    };
    let mut screen = Screen::open(&blob("mm-supg", 256, 1000), options);
    screen.until(|screen| screen.window.shown_step().is_some());
    screen.press(Key::ArrowRight);
    screen.until(|screen| screen.window.shown_step() == Some(1));
    let mut worst = 0.0_f64;
    for key in mmsupg::BenchWindow::colourings().into_iter().chain(["u"]) {
        screen.window.colour_by(key);
        while !screen.window.is_drawn() {
            worst = worst.max(timed_repaint(&mut screen));
        }
    }
    let mut passed = within("a change of colouring, at worst", worst, LIMIT, "ms");

    // In the view from above, over the blob.
    let place = |index: u8| egui::pos2(495.0 + 4.0 * f32::from(index), 300.0);
    for (name, key, presses) in [
        ("a hover", Key::Num1, false),
        ("a stroke", Key::Num2, true),
        ("a pull", Key::Num3, true),
        ("drawing", Key::Num4, true),
    ] {
        screen.press(key);
        screen.point_at(place(0));
        (0..3).for_each(|_| _ = timed_repaint(&mut screen));
        let highest = screen.window.highest_value();
        screen.set_button(place(0), presses);
        let mut worst = timed_repaint(&mut screen).max(timed_repaint(&mut screen));
        if key == Key::Num2 {
            assert!(
                screen.window.highest_value() > highest && screen.window.is_drawn(),
                "the next picture lacks the stroke"
            );
        }
        for index in 1..30 {
            screen.point_at(place(index));
            worst = worst.max(timed_repaint(&mut screen));
        }
        screen.set_button(place(29), false);
        worst = worst.max(timed_repaint(&mut screen));
        passed &= within(&format!("{name}, at worst"), worst, LIMIT, "ms");
    }
    passed
}

/// The window thread's milliseconds for one repaint, rasterising aside.
fn timed_repaint(screen: &mut Screen) -> f64 {
    screen.await_refresh();
    let (before, started) = (thread_milliseconds(), Instant::now());
    screen.repaint();
    let elapsed = 1e3 * started.elapsed().as_secs_f64();
    let used = thread_milliseconds().zip(before);
    screen.rasterise();
    used.map_or(elapsed, |(after, before)| after - before)
}

/// From the key that lists the keys to the drawn picture with that list, while the paper's four
/// methods run unpaced. The key comes as a repaint begins, so it waits for the whole of that one.
fn input() -> bool {
    const LISTED: &str = "One step forward";
    let options = Options {
        four_methods: true,
        ..Options::default()
    };
    let mut screen = Screen::open(&blob("mm-supg", 64, 1_000_000), options);
    screen.until(|screen| screen.window.shown_step() > Some(10));
    let before = screen.window.histories();
    let delays = (0..21).map(|_| {
        screen.await_refresh();
        let pressed = Instant::now();
        screen.repaint();
        screen.rasterise();
        screen.press(Key::Questionmark);
        screen.until(|screen| screen.says(LISTED));
        let delay = 1e3 * pressed.elapsed().as_secs_f64();
        screen.press(Key::Escape);
        screen.until(|screen| !screen.says(LISTED));
        delay
    });
    let delays: Vec<f64> = delays.collect();
    let after = screen.window.histories();
    let steps: Vec<usize> = after
        .iter()
        .zip(before)
        .map(|(now, then)| now.0 - then.0)
        .collect();
    assert!(
        steps.len() == 4 && !steps.contains(&0),
        "a solver stood still: {steps:?}"
    );
    // A tenth of a second feels instant. A software adapter shares its cores with the solvers.
    let limit = match screen.adapter().map(|adapter| adapter.device_type) {
        Some(DeviceType::Cpu) => 500.0,
        _ => 100.0,
    };
    let worst = delays.iter().copied().fold(0.0, f64::max);
    let name = "key to picture while four solvers run, median";
    let passed = within(name, median(delays), limit, "ms");
    println!("  at worst: {worst:.0} ms; steps taken meanwhile: {steps:?}");
    passed
}

/// The frames of this run take five times the budget.
fn memory() -> bool {
    const STEPS: usize = 20_000;
    const BUDGET: usize = 128;
    /// For what is not history: frames on their way to the window, and the allocator's gaps.
    const ALLOWANCE: f64 = 1.1;
    let options = Options {
        paused: true,
        without_adapter: true,
        ..Options::default()
    };
    let mut screen = Screen::open(&blob("fm-supg", 64, STEPS), options);
    screen.window.set_budget(BUDGET);
    screen.until(|screen| screen.window.shown_step().is_some());
    let at_first = resident_mebibytes("VmRSS:");
    let mut accounted = 0;
    screen.press(Key::Space);
    screen.until(|screen| {
        accounted = accounted.max(screen.window.histories()[0].1);
        screen.window.has_ended()
    });
    assert_eq!(screen.window.shown_step(), Some(STEPS));
    let name = "history over 20,000 steps, at most";
    let passed = within(name, accounted as f64 / MEBIBYTE, BUDGET as f64, "MiB");
    let Some((peak, at_first)) = resident_mebibytes("VmHWM:").zip(at_first) else {
        println!("  resident memory: not measured, as this system has no /proc");
        return passed;
    };
    let name = format!("growth of resident memory from {at_first:.0} MiB, at most");
    within(&name, peak - at_first, ALLOWANCE * BUDGET as f64, "MiB") && passed
}

/// A blob that turns about the middle of the square.
fn blob(method: &str, cells: usize, steps: usize) -> String {
    format!(
        r#"
        domain.cells = {cells}
        time = {{ dt = 1e-4, end = {steps}e-4 }}
        scheme.method = "{method}"
        [equation]
        epsilon = 1e-3
        velocity = ["0.5 - y", "x - 0.5"]
        initial = "exp(-80*((x-0.3)^2 + (y-0.5)^2))"
        "#
    )
}

fn within(name: &str, figure: f64, limit: f64, unit: &str) -> bool {
    let verdict = if figure <= limit {
        ""
    } else {
        "  PAST THE LIMIT"
    };
    println!("{name}: {figure:.2} {unit} (limit {limit:.0}){verdict}");
    figure <= limit
}

fn median(mut figures: Vec<f64>) -> f64 {
    figures.sort_by(f64::total_cmp);
    figures[figures.len() / 2]
}

/// The processor time of this thread so far, where Linux tells it.
fn thread_milliseconds() -> Option<f64> {
    // The count is brought up to date when the thread leaves its core.
    std::thread::sleep(Duration::from_micros(200));
    let counts = std::fs::read_to_string("/proc/thread-self/schedstat").ok()?;
    Some(counts.split_whitespace().next()?.parse::<f64>().ok()? / 1e6)
}

fn resident_mebibytes(field: &str) -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.split_once(field)?.1.split_whitespace().next()?;
    Some(kibibytes.parse::<f64>().ok()? / 1024.0)
}
