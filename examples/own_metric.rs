//! A metric of one's own, which draws the vertices to the contour u = 0.

use mmsupg::{Error, Field, Mesh, Metric, Mover, MoverSettings};

/// M = (1 + 30 exp(−u²/width²)) I.
struct Contour {
    width: f64,
}

impl Metric for Contour {
    fn tensors(&self, field: &Field) -> Vec<[f64; 3]> {
        let density = |u: &f64| 1.0 + 30.0 * (-(u / self.width).powi(2)).exp();
        field
            .values()
            .iter()
            .map(density)
            .map(|m| [m, 0.0, m])
            .collect()
    }
}

fn distances_from_circle(mesh: &Mesh) -> Vec<f64> {
    mesh.vertices().map(|[x, y]| x.hypot(y) - 0.5).collect()
}

fn main() -> Result<(), Error> {
    let metric = Contour { width: 0.05 };
    let near = |mesh: &Mesh| {
        distances_from_circle(mesh)
            .iter()
            .filter(|u| u.abs() < metric.width)
            .count()
    };
    let mut mesh = Mesh::rectangle([-1.0, 1.0], [-1.0, 1.0], [32, 32])?;
    println!("vertices near the contour before: {}", near(&mesh));

    let mut settings = MoverSettings::default();
    settings.alpha = 0.2;
    let mut mover = Mover::new(&mesh, settings)?;
    for _ in 0..30 {
        mesh = mover.step(&mesh, &distances_from_circle(&mesh), &metric)?;
    }
    println!("vertices near the contour after:  {}", near(&mesh));
    Ok(())
}
