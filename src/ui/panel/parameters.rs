//! Named parameters, each with a slider.

use std::ops::{Range, RangeInclusive};

use egui::{Id, Ui};

use crate::base::format::round;
use crate::base::{Setting, limits};
use crate::model::expr::check_name;
use crate::ui::form::{self, About, Form, Track};

/// Positive values outside this are scales, such as an ε, and get a logarithmic slider.
const EVERYDAY: RangeInclusive<f64> = 0.05..=500.0;
/// Outside these sizes, a slider's arithmetic could overflow.
const SLIDABLE: Range<f64> = 1e-100..1e100;
/// A logarithmic slider reaches this factor to either side.
const LOGARITHMIC_REACH: f64 = 100.0;
/// A linear slider reaches this many times the value.
const LINEAR_REACH: f64 = 3.0;
/// A slider stops on numbers of this many significant digits.
const DIGITS: usize = 2;

/// What the button that removes a parameter takes from its row, with the gaps.
const BUTTON_ROOM: f32 = 44.0;
const SHORTEST_SLIDER: f32 = 40.0;
const NAME_WIDTH: f32 = 52.0;

/// A slider's range, and the value that it last showed.
#[derive(Clone)]
struct Span {
    value: f64,
    range: RangeInclusive<f64>,
    is_logarithmic: bool,
}

impl Span {
    fn around(value: f64) -> Self {
        let size = round(value.abs(), 1);
        let is_slidable = SLIDABLE.contains(&size);
        let is_logarithmic = is_slidable && value > 0.0 && !EVERYDAY.contains(&value);
        let range = match value {
            _ if !is_slidable => -1.0..=1.0,
            _ if is_logarithmic => size / LOGARITHMIC_REACH..=size * LOGARITHMIC_REACH,
            _ if value > 0.0 => 0.0..=LINEAR_REACH * size,
            _ => -LINEAR_REACH * size..=LINEAR_REACH * size,
        };
        Self {
            value,
            range,
            is_logarithmic,
        }
    }
}

/// The range stays while the slider moves, and follows a value that was set in another way.
fn slider(ui: &mut Ui, name: &str, value: &mut f64) {
    let id = Id::unique(("range", name));
    let known = ui
        .data(|data| data.get_temp::<Span>(id))
        .filter(|span| span.value == *value);
    let span = known.unwrap_or_else(|| Span::around(*value));
    let track = Track {
        range: span.range.clone(),
        is_logarithmic: span.is_logarithmic,
        snap: &|value| round(value, DIGITS),
    };
    ui.spacing_mut().slider_width =
        (ui.available_width() - form::FIELD_WIDTH - BUTTON_ROOM).max(SHORTEST_SLIDER);
    form::slide(ui, name, value, &track);
    ui.data_mut(|data| {
        data.insert_temp(
            id,
            Span {
                value: *value,
                ..span
            },
        )
    });
}

/// Says whether the parameter is to be removed.
fn row(ui: &mut Ui, form: &mut Form<'_>, name: &str, value: &mut f64) -> bool {
    let full_name = format!("parameter {name}");
    let meaning = "A parameter that the expressions may use.";
    form::label(ui, About(name, meaning));
    slider(ui, &full_name, value);
    let is_removed = form::icon(ui, "×", &format!("Remove {full_name}"), true);
    form.number(ui, About(&full_name, meaning), value);
    is_removed
}

/// Says why a parameter of this name cannot be added, if it cannot.
fn check_new(name: &str, parameters: &[(String, f64)]) -> Result<(), String> {
    if name.is_empty() {
        return Err("Type its name first.".into());
    }
    check_name(name)?;
    if parameters.iter().any(|(known, _)| known == name) {
        return Err("That name is taken.".into());
    }
    if parameters.len() >= limits::PARAMETERS {
        return Err("There are too many parameters.".into());
    }
    Ok(())
}

fn new_row(ui: &mut Ui, parameters: &mut Vec<(String, f64)>) {
    let id = Id::unique("new parameter");
    let mut name: String = ui.data(|data| data.get_temp(id)).unwrap_or_default();
    let field = ui.add(
        egui::TextEdit::singleline(&mut name)
            .id(id)
            .hint_text("name")
            .desired_width(NAME_WIDTH),
    );
    let is_entered = form::named(field, "name of a new parameter").lost_focus()
        && ui.input(|input| input.key_pressed(egui::Key::Enter));
    let obstacle = check_new(name.trim(), parameters).err();
    let button = ui.add_enabled(
        obstacle.is_none(),
        egui::Button::new("Add a parameter").small(),
    );
    let is_clicked = button
        .on_disabled_hover_text(obstacle.as_deref().unwrap_or(""))
        .clicked();
    if (is_clicked || is_entered) && obstacle.is_none() {
        parameters.push((name.trim().to_owned(), 1.0));
        name.clear();
    }
    ui.data_mut(|data| data.insert_temp(id, name));
}

pub fn show(ui: &mut Ui, form: &mut Form<'_>, parameters: &mut Vec<(String, f64)>) {
    parameters.retain_mut(|(name, value)| !ui.horizontal(|ui| row(ui, form, name, value)).inner);
    ui.horizontal(|ui| new_row(ui, parameters));
    form.errors(ui, &[Setting::Parameters]);
}
