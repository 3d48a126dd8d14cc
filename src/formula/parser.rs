//! A Pratt parser with Python's precedence.

use std::collections::HashMap;
use std::ops::{Range, RangeInclusive};

use super::lexer::{Spanned, Token, tokens};
use super::nodes::{Expr, Nodes};
use super::operation::{Binary, Unary};
use super::{FormulaError, MAX_NESTING, MAX_NODES, nearest};

#[derive(Clone, Copy)]
enum Function {
    One(Unary),
    Two(Binary),
    /// Takes two arguments or more.
    Many(Binary),
    If,
}

const FUNCTIONS: &[(&str, Function)] = &[
    ("sin", Function::One(Unary::Sin)),
    ("cos", Function::One(Unary::Cos)),
    ("tan", Function::One(Unary::Tan)),
    ("asin", Function::One(Unary::Asin)),
    ("acos", Function::One(Unary::Acos)),
    ("atan", Function::One(Unary::Atan)),
    ("sinh", Function::One(Unary::Sinh)),
    ("cosh", Function::One(Unary::Cosh)),
    ("tanh", Function::One(Unary::Tanh)),
    ("exp", Function::One(Unary::Exp)),
    ("ln", Function::One(Unary::Ln)),
    ("log", Function::One(Unary::Ln)),
    ("log10", Function::One(Unary::Log10)),
    ("sqrt", Function::One(Unary::Sqrt)),
    ("abs", Function::One(Unary::Abs)),
    ("sign", Function::One(Unary::Sign)),
    ("floor", Function::One(Unary::Floor)),
    ("erf", Function::One(Unary::Erf)),
    ("erfc", Function::One(Unary::Erfc)),
    ("atan2", Function::Two(Binary::Atan2)),
    ("hypot", Function::Two(Binary::Hypot)),
    ("min", Function::Many(Binary::Min)),
    ("max", Function::Many(Binary::Max)),
    ("if", Function::If),
];

impl Function {
    fn named(name: &str) -> Option<Self> {
        FUNCTIONS
            .iter()
            .find(|entry| entry.0 == name)
            .map(|entry| entry.1)
    }

    fn arity(self) -> (RangeInclusive<usize>, &'static str) {
        match self {
            Self::One(_) => (1..=1, "1 argument"),
            Self::Two(_) => (2..=2, "2 arguments"),
            Self::Many(_) => (2..=usize::MAX, "2 arguments or more"),
            Self::If => (3..=3, "3 arguments"),
        }
    }
}

/// Whether a case may not use the name. `erfc` is allowed, since older cases may define their own.
pub fn is_reserved(name: &str) -> bool {
    Function::named(name).is_some() && name != "erfc"
}

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Whole,
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Power,
}

fn infix_level(token: Token) -> Option<Level> {
    use Token::*;
    Some(match token {
        Or => Level::Or,
        And => Level::And,
        Less | LessOrEqual | Greater | GreaterOrEqual | Equal | NotEqual => Level::Comparison,
        Plus | Minus => Level::Sum,
        Times | Divide => Level::Product,
        Power | Superscript(_) => Level::Power,
        _ => return None,
    })
}

/// An explanation for a name that people often try, where suggesting a similar name would mislead.
fn unsupported(name: &str) -> Option<&'static str> {
    Some(match name {
        "u_x" | "u_y" | "u_t" | "u_xx" | "u_yy" | "dudx" | "dudy" | "dudn" | "dudt" | "grad"
        | "grad_u" | "div" | "laplace" => "formulas may use u, but not its derivatives",
        "periodic" => "periodic sides are set by domain.periodic",
        "neumann" | "insulated" | "outflow" | "natural" | "symmetry" => {
            "it is no formula; a wall with no diffusive flux is { flux = 0 }"
        }
        _ => return None,
    })
}

const DECIMAL_COMMA: &str = "write a decimal point, as in 0.5, not a decimal comma";

pub fn parse(
    text: &str,
    scope: &HashMap<String, Expr>,
    nodes: &mut Nodes,
) -> Result<Expr, FormulaError> {
    let mut parser = Parser {
        text,
        tokens: tokens(text)?,
        position: 0,
        depth: 0,
        scope,
        nodes,
    };
    if parser.peek() == Token::End {
        return Err(FormulaError::new(0..text.len(), "the formula is empty"));
    }
    let whole = parser.expression(Level::Whole)?;
    match parser.peek() {
        Token::End => Ok(whole),
        _ => Err(parser.unexpected()),
    }
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<Spanned<'a>>,
    position: usize,
    depth: usize,
    scope: &'a HashMap<String, Expr>,
    nodes: &'a mut Nodes,
}

