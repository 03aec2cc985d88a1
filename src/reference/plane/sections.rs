//! The sharp features of a problem in the plane, as they show along many lines across it.

use crate::base::{Cancel, Halt};
use crate::model::expr::{Expr, X, Y};
use crate::model::{Axis, ByAxis, Order, PdeSystem, Place, Space};
use crate::reference::features::{InSpace, period};

/// Along each axis. A spot that lies between two is too small for any grid that is tried.
const LINES: usize = 96;
/// A medium is looked at along fewer.
const LINES_OF_A_MEDIUM: usize = 3;
/// With so many intervals needed, there is no use in looking on.
const HOPELESS: f64 = 4096.0;

/// An expression along one line, as a function of x.
struct Section {
    axis: Axis,
    space: Space,
    /// The other coordinate.
    across: f64,
    expr: Expr,
}

/// Along each axis that `expr` reads, on so many `lines` if they differ.
fn sections<'a>(
    system: &'a PdeSystem,
    expr: &'a Expr,
    lines: usize,
) -> impl Iterator<Item = Section> {
    let read = system
        .axes()
        .filter(|(axis, _)| expr.depends_on(axis.slot()));
    read.flat_map(move |(axis, space)| {
        let other = axis.other();
        let lines = if expr.depends_on(other.slot()) {
            lines
        } else {
            1
        };
        (0..lines).map(move |line| {
            // Off the round numbers, on which a pattern may have its nodes.
            let part = (line as f64 + 0.43) / lines as f64;
            let across = system.space_along(other).unwrap_or(space).domain.at(part);
            let along = expr.substituted(other.slot(), &expr.constant(across));
            Section {
                axis,
                space,
                across,
                expr: along.substituted(Y, &expr.variable(X)),
            }
        })
    })
}

/// The intervals that resolve the starts and the coefficients.
pub fn intervals_needed(system: &PdeSystem, cancel: &Cancel) -> Result<ByAxis<f64>, Halt> {
    let mut needed = ByAxis::<f64>::default();
    let exprs = system
        .terms()
        .chain(system.fields.iter().map(|field| &field.initial));
    for Section {
        axis, space, expr, ..
    } in exprs.flat_map(|expr| sections(system, expr, LINES))
    {
        let features = InSpace::within(space.domain, &expr, cancel)?;
        // A line that grazes a round edge cuts a layer that is thinner than the spot is.
        let is_grazing = features.jumps.len() == 2;
        if let Some(finest) = features.finest {
            let intervals = space.length() / finest.spacing;
            let most = if is_grazing {
                LINES as f64
            } else {
                f64::INFINITY
            };
            needed[axis] = needed[axis].max(intervals.min(most));
        }
        if needed[axis] > HOPELESS {
            break;
        }
    }
    Ok(needed)
}

/// A place where some diffusivity jumps.
pub fn layer_edge(system: &PdeSystem, cancel: &Cancel) -> Result<Option<Place>, Halt> {
    for section in system
        .fields
        .iter()
        .flat_map(|field| sections(system, &field.flux.x, LINES))
    {
        let domain = section.space.domain;
        if let Some(&along) = InSpace::within(domain, &section.expr, cancel)?
            .inner_jumps(domain)
            .first()
        {
            let ByAxis { x, y } = ByAxis::turned(section.axis, along, section.across);
            return Ok(Some(Place::in_plane([x, y])));
        }
    }
    Ok(None)
}

/// The shortest period on which a diffusivity goes up and down, if it does so at least twice.
pub fn shortest_period(system: &PdeSystem) -> Option<f64> {
    let slopes = (0..system.fields.len())
        .filter_map(|field| system.symbols.slot_of(field, Order { x: 1, y: 0 }));
    let diffusivities: Vec<Expr> = slopes
        .flat_map(|slope| {
            system
                .fields
                .iter()
                .map(move |field| field.flux.x.partial(slope))
        })
        // Any state will do, since the period does not depend on it.
        .map(|expr| {
            system.symbols.state_slots().fold(expr, |expr, slot| {
                expr.substituted(slot, &expr.constant(1.0))
            })
        })
        .collect();
    diffusivities
        .iter()
        .flat_map(|expr| sections(system, expr, LINES_OF_A_MEDIUM))
        .filter_map(|section| period(&section.expr, section.space.domain))
        .reduce(f64::min)
}
