//! From text to a graph, with errors that point at their column.

use std::f64::consts::{E, PI};

use pest::Parser as _;
use pest::error::InputLocation;
use pest::iterators::{Pair, Pairs};

use super::{Binary, Graph, Id, Op, Unary};
use crate::base::{Error, limits, nearest_name};

#[derive(pest_derive::Parser)]
#[grammar = "model/expr/grammar.pest"]
struct Grammar;

const CONSTANTS: [(&str, f64); 3] = [("pi", PI), ("π", PI), ("e", E)];

/// The names that an expression may use.
#[derive(Clone, Copy, Default)]
pub struct Scope<'a> {
    /// Variables in the order of their slots.
    pub variables: &'a [&'a str],
    pub parameters: &'a [(String, f64)],
}

/// Says why `name` cannot name a variable or a parameter, if it cannot.
pub fn check_name(name: &str) -> Result<(), String> {
    let is_one_name = Grammar::parse(Rule::name, name).is_ok_and(|pairs| pairs.as_str() == name);
    if !is_one_name || name.contains('.') || name.chars().count() > 32 {
        Err(format!("`{name}` is not a name: use up to 32 letters, digits and underscores, starting with a letter"))
    } else if ["t", "pi", "π", "and", "or"].contains(&name) || function_names().any(|f| f == name) {
        Err(format!("`{name}` already has a meaning; choose another name"))
    } else {
        Ok(())
    }
}

/// The names in the text of an expression, among its numbers.
pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_')
}

fn function_names() -> impl Iterator<Item = &'static str> {
    Unary::NAMES.iter().map(|f| f.0).chain(Binary::NAMES.iter().map(|f| f.0))
}

pub fn parse(text: &str, scope: &Scope<'_>) -> Result<(Graph, Id), Error> {
    check_shape(text)?;
    let mut pairs = Grammar::parse(Rule::whole, text).map_err(|error| {
        let (InputLocation::Pos(offset) | InputLocation::Span((offset, _))) = error.location;
        Error::other(explain_syntax(&text[..offset], &text[offset..])).at(text, column(text, offset))
    })?;
    let mut builder = Builder { text, scope, graph: Graph::default() };
    let root = builder.build(next(&mut next(&mut pairs).into_inner()))?;
    Ok((builder.graph, root))
}

fn column(text: &str, offset: usize) -> usize {
    text[..offset].chars().count() + 1
}

fn next<'i>(pairs: &mut Pairs<'i, Rule>) -> Pair<'i, Rule> {
    pairs.next().expect("the grammar puts a part here")
}

/// Checks length and brackets before the parser, which recurses at each bracket, sees the text.
fn check_shape(text: &str) -> Result<(), Error> {
    let fail = |column, message: String| Err(Error::other(message).at(text, column));
    if text.trim().is_empty() {
        return Err(Error::other("it is empty; type a number or an expression"));
    }
    let mut open = Vec::new();
    for (column, c) in (1..).zip(text.chars()) {
        match c {
            _ if column > limits::EXPRESSION_LENGTH => {
                return fail(column, format!("longer than the limit of {} characters", limits::EXPRESSION_LENGTH));
            }
            '(' if open.len() == limits::EXPRESSION_DEPTH => {
                return fail(column, format!("brackets are nested past the depth limit of {}", open.len()));
            }
            '(' => open.push(column),
            ')' if open.pop().is_none() => return fail(column, "this `)` has no `(` before it".into()),
            _ => {}
        }
    }
    open.pop().map_or(Ok(()), |column| fail(column, "this `(` is never closed".into()))
}

fn explain_syntax(before: &str, after: &str) -> String {
    let before = before.trim_end();
    let is_word = |c: char| c.is_alphanumeric() || c == '_' || c == '.';
    let after_operand = before.ends_with(|c| is_word(c) || c == ')');
    match after.trim_start().chars().next() {
        None => "the expression ends too early; a number or a name must follow".into(),
        Some(c) if after_operand && c != '.' && (is_word(c) || c == '(') => {
            let left = before.rsplit(|c| !is_word(c)).next().filter(|word| !word.is_empty()).unwrap_or("…)");
            let right = after.trim_start().split(|c| !is_word(c)).next().filter(|word| !word.is_empty());
            if function_names().any(|name| name == left) {
                format!("a function needs brackets: write {left}({})", right.unwrap_or("…"))
            } else {
                format!("an operator is missing; to multiply, write {left}*{}", right.unwrap_or("(…"))
            }
        }
        Some(',') => "unexpected `,`; in an expression, write decimals with a point".into(),
        Some('=') => "unexpected `=`; type only the right-hand side, or `==` to compare".into(),
        Some('[' | ']' | '{' | '}') => "use round brackets".into(),
        Some(c) => format!("unexpected `{}`", c.escape_debug()),
    }
}

