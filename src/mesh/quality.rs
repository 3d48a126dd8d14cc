//! How well shaped the triangles are, in the plane and in a metric.

use glam::DVec2;
use serde::Serialize;

use super::{Topology, Triangle};
use crate::tensor::Sym2;

/// One number for each triangle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Measure {
    /// Signed.
    Area,
    /// 1 for an equilateral triangle, else more.
    Aspect,
    /// In degrees.
    MinAngle,
    /// In degrees.
    MaxAngle,
    /// The area in the metric over the mean of all: 1 everywhere on an equidistributed mesh.
    Equidistribution,
    /// 1 for a triangle that is equilateral in the metric, else more.
    Alignment,
}

/// The worst of each measure over a mesh. Angles are in degrees.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Quality {
    pub min_area: f64,
    pub max_aspect: f64,
    pub min_angle: f64,
    pub max_angle: f64,
    pub equidistribution: Option<f64>,
    pub alignment: Option<f64>,
}

/// The worst of each measure. `metric` is given at the vertices.
pub fn worst(topology: &Topology, vertices: &[DVec2], metric: Option<&[Sym2]>) -> Quality {
    let (mut min_area, mut max_aspect) = (f64::INFINITY, 1.0_f64);
    // Cotangents fall as angles grow, so two arctangents serve the whole mesh.
    let (mut low_cotangent, mut high_cotangent) = (f64::INFINITY, f64::NEG_INFINITY);
    for triangle in triangles(topology, vertices) {
        let area = triangle.signed_area();
        min_area = min_area.min(area);
        max_aspect = max_aspect.max(triangle.aspect());
        for product in triangle.corner_products() {
            let cotangent = product / (2.0 * area.abs());
            low_cotangent = low_cotangent.min(cotangent);
            high_cotangent = high_cotangent.max(cotangent);
        }
    }
    let largest = |measure| {
        per_triangle(measure, topology, vertices, metric)?
            .into_iter()
            .reduce(f64::max)
    };
    Quality {
        min_area,
        max_aspect,
        min_angle: 1.0_f64.atan2(high_cotangent).to_degrees(),
        max_angle: 1.0_f64.atan2(low_cotangent).to_degrees(),
        equidistribution: largest(Measure::Equidistribution),
        alignment: largest(Measure::Alignment),
    }
}

/// A measure of every triangle, or `None` if it needs a metric and there is none.
pub fn per_triangle(
    measure: Measure,
    topology: &Topology,
    vertices: &[DVec2],
    metric: Option<&[Sym2]>,
) -> Option<Vec<f64>> {
    let each = triangles(topology, vertices);
    let angle = |triangle: Triangle, pick: fn(f64, f64) -> f64| {
        let [a, b, c] = triangle.angles();
        pick(pick(a, b), c).to_degrees()
    };
    Some(match measure {
        Measure::Area => each.map(Triangle::signed_area).collect(),
        Measure::Aspect => each.map(Triangle::aspect).collect(),
        Measure::MinAngle => each.map(|triangle| angle(triangle, f64::min)).collect(),
        Measure::MaxAngle => each.map(|triangle| angle(triangle, f64::max)).collect(),
        Measure::Alignment => each
            .zip(averaged(topology, metric?))
            .map(|(triangle, metric)| triangle.alignment(metric))
            .collect(),
        Measure::Equidistribution => {
            let mut sizes: Vec<f64> = each
                .zip(averaged(topology, metric?))
                .map(|(triangle, metric)| triangle.signed_area().abs() * metric.det().sqrt())
                .collect();
            let mean = sizes.iter().sum::<f64>() / sizes.len() as f64;
            sizes.iter_mut().for_each(|size| *size /= mean);
            sizes
        }
    })
}

fn triangles(topology: &Topology, vertices: &[DVec2]) -> impl Iterator<Item = Triangle> {
    topology
        .triangles
        .iter()
        .map(|&triangle| Triangle::of(vertices, triangle))
}

/// M_K, the mean of the metric over each triangle.
fn averaged(topology: &Topology, metric: &[Sym2]) -> impl Iterator<Item = Sym2> {
    topology.triangles.iter().map(|triangle| {
        let [a, b, c] = triangle.map(|vertex| metric[vertex as usize]);
        (a + b + c) * (1.0 / 3.0)
    })
}
