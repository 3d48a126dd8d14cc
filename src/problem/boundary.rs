//! The condition on each named part of the boundary.

use super::address::Address;
use super::equation::Coefficient;
use super::error::{CaseError, alternatives, shortened};
use super::formulas::{EXACT, Formulas};
use super::kind::is_word;
use crate::fem::Prescribed;
use crate::mesh::{BoundaryEdge, Topology};

/// The part that stands for every edge with no entry of its own.
const DEFAULT: &str = "default";

/// What holds on an edge of the boundary.
#[derive(Clone, Debug)]
pub enum Condition {
    /// u is given.
    Value(Coefficient),
    /// εD∇u·n is given, with n the outward normal.
    Flux(Coefficient),
    /// εD∇u·n is that of the exact solution.
    ExactFlux,
    /// (εD∇u − bu)·n is given, or is that of the exact solution.
    TotalFlux(Coefficient),
    ExactTotalFlux,
}

/// The names of the lines of a mesh.
#[derive(Clone, Debug)]
pub(super) struct LineNames {
    /// The parts of the boundary, and those of them that are periodic sides or lie on the axis.
    pub parts: Vec<String>,
    pub seams: Vec<String>,
    pub on_axis: Vec<String>,
    pub inner: Vec<String>,
}

impl LineNames {
    pub fn of(topology: &Topology) -> Self {
        let wholly = |holds: &dyn Fn(&BoundaryEdge) -> bool| {
            let mut all = vec![true; topology.part_names.len()];
            let others = topology.boundary.iter().filter(|edge| !holds(edge));
            others
                .flat_map(|edge| &edge.parts)
                .for_each(|&part| all[part as usize] = false);
            topology
                .part_names
                .iter()
                .zip(all)
                .filter(|(_, all)| *all)
                .map(|(name, _)| name.clone())
                .collect()
        };
        Self {
            parts: topology.part_names.clone(),
            seams: wholly(&|edge| topology.is_seam(edge)),
            on_axis: wholly(&|edge| topology.is_on_axis(edge)),
            inner: topology.inner_names.clone(),
        }
    }
}

impl Condition {
    pub fn formula(&self) -> Option<&Coefficient> {
        match self {
            Self::Value(given) | Self::Flux(given) | Self::TotalFlux(given) => Some(given),
            Self::ExactFlux | Self::ExactTotalFlux => None,
        }
    }

    pub fn prescribed(&self) -> Prescribed {
        match self {
            Self::Value(_) => Prescribed::Value,
            Self::Flux(_) | Self::ExactFlux => Prescribed::Flux,
            Self::TotalFlux(_) | Self::ExactTotalFlux => Prescribed::TotalFlux,
        }
    }
}

/// The boundary conditions, by the names of the mesh's parts.
#[derive(Clone, Debug)]
pub struct Boundary {
    /// For every edge that is in none of the named parts.
    pub default: Condition,
    /// Whether that is 0 only because the case gives neither it nor an exact solution.
    pub default_is_assumed: bool,
    /// In order of name, so that the order of keys in a file never changes a result.
    pub named: Vec<(String, Condition)>,
}

impl Boundary {
    /// The named ones, then the default.
    pub fn conditions(&self) -> impl Iterator<Item = &Condition> {
        self.named
            .iter()
            .map(|named| &named.1)
            .chain([&self.default])
    }

    pub fn formulas(&self) -> impl Iterator<Item = &Coefficient> {
        self.conditions().filter_map(Condition::formula)
    }

    pub(super) fn read(formulas: &mut Formulas, names: &LineNames) -> Result<Self, CaseError> {
        let (part_names, inner_names) = (&names.parts, &names.inner);
        let keys = formulas.keys;
        let exact = formulas.optional(EXACT)?;
        let mut default = Condition::Value(match exact {
            Some(u) => formulas.coefficient(EXACT, u)?,
            None => {
                let zero = formulas.graph.constant(0.0);
                formulas.coefficient("boundary.default.value", zero)?
            }
        });
        let (mut named, mut default_is_assumed) = (Vec::new(), exact.is_none());
        for (address, key, value) in keys.addressed() {
            let (Address::Value(part) | Address::Flux(part) | Address::TotalFlux(part)) = address
            else {
                continue;
            };
            if part != DEFAULT && !part_names.iter().any(|name| name == part) {
                let names: Vec<_> = part_names
                    .iter()
                    .map(String::as_str)
                    .chain([DEFAULT])
                    .collect();
                let (name, rest) = (
                    shortened(part),
                    alternatives(part, "boundary names", &names),
                );
                let message = if inner_names.iter().any(|inner| inner == part) {
                    format!("`{name}` is a line inside the domain, not a boundary{rest}")
                } else {
                    format!("the domain has no boundary named `{name}`{rest}")
                };
                return Err(keys.error(key, message));
            }
            if names.seams.iter().any(|seam| seam == part) {
                let message = format!(
                    "`{part}` is a periodic side, and so takes no condition; remove this, or change domain.periodic"
                );
                return Err(keys.error(key, message));
            }
            let parsed = formulas.parse(key, None, value)?;
            let is_exact = is_word(value, "exact") && exact.is_some();
            let condition = match address {
                Address::Value(_) => Condition::Value(formulas.coefficient(key, parsed)?),
                Address::Flux(_) if is_exact => Condition::ExactFlux,
                Address::Flux(_) => Condition::Flux(formulas.using_solution(key, parsed)?),
                _ if is_exact => Condition::ExactTotalFlux,
                _ => Condition::TotalFlux(formulas.using_solution(key, parsed)?),
            };
            match part {
                DEFAULT => (default, default_is_assumed) = (condition, false),
                _ => named.push((part.to_owned(), condition)),
            }
        }
        named.sort_by(|a, b| a.0.cmp(&b.0));
        Ok(Self {
            default,
            default_is_assumed,
            named,
        })
    }
}
