//! The enthalpy H = ∫m du, which is what is conserved when the capacity m uses u.

use glam::{DVec2, DVec3};

use super::coefficients::{BadValue, Coefficients};
use super::panels::{Panels, PointList};
use crate::fem::integration::quadrature::{THREE_POINTS, three_points};
use crate::fem::solve::assembly::at_corners;
use crate::mesh::{Range, Space, Topology, Triangle};
use crate::parallel;
use crate::points::EvaluationPoints;

/// Besides one in each material, this many triangles are searched for data that are rough in u.
const SITES: usize = 8;

/// The panels of the data on a mesh, for values in and around a `range`.
pub fn panels_on(
    coefficients: &dyn Coefficients,
    topology: &Topology,
    vertices: &[DVec2],
    range: Range,
    time: f64,
) -> Panels {
    coefficients.panels(sites(topology, vertices).points(), range, time)
}

fn sites(topology: &Topology, vertices: &[DVec2]) -> PointList {
    let (count, zones) = (topology.triangles.len(), topology.named_zones());
    let mut chosen: Vec<usize> = (0..count).step_by(count.div_ceil(SITES)).collect();
    for (k, zone) in zones.iter().enumerate() {
        if chosen.iter().rev().all(|&other| zones[other] != *zone) {
            chosen.push(k);
        }
    }
    let mut sites = PointList::default();
    for k in chosen {
        sites.push(
            topology.corners(vertices, k).centroid(),
            zones.get(k).copied(),
            0.0,
        );
    }
    sites
}

/// The centroid of each of some triangles three times, with the `values` at its corners.
pub fn corner_points(
    topology: &Topology,
    triangles: std::ops::Range<usize>,
    triangle: impl Fn(usize) -> Triangle,
    values: &[f64],
) -> PointList {
    let mut list = PointList::default();
    for k in triangles {
        let (centroid, zone) = (
            triangle(k).centroid(),
            topology.named_zones().get(k).copied(),
        );
        for vertex in topology.triangles[k] {
            list.push(centroid, zone, values[vertex as usize]);
        }
    }
    list
}

/// ∫φᵢ on a triangle, with 2πx in a body of revolution.
pub fn hat_integrals(space: Space, triangle: Triangle) -> DVec3 {
    let weights = three_points(triangle).map(|point| space.radial_weight(point));
    THREE_POINTS * DVec3::from(weights) * (triangle.signed_area() / 3.0)
}

/// Measures ∫H, with H linear on each triangle.
pub struct Enthalpy<'a> {
    coefficients: &'a dyn Coefficients,
    panels: Panels,
    time: f64,
    range: Range,
    /// The place and the zone at which H grows most over that range.
    site: (DVec2, Option<u32>),
}

impl<'a> Enthalpy<'a> {
    /// For values in a `range`. `None` unless m uses u.
    pub fn new(
        coefficients: &'a dyn Coefficients,
        topology: &Topology,
        range: impl FnOnce() -> Range,
        time: f64,
    ) -> Option<Self> {
        let range = coefficients.has_enthalpy().then(range)?;
        let mut sites = sites(topology, &topology.reference);
        let panels = coefficients.panels(sites.points(), range, time);
        sites.values.fill(range.high);
        let capacity = |points: EvaluationPoints, out: &mut [f64]| {
            coefficients.checked_capacity(points, time, out)
        };
        let rises = panels
            .integrals(sites.points(), |_| range.low, capacity)
            .unwrap_or_default();
        let most = (0..rises.len())
            .max_by(|&a, &b| rises[a].total_cmp(&rises[b]))
            .unwrap_or(0);
        Some(Self {
            site: (
                sites.points().positions[most],
                sites.points().zones.get(most).copied(),
            ),
            coefficients,
            panels,
            time,
            range,
        })
    }

    fn capacity(&self, points: EvaluationPoints, out: &mut [f64]) -> Result<(), BadValue> {
        self.coefficients.checked_capacity(points, self.time, out)
    }

    fn at_site(&self, values: &[f64]) -> PointList {
        let mut list = PointList::default();
        values
            .iter()
            .for_each(|&value| list.push(self.site.0, self.site.1, value));
        list
    }

    /// H of each of the `values`, in one material. It is these that are mixed when u is moved about,
    /// since a slight change of u may melt a vertex whole.
    pub fn levels(&self, values: &[f64]) -> Result<Vec<f64>, BadValue> {
        self.panels
            .primitives(self.at_site(values).points(), |points, out| {
                self.capacity(points, out)
            })
    }

    /// The levels of the breaks between panels, in ascending order, if m or D is steep on any.
    pub fn borders(&self) -> Result<Vec<f64>, BadValue> {
        let Range { low, high } = self.range;
        match self.panels.between(low, high) {
            breaks if breaks.is_empty() || self.panels.fronts.is_empty() => Ok(Vec::new()),
            breaks => self.levels(breaks),
        }
    }

    /// The inverse of [`Enthalpy::levels`], by Newton's method within each panel.
    pub fn values(&self, levels: &[f64]) -> Result<Vec<f64>, BadValue> {
        const ITERATIONS: usize = 3;
        let Range { low, high } = self.range;
        let ends = [&[low], self.panels.between(low, high), &[high]].concat();
        let heights = self.levels(&ends)?;
        let panel = |level: f64| heights[1..ends.len() - 1].partition_point(|&own| own < level);
        let within = |k: usize, value: f64| value.max(ends[k]).min(ends[k + 1]);
        let on_chord = |&level: &f64| {
            let k = panel(level);
            within(
                k,
                ends[k]
                    + (level - heights[k]) / (heights[k + 1] - heights[k])
                        * (ends[k + 1] - ends[k]),
            )
        };
        let mut values: Vec<f64> = levels.iter().map(on_chord).collect();
        let mut slopes = vec![0.0; levels.len()];
        for _ in 0..ITERATIONS {
            let (found, list) = (self.levels(&values)?, self.at_site(&values));
            self.capacity(list.points(), &mut slopes)?;
            for (k, value) in values.iter_mut().enumerate() {
                *value = within(
                    panel(levels[k]),
                    *value + (levels[k] - found[k]) / slopes[k],
                );
            }
        }
        Ok(values)
    }

    pub fn integral(
        &self,
        topology: &Topology,
        vertices: &[DVec2],
        values: &[f64],
    ) -> Result<f64, BadValue> {
        let triangle = |k: usize| topology.corners(vertices, k);
        let capacity = |points: EvaluationPoints, out: &mut [f64]| self.capacity(points, out);
        if self.panels.is_uniform {
            let all = self
                .panels
                .primitives(EvaluationPoints::at(vertices).with_values(values), capacity)?;
            let on = |k: usize| {
                hat_integrals(topology.space, triangle(k))
                    .dot(at_corners(&all, topology.triangles[k]))
            };
            return Ok(parallel::sum(topology.triangles.len(), on));
        }
        let parts = parallel::try_each(parallel::chunks(topology.triangles.len()), |own| {
            let corners = corner_points(topology, own.clone(), triangle, values);
            let enthalpies =
                self.panels
                    .integrals(corners.points(), |_| self.panels.origin, capacity)?;
            let on = |(k, own): (usize, &[f64])| {
                hat_integrals(topology.space, triangle(k)).dot(DVec3::from_slice(own))
            };
            Ok::<f64, BadValue>(own.zip(enthalpies.chunks(3)).map(on).sum())
        })?;
        Ok(parts.iter().sum())
    }
}
