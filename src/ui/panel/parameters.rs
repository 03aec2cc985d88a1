//! Named parameters, each with a slider.

use egui::{Id, Ui};

use crate::base::format::round;
use crate::base::{Setting, limits};
use crate::model::expr::check_name;
use crate::ui::form::{self, About, Form, Track};

/// A range that suits `value`, and whether it is logarithmic.
fn range_around(value: f64) -> ([f64; 2], bool) {
    let size = round(value.abs(), 1);
    match value {
        _ if value == 0.0 || !(1e-100..1e100).contains(&size) => ([-1.0, 1.0], false),
        _ if value > 0.0 && !(0.05..=500.0).contains(&value) => ([size / 100.0, size * 100.0], true),
        _ if value > 0.0 => ([0.0, 3.0 * size], false),
        _ => ([-3.0 * size, 3.0 * size], false),
    }
}

pub fn show(ui: &mut Ui, form: &mut Form<'_>, parameters: &mut Vec<(String, f64)>) {
    parameters.retain_mut(|(name, value)| {
        // The range stays while the slider moves, and follows a value that was set in another way.
        let id = Id::unique(("range", &*name));
        let known = ui.data(|data| data.get_temp::<(f64, ([f64; 2], bool))>(id)).filter(|known| known.0 == *value);
        let ([from, to], is_logarithmic) = known.map_or_else(|| range_around(*value), |known| known.1);
        let (full_name, meaning) = (format!("parameter {name}"), "A parameter that the expressions may use.");
        let row = |ui: &mut Ui| {
            form::label(ui, About(name, meaning));
            ui.spacing_mut().slider_width = (ui.available_width() - form::FIELD_WIDTH - 44.0).max(40.0);
            form::slide(
                ui,
                &full_name,
                value,
                &Track { range: from..=to, is_logarithmic, snap: &|value| round(value, 2) },
            );
            ui.data_mut(|data| data.insert_temp(id, (*value, ([from, to], is_logarithmic))));
            let is_removed = form::icon(ui, "×", &format!("Remove {full_name}"), true);
            form.number(ui, About(&full_name, meaning), value);
            !is_removed
        };
        ui.horizontal(row).inner
    });
    ui.horizontal(|ui| {
        let id = Id::unique("new parameter");
        let mut name: String = ui.data(|data| data.get_temp(id)).unwrap_or_default();
        let field = ui.add(egui::TextEdit::singleline(&mut name).id(id).hint_text("name").desired_width(52.0));
        let is_entered = form::named(field, "name of a new parameter").lost_focus()
            && ui.input(|input| input.key_pressed(egui::Key::Enter));
        let is_taken = parameters.iter().any(|known| known.0 == name.trim());
        let problem = check_name(name.trim()).err().or(is_taken.then(|| "That name is taken.".into()));
        let problem =
            problem.or((parameters.len() >= limits::PARAMETERS).then(|| "There are too many parameters.".into()));
        let button = ui.add_enabled(problem.is_none(), egui::Button::new("Add a parameter").small());
        let why_not = if name.is_empty() { "Type its name first." } else { problem.as_deref().unwrap_or("") };
        if (button.on_disabled_hover_text(why_not).clicked() || is_entered) && problem.is_none() {
            parameters.push((std::mem::take(&mut name).trim().to_owned(), 1.0));
        }
        ui.data_mut(|data| data.insert_temp(id, name));
    });
    form.errors(ui, &[Setting::Parameters]);
}
