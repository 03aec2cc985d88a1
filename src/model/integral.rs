//! Integrals of an expression over time and space, which miss no jump and no narrow peak.
//!
//! The region is cut at every jump, kink and peak, and each piece is integrated by adaptive
//! Gauss-Legendre quadrature. No grid of a run or of a reference takes part.

use super::Cells;
use super::expr::{Along, Binary, Expr, Interval, Op, Reads, SpaceTimeBox, Unary, Watch};
use crate::base::{Cancel, Halt};

/// The most switches and pulses along one line that are taken into account.
const MOST_BREAKS: usize = 200_000;
/// A piece is halved at most this many times in all.
const MOST_HALVINGS: usize = 300;
/// Simpson's rule must agree with Gauss's to this fraction of the largest value in a piece.
/// Gauss's rule, whose result is kept, is then several digits better.
const OVER_A_REGION: f64 = 1e-4;
/// An integral is given up beyond this many operations: about a tenth of a second.
const MOST_OPERATIONS: usize = 10_000_000;
/// Finding the breaks along one line costs about this many evaluations.
const EVALUATIONS_PER_LINE: usize = 500;

/// The coordinates at which to cut the interval of `slot`, in rising order and with both its ends.
/// Where other coordinates are free, a change that depends on them is left to the inner integrals.
pub fn breaks(
    expr: &Expr,
    extent: &SpaceTimeBox,
    slot: usize,
    cancel: &Cancel,
) -> Result<Vec<f64>, Halt> {
    let span = extent.intervals[slot];
    let mut watch = Watch::new(extent.intervals.len(), [expr], |reads, _| {
        reads.has(slot)
            && extent
                .free_slots()
                .all(|free| free == slot || !reads.has(free))
    });
    let line = Along {
        slot,
        others: &extent.intervals.map(|interval| interval.low),
    };
    let mut breaks = vec![span.low, span.high];
    for change in watch.changes(&line, span).take(MOST_BREAKS) {
        cancel.check()?;
        breaks.push(change.after);
    }
    let peaks = expr.peaks(extent).unwrap_or_default();
    let narrow = peaks
        .iter()
        .filter(|peak| peak.widths[slot] < span.width() / 8.0);
    breaks.extend(narrow.map(|peak| peak.centre[slot]));
    breaks.sort_by(f64::total_cmp);
    breaks.dedup();
    Ok(breaks)
}

/// The mean of `function` over a `piece` that lies between two [`breaks`].
///
/// Gauss's rule never reads the ends of the piece, where the tail of a narrow peak lies. Simpson's
/// rule does, so the piece is halved until the two agree to `tolerance` times the largest value.
pub fn adaptive_mean<E>(
    piece: Interval,
    tolerance: f64,
    mut function: impl FnMut(f64) -> Result<f64, E>,
) -> Result<f64, E> {
    /// The ends are read just inside, since the function may jump or have only a limit there.
    const INSET: f64 = 1e-10;
    const SIMPSON: [(f64, f64); 5] = [
        (INSET, 1.0),
        (0.25, 4.0),
        (0.5, 2.0),
        (0.75, 4.0),
        (1.0 - INSET, 1.0),
    ];
    let mut pending = vec![(piece, 1.0)];
    let mut size = 0.0_f64;
    let mut halvings = 0;
    let mut mean = 0.0;
    while let Some((part, share)) = pending.pop() {
        let mut gauss = 0.0;
        for node in Cells::nodes(part) {
            gauss += node.weight * function(node.place)?;
        }
        let mut simpson = 0.0;
        for (place, weight) in SIMPSON {
            // Without a value at an end, Simpson's rule has no say.
            let value = function(part.at(place)).unwrap_or(f64::NAN);
            size = size.max(value.abs());
            simpson += weight / 12.0 * value;
        }
        let middle = part.at(0.5);
        let can_be_halved = halvings < MOST_HALVINGS && share > INSET;
        if can_be_halved && (gauss - simpson).abs() > tolerance * size {
            halvings += 1;
            for (low, high) in [(middle, part.high), (part.low, middle)] {
                pending.push((Interval { low, high }, share / 2.0));
            }
        } else {
            mean += share * gauss;
        }
    }
    Ok(mean)
}

/// The integral of a function of the coordinates over the free coordinates of `extent`.
/// `None` if it has no finite value, or would take too much work.
pub fn integral(expr: &Expr, extent: &SpaceTimeBox, cancel: &Cancel) -> Result<Option<f64>, Halt> {
    let mut integrator = Integrator {
        operations: 0,
        cancel,
    };
    match integrator.mean(expr, extent) {
        Ok(mean) => {
            let widths = extent
                .free_slots()
                .map(|slot| extent.intervals[slot].width());
            Ok(Some(mean * widths.product::<f64>()).filter(|integral| integral.is_finite()))
        }
        Err(Halt::Cancelled) => Err(Halt::Cancelled),
        Err(_) => Ok(None),
    }
}

struct Integrator<'a> {
    operations: usize,
    cancel: &'a Cancel,
}

impl Integrator<'_> {
    /// Takes sums and separable products apart, since an integral in fewer dimensions costs far less.
    fn mean(&mut self, expr: &Expr, extent: &SpaceTimeBox) -> Result<f64, Halt> {
        let graph = expr.graph();
        let reads = |id: usize| graph.nodes()[id].reads;
        let dimensions = extent
            .free_slots()
            .filter(|&slot| expr.depends_on(slot))
            .count();
        let mut of = |id: usize| self.mean(&expr.part(graph, id), extent);
        match graph.nodes()[expr.root()].op {
            _ if dimensions < 2 => self.iterated_mean(expr, extent),
            Op::Unary(Unary::Neg, a) => Ok(-of(a)?),
            Op::Binary(op @ (Binary::Add | Binary::Sub), a, b) => Ok(op.apply(of(a)?, of(b)?)),
            Op::Binary(Binary::Mul, a, b) if !reads(a).overlaps(reads(b)) => Ok(of(a)? * of(b)?),
            Op::Binary(Binary::Div, a, b) if reads(b) == Reads::NOTHING => Ok(of(a)? / of(b)?),
            _ => self.iterated_mean(expr, extent),
        }
    }

    /// Integrates along the first free coordinate, and for each of its values along the others.
    fn iterated_mean(&mut self, expr: &Expr, extent: &SpaceTimeBox) -> Result<f64, Halt> {
        let slot = extent.free_slots().find(|&slot| expr.depends_on(slot));
        self.operations += (expr.root() + 1) * slot.map_or(1, |_| EVALUATIONS_PER_LINE);
        if self.operations > MOST_OPERATIONS {
            return Err(Halt::Overflow);
        }
        let Some(slot) = slot else {
            return Ok(expr.eval(&extent.intervals.map(|interval| interval.low)));
        };
        let mut sum = 0.0;
        let breaks = breaks(expr, extent, slot, self.cancel)?;
        if breaks.len() >= MOST_BREAKS {
            return Err(Halt::Overflow);
        }
        for &[low, high] in breaks.array_windows() {
            let mean = adaptive_mean(Interval { low, high }, OVER_A_REGION, |coordinate| {
                self.iterated_mean(expr, &extent.fixed(slot, coordinate))
            })?;
            sum += (high - low) * mean;
        }
        Ok(sum / extent.intervals[slot].width())
    }
}
