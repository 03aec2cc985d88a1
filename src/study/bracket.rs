//! Bisection over Nt.

/// Two values of Nt, of which the lower fails a test and the higher passes it.
/// No run has an Nt of zero, so that counts as failing.
#[derive(Clone, Copy)]
pub struct Bracket {
    pub failing: u64,
    pub passing: u64,
}

impl Bracket {
    /// The next to try, unless the two are neighbours.
    pub fn middle(self) -> Option<u64> {
        (self.passing - self.failing > 1).then(|| self.failing.midpoint(self.passing))
    }

    pub fn narrow(&mut self, nt: u64, passes: bool) {
        if passes {
            self.passing = nt
        } else {
            self.failing = nt
        }
    }
}