type Parsed = Result<Expr, FormulaError>;

impl<'a> Parser<'a> {
    fn peek(&self) -> Token<'a> {
        self.tokens[self.position].0
    }

    fn span(&self) -> Range<usize> {
        self.tokens[self.position].1.clone()
    }

    fn take(&mut self) -> Spanned<'a> {
        let taken = self.tokens[self.position].clone();
        self.position += usize::from(taken.0 != Token::End);
        taken
    }

    /// Reads for as long as operators bind more tightly than `floor`.
    fn expression(&mut self, floor: Level) -> Parsed {
        let mut left = self.operand()?;
        while let Some(level) = infix_level(self.peek()).filter(|&level| level > floor) {
            left = match level {
                Level::Comparison => self.comparisons(left)?,
                _ => self.infix(left, level)?,
            };
            if self.nodes.count() > MAX_NODES {
                break;
            }
        }
        if self.nodes.count() > MAX_NODES {
            return Err(FormulaError::too_large(self.span()));
        }
        Ok(left)
    }

    fn nested(&mut self, floor: Level) -> Parsed {
        if self.depth == MAX_NESTING {
            let message = format!("the formula is nested past the limit of {MAX_NESTING} levels");
            return Err(FormulaError::new(self.span(), message));
        }
        self.depth += 1;
        let inner = self.expression(floor);
        self.depth -= 1;
        inner
    }

    fn infix(&mut self, left: Expr, level: Level) -> Parsed {
        let (token, _) = self.take();
        let right = match token {
            Token::Superscript(exponent) => self.nodes.constant(exponent),
            // Powers group to the right.
            Token::Power => self.nested(Level::Product)?,
            _ => self.expression(level)?,
        };
        let operation = match token {
            Token::And | Token::Or => {
                let [left, right] =
                    [left, right].map(|e| self.nodes.with_constant(0.0, Binary::NotEqual, e));
                let operation = if token == Token::And {
                    Binary::Mul
                } else {
                    Binary::Max
                };
                return Ok(self.nodes.binary(operation, left, right));
            }
            Token::Plus => Binary::Add,
            Token::Minus => Binary::Sub,
            Token::Times => Binary::Mul,
            Token::Divide => Binary::Div,
            _ => Binary::Pow,
        };
        Ok(self.nodes.binary(operation, left, right))
    }

    /// `a < b < c` means `a < b and b < c`.
    fn comparisons(&mut self, mut left: Expr) -> Parsed {
        let mut all = self.nodes.constant(1.0);
        while infix_level(self.peek()) == Some(Level::Comparison) {
            let (token, _) = self.take();
            let right = self.expression(Level::Comparison)?;
            let (operation, a, b) = match token {
                Token::Less => (Binary::Less, left, right),
                Token::LessOrEqual => (Binary::LessOrEqual, left, right),
                Token::Greater => (Binary::Less, right, left),
                Token::GreaterOrEqual => (Binary::LessOrEqual, right, left),
                Token::Equal => (Binary::Equal, left, right),
                _ => (Binary::NotEqual, left, right),
            };
            let holds = self.nodes.binary(operation, a, b);
            all = self.nodes.mul(all, holds);
            left = right;
        }
        Ok(all)
    }

    fn operand(&mut self) -> Parsed {
        let (token, span) = self.take();
        match token {
            Token::Number(value) => Ok(self.nodes.constant(value)),
            Token::Name(name) => match (Function::named(name), self.scope.get(name)) {
                (Some(function), _) if self.peek() == Token::Open => self.call(function, span),
                (_, Some(&value)) => Ok(value),
                (Some(function), None) => self.call(function, span),
                (None, None) => Err(self.unknown(name, span)),
            },
            Token::Plus => self.nested(Level::Product),
            Token::Minus => self
                .nested(Level::Product)
                .map(|e| self.nodes.scale(-1.0, e)),
            Token::Not => self
                .nested(Level::Not)
                .map(|e| self.nodes.with_constant(0.0, Binary::Equal, e)),
            Token::Open => {
                let inner = self.nested(Level::Whole)?;
                self.close(span)?;
                Ok(inner)
            }
            _ => Err(self.missing_value(span)),
        }
    }

    fn close(&mut self, opening: Range<usize>) -> Result<Range<usize>, FormulaError> {
        match self.peek() {
            Token::Close => Ok(self.take().1),
            Token::End => Err(FormulaError::new(opening, "this `(` is never closed")),
            _ => Err(self.unexpected()),
        }
    }

    fn call(&mut self, function: Function, span: Range<usize>) -> Parsed {
        let name = &self.text[span.clone()];
        let (Token::Open, opening) = self.take() else {
            return Err(FormulaError::new(
                span,
                format!("`{name}` is a function: write `{name}(…)`"),
            ));
        };
        let mut arguments = vec![self.nested(Level::Whole)?];
        let mut decimal_comma = false;
        while self.peek() == Token::Comma {
            decimal_comma |= self.at_decimal_comma();
            self.take();
            arguments.push(self.nested(Level::Whole)?);
        }
        let closing = self.close(opening)?;
        let (allowed, wanted) = function.arity();
        if !allowed.contains(&arguments.len()) {
            let mut message = format!("`{name}` takes {wanted}, not {}", arguments.len());
            if decimal_comma && arguments.len() > *allowed.end() {
                message = format!("{message}; {DECIMAL_COMMA}");
            }
            return Err(FormulaError::new(span.start..closing.end, message));
        }
        Ok(match function {
            Function::One(operation) => self.nodes.unary(operation, arguments[0]),
            Function::Two(operation) | Function::Many(operation) => arguments[1..]
                .iter()
                .fold(arguments[0], |a, &b| self.nodes.binary(operation, a, b)),
            Function::If => self.nodes.select(arguments[0], arguments[1], arguments[2]),
        })
    }

    fn at_decimal_comma(&self) -> bool {
        matches!(
            &self.tokens[self.position - 1..],
            [(Token::Number(_), before), (Token::Comma, comma), (Token::Number(_), after), ..]
                if before.end == comma.start && comma.end == after.start
        )
    }

    /// The error for a token that follows a whole value and is no operator.
    fn unexpected(&self) -> FormulaError {
        let message = match self.peek() {
            Token::Comma if self.at_decimal_comma() => DECIMAL_COMMA.to_owned(),
            Token::Comma => "a comma belongs only between a function's arguments".to_owned(),
            Token::Close => "this `)` has no `(`".to_owned(),
            Token::Not | Token::Name("if") => {
                "an operator is missing; a condition reads `if(a and not b, 1, 0)`".to_owned()
            }
            _ => {
                let before = &self.text[self.tokens[self.position - 1].1.clone()];
                let after = &self.text[self.span()];
                format!(
                    "an operator is missing between `{before}` and `{after}`; for a product write `{before}*{after}`"
                )
            }
        };
        FormulaError::new(self.span(), message)
    }

    fn missing_value(&self, span: Range<usize>) -> FormulaError {
        let message = match &self.text[span.clone()] {
            "" => "the formula ends where a value should follow".to_owned(),
            found => format!("a value is missing before `{found}`"),
        };
        FormulaError::new(span, message)
    }

    fn unknown(&self, name: &str, span: Range<usize>) -> FormulaError {
        let called = self.peek() == Token::Open;
        let functions = || FUNCTIONS.iter().map(|entry| entry.0);
        let suggestion = match name {
            "pow" => Some("a^b".to_owned()),
            _ if called => nearest(&name.replacen("arc", "a", 1), functions()).map(str::to_owned),
            _ => self.as_product(name).or_else(|| {
                nearest(name, self.scope.keys().map(String::as_str)).map(str::to_owned)
            }),
        };
        let message = match (suggestion, called) {
            _ if name == "exact" => {
                "`exact` is used, but the equation gives no exact solution".to_owned()
            }
            _ if let Some(reason) = unsupported(name) => {
                format!("`{name}` cannot be used: {reason}")
            }
            (Some(meant), true) => format!("unknown function `{name}`; did you mean `{meant}`?"),
            (Some(meant), false) => format!("unknown name `{name}`; did you mean `{meant}`?"),
            (None, true) => format!(
                "unknown function `{name}`; there are {}",
                functions().collect::<Vec<_>>().join(", ")
            ),
            (None, false) => format!(
                "unknown name `{name}`; give it a value under [parameters] or [definitions]"
            ),
        };
        FormulaError::new(span, message)
    }

    /// `xy` as `x*y`.
    fn as_product(&self, name: &str) -> Option<String> {
        let last = name
            .chars()
            .next_back()
            .filter(|last| "xyt".contains(*last))?;
        let first = name.strip_suffix(last)?;
        self.scope
            .contains_key(first)
            .then(|| format!("{first}*{last}"))
    }
}
