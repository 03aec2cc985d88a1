//! Patch dynamics over a micro stepper written in Rust: `cargo run --example micro_model`.
//!
//! The stepper is a lattice on which a fraction of each site's content hops to each neighbour in
//! every tick, and a fraction decays. patchscope is never told its coarse equation, which is
//! `u_t = D·u_xx − k·u`; that equation's solution only serves as the reference.

use patchscope::{Error, Experiment, MicroModel, Patch};

struct Lattice {
    diffusivity: f64,
    decay: f64,
}

impl MicroModel for Lattice {
    fn evolve(&self, patch: &mut Patch<'_>) -> Result<(), String> {
        let (spacing, last) = (patch.spacing, patch.u.len() - 1);
        // Enough ticks that at most a quarter hops each way in one.
        let hops = self.diffusivity * patch.duration / (spacing * spacing);
        let ticks = (4.0 * hops).ceil();
        for _ in 0..ticks as u64 {
            let u = patch.u.to_vec();
            // The sites beyond the edges give the patch the slopes that its neighbours ask for.
            let beyond = [u[1] - 2.0 * spacing * patch.slopes[0], u[last - 1] + 2.0 * spacing * patch.slopes[1]];
            for (i, site) in patch.u.iter_mut().enumerate() {
                let left = if i == 0 { beyond[0] } else { u[i - 1] };
                let right = if i == last { beyond[1] } else { u[i + 1] };
                *site += (hops * (left - 2.0 * u[i] + right) - self.decay * patch.duration * u[i]) / ticks;
            }
        }
        Ok(())
    }
}

fn main() -> Result<(), Error> {
    let experiment = Experiment::default().with([
        ("exact", "sin(pi*x)*exp(-(0.5*pi^2 + 2)*t)"),
        ("micro-intervals", "10"),
        ("groups", "4,4,4"),
        ("nt", "400"),
    ])?;
    let outcome = experiment.run_with(&Lattice { diffusivity: 0.5, decay: 2.0 })?;
    println!("{:?} after {} GTTs", outcome.verdict, outcome.gtts);
    if let Some((error, radius)) = outcome.max_percent_error.zip(outcome.spectral_radius) {
        println!("maximum error {error:.3} %, spectral radius {radius:.4}");
    }
    Ok(())
}