struct Builder<'a> {
    text: &'a str,
    scope: &'a Scope<'a>,
    graph: Graph,
}

impl Builder<'_> {
    fn fail(&self, at: &Pair<'_, Rule>, message: String) -> Error {
        Error::other(message).at(self.text, column(self.text, at.as_span().start()))
    }

    fn add(&mut self, op: Op, at: &Pair<'_, Rule>) -> Result<Id, Error> {
        let id = self.graph.add(op, column(self.text, at.as_span().start()));
        let by_zero =
            matches!(op, Op::Binary(Binary::Div | Binary::Mod, _, b) if self.graph.as_constant(b) == Some(0.0));
        if by_zero || self.graph.as_constant(id).is_some_and(|value| !value.is_finite()) {
            let cause = op.undefined(|a| self.graph.as_constant(a).unwrap_or(1.0));
            return Err(self.fail(at, cause.unwrap_or_else(|| "this number is too large".into())));
        }
        Ok(id)
    }

    fn build(&mut self, pair: Pair<'_, Rule>) -> Result<Id, Error> {
        match pair.as_rule() {
            Rule::number => {
                let value: f64 = pair.as_str().replace('−', "-").parse().unwrap_or(f64::NAN);
                self.add(Op::Constant(value.to_bits()), &pair)
            }
            Rule::name => self.name(&pair),
            Rule::call => self.call(pair.into_inner()),
            Rule::power => self.power(pair.into_inner()),
            Rule::comparison => self.comparison(pair.into_inner()),
            _ => self.left_to_right(pair.into_inner()),
        }
    }

    fn left_to_right(&mut self, mut parts: Pairs<'_, Rule>) -> Result<Id, Error> {
        let mut left = self.build(next(&mut parts))?;
        while let Some(operator) = parts.next() {
            let op = match operator.as_rule() {
                Rule::or => Binary::Or,
                Rule::and => Binary::And,
                Rule::plus => Binary::Add,
                Rule::minus => Binary::Sub,
                Rule::times => Binary::Mul,
                Rule::over => Binary::Div,
                _ => Binary::Mod,
            };
            let right = self.build(next(&mut parts))?;
            left = self.add(Op::Binary(op, left, right), &operator)?;
        }
        Ok(left)
    }

    /// `a < b < c` means `a < b` and `b < c`.
    fn comparison(&mut self, mut parts: Pairs<'_, Rule>) -> Result<Id, Error> {
        let mut left = self.build(next(&mut parts))?;
        let mut all = None;
        while let Some(operator) = parts.next() {
            let right = self.build(next(&mut parts))?;
            let op = match operator.as_rule() {
                Rule::lt => Op::Binary(Binary::Less, left, right),
                Rule::le => Op::Binary(Binary::LessOrEqual, left, right),
                Rule::gt => Op::Binary(Binary::Less, right, left),
                Rule::ge => Op::Binary(Binary::LessOrEqual, right, left),
                Rule::eq => Op::Binary(Binary::Equal, left, right),
                _ => Op::Binary(Binary::Unequal, left, right),
            };
            let this = self.add(op, &operator)?;
            all = Some(match all {
                Some(earlier) => self.add(Op::Binary(Binary::And, earlier, this), &operator)?,
                None => this,
            });
            left = right;
        }
        Ok(all.unwrap_or(left))
    }

    /// Powers group to the right, and a sign applies to the whole power after it.
    fn power(&mut self, parts: Pairs<'_, Rule>) -> Result<Id, Error> {
        let mut parts = parts.rev();
        let mut raised_to = None;
        loop {
            let signed = parts.next().expect("the grammar puts an operand here");
            let (mut negative, mut value) = (false, 0);
            for part in signed.clone().into_inner() {
                match part.as_rule() {
                    Rule::plus => {}
                    Rule::minus => negative = !negative,
                    Rule::superscript => {
                        let n = ["²", "³", "⁴"].iter().take_while(|s| **s != part.as_str()).count() + 2;
                        let exponent = self.graph.constant(n as f64);
                        value = self.add(Op::Binary(Binary::Pow, value, exponent), &part)?;
                    }
                    _ => value = self.build(part)?,
                }
            }
            if let Some((operator, exponent)) = raised_to {
                value = self.add(Op::Binary(Binary::Pow, value, exponent), &operator)?;
            }
            if negative {
                value = self.add(Op::Unary(Unary::Neg, value), &signed)?;
            }
            match parts.next() {
                Some(operator) => raised_to = Some((operator, value)),
                None => return Ok(value),
            }
        }
    }

    fn lookup(&self, name: &str) -> Option<Op> {
        let variable = self.scope.variables.iter().position(|v| *v == name).map(Op::Variable);
        variable.or_else(|| self.values().find(|v| v.0 == name).map(|v| Op::Constant(v.1.to_bits())))
    }

    fn values(&self) -> impl Iterator<Item = (&str, f64)> {
        self.scope.parameters.iter().map(|(name, value)| (name.as_str(), *value)).chain(CONSTANTS)
    }

    fn name(&mut self, pair: &Pair<'_, Rule>) -> Result<Id, Error> {
        let name = without_module(pair.as_str());
        if let Some(op) = self.lookup(name) {
            return self.add(op, pair);
        }
        if function_names().any(|f| f == name) {
            return Err(self.fail(pair, format!("a function needs brackets: write {name}(…)")));
        }
        let known = || self.scope.variables.iter().copied().chain(self.values().map(|v| v.0));
        let factors = known().find_map(|a| Some((a, name.strip_prefix(a).filter(|b| self.lookup(b).is_some())?)));
        let hint = match (nearest_name(name, known()), factors) {
            (Some((near, 0 | 1)), _) if near.chars().count() > 2 => format!("did you mean `{near}`?"),
            (_, Some((a, b))) => format!("to multiply, write {a}*{b}"),
            _ if self.scope.variables.is_empty() => "a number is needed here".into(),
            _ => format!("use {}, or define it as a parameter", self.scope.variables.join(", ")),
        };
        Err(self.fail(pair, format!("unknown name `{name}`; {hint}")))
    }

    fn call(&mut self, mut parts: Pairs<'_, Rule>) -> Result<Id, Error> {
        let callee = next(&mut parts);
        let name = without_module(callee.as_str());
        let unary = Unary::NAMES.iter().find(|f| f.0 == name).map(|f| f.1);
        let binary = Binary::NAMES.iter().find(|f| f.0 == name).map(|f| f.1);
        if unary.is_none() && binary.is_none() {
            let message = match (self.lookup(name), nearest_name(name, function_names())) {
                (Some(_), _) => format!("`{name}` is not a function; to multiply, write {name}*(…)"),
                (None, Some((near, 0..=2))) => format!("unknown function `{name}`; did you mean `{near}`?"),
                (None, _) => format!("unknown function `{name}`"),
            };
            return Err(self.fail(&callee, message));
        }
        let arguments = parts.map(|part| self.build(part)).collect::<Result<Vec<_>, _>>()?;
        match (unary, binary, &arguments[..]) {
            (Some(op), _, &[a]) => self.add(Op::Unary(op, a), &callee),
            (_, Some(op), &[a, b]) => self.add(Op::Binary(op, a, b), &callee),
            (_, Some(op @ (Binary::Min | Binary::Max)), [first, rest @ ..]) if !rest.is_empty() => {
                rest.iter().try_fold(*first, |a, &b| self.add(Op::Binary(op, a, b), &callee))
            }
            _ => {
                let wanted = if unary.is_some() { "one argument" } else { "two arguments" };
                Err(self.fail(&callee, format!("`{name}` takes {wanted}, not {}", arguments.len())))
            }
        }
    }
}

/// `np.sin` is `sin`.
fn without_module(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}
