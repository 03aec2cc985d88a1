//! The views, and the settings that they load.

use egui::{Key, vec2};
use egui_kittest::kittest::Queryable;

use super::Window;

#[test]
fn pinned_runs_are_overlaid_compared_sorted_and_restored() {
    let mut window = Window::on("paper --nt 600");
    window.click("Pin");
    window.fill("groups", "{8, 8, 8}");
    window.shortcut(Key::P);
    window.fill("Nt", "300");
    let app = window.app();
    let runs = app.results.runs(
        window.run(),
        &app.document.desk.pins,
        app.results.pictures.as_ref().unwrap().scales,
    );
    let plot = crate::figure::views::error::against_time(&runs, true);
    let legend = plot.legend();
    assert_eq!(
        legend.iter().map(|entry| entry.0).collect::<Vec<_>>(),
        [
            "this run",
            "UPD {24}, Nt = 600",
            "GPD-I {8, 8, 8}, Nt = 600"
        ]
    );
    assert!(legend[0].1.ink != legend[1].1.ink && legend[1].1.ink != legend[2].1.ink);
    window.click("Compare");
    assert!(window.shows("0.281"), "1.2304 % over 4.3755 %");
    window.click("Baseline 2");
    assert!(window.shows("3.56"));
    let is_above = |window: &Window| {
        window.0.get_by_label("−1.2304").rect().top()
            < window.0.get_by_label("−4.3755").rect().top()
    };
    assert!(!is_above(&window));
    window.click("Sort by error %");
    assert!(is_above(&window));
    window.click("Load pin 1");
    assert_eq!(
        window.run().experiment,
        crate::tests::experiment("paper --nt 600").essence()
    );
    window.click("Remove pin 2");
    window.shortcut(Key::Z);
    assert_eq!(window.app().document.desk.pins.len(), 2);
}

#[test]
fn a_pin_names_what_changed_and_stays_off_other_problems() {
    let mut window = Window::on("paper");
    window.fill("Δx", "0.1");
    window.click("Pin");
    window.click("New ODE system");
    window.click("Discard changes");
    let results = &window.app().results;
    let pins = &window.app().document.desk.pins;
    assert_eq!(pins[0].name, "UPD {24}, Nt = 1000, Δx = 0.1");
    assert!(
        results.pinned(&pins[0]).is_some()
            && results
                .runs(
                    window.run(),
                    pins,
                    results.pictures.as_ref().unwrap().scales
                )
                .pins
                .is_empty()
    );
}

#[test]
fn clicking_the_map_loads_a_cell() {
    let mut window = Window::on("paper");
    window.click("Stability");
    window.click_chart("map", [119.0, 2.0]);
    assert_eq!(
        (
            window.experiment().nt,
            &window.experiment().schedule.groups[..]
        ),
        (600, &[8, 8, 8][..])
    );
    assert!(window.shows("−1.2304 %"));
}

#[test]
fn clicking_the_front_the_search_or_a_table_loads_a_run() {
    let mut window = Window::on("paper");
    window.click("Compare");
    window.click("with no cancellation");
    window.click_chart("tradeoff", [25_000_f64 * 0.63, 4.05].map(f64::log10));
    assert_eq!(window.experiment().nt, 630);
    window.fill("error target", "1.19");
    window.click("Search");
    window.click("Load this schedule");
    assert!(
        window.run().summary.work.steps <= 4800
            && window.run().summary.percent.unwrap().value.abs() <= 1.19
    );
    window.click("Paper's tables");
    window.click("Table 2: I  {24 × 1}, Nt = 100");
    window.click("Discard changes");
    assert!(window.shows("max error −1.1855 %"));
}

#[test]
fn the_cursor_and_the_probes_follow_the_pointer() {
    let mut window = Window::on("paper");
    window.click_chart("scheme", [0.5, 0.6]);
    assert!((window.app().look.cursor - 0.6).abs() < 0.01);
    window.drag(
        window.pixel("solution", [0.5, 0.5]),
        window.pixel("solution", [0.81, 0.5]),
    );
    assert_eq!(window.experiment().probes, [0.25, 0.8]);
    window.click("Play");
    assert!(window.app().look.cursor > 0.605);
}

#[test]
fn dragging_turns_the_surface() {
    let mut window = Window::on("fisher --nt 300");
    window.click("Surface");
    let turn = |window: &Window| {
        use egui_kittest::kittest::NodeT;
        window
            .0
            .get_by_role_and_label(egui::Role::Slider, "turn")
            .accesskit_node()
            .numeric_value()
            .unwrap()
    };
    let before = turn(&window);
    let middle = window.pixel("error surface", [0.0, 0.0]);
    window.drag(middle, middle + vec2(100.0, 0.0));
    assert!((before - turn(&window) - 0.8).abs() < 0.05);
}

#[test]
fn the_budget_follows_the_table_and_marks_cancellation() {
    let mut window = Window::on("paper --nt 600");
    window.click("Budget");
    assert!(!window.shows("cancels"));
    window.fill("groups", "12x2");
    assert!(window.shows("cancels 122×"));
    window.click_chart("error map", [0.25, 0.5]);
    assert!(window.shows("Parts at x = 0.25, t = 0.5"));
    window.click("Worst point");
    assert!(window.shows("Parts at x = 0.5, t = 1"));
    window.click("Refine Δt");
    assert!(window.shows("The jumps part against Δt"));
    assert_eq!(window.faults_of_layout(), Vec::<String>::new());
}

#[test]
fn the_search_refuses_luck_and_offers_to_vary_more() {
    let mut window = Window::on("paper");
    window.click("Compare");
    window.click("Search");
    assert!(window.shows("without cancellation"));
    window.click("Vary everything");
    window.click("Load this schedule");
    assert!(window.run().summary.percent.unwrap().value.abs() <= 1.0);
    assert!(window.run().summary.work.steps < 1000);
}

#[test]
fn an_adaptive_choice_is_copied_into_the_table() {
    let mut window = Window::on("michaelis-menten");
    window.click("adaptive");
    assert!(window.shows("Chosen: "));
    window.click("Copy to the table");
    assert_eq!(window.experiment().adapt, None);
    assert_eq!(window.experiment().schedule.groups.len(), 1);
    assert_ne!(window.experiment().nt, 60);
    window.shortcut(Key::Z);
    assert_eq!(window.experiment().adapt, Some(1e-4));
}
