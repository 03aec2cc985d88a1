//! `div(a*grad(u))` in two dimensions. A vector exists only within a `div`.

use super::build::Builder;
use super::{Pair, Pairs, Rule, next};
use crate::base::Error;
use crate::model::ByAxis;
use crate::model::expr::{Binary, Id, Unary};

#[derive(Clone, Copy)]
enum Value {
    Scalar(Id),
    Vector(ByAxis<Id>),
}

impl Builder<'_> {
    pub fn divergence(&mut self, argument: Pair<'_>, at: &Pair<'_>) -> Result<Id, Error> {
        let Value::Vector(vector) = self.value(argument)? else {
            let message = "in two dimensions `div` takes a vector, such as a*grad(u); \
                for a flux (F, G), write (F)_x + (G)_y";
            return Err(self.fail(at, message.into()));
        };
        let along_x = self.differentiate(vector.x, "x", at)?;
        let along_y = self.differentiate(vector.y, "y", at)?;
        self.binary(Binary::Add, along_x, along_y, at)
    }

    fn value(&mut self, pair: Pair<'_>) -> Result<Value, Error> {
        let mut parts = pair.clone().into_inner();
        match pair.as_rule() {
            Rule::sum | Rule::product => self.chain(parts),
            Rule::signed => self.signed(pair),
            Rule::call => match self.gradient_of(&pair) {
                Some(argument) => {
                    let scalar = self.build(argument)?;
                    Ok(Value::Vector(ByAxis {
                        x: self.differentiate(scalar, "x", &pair)?,
                        y: self.differentiate(scalar, "y", &pair)?,
                    }))
                }
                None => self.build(pair).map(Value::Scalar),
            },
            Rule::power if parts.len() == 1 && has_no_marks(&pair) => self.value(next(&mut parts)),
            Rule::choice | Rule::either | Rule::both | Rule::comparison if parts.len() == 1 => {
                self.value(next(&mut parts))
            }
            _ => self.build(pair).map(Value::Scalar),
        }
    }

    /// Signs, and then an operand with no marks.
    fn signed(&mut self, pair: Pair<'_>) -> Result<Value, Error> {
        let mut parts = pair.clone().into_inner();
        let operand = parts.next_back().expect("the grammar puts an operand here");
        let value = self.value(operand)?;
        let minuses = parts.filter(|sign| sign.as_rule() == Rule::minus).count();
        if minuses.is_multiple_of(2) {
            return Ok(value);
        }
        Ok(match value {
            Value::Scalar(scalar) => Value::Scalar(self.unary(Unary::Neg, scalar, &pair)?),
            Value::Vector(vector) => Value::Vector(ByAxis {
                x: self.unary(Unary::Neg, vector.x, &pair)?,
                y: self.unary(Unary::Neg, vector.y, &pair)?,
            }),
        })
    }

    /// A sum or a product.
    fn chain(&mut self, mut parts: Pairs<'_>) -> Result<Value, Error> {
        let mut left = self.value(next(&mut parts))?;
        while let Some(operator) = parts.next() {
            let right = self.value(next(&mut parts))?;
            left = self.combine(left, &operator, right)?;
        }
        Ok(left)
    }

    fn combine(&mut self, left: Value, operator: &Pair<'_>, right: Value) -> Result<Value, Error> {
        let op = super::build::operation(operator);
        let both = |scalar| ByAxis::from_fn(|_| scalar);
        let (left, right) = match (left, op, right) {
            (Value::Scalar(a), _, Value::Scalar(b)) => {
                return self.binary(op, a, b, operator).map(Value::Scalar);
            }
            (Value::Vector(a), Binary::Add | Binary::Sub, Value::Vector(b)) => (a, b),
            (Value::Vector(a), Binary::Mul | Binary::Div, Value::Scalar(b)) => (a, both(b)),
            (Value::Scalar(a), Binary::Mul, Value::Vector(b)) => (both(a), b),
            _ => {
                let message = "a gradient can only be added to another, or be multiplied or \
                    divided by a scalar; write anything else with u_x and u_y";
                return Err(self.fail(operator, message.into()));
            }
        };
        Ok(Value::Vector(ByAxis {
            x: self.binary(op, left.x, right.x, operator)?,
            y: self.binary(op, left.y, right.y, operator)?,
        }))
    }
}

/// Whether no operand of a `power` has a subscript or a superscript.
fn has_no_marks(power: &Pair<'_>) -> bool {
    let mut parts = power.clone().into_inner().flat_map(Pair::into_inner);
    parts.all(|part| !matches!(part.as_rule(), Rule::subscript | Rule::superscript))
}
