//! One macro step of a linearised model, made by the same loop as a real run.

use num_complex::Complex64;

use super::eigen;
use crate::base::{Cancel, Halt};
use crate::experiment::Timing;
use crate::integrate::{Field, Integrator, OdeScheme, OdeStepper, Outer, Part, Stepper};

/// The state and Adams-Bashforth's remembered slope, after one macro step from `u` and `slope`.
fn macro_step(
    stepper: &mut impl Stepper,
    timing: &Timing,
    mut u: Vec<f64>,
    slope: Vec<f64>,
    cancel: &Cancel,
) -> Result<[Vec<f64>; 2], Halt> {
    let (cycle, mut integrator) = (&timing.cycle, Integrator::new(timing.outer, u.len()));
    // The last jump of the step before started this long ago.
    let mut ago = 0.0;
    for stage in cycle.stages().iter().rev() {
        ago += stage.jump.unwrap_or(f64::from(stage.steps) * cycle.tau());
        if stage.jump.is_some() {
            break;
        }
    }
    integrator.previous = Some((-ago, slope));
    integrator.macro_step(stepper, cycle, 0.0, &mut u, cancel)?;
    Ok([u, integrator.previous.map(|previous| previous.1).unwrap_or_default()])
}

fn has_memory(timing: &Timing) -> bool {
    timing.outer == Outer::Ab2 && timing.cycle.jumps() > 0
}

/// Independent modes. The state holds the real and imaginary part of each in turn.
struct Diagonal<'a> {
    modes: &'a [(usize, Complex64)],
    tau: f64,
    /// The last burst's length, and its factor for each mode.
    burst: (u32, Vec<Complex64>),
}

fn multiply(u: &mut [f64], factors: impl Iterator<Item = Complex64>) {
    for (pair, factor) in u.chunks_exact_mut(2).zip(factors) {
        let product = factor * Complex64::new(pair[0], pair[1]);
        (pair[0], pair[1]) = (product.re, product.im);
    }
}

impl Stepper for Diagonal<'_> {
    fn burst(&mut self, _: f64, steps: u32, u: &mut [f64]) -> Result<(), Halt> {
        if steps != self.burst.0 {
            self.burst = (steps, self.modes.iter().map(|mode| (1.0 + mode.1).powu(steps)).collect());
        }
        multiply(u, self.burst.1.iter().copied());
        Ok(())
    }

    fn slope(&mut self, _: f64, u: &[f64], out: &mut [f64]) -> Result<u32, Halt> {
        out.copy_from_slice(u);
        let rate = 1.0 / self.tau;
        multiply(out, self.modes.iter().map(|mode| mode.1 * rate));
        Ok(1)
    }
}

/// The magnitude by which one macro step multiplies each mode.
pub fn modes(modes: &[(usize, Complex64)], timing: &Timing, cancel: &Cancel) -> Result<Vec<f64>, Halt> {
    let mut stepper = Diagonal { modes, tau: timing.cycle.tau(), burst: (0, Vec::new()) };
    let (ones, zeros) = ([1.0, 0.0].repeat(modes.len()), vec![0.0; 2 * modes.len()]);
    let at = |values: &[f64], i: usize| Complex64::new(values[2 * i], values[2 * i + 1]);
    let [a, c] = macro_step(&mut stepper, timing, ones.clone(), zeros.clone(), cancel)?;
    let memory = has_memory(timing).then(|| macro_step(&mut stepper, timing, zeros, ones, cancel)).transpose()?;
    let magnitude = |i: usize| {
        let Some([b, d]) = &memory else { return at(&a, i).norm() };
        let (mean, half_gap) = ((at(&a, i) + at(d, i)) / 2.0, (at(&a, i) - at(d, i)) / 2.0);
        let root = (half_gap * half_gap + at(b, i) * at(&c, i)).sqrt();
        (mean + root).norm().max((mean - root).norm())
    };
    Ok((0..modes.len()).map(magnitude).map(|size| if size.is_nan() { f64::INFINITY } else { size }).collect())
}

/// Constant Jacobians, row by row.
struct Linear<'a>(&'a [Vec<f64>; 2]);

impl Field for Linear<'_> {
    fn eval(&mut self, part: Part, _: f64, z: &[f64], out: &mut [f64]) -> Result<(), Halt> {
        for (out, row) in out.iter_mut().zip(self.0[part as usize].chunks_exact(z.len())) {
            *out = row.iter().zip(z).map(|(a, z)| a * z).sum();
        }
        Ok(())
    }
}

/// The spectral radius of one macro step of `scheme` on the given Jacobians.
pub fn jacobians(scheme: &OdeScheme, jacobians: &[Vec<f64>; 2], timing: &Timing, cancel: &Cancel) -> Result<f64, Halt> {
    let dimension = scheme.ode.dimension();
    let size = if has_memory(timing) { 2 * dimension } else { dimension };
    let mut stepper = OdeStepper::new(scheme, Linear(jacobians), (), cancel);
    let mut column = |k: usize| {
        let unit = |first: usize| (first..first + dimension).map(|i| f64::from(i == k)).collect();
        Ok(macro_step(&mut stepper, timing, unit(0), unit(dimension), cancel)?.concat())
    };
    let columns = (0..size).map(&mut column).collect::<Result<Vec<_>, Halt>>()?;
    let eigenvalues = eigen::dense(size, |i, k| columns[k][i]);
    Ok(eigenvalues.map_or(f64::INFINITY, |all| all.iter().map(|value| value.norm()).fold(0.0, f64::max)))
}
