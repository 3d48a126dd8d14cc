//! Data that the mesh or the step may not have seen.

use glam::{DVec2, DVec3};

use super::concern::{Concern, Cure, NEGLIGIBLE, percent, rounded};
use crate::algorithm::State;
use crate::fem::{self, Conditions, Loads, SourceQuadrature, Step};
use crate::formula::{Enclosure, Interval};
use crate::mesh::{Corner, Lumped, Range, Triangle};
use crate::parallel;
use crate::points::EvaluationPoints;
use crate::problem::{Coefficient, ConcernKind, Condition, Problem};

/// A datum is too narrow when the scheme has this share of it wrong.
const MISSED_SOURCE: f64 = 0.1;
const MISSED_INITIAL: f64 = 0.5;
/// The most halvings of an edge in the search for a peak of a boundary value.
const MOST_HALVINGS: usize = 40;

fn concern(finding: String, place: Option<DVec2>, cure: Option<Cure>) -> Concern {
    Concern::new(ConcernKind::Source, finding, place, cure)
}

fn is_thorough(problem: &Problem) -> bool {
    problem.settings.scheme.source_quadrature == SourceQuadrature::Thorough
}

pub fn unseen(datum: &Coefficient) -> Concern {
    concern(
        format!(
            "{} is 0 at every point tried, so it may be too narrow or too brief to see",
            datum.key
        ),
        None,
        None,
    )
}

pub fn brief(problem: &Problem, from: f64, to: f64) -> Option<Concern> {
    let (key, time) = problem.pulse_between(from, to)?;
    let finding = format!(
        "{key} has a pulse around t = {}, within the step from {} to {}, which is too long to see it",
        rounded(time),
        rounded(from),
        rounded(to)
    );
    Some(concern(finding, None, Cure::auto_or_shorter_steps(problem)))
}

/// Compares the source of the `step` just solved with a thorough integral of it.
pub fn narrow_source(problem: &Problem, loads: &Loads, step: &Step) -> Option<Concern> {
    let (equation, used) = (&problem.equation, &loads.source[..]);
    if is_thorough(problem) || equation.source_is_derived || !equation.source.depends_on_space() {
        return None;
    }
    let truth = fem::thorough_moments(step).ok()?;
    let size = |moments: &[DVec3]| {
        moments
            .iter()
            .map(|moments| moments.element_sum().abs())
            .sum::<f64>()
    };
    let (seen, whole) = (size(used), size(&truth));
    if (seen - whole).abs() <= MISSED_SOURCE * whole {
        return None;
    }
    let gap = |k: &usize| (truth[*k] - used[*k]).element_sum().abs();
    let worst = (0..truth.len()).max_by(|a, b| gap(a).total_cmp(&gap(b)))?;
    let finding = format!(
        "equation.source is too narrow for the mesh, whose points see {} of it",
        percent(seen / whole)
    );
    Some(concern(
        finding,
        Some(step.triangle(worst).centroid()),
        Cure::auto(problem),
    ))
}

pub fn narrow_initial(problem: &Problem, state: &State) -> Option<Concern> {
    let initial = &problem.equation.initial;
    if problem.settings.steady
        || !initial.depends_on_space()
        || initial.is_exact()
        || initial.uses_regions()
    {
        return None;
    }
    let (vertices, lumped) = (
        &state.vertices,
        Lumped::new(&state.topology, &state.vertices),
    );
    let values = problem.initial_values(&state.topology, vertices).ok()?;
    let (missed, means) = problem
        .missed_by_interpolation(&lumped, vertices, &values)
        .ok()?;
    if means.iter().chain(&values).all(|&value| value == 0.0) {
        return Some(unseen(initial));
    }
    let level = lumped.integral(&means) / state.topology.area;
    let whole = lumped.integral(
        &means
            .iter()
            .map(|mean| (mean - level).abs())
            .collect::<Vec<_>>(),
    );
    // A peak counts twice in `whole`: once above the mean, and once as all the rest below it.
    let share = 2.0 * missed.iter().sum::<f64>().abs() / whole;
    if !(share > MISSED_INITIAL && whole > 1e-12 * level.abs() * state.topology.area) {
        return None;
    }
    let worst = (0..missed.len()).max_by(|&a, &b| missed[a].abs().total_cmp(&missed[b].abs()))?;
    let finding = format!(
        "{} is too narrow for the mesh, whose vertices get {} of it wrong",
        initial.key,
        percent(share)
    );
    Some(concern(finding, Some(vertices[worst]), Cure::auto(problem)))
}

/// A coefficient with a peak or a trough that is narrower than the triangles, as a thin membrane does.
pub fn narrow_coefficient(problem: &Problem, state: &State, time: f64) -> Option<Concern> {
    let equation = &problem.equation;
    let data = equation.operator().chain([&equation.nonlinear_source]);
    let mut data =
        data.filter(|datum| datum.uses_position() && !datum.uses_fields() && !datum.uses_regions());
    data.find_map(|datum| {
        let is_diffusion = equation.diffusion[0].key == datum.key;
        let place = hidden_extremum(datum, is_diffusion, state, time)?;
        let finding = format!(
            "{} has a peak or a trough that is narrower than the triangles, and which the mesh misses. A thin layer of another material belongs in domain.regions",
            datum.key
        );
        Some(concern(finding, Some(place), None))
    })
}

