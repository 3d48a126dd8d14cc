"""Writes meander-flow.vtu beside itself: a winding jet between eddies, as a flow solver might."""
import math
from pathlib import Path

COLUMNS, ROWS = 60, 24
LENGTH, WIDTH = 2.5, 1.0


def stream(x: float, y: float) -> float:
    """Constant along both banks, so that no water crosses them."""
    bank = math.sin(math.pi * y / WIDTH)
    return 0.35 * (y - math.sin(2 * math.pi * y) / (2 * math.pi)) + 0.16 * bank**2 * math.sin(2 * math.pi * x / 1.25)


def velocity(x: float, y: float) -> tuple[float, float]:
    h = 1e-6
    return (stream(x, y + h) - stream(x, y - h)) / (2 * h), (stream(x - h, y) - stream(x + h, y)) / (2 * h)


def array(kind: str, name: str, rows: list[tuple[float, ...]], components: int = 1) -> str:
    text = "\n".join(" ".join(f"{round(value, 5) + 0:.10g}" for value in row) for row in rows)
    return f'<DataArray type="{kind}" Name="{name}" NumberOfComponents="{components}" format="ascii">\n{text}\n</DataArray>\n'


def main() -> None:
    points = [(LENGTH * i / COLUMNS, WIDTH * j / ROWS) for j in range(ROWS + 1) for i in range(COLUMNS + 1)]
    firsts = [j * (COLUMNS + 1) + i for j in range(ROWS) for i in range(COLUMNS)]
    quadrilateral = 9
    Path(__file__).with_name("meander-flow.vtu").write_text(
        '<?xml version="1.0"?>\n<VTKFile type="UnstructuredGrid" version="0.1">\n<UnstructuredGrid>\n'
        f'<Piece NumberOfPoints="{len(points)}" NumberOfCells="{len(firsts)}">\n<Points>\n'
        + array("Float64", "points", [(x, y, 0) for x, y in points], 3)
        + "</Points>\n<Cells>\n"
        + array("Int32", "connectivity", [(k, k + 1, k + COLUMNS + 2, k + COLUMNS + 1) for k in firsts])
        + array("Int32", "offsets", [tuple(range(4, 4 * len(firsts) + 1, 4))])
        + array("UInt8", "types", [(quadrilateral,) * len(firsts)])
        + "</Cells>\n<PointData>\n"
        + array("Float64", "U", [(*velocity(x, y), 0) for x, y in points], 3)
        + "</PointData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n"
    )


if __name__ == "__main__":
    main()
