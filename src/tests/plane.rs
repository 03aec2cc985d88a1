//! Two dimensions.

use std::f64::consts::PI;

use super::{absolute, assert_close, distance, experiment, percent, refusal, run, threshold};
use crate::base::Cancel;
use crate::experiment::Kept;
use crate::figure::Shape;
use crate::figure::export::csv;
use crate::figure::views::Scales;
use crate::figure::views::fields::Quantity;
use crate::figure::views::plane::Maps;
use crate::figure::views::surface::{Camera, Surface};
use crate::reference::Source;
use crate::run::{Accuracy, Cause, Lab, PatchInThePlane, Run, Verdict};
use crate::study::budget::{Budget, Limits, Part, Patience};
use crate::study::fit::{Request, fit};

fn error_of(run: &Run) -> f64 {
    run.summary.judgement.relative_error().unwrap()
}

/// The last state at a coarse point.
fn last_at(run: &Run, x: f64, y: f64) -> f64 {
    run.history
        .between(run.history.levels().last().unwrap().u, [x, y])
}

#[test]
fn the_square_has_the_verified_rates_thresholds_and_error() {
    let rate = |flags: &str| {
        let after = last_at(
            &run(&format!("square --groups 10 --nt 1 --t-end 1e-4 {flags}")),
            0.5,
            0.5,
        );
        (after.powf(0.1) - 1.0) / 1e-5
    };
    assert_close(rate("--dx 0.1"), -18.577_399, 1e-6);
    assert_close(rate("--dx 0.05"), -18.698_660, 1e-6);
    // The fields of a system have ghosts that mirror their change, as the verified values do.
    let mirrored = "--pde c=laplace(c) + c --pde d=0 --initial sin(pi*x)*sin(pi*y) --degree 4 --periodic --domain 0,2 --domain-y 0,2";
    assert_close(rate(&format!("{mirrored} --dx 0.1")), -18.736_912, 1e-6);
    assert_close(rate(&format!("{mirrored} --dx 0.05")), -18.738_894, 1e-6);
    for (dx, least) in [(0.1, [326, 178, 123]), (0.05, [808, 557, 416])] {
        let found = ["24", "12,12", "8,8,8"]
            .map(|groups| threshold(&format!("square --dx {dx} --groups {groups}")));
        assert_eq!(found, least.map(Some));
    }
    assert_close(percent("square"), 0.638, 5e-4);
}

#[test]
fn the_divergence_of_gradients_is_the_same_written_out() {
    let state = |rhs: &str| {
        let scales = "--dx 0.1 --nt 4 --t-end 0.002 --micro-steps 60 --exact 0";
        run(&format!("square {scales} --rhs {rhs}")).summary.state
    };
    for (typed, written_out) in [
        ("div(grad(u))", "u_xx + u_yy"),
        (
            "div((1 + u^2)*grad(u))",
            "(1 + u^2)*(u_xx + u_yy) + 2*u*(u_x^2 + u_y^2)",
        ),
        (
            "-div(-grad(u)/2 + u*grad(x*y^2))",
            "laplace(u)/2 - y^2*u_x - 2*x*y*u_y - 2*x*u",
        ),
        (
            "div(2*(grad(u) - grad(x^2)*-u))",
            "2*laplace(u) + 4*x*u_x + 4*u",
        ),
    ] {
        assert!(
            distance(&state(typed), &state(written_out)) < 1e-12,
            "{typed}"
        );
    }
}

#[test]
fn what_does_not_vary_in_y_is_the_problem_on_a_line() {
    let scales = "--micro-intervals 4 --micro-steps 12 --groups 2,2 --nt 10 --t-end 0.002 --dx 0.1 --exact 0";
    for problem in [
        "--rhs u_xx + YY + u --initial sin(pi*x) + x^3",
        "--rhs u_xx + YY - u*u_x + sin(x + t) --initial cos(3*x) --left value:cos(t) --right slope:-2*(u - 1)",
        "--rhs (1 + x)*(u_xx + YY) + u*(1 - u) --initial cos(3*x) --left slope:1 --right slope:-u^4",
        "--rhs YY --diffusivity 1.1 + sin(2*pi*x/0.02) --buffer 0.04",
        "--rhs YY --diffusivity 1 + x^2 --outer ab2",
        "--pde u=u_xx + YY - v*u --pde v=0.5*v_xx + u --initial v=x --right v=slope:-u*v --left u=slope:0",
        "--rhs u_xx + YY - u_x --initial sin(2*pi*x) --periodic",
        "--pde u_tt=u_xx + YY --outer rk4 --micro-solver rk4",
    ] {
        for degree in [2, 4] {
            let flags = format!("paper {problem} {scales} --degree {degree}");
            let sides = if problem.contains("periodic") {
                ""
            } else {
                " --bottom slope:0 --top slope:0"
            };
            let line = run(&flags.replace("YY", "0"));
            let plane = run(&format!(
                "{} --domain-y 0,0.6{sides}",
                flags.replace("YY", "u_yy")
            ));
            let rows = line
                .summary
                .state
                .chunks(11)
                .flat_map(|field| field.repeat(7));
            assert!(
                distance(&plane.summary.state, &Vec::from_iter(rows)) < 1e-11,
                "{flags}"
            );
        }
    }
}

