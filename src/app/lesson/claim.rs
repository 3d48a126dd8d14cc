//! What a lesson says of its runs, in a form that can be checked: `overshoot[2] < 0.1 * overshoot[1]`.

use std::collections::HashMap;
use std::convert::Infallible;
use std::sync::Arc;

use super::figure::{Figure, written};
use super::read::{assignments, named_and_bracketed, run_index};
use super::{Lesson, Step};
use crate::files;
use crate::problem::{Case, CaseError, Change, shortened};
use crate::simulation::outcome::{self, Ending};
use crate::simulation::{Frame, Stop};

/// Two values this close, relative to their size, are equal.
const EQUAL: f64 = 1e-9;

pub struct Claim {
    line: usize,
    text: String,
    /// At least two, with a relation between each and the next.
    terms: Vec<Term>,
    relations: Vec<Relation>,
}

#[derive(Clone, Copy)]
enum Relation {
    Below,
    Equal,
    Above,
}

/// A number, or a multiple of a figure.
struct Term {
    factor: f64,
    reading: Option<Reading>,
}

/// A figure of the last frame of a run, which may start with other settings than the step's.
struct Reading {
    figure: Figure,
    run: usize,
    change: Change,
}

/// How one claim came out.
#[derive(serde::Serialize)]
pub struct Verdict {
    pub line: usize,
    pub claim: String,
    /// The claim with numbers for its terms.
    pub measured: String,
    pub holds: bool,
}

impl Claim {
    pub fn parse(text: &str, line: usize, runs: usize) -> Result<Claim, String> {
        let mut relations = Vec::new();
        let mut depth = 0_isize;
        let is_relation = |sign| {
            depth += isize::from(sign == '[') - isize::from(sign == ']');
            let relation = Relation::of(sign).filter(|_| depth == 0);
            relations.extend(relation);
            relation.is_some()
        };
        let terms = text.split(is_relation).map(|term| Term::parse(term, runs));
        let terms = terms.collect::<Result<Vec<_>, _>>()?;
        if relations.is_empty() || terms.iter().all(|term| term.reading.is_none()) {
            return Err("a claim compares a figure by <, > or =, as in `overshoot < 0.01`".into());
        }
        Ok(Claim {
            line,
            text: text.to_owned(),
            terms,
            relations,
        })
    }

    /// The case behind each term that has one.
    pub fn cases(&self, step: &Step) -> Result<Vec<Option<Case>>, CaseError> {
        let case = |reading: &Reading| step.case_of(reading.run)?.with(&reading.change);
        let terms = self.terms.iter();
        terms
            .map(|term| term.reading.as_ref().map(case).transpose())
            .collect()
    }

    fn judge(&self, step: &Step, ends: &mut Ends) -> Result<Verdict, CaseError> {
        let mut values = Vec::new();
        for (term, case) in self.terms.iter().zip(self.cases(step)?) {
            let value = match term.reading.as_ref().zip(case) {
                Some((reading, case)) => reading.figure.of(ends.of(case)?),
                None => Some(1.0),
            };
            values.push(value.map(|value| term.factor * value));
        }
        let (mut measured, mut holds) = (written(values[0]), true);
        for (pair, relation) in values.windows(2).zip(&self.relations) {
            measured += &format!(" {} {}", relation.sign(), written(pair[1]));
            holds &= matches!(*pair, [Some(left), Some(right)] if relation.holds(left, right));
        }
        Ok(Verdict {
            line: self.line,
            claim: self.text.clone(),
            measured,
            holds,
        })
    }
}

impl Relation {
    fn of(sign: char) -> Option<Relation> {
        [Relation::Below, Relation::Equal, Relation::Above]
            .into_iter()
            .find(|relation| relation.sign() == sign)
    }

    fn sign(self) -> char {
        match self {
            Relation::Below => '<',
            Relation::Equal => '=',
            Relation::Above => '>',
        }
    }

    fn holds(self, left: f64, right: f64) -> bool {
        match self {
            Relation::Below => left < right,
            Relation::Equal => (left - right).abs() <= EQUAL * left.abs().min(right.abs()),
            Relation::Above => left > right,
        }
    }
}

impl Term {
    fn parse(text: &str, runs: usize) -> Result<Term, String> {
        let text = text.trim();
        let number = |text: &str| text.trim().replace('−', "-").parse::<f64>().ok();
        if text.is_empty() {
            return Err("each <, > or = needs a number or a figure on both sides".into());
        }
        if let Some(factor) = number(text) {
            let reading = None;
            return Ok(Term { factor, reading });
        }
        let multiple = text.split_once('*');
        let multiple = multiple.and_then(|(factor, rest)| Some((number(factor)?, rest)));
        let (factor, text) = multiple.unwrap_or((1.0, text));
        let (name, inside) = named_and_bracketed(text)?;
        if name.contains(['*', '+', '/', ' ']) {
            let name = shortened(name);
            return Err(format!(
                "`{name}` is not a number, a figure, or a number * a figure"
            ));
        }
        let (run, changes) = match inside.split_once(';').unwrap_or((inside, "")) {
            (first, _) if first.contains('=') => ("", inside),
            parts => parts,
        };
        let reading = Some(Reading {
            figure: Figure::named(name)?,
            run: run_index(run, runs)?,
            change: assignments(changes).map_err(|error| error.to_string())?,
        });
        Ok(Term { factor, reading })
    }
}

/// The last frame of each case that has been run, by the case's keys.
#[derive(Default)]
struct Ends(HashMap<String, Arc<Frame>>);

impl Ends {
    /// A run may end in a tangle, but in no other failure.
    fn of(&mut self, case: Case) -> Result<&Frame, CaseError> {
        let keys = format!("{} {:?}", case.name(), case.iter().collect::<Vec<_>>());
        if !self.0.contains_key(&keys) {
            let setup = files::case::prepare(case)?;
            let Ok(outcome) = outcome::run(&setup, &|| false, |_| Ok::<(), Infallible>(()));
            let frame = match (outcome.ending, outcome.last) {
                (Ending::Stopped(Stop::Tangled(frame)), _) => frame,
                (Ending::Stopped(Stop::BadInput(error)), _) => return Err(error),
                (Ending::Stopped(stop), _) => return Err(CaseError::new(stop.to_string())),
                (_, last) => last.expect("a run that is not cancelled has a frame"),
            };
            self.0.insert(keys.clone(), frame);
        }
        Ok(&self.0[&keys])
    }
}

impl Lesson {
    /// Runs every step to its end, and judges every claim. A number that a step quotes but that
    /// its run does not have is an error.
    pub fn check(&self) -> Result<Vec<Verdict>, CaseError> {
        let mut ends = Ends::default();
        let mut verdicts = Vec::new();
        for step in &self.steps {
            let blame = |error| self.blame(step.line_of(&error), error);
            for run in 0..step.run_count() {
                let frame = ends.of(step.case_of(run).map_err(blame)?).map_err(blame)?;
                let mut quotes = step.quotes().into_iter().filter(|quote| quote.run == run);
                if let Some(quote) = quotes.find(|quote| quote.figure.of(frame).is_none()) {
                    let (name, run) = (quote.figure.name, run + 1);
                    let message = format!("this step shows `{name}`, but run {run} has none");
                    return Err(blame(CaseError::new(message)));
                }
            }
            for claim in &step.claims {
                let verdict = claim.judge(step, &mut ends);
                verdicts.push(verdict.map_err(|error| self.blame(claim.line, error))?);
            }
        }
        Ok(verdicts)
    }
}
