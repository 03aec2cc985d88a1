//! Enlarging plots, their scales, and the pointer's marks.

use egui::{Key, Pos2, vec2};
use egui_kittest::kittest::Queryable;

use super::Window;
use crate::experiment::display::{Colors, Size};
use crate::figure::views::ColorScale;
use crate::schedule::Kind;

impl Window {
    fn width_of(&self, chart: &str) -> f32 {
        self.app().charts.viewports[chart].size[0]
    }

    fn double_click(&mut self, pos: Pos2) {
        self.0.hover_at(pos);
        for pressed in [true, false, true, false] {
            let button = egui::PointerButton::Primary;
            self.0.event(egui::Event::PointerButton {
                pos,
                button,
                pressed,
                modifiers: egui::Modifiers::NONE,
            });
        }
        self.settle();
    }

    fn drag_handle(&mut self, name: &str, by: f32) {
        let from = self.0.get_by_label(name).rect().center();
        self.drag(from, from + vec2(by, 0.0));
    }
}

#[test]
fn a_plot_fills_the_view_until_escape() {
    let mut window = Window::on("paper");
    let before = window.experiment().clone();
    window.double_click(window.pixel("solution", [0.8, 0.5]));
    assert!(window.width_of("solution") > 800.0);
    assert_eq!(
        window.experiment(),
        &before,
        "the first click must not leave a probe moved"
    );
    window.0.key_press(Key::Escape);
    window.settle();
    assert!(window.width_of("solution") < 300.0);
    window.click("Enlarge error map");
    assert!(window.width_of("error map") > 700.0);
    window.click("Restore error map");
    assert!(window.width_of("error map") < 300.0);
}

#[test]
fn the_pointer_marks_its_time_in_the_other_plots() {
    let mut window = Window::on("paper");
    window.0.hover_at(window.pixel("scheme", [0.5, 0.6]));
    window.0.run_steps(3);
    assert!((window.app().charts.hover.t.unwrap() - 0.6).abs() < 0.01);
}

#[test]
fn scales_are_chosen_without_a_new_run() {
    let mut window = Window::on("paper");
    let run = window.app().results.live.latest().unwrap().run.clone();
    window.click("Axes");
    window.click("colours per time");
    window.click("export column");
    window.fill("range", "0, 0.2");
    let display = &window.experiment().display;
    assert_eq!(
        (display.colors, display.time_range, display.size),
        (Colors::PerTime, Some((0.0, 0.2)), Some(Size::COLUMN))
    );
    assert_eq!(
        window
            .app()
            .results
            .pictures
            .as_ref()
            .unwrap()
            .scales
            .colors,
        ColorScale::PerTime
    );
    assert_eq!(
        window.app().charts.viewports["history"].ranges[0],
        [0.0, 0.2]
    );
    assert!(std::sync::Arc::ptr_eq(
        &run,
        &window.app().results.live.latest().unwrap().run
    ));
}

#[test]
fn a_preset_that_would_not_run_is_not_saved() {
    let mut window = Window::on("paper");
    window.fill(
        "probes",
        &crate::base::format::join((1..=17).map(|i| f64::from(i) / 20.0), ", "),
    );
    assert!(window.shows("at most 16"));
    window.shortcut(Key::S);
    assert!(window.shows("Not saved") && !window.app().files.is_asking());
}

#[test]
fn the_groups_at_both_ends_can_be_moved_and_put_back() {
    let mut window = Window::on("gpd-3x8");
    window.drag_handle("Move group 1", 60.0);
    let spec = window.run().experiment.schedule.clone();
    assert!(spec.groups == [0, 8, 8, 8] && (0.05..0.15).contains(&spec.shares.unwrap()[0]));
    window.drag_handle("Move group 2", -200.0);
    assert_eq!(window.run().experiment.schedule.groups, [8, 8, 8]);
    window.drag_handle("Move group 3", 400.0);
    assert_eq!(window.run().experiment.schedule.kind, Kind::II);
    window.drag_handle("Move group 3", -60.0);
    assert_eq!(window.run().experiment.schedule.kind, Kind::I);
}

#[test]
fn the_jumps_of_many_groups_are_drawn_by_hand() {
    let mut window = Window::on("paper --groups 100x1 --nt 100");
    let bars = window
        .0
        .get_by_label("Draw the lengths of the jumps")
        .rect();
    window.drag(
        bars.lerp_inside(vec2(0.1, 0.5)),
        bars.lerp_inside(vec2(0.4, 0.5)),
    );
    let shares = window.run().experiment.schedule.shares.clone().unwrap();
    assert!(
        (shares[25] / shares[75] - 0.4).abs() < 0.05 && shares[5] == shares[75],
        "{shares:?}"
    );
}

#[test]
fn a_new_pin_does_not_overlap_its_row_in_any_frame() {
    let mut window = Window::on("paper");
    window.click("Compare");
    window.app_mut().charts.cards.clear();
    window.0.get_by_label("Pin").click();
    for _ in 0..6 {
        window.0.step();
        assert_eq!(window.faults_of_layout(), Vec::<String>::new());
    }
}