/// Every kind of term and side, with an exact solution that is no product.
const MANUFACTURED: &str = "paper --domain-y 0,0.8 --initial sin(x + 2*y) --exact exp(-t)*sin(x + 2*y) \
    --rhs u_xx + 0.5*u_xy + (1 + x)*u_yy + u_y + (5 + 4*x)*u - 2*exp(-t)*cos(x + 2*y) \
    --left value:exp(-t)*sin(2*y) --right slope:exp(-t)*(cos(1 + 2*y) + sin(1 + 2*y)) - u \
    --bottom slope:2*exp(-t)*cos(x) --top value:exp(-t)*sin(x + 1.6) \
    --t-end 0.05 --nt 100 --groups 4x0 --outer rk4 --tau 1e-9 --h 1e-3 --micro-intervals 2";

#[test]
fn each_degree_has_its_order_under_every_kind_of_side() {
    for degree in [2, 4] {
        let [coarse, fine] = [0.05, 0.025].map(|dx| {
            absolute(&format!(
                "{MANUFACTURED} --nt 400 --degree {degree} --dx {dx}"
            ))
        });
        assert!(
            (coarse / fine).log2() > f64::from(degree) - 0.3,
            "{degree}: {coarse}, {fine}"
        );
    }
}

#[test]
fn the_stencil_and_the_direct_engine_agree_on_any_number_of_threads() {
    let line = "plume --t-end 0.02 --nt 2 --initial exp(-x^2 - 2*y^2) --dy 0.1 --exact 0";
    let stencil = run(line);
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| run(&format!("{line} --engine direct")))
    };
    let [one, three] = [1, 3].map(on);
    assert_eq!(
        [stencil.engine(), one.engine()],
        [Some("stencil"), Some("direct")]
    );
    assert_eq!(one.summary.state, three.summary.state);
    assert!(distance(&stencil.summary.state, &one.summary.state) < 1e-12);
}

#[test]
fn the_simulated_reference_is_within_its_own_estimate() {
    let wave = "paper --pde u_tt=laplace(u) --domain-y 0,1 --initial sin(pi*x)*sin(2*pi*y) --outer rk4 \
        --groups 1 --nt 100 --degree 4 --micro-intervals 2 --exact sin(pi*x)*sin(2*pi*y)*cos(sqrt(5)*pi*t)";
    for line in [
        &format!("{MANUFACTURED} --dx 0.1"),
        "square --t-end 0.2 --nt 200",
        wave,
    ] {
        let exact = run(line);
        let simulated = run(&format!("{line} --exact none"));
        assert_eq!(
            [exact.source(), simulated.source()],
            [Source::Exact, Source::Resolved]
        );
        let estimate = simulated.summary.judgement.reference_error.unwrap();
        let range = exact.prepared.reference.outline.ranges[0].width();
        assert!(estimate < 1e-3, "{line}");
        for (exact, simulated) in exact.history.levels().zip(simulated.history.levels()) {
            assert!(
                distance(exact.reference, simulated.reference) <= estimate * range,
                "{line}"
            );
        }
    }
}

#[test]
fn a_diverging_square_shows_its_checkerboard_and_its_cure_is_good() {
    let diverged = run("square-diverges");
    assert_eq!(diverged.summary.verdict, Verdict::Diverged);
    assert_eq!(
        diverged.explanation.as_ref().unwrap().cause,
        Cause::TooLittleDamping
    );
    let middle = last_at(&diverged, 0.5, 0.5);
    assert!(
        middle * last_at(&diverged, 0.55, 0.5) < 0.0
            && middle * last_at(&diverged, 0.55, 0.55) > 0.0
    );
    assert_eq!(
        run("square-cured").summary.judgement.accuracy,
        Some(Accuracy::Good)
    );
}

