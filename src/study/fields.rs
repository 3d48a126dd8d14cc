//! The single values of a study's row, under their dotted names.

use serde_json::Value;

use super::sweep::Trial;
use crate::simulation::summary::Status;

/// In the order of the JSON. Lists of other things than numbers are left out.
#[derive(Clone)]
pub struct Fields {
    pub(super) values: Vec<(String, Value)>,
    is_finished: bool,
}

/// Whether the list of this name holds numbers, or lists of them.
fn is_numbered(name: &str) -> bool {
    matches!(name, "probes" | "probe_estimates") || name.starts_with("flow.")
}

impl Fields {
    pub fn of(row: &Trial) -> Self {
        let mut fields = Self {
            values: Vec::new(),
            is_finished: row.summary.status == Status::Finished,
        };
        fields.add(
            "",
            serde_json::to_value(row).expect("a row has only names for keys"),
        );
        fields
    }

    fn add(&mut self, name: &str, value: Value) {
        match (name, value) {
            ("settings", _) | ("tangle" | "dmp", Value::Null) => {}
            (_, Value::Array(values)) if is_numbered(name) => {
                for (index, value) in values.into_iter().enumerate() {
                    self.add(&format!("{name}.{index}"), value);
                }
            }
            (_, Value::Array(_)) => {}
            (_, Value::Object(fields)) => {
                for (field, value) in fields {
                    self.add(format!("{name}.{field}").trim_start_matches('.'), value);
                }
            }
            (_, single) => self.values.push((name.to_owned(), single)),
        }
    }

    /// The fields that are numbers, or would be if they applied.
    pub fn numeric(&self) -> impl Iterator<Item = &str> + Clone {
        let numeric = self
            .values
            .iter()
            .filter(|(_, value)| value.is_number() || value.is_null());
        numeric.map(|(name, _)| name.as_str())
    }

    /// A run that stopped early has none, as its figures are of another time.
    pub fn number(&self, name: &str) -> Option<f64> {
        let (_, value) = self.values.iter().find(|(own, _)| own == name)?;
        value.as_f64().filter(|_| self.is_finished)
    }

    /// The estimated error of a probe or of a boundary part's inflow, if the run was verified.
    pub fn error_of(&self, name: &str) -> Option<f64> {
        let homes = [
            ("probes.", "probe_estimates."),
            ("balance.boundary.", "balance_estimates."),
        ];
        homes.into_iter().find_map(|(own, estimates)| {
            self.number(&format!("{estimates}{}", name.strip_prefix(own)?))
        })
    }
}
