//! Calls: the graph's own operations, and the functions of other languages that are made of them.

use std::f64::consts::PI;

use super::build::{Builder, Case, plain_name};
use super::names::{Scope, is_function};
use super::unsupported::NOT_LOCAL;
use super::{Pair, hints, next};
use crate::base::Error;
use crate::model::expr::{Binary, Id, T, Unary};

#[derive(Clone, Copy)]
enum Function {
    Unary(Unary),
    Binary(Binary),
    /// One over a function, as sec is of cos.
    Reciprocal(Unary),
    /// A function of π times the argument.
    OfPiTimes(Unary),
    Square,
    /// JavaScript's rounding, which takes a half upward.
    RoundHalfUp,
    /// A comparison of the argument with zero, which is the comparison's first operand.
    ZeroIs(Binary),
    Clamp,
    /// `where(condition, if true, if false)`.
    Where,
    /// `diff(f, x, 2)`.
    Diff,
    /// The derivative in space of this order.
    InSpace(usize),
    /// On a line, both are the first derivative.
    Gradient,
    Divergence,
    Laplacian,
}

/// Names from numpy, MATLAB, Julia, Mathematica and their PDE packages, in lower case.
/// They are not reserved: a variable or a parameter of the same name hides them.
const BORROWED: &[(&[&str], Function)] = &[
    (&["fabs", "absolute"], Function::Unary(Unary::Abs)),
    (&["sgn"], Function::Unary(Unary::Sign)),
    (&["ceiling"], Function::Unary(Unary::Ceil)),
    (&["rint", "around"], Function::Unary(Unary::RoundEven)),
    (&["heavisidetheta"], Function::Unary(Unary::Heaviside)),
    (&["fmin"], Function::Binary(Binary::Min)),
    (&["fmax"], Function::Binary(Binary::Max)),
    (&["logical_and"], Function::Binary(Binary::And)),
    (&["logical_or"], Function::Binary(Binary::Or)),
    (&["sec"], Function::Reciprocal(Unary::Cos)),
    (&["csc"], Function::Reciprocal(Unary::Sin)),
    (&["cot"], Function::Reciprocal(Unary::Tan)),
    (&["csch"], Function::Reciprocal(Unary::Sinh)),
    (&["coth"], Function::Reciprocal(Unary::Tanh)),
    (&["sinpi"], Function::OfPiTimes(Unary::ExactSin)),
    (&["cospi"], Function::OfPiTimes(Unary::ExactCos)),
    (&["abs2", "np.square", "numpy.square"], Function::Square),
    (&["unitstep"], Function::ZeroIs(Binary::LessOrEqual)),
    (&["boole"], Function::ZeroIs(Binary::Unequal)),
    (&["logical_not"], Function::ZeroIs(Binary::Equal)),
    (&["clip", "clamp"], Function::Clamp),
    (&["where", "ifelse", "if"], Function::Where),
    (&["diff", "derivative"], Function::Diff),
    (&["grad", "gradient"], Function::Gradient),
    (&["div", "divergence"], Function::Divergence),
    (&["d_dx"], Function::InSpace(1)),
    (&["d2_dx2"], Function::InSpace(2)),
    (&["laplace", "laplacian"], Function::Laplacian),
];

/// The modules in which `diff` and `gradient` are differences of an array, not divided by any
/// spacing.
const ARRAY_MODULES: [&str; 4] = ["np.", "numpy.", "jnp.", "torch."];

pub struct Call<'i> {
    pub callee: Pair<'i>,
    /// Without its module.
    pub name: String,
    pub arguments: Vec<Pair<'i>>,
    pub has_square_brackets: bool,
}

impl<'i> Call<'i> {
    fn new(pair: Pair<'i>) -> Self {
        let has_square_brackets = pair.as_str().ends_with(']');
        let mut parts = pair.into_inner();
        let callee = next(&mut parts);
        Self {
            name: plain_name(&callee),
            callee,
            arguments: parts.collect(),
            has_square_brackets,
        }
    }

    /// `None` also if a variable or a parameter hides it.
    fn function_in(&self, scope: &Scope<'_>) -> Option<Function> {
        let is_hidden = scope.lookup(&self.name).is_some() && !is_function(&self.name);
        self.function().filter(|_| !is_hidden)
    }

    /// Languages differ in where `round` takes a half, so the spelling decides.
    fn rounding(&self) -> Function {
        let typed = self.callee.as_str();
        let is_of_numpy = ARRAY_MODULES.iter().any(|module| typed.starts_with(module));
        let is_of_mathematica = typed == "Round" && self.has_square_brackets;
        match typed {
            _ if is_of_numpy || is_of_mathematica => Function::Unary(Unary::RoundEven),
            "Base.round" => Function::Unary(Unary::RoundEven),
            "Math.round" => Function::RoundHalfUp,
            _ => Function::Unary(Unary::Round),
        }
    }

    fn function(&self) -> Option<Function> {
        let name = self.name.to_lowercase();
        if name == "round" {
            return Some(self.rounding());
        }
        if let Some((_, op)) = Unary::NAMES.iter().find(|(known, _)| *known == name) {
            return Some(Function::Unary(*op));
        }
        if let Some((_, op)) = Binary::NAMES.iter().find(|(known, _)| *known == name) {
            return Some(Function::Binary(*op));
        }
        // `D(u)` is more likely a diffusivity that was never defined.
        if self.name == "D" && self.has_square_brackets && self.arguments.len() > 1 {
            return Some(Function::Diff);
        }
        let typed = self.callee.as_str();
        let (_, function) = BORROWED
            .iter()
            .find(|(names, _)| names.contains(&name.as_str()) || names.contains(&typed))?;
        let is_of_arrays = ARRAY_MODULES.iter().any(|module| typed.starts_with(module));
        match function {
            Function::Diff
            | Function::InSpace(_)
            | Function::Gradient
            | Function::Divergence
            | Function::Laplacian
                if is_of_arrays =>
            {
                None
            }
            _ => Some(*function),
        }
    }
}