#[test]
fn what_the_patches_cannot_see_is_not_called_good() {
    let scales = "--domain-y 0,1 --t-end 0.02 --nt 50 --groups 4x1 --micro-intervals 2";
    for problem in [
        "--rhs laplace(u) + exp(-((x - 0.525)^2 + (y - 0.525)^2)/1e-4) --initial 0",
        "--rhs 0 --diffusivity hypot(x - 0.5, y - 0.5) < 0.22 ? 0.02 : 1 --initial sin(pi*x)*sin(pi*y)",
    ] {
        let missed = run(&format!("paper {problem} {scales}"));
        assert_ne!(
            missed.summary.judgement.accuracy,
            Some(Accuracy::Good),
            "{problem}"
        );
    }
}

#[test]
fn buffers_find_the_two_means_of_a_layered_medium() {
    // Across the layers the diffusivity is the harmonic mean, and along them the arithmetic one.
    // τ is long beside the time that the lifted profile takes to settle into the layers.
    let flags = "square --rhs 0 --diffusivity 1.1 + sin(2*pi*x/0.002) --dx 0.25 --h 0.002 \
        --buffer 0.02 --micro-intervals 8 --micro-steps auto \
        --tau 6e-6 --t-end 6e-6 --nt 1 --groups 1";
    let exact = format!(
        "--exact sin(pi*x)*sin(pi*y)*exp(-{}*t)",
        (0.21_f64.sqrt() + 1.1) * PI * PI
    );
    let buffered = run(&format!("{flags} {exact}"));
    let rate = -last_at(&buffered, 0.5, 0.5).ln() / 6e-6 / (PI * PI);
    // The coarse grid's second difference of sin πx falls short by a factor that is known.
    let of_the_grid = ((PI / 8.0).sin() / (PI / 8.0)).powi(2);
    assert_close(rate / of_the_grid, 0.21_f64.sqrt() + 1.1, 0.05);
    assert!(run(&format!("{flags} {exact} --buffer none")).doubts()[0].contains("buffers"));
}

#[test]
fn adapting_the_budget_and_the_fit_work_on_the_square() {
    let adaptive = run("square --adapt=1e-4 --nt 50 --degree 4");
    assert!(error_of(&adaptive) < 1e-3 && adaptive.summary.work.steps < 10_000);

    let lab = Lab::default();
    let cancel = Cancel::default();
    let square = run("square");
    let limits = Limits::find(&lab, &square.experiment, Patience::Long, &cancel).unwrap();
    let budget = Budget {
        run: &square,
        limits: &limits,
        in_percent: true,
    };
    let split = budget.at(budget.worst().unwrap());
    // Each second difference of sin πx errs by a factor that is known.
    let grid_rate = 2.0 * (PI * PI - (2.0 * (PI * 0.025).sin() / 0.05).powi(2));
    assert_close(split.part(Part::Grid), 100.0 * grid_rate.exp_m1(), 1e-3);
    assert_close(split.total(), 0.638, 5e-4);

    let posed = experiment(
        "paper --domain-y 0,2 --rhs 0.1*laplace(u) + 4*u*(1 - u) --initial exp(-20*(x^2 + y^2)) --left slope:0 --bottom slope:0",
    );
    let fitted = fit(
        &lab,
        &posed,
        Request::new(0.01, Kept::default()),
        &cancel,
        |_| (),
    )
    .unwrap();
    assert!(fitted.obstacle.is_none() && fitted.score.unwrap().relative_error.unwrap() <= 0.01);
}

#[test]
fn a_patch_close_up_is_the_one_that_the_run_steps_with() {
    let stepped = run("square --groups 1 --nt 1 --t-end 1e-5 --micro-intervals 2 --degree 4");
    let view = PatchInThePlane::new(&stepped, 0, 0.0, [0.06, 0.31], &Cancel::default()).unwrap();
    let simpson = |values: &[f64]| {
        let weights = [1.0, 4.0, 1.0];
        (0..9)
            .map(|i| weights[i % 3] * weights[i / 3] * values[i])
            .sum::<f64>()
            / 36.0
    };
    let before = (PI * 0.05).sin() * (PI * 0.3).sin();
    assert_close(simpson(&view.micro.lifted), before, 1e-8);
    assert_close(
        before + simpson(&view.micro.change),
        last_at(&stepped, 0.05, 0.3),
        1e-15,
    );
}

