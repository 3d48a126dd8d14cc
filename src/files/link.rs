//! Links: what follows the `#` of an address names a case or a lesson, or holds a whole case.
//!
//! Anyone can send one, so it has a case file's limits, and may name no file.

use std::borrow::Cow;
use std::io::Read;
use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use flate2::Compression;
use flate2::read::{ZlibDecoder, ZlibEncoder};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use super::case::{self, MAX_BYTES};
use super::fields;
use crate::problem::{Case, CaseError, Change, alternatives, literal, shortened};

/// The longest address that Firefox opens; other browsers allow more.
const LONGEST: usize = 1 << 20;
const FIELDS: [&str; 7] = ["case", "lesson", "text", "toml", "step", "set", "compare"];
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'=');

#[derive(Clone)]
pub enum Subject {
    Case(Case),
    Lesson {
        source: LessonSource,
        /// Counted from 0.
        step: usize,
        /// What was made of the step's own case.
        explored: Option<Case>,
    },
}

#[derive(Clone)]
pub enum LessonSource {
    /// By its name.
    Bundled(String),
    /// The whole of one's own.
    Text(String),
}

#[derive(Clone)]
pub struct Link {
    pub subject: Subject,
    pub settings: Vec<Change>,
    /// A key, and its value in each of the runs that stand side by side.
    pub compared: Option<(String, Vec<toml::Value>)>,
}

/// Whether `text` is meant as a link, rather than as the name of a file or a case.
pub fn is_link(text: &str) -> bool {
    let text = text.trim();
    let has_field = |(_, fields): (&str, &str)| {
        let name = fields.split_once('=');
        name.is_some_and(|(name, _)| FIELDS.contains(&name))
    };
    ["#", "http://", "https://"]
        .iter()
        .any(|start| text.starts_with(start))
        || text.split_once('#').is_some_and(has_field)
}

impl Link {
    /// Reads a whole address, or its part from the `#`. One with no subject opens the usual case.
    pub fn parse(address: &str) -> Result<Link, CaseError> {
        if address.len() > LONGEST {
            return Err(CaseError::new("it is longer than the limit of 1 MiB"));
        }
        let (_, fields) = address.trim().split_once('#').unwrap_or_default();
        let (mut case, mut lesson, mut step, mut settings) = (None, None, None, Vec::new());
        let mut compared: Option<(String, Vec<toml::Value>)> = None;
        for field in fields.split('&').filter(|field| !field.is_empty()) {
            let (name, value) = field.split_once('=').unwrap_or((field, ""));
            let value: Cow<str> = percent_decode_str(value).decode_utf8_lossy();
            match name {
                "case" | "toml" if case.is_some() => {
                    return Err(CaseError::new("it names more than one case"));
                }
                "lesson" | "text" if lesson.is_some() => {
                    return Err(CaseError::new("it names more than one lesson"));
                }
                "case" => case = Some(bundled_case(&value)?),
                "toml" => case = Some(case::parse(&unpacked(&value, "case")?, None)?),
                "lesson" => lesson = Some(LessonSource::Bundled(value.into_owned())),
                "text" => lesson = Some(LessonSource::Text(unpacked(&value, "lesson")?)),
                "step" => step = Some(step_index(&value)?),
                "set" => settings.push(Change::parse(&value)?),
                "compare" => {
                    for (key, value) in Change::parse(&value)?.iter() {
                        let (common, values) = compared.get_or_insert((key.to_owned(), Vec::new()));
                        if common != key {
                            return Err(CaseError::new("its runs must differ in one key"));
                        }
                        values.push(value.clone());
                    }
                }
                _ => return Err(unknown("field", name, &FIELDS)),
            }
        }
        let subject = match (lesson, step) {
            (Some(_), _) if compared.is_some() => {
                return Err(CaseError::new("`compare` is for a case, not a lesson"));
            }
            (Some(source), step) => Subject::Lesson {
                source,
                step: step.unwrap_or(0),
                explored: case,
            },
            (None, Some(_)) => return Err(CaseError::new("`step` is for a lesson, not a case")),
            (None, None) => Subject::Case(case.unwrap_or_else(|| case::opening().case())),
        };
        Ok(Link {
            subject,
            settings,
            compared,
        })
    }

    /// A case with this link's settings.
    pub fn applied_to(&self, case: &Case) -> Result<Case, CaseError> {
        let mut settings = self.settings.iter();
        let case = settings.try_fold(case.clone(), |case, change| case.with(change))?;
        refuse_files(&case)?;
        if let Some((key, values)) = &self.compared {
            for value in values {
                refuse_files(&case.with(&Change::one(key, value.clone()))?)?;
            }
        }
        Ok(case)
    }