impl Function {
    fn arguments_wanted(self) -> &'static str {
        match self {
            Self::Unary(Unary::Heaviside) => "one argument, and perhaps its value at 0",
            Self::Binary(_) => "two arguments",
            Self::Clamp | Self::Where => "three arguments",
            _ => "one argument",
        }
    }
}

impl Builder<'_> {
    /// What a call takes the gradient of, if it does.
    pub fn gradient_of<'i>(&self, call: &Pair<'i>) -> Option<Pair<'i>> {
        let call = Call::new(call.clone());
        match (call.function_in(self.scope)?, &call.arguments[..]) {
            (Function::Gradient, [argument]) => Some(argument.clone()),
            _ => None,
        }
    }

    pub fn call(&mut self, pair: Pair<'_>) -> Result<Id, Error> {
        let call = Call::new(pair);
        if self.names_its_coordinates(&call) {
            return self.build(call.callee);
        }
        let Some(function) = call.function_in(self.scope) else {
            return Err(self.fail(&call.callee, hints::unknown_function(&call, self.scope)));
        };
        match (function, &call.arguments[..]) {
            (Function::Diff, _) => self.diff(&call),
            (Function::Divergence, [vector]) if self.scope.is_plane() => {
                self.divergence(vector.clone(), &call.callee)
            }
            (Function::Where, [condition, value, otherwise]) => {
                let case = Case {
                    condition: condition.clone(),
                    value: value.clone(),
                };
                self.first_that_holds(vec![case], otherwise.clone())
            }
            _ => {
                let mut arguments = Vec::new();
                for argument in &call.arguments {
                    arguments.push(self.build(argument.clone())?);
                }
                self.apply(function, &arguments, &call)
            }
        }
    }

    /// Whether the call is only a variable with what it depends on: `x(t)`, or `u(x, t)`.
    fn names_its_coordinates(&self, call: &Call<'_>) -> bool {
        if self.scope.slot(&call.name).is_none_or(|slot| slot == T) {
            return false;
        }
        let arguments: Vec<&str> = call
            .arguments
            .iter()
            .map(|argument| argument.as_str().trim())
            .collect();
        if self.scope.is_plane() {
            self.scope.is_field(&call.name)
                && (arguments == ["x", "y", "t"] || arguments == ["t", "x", "y"])
        } else if self.scope.has_fields() {
            call.name != "x" && (arguments == ["x", "t"] || arguments == ["t", "x"])
        } else {
            arguments == ["t"]
        }
    }

    fn apply(
        &mut self,
        function: Function,
        arguments: &[Id],
        call: &Call<'_>,
    ) -> Result<Id, Error> {
        let at = &call.callee;
        match (function, arguments) {
            (Function::Unary(op), &[a]) => self.unary(op, a, at),
            (Function::Unary(Unary::Heaviside), &[a, at_zero]) => self.step(a, at_zero, at),
            (Function::Binary(op), &[a, b]) => self.binary(op, a, b, at),
            (Function::Binary(op @ (Binary::Min | Binary::Max)), [first, rest @ ..])
                if !rest.is_empty() =>
            {
                rest.iter()
                    .try_fold(*first, |a, &b| self.binary(op, a, b, at))
            }
            (Function::Reciprocal(op), &[a]) => {
                let one = self.graph.constant(1.0);
                let denominator = self.unary(op, a, at)?;
                self.binary(Binary::Div, one, denominator, at)
            }
            (Function::OfPiTimes(op), &[a]) => {
                let pi = self.graph.constant(PI);
                let angle = self.binary(Binary::Mul, pi, a, at)?;
                self.unary(op, angle, at)
            }
            (Function::RoundHalfUp, &[a]) => {
                let half = self.graph.constant(0.5);
                let raised = self.binary(Binary::Add, a, half, at)?;
                self.unary(Unary::Floor, raised, at)
            }
            (Function::Square, &[a]) => self.raised(a, 2.0, at),
            (Function::ZeroIs(comparison), &[a]) => {
                let zero = self.graph.constant(0.0);
                self.binary(comparison, zero, a, at)
            }
            (Function::Clamp, &[a, least, most]) => {
                let raised = self.binary(Binary::Max, a, least, at)?;
                self.binary(Binary::Min, raised, most, at)
            }
            (Function::InSpace(order), &[a]) => self.in_space(a, order, at),
            (Function::Gradient | Function::Divergence, &[a]) => self.in_space(a, 1, at),
            (Function::Laplacian, &[a]) => self.laplacian(a, at),
            (Function::Binary(Binary::Min | Binary::Max), [_]) if self.scope.has_fields() => {
                let message = format!(
                    "`{}` takes two arguments; over the domain, {NOT_LOCAL}",
                    call.name
                );
                Err(self.fail(at, message))
            }
            _ => {
                let wanted = function.arguments_wanted();
                Err(self.fail(
                    at,
                    format!("`{}` takes {wanted}, not {}", call.name, arguments.len()),
                ))
            }
        }
    }

    /// 0 below zero, 1 above, and `at_zero` there.
    fn step(&mut self, a: Id, at_zero: Id, at: &Pair<'_>) -> Result<Id, Error> {
        let zero = self.graph.constant(0.0);
        let is_above = self.binary(Binary::Less, zero, a, at)?;
        let is_zero = self.binary(Binary::Equal, a, zero, at)?;
        let middle = self.binary(Binary::Mul, is_zero, at_zero, at)?;
        self.binary(Binary::Add, is_above, middle, at)
    }
}
