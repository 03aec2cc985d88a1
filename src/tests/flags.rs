//! No flag is dropped in silence, and a spelling with two meanings says which was taken.

use super::{assert_close, experiment, refusal, run, settings as settings_of, try_run};
use crate::base::Cancel;
use crate::experiment::Experiment;
use crate::experiment::settings::{self, Stage};

/// For each setting that can change a result, a value that none of the `MODELS` has.
fn sample(name: &str, is_ode: bool) -> &'static str {
    match name {
        "type" => "II",
        "groups" => "3,1",
        "shares" => "0.3,0.7",
        "nt" => "3",
        "t-end" => "0.003",
        "adapt" => "1e-3",
        "outer" => "ab2",
        "dx" | "dy" => "0.1",
        "h" => "0.03",
        "tau" => "2e-5",
        "coupling" => "flux",
        "degree" => "4",
        "buffer" => "0.04",
        "micro-intervals" => "6",
        "micro-steps" => "77",
        "edge-order" => "1",
        "engine" => "direct",
        "rhs" => "2*u_xx",
        "pde" => "u=3*u_xx",
        "diffusivity" => "0.5",
        "flux" => "0.1*u",
        "param" => "k=2",
        "initial" => "2*sin(2*pi*x)",
        "exact" if is_ode => "x=1+t",
        "exact" => "1+t",
        "domain" | "domain-y" => "0,2",
        "left" | "right" | "bottom" | "top" => "value:1",
        "periodic" => "",
        "ode" => "x=-3*x",
        "start" => "x=5",
        "fast" => "y=-5*y",
        "method" => "flavors",
        "micro-solver" => "rk4",
        "kernel" => "exponential",
        "boost" => "3",
        "observable" => "x*y",
        "observable-exact" => "t",
        "perturb" => "0.1",
        "seed" => "7",
        _ => panic!("--{name} needs a sample value"),
    }
}

const TINY: &str = "--t-end 0.002 --nt 2 --groups 4,4 --tau 1e-5 --param k=1";
const PATCHES: &str = "--dx 0.125 --micro-intervals 4 --initial sin(2*pi*x)";
const ODES: &str = "--ode x=-k*y --ode y=0 --fast y=100*(x^2-y) --start x=1 --start y=3";

/// One small model of each kind, and under each setting that makes others pointless.
const MODELS: [&str; 10] = [
    "--rhs k*u_xx",
    "--rhs k*u_xx --buffer 0.03",
    "--rhs 0 --diffusivity k+u",
    "--pde u=k*u_xx+v --pde v=u-v",
    "--rhs k*laplace(u) --domain-y 0,1",
    "--method pi-gpd",
    "--method hmm",
    "--method vshmm --groups 1,2,3",
    "--method boosting",
    "--adapt=1e-5",
];

/// A line for [`experiment`] and whether it is of ODEs, for each of the `MODELS`.
fn models() -> impl Iterator<Item = (String, bool)> {
    MODELS.into_iter().map(|model| {
        let is_ode = model.starts_with("--method") || model.starts_with("--adapt");
        let rest = if is_ode { ODES } else { PATCHES };
        (format!("paper {TINY} {rest} {model}"), is_ode)
    })
}

/// Each setting that can change a result: its name, and its flag with a value.
fn flags(is_ode: bool) -> impl Iterator<Item = (&'static str, String)> {
    let entries = settings::entries().filter(|entry| entry.stage != Stage::Drawing);
    entries.map(move |entry| {
        let flag = format!(" --{} {}", entry.name, sample(entry.name, is_ode));
        (entry.name, flag.trim_end().to_owned())
    })
}

/// All the notes and warnings that `line` gets before it runs.
fn remarks(line: &str) -> String {
    let preset = experiment(line.split(" --").next().unwrap());
    let applied = settings_of(line).unwrap().apply(&preset).unwrap();
    [applied.warnings, applied.notes].concat().join("\n")
}

/// What a run did. The micro grid counts too, since over so short a time it may not change the
/// state at all.
#[derive(PartialEq)]
struct Outcome {
    state: Vec<f64>,
    error: Option<f64>,
    channels: usize,
    levels: u64,
    engine: Option<&'static str>,
    micro_steps: Option<u64>,
    micro_nodes: Option<usize>,
}

impl Outcome {
    /// `None` if the experiment is refused.
    fn of(experiment: &Experiment) -> Option<Self> {
        let system = experiment.system(&Cancel::default()).ok()?;
        let run = try_run(experiment).ok()?;
        Some(Self {
            error: run.summary.absolute.map(|worst| worst.value),
            channels: run.channels().all.len(),
            levels: run.summary.levels,
            engine: run.engine(),
            micro_steps: system.micro_steps(),
            micro_nodes: system.grid().map(|grid| grid.tooth.rows()),
            state: run.summary.state,
        })
    }
}

