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

# What to look at in each case. The test of the pictures reads it too.
VIEWS = Path(__file__).with_name("views.txt").read_text().splitlines()
OPTIONS = dict(line.partition(" ")[::2] for line in VIEWS)


def main() -> None:
    program = sys.argv[1] if len(sys.argv) > 1 else "mmsupg"
    for case in sys.argv[2:] or OPTIONS:
        path = Path(__file__).with_name(f"{case}.png")
        command = [program, "render", case, "--to", str(path), "--bare", "--theme", "dark"]
        subprocess.run([*command, "--size", SIZE, *OPTIONS[case].split()], check=True)
        picture = Image.open(path).convert("RGB")
        picture.quantize(COLOURS, Image.Quantize.FASTOCTREE).save(path, optimize=True)


if __name__ == "__main__":
    main()
