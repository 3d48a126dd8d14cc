use std::fs;

use tempfile::TempDir;

use super::*;
use crate::debugger::series::SeriesOptions;
use crate::simulation::{Simulation, Stop};

const RAMP: &str = r#"
[domain]
cells = 4
[equation]
epsilon = 0.1
velocity = [1, 0]
exact = "x*x - t"
[time]
end = 3
dt = 0.01
[[changes]]
at = 1
set = { "equation.epsilon" = 0.2 }
"#;

/// Records a whole run but does not finish the recording, as if it were killed.
fn record(text: &str, folder: &Path, every: Option<usize>) -> (Recorder, Vec<Arc<Frame>>) {
    let setup = case::prepare(case::parse(text, None).unwrap()).unwrap();
    let mut simulation = Simulation::start(&setup).unwrap();
    let mut frames = vec![Arc::clone(simulation.frame())];
    while !simulation.is_finished() {
        match simulation.advance() {
            Ok(frame) => frames.push(frame),
            Err(Stop::Tangled(frame)) => {
                frames.push(frame);
                break;
            }
            Err(stop) => panic!("{stop}"),
        }
    }
    let mut recorder = Recorder::create(folder, &setup.problem, every, true).unwrap();
    frames
        .iter()
        .for_each(|frame| recorder.push(frame).unwrap());
    (recorder, frames)
}

fn open(folder: &TempDir) -> (Series, Option<Arc<Problem>>) {
    let mut series = Series::open(folder.path(), SeriesOptions::default()).unwrap();
    let problem = attach_case(folder.path(), &mut series);
    (series, problem)
}

#[test]
fn an_unfinished_recording_gives_back_every_frame_with_its_equation() {
    let folder = TempDir::new().unwrap();
    let (_recorder, frames) = record(RAMP, folder.path(), Some(1));
    let (series, first) = open(&folder);
    assert_eq!(series.len(), 301);
    for (index, run) in frames.iter().enumerate() {
        let judged = series.judge(index).unwrap();
        let (read, problem) = (&judged.snapshot, problem_of(&judged, first.as_ref()));
        assert_eq!(
            (read.time, &read.vertices, &read.values),
            (run.time, &run.vertices, &run.values)
        );
        let epsilon = problem.unwrap().settings.epsilon;
        assert_eq!(epsilon, if index <= 100 { 0.1 } else { 0.2 });
        assert_eq!(read.diagnostics.lower, run.diagnostics.lower);
        assert_eq!(read.diagnostics.area_ratio, run.diagnostics.area_ratio);
    }
}

#[test]
fn about_a_hundred_frames_are_kept_and_always_the_last() {
    for (every, count) in [(None, 101), (Some(70), 6), (Some(usize::MAX), 2)] {
        let folder = TempDir::new().unwrap();
        let (recorder, frames) = record(RAMP, folder.path(), every);
        recorder.finish(&frames[300], "{}").unwrap();
        let (series, _) = open(&folder);
        assert_eq!(
            (series.len(), series.time(0), series.time(count - 1)),
            (count, 0.0, 3.0)
        );
        assert_eq!(
            fs::read_to_string(folder.path().join(HISTORY))
                .unwrap()
                .lines()
                .count(),
            302
        );
    }
}

#[test]
fn a_tangled_recording_ends_with_the_last_good_frame_and_the_tangle() {
    let folder = TempDir::new().unwrap();
    let map = "[mesh]\nmotion = 'prescribed'\nmap = ['x + 0.7*t*sin(2*pi*x)*sin(pi*y)', 'y']";
    let (recorder, frames) = record(&format!("{RAMP}{map}"), folder.path(), Some(1000));
    recorder.finish(&frames[35], "{}").unwrap();
    let (series, _) = open(&folder);
    assert_eq!(
        [1, 2].map(|index| series.time(index)),
        [frames[35].time, frames[36].time]
    );
    let (read, run) = (
        series.scan(|_| true).unwrap().tangle.unwrap(),
        frames[36].tangle.clone().unwrap(),
    );
    assert_eq!(
        (read.step, read.triangles, read.cause),
        (2, run.triangles, run.cause)
    );
}

#[test]
fn frames_outlive_a_case_file_that_no_longer_fits_them() {
    let folder = TempDir::new().unwrap();
    record(RAMP, folder.path(), None);
    for text in [&RAMP.replace("cells = 4", "cells = 5"), "not a case"] {
        fs::write(folder.path().join(CASE), text).unwrap();
        let (series, problem) = open(&folder);
        assert!(problem.is_none() && series.judge(7).is_ok());
        assert!(series.warnings[0].contains(CASE));
    }
}

#[test]
fn a_frame_that_cannot_be_written_is_not_named() {
    let folder = TempDir::new().unwrap();
    let (mut recorder, frames) = record(RAMP, folder.path(), Some(200));
    fs::create_dir(folder.path().join(FRAMES).join(folder::frame_name(300))).unwrap();
    assert!(
        !recorder
            .write_frame(&frames[300])
            .unwrap_err()
            .is_bad_input()
    );
    assert_eq!(open(&folder).0.scan(|_| true).unwrap().frames, 2);
}

#[test]
fn frames_whose_triangles_change_keep_their_equation_and_their_boundary() {
    let folder = TempDir::new().unwrap();
    let runs = ["cells = 3", "cells = 6", "cells = 4"].map(|cells| {
        record(
            &RAMP
                .replace("cells = 4", cells)
                .replace("end = 3", "end = 1.05"),
            folder.path(),
            Some(1000),
        )
        .1
    });
    let problem = runs[2][0].problem.clone();
    let mut recorder = Recorder::create(folder.path(), &problem, Some(1), true).unwrap();
    for (step, run) in runs.iter().enumerate() {
        recorder.push(&run[step]).unwrap();
    }
    let (series, first) = open(&folder);
    let found = series.scan(|_| true).unwrap();
    assert!(found.tangle.is_none() && found.warnings.is_empty());
    for (step, run) in runs.iter().enumerate() {
        let judged = series.judge(step).unwrap();
        let (read, run) = (&judged.snapshot, &run[step]);
        assert!(problem_of(&judged, first.as_ref()).is_some() && read.values == run.values);
        assert_eq!(read.topology.boundary, run.topology.boundary);
    }
}