#[test]
fn every_setting_changes_the_result_or_is_refused_or_noted() {
    let mut dropped = Vec::new();
    for (line, is_ode) in models() {
        let model = experiment(&line);
        let before = Outcome::of(&model).unwrap_or_else(|| panic!("{line} does not run"));
        for (name, flag) in flags(is_ode) {
            let Ok(applied) = settings_of(&flag).unwrap().apply(&model) else {
                continue;
            };
            let is_noted = applied
                .notes
                .concat()
                .contains(&format!("--{name} has no effect"));
            // These two ask for what some of the models do anyway.
            let is_obeyed = (name == "engine" && before.engine == Some("direct"))
                || (name == "coupling" && line.contains("--diffusivity"));
            match Outcome::of(&applied.experiment) {
                Some(after) if (after == before) != is_noted && !is_obeyed => {
                    dropped.push(format!("{line}{flag}: noted is {is_noted}"));
                }
                _ => {}
            }
        }
    }
    assert!(dropped.is_empty(), "{dropped:#?}");
}

#[test]
fn no_setting_undoes_another_in_silence() {
    let mut dropped = Vec::new();
    for (line, is_ode) in models().step_by(3) {
        let model = experiment(&line);
        let apply = |flags: &str| settings_of(flags).and_then(|all| all.apply(&model)).ok();
        for (_, second) in flags(is_ode) {
            let Some(alone) = apply(&second) else {
                continue;
            };
            for (name, first) in flags(is_ode).filter(|(_, first)| *first != second) {
                let Some(both) = apply(&format!("{first}{second}")) else {
                    continue;
                };
                let remarks = [both.warnings, both.notes].concat().concat();
                if both.experiment == alone.experiment && !remarks.contains(&format!("--{name}")) {
                    dropped.push(format!("{line}:{first}{second}"));
                }
            }
        }
    }
    assert!(dropped.is_empty(), "{dropped:#?}");
}

#[test]
fn an_ode_beside_a_pde_is_refused_with_the_flags_that_work() {
    for pde in ["--pde u_t=u_xx+v", "--rhs u_xx+v"] {
        let message = refusal(&format!("paper {pde} --ode v'=-v --start v=1"));
        assert!(
            message.contains("--pde v=-v") && message.contains("--initial v="),
            "{message}"
        );
        let mended = format!("paper {pde} --pde v=-v --initial v=1");
        assert!(!remarks(&mended).contains("taken as"));
        assert_close(run(&mended).summary.state[21 + 10], (-1_f64).exp(), 1e-3);
    }
}

#[test]
fn what_is_overridden_or_unused_is_named() {
    let system = "paper --pde u=u_xx --pde v=u";
    let cases = [
        (format!("{system} --rhs 2*u_xx"), "--rhs is used"),
        (
            format!("{system} --initial 1 --initial u=2"),
            "`1` and again as `2`",
        ),
        (
            format!("{system} --left u=slope:0 --left value:1"),
            "`slope:0` and again as `value:1`",
        ),
        (
            format!("{system} --left v=value:1"),
            "--left v=value:1 has no effect",
        ),
        (
            "paper --adapt --groups 3 --outer rk4".into(),
            "--outer has no effect",
        ),
        (
            "stiff-linear --method pi-gpd --groups 9".into(),
            "--method pi-gpd becomes PI",
        ),
        (
            "stiff-linear --method adaptive --adapt=none".into(),
            "--method adaptive becomes",
        ),
        ("fisher --ode v=-v".into(), "replaces the preset's PDE"),
        (
            "stiff-linear --rhs u_xx".into(),
            "replaces the preset's ODEs",
        ),
    ];
    for (line, expected) in cases {
        assert!(
            remarks(&line).contains(expected),
            "{line}: {}",
            remarks(&line)
        );
    }
    let refined = remarks(&format!("{system} --left slope:0 --left u=value:1"));
    assert!(!refined.contains("--left"), "{refined}");
}

