"""browser.py PROGRAM SITE: the opening case's steps a second in Chromium, against the desktop's on one thread.

Fails below a third. Needs chromium and playwright.
"""

import json
import statistics
import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "browser"))
from visit import visit

LEAST_RATIO = 1 / 3
ROUNDS = 3

# From the first step on show to the last: the steps a second, and the milliseconds between pictures.
WATCH = """last => new Promise(resolve => {
    const pictures = [];
    function look(time) {
        const step = Number(/, step (\\d+),/.exec(document.getElementById('window').ariaLabel)?.[1] ?? 0);
        if (step > 0) pictures.push({ step, time });
        if (step < last) return requestAnimationFrame(look);
        const gaps = pictures.slice(1).map((picture, index) => picture.time - pictures[index].time);
        resolve([1000 * (step - pictures[0].step) / (time - pictures[0].time), gaps]);
    }
    requestAnimationFrame(look);
})"""


def on_desktop(program: str) -> tuple[int, float]:
    """The steps of the run, and how many it takes a second once it is set up."""
    command = [program, "run", "stirring", "--threads", "1", "--timings", "--json"]
    summary = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
    return summary["steps"], summary["steps"] / (summary["seconds"]["total"] - summary["seconds"]["setup"])


def main(program: str, site: Path) -> int:
    ratios = []
    for _ in range(ROUNDS):
        steps, desktop = on_desktop(program)
        with visit(site, preferences={"speed": "unlimited"}) as page:
            browser, gaps = page.evaluate(WATCH, steps)
        ratios.append(browser / desktop)
        print(
            f"desktop {desktop:.1f} steps/s, browser {browser:.1f}: {ratios[-1]:.2f}. "
            f"Between pictures: median {statistics.median(gaps):.0f} ms, longest {max(gaps):.0f} ms"
        )
    return int(statistics.median(ratios) < LEAST_RATIO)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    sys.exit(main(sys.argv[1], Path(sys.argv[2]).resolve()))
