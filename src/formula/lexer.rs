//! Splits a formula into tokens, reading pasted mathematical symbols as their plain forms.

use std::ops::Range;

use super::FormulaError;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token<'a> {
    Number(f64),
    Name(&'a str),
    Plus,
    Minus,
    Times,
    Divide,
    Power,
    /// ² or ³.
    Superscript(f64),
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
    And,
    Or,
    Not,
    Open,
    Close,
    Comma,
    End,
}

/// Longer spellings come before their prefixes.
const SYMBOLS: &[(&[&str], Token<'static>)] = &[
    (&["**", "^"], Token::Power),
    (&["+"], Token::Plus),
    (&["-", "−", "–"], Token::Minus),
    (&["*", "·", "×", "⋅", "∗"], Token::Times),
    (&["/", "÷", "∕"], Token::Divide),
    (&["²"], Token::Superscript(2.0)),
    (&["³"], Token::Superscript(3.0)),
    (&["<=", "≤"], Token::LessOrEqual),
    (&[">=", "≥"], Token::GreaterOrEqual),
    (&["<"], Token::Less),
    (&[">"], Token::Greater),
    (&["=="], Token::Equal),
    (&["!=", "≠"], Token::NotEqual),
    (&["("], Token::Open),
    (&[")"], Token::Close),
    (&[","], Token::Comma),
    (&["π"], Token::Name("pi")),
    (&["ε", "ϵ"], Token::Name("epsilon")),
];

pub type Spanned<'a> = (Token<'a>, Range<usize>);

/// The tokens of `text`, the last of which is [`Token::End`].
pub fn tokens(text: &str) -> Result<Vec<Spanned<'_>>, FormulaError> {
    let mut tokens = Vec::new();
    let mut rest = text.trim_start_matches(is_blank);
    while let Some(first) = rest.chars().next() {
        let start = text.len() - rest.len();
        let (token, length) = if let Some(found) = symbol(rest) {
            found
        } else if first.is_ascii_digit() || first == '.' {
            number(rest)
                .map_err(|(length, message)| FormulaError::new(start..start + length, message))?
        } else if first.is_alphabetic() || first == '_' {
            word(rest)
        } else {
            return Err(FormulaError::new(
                start..start + first.len_utf8(),
                stray(first),
            ));
        };
        tokens.push((token, start..start + length));
        rest = rest[length..].trim_start_matches(is_blank);
    }
    tokens.push((Token::End, text.len()..text.len()));
    Ok(tokens)
}

/// White space, and the invisible characters that come along when text is pasted.
fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{2061}' | '\u{feff}')
}

fn symbol(text: &str) -> Option<(Token<'static>, usize)> {
    SYMBOLS.iter().find_map(|(spellings, token)| {
        let spelling = spellings
            .iter()
            .find(|spelling| text.starts_with(**spelling))?;
        Some((*token, spelling.len()))
    })
}

fn number(text: &str) -> Result<(Token<'static>, usize), (usize, String)> {
    let is_digit = |c: char| c.is_ascii_digit();
    let mut rest = text.trim_start_matches(|c| is_digit(c) || c == '.');
    if let Some(exponent) = rest.strip_prefix(['e', 'E']) {
        let digits = exponent
            .strip_prefix(['+', '-', '−', '–'])
            .unwrap_or(exponent);
        if digits.starts_with(is_digit) {
            rest = digits.trim_start_matches(is_digit);
        }
    }
    let written = &text[..text.len() - rest.len()];
    match written.replace(['−', '–'], "-").parse::<f64>() {
        Ok(value) if value.is_finite() => Ok((Token::Number(value), written.len())),
        Ok(_) => Err((written.len(), "this number is too large".to_owned())),
        Err(_) => Err((written.len(), format!("`{written}` is not a number"))),
    }
}

fn word(text: &str) -> (Token<'_>, usize) {
    let rest = text
        .trim_start_matches(|c: char| c == '_' || (c.is_alphanumeric() && !matches!(c, '²' | '³')));
    let word = &text[..text.len() - rest.len()];
    let token = match word {
        "and" => Token::And,
        "or" => Token::Or,
        "not" => Token::Not,
        name => Token::Name(name),
    };
    (token, word.len())
}

fn stray(c: char) -> String {
    let advice = match c {
        '=' => "; compare with `==`, and give only the right-hand side of an equation",
        '[' | ']' | '{' | '}' => "; use round brackets",
        '&' => "; write `and`",
        '|' => "; write `abs(…)` or `or`",
        '!' | '~' => "; write `not`",
        '?' | ':' => "; write `if(condition, a, b)`",
        '%' => "; the remainder is `a - b*floor(a/b)`",
        '√' => "; write `sqrt(…)`",
        ';' => "; separate arguments with `,`",
        '\\' => "; write names without a backslash",
        _ => "",
    };
    format!("`{}` has no meaning in a formula{advice}", c.escape_debug())
}
