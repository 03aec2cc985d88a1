//! From text to a graph, with errors that point at their column.

mod build;
mod calculus;
mod functions;
mod hints;
mod names;
mod notation;
mod unsupported;
mod vectors;

use pest::Parser as _;
use pest::error::InputLocation;

pub use names::{Scope, check_name, words};
pub use notation::{Derivative, as_factor, as_term};

use super::{Graph, Id};
use crate::base::{Error, limits};
use build::Builder;

#[derive(pest_derive::Parser)]
#[grammar = "model/expr/grammar.pest"]
struct Grammar;

type Pair<'i> = pest::iterators::Pair<'i, Rule>;
type Pairs<'i> = pest::iterators::Pairs<'i, Rule>;

/// The graph of `text`, and its root.
pub fn parse(text: &str, scope: &Scope<'_>) -> Result<(Graph, Id), Error> {
    check_shape(text)?;
    let plain = notation::without_quotients(text, scope);
    let mut pairs = Grammar::parse(Rule::whole, &plain).map_err(|error| {
        let (InputLocation::Pos(offset) | InputLocation::Span((offset, _))) = error.location;
        let (before, after) = plain.split_at(offset);
        let hint = unsupported::in_syntax(before, after, scope)
            .unwrap_or_else(|| hints::syntax(before, after));
        Error::other(hint).at(text, column(&plain, offset))
    })?;
    let expression = next(&mut next(&mut pairs).into_inner());
    let mut builder = Builder::new(text, &plain, scope);
    let root = builder.build(expression)?;
    Ok((builder.graph, root))
}

/// The column of a byte `offset`, counted in characters from 1.
fn column(text: &str, offset: usize) -> usize {
    text[..offset].chars().count() + 1
}

fn next<'i>(pairs: &mut Pairs<'i>) -> Pair<'i> {
    pairs.next().expect("the grammar puts a part here")
}

struct OpenBracket {
    symbol: char,
    column: usize,
}

/// Checks length and brackets before the parser, which recurses at each bracket, sees the text.
fn check_shape(text: &str) -> Result<(), Error> {
    if text.trim().is_empty() {
        return Err(Error::other("it is empty; type a number or an expression"));
    }
    let mut open = Vec::new();
    for (column, symbol) in (1..).zip(text.chars()) {
        let fault = match symbol {
            _ if column > limits::EXPRESSION_LENGTH => {
                format!(
                    "longer than the limit of {} characters",
                    limits::EXPRESSION_LENGTH
                )
            }
            '(' | '[' if open.len() == limits::EXPRESSION_DEPTH => {
                format!("brackets are nested past the depth limit of {}", open.len())
            }
            '(' | '[' => {
                open.push(OpenBracket { symbol, column });
                continue;
            }
            ')' | ']' => {
                let partner = if symbol == ')' { '(' } else { '[' };
                if open.pop().is_some_and(|bracket| bracket.symbol == partner) {
                    continue;
                }
                format!("this `{symbol}` has no `{partner}` before it")
            }
            _ => continue,
        };
        return Err(Error::other(fault).at(text, column));
    }
    match open.pop() {
        Some(bracket) => {
            let fault = format!("this `{}` is never closed", bracket.symbol);
            Err(Error::other(fault).at(text, bracket.column))
        }
        None => Ok(()),
    }
}
