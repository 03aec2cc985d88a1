//! Finds the peaks and troughs of an expression in time and space, however narrow they are.
//!
//! Sampling misses a peak that lies between the samples. This search therefore uses branch and
//! bound: interval arithmetic bounds a function over a cell, and a cell is halved for as long as
//! its bound leaves room for a value well beyond all that have been seen. Each part of the
//! expression that can form a peak is searched on its own, so a large term hides no small one.

use std::collections::BinaryHeap;

use super::{Binary, Expr, Graph, Id, Interval, Op, Reads, Unary};

/// The coordinates t, x and y, in the order of their slots.
const COORDINATES: usize = 3;
/// A cell is searched while its bound exceeds the best value by this fraction of the range.
const TOLERANCE: f64 = 0.25;
/// The search for one extremum halves at most this many cells.
const MOST_CELLS: usize = 400;
/// The operations that the search of one expression may evaluate: a few tenths of a second.
const MOST_OPERATIONS: usize = 30_000_000;
/// No cell or step is shorter than this fraction of the region.
const SHORTEST: f64 = 1e-13;
/// A peak narrower than this fraction of the region is a single point, such as `x == 0`.
const POINT: f64 = 1e-12;
/// Each search starts from the values at these fractions of every coordinate.
const FIRST_SAMPLES: [f64; 4] = [0.0, 0.382, 0.707, 1.0];

/// A box in time and space. A coordinate that is fixed has an interval without width.
#[derive(Clone, Copy, Debug)]
pub struct SpaceTimeBox {
    pub intervals: [Interval; COORDINATES],
    /// Whether the third slot is the coordinate y. On a line it holds the first field.
    pub is_plane: bool,
}

impl SpaceTimeBox {
    /// The same box with the coordinate in `slot` fixed at `value`.
    pub fn fixed(mut self, slot: usize, value: f64) -> Self {
        self.intervals[slot] = Interval::point(value);
        self
    }

    /// The slots of the coordinates that are not fixed.
    pub fn free_slots(&self) -> impl Iterator<Item = usize> + Clone + use<> {
        let intervals = self.intervals;
        (0..COORDINATES).filter(move |&slot| intervals[slot].width() > 0.0)
    }

    /// The variables that are coordinates, fixed or not.
    pub fn coordinates(&self) -> Reads {
        (0..2 + usize::from(self.is_plane))
            .fold(Reads::NOTHING, |all, slot| all | Reads::only(slot))
    }
}

/// A peak or a trough of one part of an expression.
#[derive(Clone, Copy, Debug)]
pub struct Peak {
    /// The t, x and y of the peak's middle.
    pub centre: [f64; COORDINATES],
    /// The full width at half height along each coordinate, or infinity along one that it does not
    /// depend on. A peak on the boundary is measured as if it were mirrored there.
    pub widths: [f64; COORDINATES],
    /// Whether the edges of the peak are jumps.
    pub has_jumps: bool,
}

impl Peak {
    /// Whether the peak is narrower than `fraction` of the `extent` along some coordinate.
    pub fn is_narrower_than(&self, fraction: f64, extent: &SpaceTimeBox) -> bool {
        extent
            .free_slots()
            .any(|slot| self.widths[slot] < fraction * extent.intervals[slot].width())
    }

    /// A point on its flank, where neither the peak nor its derivative vanishes.
    pub fn flank(&self, extent: &SpaceTimeBox) -> [f64; COORDINATES] {
        const OFFSET: f64 = 0.17;
        std::array::from_fn(|slot| {
            let interval = extent.intervals[slot];
            let offset = OFFSET * self.widths[slot].min(interval.width());
            let inward = (interval.at(0.5) - self.centre[slot]).signum();
            self.centre[slot] + inward * offset
        })
    }
}

/// What is known of one node of the expression from its operands.
#[derive(Clone, Copy, Default)]
struct Smoothness {
    has_jumps: bool,
    /// Whether the node has a jump, a kink or a ramp. Two such steps can combine into a peak.
    has_steps: bool,
}

impl Smoothness {
    fn of(op: Op, graph: &Graph, known: &[Self]) -> Self {
        use Binary::{And, Div, Equal, Less, LessOrEqual, Max, Min, Mod, Or, Unequal};
        use Unary::{Abs, Atan, Erf, Erfc, Tanh};
        let jumps = match op {
            Op::Unary(op, _) => op.is_stepwise(),
            Op::Binary(Less | LessOrEqual | Equal | Unequal | And | Or | Mod, ..) => true,
            _ => false,
        };
        let steps = match op {
            Op::Unary(Abs | Tanh | Erf | Erfc | Atan, _) | Op::Binary(Min | Max, ..) => true,
            Op::Binary(Div, _, divisor) => graph.as_constant(divisor).is_none(),
            _ => jumps,
        };
        Self {
            has_jumps: jumps || op.operands().any(|id| known[id].has_jumps),
            has_steps: steps || op.operands().any(|id| known[id].has_steps),
        }
    }
}

