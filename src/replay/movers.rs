//! Which movers are tried.

use std::sync::LazyLock;

use serde::{Serialize, Serializer};
use toml::Value;

use crate::files::case;
use crate::motion::{ExtensionSettings, Formulation, MoverSettings};
use crate::problem::{Case, CaseError, Change, Motion, constant, literal};

const MOTION: &str = "mesh.motion";
const INCREMENTAL: &str = "mesh.incremental";
const STIFFENING: &str = "mesh.stiffening";
const POISSON: &str = "mesh.poisson";
const RECONNECT: &str = "mesh.reconnect";
const ALPHA: &str = "mesh.alpha";
const P: &str = "mesh.p";
const FORMULATION: &str = "mesh.formulation";
const KEYS: [&str; 8] = [
    MOTION,
    INCREMENTAL,
    STIFFENING,
    POISSON,
    RECONNECT,
    ALPHA,
    P,
    FORMULATION,
];

/// The case that states nothing.
static DEFAULTS: LazyLock<Case> =
    LazyLock::new(|| case::parse("", None).expect("an empty case is valid"));

/// More than this are a slip.
const MOST_MOVERS: usize = 1000;

/// One way for the inside to follow the boundary.
#[derive(Clone, Debug, PartialEq)]
pub struct MoverChoice {
    pub motion: Motion,
    /// Under the mesh equation, it is what carries the mesh along first.
    pub extension: ExtensionSettings,
    pub reconnect: bool,
    pub(super) equation: MoverSettings,
    /// The keys that have an effect, with their values.
    settings: Vec<(&'static str, Value)>,
}

impl Serialize for MoverChoice {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.settings.iter().map(|(key, value)| (key, value)))
    }
}

fn refusal(key: &str, message: impl Into<String>) -> CaseError {
    CaseError {
        key: Some(key.to_owned()),
        ..CaseError::new(message)
    }
}

/// Each extension, whole and incremental, with and without stiffening; both forms of the mesh equation; and reconnection.
fn usual() -> Vec<Change> {
    let extensions = Motion::ALL.iter().filter(|own| own.extension().is_some());
    let mut all = Vec::new();
    for motion in extensions {
        for (is_incremental, stiffening) in [(false, 0), (false, 1), (true, 0), (true, 1)] {
            let change = Change::one(MOTION, motion.name()).and(INCREMENTAL, is_incremental);
            all.push(change.and(STIFFENING, stiffening));
        }
    }
    for formulation in [Formulation::Xi, Formulation::X] {
        all.push(Change::one(MOTION, Motion::Mmpde.name()).and(FORMULATION, formulation.name()));
    }
    all.push(Change::one(MOTION, Motion::Laplace.name()).and(RECONNECT, true));
    all
}

impl MoverChoice {
    /// One for each way to take a change from every list of `alternatives`. Unless those name
    /// `mesh.motion`, they are made to each of the usual movers.
    pub fn all(alternatives: &[Vec<Change>]) -> Result<Vec<Self>, CaseError> {
        let changes = alternatives.iter().flatten();
        let named: Vec<&str> = changes.flat_map(Change::iter).map(|own| own.0).collect();
        if let Some(key) = named.iter().find(|key| !KEYS.contains(key)) {
            let message = format!("a replay takes only {}", KEYS.join(", "));
            return Err(refusal(key, message));
        }
        let first = (!named.contains(&MOTION)).then(usual);
        let mut cases = vec![DEFAULTS.clone()];
        for list in first.iter().chain(alternatives) {
            if cases.len() * list.len() > MOST_MOVERS {
                let message = format!("a replay tries at most {MOST_MOVERS} movers");
                return Err(CaseError::new(message));
            }
            let changed = (cases.iter()).flat_map(|case| list.iter().map(|own| case.with(own)));
            cases = changed.collect::<Result<_, _>>()?;
        }
        let mut all = Vec::<Self>::new();
        for case in &cases {
            let choice = Self::of(case)?;
            if all.iter().all(|known| known.settings != choice.settings) {
                all.push(choice);
            }
        }
        let is_used = |key: &&&str| {
            all.iter()
                .flat_map(|own| &own.settings)
                .any(|own| own.0 == **key)
        };
        match named.iter().find(|key| !is_used(key)) {
            Some(key) => Err(refusal(key, "has no effect on the movers that are tried")),
            None => Ok(all),
        }
    }

