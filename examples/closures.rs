//! Solves for a travelling front, with the coefficients as closures, on a fixed and a moving mesh.

use mmsupg::{Equation, Error, HessianMetric, Mesh, Mover, MoverSettings, Solver, SolverSettings};

const DT: f64 = 0.002;
const STEPS: u32 = 200;

fn exact([x, y]: [f64; 2], time: f64) -> f64 {
    (40.0 * (x + 0.5 * y - 1.25 * time - 0.3)).tanh()
}

fn sampled(mesh: &Mesh, time: f64) -> Vec<f64> {
    mesh.vertices().map(|point| exact(point, time)).collect()
}

/// The largest error at a vertex, at the end.
fn solve(moves: bool) -> Result<f64, Error> {
    let mut mesh = Mesh::rectangle([0.0, 1.0], [0.0, 1.0], [24, 24])?;
    let equation = Equation::new(0.0, |_, _| [1.0, 0.5]).with_boundary(exact);
    let mut solver = Solver::new(&mesh, equation, SolverSettings::default())?;
    let mut settings = MoverSettings::default();
    settings.lag = 30.0;
    let mut mover = Mover::new(&mesh, settings)?;
    let mut adapted = |mesh: &Mesh, values: &[f64]| match moves {
        true => mover.step(mesh, values, &HessianMetric::default()),
        false => Ok(mesh.clone()),
    };

    for _ in 0..30 {
        mesh = adapted(&mesh, &sampled(&mesh, 0.0))?;
    }
    let mut values = sampled(&mesh, 0.0);
    for step in 0..STEPS {
        let moved = adapted(&mesh, &values)?;
        values = solver.step(&mesh, &moved, &values, f64::from(step) * DT, DT)?;
        mesh = moved;
    }
    let truth = sampled(&mesh, f64::from(STEPS) * DT);
    Ok(values
        .iter()
        .zip(truth)
        .map(|(value, truth)| (value - truth).abs())
        .fold(0.0, f64::max))
}

fn main() -> Result<(), Error> {
    println!("fixed mesh:  {:.4}", solve(false)?);
    println!("moving mesh: {:.4}", solve(true)?);
    Ok(())
}
