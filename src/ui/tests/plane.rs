//! Maps, probes and the cut.

use egui_kittest::kittest::Queryable;

use super::Window;
use crate::ui::look::Tab;

#[test]
fn a_click_places_a_probe_and_a_drag_draws_the_cut() {
    let mut window = Window::on("square");
    window.click_chart("scheme", [0.71, 0.19]);
    assert_eq!(
        window.experiment().display.probes,
        [(0.25, 0.25), (0.5, 0.5), (0.7, 0.2)]
    );
    window.0.run_steps(30);
    window.click_chart("error map", [0.25, 0.25]);
    assert_eq!(window.experiment().display.probes, [(0.5, 0.5), (0.7, 0.2)]);

    window.drag(
        window.pixel("reference", [0.1, 0.1]),
        window.pixel("reference", [0.9, 0.8]),
    );
    assert_eq!(
        window.experiment().display.cut,
        Some(((0.1, 0.1), (0.9, 0.8)))
    );
    window.drag(
        window.pixel("scheme", [0.11, 0.12]),
        window.pixel("scheme", [0.3, 0.8]),
    );
    assert_eq!(
        window.experiment().display.cut,
        Some(((0.9, 0.8), (0.3, 0.8)))
    );
    assert_eq!(window.app().charts.viewports["cut"].ranges[0], [0.3, 0.9]);
}

#[test]
fn the_patch_under_the_pointer_is_shown_close_up() {
    let mut window = Window::on("square");
    window.app_mut().look.tab = Tab::Patches;
    window.settle();
    assert!(window.shows("Micro field at (0.25, 0.25)"));
    window.0.hover_at(window.pixel("teeth", [0.61, 0.79]));
    window.until(|window| window.shows("Micro field at (0.6, 0.8)"));
}

#[test]
fn the_cursor_goes_to_the_checkerboard_of_a_run_that_diverges() {
    let mut window = Window::on("square --groups 24");
    window.fill("Nt", "700");
    let run = window.run();
    let level = run.history.nearest(window.app().look.cursor).unwrap();
    assert!(level.t >= run.summary.diverged_at.unwrap() && level.errors.absolute.abs() < 1.0);
}

#[test]
fn a_line_becomes_a_rectangle_and_a_line_again() {
    let mut window = Window::on("paper");
    window
        .0
        .get_by_label("Flux, conditions and exact solution")
        .click_accesskit();
    window.0.run_steps(20);
    window.0.get_by_label("two dimensions").click_accesskit();
    window.settle();
    window.fill("u_t =", "laplace(u)");
    assert_eq!(window.run().summary.state.len(), 21 * 21);
    window.fill("u_t =", "u_xx");
    window.0.get_by_label("two dimensions").click_accesskit();
    window.settle();
    assert_eq!(window.run().summary.state.len(), 21);
}

#[test]
fn every_view_bears_a_run_of_other_dimensions_than_the_settings() {
    for (shown, edited) in [("paper", "square"), ("square", "paper")] {
        let mut window = Window::on(shown);

        let mut refused = crate::tests::experiment(edited);
        refused.tau = -1.0;
        window.app_mut().document.desk.experiment = refused;
        for &tab in Tab::of(window.experiment()) {
            window.app_mut().look.tab = tab;
            window.0.run_steps(3);
        }
        let run = window.app().results.latest_run().unwrap();
        assert_eq!(run.channels().is_plane(), shown == "square");
    }
}
