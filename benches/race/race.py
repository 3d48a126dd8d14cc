"""Races `auto` to a peer's accuracy: `python3 benches/race/race.py PROGRAM [PLOT.png]`.

Needs `pip install ngsolve matplotlib`, and FreeFEM (Debian: `freefem++`). Everything runs on one
thread and is timed in processor seconds. Ours are those of the whole process, error norms
included; a peer's leave out its start and its norms.
"""

import json
import math
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

os.environ.update({"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"})

import matplotlib.pyplot as plt
import with_freefem
import with_ngsolve
from problems import PROBLEMS, Problem, Result

CELLS = (16, 20, 24, 32, 40, 48, 64, 96)


def case_text(problem: Problem, cells: int) -> str:
    lines = [
        f"domain = {{ x = {list(problem.span)}, y = {list(problem.span)}, cells = {cells} }}",
        f'time = {{ end = {problem.end}, dt = "auto" }}' if problem.end else "time.steady = true",
        'scheme = { method = "auto", verify = false }',
        "boundary.bottom.flux = 0" if problem.free_bottom else "",
        "[equation]",
        f"epsilon = {problem.epsilon}",
        f"velocity = {json.dumps(problem.velocity)}",
        f"reaction = {problem.reaction}",
        f'exact = "{problem.exact}"',
        "" if problem.source is None else f'source = "{problem.source}"',
    ]
    return "\n".join(lines)


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def ours(program: str, problem: Problem, cells: int) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "race.toml"
        path.write_text(case_text(problem, cells))
        before = children_seconds()
        command = [program, "run", str(path), "--json", "--threads", "1"]
        printed = subprocess.run(command, capture_output=True, check=True).stdout
    return Result(children_seconds() - before, json.loads(printed)["l2_error"])


def main(program: str, plot: str | None) -> None:
    figure, grid = plt.subplots(2, 5, figsize=(14, 5.6), layout="constrained")
    print("| problem | peer | L² error | seconds | `auto`: triangles | L² error | seconds | faster |")
    print("|---|---|---|---|---|---|---|---|")
    ratios = []
    for problem, axes in zip(PROBLEMS, grid.flat, strict=True):
        peer, solver = ("NGSolve", with_ngsolve) if problem.end else ("FreeFEM", with_freefem)
        theirs = [solver.solve(problem, *settings) for settings in problem.ladder]
        goal, own, enough = theirs[-1], {}, list[int]()
        for cells in CELLS:
            own[cells] = ours(program, problem, cells)
            enough += [cells] if own[cells].l2_error <= goal.l2_error else []
            if len(enough) == 3:
                break
        cells = min(enough, key=lambda cells: own[cells].seconds, default=CELLS[-1])
        ratios.append(goal.seconds / own[cells].seconds)
        print(
            f"| `{problem.name}` | {peer} | {goal.l2_error:.1e} | {goal.seconds:.2f} | {2 * cells**2:,} "
            f"| {own[cells].l2_error:.1e} | {own[cells].seconds:.2f} "
            f"| {f'{ratios[-1]:.1f}×' if enough else 'never as accurate'} |",
            flush=True,
        )
        for label, results in ((peer, theirs), ("auto", list(own.values()))):
            seconds, errors = zip(*((result.seconds, result.l2_error) for result in results), strict=True)
            axes.loglog(seconds, errors, "o-", label=label)
        axes.set(title=problem.name, xlabel="processor seconds", ylabel="L² error", xlim=(0.01, 20))
        axes.tick_params(which="minor", labelleft=False, labelbottom=False)
        axes.legend()
    print(f"\nIn the geometric mean, {math.prod(ratios) ** (1 / len(ratios)):.1f} times faster.")
    if plot:
        figure.savefig(plot, dpi=90)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2] if len(sys.argv) > 2 else None)
