"""The growing hump on a fixed mesh in NGSolve: `python3 peer.py CELLS THREADS`.

It solves what `mmsupg run hump --method fm-supg` does, as fast as NGSolve allows: a compiled
source, three quadrature points, and one factorisation. Prints the seconds and the L2 error as JSON.
"""

import json
import math
import sys
import time

import ngsolve as ng
from ngsolve.meshes import MakeStructured2DMesh

EPSILON = 1e-6
VELOCITY = (2, 3)
DT = 1e-3
STEPS = 500


def exact_solution(clock):
    squared_radius = (ng.x - 0.5) * (ng.x - 0.5) + (ng.y - 0.5) * (ng.y - 0.5)
    cliff = 0.5 + ng.atan(2 / math.sqrt(EPSILON) * (0.25**2 - squared_radius)) / math.pi
    return 16 * ng.sin(math.pi * clock) * ng.x * (1 - ng.x) * ng.y * (1 - ng.y) * cliff


def source_of(solution, clock):
    source = solution.Diff(clock)
    for axis, speed in zip((ng.x, ng.y), VELOCITY):
        slope = solution.Diff(axis)
        source = source + speed * slope - EPSILON * slope.Diff(axis)
    return source.Compile()


def solve(mesh, cells, clock, source):
    space = ng.H1(mesh, order=1, dirichlet=".*")
    trial, hat = space.TnT()
    flow = ng.CF(VELOCITY)
    tau = math.sqrt(2) / cells / (2 * math.hypot(*VELOCITY))
    test = hat + tau * flow * ng.grad(hat)
    transport = flow * ng.grad(trial) * test + EPSILON * ng.grad(trial) * ng.grad(hat)
    implicit = ng.BilinearForm((trial * test + DT / 2 * transport) * ng.dx).Assemble()
    explicit = ng.BilinearForm((trial * test - DT / 2 * transport) * ng.dx).Assemble()
    factors = implicit.mat.Inverse(space.FreeDofs(), inverse="umfpack")
    near, far = 2 / 3, 1 / 6
    three_points = ng.IntegrationRule([(near, far), (far, near), (far, far)], [1 / 6] * 3)
    load = ng.LinearForm(DT * source * test * ng.dx(intrules={ng.TRIG: three_points}))
    solution = ng.GridFunction(space)
    for step in range(STEPS):
        clock.Set((step + 0.5) * DT)
        load.Assemble()
        load.vec.data += explicit.mat * solution.vec
        solution.vec.data = factors * load.vec
    return solution


def main(cells, threads):
    mesh = MakeStructured2DMesh(quads=False, nx=cells, ny=cells, flip_triangles=True)
    ng.SetNumThreads(threads)
    clock = ng.Parameter(0)
    exact = exact_solution(clock)
    with ng.TaskManager():
        start = time.perf_counter()
        solution = solve(mesh, cells, clock, source_of(exact, clock))
        seconds = time.perf_counter() - start
        clock.Set(STEPS * DT)
        error = math.sqrt(ng.Integrate((solution - exact) ** 2, mesh, order=12))
    print(json.dumps({"seconds": seconds, "l2_error": error}))


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
