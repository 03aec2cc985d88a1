//! Every speed and memory target, each beside its baseline.
//!
//! `cargo bench --features internals [-- SECTION]`

mod baselines;
mod brusselator;
mod budgets;
mod checks;
mod engines;
mod fields;
mod fits;
mod plane;
mod whole_domain;
mod window;

use std::hint::black_box;
use std::time::{Duration, Instant};

use patchscope::internals::{
    Cancel, Experiment, Frame, Goal, Lab, Layout, Map, Run, Settings, search,
};

/// A preset with flags.
fn experiment(line: &str) -> Experiment {
    let mut words = line.split_whitespace().map(String::from);
    let preset = Experiment::open(words.next().unwrap().as_ref()).unwrap();
    Settings::from_words(words)
        .unwrap()
        .apply(&preset)
        .unwrap()
        .experiment
}

fn run(lab: &Lab, experiment: &Experiment) -> Run {
    lab.record(experiment, &Cancel::default(), |_| Ok(()))
        .unwrap()
}

fn cold(line: &str) -> Run {
    run(&Lab::default(), &experiment(line))
}

/// Steps a model from its start to its end, and nothing else: no reference, error or verdict.
/// Each call of the result does that, and gives the last state.
fn stepping(line: &str) -> impl Fn() -> Vec<f64> + Send + Sync + use<> {
    let cancel = Cancel::default();
    let experiment = experiment(line);
    let timing = experiment.timing().unwrap();
    let prepared = Lab::default().prepare(&experiment, &cancel).unwrap();
    move || {
        let start = prepared.dynamics.start(None).unwrap();
        let mut march = prepared
            .dynamics
            .march(&timing, start, None, &cancel)
            .unwrap();
        while !march.is_finished() {
            march.advance().unwrap();
        }
        march.level().state.clone()
    }
}

/// As [`time`] for each of two, on one thread. They take turns, so that a busy spell of the
/// machine falls on both alike.
fn in_turn<A: Send, B: Send>(
    repeats: usize,
    baseline: impl Fn() -> A + Send,
    ours: impl Fn() -> B + Send,
) -> ((f64, A), (f64, B)) {
    on_one_thread(move || {
        let mut of_baseline = time(1, &baseline);
        let mut of_ours = time(1, &ours);
        for _ in 1..repeats {
            of_baseline.0 = of_baseline.0.min(time(1, &baseline).0);
            of_ours.0 = of_ours.0.min(time(1, &ours).0);
        }
        (of_baseline, of_ours)
    })
}

/// The shortest time of `repeats` calls of [`stepping`] in milliseconds, and the last state.
fn stepped(repeats: usize, line: &str) -> (f64, Vec<f64>) {
    time(repeats, stepping(line))
}

fn on_one_thread<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build();
    pool.unwrap().install(work)
}

#[track_caller]
fn assert_same(ours: f64, baseline: f64) {
    assert!(
        (ours - baseline).abs() < 1e-8,
        "a baseline does other arithmetic: {baseline} for {ours}"
    );
}

/// The shortest time of `repeats` calls in milliseconds, which other load on the machine affects
/// least, and a result.
fn time<T>(repeats: usize, mut work: impl FnMut() -> T) -> (f64, T) {
    let timed = (0..repeats).map(|_| {
        let started = Instant::now();
        let result = black_box(work());
        (started.elapsed().as_secs_f64() * 1e3, result)
    });
    timed.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap()
}

fn report(what: &str, value: f64, unit: &str, target: impl std::ops::RangeBounds<f64>) {
    use std::ops::Bound::Included;
    let bound = match (target.start_bound(), target.end_bound()) {
        (Included(least), _) => format!("at least {least}"),
        (_, Included(most)) => format!("at most {most}"),
        _ => String::new(),
    };
    let shown = if value.abs() < 0.1 {
        format!("{value:.1e}")
    } else {
        format!("{value:.2}")
    };
    println!(
        "{what:<66}{shown:>9} {unit:<3} {bound:<13}{}",
        if target.contains(&value) {
            ""
        } else {
            "MISSED"
        }
    );
}

fn live() {
    report(
        "the paper's run, from cold",
        time(9, || cold("paper")).0,
        "ms",
        ..=50.0,
    );
    let lab = Lab::default();
    let edits = ["paper --nt 999", "paper --groups 8,8,8"].map(experiment);
    run(&lab, &experiment("paper"));
    report(
        "  after a change of Nt",
        time(21, || run(&lab, &edits[0])).0,
        "ms",
        ..=5.0,
    );
    report(
        "  after a change of the table",
        time(21, || run(&lab, &edits[1])).0,
        "ms",
        ..=5.0,
    );
    let framed = |lab: &Lab, experiment: &Experiment| {
        Frame::new(run(lab, experiment), &Cancel::default()).unwrap()
    };
    report(
        "  the same, with its four contour and error images",
        time(21, || framed(&lab, &edits[1])).0,
        "ms",
        ..=5.0,
    );
    let decades = |from: i32, to: i32| (4 * from..=4 * to).map(|i| 10_f64.powf(f64::from(i) / 4.0));
    let positions =
        decades(-8, -2).flat_map(|tau| decades(-4, -1).map(move |h| (tau, (5.0 * h).min(0.05))));
    let cost = |(tau, h): (f64, f64)| {
        let setting = experiment(&format!(
            "paper --tau {tau} --h {h} --nt {}",
            (1.0 / (24.0 * tau)).min(1000.0).floor()
        ));
        time(1, || framed(&Lab::default(), &setting)).0
    };
    report(
        "the slowest of 325 positions of the τ and h sliders",
        positions.map(cost).fold(0.0, f64::max),
        "ms",
        ..=250.0,
    );
    let costly = experiment("paper --engine direct --h 0.001");
    let cancel = Cancel::default();
    let stopped = std::thread::scope(|scope| {
        let worker = scope.spawn(|| Lab::default().record(&costly, &cancel, |_| Ok(())).is_err());
        std::thread::sleep(Duration::from_millis(200));
        cancel.cancel();
        let started = Instant::now();
        assert!(worker.join().unwrap());
        started.elapsed()
    });
    report(
        "cancelling in the middle of a GTT of 7 million micro steps",
        stopped.as_secs_f64() * 1e3,
        "ms",
        ..=50.0,
    );
}

