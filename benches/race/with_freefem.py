"""A steady problem in FreeFEM: linear SUPG elements, on a mesh that `adaptmesh` makes."""

import subprocess
import tempfile
from pathlib import Path

from problems import Problem, Result

# About as many as `auto` takes.
ROUNDS = 10


def script(problem: Problem, triangles: int) -> str:
    held = "2, 3, 4" if problem.free_bottom else "1, 2, 3, 4"
    return f"""
        real eps = {problem.epsilon} + 1e-30, c = {problem.reaction}, level = 0.02, begun = clock();
        func bx = {problem.velocity[0]} + 1e-30; func by = {problem.velocity[1]} + 0.;
        func exact = {problem.exact}; func f = {problem.source} + 0.;
        mesh grid = square(24, 24);
        fespace Linear(grid, P1); fespace Constant(grid, P0);
        Linear u, v; Constant tau;
        macro along(w) (bx*dx(w) + by*dy(w)) // the derivative along the flow
        for (int round = 0; round <= {ROUNDS}; round++) {{
            if (round > 0) {{
                grid = adaptmesh(grid, u, err = level, hmin = 1e-6, hmax = 0.3, anisomax = 1e4, nbvx = 100000);
                level *= min(2.5, max(0.4, (grid.nt/{triangles}.)^0.8));
                u = u;
            }}
            // Over an edge, the flux through it; over all three, twice the area over the crossing time.
            varf crossing(unused, one) = intalledges(grid)(abs(bx*N.x + by*N.y)*one/(2*area));
            Constant rate; rate[] = crossing(0, Constant);
            tau = min(1/rate, (bx^2 + by^2)/(3*eps*rate^2));
            solve transport(u, v) = int2d(grid)(eps*(dx(u)*dx(v) + dy(u)*dy(v)) + (along(u) + c*u)*(v + tau*along(v)))
                - int2d(grid)(f*(v + tau*along(v))) + on({held}, u = exact);
        }}
        real spent = clock() - begun;
        mesh sampled = trunc(grid, 1, split = 4);
        cout << spent << " " << sqrt(int2d(sampled, qforder = 6)((u - exact)^2)) << endl;
    """


def solve(problem: Problem, triangles: int) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "race.edp"
        path.write_text(script(problem, triangles))
        command = ["FreeFem++-nw", "-ne", "-v", "0", str(path)]
        printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    seconds, error = printed.split()[-2:]
    return Result(float(seconds), float(error))
