"""Draws the gallery's pictures again. Needs Pillow, to cut their colours down.

usage: python3 assets/gallery/remake.py [PROGRAM [CASE ...]]
"""

import subprocess
import sys
from pathlib import Path

from PIL import Image

# Twice the size of a card's picture, for dense screens.
SIZE = "456x228"
# Few enough to keep each file near 30 kB.
COLOURS = 48

# What to look at in each case.
OPTIONS = {
    "hump": "",
    "hump-turning-flow": "--centre 0.5,0.66",
    "three-humps": "--time 2 --centre 2.8,0",
    "anisotropic-front": "--centre 0.5,0.25",
    "anisotropic-disc": "--centre 0.75,0.78",
    "rotating-bodies": "--time 0.8",
    "skew-layer": "--centre 0.5,0.25",
    "smith-hutton": "",
    "boundary-layer": "--zoom 25 --centre 0.98,0.5",
    "double-glazing": "--centre 0,-0.5",
    "hemker": "",
    "square-hole": "",
    "l-shape": "--time 1.2 --centre 1,0.75",
    "fold": "--time 0.15",
    "overshoot": "--time 0.056 --zoom 1.3 --centre 0.39,0.38",
}


def main():
    program = sys.argv[1] if len(sys.argv) > 1 else "mmsupg"
    for case in sys.argv[2:] or OPTIONS:
        path = Path(__file__).with_name(f"{case}.png")
        command = [program, "render", case, "--to", path, "--bare", "--theme", "dark"]
        subprocess.run([*command, "--size", SIZE, *OPTIONS[case].split()], check=True)
        picture = Image.open(path).convert("RGB")
        picture.quantize(COLOURS, Image.Quantize.FASTOCTREE).save(path, optimize=True)


if __name__ == "__main__":
    main()
