//! Where a problem is sharp, in time and in space: what a solver must not step over.

use crate::base::{Cancel, Halt};
use crate::model::expr::{
    Along, Change, Expr, Interval, Reads, Sharpness, SpaceTimeBox, T, Watch, X,
};
use crate::model::{ByOrder, Pde, Space};

/// The most changes that are looked for along one axis.
const MOST_CHANGES: usize = 200_000;
/// The turning points of a signal are looked for at this many times.
const TURN_SAMPLES: usize = 1 << 13;
/// Two switches nearer than this fraction of the domain are one switch, written twice.
const COINCIDENT: f64 = 1e-9;
/// The intervals that a layer between two switches needs, and those in which a smooth part may move
/// notably.
pub(super) const PER_LAYER: f64 = 8.0;
const PER_SMOOTH_CHANGE: f64 = 1.0;

/// The changes over `span` of the parts of `exprs` that read time and nothing else.
pub fn in_time<'a>(
    exprs: impl IntoIterator<Item = &'a Expr>,
    span: Interval,
    cancel: &Cancel,
) -> Result<Vec<Change>, Halt> {
    let mut watch = Watch::new(T + 1, exprs, |reads, _| reads == Reads::only(T));
    collect(
        watch.changes(
            &Along {
                slot: T,
                others: &[],
            },
            span,
        ),
        cancel,
    )
}

fn collect(changes: impl Iterator<Item = Change>, cancel: &Cancel) -> Result<Vec<Change>, Halt> {
    changes
        .take(MOST_CHANGES)
        .map(|change| cancel.check().map(|()| change))
        .collect()
}

/// Where a part of `exprs` that reads only time turns.
/// A pulse in both x and t may have its peak there.
pub fn turning_times<'a>(exprs: impl IntoIterator<Item = &'a Expr>, t_end: f64) -> Vec<f64> {
    let mut turns = Vec::new();
    for signal in exprs.into_iter().flat_map(Expr::signals) {
        let times = (0..=TURN_SAMPLES).map(|i| t_end * i as f64 / TURN_SAMPLES as f64);
        let samples: Vec<(f64, f64)> = times.map(|t| (t, signal.eval(&[t]))).collect();
        for &[(_, before), (t, value), (_, after)] in samples.array_windows() {
            if (value - before) * (after - value) < 0.0 {
                turns.push(t);
            }
        }
    }
    turns
}

/// The times that a solver's step must end on, in rising order and closing with the final time.
pub fn stops<'a>(
    forcings: impl IntoIterator<Item = &'a Expr>,
    events: &[Change],
    pulses: &[Change],
    t_end: f64,
) -> Vec<Change> {
    let turns = turning_times(forcings, t_end).into_iter().chain([t_end]);
    let mut stops: Vec<Change> = turns
        .map(|t| Change {
            before: t,
            after: t,
            sharpness: Sharpness::Smooth,
        })
        .collect();
    stops.extend(events.iter().chain(pulses));
    stops.sort_by(|a, b| {
        a.after
            .total_cmp(&b.after)
            .then(a.before.total_cmp(&b.before))
    });
    stops
}

/// The sharp features of one expression along x, at t = 0.
#[derive(Clone, Debug, Default)]
pub struct InSpace {
    /// Where it jumps, in rising order.
    pub jumps: Vec<f64>,
    /// The spacing of a grid that resolves it, and where that is needed.
    /// `None` if it has no features.
    pub finest: Option<Finest>,
}

#[derive(Clone, Copy, Debug)]
pub struct Finest {
    pub spacing: f64,
    pub x: f64,
}

impl InSpace {
    pub fn find(pde: &Pde, expr: &Expr, cancel: &Cancel) -> Result<Self, Halt> {
        Self::within(pde.domain, expr, cancel)
    }

    pub fn within(domain: Interval, expr: &Expr, cancel: &Cancel) -> Result<Self, Halt> {
        let line = Space {
            domain,
            is_periodic: false,
        };
        Self::along(expr, &line.extent(0.0), X, cancel)
    }

    /// The features on a `line` whose only free coordinate is that in `slot`.
    ///
    /// A line may graze a curved edge in the plane, or pass where two edges cross. The gap between
    /// two jumps is then no measure of a layer, so only edges that lie straight across it count.
    pub fn along(
        expr: &Expr,
        line: &SpaceTimeBox,
        slot: usize,
        cancel: &Cancel,
    ) -> Result<Self, Halt> {
        let domain = line.intervals[slot];
        let straight = Reads::only(T) | Reads::only(slot);
        let mut watch = Watch::new(line.intervals.len(), [expr], |reads, sharpness| {
            let allowed = if sharpness == Sharpness::Smooth {
                line.coordinates()
            } else {
                straight
            };
            reads.has(slot) && !reads.goes_beyond(allowed)
        });
        let path = Along {
            slot,
            others: &line.intervals.map(|interval| interval.low),
        };
        let changes = collect(watch.changes(&path, domain), cancel)?;
        let mut found = Self::default();
        let mut last_change = domain.low;
        let mut last_switch = f64::NEG_INFINITY;
        for change in changes {
            let x = change.after;
            if change.sharpness == Sharpness::Smooth {
                found.require((x - last_change) / PER_SMOOTH_CHANGE, x);
            } else if x - last_switch > COINCIDENT * domain.width() {
                found.require((x - last_switch) / PER_LAYER, x);
                last_switch = x;
            }
            if change.sharpness == Sharpness::Jump {
                found.jumps.push(x);
            }
            last_change = x;
        }
        Ok(found)
    }

