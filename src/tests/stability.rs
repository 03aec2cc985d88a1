//! Verdicts, thresholds, maps and the search.

use super::{assert_close, experiment, run, threshold, try_run};
use crate::base::{Cancel, Halt};
use crate::run::{Lab, Verdict};
use crate::stability::Basis;
use crate::study::knob::{Knob, Range};
use crate::study::map::{Cell, Layout, Map};
use crate::study::search::{Finding, Found, Goal, search};
use crate::study::tradeoff::{Trade, pareto_front};

fn rho(line: &str) -> f64 {
    run(line).summary.radius.unwrap().rho
}

#[test]
fn the_thresholds_and_radii_of_the_papers_problem() {
    assert_eq!(
        (threshold("paper"), threshold("paper --groups 12,12")),
        (Some(559), Some(332))
    );
    for (nt, expected, tolerance) in [(558, 1.0006, 5e-5), (559, 0.9972, 5e-5), (500, 1.226, 5e-4)]
    {
        assert_close(rho(&format!("paper --nt {nt}")), expected, tolerance);
    }
    let verdicts = [530, 555, 559].map(|nt| run(&format!("paper --nt {nt}")).summary.verdict);
    assert_eq!(
        verdicts,
        [Verdict::Diverged, Verdict::Unstable, Verdict::Stable]
    );
}

#[test]
fn no_nt_is_stable_when_the_gtt_itself_is_not() {
    assert_eq!(threshold("paper --tau 0.002"), None);
    assert_eq!(
        run("paper --tau 0.002 --nt 20").summary.verdict,
        Verdict::Diverged
    );
}

#[test]
fn long_perturbed_runs_confirm_the_threshold() {
    let settings = [
        "--groups 24",
        "--groups 12,12",
        "--groups 3,1,6 --shares 0.2,0.5,0.3 --outer ab2",
        "--groups 4,4,4 --type II --outer ab2",
        "--groups 8 --outer rk2 --degree 4",
        "--groups 2 --outer rk4 --degree 6 --left slope:0",
        "--rhs (1 + x)*u_xx - 9*u_x --dx 1/40 --groups 3",
        "--rhs 0.01*u_xx - u_x - u --periodic --groups 3",
    ];
    for flags in settings {
        let least = threshold(&format!("paper {flags}")).unwrap();
        // The same Δt, for many times as long.
        let size = |nt: u64| {
            let line = format!(
                "paper {flags} --initial 0 --exact 0 --perturb 1e-6 --nt {} --t-end 100",
                100 * nt
            );
            run(&line)
                .summary
                .state
                .iter()
                .fold(0.0_f64, |size, u| size.max(u.abs()))
        };
        assert!(
            size(least) < 1e-6 && size(least - 1) > 1e-4,
            "{flags}: {least}, {} and {}",
            size(least),
            size(least - 1)
        );
    }
}

#[test]
fn a_seed_repeats_its_noise() {
    let state = |seed: u64| run(&format!("paper --nt 555 --perturb 1e-3 --seed {seed}")).summary;
    assert!(
        state(1).state == state(1).state
            && state(1).state != state(2).state
            && state(1).verdict == Verdict::Diverged
    );
}

#[test]
fn a_nonlinear_threshold_says_that_it_is_linearised_and_holds() {
    let found = Lab::default()
        .threshold(&experiment("fisher"), &Cancel::default())
        .unwrap();
    let least = found.min_stable_nt.unwrap();
    let verdict = |nt| {
        run(&format!("fisher --nt {nt} --perturb 1e-6"))
            .summary
            .verdict
    };
    assert_eq!(
        (found.basis, verdict(least), verdict(least * 9 / 10)),
        (Basis::Linearised, Verdict::Stable, Verdict::Diverged)
    );
    let growing = "paper --rhs u*u_xx + 3 --initial 0.2 --left value:0.2 + 3*t --right value:0.2 \
        + 3*t --exact 0.2 + 3*t --groups 2";
    assert!(
        threshold(growing) > threshold(&format!("{growing} --t-end 1 --rhs 3*u_xx --exact 0")),
        "it must follow the state"
    );
}

#[test]
fn estimates_for_many_patches_are_close_to_exact_radii() {
    // Up to 128 patches the eigenvalues are exact. The thresholds scale as 1/Δx².
    let scaled = |intervals: u32| {
        let line = format!(
            "paper --degree 4 --dx 1/{intervals} --h 1e-3 --tau 1e-9 --groups 0 --edge-order 2"
        );
        let found = Lab::default()
            .threshold(&experiment(&line), &Cancel::default())
            .unwrap();
        (
            found.basis,
            found.min_stable_nt.unwrap() as f64 / f64::from(intervals * intervals),
        )
    };
    let exact = scaled(129);
    let estimated = scaled(1000);
    assert_eq!((exact.0, estimated.0), (Basis::Exact, Basis::Estimated));
    assert_close(estimated.1 / exact.1, 1.0, 1e-3);
}

