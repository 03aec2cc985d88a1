//! The engines beside hand-written code, and beside each other.

use super::baselines::{self, Burgers, Fisher, Ignition};
use super::{MANY, assert_same, brusselator, cold, in_turn, on_one_thread, report, stepping, time};

/// Reports the stepping of `line` beside a `kernel`, which gives the value at `index` of the state.
fn beside_a_kernel(name: &str, line: &str, index: usize, kernel: fn() -> f64) {
    let ((by_hand, expected), (typed, state)) = in_turn(15, kernel, stepping(line));
    assert_same(state[index], expected);
    report(&format!("{name}: by hand, vectorised"), by_hand, "ms", ..);
    report("  typed", typed, "ms", ..);
    report("  typed over by hand", typed / by_hand, "×", ..=2.0);
    report(
        "  typed, from cold, with reference and verdicts",
        time(3, || cold(line)).0,
        "ms",
        ..,
    );
}

pub fn typed() {
    let (plain, first) = time(9, baselines::fisher_plain);
    let ((vectorised, second), (ours, result)) =
        in_turn(21, || baselines::vectorised(Fisher), || cold("fisher"));
    assert_same(result.summary.state[10], first);
    assert_same(result.summary.state[10], second);
    report("Fisher-KPP: by hand, plain", plain, "ms", ..);
    report("  by hand, vectorised", vectorised, "ms", ..);
    report(
        "  typed, from cold, with reference and verdicts",
        ours,
        "ms",
        ..,
    );
    report("  typed over vectorised", ours / vectorised, "×", ..=1.5);
    beside_a_kernel("Burgers", "burgers", 10, || baselines::vectorised(Burgers));
    let ignition = "burgers --rhs u_xx+exp(u) --initial sin(pi*x) --exact none";
    beside_a_kernel("exp(u)", ignition, 10, || baselines::vectorised(Ignition));
    beside_a_kernel(
        "the Brusselator, m = 1",
        "brusselator --periodic --micro-steps 1",
        0,
        brusselator::vectorised::<1>,
    );
    beside_a_kernel(
        "the Brusselator, m = 8",
        "brusselator --periodic --micro-steps 8",
        0,
        brusselator::vectorised::<8>,
    );

    let ((by_hand, expected), (ours, result)) = in_turn(
        9,
        || baselines::michaelis_menten([100_000, 66_000], 5e-7),
        || cold("michaelis-menten --groups 100000,66000 --nt 60 --tau 5e-7"),
    );
    assert_same(result.summary.state[0], expected);
    let per_step = 1e6 / result.summary.work.steps as f64;
    report(
        "a micro step of Michaelis-Menten: by hand",
        by_hand * per_step,
        "ns",
        ..,
    );
    report("  typed, with its trace", ours * per_step, "ns", ..);
    report("  typed over by hand", ours / by_hand, "×", ..=3.0);
}

pub fn direct() {
    let line = "paper --engine direct --groups 8 --nt 1 --t-end 8e-5";
    let ((plain, expected), (alone, state)) =
        in_turn(5, || baselines::paper_gtts(8), stepping(line));
    assert_same(state[10], expected);
    report(
        "a GTT at n = 600 on one thread: a plain loop",
        plain / 8.0,
        "ms",
        ..,
    );
    report("  direct", alone / 8.0, "ms", ..);
    report("  the plain loop over direct", plain / alone, "×", 6.0..);
}

/// The same `work` on every core at once, each alone. It shows how free the cores are.
fn side_by_side(work: impl Fn() -> Vec<f64> + Sync) {
    std::thread::scope(|scope| {
        for _ in 0..rayon::current_num_threads() {
            scope.spawn(|| on_one_thread(&work));
        }
    });
}

pub fn threads() {
    /// The three take turns, as in [`in_turn`].
    const ROUNDS: usize = 7;
    let cores = rayon::current_num_threads();
    let many = format!("{MANY} --nt 40 --t-end 2e-5");
    let plane = "turing --t-end 0.1 --nt 100 --groups 1,1";
    for (name, line) in [
        ("1,000 patches of Fisher-KPP", format!("fisher {many}")),
        (
            "1,000 patches with exp(u)",
            format!("fisher {many} --rhs u_xx+exp(u) --exact none"),
        ),
        ("48 × 48 patches of Turing spots", plane.into()),
    ] {
        let work = stepping(&line);
        let [mut one, mut all, mut apart] = [f64::INFINITY; 3];
        for _ in 0..ROUNDS {
            let (on_one, alone) = on_one_thread(|| time(1, &work));
            let (on_all, shared) = time(1, &work);
            assert_eq!(alone, shared);
            one = one.min(on_one);
            all = all.min(on_all);
            apart = apart.min(time(1, || side_by_side(&work)).0);
        }
        report(&format!("{name}: one thread"), one, "ms", ..);
        report(&format!("  {cores} threads"), all, "ms", ..);
        report("  one over all", one / all, "×", 1.7..);
        let gain = cores as f64 * one / apart;
        report("  what separate runs gain on this machine", gain, "×", ..);
    }
}

pub fn forcing() {
    for (name, line) in [
        (
            "a wave, sin(x − 20t)",
            "fisher --rhs u_xx+sin(x-20*t) --exact none",
        ),
        ("the river's pulses", "river"),
        (
            "the square, with x·y·sin(20t)",
            "square --rhs laplace(u)+x*y*sin(20*t) --exact none --t-end 0.02 --nt 20",
        ),
    ] {
        let directly = stepping(&format!("{line} --engine direct"));
        let ((direct, expected), (ours, state)) = in_turn(9, directly, stepping(line));
        state
            .iter()
            .zip(expected)
            .for_each(|(&ours, direct)| assert_same(ours, direct));
        report(&format!("{name}: direct"), direct, "ms", ..);
        report(
            "  by the stencil and the forcing's response",
            ours,
            "ms",
            ..,
        );
        report("  direct over that", direct / ours, "×", 5.0..);
    }
    report(
        "the river with its reference, from cold",
        time(9, || cold("river")).0,
        "ms",
        ..=110.0,
    );
}
