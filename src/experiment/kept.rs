//! Which settings the user gave, and so must stay when the others are chosen.

use super::settings::Settings;

/// By default, none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Kept {
    pub dx: bool,
    pub dy: bool,
    pub h: bool,
    pub tau: bool,
    pub degree: bool,
    pub buffer: bool,
    pub coupling: bool,
    pub micro_intervals: bool,
    pub micro_steps: bool,
    pub micro_solver: bool,
    pub edge_order: bool,
    pub engine: bool,
    pub outer: bool,
    pub kind: bool,
    /// With their shares.
    pub groups: bool,
    pub nt: bool,
    pub times: bool,
    pub probes: bool,
}

impl Kept {
    /// With all that a micro model written in Rust may depend on.
    pub fn with_the_patches(self) -> Self {
        Self {
            h: true,
            tau: true,
            buffer: true,
            coupling: true,
            micro_intervals: true,
            edge_order: true,
            ..self
        }
    }

    /// Whether any of them changes a result.
    pub fn limits_a_fit(self) -> bool {
        Self {
            times: false,
            probes: false,
            engine: false,
            ..self
        } != Self::default()
    }
}

impl Settings {
    pub fn kept(&self) -> Kept {
        Kept {
            dx: self.has("dx"),
            dy: self.has("dy"),
            h: self.has("h"),
            tau: self.has("tau"),
            degree: self.has("degree"),
            buffer: self.has("buffer"),
            coupling: self.has("coupling"),
            micro_intervals: self.has("micro-intervals"),
            micro_steps: self.has("micro-steps"),
            micro_solver: self.has("micro-solver"),
            edge_order: self.has("edge-order"),
            engine: self.has("engine"),
            outer: self.has("outer"),
            kind: self.has("type"),
            groups: self.has("groups") || self.has("shares"),
            nt: self.has("nt"),
            times: self.has("times"),
            probes: self.has("probes"),
        }
    }
}