    fn of(case: &Case) -> Result<Self, CaseError> {
        let value = |key: &str| case.value(key).ok_or_else(|| refusal(key, "needs a value"));
        let flag = |key: &str| Ok::<_, CaseError>(value(key)?.as_bool() == Some(true));
        let number = |key: &str| {
            let number = constant(&value(key)?).map_err(|fault| refusal(key, fault))?;
            // The value of a formula has yet to be held to the key's range.
            case.with(&Change::one(key, number)).map(|_| number)
        };
        let name = value(MOTION)?;
        let motion = (Motion::ALL.iter().copied())
            .filter(|own| !matches!(own, Motion::Prescribed | Motion::Follow))
            .find(|own| Some(own.name()) == name.as_str());
        let motion = motion.ok_or_else(|| {
            let choices = "laplace, springs, elastic, biharmonic, mmpde or fixed";
            refusal(
                MOTION,
                format!("a replay has no solution and no map to follow; use {choices}"),
            )
        })?;
        let (reconnect, mut extension) = (flag(RECONNECT)?, ExtensionSettings::CARRYING);
        let (alpha, p) = (number(ALPHA)?, number(P)?);
        let form = value(FORMULATION)?;
        let formulation = ([Formulation::Xi, Formulation::X].into_iter())
            .find(|own| Some(own.name()) == form.as_str())
            .ok_or_else(|| {
                refusal(
                    FORMULATION,
                    "a replay has no time step to be explicit in; use xi or x",
                )
            })?;
        let mut settings = vec![(MOTION, name)];
        if let Some(equation) = motion.extension() {
            extension = ExtensionSettings {
                equation,
                is_incremental: flag(INCREMENTAL)?,
                stiffening: number(STIFFENING)?,
                poisson: number(POISSON)?,
            };
            settings.push((INCREMENTAL, extension.is_incremental.into()));
            settings.push((STIFFENING, extension.stiffening.into()));
        }
        settings.extend((motion == Motion::Elastic).then(|| (POISSON, extension.poisson.into())));
        settings.extend((motion == Motion::Mmpde || reconnect).then(|| (ALPHA, alpha.into())));
        settings.extend((motion == Motion::Mmpde).then(|| (P, p.into())));
        settings.extend((motion == Motion::Mmpde).then_some((FORMULATION, form)));
        settings.push((RECONNECT, reconnect.into()));
        Ok(Self {
            motion,
            extension,
            reconnect,
            equation: MoverSettings {
                alpha,
                p,
                formulation,
                substeps: 1,
                guard: true,
            },
            settings,
        })
    }

    /// The settings that are not at their defaults, after the motion itself.
    fn unusual(&self) -> impl Iterator<Item = &(&'static str, Value)> {
        let is_usual = |key: &str, value: &Value| {
            DEFAULTS.value(key).is_some_and(|usual| {
                usual == *value || constant(&usual).is_ok_and(|own| Some(own) == value.as_float())
            })
        };
        (self.settings.iter()).filter(move |(key, value)| *key == MOTION || !is_usual(key, value))
    }

    /// As "elastic, incremental, stiffening 1".
    pub fn name(&self) -> String {
        let mut words = vec![self.motion.name().to_owned()];
        if self.motion.extension().is_some() {
            let way = if self.extension.is_incremental {
                "incremental"
            } else {
                "whole"
            };
            words.extend([
                way.to_owned(),
                format!("stiffening {}", self.extension.stiffening),
            ]);
        }
        words.extend(self.unusual().filter_map(|(key, value)| match *key {
            POISSON => Some(format!("ν = {value}")),
            ALPHA => Some(format!("α = {value}")),
            P => Some(format!("p = {value}")),
            FORMULATION => Some("x form".to_owned()),
            RECONNECT => Some("reconnecting".to_owned()),
            _ => None,
        }));
        words.join(", ")
    }

    /// The `--set` options that choose it.
    pub fn options(&self) -> String {
        let option = |(key, value): &(&str, Value)| match value.as_str() {
            Some(word) => format!("--set {key}={word}"),
            None => format!("--set {key}={}", literal(value)),
        };
        Vec::from_iter(self.unusual().map(option)).join(" ")
    }
}
