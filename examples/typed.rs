//! An experiment built with the compiler's help, and its history and verdicts read back:
//! `cargo run --example typed`.

use patchscope::{End, Error, Experiment, Pde};

fn main() -> Result<(), Error> {
    let warming_rod = Pde::new("k*u_xx", "20")
        .domain(0.0..=2.0)
        .ends(End::Value("20 + 80*t"), End::Slope("0"));
    let experiment = Experiment::default()
        .with_pde(warming_rod)
        .with_parameter("k", 0.8)
        .with_dx(0.1)?
        .with_h(0.02)?
        .with_tau(2e-5)
        .with_groups([4, 4, 4]);
    println!("{}", experiment.equation());

    for nt in [20, 100] {
        let outcome = experiment.clone().with_nt(nt).run()?;
        println!("\nNt = {nt}: {:?}, {:?}", outcome.verdict, outcome.accuracy);
        if let Some(explanation) = &outcome.explanation {
            println!("{explanation}");
            continue;
        }
        let middle = outcome.x.len() / 2;
        for level in outcome.history.levels().step_by(25) {
            println!(
                "t = {:.2}: u = {:.3}, and should be {:.3}",
                level.t, level.u[middle], level.reference[middle]
            );
        }
    }
    Ok(())
}
