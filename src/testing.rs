//! What the unit tests of several modules share.

use std::sync::Arc;

use glam::DVec2;
use proptest::test_runner::{Config, RngSeed};

use crate::fem::Errors;
use crate::files;
use crate::mesh::Locator;
use crate::problem::{Change, Setup};
use crate::simulation::{Frame, Precision, Simulation, Stop};

/// Property tests that try the same inputs on every run.
pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(2105),
        failure_persistence: None,
        ..Config::default()
    }
}

/// Edits that damage a file: where, of which kind, and with which byte.
pub fn damage() -> impl proptest::strategy::Strategy<Value = Vec<(usize, u8, u8)>> {
    proptest::collection::vec((0..1_usize << 20, 0..6_u8, 0..=u8::MAX), 1..4)
}

/// A file after [`damage`]: bytes changed, lost, repeated or cut off, and numbers made absurd.
pub fn damaged(file: &[u8], edits: &[(usize, u8, u8)]) -> Vec<u8> {
    const WORDS: [&str; 8] = [
        "99999999999",
        "18446744073709551615",
        "-1",
        "nan",
        "1e308",
        "0",
        " ",
        "\n",
    ];
    let mut file = file.to_vec();
    for &(place, kind, byte) in edits {
        if file.is_empty() {
            break;
        }
        let place = place % file.len();
        let span = place..file.len().min(place + 1 + usize::from(byte % 16));
        let digit = file[place..]
            .iter()
            .position(u8::is_ascii_digit)
            .map_or(place, |k| place + k);
        match kind {
            0 => file[place] = byte,
            1 => file[digit] = b'0' + byte % 10,
            2 => drop(file.splice(
                digit..=digit,
                WORDS[usize::from(byte) % WORDS.len()].bytes(),
            )),
            3 => drop(file.drain(span)),
            4 => drop(file.splice(place..place, file[span].to_vec())),
            _ => file.truncate(place),
        }
    }
    file
}

/// A bundled case or the text of one, with `KEY=VALUE` overrides as `--set` takes them.
pub fn setup(case: &str, overrides: &[&str]) -> Setup {
    let read = if case.contains('=') {
        files::case::parse(case, None)
    } else {
        files::case::open(case)
    };
    let case = overrides.iter().fold(read.unwrap(), |case, text| {
        case.with(&Change::parse(text).unwrap()).unwrap()
    });
    files::case::prepare(case).unwrap()
}

/// Runs to the end.
pub fn finish(mut simulation: Simulation) -> Result<Arc<Frame>, Stop> {
    while !simulation.is_finished() {
        simulation.advance()?;
    }
    Ok(simulation.frame().clone())
}

/// The last frame of a case that must finish.
pub fn solve(case: &str, overrides: &[&str]) -> Arc<Frame> {
    let last = Simulation::start(&setup(case, overrides)).and_then(finish);
    last.unwrap_or_else(|stop| panic!("{overrides:?}: {stop}"))
}

/// A sharp disc in a constant flow, with values in [0, 1].
pub const BLOB: &str = r#"
    domain.cells = 24
    time = { end = 0.2, dt = 0.005 }
    equation = { epsilon = 1e-5, velocity = [1, 0.5], initial = "0.5 - 0.5*tanh(60*(hypot(x-0.35, y-0.4) - 0.15))" }"#;

#[track_caller]
pub fn assert_near(found: f64, wanted: f64, tolerance: f64) {
    assert!(
        (found - wanted).abs() <= tolerance,
        "{found} is not {wanted}"
    );
}

pub fn errors(frame: &Frame) -> Errors {
    frame.errors(Precision::Full).unwrap()
}

/// u at a point.
pub fn probe(frame: &Frame, x: f64, y: f64) -> f64 {
    let (topology, vertices, values) = (&frame.topology, &frame.vertices, &frame.values);
    let place = Locator::new(topology, vertices).locate(topology, vertices, DVec2::new(x, y));
    place.unwrap().interpolate(topology, values)
}
