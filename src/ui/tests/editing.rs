//! Sliders, fields, the table and the timeline.

use egui::{Key, Modifiers, Role, vec2};
use egui_kittest::kittest::Queryable;

use super::Window;
use crate::integrate::Method;
use crate::reference::Source;
use crate::schedule::Kind;
use crate::ui::Setup;

#[test]
fn dragging_a_slider_reruns_and_is_one_undo_step() {
    let mut window = Window::on("paper");
    assert!(window.shows("max error −1.8995 %") && window.shows("25,000 GTTs"));
    let rail = window.0.get_by_role_and_label(Role::Slider, "Nt").rect();
    window.drag(rail.center(), rail.center() - vec2(20.0, 0.0));
    let nt = window.experiment().nt;
    assert!(nt < 200 && window.run().timing.nt == nt && window.shows("Diverged at t ="));
    window.shortcut(Key::Z);
    assert_eq!(window.run().timing.nt, 1000);
    window.shortcut(Key::Y);
    assert_eq!(window.run().timing.nt, nt);
    window.click("stable from Nt = 559");
    assert!(window.experiment().nt == 559 && window.shows("Stable"));
    window.fill("Nt", "555");
    assert!(window.shows("Unstable (not yet visible)"));
}

#[test]
fn the_keyboard_moves_dx_from_one_divisor_to_the_next() {
    let mut window = Window::on("paper");
    window.0.get_by_role_and_label(Role::Slider, "Δx").focus();
    window.settle();
    window.0.key_press(Key::ArrowLeft);
    window.settle();
    assert_eq!(
        (
            window.experiment().pde().unwrap().dx,
            window.run().summary.state.len()
        ),
        (1.0 / 21.0, 22)
    );
}

#[test]
fn bad_input_is_marked_and_nothing_typed_is_lost() {
    let mut window = Window::on("paper");
    window.fill("τ", "1e-5s");
    window.fill("Δx", "0,03");
    assert!(window.shows("`1e-5s` is not a number") && window.shows("does not divide the domain"));
    assert_eq!(
        [
            window.field("τ").value().unwrap(),
            window.field("Δx").value().unwrap()
        ],
        ["1e-5s", "0.03"]
    );
    assert!(
        window.app().results.live.latest().is_some() && window.app().results.opacity() < 1.0,
        "the last run stays, dimmed"
    );
    window.click("Use 0.03030303");
    assert_eq!(window.run().summary.state.len(), 34);
}

#[test]
fn the_table_is_edited_row_by_row() {
    let mut window = Window::on("paper --nt 600");
    window.fill("number of groups", "3");
    window.click("Split evenly");
    assert!(window.shows("−1.2304 %") && window.shows("4.76e−4"));
    window.fill("size of group 1", "4");
    window.fill("share of group 3", "100 %");
    assert!(window.shows("must add up to 1"));
    window.click("Normalise");
    window.click("Move row 3 up");
    window.click("Add a row");
    window.click("Remove row 1");
    window.click("type II");
    let spec = &window.run().experiment.schedule;
    assert_eq!((spec.kind, &spec.groups[..]), (Kind::II, &[8, 8, 8][..]));
    assert!((spec.shares.as_ref().unwrap()[0] - 0.75).abs() < 1e-9);
    window.fill("Nt", "1000");
    window.fill(
        "groups",
        "k\tshare\n4\t10%\n2\t15%\n8\t5%\n1\t25%\n5\t5%\n4\t40%\n",
    );
    assert!(window.shows("−0.2282 %"));
}

#[test]
fn dragging_the_timeline_moves_and_resizes_groups() {
    let mut window = Window::on("gpd-3x8");
    let body = window.0.get_by_label("Move group 2").rect().center();
    window.drag(body, body + vec2(128.0, 0.0));
    let shares = window.run().experiment.schedule.shares.clone().unwrap();
    assert!(
        (shares[0] - 0.533).abs() < 0.01 && (shares[0] + shares[1] - 2.0 / 3.0).abs() < 1e-9,
        "{shares:?}"
    );
    assert_eq!(
        window.field("share of group 1").value().unwrap(),
        shares[0].to_string()
    );
    let edge = window.0.get_by_label("Resize group 3").rect().center();
    window.drag(edge, edge + vec2(46.0, 0.0));
    assert_eq!(window.run().experiment.schedule.groups, [8, 8, 12]);
    window.shortcut(Key::Z);
    window.shortcut(Key::Z);
    assert_eq!(window.experiment(), &crate::tests::experiment("gpd-3x8"));
}

#[test]
fn typing_an_equation_keeps_the_reference_honest() {
    let mut window = Window::on("paper");
    window.fill("u_t =", "u_xx + r*u");
    assert!(
        window.shows("column 8: unknown name `r`") && window.app().results.live.latest().is_some()
    );
    window.fill("name of a new parameter", "r");
    window.click("Add a parameter");
    assert_eq!(
        (
            window.run().source(),
            window.experiment().pde().unwrap().micro.edge_order
        ),
        (Source::Exact, 2)
    );
    window.fill("parameter r", "2");
    assert!(
        window.run().source() == Source::Resolved
            && window.shows("resolved simulation ·")
            && window.shows("set aside")
    );
}

#[test]
fn picking_a_method_fills_in_its_schedule() {
    let mut window = Window::on("michaelis-menten");
    window.click("method picker");
    window.click("FLAVORS");
    let run = window.run();
    assert_eq!(
        (
            run.experiment.ode().unwrap().method,
            &run.experiment.schedule.groups
        ),
        (Method::Flavors, &vec![1; 1000])
    );
    assert!(window.shows("with the fast part switched off"));
    window.click("All methods");
    window.click("HMM {");
    assert_eq!(window.run().experiment.ode().unwrap().method, Method::Hmm);
}

