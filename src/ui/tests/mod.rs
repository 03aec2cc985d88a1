//! The real widgets, driven as a user would drive them.

mod editing;
mod files;
mod layout;
mod plane;
mod plots;
mod views;

use std::time::{Duration, Instant};

use egui::{Key, Modifiers, Pos2, Role};
use egui_kittest::kittest::Queryable;
use egui_kittest::{Harness, Node};

use super::{App, Setup};
use crate::experiment::Experiment;
use crate::figure::Point;
use crate::run::Run;

struct Window(Harness<'static, Option<App>>);

impl Window {
    /// Opens on a preset with flags, and waits for its run.
    fn on(line: &str) -> Self {
        let mut window = Self::with(Setup {
            preset: Some((crate::tests::experiment(line), None)),
            ..Setup::default()
        });
        window.settle();
        window
    }

    fn with(setup: Setup) -> Self {
        // The first frame only makes the app, whose fonts take effect in the next.
        let mut setup = Some(setup);
        let frame = move |ui: &mut egui::Ui, app: &mut Option<App>| match app {
            Some(app) => app.show(ui),
            None => *app = setup.take().map(|setup| App::new(ui.ctx(), setup)),
        };
        Self(
            Harness::builder()
                .with_size([1280.0, 720.0])
                .with_step_dt(0.02)
                .build_ui_state(frame, None),
        )
    }

    fn app(&self) -> &App {
        self.0.state().as_ref().unwrap()
    }

    fn app_mut(&mut self) -> &mut App {
        self.0.state_mut().as_mut().unwrap()
    }

    fn experiment(&self) -> &Experiment {
        &self.app().document.desk.experiment
    }

    /// The finished run of the experiment in hand.
    fn run(&self) -> &Run {
        self.app().results.finished().expect("the run has finished")
    }

    /// Draws frames until `is_done`. The deadline only keeps a hang from blocking the suite.
    fn until(&mut self, is_done: impl Fn(&Self) -> bool) {
        let deadline = Instant::now() + Duration::from_secs(120);
        self.0.run_steps(3);
        while !is_done(self) {
            assert!(Instant::now() < deadline, "the window never came to rest");
            std::thread::sleep(Duration::from_millis(3));
            self.0.step();
        }
        self.0.run_steps(2);
    }

    fn settle(&mut self) {
        self.until(|window| !window.app().is_busy());
    }

    fn shows(&self, text: &str) -> bool {
        self.0.query_all_by_label_contains(text).next().is_some()
    }

    fn click(&mut self, label: &str) {
        self.0
            .get_all_by_label_contains(label)
            .find(|node| is_control(node))
            .unwrap_or_else(|| panic!("no control {label}"))
            .click();
        self.settle();
    }

    fn field<'a>(&'a self, name: &'a str) -> Node<'a> {
        let is_field =
            |node: &Node<'_>| matches!(role(node), Role::TextInput | Role::MultilineTextInput);
        self.0
            .get_all_by_label(name)
            .find(is_field)
            .unwrap_or_else(|| panic!("no field {name}"))
    }

    /// Replaces the text of a field, as if pasted, and leaves it.
    fn fill(&mut self, name: &str, text: &str) {
        self.field(name).focus();
        self.0.run_steps(2);
        self.0.key_press_modifiers(Modifiers::COMMAND, Key::A);
        self.0.event(egui::Event::Paste(text.into()));
        self.0.run_steps(2);
        self.0.ctx.memory_mut(egui::Memory::stop_text_input);
        self.settle();
    }

    fn shortcut(&mut self, key: Key) {
        self.0.key_press_modifiers(Modifiers::COMMAND, key);
        self.settle();
    }

    /// Drags through several frames, or clicks if the two ends are one.
    fn drag(&mut self, from: Pos2, to: Pos2) {
        self.0.hover_at(from);
        self.0.drag_at(from);
        for part in [0.3, 0.6, 1.0] {
            self.0.hover_at(from.lerp(to, part));
        }
        self.0.drop_at(to);
        self.settle();
    }

    /// Where a chart draws some plot coordinates.
    fn pixel(&self, chart: &str, place: Point) -> Pos2 {
        self.app().charts.viewports[chart].pixel(place).into()
    }

    fn click_chart(&mut self, chart: &str, place: Point) {
        self.drag(self.pixel(chart, place), self.pixel(chart, place));
    }
}

fn role(node: &Node<'_>) -> Role {
    use egui_kittest::kittest::NodeT;
    node.accesskit_node().role()
}

fn is_control(node: &Node<'_>) -> bool {
    matches!(
        role(node),
        Role::Button | Role::CheckBox | Role::RadioButton | Role::ComboBox
    )
}
