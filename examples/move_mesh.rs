//! Moves a mesh, given as arrays, toward a function. No equation is solved.

use mmsupg::{Error, HessianMetric, Mesh, Mover, MoverSettings};

const CELLS: u32 = 24;

fn front([x, y]: [f64; 2]) -> f64 {
    (60.0 * (x.hypot(y) - 0.7)).tanh()
}

fn unit_square() -> Result<Mesh, Error> {
    let (mut vertices, mut triangles) = (Vec::new(), Vec::new());
    for row in 0..=CELLS {
        for column in 0..=CELLS {
            vertices.push([column, row].map(|index| f64::from(index) / f64::from(CELLS)));
            let (here, above) = (row * (CELLS + 1) + column, (row + 1) * (CELLS + 1) + column);
            if row < CELLS && column < CELLS {
                triangles.extend([[here, here + 1, above], [here + 1, above + 1, above]]);
            }
        }
    }
    Mesh::new(&vertices, &triangles)
}

/// The largest error of the interpolant along a line across the front.
fn interpolation_error(mesh: &Mesh) -> Result<f64, Error> {
    let line = (0..=1000).map(|k| [0.8, 0.6].map(|end| end * f64::from(k) / 1000.0));
    let values: Vec<f64> = mesh.vertices().map(front).collect();
    let found = mesh.interpolate(&values, line.clone())?;
    let errors = line
        .zip(found)
        .map(|(point, value)| (value - front(point)).abs());
    Ok(errors.fold(0.0, f64::max))
}

fn main() -> Result<(), Error> {
    let mut mesh = unit_square()?;
    println!("uniform mesh: {:.4}", interpolation_error(&mesh)?);
    let mut mover = Mover::new(&mesh, MoverSettings::default())?;
    for _ in 0..20 {
        let values: Vec<f64> = mesh.vertices().map(front).collect();
        mesh = mover.step(&mesh, &values, &HessianMetric::default())?;
    }
    println!("moved mesh:   {:.4}", interpolation_error(&mesh)?);
    Ok(())
}
