//! The nodes of a curved MFEM mesh: a finite element function, turned into VTK's evenly spaced nodes.

use std::collections::HashMap;
use std::f64::consts::PI;

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;
use glam::{DVec2, DVec3};

use crate::debugger::cells::{Basis, Element, MAX_DEGREE};
use crate::debugger::formats::dataset::{Dataset, MAX_POINTS};
use crate::debugger::formats::disk::excerpt;
use crate::debugger::formats::error::Fault;
use crate::debugger::formats::kind;
use crate::debugger::formats::scanner::Scanner;

/// Two cells' copies of a node are one point if they are closer than this share of a side. Those
/// at the two ends of a periodic mesh are not.
const SAME_PLACE: f64 = 1e-3;

/// An element of the mesh or of its boundary.
pub(super) struct Primitive {
    pub attribute: i64,
    pub kind: u8,
    pub vertices: Vec<u32>,
}

#[derive(Clone, Copy, PartialEq)]
enum Spacing {
    Lobatto,
    Legendre,
    Closed,
    Open,
    /// The values are control points.
    Positive,
}

pub(super) struct Nodes {
    degree: usize,
    spacing: Spacing,
    is_continuous: bool,
    vertex_count: usize,
    /// MFEM numbers edges as it meets them.
    edges: HashMap<[u32; 2], usize>,
    values: Vec<DVec3>,
}

/// A finite element collection's degree, spacing and continuity, from its name in capitals.
fn collection(name: &str) -> Option<(usize, Spacing, bool)> {
    let legacy = ["linear", "quadratic", "cubic"]
        .iter()
        .position(|old| name.eq_ignore_ascii_case(old));
    if let Some(index) = legacy {
        return Some((index + 1, Spacing::Closed, true));
    }
    if name == "QUADRATICPOS" {
        return Some((2, Spacing::Positive, true));
    }
    let (family, degree) = name.split_once("_2D_P")?;
    let spacing = match family {
        "H1" | "H1@G" | "L2_T1" => Spacing::Lobatto,
        "L2" | "L2_T0" => Spacing::Legendre,
        "H1POS" | "H1@P" | "L2_T2" => Spacing::Positive,
        "L2_T3" => Spacing::Open,
        "H1@U" | "L2_T4" => Spacing::Closed,
        _ => return None,
    };
    let degree = degree
        .parse()
        .ok()
        .filter(|degree| (1..=MAX_DEGREE).contains(degree))?;
    Some((degree.into(), spacing, family.starts_with("H1")))
}

impl Nodes {
    pub fn read(
        file: &mut Scanner,
        elements: &[Primitive],
        vertex_count: usize,
    ) -> Result<Self, Fault> {
        let is_flat =
            |element: &&Primitive| matches!(element.kind, kind::TRIANGLE | kind::QUADRILATERAL);
        if elements.iter().filter(is_flat).count() < elements.len() {
            return Err(Fault::three_dimensional(
                "it has elements that are not flat",
            ));
        }
        let _space = file.word()?;
        let mut setting = |key: &str| {
            let mut line = file.line()?;
            let found = line.take_until(|byte| byte == b':');
            if !found.trim_ascii().eq_ignore_ascii_case(key.as_bytes()) {
                return Err(file.unexpected(key, found));
            }
            line.take(1).map(|_| line)
        };
        let name = setting("FiniteElementCollection")?.word()?;
        let (degree, spacing, is_continuous) =
            collection(&String::from_utf8_lossy(name).to_ascii_uppercase()).ok_or_else(|| {
                Fault::unusable(format!(
                    "nodes of the kind `{}` are not read",
                    excerpt(name)
                ))
            })?;
        let dimension = setting("VDim")?.dimension()?;
        let is_interleaved = setting("Ordering")?.size()? == 1;

        let mut edges = HashMap::new();
        for element in elements {
            for side in 0..element.vertices.len() {
                let next = edges.len();
                edges.entry(undirected(ends(element, side))).or_insert(next);
            }
        }
        let mut nodes = Self {
            degree,
            spacing,
            is_continuous,
            vertex_count,
            edges,
            values: Vec::new(),
        };
        let own: usize = elements
            .iter()
            .map(|element| nodes.own_count(element))
            .sum();
        let count = file.fitting(
            own + if is_continuous {
                nodes.shared_count()
            } else {
                0
            },
            "nodes",
        )?;
        if count > MAX_POINTS {
            return Err(Fault::too_many("nodes"));
        }
        nodes.values = vec![DVec3::ZERO; count];
        for k in 0..count * dimension {
            let (node, axis) = if is_interleaved {
                (k / dimension, k % dimension)
            } else {
                (k % count, k / count)
            };
            nodes.values[node][axis] = file.real()?;
        }
        Ok(nodes)
    }

