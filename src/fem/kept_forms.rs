//! The element matrices of a still mesh, as far as its right-hand side needs them. Reading them
//! is most of the cost of assembling that, so nothing else is kept.

use glam::DMat3;

use super::coefficients::{BadValue, Physics};
use super::step::Step;
use super::terms::Terms;
use super::weak_form::{Forms, UNIT_MASS};
use crate::parallel::{self, chunks_mut, chunks_or_none};

#[derive(Default)]
pub struct KeptForms {
    /// The area and the test functions.
    tests: Vec<(f64, DMat3)>,
    /// Empty if m and the depth are 1.
    masses: Vec<DMat3>,
    /// Transport and diffusion. Empty if they act only on the new values.
    operators: Vec<[DMat3; 2]>,
}

impl KeptForms {
    /// It fills the balance's `terms` too, unless that is empty.
    pub fn of(step: &Step, terms: &mut [Terms]) -> Result<Self, BadValue> {
        let count = step.topology.triangles.len();
        let count_if = |is_needed: bool| if is_needed { count } else { 0 };
        let is_plain =
            step.coefficients.physics() == Physics::PLAIN && step.topology.space.is_planar();
        let is_explicit = step.weights().explicit != 0.0;
        let mut kept = Self {
            tests: vec![(0.0, DMat3::ZERO); count],
            masses: vec![DMat3::ZERO; count_if(!is_plain)],
            operators: vec![[DMat3::ZERO; 2]; count_if(is_explicit)],
        };
        let parts = chunks_mut(&mut kept.tests)
            .zip(chunks_or_none(&mut kept.masses))
            .zip(chunks_or_none(&mut kept.operators).zip(chunks_or_none(terms)));
        parallel::try_each(parts, |(((range, tests), masses), (operators, terms))| {
            step.elements(!terms.is_empty(), range.clone(), |triangle, element| {
                let (k, forms) = (triangle - range.start, Forms::of(element, step.settings));
                tests[k] = (forms.area, forms.test);
                if let Some(mass) = masses.get_mut(k) {
                    *mass = forms.mass;
                }
                if let Some(operator) = operators.get_mut(k) {
                    *operator = [forms.transport, forms.diffusion];
                }
                if let Some(terms) = terms.get_mut(k) {
                    *terms = Terms::of(element);
                }
            })
        })?;
        Ok(kept)
    }

    pub fn is_empty(&self) -> bool {
        self.tests.is_empty()
    }

    #[inline(always)]
    pub fn on(&self, triangle: usize) -> Forms {
        let (area, test) = self.tests[triangle];
        let [transport, diffusion] = *self.operators.get(triangle).unwrap_or(&[DMat3::ZERO; 2]);
        Forms {
            area,
            test,
            mass: *self.masses.get(triangle).unwrap_or(&UNIT_MASS),
            transport,
            diffusion,
        }
    }
}