    /// Its jumps, without those that lie on an end of the `domain`.
    pub fn inner_jumps(&self, domain: Interval) -> Vec<f64> {
        let inner = Interval {
            low: domain.at(COINCIDENT),
            high: domain.at(1.0 - COINCIDENT),
        };
        self.jumps
            .iter()
            .copied()
            .filter(|&x| inner.contains(x))
            .collect()
    }

    fn require(&mut self, spacing: f64, x: f64) {
        if spacing < self.finest.map_or(f64::INFINITY, |finest| finest.spacing) {
            self.finest = Some(Finest { spacing, x });
        }
    }

    /// The mean of `function` over `cell` if it jumps there, and else its value at `x`.
    /// On a grid of such means, a jump costs no order of accuracy.
    pub fn mean<E>(
        &self,
        x: f64,
        cell: Interval,
        function: impl Fn(f64) -> Result<f64, E>,
    ) -> Result<f64, E> {
        let first = self.jumps.partition_point(|&jump| jump <= cell.low);
        let inside = &self.jumps[first
            ..self
                .jumps
                .partition_point(|&jump| jump < cell.high)
                .max(first)];
        if inside.is_empty() {
            return function(x);
        }
        let mut sum = 0.0;
        let mut from = cell.low;
        for &to in inside.iter().chain([&cell.high]) {
            sum += (to - from) * function(from.midpoint(to))?;
            from = to;
        }
        Ok(sum / cell.width())
    }
}

/// The features of all that defines a PDE.
#[derive(Clone, Debug, Default)]
pub struct Landscape {
    pub initial: InSpace,
    pub rhs: InSpace,
    pub diffusivity: InSpace,
    pub transport: InSpace,
}

impl Landscape {
    pub fn survey(pde: &Pde, cancel: &Cancel) -> Result<Self, Halt> {
        let transport = pde
            .flux
            .transport
            .as_ref()
            .map(|transport| InSpace::find(pde, &transport.expr, cancel))
            .transpose()?;
        let diffusivity = pde
            .flux
            .diffusivity
            .as_ref()
            .map(|expr| InSpace::find(pde, expr, cancel))
            .transpose()?;
        Ok(Self {
            initial: InSpace::find(pde, &pde.initial, cancel)?,
            rhs: InSpace::find(pde, &pde.rhs, cancel)?,
            diffusivity: diffusivity.unwrap_or_default(),
            transport: transport.unwrap_or_default(),
        })
    }

    /// Where the flux jumps for the same field.
    pub fn layer_edges(&self) -> impl Iterator<Item = f64> {
        self.diffusivity
            .jumps
            .iter()
            .chain(&self.transport.jumps)
            .copied()
    }

    pub fn finest(&self) -> Option<Finest> {
        let all = [&self.initial, &self.rhs, &self.diffusivity, &self.transport]
            .map(|features| features.finest);
        all.into_iter()
            .flatten()
            .min_by(|a, b| a.spacing.total_cmp(&b.spacing))
    }
}

/// The shortest period on which the diffusivity goes up and down, if it does so at least twice.
pub fn shortest_period(pde: &Pde) -> Option<f64> {
    let changing = pde
        .flux
        .transport
        .iter()
        .map(|transport| &transport.by_slope);
    let diffusivities = pde
        .flux
        .diffusivity
        .iter()
        .chain(changing)
        .chain([&pde.terms.coefficients.u_xx]);
    let varying = diffusivities.filter(|expr| expr.depends_on(X));
    varying
        .filter_map(|expr| period(expr, pde.domain))
        .reduce(f64::min)
}

pub(super) fn period(expr: &Expr, domain: Interval) -> Option<f64> {
    const SAMPLES: usize = 4096;
    const ZOOMS: usize = 6;
    let mut width = domain.width();
    let mut random = fastrand::Rng::with_seed(0);
    // Uneven samples cannot fall into step with the medium. Zoom in until they resolve it.
    for _ in 0..ZOOMS {
        let from = domain.low + (domain.width() - width) / 2.0;
        let places =
            (0..SAMPLES).map(|i| from + width * (i as f64 + random.f64()) / SAMPLES as f64);
        // Any field will do, since the period does not depend on it.
        let field = ByOrder {
            u: 1.0,
            u_x: 1.0,
            u_xx: 0.0,
        };
        let turns = turns(
            &places
                .map(|x| expr.eval(&Pde::arguments(0.0, x, field)))
                .collect::<Vec<_>>(),
        );
        if turns.len() < SAMPLES / 6 {
            let periods = turns.len().saturating_sub(1) / 2;
            return (turns.len() >= 4).then(|| {
                (turns[2 * periods] - turns[0]) as f64 / SAMPLES as f64 * width / periods as f64
            });
        }
        width /= 16.0;
    }
    Some(width / SAMPLES as f64)
}

/// Where `values` change between rising and falling.
fn turns(values: &[f64]) -> Vec<usize> {
    let pairs = values.array_windows().enumerate();
    let moves = pairs.filter(|(_, [before, after])| (after - before).abs() > 1e-12 * before.abs());
    let rises: Vec<(usize, bool)> = moves
        .map(|(i, [before, after])| (i, after > before))
        .collect();
    rises
        .array_windows()
        .filter(|[(_, before), (_, after)]| before != after)
        .map(|&[_, (i, _)]| i)
        .collect()
}