    /// The link as an address at `site`, which may be empty.
    pub fn address(&self, site: &str) -> Result<String, CaseError> {
        let mut address = site.split('#').next().unwrap_or_default().to_owned();
        address += &match &self.subject {
            Subject::Case(case) => format!("#{}", case_field(case)?),
            Subject::Lesson {
                source,
                step,
                explored,
            } => {
                let mut fields = vec![match source {
                    LessonSource::Bundled(name) => format!("#lesson={name}"),
                    LessonSource::Text(text) => format!("#text={}", packed(text.as_bytes())),
                }];
                fields.extend((*step > 0).then(|| format!("step={}", step + 1)));
                fields.extend(explored.as_ref().map(case_field).transpose()?);
                fields.join("&")
            }
        };
        let set = self.settings.iter().flat_map(Change::iter);
        let compared = (self.compared.iter())
            .flat_map(|(key, values)| values.iter().map(move |value| ("compare", (&**key, value))));
        for (field, (key, value)) in set.map(|entry| ("set", entry)).chain(compared) {
            let text = format!("{key}={}", literal(value));
            address += &format!("&{field}={}", utf8_percent_encode(&text, ESCAPED));
        }
        match address.len() <= LONGEST {
            true => Ok(address),
            false => Err(CaseError::new("it would pass the limit of 1 MiB")),
        }
    }
}

/// The case of a bundled name or in a link, for which no file is touched.
pub fn case_without_files(name_or_link: &str) -> Result<Case, CaseError> {
    if !is_link(name_or_link) {
        return bundled_case(name_or_link);
    }
    let link = Link::parse(name_or_link)?;
    match &link.subject {
        Subject::Case(case) => link.applied_to(case),
        Subject::Lesson { .. } => Err(CaseError::new("the link is to a lesson, not a case")),
    }
}

/// The error for a name that is none of `known`.
pub fn unknown(kind: &str, name: &str, known: &[&str]) -> CaseError {
    let name = shortened(name);
    let advice = alternatives(&name, &format!("{kind}s"), known);
    CaseError::new(format!("there is no {kind} `{name}`{advice}"))
}

fn bundled_case(name: &str) -> Result<Case, CaseError> {
    let mut cases = case::bundled().iter();
    let names: Vec<&str> = cases.clone().map(|case| case.name).collect();
    let found = cases.find(|case| case.name.eq_ignore_ascii_case(name));
    Ok(found.ok_or_else(|| unknown("case", name, &names))?.case())
}

fn step_index(number: &str) -> Result<usize, CaseError> {
    let index = number.parse().ok().and_then(|n: usize| n.checked_sub(1));
    index.ok_or_else(|| CaseError::new("`step` must be a whole number from 1"))
}

/// Opening a file would let a stranger choose what is read, on a network drive too.
pub fn refuse_files(case: &Case) -> Result<(), CaseError> {
    // The name is judged first, since even asking whether a path exists may reach the network.
    let is_built_in =
        |path: &Path| path.file_name() == Some(path.as_os_str()) && fields::bundled(path).is_some();
    let mut fields = case.field_files()?.into_iter();
    let field = fields.find(|field| !is_built_in(&field.path));
    let mesh = case.get("domain.file").map(|_| "domain.file".to_owned());
    match mesh.or(field.map(|field| field.key("file"))) {
        Some(key) => Err(CaseError::new(format!(
            "`{}` names a file, which a link cannot hold",
            shortened(&key)
        ))),
        None => Ok(()),
    }
}

/// The field of a link that gives this case.
pub fn case_field(case: &Case) -> Result<String, CaseError> {
    refuse_files(case)?;
    let text = case::to_toml(case, false);
    if bundled_case(case.name()).is_ok_and(|bundled| case::to_toml(&bundled, false) == text) {
        return Ok(format!("case={}", case.name().to_lowercase()));
    }
    Ok(format!("toml={}", packed(text.as_bytes())))
}

fn packed(text: impl Read) -> String {
    let mut bytes = Vec::new();
    ZlibEncoder::new(text, Compression::default())
        .read_to_end(&mut bytes)
        .expect("it is all in memory");
    URL_SAFE_NO_PAD.encode(bytes)
}