impl Expr {
    /// The highest peak and the deepest trough within `extent` of each part that reads only
    /// coordinates. A part with a pole has neither.
    /// `None` if the expression is too large to be searched.
    pub fn peaks(&self, extent: &SpaceTimeBox) -> Option<Vec<Peak>> {
        let coordinates = extent.coordinates();
        let graph = &self.graph;
        let is_of_coordinates = |id: Id| {
            let reads = graph.nodes()[id].reads;
            !reads.goes_beyond(coordinates) && extent.free_slots().any(|slot| reads.has(slot))
        };
        let mut smoothness: Vec<Smoothness> = Vec::new();
        let mut peaks = Vec::new();
        let mut operations = 0;
        for (id, node) in graph.nodes().iter().enumerate() {
            smoothness.push(Smoothness::of(node.op, graph, &smoothness));
            let is_a_quotient = matches!(node.op, Op::Binary(Binary::Div, ..));
            let part = match node.op {
                Op::Binary(Binary::Div, _, divisor) if !is_of_coordinates(divisor) => continue,
                Op::Binary(Binary::Div, _, divisor) if !is_of_coordinates(id) => self
                    .constant(1.0)
                    .joined(Binary::Div, &self.part(graph, divisor)),
                Op::Binary(Binary::Add | Binary::Sub | Binary::Mul, a, b)
                    if !(smoothness[a].has_steps && smoothness[b].has_steps) =>
                {
                    continue;
                }
                // A logarithm's peak is too weak to hold anything that a grid could miss.
                Op::Unary(Unary::Neg | Unary::Ln | Unary::Log2 | Unary::Log10, _)
                | Op::Variable(_) => continue,
                _ if is_of_coordinates(id) => self.part(graph, id),
                _ => continue,
            };
            let mut search = Search::new(&part, extent);
            for sign in [1.0, -1.0] {
                let found = search
                    .extremum(sign)
                    .and_then(|top| search.measure(top, sign));
                // A quotient that peaks on the boundary is a regularised pole, as 1/(x + 1e-9) is.
                // Every grid sees its wide tail.
                let kept = found.filter(|width| !(is_a_quotient && width.touches_the_boundary));
                peaks.extend(kept.map(|width| Peak {
                    centre: width.centre,
                    widths: width.widths,
                    has_jumps: smoothness[id].has_jumps,
                }));
            }
            operations += search.evaluations * (part.root() + 1);
            if operations > MOST_OPERATIONS {
                return None;
            }
        }
        Some(peaks)
    }
}

type Point = [f64; COORDINATES];

/// A cell that may still hold the extremum. The highest bound comes first, and then the smallest
/// cell, so that the search descends to a peak before it looks elsewhere.
struct Cell {
    bound: f64,
    halvings: u32,
    intervals: [Interval; COORDINATES],
}

impl Ord for Cell {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.bound
            .total_cmp(&other.bound)
            .then(self.halvings.cmp(&other.halvings))
    }
}

impl PartialOrd for Cell {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Cell {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Cell {}

/// The region about an extremum in which the function is above half its height.
struct HalfHeight {
    centre: Point,
    widths: Point,
    touches_the_boundary: bool,
}

/// The search of one function of the coordinates.
struct Search<'a> {
    function: &'a Expr,
    extent: &'a SpaceTimeBox,
    /// The coordinates that the function reads and that are not fixed.
    slots: Vec<usize>,
    /// The finite values seen so far, and where the lowest and the highest lie.
    range: Interval,
    lowest: Point,
    highest: Point,
    bounds: Vec<Interval>,
    evaluations: usize,
}

impl<'a> Search<'a> {
    fn new(function: &'a Expr, extent: &'a SpaceTimeBox) -> Self {
        let middle = extent.intervals.map(|interval| interval.at(0.5));
        let mut search = Self {
            function,
            extent,
            slots: extent
                .free_slots()
                .filter(|&slot| function.depends_on(slot))
                .collect(),
            range: Interval::EMPTY,
            lowest: middle,
            highest: middle,
            bounds: vec![Interval::EMPTY; function.root() + 1],
            evaluations: 0,
        };
        for number in 0..FIRST_SAMPLES.len().pow(search.slots.len() as u32) {
            let mut point = middle;
            let mut digits = number;
            for &slot in &search.slots {
                point[slot] =
                    extent.intervals[slot].at(FIRST_SAMPLES[digits % FIRST_SAMPLES.len()]);
                digits /= FIRST_SAMPLES.len();
            }
            search.sample(point);
        }
        search
    }

    fn value(&mut self, point: Point) -> f64 {
        self.evaluations += 1;
        self.function.eval(&point)
    }

