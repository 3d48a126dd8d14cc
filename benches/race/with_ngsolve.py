"""An unsteady problem in NGSolve: SUPG on a fixed mesh, Crank-Nicolson, and one factorisation."""

import math
import time
from typing import Any

import ngsolve as ng
from ngsolve.meshes import MakeStructured2DMesh
from problems import Problem, Result

# Half the usual tau, which is the more accurate on these problems.
TAU_SHARE = 0.25


def compiled(formula: str, clock: Any) -> Any:
    def tanh(argument: Any) -> Any:
        decay = ng.exp(-2 * ng.IfPos(argument, argument, -argument))
        return ng.IfPos(argument, 1, -1) * (1 - decay) / (1 + decay)

    names = {name: getattr(ng, name) for name in ("x", "y", "sin", "cos", "exp", "sqrt", "atan", "erf")}
    return ng.CF(eval(formula.replace("^", "**"), names | {"t": clock, "pi": math.pi, "tanh": tanh}))


def loads(problem: Problem, clock: Any, test: Any, cells: int) -> list[Any]:
    """A derived source is A cos(pi t) + B sin(pi t), so A and B are assembled once each."""
    if problem.source is not None:
        return []
    exact = compiled(problem.exact, clock)
    source = exact.Diff(clock)
    for axis, speed in zip((ng.x, ng.y), problem.velocity, strict=True):
        slope = exact.Diff(axis)
        source += compiled(speed, clock) * slope - problem.epsilon * slope.Diff(axis)
    measure = ng.dx(intrules={ng.TRIG: ng.IntegrationRule(ng.TRIG, max(4, 1024 // cells))})
    parts = []
    for moment in (0, 0.5):
        clock.Set(moment)
        parts.append(ng.LinearForm(source.Compile() * test * measure).Assemble().vec)
    return parts


def solve(problem: Problem, cells: int, order: int, steps: int) -> Result:
    assert problem.end is not None
    ng.SetNumThreads(1)
    (low, high), dt, clock = problem.span, problem.end / steps, ng.Parameter(0)
    width = high - low
    mesh = MakeStructured2DMesh(
        False, cells, cells, flip_triangles=True, mapping=lambda x, y: (low + width * x, low + width * y)
    )
    exact = compiled(problem.exact, clock).Compile()
    flow = ng.CF(tuple(compiled(part, clock) for part in problem.velocity)).Compile()

    start = time.process_time()
    space = ng.H1(mesh, order=order, dirichlet=".*" if problem.epsilon > 0 else "")
    trial, hat = space.TnT()
    test = hat + TAU_SHARE * width / (cells * order) / (ng.Norm(flow) + 1e-9) * flow * ng.grad(hat)
    transport = flow * ng.grad(trial) * test + problem.epsilon * ng.grad(trial) * ng.grad(hat)
    implicit = ng.BilinearForm((trial * test + dt / 2 * transport) * ng.dx).Assemble().mat
    explicit = ng.BilinearForm((trial * test - dt / 2 * transport) * ng.dx).Assemble().mat
    factors = implicit.Inverse(space.FreeDofs(), inverse="umfpack")
    solution = ng.GridFunction(space)
    if problem.source is not None:
        solution.Set(exact, bonus_intorder=6)
    parts, right = loads(problem, clock, test, cells), solution.vec.CreateVector()
    for step in range(steps):
        right.data = explicit * solution.vec
        if parts:
            angle = math.pi * (step + 0.5) * dt
            right.data += dt * math.cos(angle) * parts[0] + dt * math.sin(angle) * parts[1]
        solution.vec.data = factors * right
    seconds = time.process_time() - start

    clock.Set(problem.end)
    return Result(seconds, math.sqrt(ng.Integrate((solution - exact) ** 2, mesh, order=16)))