    fn shared_count(&self) -> usize {
        self.vertex_count + self.edges.len() * (self.degree - 1)
    }

    /// The values that belong to one element alone.
    fn own_count(&self, element: &Primitive) -> usize {
        let (p, corners) = (self.degree, element.vertices.len());
        let all = if corners == 3 {
            (p + 1) * (p + 2) / 2
        } else {
            (p + 1) * (p + 1)
        };
        if self.is_continuous {
            all - corners * p
        } else {
            all
        }
    }

    /// The number that a continuous function gives a node of an element's rim.
    fn shared_index(&self, element: &Primitive, node: usize) -> usize {
        let corners = element.vertices.len();
        let Some(rank) = node.checked_sub(corners) else {
            return element.vertices[node] as usize;
        };
        let inner = self.degree - 1;
        let (side, along) = (rank / inner, rank % inner);
        let [from, to] = ends(element, side);
        // VTK runs against the last two sides of a quadrilateral, and MFEM from the lower vertex.
        let is_reversed = (from > to) != (corners == 4 && side >= 2);
        let along = if is_reversed {
            inner - 1 - along
        } else {
            along
        };
        self.vertex_count + self.edges[&undirected([from, to])] * inner + along
    }

    pub fn add_cells(
        &self,
        elements: &[Primitive],
        boundary: &[Primitive],
        mesh: &mut Dataset,
    ) -> Result<(), Fault> {
        if let Some(vertex) = elements
            .iter()
            .flat_map(|e| &e.vertices)
            .find(|&&v| v as usize >= self.vertex_count)
        {
            return Err(Fault::damaged(format!(
                "an element names vertex {vertex}, which there is not"
            )));
        }
        // MFEM keeps 8 digits, which no longer shows in the nodes that are computed here.
        mesh.is_single = true;
        mesh.points = vec![DVec3::ZERO; self.vertex_count];
        let conversions = [3, 4].map(|corners| Conversion::new(self, corners));
        let mut copies = HashMap::<usize, Vec<u32>>::new();
        let mut lines = HashMap::new();
        let mut first_own = if self.is_continuous {
            self.shared_count()
        } else {
            0
        };
        for element in elements {
            let corners = element.vertices.len();
            let (conversion, rim) = (&conversions[corners - 3], corners * self.degree);
            let value = |node: usize| match self.is_continuous && node < rim {
                true => self.values[self.shared_index(element, node)],
                false => self.values[first_own + conversion.ranks[node]],
            };
            let places =
                conversion.apply(&(0..conversion.ranks.len()).map(value).collect::<Vec<_>>());
            first_own += self.own_count(element);

            let reach = SAME_PLACE * places[0].distance(places[1]);
            let mut points = Vec::new();
            for (node, &place) in places.iter().enumerate() {
                let mut unshared = Vec::new();
                let known = match node < rim {
                    true => copies.entry(self.shared_index(element, node)).or_default(),
                    false => &mut unshared,
                };
                let is_here = |&&point: &&u32| {
                    self.is_continuous || mesh.points[point as usize].distance(place) <= reach
                };
                if let Some(&point) = known.iter().take(4).find(is_here) {
                    points.push(point);
                    continue;
                }
                if node < corners && known.is_empty() {
                    mesh.points[element.vertices[node] as usize] = place;
                    known.push(element.vertices[node]);
                } else {
                    known.push(mesh.points.len() as u32);
                    mesh.add_point(place)?;
                }
                points.extend(known.last());
            }
            for side in 0..corners {
                lines.insert(
                    undirected(ends(element, side)),
                    [points[side], points[(side + 1) % corners]],
                );
            }
            mesh.add_cell(conversion.kind, points)?;
            mesh.label(element.attribute)?;
        }
        for line in boundary.iter().filter(|line| line.kind == kind::LINE) {
            if let Some(&points) = lines.get(&undirected(ends(line, 0))) {
                mesh.add_cell(kind::LINE, points)?;
                mesh.label(line.attribute)?;
            }
        }
        Ok(())
    }
}

