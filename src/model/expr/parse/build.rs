//! From the parsed text to the nodes of a graph: operators, numbers and names.

use super::names::{Scope, without_module};
use super::{Derivative, Pair, Pairs, Rule, column, hints, next};
use crate::base::{Error, limits};
use crate::model::expr::{Binary, Graph, Id, Op, Unary};

pub struct Builder<'a> {
    /// As it was typed, for errors.
    typed: &'a str,
    /// As it was parsed. It has the same columns.
    parsed: &'a str,
    pub scope: &'a Scope<'a>,
    pub graph: Graph,
    /// False in a branch that a constant condition rules out, which may then have no value.
    is_reached: bool,
}

/// One `condition ? value` of a choice.
pub struct Case<'i> {
    pub condition: Pair<'i>,
    pub value: Pair<'i>,
}

impl<'a> Builder<'a> {
    pub fn new(typed: &'a str, parsed: &'a str, scope: &'a Scope<'a>) -> Self {
        Self {
            typed,
            parsed,
            scope,
            graph: Graph::default(),
            is_reached: true,
        }
    }

    fn column(&self, at: &Pair<'_>) -> usize {
        column(self.parsed, at.as_span().start())
    }

    pub fn fail(&self, at: &Pair<'_>, message: String) -> Error {
        self.fail_in_column(self.column(at), message)
    }

    pub fn fail_in_column(&self, column: usize, message: String) -> Error {
        Error::other(message).at(self.typed, column)
    }

    /// Adds a node, unless it is plain already that it has no value.
    pub fn add(&mut self, op: Op, at: &Pair<'_>) -> Result<Id, Error> {
        let id = self.graph.add(op, self.column(at));
        let divides_by_zero = match op {
            Op::Binary(Binary::Div | Binary::Mod, _, divisor) => {
                self.graph.as_constant(divisor) == Some(0.0)
            }
            _ => false,
        };
        let has_no_value = divides_by_zero
            || self
                .graph
                .as_constant(id)
                .is_some_and(|value| !value.is_finite());
        if has_no_value && self.is_reached {
            let cause = op.undefined(|operand| self.graph.as_constant(operand).unwrap_or(1.0));
            return Err(self.fail(
                at,
                cause.unwrap_or_else(|| "this number is too large".into()),
            ));
        }
        Ok(id)
    }

    pub fn unary(&mut self, op: Unary, a: Id, at: &Pair<'_>) -> Result<Id, Error> {
        self.add(Op::Unary(op, a), at)
    }

    pub fn binary(&mut self, op: Binary, a: Id, b: Id, at: &Pair<'_>) -> Result<Id, Error> {
        self.add(Op::Binary(op, a, b), at)
    }

    pub fn build(&mut self, pair: Pair<'_>) -> Result<Id, Error> {
        match pair.as_rule() {
            Rule::number => {
                let value: f64 = pair.as_str().replace('−', "-").parse().unwrap_or(f64::NAN);
                self.add(Op::Constant(value.to_bits()), &pair)
            }
            Rule::name => self.name(&pair),
            Rule::call => self.call(pair),
            Rule::choice => self.choice(pair.into_inner()),
            Rule::power => self.power(pair.into_inner()),
            Rule::comparison => self.comparison(pair.into_inner()),
            _ => self.left_to_right(pair.into_inner()),
        }
    }

    /// `c ? a : d ? b : z`, or `a if c else b if d else z`.
    fn choice(&mut self, mut parts: Pairs<'_>) -> Result<Id, Error> {
        let mut cases = Vec::new();
        let mut first = next(&mut parts);
        while let Some(operator) = parts.next() {
            let second = next(&mut parts);
            if operator.as_rule() == Rule::then {
                cases.push(Case {
                    condition: first,
                    value: second,
                });
            } else {
                cases.push(Case {
                    condition: second,
                    value: first,
                });
                let _else_word = next(&mut parts);
            }
            first = next(&mut parts);
        }
        self.first_that_holds(cases, first)
    }

