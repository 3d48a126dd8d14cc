#!/usr/bin/env python3
"""Measures the real window on an X server of its own. Needs Linux, Xvfb and xdotool.

Usage: benches/window.py target/release/mmsupg
"""

import contextlib
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

WIDTH, HEIGHT = 1280, 720
IN_THE_MESH = (450, 300)
BLOB = """
domain = { cells = 64 }
time = { end = %g, dt = 1e-4 }
scheme = { method = "fm-supg" }
equation = { epsilon = 1e-3, velocity = ["0.5-y", "x-0.5"], initial = "exp(-80*((x-0.3)^2 + (y-0.5)^2))" }
"""


def wait(done, interval=0.005):
    """The seconds until `done`."""
    start = time.monotonic()
    while not done():
        if time.monotonic() > start + 600:
            sys.exit("the window did not answer")
        time.sleep(interval)
    return time.monotonic() - start


class Window:
    def __init__(self, folder, display, process):
        self.folder, self.display, self.process = folder, display, process

    def pixel(self, point):
        with open(self.folder / "Xvfb_screen0", "rb") as screen:
            screen.seek(4 * (point[1] * WIDTH + point[0] - WIDTH * HEIGHT), os.SEEK_END)
            return tuple(screen.read(3))

    def shows_a_mesh(self):
        pixel = self.pixel(IN_THE_MESH)
        return max(pixel) - min(pixel) > 40

    def send(self, *words):
        subprocess.run(["xdotool", *words], env={**os.environ, "DISPLAY": self.display}, check=True)

    def focus(self):
        wait(self.shows_a_mesh)
        self.send("search", "--name", " - mmsupg", "windowfocus", "--sync")

    def cpu_seconds(self):
        files = Path(f"/proc/{self.process.pid}/task").glob("*/schedstat")
        return sum(int(file.read_text().split()[0]) for file in files) / 1e9

    def busy_share(self, seconds):
        before = self.cpu_seconds()
        time.sleep(seconds)
        return (self.cpu_seconds() - before) / seconds

    def rest(self):
        wait(lambda: abs(self.busy_share(1)) < 0.01)

    def peak_mebibytes(self):
        lines = Path(f"/proc/{self.process.pid}/status").read_text().splitlines()
        return next(int(line.split()[1]) for line in lines if line.startswith("VmHWM")) / 1024


@contextlib.contextmanager
def running(command, **options):
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextlib.contextmanager
def opened(case=None, speed="unlimited"):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "mmsupg").mkdir()
        (folder / "mmsupg/window.json").write_text(json.dumps({"speed": speed, "theme": "dark"}))
        (folder / "case.toml").write_text(case or "")
        server = f"Xvfb -displayfd 1 -nolisten tcp -screen 0 {WIDTH}x{HEIGHT}x24 -fbdir".split()
        with running([*server, name], stdout=subprocess.PIPE, text=True) as x:
            display = ":" + x.stdout.readline().strip()
            env = {**os.environ, "DISPLAY": display, "XDG_CONFIG_HOME": name}
            env.pop("WAYLAND_DISPLAY", None)
            with running([sys.argv[1], *([folder / "case.toml"] if case else [])], env=env) as program:
                yield Window(folder, display, program)


def first_picture():
    times = []
    for _ in range(5):
        with opened(speed="normal") as window:
            times.append(wait(window.shows_a_mesh))
    print(f"start to first picture: {statistics.median(times):.2f} s (median of 5)")


def paused():
    with opened(speed="normal") as window:
        window.focus()
        window.send("key", "space")
        time.sleep(3)
        print(f"processor time while paused: {100 * window.busy_share(5):.2f}% of a core")


def memory():
    peaks = []
    for end in [2e-4, 2]:
        with opened(BLOB % end) as window:
            wait(window.shows_a_mesh)
            window.rest()
            peaks.append(window.peak_mebibytes())
    print(f"peak memory: {peaks[0]:.0f} MiB after 2 steps, {peaks[1]:.0f} MiB after 20,000 (645 MiB of frames)")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    for measure in [first_picture, paused, memory]:
        if len(sys.argv) == 2 or measure.__name__ in sys.argv[2:]:
            measure()