fn stability() {
    let paper = experiment("paper");
    let cancel = Cancel::default();
    for line in ["paper", "gpd-24x1"] {
        let setting = experiment(line);
        report(
            &format!("a threshold, from cold: {line}"),
            time(9, || Lab::default().threshold(&setting, &cancel)).0,
            "ms",
            ..=20.0,
        );
    }
    let layout = Layout::usual(&paper, None);
    assert_eq!([layout.columns(), layout.rows()], [200, 24]);
    let [one, two] = [1, 2].map(|threads| {
        time(5, || {
            Map::fill(&Lab::default(), &layout, threads, &cancel, |_| ())
        })
        .0
    });
    report("a 200 × 24 map: one thread", one, "ms", ..);
    report("  two threads", two, "ms", ..=1000.0);
    report("  one over two", one / two, "×", 1.7..);
    for min_group in [1, 0] {
        let found = time(3, || {
            search(
                &Lab::default(),
                &paper,
                Goal::plain(1.19, min_group),
                &cancel,
                |_| (),
            )
        });
        report(
            &format!("a search for 1.19 %, groups of at least {min_group}"),
            found.0,
            "ms",
            ..=2000.0,
        );
    }
    for (name, model) in [
        ("the paper's", ""),
        ("degree 4", "--degree 4"),
        ("variable coefficients", "--rhs (1+x)*u_xx"),
    ] {
        let line = format!("paper {MANY} --t-end 1e-3 {model}");
        report(
            &format!("a run and its verdict with 1,000 patches: {name}"),
            time(3, || cold(&line)).0,
            "ms",
            ..=1000.0,
        );
    }
}

const MANY: &str = "--dx 1/1001 --h 4e-4 --tau 1e-8";

/// The peak memory of a process that makes one run, in MB.
fn memory(line: &str) -> f64 {
    let child = std::process::Command::new(std::env::current_exe().unwrap())
        .env("MEASURE", line)
        .output()
        .unwrap();
    String::from_utf8_lossy(&child.stdout)
        .trim()
        .parse()
        .map_or(f64::NAN, |kilobytes: f64| kilobytes / 1024.0)
}

fn scaling() {
    for (name, preset) in [
        ("stencil", "paper --nt 1000 --t-end 1e-6"),
        ("direct", "fisher --nt 100 --t-end 1e-7"),
    ] {
        for n in [100, 1000] {
            let lines = [n, 10 * n].map(|n| format!("{preset} --dx 1/{n} --h 5e-5 --tau 4e-11"));
            let [few, many] = lines.each_ref().map(|line| time(5, || cold(line)).0);
            report(
                &format!("{name}, from {n} patches to ten times as many: time"),
                many / few,
                "×",
                ..=12.0,
            );
            report(
                "  memory",
                memory(&lines[1]) / memory(&lines[0]),
                "×",
                ..=12.0,
            );
        }
    }
    report(
        "peak memory at Nt = 1,000,000",
        memory("paper --nt 1000000 --tau 1e-8"),
        "MB",
        ..=200.0,
    );
    report(
        "peak memory for ten million micro steps",
        memory("michaelis-menten --groups 166000 --tau 5e-7"),
        "MB",
        ..=200.0,
    );
}

fn main() {
    if let Ok(line) = std::env::var("MEASURE") {
        black_box(Frame::new(cold(&line), &Cancel::default()).is_ok());
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        return print!(
            "{}",
            status
                .split("VmHWM:")
                .nth(1)
                .and_then(|rest| rest.split_whitespace().next())
                .unwrap_or("")
        );
    }
    let chosen: Vec<String> = std::env::args()
        .skip(1)
        .filter(|word| !word.starts_with('-'))
        .collect();
    let sections: [(&str, fn()); 14] = [
        ("live", live),
        ("typed", engines::typed),
        ("direct", engines::direct),
        ("threads", engines::threads),
        ("forcing", engines::forcing),
        ("whole", whole_domain::all),
        ("stability", stability),
        ("fit", fits::all),
        ("budget", budgets::all),
        ("checks", checks::all),
        ("fields", fields::all),
        ("scaling", scaling),
        ("plane", plane::all),
        ("frames", window::frames),
    ];
    for (name, section) in sections
        .into_iter()
        .filter(|section| chosen.is_empty() || chosen.iter().any(|name| name == section.0))
    {
        println!("\n{name}");
        section();
    }
}