#[test]
fn a_spelling_with_two_meanings_says_which_was_taken() {
    let cahn_hilliard = "paper --pde c_t=laplace(mu) --pde mu=c^3-c-0.02*laplace(c)";
    assert_eq!(
        experiment(cahn_hilliard),
        experiment(&cahn_hilliard.replace("mu=", "mu_t="))
    );
    let cases = [
        (
            cahn_hilliard,
            "--pde mu=… is taken as the rate of change mu_t=…",
        ),
        (
            "paper --ode x'=-f --ode f=x^2",
            "--ode f=… is taken as the rate of change f'=…",
        ),
        ("paper --pde u=u_xx --pde v_xx=u", "not a derivative of v"),
        (
            "paper --pde ut=u_xx",
            "the paper's `u_t = u_xx + u` is solved too",
        ),
        ("fisher --param r=1,2", "the one number 1.2"),
    ];
    for (line, expected) in cases {
        assert!(
            remarks(line).contains(expected),
            "{line}: {}",
            remarks(line)
        );
    }
    for line in [
        "paper --pde u=v_xx --pde v=u",
        "paper --pde u_tt=u_xx --pde v=u",
        "paper --pde u_t=v_xx --pde v=u --pde v_t=u",
        "paper --ode x'[t]==-y[t] --ode y[t]==-y[t]",
        "fisher --param r=0,5 --t-end 1,05",
    ] {
        assert!(
            !remarks(line).contains("taken as"),
            "{line}: {}",
            remarks(line)
        );
    }
}

#[test]
fn what_is_out_of_scope_is_refused_by_its_name() {
    let cases = [
        ("--pde v_xx - u = 0", "constraint", "v=1000*(v_xx - u)"),
        ("--pde 0=laplace(v)-u", "constraint", "relax it"),
        ("--pde laplace(v)=u", "constraint", "relax it"),
        ("--ode x=y --ode 0=x^2-y", "constraint", "y=1000*(x^2 - y)"),
        (
            "--rhs 0.02*u_xx + cumsum(u)*sum(u)",
            "`cumsum`",
            "non-local",
        ),
        ("--rhs Integrate[u, {x, 0, 1}]", "`Integrate`", "non-local"),
        ("--rhs u - np.mean(u)", "`mean`", "non-local"),
        ("--rhs u/max(u)", "`max`", "non-local"),
        ("--pde ψ=I*laplace(ψ)", "complex", "two real fields"),
        ("--rhs 1j*u_xx", "complex", "two real fields"),
        ("--rhs conj(u)", "complex", "two real fields"),
        ("--param k=2i", "complex", "two real fields"),
        ("--rhs u_xx + 0.1*randn()", "random", "MicroModel"),
        ("--initial np.random.rand(21)", "random", "--perturb"),
        ("--rhs u(x+d) --param d=0.1", "other places", "u + d*u_x"),
        ("--rhs np.roll(u, 1)", "lattice", "u + d*u_x"),
        ("--rhs u[i+1] - u[i]", "lattices", "u_xx"),
        ("--rhs u(x, t - 1)", "no delays", "(u - w)/d"),
        ("--rhs u_xx + u_zz", "two dimensions", "x and y"),
        ("--param r=1,2,3", "sweeps", "once for each value"),
        ("--param r=0.5,1.5", "sweeps", "once for each value"),
        ("--tau 1e-5,1e-4", "sweeps", "once for each value"),
        ("--param r=0:0.5:2", "sweeps", "once for each value"),
        ("--param r=linspace(0,1,5)", "sweeps", "once for each value"),
        ("--param r=1,000.5", "thousands", "leave out"),
    ];
    for (flags, limit, way_round) in cases {
        let message = refusal(&format!("paper {flags}"));
        assert!(
            message.contains(limit) && message.contains(way_round),
            "{flags}: {message}"
        );
    }
}

#[test]
fn a_relaxed_constraint_holds() {
    // With u = sin(πx), the constraint v_xx = u gives v = −sin(πx)/π².
    let line = "paper --pde u=0 --pde v=1000*(v_xx - u) --initial u=sin(pi*x) --t-end 0.002 \
        --tau 1e-8 --nt 4000 --groups 1";
    let expected = -1.0 / std::f64::consts::PI.powi(2);
    assert_close(run(line).summary.state[21 + 10], expected, 1e-3);
}

#[test]
fn input_past_a_limit_is_refused_with_that_limit_before_it_is_applied() {
    let many = |flag: &str| {
        (0..5000)
            .map(|i| format!(" --{flag} x{i}=1"))
            .collect::<String>()
    };
    let cases = [
        (
            many("ode") + &many("start"),
            "limit of 32 variables, not 5000",
        ),
        (many("pde"), "limit of 8"),
        (many("param"), "limit of 64"),
        (" --nt 1e18".into(), "limit of 100,000,000"),
        (" --groups 1e18".into(), "limit of 100,000,000"),
        (" --micro-intervals 1e18".into(), "limit of 10,000"),
    ];
    for (flags, expected) in cases {
        let message = super::try_experiment(&format!("paper{flags}"))
            .unwrap_err()
            .to_string();
        assert!(message.contains(expected), "{message}");
    }
}
