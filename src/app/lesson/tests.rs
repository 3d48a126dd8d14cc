//! The bundled lessons against real runs, and the reader against broken files.

use std::path::Path;

use proptest::prelude::*;

use super::figure::FIGURES;
use super::library::BUNDLED;
use super::profile::Profile;
use super::{LESSONS, Lesson, Passage, read};
use crate::testing;

/// Galerkin at Pe = 5 on 32 triangles, up to and including a step's heading on line 6.
const START: &str = "# Title
@case boundary-layer
@set domain.cells = 4; equation.epsilon = 0.025
@set scheme.method = fm-fem; scheme.element_size = streamline

## Step
";

fn opened(text: &str) -> Result<std::sync::Arc<Lesson>, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mine.lesson");
    std::fs::write(&path, text).unwrap();
    Lesson::open(&path).map_err(|error| error.to_string())
}

#[test]
fn every_claim_of_every_lesson_holds() {
    let mut failures = Vec::new();
    for ((name, _), lesson) in BUNDLED.iter().zip(LESSONS.iter()) {
        let verdicts = rayon::scope(|_| lesson.check());
        let verdicts = verdicts.unwrap_or_else(|error| panic!("{name}: {error}"));
        for verdict in verdicts.iter().filter(|verdict| !verdict.holds) {
            let (line, claim, measured) = (verdict.line, &verdict.claim, &verdict.measured);
            failures.push(format!("{name}:{line}: {claim}, but {measured}"));
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
}

#[test]
fn every_step_has_a_claim_and_a_live_number_and_every_lesson_ends_in_an_answer() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("assets/lessons");
    assert_eq!(std::fs::read_dir(folder).unwrap().count(), LESSONS.len());
    for lesson in LESSONS.iter() {
        for step in &lesson.steps {
            assert!(!step.claims.is_empty(), "{}", step.title);
            assert!(!step.quotes().is_empty(), "{}", step.title);
        }
        let last = lesson.steps.last().and_then(|step| step.text.last());
        assert!(matches!(last, Some(Passage::Answer(_))), "{}", lesson.title);
    }
}

#[test]
fn a_claim_holds_only_if_every_relation_in_it_does() {
    for (claim, holds) in [
        ("peclet = 5", true),
        ("peclet = 5.001", false),
        ("4 < peclet < 6", true),
        ("4 < peclet < 5 < 4", false),
        ("peclet > 6", false),
        ("triangles < 32", false),
        ("2 * peclet[equation.epsilon = 0.05] = peclet[1]", true),
        (
            "peclet[1; equation.velocity = [2, 0]; domain.cells = 8] = 5",
            true,
        ),
        // Without an exact solution there is no error, and nothing is true of it.
        ("l2_error[equation.exact =] < 1e9", false),
    ] {
        let lesson = opened(&format!("{START}@claim {claim}")).unwrap();
        let verdicts = lesson.check().unwrap();
        assert_eq!((verdicts[0].line, verdicts[0].holds), (7, holds), "{claim}");
    }
}

#[test]
fn a_broken_lesson_names_its_line_and_the_cause() {
    for (tail, line, cause) in [
        ("@sett mesh.alpha = 0.2", 7, "did you mean `set`"),
        ("\n@set mesh.alpah = 0.2", 8, "did you mean `mesh.alpha`"),
        ("@set mesh.alpha = 7", 7, "mesh.alpha"),
        ("@set mesh.alpha", 7, "KEY=VALUE"),
        ("Words.\n@set equation.source = sinn(x)", 8, "sinn"),
        ("@run a: equation.source = 1 +", 7, "equation.source"),
        ("@case humps.toml", 7, "no such file"),
        ("One\ntwo {overshot}\nthree", 8, "did you mean `overshoot`"),
        ("@try One\ntwo {max", 8, "needs its `}`"),
        ("{max[2]}", 7, "only run 1"),
        ("@run a:\n@run b:\n{max}", 9, "which run"),
        (
            "@run a:\n@run b:\n@run c:\n@run d:\n@run e:",
            11,
            "at most 4",
        ),
        ("@run mesh.alpha = 0.2", 7, "LABEL"),
        ("@view above", 7, "unknown view"),
        ("@colour eror", 7, "did you mean `error`"),
        ("@show wireframe, flows", 7, "did you mean `flow`"),
        ("@plot bound", 7, "did you mean `bounds`"),
        ("@section 0,0 1", 7, "two points"),
        ("@table max, mim", 7, "unknown figure"),
        ("@control mesh.gama", 7, "did you mean `mesh.gamma`"),
        ("@answer Yes.", 7, "`@question`"),
        ("@claim max", 7, "compares"),
        ("@claim max <= 1", 7, "both sides"),
        ("@claim max * 2 < 1", 7, "a number * a figure"),
        ("@claim max[mesh.alfa = 1] < 1", 7, "mesh.alfa"),
        ("### Deeper", 7, "`##`"),
    ] {
        let message = opened(&format!("{START}{tail}")).err().unwrap_or_default();
        let place = format!("mine.lesson:{line}: ");
        assert!(
            message.contains(&place) && message.contains(cause),
            "{tail}: {message}"
        );
    }
    for (text, complaint) in [
        ("", ":1: a lesson starts with"),
        ("\n\nWords", ":3: a lesson starts with"),
        ("# Title\nWords", ":1: the lesson has no steps"),
        (
            "# Title\r\n@try This\r\n## Step",
            ":2: `@try` belongs in a step",
        ),
    ] {
        assert!(opened(text).err().unwrap().contains(complaint), "{text}");
    }
}

#[test]
fn quoting_a_figure_that_the_run_lacks_fails_the_check() {
    let lesson = opened(&format!("{START}@set equation.exact =\n{{l2_error}}")).unwrap();
    let error = lesson.check().err().unwrap();
    assert_eq!(error.line, Some(6));
    assert!(error.message.contains("l2_error"));
}

#[test]
fn a_case_file_is_found_beside_the_lesson() {
    let folder = tempfile::tempdir().unwrap();
    let case =
        "domain.cells = 3\nequation = { epsilon = 1, velocity = [0, 0] }\ntime.steady = true";
    std::fs::write(folder.path().join("own.toml"), case).unwrap();
    let path = folder.path().join("mine.lesson");
    std::fs::write(&path, "# T\n## S\n@case own.toml\n@claim triangles = 18").unwrap();
    assert!(Lesson::open(&path).unwrap().check().unwrap()[0].holds);
}

#[test]
fn the_test_function_shifts_by_half_the_upwinding_factor() {
    // With h along the flow, τ b·∇φ = ±ξ/2, and here Pe = 2.
    let keys = [
        "domain.cells=4",
        "equation.epsilon=0.0625",
        "mesh.motion=fixed",
        "scheme.element_size=streamline",
        "scheme.tau=coth",
    ];
    let Profile { upwind, downwind } =
        Profile::of(&testing::solve("boundary-layer", &keys)).unwrap();
    let half = (1.0 / 2.0_f64.tanh() - 0.5) / 2.0;
    for (flank, shift) in [(upwind, half), (downwind, -half)] {
        assert!((flank.shift - shift).abs() < 1e-12 && (flank.length - 0.25).abs() < 1e-12);
    }
}

#[test]
fn the_manual_lists_every_lesson_and_figure_and_its_example_holds() {
    let manual = include_str!("../../../docs/lessons.md");
    let names = FIGURES.map(|figure| format!("`{}`", figure.name));
    let files = BUNDLED.map(|(name, _)| format!("`{name}.lesson`"));
    let titles = LESSONS.iter().map(|lesson| &lesson.title);
    for word in names.iter().chain(&files).chain(titles) {
        assert!(manual.contains(word), "{word}");
    }
    let example = manual.split("```text").nth(1).unwrap();
    let lesson = opened(example.split("```").next().unwrap()).unwrap();
    let verdicts = lesson.check().unwrap();
    assert!(!verdicts.is_empty() && verdicts.iter().all(|verdict| verdict.holds));
}

proptest! {
    #![proptest_config(testing::seeded(300))]

    #[test]
    fn a_damaged_lesson_is_read_or_refused_at_one_of_its_lines(
        which in 0..BUNDLED.len(),
        place: prop::sample::Index,
        lost in 0..12_usize,
        noise in "[\\]\\[{}@#;:=<*,ε1\n ]{0,4}",
    ) {
        let mut letters: Vec<char> = BUNDLED[which].1.chars().collect();
        let from = place.index(letters.len());
        letters.splice(from..(from + lost).min(letters.len()), noise.chars());
        let text = String::from_iter(letters);
        if let Err(error) = read::lesson(&text, None) {
            prop_assert!((1..=text.lines().count()).contains(&error.line.unwrap()));
        }
    }
}
