//! What the unit tests of several modules share.

use proptest::test_runner::{Config, RngSeed};

/// Property tests that try the same inputs on every run.
pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(2105),
        failure_persistence: None,
        ..Config::default()
    }
}