#[test]
fn a_long_run_streams_pauses_stops_and_is_overtaken() {
    let preset = Some((crate::tests::experiment("paper --nt 1e8 --tau 1e-11"), None));
    let mut window = Window::with(Setup {
        preset,
        ..Setup::default()
    });
    let levels = |window: &Window| {
        window
            .app()
            .results
            .live
            .fresh()
            .map_or(0, |frame| frame.run.summary.levels)
    };
    window.until(|window| levels(window) > 0 && window.shows("Pause"));
    window.0.get_by_label("Pause").click();
    window.until(|window| window.shows("Resume"));
    let switch = window.app().results.live.switch().unwrap().clone();
    assert!(switch.is_paused());
    window.click("Stop");
    assert!(switch.check().is_err() && levels(&window) > 0 && window.shows("Run again"));
    window.0.get_by_label("Run again").click();
    window.until(|window| window.shows("Pause"));
    let switch = window.app().results.live.switch().unwrap().clone();
    window.0.key_press_modifiers(Modifiers::COMMAND, Key::Z);
    window.settle();
    assert!(switch.check().is_err() && window.run().timing.nt == 1000);
}

#[test]
fn the_scales_follow_the_domain_and_the_final_time_in_one_undo_step() {
    let mut window = Window::on("paper");
    let opened = window.experiment().clone();
    window.fill("T", "6000");
    let factor = 6000.0 / opened.t_end;
    crate::tests::assert_close(window.experiment().tau / opened.tau, factor, 1e-6);
    crate::tests::assert_close(window.experiment().times[0] / opened.times[0], factor, 1e-6);
    window.shortcut(Key::Z);
    assert_eq!(*window.experiment(), opened);

    window
        .0
        .get_by_label_contains("Flux, conditions")
        .click_accesskit();
    window.0.run_steps(20);
    // On the way, the domain has no length.
    window.fill("domain to", "0");
    window.fill("domain to", "3e-6");
    let pde = window.experiment().pde().unwrap();
    assert_eq!((pde.intervals(), pde.h), (Ok(20), 6e-8));
    assert!(window.experiment().probes.iter().all(|&x| x < 3e-6));
}

#[test]
fn a_cure_and_a_fit_each_take_one_click() {
    let mut window = Window::on("paper --nt 500");
    assert!(window.shows("Spread the GTTs: {12, 12}"));
    window.click("Take Nt = 559");
    assert_eq!(
        (window.experiment().nt, window.run().explanation.is_none()),
        (559, true)
    );

    let mut window = Window::on(crate::tests::ROBERTSON);
    window.click("Fit the scales");
    assert!(window.run().summary.judgement.relative_error().unwrap() < 0.01);
    assert!(window.shows("so that the bursts damp the fastest mode"));
    window.shortcut(Key::Z);
    assert_eq!(window.experiment().tau, 1e-5);
}

#[test]
fn a_fit_that_runs_out_of_budget_offers_a_larger_one() {
    let mut window = Window::on("paper");
    assert!(!window.shows("Fit with a larger budget"));
    window.fill("accuracy to fit", "1e-9");
    let app = window.app_mut();
    app.fitting
        .start_with_budget(&app.document.desk.experiment, &app.results, 0.001);
    window.settle();
    assert!(window.shows("click “Fit ×0.004”"));
    window.click("Fit with a larger budget");
    assert!(window.shows("click “Fit ×0.016”") && !window.shows("--fit"));
}

#[test]
fn a_new_problem_starts_with_sound_settings() {
    let mut window = Window::on("paper");
    for (button, is_pde) in [("New ODE system", false), ("New PDE", true)] {
        window.click(button);
        assert_eq!(window.experiment().pde().is_some(), is_pde);
        assert!(window.run().summary.judgement.relative_error().unwrap() < 1e-3);
    }
}

#[test]
fn fields_are_added_shown_and_removed() {
    let mut window = Window::on("paper");
    window
        .0
        .get_by_label_contains("Flux, conditions")
        .click_accesskit();
    window.0.run_steps(20);
    window.0.get_by_label("Add a field").click_accesskit();
    window.settle();
    window.fill("equation 2", "0.5*v_xx + u");
    assert_eq!(
        window.experiment().equation_text(),
        "u_t = u_xx + u; v_t = 0.5*v_xx + u"
    );
    assert!(window.shows("u: Scheme") && window.shows("v: Scheme"));
    window.click("Show field v");
    assert!(!window.shows("u: Scheme") && window.shows("v against t at the probes"));
    window.0.get_by_label("Remove field v").click_accesskit();
    window.settle();
    assert_eq!(window.run().channels().names(), ["u"]);
}

#[test]
fn a_fourth_derivative_asks_for_its_conditions() {
    let mut window = Window::on("paper --t-end 1e-4 --tau 1e-9");
    window.fill("u_t =", "-u_xxxx");
    assert_eq!(window.experiment().pde().unwrap().degree, 4);
    for side in ["left", "right"] {
        assert!(window.shows("a condition is missing"));
        window.0.run_steps(20);
        window
            .0
            .get_by_label(&format!("Add a condition: {side}"))
            .click_accesskit();
        window.settle();
    }
    assert_eq!(window.run().summary.verdict, crate::run::Verdict::Stable);
}
