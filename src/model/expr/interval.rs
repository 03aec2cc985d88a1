//! Interval arithmetic: bounds on an operation's value, from bounds on its operands.
//!
//! The bounds may be wider than the truth, and rounding is not directed. They serve to rule out
//! a pulse between two samples, not to prove anything.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::{Binary, Graph, Op, Unary};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    /// Holds nothing, until it is widened.
    pub const EMPTY: Self = Self {
        low: f64::INFINITY,
        high: f64::NEG_INFINITY,
    };
    const EVERYTHING: Self = Self {
        low: f64::NEG_INFINITY,
        high: f64::INFINITY,
    };

    pub fn point(value: f64) -> Self {
        Self {
            low: value,
            high: value,
        }
    }

    /// The least interval that holds `values`, or everything if one is NaN.
    pub fn around<const N: usize>(values: [f64; N]) -> Self {
        if values.iter().any(|value| value.is_nan()) {
            return Self::EVERYTHING;
        }
        values.into_iter().fold(Self::EMPTY, Self::including)
    }

    /// The least interval that holds those of `values` that are not NaN, found in independent chains.
    pub fn of_all(values: &[f64]) -> Self {
        const CHAINS: usize = 8;
        let (chunks, rest) = values.as_chunks::<CHAINS>();
        let mut lows = [f64::INFINITY; CHAINS];
        let mut highs = [f64::NEG_INFINITY; CHAINS];
        for chunk in chunks {
            for ((low, high), &value) in lows.iter_mut().zip(&mut highs).zip(chunk) {
                *low = if value < *low { value } else { *low };
                *high = if value > *high { value } else { *high };
            }
        }
        let of_chunks = Self {
            low: lows.into_iter().fold(f64::INFINITY, f64::min),
            high: highs.into_iter().fold(f64::NEG_INFINITY, f64::max),
        };
        rest.iter().copied().fold(of_chunks, Self::including)
    }

    /// Widened to hold `value`, unless that is NaN.
    #[inline]
    pub fn including(self, value: f64) -> Self {
        // Comparisons take one instruction each, where `min` and `max` take several.
        Self {
            low: if value < self.low { value } else { self.low },
            high: if value > self.high { value } else { self.high },
        }
    }

    /// The least interval that holds both. Either may be empty.
    #[inline]
    pub fn joined(self, other: Self) -> Self {
        Self {
            low: self.including(other.low).low,
            high: self.including(other.high).high,
        }
    }

    pub fn contains(self, value: f64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    /// The value that lies a `part` of the way through it.
    #[inline]
    pub fn at(self, part: f64) -> f64 {
        self.low + part * (self.high - self.low)
    }

    /// Zero if it is empty.
    pub fn width(self) -> f64 {
        (self.high - self.low).max(0.0)
    }

    /// The largest magnitude in it; zero if it is empty.
    pub fn size(self) -> f64 {
        self.high.max(-self.low).max(0.0)
    }

    /// Under a function that only rises or only falls.
    fn monotone(self, function: impl Fn(f64) -> f64) -> Self {
        Self::around([function(self.low), function(self.high)])
    }

    fn abs(self) -> Self {
        let ends = self.monotone(f64::abs);
        if self.contains(0.0) {
            ends.including(0.0)
        } else {
            ends
        }
    }

    /// Whether it holds `phase` plus some multiple of `period`.
    fn holds_phase(self, phase: f64, period: f64) -> bool {
        phase + period * ((self.low - phase) / period).ceil() <= self.high
    }

    /// Under a sine or cosine, which is 1 at `crest`.
    fn wave(self, function: fn(f64) -> f64, crest: f64) -> Self {
        let ends = self.monotone(function);
        Self {
            low: if self.holds_phase(crest + PI, TAU) {
                -1.0
            } else {
                ends.low
            },
            high: if self.holds_phase(crest, TAU) {
                1.0
            } else {
                ends.high
            },
        }
    }

    /// 1 where it is not zero, and 0 where it is.
    fn truth(self) -> Self {
        Self {
            low: f64::from(!self.contains(0.0)),
            high: f64::from(self != Self::point(0.0)),
        }
    }

    pub fn unary(op: Unary, a: Self) -> Self {
        match op {
            Unary::Abs | Unary::Cosh | Unary::Sech => a.abs().monotone(|a| op.apply(a)),
            Unary::Sin | Unary::ExactSin => a.wave(f64::sin, FRAC_PI_2),
            Unary::Cos | Unary::ExactCos => a.wave(f64::cos, 0.0),
            Unary::Tan if a.holds_phase(FRAC_PI_2, PI) => Self::EVERYTHING,
            Unary::Sqrt => a.monotone(|a| a.max(0.0).sqrt()),
            _ => a.monotone(|a| op.apply(a)),
        }
    }

    /// `a·a`, which unlike a product of two factors is never negative.
    pub fn squared(self) -> Self {
        self.abs().monotone(|a| a * a)
    }

    pub fn binary(op: Binary, a: Self, b: Self) -> Self {
        match op {
            Binary::Div if b.contains(0.0) => Self::EVERYTHING,
            Binary::Pow if a.contains(0.0) => {
                Self::corners(op, a, b).including(op.apply(0.0, b.low))
            }
            Binary::Mod => Self::remainder(a, b),
            Binary::Atan2 if a.contains(0.0) && b.low <= 0.0 => Self { low: -PI, high: PI },
            Binary::Hypot => Self::corners(op, a.abs(), b.abs()),
            Binary::Equal => Self::binary(Binary::Sub, a, b)
                .truth()
                .monotone(|differs| 1.0 - differs),
            Binary::Unequal => Self::binary(Binary::Sub, a, b).truth(),
            Binary::And | Binary::Or => Self::corners(op, a.truth(), b.truth()),
            Binary::When => Self::corners(op, a.truth(), b),
            _ => Self::corners(op, a, b),
        }
    }

    /// Under an operation whose extremes lie at the ends of both operands.
    fn corners(op: Binary, a: Self, b: Self) -> Self {
        Self::around([
            op.apply(a.low, b.low),
            op.apply(a.low, b.high),
            op.apply(a.high, b.low),
            op.apply(a.high, b.high),
        ])
    }

    fn remainder(a: Self, b: Self) -> Self {
        // Counted from the remainder itself. The rounded quotient may reach a whole number first.
        let turns = |a: f64, b: f64| ((a - Binary::Mod.apply(a, b)) / b).round();
        let turns = Self::around([
            turns(a.low, b.low),
            turns(a.low, b.high),
            turns(a.high, b.low),
            turns(a.high, b.high),
        ]);
        if turns.low == turns.high && !b.contains(0.0) {
            Self::corners(Binary::Mod, a, b)
        } else {
            b.including(0.0)
        }
    }
}

impl Graph {
    /// Fills `bounds` with a bound on each node, from bounds on the `variables`.
    #[inline]
    pub(super) fn bound(&self, variables: &[Interval], bounds: &mut [Interval]) {
        for (id, node) in self.nodes().iter().enumerate() {
            bounds[id] = match node.op {
                Op::Constant(bits) => Interval::point(f64::from_bits(bits)),
                Op::Variable(slot) => variables[slot],
                Op::Unary(op, a) => Interval::unary(op, bounds[a]),
                Op::Binary(Binary::Mul, a, b) if a == b => bounds[a].squared(),
                Op::Binary(op, a, b) => Interval::binary(op, bounds[a], bounds[b]),
            };
        }
    }
}
