"""Halves and doubles each tuned number of the method `auto`, and switches off each special mechanism.

    python3 benches/sensitivity.py [WORD ...]

It builds a copy of the program whose constants are read from the environment, and runs the problems of
tests/problems on it. Words keep only the numbers whose `file:NAME` holds one of them.
"""
import json
import math
import os
import re
import resource
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
COPY = ROOT / "target" / "sensitivity"
PROBLEMS = sorted((ROOT / "tests" / "problems").glob("*.toml"))
FILES = ["adaptive/**/*.rs", "motion/reconnect.rs", "motion/metric_field.rs", "motion/intensity.rs", "mesh/field.rs", "problem/timeline.rs",
         "problem/panels.rs", "problem/singularities.rs"]
# These are sizes of arrays or facts of geometry, or say what round-off is.
UNTUNED = re.compile(r"ROUND_OFF|PRECISION|GRID_|LANES|UNIT_AREA|HEIGHT|GAMMA|FLIPLESS")
# The values at which a mechanism never acts.
SWITCHED_OFF = {"controller:MOST_REMESHES": 0, "controller:MOST_TRIES": 1, "conservation:LAYER": 0, "conservation:MOST_SHARE": 0,
                "tail:FRONT": 0, "boundary:STRAIN": 1e9, "attempt:SMALL_CHANGE": 0, "paths:MOST_SWEEPS": 0, "clip:MOST_RECEIVERS": 0}
CONSTANT = re.compile(r"^(pub | *)const ([A-Z_]+): (f64|usize) = ([\d.e\- /]+);", re.MULTILINE)
READER = """
fn tuned(name: &str, value: f64) -> f64 {
    let setting = std::env::var("TUNED").unwrap_or_default();
    let given = setting.split(' ').filter_map(|pair| pair.split_once('=')).find(|pair| pair.0 == name);
    given.map_or(value, |pair| pair.1.parse().unwrap())
}
"""


@dataclass
class Result:
    errors: list[float]
    seconds: float
    troubled: list[str]


def dereferenced(name: str, text: str) -> str:
    """The Rust `text`, with each use of a constant made the use of a lazy value. Imports and definitions stay."""
    pattern = rf"^ *(?:pub )?(?:use|const) [^;]*;|((?:\w+::)*\b{name}\b)"
    return re.sub(pattern, lambda found: f"(*{found[1]})" if found[1] else found[0], text, flags=re.MULTILINE)


def instrument() -> dict[str, float]:
    """Makes the copy, and returns the value of each tuned number."""
    shutil.rmtree(COPY / "src", ignore_errors=True)
    shutil.copytree(ROOT, COPY, ignore=shutil.ignore_patterns("target", ".git"), dirs_exist_ok=True, copy_function=shutil.copy)
    numbers: dict[str, float] = {}
    shared: list[str] = []
    for path in sorted(path for pattern in FILES for path in (COPY / "src").glob(pattern) if "tests" not in path.name):
        text = path.read_text()
        for whole, (indent, name, kind, value) in [(found[0], found.groups()) for found in CONSTANT.finditer(text)]:
            if UNTUNED.search(name):
                continue
            key = f"{path.stem}:{name}"
            numerator, _, denominator = value.partition("/")
            numbers[key] = float(numerator) / float(denominator or 1)
            text = dereferenced(name, text.replace(whole, "\0"))
            shared += [name] if "pub" in indent else []
            lazy = "std::sync::LazyLock"
            text = text.replace("\0", f'{indent}static {name}: {lazy}<{kind}> = {lazy}::new(|| crate::tuned("{key}", ({value}) as f64) as {kind});')
        path.write_text(text)
    for path in (COPY / "src/adaptive").rglob("*.rs"):
        for name in shared:
            if f"static {name}:" not in path.read_text():
                path.write_text(dereferenced(name, path.read_text()))
    library = COPY / "src" / "lib.rs"
    library.write_text(library.read_text().replace("#![deny(unsafe_code)]", "#![allow(warnings)]") + READER)
    subprocess.run(["cargo", "build", "--release", "--no-default-features", "--target-dir", COPY / "target"], cwd=COPY, check=True)
    return numbers


def measure(setting: str) -> Result:
    result = Result([], -resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime, [])
    for problem in PROBLEMS:
        command = [str(COPY / "target/release/mmsupg"), "run", str(problem), "--method", "auto", "--threads", "1", "--json",
                   "--set", "scheme.verify=false"]
        try:
            summary = json.loads(subprocess.run(command, check=False, capture_output=True, env=os.environ | {"TUNED": setting}, timeout=30).stdout)
        except (subprocess.TimeoutExpired, ValueError):
            summary = {"status": "failed"}
        is_finished = summary["status"] == "finished"
        result.errors.append(summary["l2_error"] if is_finished else math.nan)
        if not is_finished or summary["concerns"]:
            result.troubled.append(problem.stem)
    result.seconds += resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
    return result


def compare(result: Result, usual: Result) -> str:
    """The errors over the usual ones, in the geometric mean and at worst, and the time over the usual."""
    ratios = [(new / old, problem.stem) for new, old, problem in zip(result.errors, usual.errors, PROBLEMS) if not math.isnan(new)]
    mean = math.prod(ratio for ratio, _ in ratios) ** (1 / len(ratios))
    worst, where = max(ratios)
    trouble = f", failed or doubted: {' '.join(result.troubled)}" if result.troubled else ""
    return f"{mean:.2f} ({worst:.1f} on {where}) in {result.seconds / usual.seconds:.2f}{trouble}"


def main(words: list[str]) -> None:
    numbers, usual = instrument(), measure("")
    print("| number | value | halved | doubled | off |\n|---|---|---|---|---|")
    for key, value in numbers.items():
        if not words or any(word in key for word in words):
            trials = [value / 2, value * 2, SWITCHED_OFF.get(key)]
            cells = ["" if trial is None else compare(measure(f"{key}={trial}"), usual) for trial in trials]
            print(f"| `{key}` | {value:g} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
