//! Text that is not quite TOML: what can be mended without guessing, and advice for the rest.

use toml::de::{DeTable, Error};

use crate::problem::shortened;

/// The parser takes up to some 400 bytes for each word or sign, however short that is.
const MAX_TOKENS: usize = 2_000_000;
/// Reading a formula takes some 40 times its length. One within its own limit is far shorter.
const MAX_STRING_BYTES: usize = 4 << 20;

/// Why the text would take too much memory to read. It is found in constant memory.
pub(super) fn excess(text: &str) -> Option<&'static str> {
    let mut tokens = toml_parser::Source::new(text).lex().enumerate();
    tokens.find_map(|(index, token)| match token.kind().encoding() {
_ if index == MAX_TOKENS => Some("holds more than 2,000,000 words and signs, which is the limit for a case file; long data belong in a mesh file or in [fields]"),
Some(_) if token.span().len() > MAX_STRING_BYTES => Some("has a formula or a text of more than 4 MiB, which is the limit; long data belong in [fields]"),
_ => None,
})
}

fn is_toml(text: &str) -> bool {
    excess(text).is_none() && DeTable::parse(text).is_ok()
}

/// Undoes what editors, mail and web pages do to text. Valid TOML is left as it is, and the lines
/// keep their numbers.
pub(super) fn repaired(text: &str) -> String {
    if is_toml(text) {
        return text.to_owned();
    }
    let spaced = text
        .trim_end_matches(['\0', '\u{1a}'])
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n")
        .replace(['\u{feff}', '\u{200b}'], "")
        .replace(['\u{a0}', '\u{2009}', '\u{202f}', '\u{3000}'], " ")
        .replace('−', "-");
    let unfence = |line| if is_code_fence(line) { "\n" } else { line };
    let spaced: String = spaced.split_inclusive('\n').map(unfence).collect();
    // Curly quotes are at home inside a title, so they give way only where nothing else helps.
    let straighten = |line: &str| {
        if line.contains('"') {
            line.to_owned()
        } else {
            line.replace(['“', '”', '„'], "\"").replace(['‘', '’'], "'")
        }
    };
    if is_toml(&spaced) {
        spaced
    } else {
        spaced.split_inclusive('\n').map(straighten).collect()
    }
}

/// Whether a line opens or closes a block of code in Markdown, and came along when it was copied.
fn is_code_fence(line: &str) -> bool {
    matches!(line.trim(), "```" | "```toml")
}

/// The parser's complaint, the line it is about, and the likely cause.
pub(super) fn explain(text: &str, error: &Error) -> String {
    if text.trim_start().starts_with("$MeshFormat") {
        return "this is a Gmsh mesh, not a case; name it in a case with `file = \"…\"` under [domain]".to_owned();
    }
    if text.contains('\0') {
        return "this is not a text file; a case is written in TOML".to_owned();
    }
    let complaint = error.message().trim();
    let Some((before, after)) = error
        .span()
        .and_then(|span| text.split_at_checked(span.start))
    else {
        return format!("not valid TOML: {complaint}");
    };
    let before = before.rsplit('\n').next().unwrap_or_default();
    let line = format!("{before}{}", after.lines().next().unwrap_or_default());
    let cause = likely_cause(&line, complaint).unwrap_or(complaint);
    format!("`{}` is not valid TOML: {cause}", shortened(line.trim()))
}

fn likely_cause(line: &str, complaint: &str) -> Option<&'static str> {
    let (_, value) = line.split_once('=')?;
    let value = value.split('#').next()?.trim();
    // Every other piece between quotes is outside a string.
    let bare = format!(
        " {} ",
        value
            .split(['"', '\''])
            .step_by(2)
            .collect::<Vec<_>>()
            .join(" ")
    );
    let has = |pattern: fn(&[u8]) -> bool| bare.as_bytes().windows(3).any(pattern);
    let is_formula = !value.contains(['"', '\'']) && value.contains(['*', '/', '^', '(']);
    if complaint.contains("duplicate") {
        Some("the key is given twice")
    } else if is_formula {
        Some("a formula or a path goes in quotes")
    } else if has(|w| w[0].is_ascii_digit() && w[1] == b',' && w[2].is_ascii_digit())
        && (!value.contains('[') || complaint.contains("leading zero"))
    {
        Some("a number takes a decimal point, not a decimal comma")
    } else if has(|w| w[1] == b'.' && w[0].is_ascii_digit() != w[2].is_ascii_digit())
        && !value.starts_with(char::is_alphabetic)
    {
        Some("a number needs a digit on each side of its point, as in 0.5 and 1.0")
    } else if value.starts_with('"') && value.contains('\\') {
        Some(
            "a backslash in double quotes starts an escape; write a path with / or in single quotes",
        )
    } else if ["true", "false"]
        .iter()
        .any(|word| value != *word && value.eq_ignore_ascii_case(word))
    {
        Some("true and false are written in lower case")
    } else {
        None
    }
}
