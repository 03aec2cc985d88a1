//! One macro step of a linearised model, made by the same loop as a real run.

use num_complex::Complex64;

use super::{Mixed, Mode};
use crate::base::{Cancel, Halt, eigen};
use crate::integrate::{Field, Integrator, Memory, OdeStepper, Part, Parts, Stepper, Timing};

/// All that one macro step hands to the next.
struct Carried {
    state: Vec<f64>,
    /// The slope that Adams-Bashforth remembers.
    slope: Vec<f64>,
}

fn macro_step(
    stepper: &mut impl Stepper,
    timing: &Timing,
    from: Carried,
    cancel: &Cancel,
) -> Result<Carried, Halt> {
    let Carried { mut state, slope } = from;
    let mut integrator = Integrator::new(state.len());
    integrator.memory = Some(Memory {
        t: -time_since_last_jump_began(timing),
        slope,
    });
    integrator.macro_step(stepper, timing, 0.0, &mut state, cancel)?;
    Ok(Carried {
        state,
        slope: integrator
            .memory
            .map(|memory| memory.slope)
            .unwrap_or_default(),
    })
}

/// At the end of a macro step.
fn time_since_last_jump_began(timing: &Timing) -> f64 {
    let mut time = 0.0;
    for stage in timing.cycle.stages().iter().rev() {
        match stage.jump {
            Some(length) => return time + length,
            None => time += f64::from(stage.steps) * timing.cycle.tau(),
        }
    }
    time
}

fn has_memory(timing: &Timing) -> bool {
    timing.outer.has_memory() && timing.cycle.jumps() > 0
}

/// Independent modes. The state holds the real and imaginary part of each in turn.
struct Diagonal<'a> {
    modes: &'a [Mode],
    tau: f64,
    /// The length of the last burst, and its factor for each mode. Groups are often alike.
    burst_steps: u32,
    burst_factors: Vec<Complex64>,
}

fn multiply(state: &mut [f64], factors: impl Iterator<Item = Complex64>) {
    let (pairs, _) = state.as_chunks_mut();
    for ([re, im], factor) in pairs.iter_mut().zip(factors) {
        let product = factor * Complex64::new(*re, *im);
        *re = product.re;
        *im = product.im;
    }
}

fn of_mode(state: &[f64], i: usize) -> Complex64 {
    Complex64::new(state[2 * i], state[2 * i + 1])
}

impl Stepper for Diagonal<'_> {
    fn burst(&mut self, _: f64, steps: u32, u: &mut [f64]) -> Result<(), Halt> {
        if steps != self.burst_steps {
            self.burst_steps = steps;
            self.burst_factors = self
                .modes
                .iter()
                .map(|mode| (1.0 + mode.increment).powu(steps))
                .collect();
        }
        multiply(u, self.burst_factors.iter().copied());
        Ok(())
    }

    fn slope(&mut self, _: f64, u: &[f64], out: &mut [f64]) -> Result<u32, Halt> {
        out.copy_from_slice(u);
        let rate = 1.0 / self.tau;
        multiply(out, self.modes.iter().map(|mode| mode.increment * rate));
        Ok(1)
    }
}

/// The magnitude by which one macro step multiplies each mode.
pub fn modes(modes: &[Mode], timing: &Timing, cancel: &Cancel) -> Result<Vec<f64>, Halt> {
    let sizes = factors(modes, timing, cancel)?
        .into_iter()
        .map(Complex64::norm);
    Ok(sizes
        .map(|size| if size.is_nan() { f64::INFINITY } else { size })
        .collect())
}

/// What one macro step multiplies each mode by.
/// Of the two factors that Adams-Bashforth has, the larger.
pub fn factors(modes: &[Mode], timing: &Timing, cancel: &Cancel) -> Result<Vec<Complex64>, Halt> {
    let mut stepper = Diagonal {
        modes,
        tau: timing.cycle.tau(),
        burst_steps: 0,
        burst_factors: Vec::new(),
    };
    let ones = [1.0, 0.0].repeat(modes.len());
    let zeros = vec![0.0; ones.len()];
    let of_state = macro_step(
        &mut stepper,
        timing,
        Carried {
            state: ones.clone(),
            slope: zeros.clone(),
        },
        cancel,
    )?;
    let of_slope = has_memory(timing).then(|| {
        macro_step(
            &mut stepper,
            timing,
            Carried {
                state: zeros,
                slope: ones,
            },
            cancel,
        )
    });
    let of_slope = of_slope.transpose()?;
    let factors = (0..modes.len()).map(|i| match &of_slope {
        None => of_mode(&of_state.state, i),
        Some(of_slope) => {
            // The step acts on the state and the remembered slope together, as a 2 × 2 matrix.
            let top = [of_mode(&of_state.state, i), of_mode(&of_slope.state, i)];
            let bottom = [of_mode(&of_state.slope, i), of_mode(&of_slope.slope, i)];
            let [first, second] = eigen::of_two_by_two([top, bottom]);
            if first.norm() >= second.norm() {
                first
            } else {
                second
            }
        }
    });
    Ok(factors.collect())
}

/// Constant Jacobians, row by row.
struct Linear<'a> {
    jacobians: &'a Parts<Vec<f64>>,
}

impl Field for Linear<'_> {
    fn eval(&mut self, part: Part, _: f64, z: &[f64], out: &mut [f64]) -> Result<(), Halt> {
        for (out, row) in out
            .iter_mut()
            .zip(self.jacobians[part].chunks_exact(z.len()))
        {
            *out = row.iter().zip(z).map(|(entry, z)| entry * z).sum();
        }
        Ok(())
    }
}

/// The spectral radius of one macro step, from the matrix that it makes of unit states.
pub fn mixed(mixed: &Mixed, timing: &Timing, cancel: &Cancel) -> Result<f64, Halt> {
    let dimension = mixed.scheme.ode.dimension();
    let size = if has_memory(timing) {
        2 * dimension
    } else {
        dimension
    };
    let mut stepper = OdeStepper::new(
        &mixed.scheme,
        Linear {
            jacobians: &mixed.jacobians,
        },
        (),
        cancel,
    );
    let mut columns = Vec::new();
    for column in 0..size {
        let mut state: Vec<f64> = (0..2 * dimension)
            .map(|row| f64::from(row == column))
            .collect();
        let slope = state.split_off(dimension);
        let after = macro_step(&mut stepper, timing, Carried { state, slope }, cancel)?;
        columns.push([after.state, after.slope].concat());
    }
    let eigenvalues = eigen::dense(size, |row, column| columns[column][row]);
    Ok(eigenvalues.map_or(f64::INFINITY, |all| {
        all.iter().map(|value| value.norm()).fold(0.0, f64::max)
    }))
}
