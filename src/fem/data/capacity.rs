//! The weight under which u is conserved: the capacity m, times 2πx in a body of revolution.

use glam::{DVec2, DVec3};

use super::coefficients::{BadValue, Coefficients};
use crate::fem::integration::quadrature::{THREE_POINTS, three_points};
use crate::fem::solve::assembly::at_corners;
use crate::mesh::{Lumped, Topology, Triangle};
use crate::parallel::{self, chunks_mut};
use crate::points::{EvaluationPoints, zones_of_points};

/// That weight at the quadrature points of each `triangle`, or `None` if it is 1. A capacity that
/// uses u is taken at the `values`.
pub fn densities(
    coefficients: &dyn Coefficients,
    topology: &Topology,
    triangle: impl Fn(usize) -> Triangle + Sync + Send,
    values: &[f64],
    time: f64,
) -> Result<Option<Vec<[f64; 3]>>, BadValue> {
    if topology.space.is_planar() && !coefficients.physics().has_capacity {
        return Ok(None);
    }
    let mut densities = vec![[0.0; 3]; topology.triangles.len()];
    parallel::try_each(chunks_mut(&mut densities), |(range, out)| {
        let points: Vec<DVec2> = range
            .clone()
            .flat_map(|k| three_points(triangle(k)))
            .collect();
        let inside =
            |k: usize| (THREE_POINTS * at_corners(values, topology.triangles[k])).to_array();
        let values: Vec<f64> = match coefficients.has_enthalpy() {
            true => range.clone().flat_map(inside).collect(),
            false => Vec::new(),
        };
        let zones = zones_of_points::<3>(topology.named_zones().get(range).unwrap_or_default());
        let out = out.as_flattened_mut();
        coefficients.checked_capacity(
            EvaluationPoints {
                positions: &points,
                values: &values,
                zones: &zones,
            },
            time,
            out,
        )?;
        out.iter_mut()
            .zip(points)
            .for_each(|(density, point)| *density *= topology.space.radial_weight(point));
        Ok(())
    })?;
    Ok(Some(densities))
}

/// The moments of that weight on each triangle, or `None` if it is 1.
pub fn density_moments(
    coefficients: &dyn Coefficients,
    topology: &Topology,
    vertices: &[DVec2],
    values: &[f64],
    time: f64,
) -> Result<Option<Vec<DVec3>>, BadValue> {
    let triangle = |k: usize| topology.corners(vertices, k);
    let moments = |densities: Vec<[f64; 3]>| {
        parallel::collect(densities.len(), |k| {
            THREE_POINTS * DVec3::from(densities[k]) * (triangle(k).signed_area() / 3.0)
        })
    };
    Ok(densities(coefficients, topology, triangle, values, time)?.map(moments))
}

/// The lumped masses ∫mφᵢ, with which Σ massᵢ·uᵢ = ∫mu.
pub fn lumped_masses<'a>(
    coefficients: &dyn Coefficients,
    topology: &'a Topology,
    vertices: &[DVec2],
    values: &[f64],
    time: f64,
) -> Result<Lumped<'a>, BadValue> {
    Ok(
        match density_moments(coefficients, topology, vertices, values, time)? {
            Some(moments) => Lumped::with_density(topology, &moments),
            None => Lumped::new(topology, vertices),
        },
    )
}