#[test]
fn only_the_csv_of_a_rectangle_has_a_y() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.csv");
    let rows = |line: &str| {
        csv::solution(
            &path,
            &Lab::default(),
            &experiment(line),
            &Cancel::default(),
            |_| Ok(()),
        )
        .unwrap();
        Vec::from_iter(
            std::fs::read_to_string(&path)
                .unwrap()
                .lines()
                .map(String::from),
        )
    };
    let plane = rows("square --dx 0.25 --nt 2 --t-end 0.01");
    assert_eq!(plane[0], "t,x,y,u,reference,error,percent_error");
    assert!(plane[8].starts_with("0,0.5,0.25,0.7071") && plane.len() == 1 + 3 * 25);
    assert!(rows("paper --nt 2 --t-end 0.01")[0].starts_with("t,x,u,"));
}

#[test]
fn the_surface_of_a_checkerboard_has_both_its_colours() {
    let run = run("square-diverges");
    let maps = Maps::of(&run, &Scales::of_heights(&run, &run.experiment.display));
    let error = Quantity::Error { in_percent: true };
    let surface = Surface::in_plane(&run, &maps, error, run.summary.t).unwrap();
    let mut places = Vec::new();
    for item in surface.plot(Camera::default()).items {
        if let Shape::Facets(facets) = item.shape {
            places.extend(facets.into_iter().map(|(_, place, _)| place));
        }
    }
    assert!(places.iter().any(|&place| place < 0.1) && places.iter().any(|&place| place > 0.9));
}

#[cfg(feature = "gui")]
#[test]
fn a_preview_has_an_exact_solution_but_no_simulated_one() {
    let source = |line| {
        let lab = Lab::default().for_previews();
        let prepared = lab.prepare(&experiment(line), &Cancel::default());
        prepared.unwrap().reference.source
    };
    assert_eq!(source("square"), Source::Exact);
    assert_eq!(source("plume"), Source::Pending);
}

#[test]
fn a_long_run_keeps_few_levels_and_its_worst() {
    let long = run("square --dx 0.1 --nt 4000");
    let worst = long.summary.absolute.unwrap();
    assert!(long.history.levels().len() <= 1024 + 8);
    assert_eq!(
        long.history.nearest(worst.t).unwrap().errors.absolute,
        worst.value
    );
}

#[test]
fn what_a_rectangle_cannot_have_is_refused_by_its_name() {
    for (flags, cause) in [
        ("square --rhs -u_xxxx", "up to the second"),
        ("square --rhs (u_xy)_y", "up to the second"),
        ("square --rhs grad(u)^2", "name its direction"),
        (
            "square --rhs div(abs(grad(u))*grad(u))",
            "name its direction",
        ),
        ("square --rhs div(grad(u)²)", "name its direction"),
        ("square --rhs div(u)", "takes a vector"),
        ("square --rhs div(grad(u) + u)", "added to another"),
        ("square --rhs div(grad(u)*grad(u))", "added to another"),
        ("square --rhs div(1/grad(u))", "added to another"),
        (
            "square --rhs div((1 + (x > 0.5))*grad(u))",
            "as the diffusivity",
        ),
        ("square --flux u^2", "only one dimension"),
        ("square --coupling flux", "--coupling"),
        ("square --edge-order 1", "edge order 2"),
        ("square --dy 0.07", "nearest valid Δy"),
        ("square --dy 0.01", "would overlap"),
        ("square --domain-y 1,0", "--domain-y"),
        ("square --domain-y 0,0.03", "would then overlap"),
        ("square --dx 1e-3 --h 1e-4", "limit of 270,000"),
        ("square --micro-intervals 400", "limit of 256"),
        ("square --micro-steps 6", "from 7"),
        ("square --rhs u_xx - u_yy", "ill-posed"),
        ("square --top curvature:0", "--top"),
        ("square --bottom value:log(x - 0.5)", "x = 0, y = 0"),
        ("square --rhs laplace(u) + sqrt(y - 0.5)", "y = 0.04"),
        ("square --param y=1", "`y`"),
        ("square --probes 0.5", "x and y"),
        ("paper --rhs u_yy", "--domain-y"),
        ("paper --bottom value:1", "--domain-y"),
        ("paper --dy 0.1", "--domain-y"),
    ] {
        let message = refusal(flags);
        assert!(message.contains(cause), "{flags}: {message}");
    }
    // On a line, y is still anyone's name.
    assert_close(
        absolute("paper --param y=1 --rhs u_xx + y*u --micro-intervals 16"),
        absolute("paper --rhs u + u_xx"),
        1e-12,
    );
}
