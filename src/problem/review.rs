//! Slips that the solver would not notice: keys that do nothing, and sliders that make no sense.

use std::collections::HashSet;

use toml::Value;

use super::address::Address;
use super::case::Case;
use super::choices::Limiter;
use super::entries::Entries;
use super::error::{CaseError, alternatives};
use super::gesture::Gesture;
use super::keys::keys;
use super::kind::Kind;
use super::origin::Origin;
use super::schedule::Scheduled;
use super::settings::Settings;
use super::value::number;
use crate::mesh::Space;

const MOTION: &str = "mesh.motion";
const MAP: &str = "mesh.map";

/// Refuses a slider that has no parameter or runs backward.
pub(super) fn check_sliders(keys: &Entries) -> Result<(), CaseError> {
    for (address, key, _) in keys.addressed() {
        let Address::SliderEnd(name) = address else {
            continue;
        };
        let field = |field| {
            keys.get(&format!("parameters.{name}{field}"))
                .and_then(number)
        };
        match (field(""), field(".min"), field(".max")) {
            (None, ..) => return Err(keys.error(key, "the parameter has no `value`")),
            (_, Some(min), Some(max)) if min >= max => {
                return Err(keys.error(
                    key,
                    format!("`min` must be below `max`, but they are {min:?} and {max:?}"),
                ));
            }
            _ => {}
        }
    }
    Ok(())
}

/// What the case states to no effect.
pub(super) fn warnings(
    case: &Case,
    settings: &Settings,
    end: f64,
) -> Result<Vec<String>, CaseError> {
    let mut warnings = unused(case)?;
    let from_file = |key| matches!(case.start.origin(key), Some(Origin::Line(_)));
    for key in keys() {
        // A file may well hold keys for other methods, and a schedule may bring a key into use.
        let asked_for =
            case.start.origin(key.name) == Some(Origin::Option) && case.schedule.is_empty();
        let contradicts = from_file(key.name)
            && match key.name.split_once('.') {
                Some(("time", _)) => settings.steady && from_file("time.steady"),
                Some(("flow", _)) => true,
                _ => false,
            };
        if let Some(reason) = key.idle(settings).filter(|_| asked_for || contradicts) {
            warnings.push(
                case.blame(key.name, format!("has no effect. {reason}"))
                    .to_string(),
            );
        }
    }
    for (key, _) in case.iter().filter(|(key, _)| {
        matches!(
            case.start.origin(key),
            Some(Origin::Option | Origin::Override)
        )
    }) {
        let undoes = |next: &&Scheduled| {
            let mut entries = next.change.entries.iter();
            let is_held = entries.any(|entry| entry.key == key && entry.origin == Origin::Option);
            next.is_due(end) && next.change.undoes(key) && !is_held
        };
        if let Some(next) = case.schedule().find(undoes) {
            let message = format!(
                "the override holds only until the case's change at {:?}",
                next.at
            );
            warnings.push(case.blame(key, message).to_string());
        }
    }
    let picks_motion =
        case.get(MOTION).is_some() || case.schedule().any(|next| next.change.undoes(MOTION));
    if case.get(MAP).is_some() && !picks_motion {
        let message = format!(
            "is not used: the method {} moves the mesh in its own way, unless {MOTION} is \"prescribed\"",
            settings.method
        );
        warnings.push(case.blame(MAP, message).to_string());
    }
    if let Some(wall) = case.walls().first().filter(|_| !settings.has_walls) {
        let message = match settings.steady {
            true => "is not used: in a steady problem nothing moves",
            false => "is not used: under a prescribed motion, mesh.map moves the boundary too",
        };
        let key = format!("walls.{wall}");
        warnings.push(case.blame(&key, message.to_owned()).to_string());
    } else if settings.motion.extension().is_some() && !settings.has_walls {
        let message = "follows the walls, but [walls] moves none, so the mesh stays where it is";
        warnings.push(case.blame(MOTION, message.to_owned()).to_string());
    }
    if settings.limiter == Limiter::Fct && case.space() != Space::default() {
        let message =
            "fct needs a plane with no periodic sides, so the limiter repair is used in its place";
        warnings.push(case.blame("scheme.limiter", message.to_owned()).to_string());
    }
    if let Some(late) = case.schedule().find(|next| !next.is_due(end)) {
        let message = format!("the change at {:?} comes after the end of the run", late.at);
        warnings.push(case.blame("changes", message).to_string());
    }
    Ok(warnings)
}

/// A warning for each parameter or definition that no formula ever uses. One that `--set` adds
/// is an error, as it can only be a misspelling.
fn unused(case: &Case) -> Result<Vec<String>, CaseError> {
    let scheduled = || {
        case.schedule()
            .flat_map(|scheduled| &scheduled.change.entries)
    };
    let start = case
        .iter()
        .map(|(key, value)| (key, value, case.start.origin(key)));
    let all: Vec<_> = start
        .chain(scheduled().map(|entry| (entry.key.as_str(), &entry.value, Some(entry.origin))))
        .collect();

    let words = used_words(case);
    let name_of = |key| match Address::of(key)? {
        Address::Parameter(name) | Address::Definition(name) => Some(name),
        _ => None,
    };
    let mut warned = HashSet::new();
    let mut warnings = Vec::new();
    for &(key, _, origin) in &all {
        let Some(name) = name_of(key).filter(|name| !words.contains(name) && warned.insert(*name))
        else {
            continue;
        };
        let fault = |advice: &str| {
            case.start
                .source
                .error(key, origin, format!("no formula uses it{advice}"))
        };
        if origin == Some(Origin::Option) {
            let used = case
                .iter()
                .filter_map(|(key, _)| name_of(key))
                .filter(|name| words.contains(name));
            return Err(fault(&alternatives(
                name,
                "names in use",
                &used.collect::<Vec<_>>(),
            )));
        }
        warnings.push(fault("").to_string());
    }
    Ok(warnings)
}

impl Case {
    /// The dotted keys of the parameters that no formula ever uses.
    pub fn unused_parameters(&self) -> Vec<String> {
        let words = used_words(self);
        let unused = self.start.addressed().filter(
            |(address, ..)| matches!(address, Address::Parameter(name) if !words.contains(name)),
        );
        unused.map(|(_, key, _)| key.to_owned()).collect()
    }
}

/// Whatever may be a name in a formula of the case, its changes included.
fn used_words(case: &Case) -> HashSet<&str> {
    let mut words = HashSet::new();
    for (key, value) in case
        .iter()
        .chain(case.schedule().flat_map(|next| next.change.iter()))
    {
        if Address::of(key)
            .is_some_and(|address| !matches!(address.kind(), Kind::Text | Kind::Choice(_)))
        {
            collect_words(value, &mut words);
        }
    }
    for gesture in case.schedule().flat_map(|next| next.change.gestures()) {
        if let Gesture::Add(formula) = gesture {
            words.extend(super::value::words(formula));
        }
    }
    words
}

fn collect_words<'a>(value: &'a Value, words: &mut HashSet<&'a str>) {
    match value {
        Value::String(text) => words.extend(super::value::words(text)),
        Value::Array(items) => items.iter().for_each(|item| collect_words(item, words)),
        Value::Table(table) => table.values().for_each(|item| collect_words(item, words)),
        _ => {}
    }
}
