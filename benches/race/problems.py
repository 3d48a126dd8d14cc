"""The problems of the race, in formulas that all three programs can read."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Result:
    seconds: float
    l2_error: float


@dataclass(frozen=True)
class Problem:
    name: str
    epsilon: float
    velocity: tuple[str, str]
    exact: str
    # The peer's settings, from cheap to dear. The race is to the error of the last. For NGSolve
    # each is (cells, order, steps), and for FreeFEM (triangles,).
    ladder: tuple[tuple[int, ...], ...]
    end: float | None = None
    span: tuple[float, float] = (0, 1)
    reaction: float = 0
    # None derives it from the solution. FreeFEM cannot, so a steady problem states it.
    source: str | None = "0"
    free_bottom: bool = False


def edge(place: str) -> str:
    return f"erf(({place})/sqrt(4e-6*(t + 5)))"


RADIUS = "sqrt(x*x + y*y + 1e-20)"
SPIN = f"(tanh({RADIUS})*(1 - tanh({RADIUS})^2)/(0.385*{RADIUS}))"
ACROSS, UP = "exp(2000*(x - 1))", "exp(3000*(y - 1))"
ALONG, ASIDE = "(x*cos(2*t) + y*sin(2*t) - 0.45)", "(y*cos(2*t) - x*sin(2*t))"
# The roots of 0.001 r^2 - r - 0.001 pi^2.
SLOW, FAST = (500 * (1 + sign * math.sqrt(1 + (0.002 * math.pi) ** 2)) for sign in (-1, 1))
TRIANGLES = ((600,), (1500,), (4608,))

PROBLEMS = (
    Problem(
        "hump",
        1e-6,
        ("2", "3"),
        "16*sin(pi*t)*x*(1 - x)*y*(1 - y)*(0.5 + atan(2000*(0.0625 - (x - 0.5)^2 - (y - 0.5)^2))/pi)",
        ladder=((64, 1, 25), (128, 1, 25), (256, 1, 25)),
        end=0.5,
        source=None,
    ),
    Problem(
        "gauss",
        1e-4,
        ("-4*y", "4*x"),
        "exp(-((x + 0.25*cos(4*t))^2 + (y + 0.25*sin(4*t))^2)/(0.004 + 4e-4*t))/(1 + 0.1*t)",
        ladder=((12, 3, 150), (16, 3, 300), (24, 3, 600)),
        end=math.pi / 2,
        span=(-0.5, 0.5),
    ),
    Problem(
        "square",
        1e-6,
        ("1", "0.6"),
        f"({edge('x - t - 0.1')} - {edge('x - t - 0.3')})"
        f"*({edge('y - 0.6*t - 0.1')} - {edge('y - 0.6*t - 0.3')})/4",
        ladder=((16, 2, 75), (32, 2, 150), (64, 2, 300)),
        end=0.6,
    ),
    Problem(
        "doswell",
        0,
        (f"-y*{SPIN}", f"x*{SPIN}"),
        f"tanh(20*(y*cos({SPIN}*t) - x*sin({SPIN}*t)))",
        ladder=((16, 4, 50), (32, 4, 100), (48, 4, 100)),
        end=4,
        span=(-4, 4),
    ),
    Problem(
        "two-outflow",
        1e-3,
        ("2", "3"),
        f"(x - {ACROSS})*(y*y - {UP})",
        ladder=TRIANGLES,
        reaction=1,
        source=f"(x - {ACROSS})*(y*y - {UP} + 6*y - 0.002) + 2*(y*y - {UP})",
    ),
    Problem(
        "circular",
        0,
        ("y", "-x"),
        f"(tanh(200*{RADIUS} - 70) - tanh(200*{RADIUS} - 130))/2",
        ladder=TRIANGLES,
        free_bottom=True,
    ),
    Problem("reaction", 1e-6, ("0", "0"), "exp(-1000*x) + exp(-1000*y)", ladder=TRIANGLES, reaction=1),
    # No setting of `auto` was tuned on these three.
    Problem(
        "blade",
        1e-12,
        ("-2*y", "2*x"),
        f"(1 + tanh(8*(1 - ({ALONG}/0.3)^4 - (({ASIDE} - {ALONG}^2)/0.12)^2)))/2",
        ladder=((64, 1, 150), (96, 1, 200), (160, 1, 350)),
        end=math.pi / 2,
        span=(-1, 1),
    ),
    Problem(
        "packet",
        1e-12,
        ("1", "0.5"),
        "cos(40*(x - t - 0.25))*exp(-150*((x - t - 0.25)^2 + (y - 0.5*t - 0.35)^2))",
        ladder=((10, 4, 125), (14, 4, 250), (18, 4, 500)),
        end=0.5,
    ),
    # Eriksson and Johnson's outflow layer.
    Problem("eriksson", 1e-3, ("1", "0"), f"sin(pi*y)*(exp({SLOW}*(x - 1)) - exp({FAST}*(x - 1)))", ladder=TRIANGLES),
)
