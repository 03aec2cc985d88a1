//! The layers and the period of a diffusivity in the plane, as they show along lines across it.

use crate::base::{Cancel, Halt};
use crate::model::expr::{Expr, X, Y};
use crate::model::{Axis, ByAxis, Order, PdeSystem, Place, Space};
use crate::reference::features::{InSpace, period};
use crate::reference::resolution::line_positions;

/// A medium is looked at on this many lines along each axis.
const LINES_OF_A_MEDIUM: usize = 3;
/// The edge of a layer is looked for on this many, and on those through the peaks.
const LINES_OF_A_LAYER: usize = 8;

/// An expression along one line, as a function of x.
struct Section {
    axis: Axis,
    space: Space,
    /// The other coordinate.
    across: f64,
    expr: Expr,
}

/// `expr` along each axis that it reads: on so many `lines` if they differ, and through `points`.
fn sections<'a>(
    system: &'a PdeSystem,
    expr: &'a Expr,
    lines: usize,
    points: &'a [[f64; 3]],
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
        let domain = system.space_along(other).unwrap_or(space).domain;
        let even = line_positions(lines).map(move |part| domain.at(part));
        let through = points.iter().map(move |point| point[other.slot()]);
        even.chain(through).map(move |across| {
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

/// A place where some diffusivity jumps.
pub fn layer_edge(system: &PdeSystem, cancel: &Cancel) -> Result<Option<Place>, Halt> {
    for flux in system.fields.iter().map(|field| &field.flux.x) {
        let peaks = flux.peaks(&system.extent(0.0)).unwrap_or_default();
        let centres: Vec<[f64; 3]> = peaks.iter().map(|peak| peak.centre).collect();
        for section in sections(system, flux, LINES_OF_A_LAYER, &centres) {
            let domain = section.space.domain;
            let features = InSpace::within(domain, &section.expr, cancel)?;
            if let Some(&along) = features.inner_jumps(domain).first() {
                let ByAxis { x, y } = ByAxis::turned(section.axis, along, section.across);
                return Ok(Some(Place::in_plane([x, y])));
            }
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
        .flat_map(|expr| sections(system, expr, LINES_OF_A_MEDIUM, &[]))
        .filter_map(|section| period(&section.expr, section.space.domain))
        .reduce(f64::min)
}
