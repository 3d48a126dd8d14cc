"""Times mmsupg against NGSolve, and against itself: `python3 benches/compare.py [--quick] [PROGRAM]`.

Needs what `race/race.py` does, which it runs too. Builds the release program unless one is named. The race is on one thread,
in processor seconds. Ours are those of whole processes, start-up and error norms included; NGSolve's
leave out its import, its mesh and its norms. The scaling figures need an idle machine; `--quick`
leaves them out.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Optional

HERE = Path(__file__).resolve().parent
THREADS = 2


@dataclass
class Result:
    seconds: float
    l2_error: float
    peak_bytes: Optional[int] = None
    clock_seconds: Optional[float] = None


def peer(cells):
    command = [sys.executable, HERE / "peer.py", str(cells), "1"]
    alone = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    printed = subprocess.run(command, capture_output=True, text=True, check=True, env=alone).stdout
    return Result(**json.loads(printed.splitlines()[-1]))


def once(command):
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        summary = json.load(process.stdout)
        usage = os.wait4(process.pid, 0)[2]
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Result(usage.ru_utime + usage.ru_stime, summary["l2_error"], peak, time.perf_counter() - start)


def ours(program, method, cells, threads=1, end=0.5):
    """The faster of two runs."""
    command = [program, "run", "hump", "--json", "--method", method, "--threads", str(threads)]
    command += ["--set", f"domain.cells={cells}", "--set", f"time.end={end}"]
    return min((once(command) for _ in range(2)), key=lambda result: result.seconds)


def step_seconds(program, cells, threads=THREADS):
    """A long run less a short one, which leaves out the start and the norms."""
    short, long = (ours(program, "mm-supg", cells, threads, end) for end in (0.02, 0.08))
    return (long.clock_seconds - short.clock_seconds) / 60


def row(name, cells, result, against):
    memory = f"{result.peak_bytes / 1e6:.0f} MB" if result.peak_bytes else ""
    ratio = against.seconds / result.seconds
    print(f"| {name} | {2 * cells**2:,} | {result.l2_error:.5f} | {result.seconds:.2f} | {ratio:.2f}× | {memory} |", flush=True)


def time_to_accuracy(program):
    finest = peer(256)
    row("NGSolve", 256, finest, finest)
    row("fm-supg", 256, ours(program, "fm-supg", 256), finest)
    for method in ("mm-supg", "ale-supg"):
        for cells in range(16, 65, 8):
            result = ours(program, method, cells)
            if result.l2_error <= finest.l2_error:
                row(f"{method}, to that error", cells, result, finest)
                break


def main(program, quick):
    print("| solver | triangles | L² error | seconds | against NGSolve | memory |\n|---|---|---|---|---|---|")
    for cells in (64, 128):
        theirs = peer(cells)
        row("NGSolve", cells, theirs, theirs)
        for method in ("fm-supg", "mm-supg", "ale-supg"):
            row(method, cells, ours(program, method, cells), theirs)
    time_to_accuracy(program)
    print(flush=True)
    subprocess.run([sys.executable, HERE / "race" / "race.py", program], check=True)
    if quick:
        return
    one, two = step_seconds(program, 256, 1), step_seconds(program, 256)
    print(f"\nA step at 131,072 triangles: {1e3 * one:.1f} ms on one thread, {1e3 * two:.1f} ms on two ({one / two:.2f}×)")
    small, large = step_seconds(program, 128), step_seconds(program, 512)
    print(f"A step at 32,768 and 524,288: {1e3 * small:.1f} and {1e3 * large:.0f} ms ({large / small:.1f}×)")
    peak = ours(program, "mm-supg", 512, end=0.02).peak_bytes
    if peak:
        print(f"Memory at 524,288: {peak / 524_288:.0f} bytes a triangle")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", nargs="?")
    parser.add_argument("--quick", action="store_true")
    arguments = parser.parse_args()
    if not arguments.program:
        subprocess.run(["cargo", "build", "--release"], cwd=HERE.parent, check=True)
    built = Path(os.environ.get("CARGO_TARGET_DIR", HERE.parent / "target")) / "release" / "mmsupg"
    main(arguments.program or built, arguments.quick)