fn unpacked(field: &str, what: &str) -> Result<String, CaseError> {
    let damaged = || {
        CaseError::new(format!(
            "the {what} in it is damaged; it may have been cut short"
        ))
    };
    let bytes = URL_SAFE_NO_PAD.decode(field.trim_end_matches('='));
    let mut text = Vec::new();
    ZlibDecoder::new(&bytes.map_err(|_| damaged())?[..])
        .take(MAX_BYTES as u64 + 1)
        .read_to_end(&mut text)
        .map_err(|_| damaged())?;
    Ok(String::from_utf8_lossy(&text).into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn case_at(address: &str) -> Result<Case, CaseError> {
        let link = Link::parse(address)?;
        match &link.subject {
            Subject::Case(case) => link.applied_to(case),
            Subject::Lesson { .. } => panic!("{address} names a lesson"),
        }
    }

    fn address_of(case: Case) -> Result<String, CaseError> {
        let link = Link {
            subject: Subject::Case(case),
            settings: Vec::new(),
            compared: None,
        };
        link.address("https://example.org/course/#case=fold")
    }

    fn refusal(address: &str) -> String {
        case_at(address).map(drop).unwrap_err().to_string()
    }

    #[test]
    fn settings_apply_in_order_and_a_plus_stays_a_plus() {
        let case =
            case_at("#case=Hemker&set=mesh.alpha=0.1&set=mesh.alpha%3D0.2&set=title=a+b%26c");
        let case = case.unwrap();
        assert_eq!((case.name(), case.title()), ("hemker", "a+b&c"));
        assert_eq!(case.get("mesh.alpha"), Some(&0.2.into()));
        assert_eq!(case_at("https://example.org/").unwrap().name(), "stirring");
    }

    #[test]
    fn an_edited_case_comes_back_to_the_last_bit() {
        let text = "title = \"Température <b>&#\"\nequation = { epsilon = 0.30000000000000004, velocity = [1, 0] }\n\
                    time = { end = 1, dt = 0.1 }\n[[changes]]\nat = 0.5\nadd = \"x*y\"\n";
        let edited = case::parse(text, None).unwrap();
        let address = address_of(edited.clone()).unwrap();
        assert!(address.starts_with("https://example.org/course/#toml="));
        let back = case_at(&address).unwrap();
        assert_eq!(case::to_toml(&back, false), case::to_toml(&edited, false));
        let plain = address_of(case::open("hump").unwrap()).unwrap();
        assert_eq!(plain, "https://example.org/course/#case=hump");
    }

    #[test]
    fn a_lesson_and_a_comparison_are_written_as_they_are_read() {
        for address in [
            "#lesson=supg&step=3&set=equation.epsilon=0.01",
            "#case=hump&compare=mesh.alpha=0.1&compare=mesh.alpha=0.25",
        ] {
            assert_eq!(Link::parse(address).unwrap().address("").unwrap(), address);
        }
    }

    #[test]
    fn a_bad_link_says_what_is_wrong() {
        let whole = format!("#toml={}", packed(case::opening().text.as_bytes()));
        for (address, words) in [
            ("#case=hemkr", "did you mean `hemker`"),
            ("#case=../Cargo.toml", "there is no case"),
            ("#cse=hump", "did you mean `case`"),
            ("#case=hump&case=fold", "more than one"),
            ("#case=hump&step=2", "is for a lesson"),
            ("#lesson=supg&step=0", "from 1"),
            ("#set=mesh.alpha=7", "mesh.alpha"),
            ("#set=alpha", "KEY=VALUE"),
            ("#compare=mesh.alpha=0.1&compare=time.dt=1", "one key"),
            ("#toml=!!", "damaged"),
            (&whole[..6 + 200], "cut short"),
            (&"#set=title=x".repeat(100_000), "limit of 1 MiB"),
        ] {
            assert!(refusal(address).contains(words), "{}", refusal(address));
        }
    }

    #[test]
    fn the_limit_of_a_case_holds_after_decompression() {
        let spaces = std::io::repeat(b' ').take(MAX_BYTES as u64 + 4096);
        assert!(refusal(&format!("#toml={}", packed(spaces))).contains("64 MiB"));
    }

    #[test]
    fn a_link_neither_opens_a_file_nor_pretends_to_hold_one() {
        let text = "domain.file = \"a.msh\"\nequation = { epsilon = 1, velocity = [1, 0] }\ntime.steady = true";
        for address in [
            &format!("#toml={}", packed(text.as_bytes())),
            "#set=domain.file=a.msh",
            "#compare=domain.file=a.msh",
            "#case=meander&set=fields.flow.file=other/meander-flow.vtu",
        ] {
            assert!(
                refusal(address).contains("names a file"),
                "{}",
                refusal(address)
            );
        }
        assert!(address_of(case::parse(text, None).unwrap()).is_err());
    }

    #[test]
    fn every_bundled_case_has_a_link_also_when_edited() {
        for bundled in case::bundled() {
            let edited = case_at(&format!("#case={}&set=title=Mine", bundled.name)).unwrap();
            let back = case_at(&address_of(edited.clone()).unwrap()).unwrap();
            assert_eq!(case::to_toml(&back, true), case::to_toml(&edited, true));
        }
    }

    #[test]
    fn a_file_with_a_hash_in_its_name_is_no_link() {
        assert!(is_link("#case=hump") && is_link("site/index.html#toml=AA"));
        assert!(!is_link("run#2/case.toml") && !is_link("hump"));
    }
}
