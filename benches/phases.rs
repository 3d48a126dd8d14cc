//! The time that each phase of a step takes on the growing hump.

use std::hint::black_box;
use std::time::Duration;

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use mmsupg::{Case, Run};

/// Steps taken before measuring, so that the mesh has gathered at the layer.
const WARM_UP: usize = 100;
const MOVING: [&str; 6] = [
    "metric",
    "mesh",
    "source",
    "assembly",
    "solve",
    "diagnostics",
];

fn warmed(method: &str, cells: usize) -> Run {
    let case = Case::open("hump")
        .and_then(|case| case.with("scheme.method", method))
        .and_then(|case| case.with("domain.cells", &cells.to_string()))
        .and_then(|case| case.with("time.end", "1000"));
    let mut run = case
        .and_then(|case| case.start())
        .expect("a bundled case starts");
    advance(&mut run, WARM_UP);
    run
}

fn advance(run: &mut Run, steps: usize) {
    for frame in run.take(steps) {
        black_box(frame.expect("the hump runs"));
    }
}

fn spent(run: &Run, phase: &str) -> Duration {
    let wanted = run.timings().into_iter().filter(|(name, _)| *name == phase);
    wanted.map(|(_, time)| time).sum()
}

fn steps(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("step");
    group.throughput(Throughput::Elements(1));
    for method in ["fm-supg", "mm-supg", "ale-supg", "ale-fct"] {
        for cells in [64, 128] {
            group.bench_function(BenchmarkId::new(method, 2 * cells * cells), |bencher| {
                let mut run = warmed(method, cells);
                bencher.iter(|| advance(&mut run, 1));
            });
        }
    }
}

fn phases(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("phase of mm-supg at 8192");
    let mut run = warmed("mm-supg", 64);
    for phase in MOVING {
        group.bench_function(phase, |bencher| {
            bencher.iter_custom(|count| {
                let before = spent(&run, phase);
                advance(&mut run, count as usize);
                spent(&run, phase) - before
            });
        });
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(300)).measurement_time(Duration::from_secs(1));
    targets = steps, phases
}
criterion_main!(benches);
