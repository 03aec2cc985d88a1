//! Patch dynamics over a micro stepper written in Rust, on all cores: `cargo run --example
//! micro_model`.
//! With `-- --window`, the window opens on it.
//!
//! The stepper is a lattice on which a fraction of each site's content hops to each neighbour in
//! every tick, and a fraction decays. patchscope is never told its coarse equation, which is
//! `u_t = D·u_xx − k·u`; that equation's solution only serves as the reference.

use patchscope::{Error, Experiment, MicroModel, Patch};

/// The most that may hop each way in one tick.
const MOST_HOPS: f64 = 0.25;

struct Lattice {
    diffusivity: f64,
    decay: f64,
}

impl MicroModel for Lattice {
    fn evolve(&self, patch: &mut Patch<'_>) -> Result<(), String> {
        let spacing = patch.spacing;
        let [left_slope, right_slope] = patch.slopes;
        let hops = self.diffusivity * patch.duration / (spacing * spacing);
        let decay = self.decay * patch.duration;
        let ticks = (hops / MOST_HOPS).ceil();
        for _ in 0..ticks as u64 {
            // The old state goes into the patch's working memory, so nothing is allocated.
            // A site beyond each edge gives the patch the slopes that its neighbours ask for.
            let old = &mut *patch.scratch;
            old.clear();
            old.push(patch.u[1] - 2.0 * spacing * left_slope);
            old.extend_from_slice(patch.u);
            old.push(patch.u[patch.u.len() - 2] + 2.0 * spacing * right_slope);
            for (site, &[left, own, right]) in patch.u.iter_mut().zip(old.array_windows()) {
                *site += (hops * (left - 2.0 * own + right) - decay * own) / ticks;
            }
        }
        Ok(())
    }
}

fn main() -> Result<(), Error> {
    let lattice = Lattice {
        diffusivity: 0.5,
        decay: 2.0,
    };
    let experiment = Experiment::default()
        .with([("exact", "sin(pi*x)*exp(-(0.5*pi^2 + 2)*t)")])?
        .with_micro_intervals(10)?
        .with_groups([4, 4, 4])
        .with_nt(400);

    #[cfg(feature = "gui")]
    if std::env::args().any(|argument| argument == "--window") {
        return experiment.show_with(lattice);
    }

    let outcome = experiment.run_parallel(&lattice)?;
    println!("{:?} after {} GTTs", outcome.verdict, outcome.gtts);
    if let Some((error, radius)) = outcome.max_percent_error.zip(outcome.spectral_radius) {
        println!("maximum error {error:.3} %, spectral radius {radius:.4}");
    }
    Ok(())
}