#[test]
fn the_mode_that_blows_up_and_the_jump_at_fault_are_found() {
    let run = run("paper --nt 300 --groups 8,8,8 --shares 0.1,0.8,0.1");
    let cancel = Cancel::default();
    let stability = run.summary.stability.unwrap();
    assert_eq!(
        stability.long_jumps(&run.timing, &cancel).unwrap(),
        [false, true, false]
    );
    let upd = experiment("upd-diverges").timing().unwrap();
    let worst = stability
        .amplifications(&upd, &cancel)
        .unwrap()
        .into_iter()
        .max_by(|a, b| a.factor.total_cmp(&b.factor));
    assert_eq!(worst.unwrap().mode, 19);
}

#[test]
fn a_maps_cells_are_the_runs_that_they_stand_for() {
    let base = experiment("paper");
    let lab = Lab::default();
    let cancel = Cancel::default();
    let [across, up] = [
        Range {
            knob: Knob::H,
            from: 0.03,
            to: 0.06,
        },
        Range {
            knob: Knob::Nt,
            from: 558.0,
            to: 560.0,
        },
    ];
    let layout = Layout::new(&base, across, up);
    let map = Map::fill(&lab, &layout, 2, &cancel, |_| ()).unwrap();
    for cell in [[0, 0], [0, 2], [20, 1], [47, 0]].map(|[column, row]| Cell { column, row }) {
        let alone = try_run(&layout.apply(&base, cell))
            .map(|run| (run.summary.verdict, run.summary.errors().percent));
        assert_eq!(
            map.score(cell)
                .unwrap()
                .clone()
                .map(|score| (score.verdict, score.errors.percent)),
            alone
        );
    }
    cancel.cancel();
    assert_eq!(
        Map::fill(&lab, &layout, 2, &cancel, |_| ()).err(),
        Some(Halt::Cancelled)
    );
}

#[test]
fn the_pareto_front_keeps_what_nothing_beats() {
    let points = [
        (30, 1.0),
        (10, 5.0),
        (20, 6.0),
        (10, 4.0),
        (40, 1.0),
        (50, 0.5),
    ];
    let experiment = &experiment("paper");
    let trades = points.map(|(steps, error)| Trade {
        experiment,
        steps,
        error,
        is_inaccurate: false,
    });
    let front: Vec<_> = pareto_front(&trades)
        .iter()
        .map(|trade| (trade.steps, trade.error))
        .collect();
    assert_eq!(front, [(10, 4.0), (30, 1.0), (50, 0.5)]);
}

fn find(line: &str, max_percent_error: f64, min_group: u32) -> Finding {
    search(
        &Lab::default(),
        &experiment(line),
        Goal::plain(max_percent_error, min_group),
        &Cancel::default(),
        |_| (),
    )
    .unwrap()
}

#[test]
fn the_search_beats_the_paper_and_its_answer_repeats() {
    for (target, min_group, most) in [
        (1.19, 1, 4800),
        (1.19, 0, 2600),
        (3.0, 8, 9100),
        (10.0, 1, 1300),
    ] {
        let Found {
            experiment: best,
            score,
            ..
        } = find("paper", target, min_group).best.unwrap();
        let again = try_run(&best).unwrap().summary;
        assert!(
            score.steps <= most
                && score.error(true).unwrap() <= target
                && best.schedule.groups.iter().all(|&k| k >= min_group)
        );
        assert_eq!(
            (again.verdict, again.work.steps, again.errors().percent),
            (Verdict::Stable, score.steps, score.errors.percent)
        );
    }
}

#[test]
fn the_search_says_what_stands_in_the_way() {
    let unreachable = find(
        "paper --rhs u_xx --initial sin(pi*x) + sin(5*pi*x)/9 --dx 0.125 --tau 1e-4",
        1e-3,
        1,
    );
    assert!(unreachable.best.is_none() && unreachable.obstacle.unwrap().contains("smaller Δx"));
    assert!(
        find("paper", 1.0, 1_000_000)
            .obstacle
            .unwrap()
            .contains("fits in Δt")
    );
}

#[test]
fn growth_that_stays_negligible_is_no_instability_in_any_kind_of_model() {
    let verdict = |line: &str| run(&format!("paper {line}")).summary.verdict;
    let oscillator = "--ode x''=-x --start x=1 --start x'=0 --tau 1e-4";
    assert_eq!(
        verdict(&format!("{oscillator} --adapt 1e-6")),
        Verdict::Stable
    );
    // Euler's jumps gain a factor of exp(T·Δt/2), which is 1.0005 and then 1.22.
    assert_eq!(
        verdict(&format!("{oscillator} --groups 0")),
        Verdict::Stable
    );
    assert_eq!(
        verdict(&format!("{oscillator} --groups 0 --t-end 20")),
        Verdict::Unstable
    );
    for equation in ["--rhs -u_x", "--pde v=-v_x"] {
        let wave = format!("{equation} --initial sin(2*pi*x) --periodic");
        let verdicts = [4000, 1000].map(|nt| verdict(&format!("{wave} --nt {nt}")));
        assert_eq!(verdicts, [Verdict::Stable, Verdict::Unstable], "{equation}");
    }
}