    /// The value of the first case whose condition holds. The others need not have one.
    pub fn first_that_holds(
        &mut self,
        cases: Vec<Case<'_>>,
        otherwise: Pair<'_>,
    ) -> Result<Id, Error> {
        struct Built<'i> {
            condition: Id,
            value: Id,
            at: Pair<'i>,
        }
        let was_reached = self.is_reached;
        let mut built = Vec::new();
        for case in cases {
            let condition = self.build(case.condition.clone())?;
            let holds = self.graph.as_constant(condition).map(|value| value != 0.0);
            let is_asked = self.is_reached;
            self.is_reached = is_asked && holds != Some(false);
            let value = self.build(case.value)?;
            self.is_reached = is_asked && holds != Some(true);
            built.push(Built {
                condition,
                value,
                at: case.condition,
            });
        }
        let mut chosen = self.build(otherwise)?;
        self.is_reached = was_reached;
        for case in built.iter().rev() {
            chosen = self.select(case.condition, case.value, chosen, self.column(&case.at));
        }
        Ok(chosen)
    }

    fn select(&mut self, condition: Id, if_true: Id, if_false: Id, column: usize) -> Id {
        if let Some(value) = self.graph.as_constant(condition) {
            return if value == 0.0 { if_false } else { if_true };
        }
        let zero = self.graph.constant(0.0);
        let opposite = self
            .graph
            .add(Op::Binary(Binary::Equal, condition, zero), column);
        let first = self
            .graph
            .add(Op::Binary(Binary::When, condition, if_true), column);
        let second = self
            .graph
            .add(Op::Binary(Binary::When, opposite, if_false), column);
        self.graph
            .add(Op::Binary(Binary::Add, first, second), column)
    }

    fn left_to_right(&mut self, mut parts: Pairs<'_>) -> Result<Id, Error> {
        let mut left = self.build(next(&mut parts))?;
        while let Some(operator) = parts.next() {
            let right = self.build(next(&mut parts))?;
            left = self.binary(operation(&operator), left, right, &operator)?;
        }
        Ok(left)
    }

    /// `a < b < c` means `a < b` and `b < c`.
    fn comparison(&mut self, mut parts: Pairs<'_>) -> Result<Id, Error> {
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
                Some(earlier) => self.binary(Binary::And, earlier, this, &operator)?,
                None => this,
            });
            left = right;
        }
        Ok(all.unwrap_or(left))
    }

    /// Powers group to the right, and a sign applies to the whole power after it.
    fn power(&mut self, parts: Pairs<'_>) -> Result<Id, Error> {
        let mut operators = parts.clone().skip(1).step_by(2);
        if let Some(operator) = operators.nth(limits::EXPRESSION_DEPTH) {
            let limit = limits::EXPRESSION_DEPTH;
            let message = format!("powers are nested past the depth limit of {limit}");
            return Err(self.fail(&operator, message));
        }
        let mut parts = parts.rev();
        let mut raised_to = None;
        loop {
            let signed = parts.next().expect("the grammar puts an operand here");
            let mut value = self.unsigned(signed.clone().into_inner())?;
            if let Some((operator, exponent)) = raised_to {
                value = self.binary(Binary::Pow, value, exponent, &operator)?;
            }
            let minuses = signed
                .clone()
                .into_inner()
                .filter(|part| part.as_rule() == Rule::minus)
                .count();
            if minuses % 2 == 1 {
                value = self.unary(Unary::Neg, value, &signed)?;
            }
            match parts.next() {
                Some(operator) => raised_to = Some((operator, value)),
                None => return Ok(value),
            }
        }
    }

    /// An operand with its subscript and superscript, but not its signs.
    fn unsigned(&mut self, parts: Pairs<'_>) -> Result<Id, Error> {
        let mut parts = parts.skip_while(|part| matches!(part.as_rule(), Rule::plus | Rule::minus));
        let mut value = self.build(parts.next().expect("the grammar puts an operand here"))?;
        for mark in parts {
            value = match mark.as_str() {
                "²" => self.raised(value, 2.0, &mark)?,
                "³" => self.raised(value, 3.0, &mark)?,
                "⁴" => self.raised(value, 4.0, &mark)?,
                _ => self.subscripted(value, &mark)?,
            };
        }
        Ok(value)
    }

    pub fn raised(&mut self, base: Id, exponent: f64, at: &Pair<'_>) -> Result<Id, Error> {
        let exponent = self.graph.constant(exponent);
        self.binary(Binary::Pow, base, exponent, at)
    }

    fn name(&mut self, pair: &Pair<'_>) -> Result<Id, Error> {
        let name = plain_name(pair);
        match self.scope.lookup(&name) {
            Some(op) => self.add(op, pair),
            None => {
                let after = &self.parsed[pair.as_span().end()..];
                Err(self.fail(pair, hints::unknown_name(&name, after, self.scope)))
            }
        }
    }
}

/// Of an operator that groups from left to right.
pub fn operation(operator: &Pair<'_>) -> Binary {
    match operator.as_rule() {
        Rule::or => Binary::Or,
        Rule::and => Binary::And,
        Rule::plus => Binary::Add,
        Rule::minus => Binary::Sub,
        Rule::times => Binary::Mul,
        Rule::over => Binary::Div,
        _ => Binary::Mod,
    }
}

/// A name as a scope holds it: without its module, and with plain primes.
pub fn plain_name(name: &Pair<'_>) -> String {
    Derivative::from_primes(without_module(name.as_str())).to_string()
}