fn ends(element: &Primitive, side: usize) -> [u32; 2] {
    [side, (side + 1) % element.vertices.len()].map(|corner| element.vertices[corner])
}

fn undirected([a, b]: [u32; 2]) -> [u32; 2] {
    [a.min(b), a.max(b)]
}

/// From MFEM's values of one shape of element to VTK's nodes.
struct Conversion {
    kind: u8,
    /// For each node in VTK's order, its place among the element's own values, which go row by row.
    ranks: Vec<usize>,
    /// `None` if the values are the nodes.
    matrix: Option<Mat<f64>>,
}

impl Conversion {
    fn new(nodes: &Nodes, corners: usize) -> Self {
        let (p, is_positive) = (nodes.degree, nodes.spacing == Spacing::Positive);
        let (element, kinds) = match corners {
            3 => (
                Element::Triangle(Basis::Lagrange, p as u8),
                [kind::LAGRANGE_TRIANGLE, kind::BEZIER_TRIANGLE],
            ),
            _ => (
                Element::Quadrilateral(Basis::Lagrange, [p as u8; 2]),
                [kind::LAGRANGE_QUADRILATERAL, kind::BEZIER_QUADRILATERAL],
            ),
        };
        let lattice = element.lattice();
        let own = &lattice[if nodes.is_continuous { corners * p } else { 0 }..];
        let rank = |&[i, j]: &[usize; 2]| {
            own.iter()
                .filter(|other| (other[1], other[0]) < (j, i))
                .count()
        };
        let line = places(nodes.spacing, p);
        let functions_at = |&[i, j]: &[usize; 2]| {
            let scale = if corners == 3 {
                line[i] + line[j] + line[p - i - j]
            } else {
                1.0
            };
            element.shape_functions(DVec2::new(line[i], line[j]) / scale)
        };
        let is_even = is_positive
            || nodes.spacing == Spacing::Closed
            || nodes.spacing == Spacing::Lobatto && p < 3;
        let matrix = (!is_even).then(|| {
            let rows: Vec<_> = lattice.iter().map(functions_at).collect();
            Mat::from_fn(rows.len(), rows.len(), |row, column| rows[row][column].0)
                .partial_piv_lu()
                .inverse()
        });
        Self {
            kind: kinds[usize::from(is_positive)],
            ranks: lattice.iter().map(rank).collect(),
            matrix,
        }
    }

    fn apply(&self, values: &[DVec3]) -> Vec<DVec3> {
        let Some(matrix) = &self.matrix else {
            return values.to_vec();
        };
        let node = |row| {
            let terms = values
                .iter()
                .enumerate()
                .map(|(k, value)| matrix[(row, k)] * (value - values[0]));
            values[0] + terms.sum::<DVec3>()
        };
        (0..values.len()).map(node).collect()
    }
}

/// The `degree + 1` places along [0, 1].
fn places(spacing: Spacing, degree: usize) -> Vec<f64> {
    const NEWTON_STEPS: usize = 20;
    let n = degree as f64;
    // The Legendre polynomial of an order, and that of the order below.
    let legendre = |order: usize, x: f64| {
        (1..order)
            .map(|k| k as f64)
            .fold((x, 1.0), |(own, below), k| {
                (((2.0 * k + 1.0) * x * own - k * below) / (k + 1.0), own)
            })
    };
    let root = |guess: f64, step: &dyn Fn(f64) -> f64| {
        0.5 + 0.5 * (0..NEWTON_STEPS).fold(guess, |x, _| x - step(x))
    };
    let place = |k: f64| match spacing {
        Spacing::Closed | Spacing::Positive => k / n,
        Spacing::Open => (k + 1.0) / (n + 2.0),
        Spacing::Lobatto => root(-(PI * k / n).cos(), &|x| {
            let (own, below) = legendre(degree, x);
            (x * own - below) / ((n + 1.0) * own)
        }),
        Spacing::Legendre => root(-(PI * (k + 0.75) / (n + 1.5)).cos(), &|x| {
            let (own, below) = legendre(degree + 1, x);
            own * (x * x - 1.0) / ((n + 1.0) * (x * own - below))
        }),
    };
    (0..=degree).map(|k| place(k as f64)).collect()
}
