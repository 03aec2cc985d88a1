//! Settings that are valid but likely to mislead.

use super::{Experiment, System};
use crate::base::format::significant;
use crate::model::Pde;
use crate::model::expr::Expr;

/// The shortest period on which the diffusivity goes up and down, if it does so at least twice.
pub fn shortest_period(pde: &Pde) -> Option<f64> {
    const SAMPLES: usize = 4096;
    let varying = pde.diffusivity.iter().chain(&pde.terms.coefficients[2..]).filter(|a| a.as_constant().is_none());
    let period = |a: &Expr| {
        let (mut width, mut random) = (pde.length(), fastrand::Rng::with_seed(0));
        // Uneven samples cannot fall into step with the medium. Zoom in until they resolve it.
        for _ in 0..6 {
            let from = pde.domain[0] + (pde.length() - width) / 2.0;
            let sample = |i: usize| a.eval(&[0.0, from + width * (i as f64 + random.f64()) / SAMPLES as f64]);
            let values: Vec<f64> = (0..SAMPLES).map(sample).collect();
            let moves = |pair: &&[f64]| (pair[1] - pair[0]).abs() > 1e-12 * pair[0].abs();
            let rises: Vec<bool> = values.windows(2).filter(moves).map(|pair| pair[1] > pair[0]).collect();
            let turns = rises.windows(2).filter(|pair| pair[0] != pair[1]).count();
            if turns < SAMPLES / 6 {
                return (turns >= 4).then(|| 2.0 * width / turns as f64);
            }
            width /= 16.0;
        }
        Some(width / SAMPLES as f64)
    };
    varying.filter_map(period).reduce(f64::min)
}

impl Experiment {
    pub fn warnings(&self, system: &System) -> Vec<String> {
        let System::Patches(scheme) = system else { return Vec::new() };
        let (period, tooth, mut warnings) = (shortest_period(&scheme.pde), scheme.tooth, Vec::new());
        if let Some(period) = period {
            let about = format!("The diffusivity varies rapidly (period about {})", significant(period, 2));
            if period < 2.1 * scheme.dx() && !tooth.is_buffered() {
                warnings.push(format!(
                    "{about}, and patches without buffers see only its value at their edges. \
                     Add buffers (--buffer {}).",
                    significant(2.0 * tooth.width, 3)
                ));
            }
            if period < 7.9 * tooth.spacing() {
                let wanted = 2.0 * (8.0 * tooth.width / period).round();
                warnings.push(format!(
                    "{about} and is not resolved by the micro grid. Use about {wanted} micro intervals."
                ));
            }
        }
        // A homogenised solution is meant not to solve the micro equation.
        let unsolved = |exact| period.is_none() && !scheme.pde.is_solved_by(exact, self.t_end);
        if scheme.pde.exact.as_ref().is_some_and(unsolved) {
            warnings.push(
                "The exact solution does not seem to satisfy the equation or its conditions. \
                 Errors are measured against it as typed."
                    .into(),
            );
        }
        warnings
    }
}
