//! Reading a formula. Greek letters and signs are typed as they are.

use std::iter::Peekable;
use std::str::Chars;

use crate::problem::{alternatives, shortened};

/// Reading and setting recurse this far.
const DEEPEST: usize = 16;
const COMMANDS: [&str; 5] = ["frac", "sqrt", "text", "sum", "int"];
const FUNCTIONS: [&str; 10] = [
    "cos", "coth", "det", "exp", "log", "max", "min", "sin", "tanh", "tr",
];

#[derive(Debug, PartialEq)]
pub enum Math {
    Symbol(char),
    /// Upright, with its spaces.
    Text(String),
    Function(&'static str),
    /// A sum or an integral.
    Operator(char),
    Group(Vec<Math>),
    Fraction(Box<[Math; 2]>),
    Root(Box<Math>),
    /// Of whatever stands before it.
    Index(Box<Math>),
    Power(Box<Math>),
}

impl Math {
    pub fn parse(text: &str) -> Result<Math, String> {
        group(&mut text.chars().peekable(), 0)
    }

    /// On one line, for a screen reader.
    pub fn plain(&self) -> String {
        let bracketed = |part: &Math| match part.plain() {
            text if text.chars().count() > 1 => format!("({text})"),
            text => text,
        };
        match self {
            Math::Symbol(symbol) | Math::Operator(symbol) => symbol.to_string(),
            Math::Text(text) => text.clone(),
            Math::Function(name) => format!("{name} "),
            Math::Group(parts) => parts.iter().map(Math::plain).collect(),
            Math::Fraction(parts) => format!("{}/{}", bracketed(&parts[0]), bracketed(&parts[1])),
            Math::Root(part) => format!("√{}", bracketed(part)),
            Math::Index(part) => format!("_{}", bracketed(part)),
            Math::Power(part) => format!("^{}", bracketed(part)),
        }
    }
}

type Letters<'a> = Peekable<Chars<'a>>;

fn skip_spaces(letters: &mut Letters) {
    while letters.next_if(|letter| letter.is_whitespace()).is_some() {}
}

/// Up to the closing brace, or at depth 0 to the end.
fn group(letters: &mut Letters, depth: usize) -> Result<Math, String> {
    let mut parts = Vec::new();
    loop {
        skip_spaces(letters);
        match letters.peek() {
            None if depth == 0 => break,
            None => return Err("a `{` in the formula needs its `}`".to_owned()),
            Some('}') if depth > 0 => {
                letters.next();
                break;
            }
            Some(_) => parts.push(atom(letters, depth)?),
        }
    }
    Ok(Math::Group(parts))
}

fn atom(letters: &mut Letters, depth: usize) -> Result<Math, String> {
    if depth > DEEPEST {
        return Err(format!("the formula is nested over {DEEPEST} deep"));
    }
    skip_spaces(letters);
    Ok(match letters.next().ok_or("the formula ends too soon")? {
        '{' => group(letters, depth + 1)?,
        '}' => return Err("a `}` in the formula closes nothing".to_owned()),
        '_' => Math::Index(Box::new(atom(letters, depth + 1)?)),
        '^' => Math::Power(Box::new(atom(letters, depth + 1)?)),
        '-' => Math::Symbol('−'),
        '\\' => command(letters, depth + 1)?,
        symbol => Math::Symbol(symbol),
    })
}

fn command(letters: &mut Letters, depth: usize) -> Result<Math, String> {
    if letters.next_if_eq(&',').is_some() {
        return Ok(Math::Text(" ".to_owned()));
    }
    let name: String = std::iter::from_fn(|| letters.next_if(char::is_ascii_alphabetic)).collect();
    Ok(match name.as_str() {
        "frac" => Math::Fraction(Box::new([atom(letters, depth)?, atom(letters, depth)?])),
        "sqrt" => Math::Root(Box::new(atom(letters, depth)?)),
        "sum" => Math::Operator('∑'),
        "int" => Math::Operator('∫'),
        "text" => {
            let braces = "`\\text` takes its words in braces";
            letters.next_if_eq(&'{').ok_or(braces)?;
            let words = std::iter::from_fn(|| letters.next_if(|letter| *letter != '}')).collect();
            letters.next().ok_or(braces)?;
            Math::Text(words)
        }
        _ => Math::Function(
            FUNCTIONS
                .into_iter()
                .find(|known| *known == name)
                .ok_or_else(|| {
                    let others =
                        alternatives(&name, "commands", &[&COMMANDS[..], &FUNCTIONS].concat());
                    format!("unknown command `\\{}`{others}", shortened(&name))
                })?,
        ),
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn fractions_sums_and_indices_are_read() {
        let math = Math::parse(r"\sum_K \frac{h_K}{2 ‖b‖} - \sqrt x^2").unwrap();
        assert_eq!(math.plain(), "∑_K(h_K)/(2‖b‖)−√x^2");
    }

    #[test]
    fn a_fault_is_named() {
        let deep = "{".repeat(10_000);
        for (text, words) in [
            (r"\frak a", "frac"),
            ("{a", "needs its"),
            ("a}", "closes nothing"),
            ("a^", "too soon"),
            (&deep, "nested"),
        ] {
            assert!(Math::parse(text).unwrap_err().contains(words), "{words}");
        }
    }

    proptest! {
        #[test]
        fn plain_letters_are_read_as_they_stand(text in "[a-zα-ω0-9+=()]{0,40}") {
            prop_assert_eq!(Math::parse(&text).unwrap().plain(), text);
        }
    }
}