/// A place where the `datum` is far from its values at the vertices around. It is taken in the middle
/// of the range of u.
fn hidden_extremum(
    datum: &Coefficient,
    is_diffusion: bool,
    state: &State,
    time: f64,
) -> Option<DVec2> {
    let (topology, range) = (&state.topology, Range::of(&state.values));
    let level = range.low.midpoint(range.high);
    let sample = |points: &[DVec2], out: &mut [f64]| {
        let levels = vec![level; points.len()];
        datum.sample(EvaluationPoints::at(points).with_values(&levels), time, out);
    };
    let mut values = vec![0.0; state.vertices.len()];
    sample(&state.vertices, &mut values);
    let whole = Range::of(&values);
    let around = parallel::collect(values.len(), |vertex| {
        let mut seen = Range::around(topology, &values, vertex);
        if is_diffusion {
            // A barrier is seen only where a whole triangle lies in it, and not just a vertex.
            let highest = |at: &Corner| {
                fem::at_corners(&values, topology.triangles[at.triangle as usize]).max_element()
            };
            seen.low = topology
                .star(vertex)
                .iter()
                .map(highest)
                .fold(f64::INFINITY, f64::min);
        }
        seen
    });
    let search = |k: usize, enclosure: &mut Enclosure| {
        let [a, b, c] = topology.triangles[k].map(|vertex| around[vertex as usize]);
        let seen = a.union(b).union(c);
        // A barrier is a D that is small beside its neighbours, whatever D is elsewhere.
        let unit = seen.width() + 0.5 * if is_diffusion { seen } else { whole }.size();
        let excess = |found: Interval| (found.high - seen.high).max(seen.low - found.low) - unit;
        let mut bound = |Triangle(corners): Triangle| {
            let [x, y] = [0, 1].map(|axis| Interval::spanning(corners.map(|corner| corner[axis])));
            excess(enclosure.over(x, y))
        };
        let mut triangle = topology.corners(&state.vertices, k);
        for _ in 0..MOST_HALVINGS {
            if bound(triangle) <= 0.0 {
                break;
            }
            let (centre, mut value) = (triangle.centroid(), [0.0]);
            sample(&[centre], &mut value);
            if excess(Interval::point(value[0])) > 0.0 {
                return Some(centre);
            }
            let [a, b, c] = triangle.0;
            let [ab, bc, ca] = [a.midpoint(b), b.midpoint(c), c.midpoint(a)];
            let quarters = [[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]].map(Triangle);
            let ranked = quarters.map(|quarter| (bound(quarter), quarter));
            triangle = ranked.into_iter().max_by(|a, b| a.0.total_cmp(&b.0))?.1;
        }
        None
    };
    let found = parallel::each(parallel::chunks(topology.triangles.len()), |mut range| {
        let mut enclosure = datum.during(Interval::point(time));
        enclosure.solution = Interval::point(level);
        range.find_map(|k| search(k, &mut enclosure))
    });
    found.into_iter().flatten().next()
}

/// A boundary value or flux with a peak between the points at which it is taken.
pub fn narrow_boundary(
    problem: &Problem,
    conditions: &Conditions,
    state: &State,
    time: f64,
) -> Option<Concern> {
    problem
        .boundary
        .conditions()
        .enumerate()
        .find_map(|(index, condition)| {
            let datum = condition
                .formula()
                .filter(|datum| datum.depends_on_space() && !datum.is_exact())
                .filter(|datum| !datum.uses_fields() && !datum.uses_regions())?;
            let ends = |&edge: &u32| {
                state.topology.boundary[edge as usize]
                    .vertices
                    .map(|vertex| state.vertices[vertex as usize])
            };
            let edges = conditions.edges(index).iter().map(ends);
            let seen = edges
                .clone()
                .flatten()
                .map(|point| datum.at(point, time))
                .fold(Range::EMPTY, Range::including);
            let excess = |found: Interval| (found.high - seen.high).max(seen.low - found.low);
            let mut enclosure = datum.during(Interval::point(time));
            let mut bound = |[a, b]: [DVec2; 2]| {
                excess(enclosure.over(
                    Interval::spanning([a.x, b.x]),
                    Interval::spanning([a.y, b.y]),
                ))
            };
            // Only a value has the units of u, and can be judged negligible beside it.
            let share = if matches!(condition, Condition::Value(_)) {
                NEGLIGIBLE
            } else {
                1e-9
            };
            let noise = (1e-9 * seen.size()).max(share * Range::of(&state.values).width());
            let least = 0.5 * seen.width() + noise;
            let peak = |mut edge: [DVec2; 2]| {
                for _ in 0..MOST_HALVINGS {
                    let middle = edge[0].midpoint(edge[1]);
                    if bound(edge) <= least {
                        break;
                    } else if excess(Interval::point(datum.at(middle, time))) > least {
                        return Some(middle);
                    }
                    let halves = [[edge[0], middle], [middle, edge[1]]];
                    edge = halves[usize::from(bound(halves[1]) > bound(halves[0]))];
                }
                None
            };
            let place = edges.into_iter().find_map(peak)?;
            let finding = format!(
                "{} has a peak between two vertices, which the mesh does not see",
                datum.key
            );
            Some(concern(finding, Some(place), None))
        })
}