    fn sample(&mut self, point: Point) {
        let value = self.value(point);
        if !value.is_finite() {
            return;
        }
        if value < self.range.low {
            self.lowest = point;
        }
        if value > self.range.high {
            self.highest = point;
        }
        self.range = self.range.including(value);
    }

    /// A cell with its upper bound on `sign` times the function.
    fn cell(&mut self, intervals: [Interval; COORDINATES], halvings: u32, sign: f64) -> Cell {
        self.evaluations += 1;
        self.function.graph.bound(&intervals, &mut self.bounds);
        let bounds = self.bounds[self.function.root()];
        Cell {
            bound: (sign * bounds.low).max(sign * bounds.high),
            halvings,
            intervals,
        }
    }

    /// A point near the maximum of `sign` times the function, unless the function has a pole.
    fn extremum(&mut self, sign: f64) -> Option<Point> {
        let mut cells = BinaryHeap::from([self.cell(self.extent.intervals, 0, sign)]);
        for _ in 0..MOST_CELLS {
            let best = (sign * self.range.low).max(sign * self.range.high);
            let enough = best + TOLERANCE * self.range.width();
            let Some(cell) = cells.pop().filter(|cell| cell.bound > enough) else {
                cells.clear();
                break;
            };
            let share =
                |slot: usize| cell.intervals[slot].width() / self.extent.intervals[slot].width();
            let longest = *self
                .slots
                .iter()
                .max_by(|&&a, &&b| share(a).total_cmp(&share(b)))?;
            let Interval { low, high } = cell.intervals[longest];
            let middle = low.midpoint(high);
            if share(longest) < SHORTEST || middle <= low || middle >= high {
                if cell.bound.is_infinite() {
                    return None;
                }
                continue;
            }
            for (low, high) in [(low, middle), (middle, high)] {
                let mut intervals = cell.intervals;
                intervals[longest] = Interval { low, high };
                self.sample(intervals.map(|interval| interval.at(0.5)));
                cells.push(self.cell(intervals, cell.halvings + 1, sign));
            }
        }
        let is_bounded = cells.peek().is_none_or(|cell| cell.bound.is_finite());
        let top = if sign > 0.0 {
            self.highest
        } else {
            self.lowest
        };
        (is_bounded && self.range.width() > 0.0).then_some(top)
    }

    /// Measures the peak of `sign` times the function at `top`, unless it is a single point.
    fn measure(&mut self, top: Point, sign: f64) -> Option<HalfHeight> {
        /// A chord near the rim of a round peak is short, so the centre is found in several rounds.
        const ROUNDS: usize = 2;
        let mut found = HalfHeight {
            centre: top,
            widths: [f64::INFINITY; COORDINATES],
            touches_the_boundary: false,
        };
        let rounds = if self.slots.len() == 1 { 1 } else { ROUNDS };
        for slot in self.slots.repeat(rounds) {
            let whole = self.extent.intervals[slot];
            let chord = Interval {
                low: self.edge(found.centre, slot, whole.low, sign),
                high: self.edge(found.centre, slot, whole.high, sign),
            };
            let touches = chord.low == whole.low || chord.high == whole.high;
            found.centre[slot] = chord.at(0.5);
            found.widths[slot] = chord.width() * if touches { 2.0 } else { 1.0 };
            found.touches_the_boundary |= touches && chord != whole;
        }
        let is_a_point = |&slot: &usize| {
            let whole = self.extent.intervals[slot];
            found.widths[slot] < POINT * whole.width().max(whole.size())
        };
        (!self.slots.iter().any(is_a_point)).then_some(found)
    }

    /// Goes `from` a point toward the coordinate `limit`, and returns the coordinate at which `sign`
    /// times the function falls below the middle of its range.
    fn edge(&mut self, from: Point, slot: usize, limit: f64, sign: f64) -> f64 {
        const GROWTH: f64 = 4.0;
        const BISECTIONS: usize = 6;
        let half_height = sign * self.range.at(0.5);
        let mut step = SHORTEST * self.extent.intervals[slot].width();
        let mut is_high = |coordinate: f64| {
            let mut point = from;
            point[slot] = coordinate;
            sign * self.value(point) >= half_height
        };
        let distance = limit - from[slot];
        let mut inside = from[slot];
        let mut outside = loop {
            let next = if step < distance.abs() {
                from[slot] + step.copysign(distance)
            } else {
                limit
            };
            if !is_high(next) {
                break next;
            }
            if next == limit {
                return limit;
            }
            inside = next;
            step *= GROWTH;
        };
        for _ in 0..BISECTIONS {
            let middle = inside.midpoint(outside);
            if is_high(middle) {
                inside = middle;
            } else {
                outside = middle;
            }
        }
        inside
    }
}
