"""The growing hump on a fixed mesh in NGSolve: `python3 peer.py CELLS THREADS`.

It solves what `mmsupg run hump --method fm-supg` does, as fast as NGSolve allows: three
quadrature points, one factorisation, and a source whose two spatial parts are assembled once. Prints
the processor seconds and the L2 error as JSON.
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
    # The source is cos(pi t) times its value at t = 0, plus sin(pi t) times its value at t = 1/2.
    parts = []
    for moment in (0, 0.5):
        clock.Set(moment)
        load.Assemble()
        parts.append(load.vec.CreateVector())
        parts[-1].data = load.vec
    solution = ng.GridFunction(space)
    for step in range(STEPS):
        angle = math.pi * (step + 0.5) * DT
        load.vec.data = math.cos(angle) * parts[0] + math.sin(angle) * parts[1] + explicit.mat * solution.vec
        solution.vec.data = factors * load.vec
    return solution


def main(cells, threads):
    mesh = MakeStructured2DMesh(quads=False, nx=cells, ny=cells, flip_triangles=True)
    ng.SetNumThreads(threads)
    clock = ng.Parameter(0)
    exact = exact_solution(clock)
    with ng.TaskManager():
        start = time.process_time()
        solution = solve(mesh, cells, clock, source_of(exact, clock))
        seconds = time.process_time() - start
        clock.Set(STEPS * DT)
        error = math.sqrt(ng.Integrate((solution - exact) ** 2, mesh, order=12))
    print(json.dumps({"seconds": seconds, "l2_error": error}))


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
