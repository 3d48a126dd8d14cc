//! A reaction that cancels the hat function in the test function of SGS or GLS.

use super::concern::{Concern, Cure, rounded};
use crate::fem::{Stabilization, Step};
use crate::problem::{Change, ConcernKind};

/// The share of the hat function that may cancel. Errors grow as one over the share that is left,
/// and a τ just short of h/(2‖b‖) is as bad as that itself.
const MOST_CANCELLED: f64 = 0.9;

/// SGS tests the residual with (1 − τc)φ + τb·∇φ, and GLS with (1 + τc)φ + τb·∇φ. Both are unstable
/// where the weight of φ is not positive.
pub fn too_strong(step: &Step) -> Option<Concern> {
    let (name, sign, rule) = match step.settings.stabilization {
        Stabilization::Sgs => ("SGS", 1.0, "below 1"),
        Stabilization::Gls => ("GLS", -1.0, "above -1"),
        _ => return None,
    };
    let reactions = step.map_elements(|element| {
        let mean = element.reaction.element_sum() / 3.0;
        (mean, element.triangle.centroid())
    });
    let (product, place) = (step.stabilizers().ok()?.into_iter().zip(reactions.ok()?))
        .map(|(stabilizer, (reaction, place))| (stabilizer.tau * reaction, place))
        .max_by(|a, b| (sign * a.0).total_cmp(&(sign * b.0)))?;
    (sign * product > MOST_CANCELLED).then(|| {
        let finding = format!(
            "{name} is stable only while τc stays well {rule}, but the reaction makes it {}",
            rounded(product)
        );
        let cure = Cure {
            label: "Set scheme.stabilization to \"supg\"".to_owned(),
            change: Change::one("scheme.stabilization", Stabilization::Supg),
        };
        Concern::new(ConcernKind::Reaction, finding, Some(place), Some(cure))
    })
}
