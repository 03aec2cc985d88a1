//! Means over an interval, by Gauss and Legendre's rule.

/// One node of a rule on the interval from 0 to 1. The weights add up to 1.
#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub place: f64,
    pub weight: f64,
}

/// The four nodes that are exact for a polynomial of degree 7.
pub const GAUSS: [Node; 4] = [
    Node {
        place: 0.069_431_844_202_973_71,
        weight: 0.173_927_422_568_726_92,
    },
    Node {
        place: 0.330_009_478_207_571_87,
        weight: 0.326_072_577_431_273_07,
    },
    Node {
        place: 0.669_990_521_792_428_1,
        weight: 0.326_072_577_431_273_07,
    },
    Node {
        place: 0.930_568_155_797_026_3,
        weight: 0.173_927_422_568_726_92,
    },
];
