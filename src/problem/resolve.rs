//! Reads the settings from their keys.

use std::str::FromStr;

use super::choices::{ConcernKind, IntegratorKind, Motion};
use super::error::CaseError;
use super::formulas::{EPSILON, Formulas};
use super::keys::key;
use super::kind::{Kind, is_word};
use super::settings::Settings;
use super::value::{formula_text, number};
use crate::fem::{ElementSize, Integrator, SchemeSettings};
use crate::motion::{ExtensionSettings, MoverSettings};

/// About as many steps as a run takes when they choose themselves.
const TYPICAL_STEPS: f64 = 100.0;

impl Settings {
    pub(super) fn read(formulas: &mut Formulas) -> Result<Self, CaseError> {
        let (steady, is_line) = (formulas.keys.is_steady(), formulas.keys.is_line());
        let rounds = formulas.count("mesh.rounds")?;
        let (end, given_dt, theta) = if steady {
            (rounds as f64, Some(1.0), 1.0)
        } else {
            (
                formulas.number("time.end")?,
                formulas.number_or_auto("time.dt")?,
                formulas.number("time.theta")?,
            )
        };
        let tolerance = given_dt
            .is_none()
            .then(|| formulas.number("time.tolerance"))
            .transpose()?;
        let asks_for_theta = formulas.keys.get("time.theta").is_some()
            && formulas.keys.get("scheme.integrator").is_none();
        let integrator = match formulas.choice("scheme.integrator")? {
            _ if steady => Integrator::Steady,
            IntegratorKind::Sdirk if !asks_for_theta => Integrator::Sdirk,
            IntegratorKind::Sdirk | IntegratorKind::Theta => Integrator::Theta(theta),
        };
        let (motion, reconnect) = match (
            formulas.choice("mesh.motion")?,
            formulas.flag("mesh.reconnect")?,
        ) {
            (Motion::Follow, false) => (Motion::Mmpde, false),
            (Motion::Prescribed, _) => (Motion::Prescribed, false),
            others => others,
        };
        let (stiffening, poisson) = (
            formulas.number("mesh.stiffening")?,
            formulas.number("mesh.poisson")?,
        );
        let extension = match motion.extension() {
            Some(equation) => ExtensionSettings {
                equation,
                is_incremental: formulas.flag("mesh.incremental")?,
                stiffening,
                poisson,
            },
            None => ExtensionSettings::CARRYING,
        };
        let states_walls = formulas
            .keys
            .iter()
            .any(|(key, _)| key.starts_with("walls."));
        Ok(Self {
            has_walls: states_walls && !steady && motion != Motion::Prescribed,
            extension,
            stiffening,
            poisson,
            epsilon: formulas.within_limits(EPSILON, formulas.epsilon)?,
            dt: given_dt.unwrap_or(end / TYPICAL_STEPS),
            tolerance,
            end,
            theta,
            steady,
            is_line,
            method: formulas.keys.method(),
            motion,
            reconnect,
            transfer: formulas.choice("scheme.transfer")?,
            metric: formulas.choice("mesh.metric")?,
            intensity: formulas.number_or_auto("mesh.intensity")?,
            gamma: formulas.number_or_auto("mesh.gamma")?,
            smoothing: formulas.count("mesh.smoothing")?,
            initial_rounds: formulas.count("mesh.initial_rounds")?,
            iterations: formulas.count("mesh.iterations")?,
            rounds,
            flow: (formulas.keys.get("flow.model"))
                .map(|_| formulas.choice("flow.model"))
                .transpose()?,
            verify: formulas.flag("scheme.verify")?,
            accepted: formulas.accepted_concerns()?,
            limiter: formulas.choice("scheme.limiter")?,
            scheme: SchemeSettings {
                integrator,
                tau_limit: f64::INFINITY,
                usual_step: given_dt.unwrap_or(0.2 * end * tolerance.unwrap_or(1.0).sqrt()),
                is_corrected: false,
                extrapolation: 1.0,
                least_size: 0.0,
                stabilization: formulas.choice("scheme.stabilization")?,
                // On a line, the length along the flow is the cell's.
                element_size: match is_line {
                    true => ElementSize::Streamline,
                    false => formulas.choice("scheme.element_size")?,
                },
                crosswind: match is_line {
                    true => 0.0,
                    false => formulas.number("scheme.crosswind")?,
                },
                source_quadrature: formulas.choice("scheme.source_quadrature")?,
                k_term: formulas.flag("scheme.k_term")?,
                tau: formulas.choice("scheme.tau")?,
                tau_scale: formulas.number("scheme.tau_scale")?,
            },
            mover: MoverSettings {
                alpha: formulas.number("mesh.alpha")?,
                p: formulas.number("mesh.p")?,
                substeps: formulas.count("mesh.substeps")?,
                formulation: formulas.choice("mesh.formulation")?,
                guard: formulas.flag("mesh.guard")?,
            },
        })
    }
}

impl Formulas<'_> {
    fn number(&mut self, name: &str) -> Result<f64, CaseError> {
        let value = self.keys.required(name)?;
        let number = number(&value).map_or_else(|| self.constant(name, None, &value), Ok)?;
        self.within_limits(name, number)
    }

    fn within_limits(&self, name: &str, number: f64) -> Result<f64, CaseError> {
        let Some(Kind::Number(limits) | Kind::NumberOrAuto(limits)) = key(name).map(|key| key.kind)
        else {
            unreachable!("{name} is declared as a number");
        };
        limits
            .check(number)
            .map_err(|message| self.keys.error(name, message))
    }

    pub(super) fn number_or_auto(&mut self, name: &str) -> Result<Option<f64>, CaseError> {
        if is_word(&self.keys.required(name)?, "auto") {
            Ok(None)
        } else {
            self.number(name).map(Some)
        }
    }

    fn count(&self, name: &str) -> Result<usize, CaseError> {
        Ok(self
            .keys
            .required(name)?
            .as_integer()
            .expect("a checked count") as usize)
    }

    fn accepted_concerns(&self) -> Result<Vec<ConcernKind>, CaseError> {
        let names = self.keys.get("accept").and_then(|list| list.as_array());
        let blame = |error: CaseError| self.keys.error("accept", error.message);
        let kinds = names.into_iter().flatten().map(formula_text);
        kinds.map(|name| name.parse().map_err(blame)).collect()
    }

    fn flag(&self, name: &str) -> Result<bool, CaseError> {
        Ok(self.keys.required(name)?.as_bool().expect("a checked flag"))
    }

    pub(super) fn choice<T: FromStr<Err = CaseError>>(&self, name: &str) -> Result<T, CaseError> {
        formula_text(&self.keys.required(name)?).parse()
    }
}
