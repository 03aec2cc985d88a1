//! Fields and sliders that keep what was typed, and show an error where it belongs.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use egui::text::{CCursor, CCursorRange};
use egui::{Id, Response, RichText, Slider, SliderClamping, TextEdit, Ui};

use super::theme;
use crate::base::format::{exact, significant};
use crate::base::{Error, Setting};
use crate::experiment::typed;
use crate::figure::Ink;

const LABEL_WIDTH: f32 = 52.0;
pub const FIELD_WIDTH: f32 = 68.0;
pub const WIDE_FIELD: f32 = 150.0;

/// Text that differs from its value's own.
struct Draft {
    text: String,
    /// The value's own text when this was typed.
    /// If the value changes by other means, the draft goes.
    stands_for: Option<String>,
    error: Option<String>,
}

#[derive(Default)]
pub struct Drafts(HashMap<Id, Draft>);

/// A field's name, which is unique, and its meaning in plain words.
#[derive(Clone, Copy)]
pub struct About<'a>(pub &'a str, pub &'a str);

pub struct Form<'a> {
    drafts: &'a mut Drafts,
    error: Option<&'a Error>,
    /// Why the fields drawn since the last [`Self::errors`] could not be read.
    unread: Vec<String>,
}

/// The range of a slider, and the values that it stops on.
pub struct Track<'a> {
    pub range: RangeInclusive<f64>,
    pub is_logarithmic: bool,
    pub snap: &'a dyn Fn(f64) -> f64,
}

/// Names a widget for screen readers, keeping the rest of its description.
pub fn named(response: Response, name: &str) -> Response {
    response
        .ctx
        .accesskit_node_builder(response.id, |node| node.set_label(name));
    if response.gained_focus() {
        response.scroll_to_me(None);
    }
    response
}

/// Whether an entry of a menu or a list was chosen.
/// The keyboard then closes the menu, as a click does.
pub fn is_chosen(entry: &Response) -> bool {
    if entry.clicked() {
        egui::Popup::close_all(&entry.ctx);
    }
    entry.clicked()
}

/// A small button that shows a symbol and is known by `name`.
pub fn icon(ui: &mut Ui, symbol: &str, name: &str, is_enabled: bool) -> bool {
    let response = ui.add_enabled(
        is_enabled,
        egui::Button::new(symbol).small().frame_when_inactive(false),
    );
    named(response, name).on_hover_text(name).clicked()
}

/// A label of fixed width, so that rows line up.
pub fn label(ui: &mut Ui, About(name, meaning): About<'_>) {
    let layout = egui::Layout::left_to_right(egui::Align::Center);
    ui.allocate_ui_with_layout(
        egui::vec2(LABEL_WIDTH, ui.spacing().interact_size.y),
        layout,
        |ui| {
            ui.set_min_width(LABEL_WIDTH);
            ui.add(egui::Label::new(name).extend())
                .on_hover_text(meaning);
        },
    );
}

/// One of a few options, each with its name and meaning. Says whether it changed.
pub fn choice<T: PartialEq + Copy>(
    ui: &mut Ui,
    about: About<'_>,
    value: &mut T,
    options: &[(T, &str, &str)],
) -> bool {
    let before = *value;
    ui.horizontal(|ui| {
        label(ui, about);
        ui.spacing_mut().item_spacing.x = 3.0;
        for &(option, name, meaning) in options {
            let button = egui::Button::selectable(*value == option, name).frame_when_inactive(true);
            if named(ui.add(button), &format!("{} {name}", about.0))
                .on_hover_text(meaning)
                .clicked()
            {
                *value = option;
            }
        }
    });
    *value != before
}

/// A slider without a field. A key press always reaches the next stop.
pub fn slide(ui: &mut Ui, name: &str, value: &mut f64, track: &Track<'_>) -> Response {
    let mut moved = *value;
    let slider = Slider::new(&mut moved, track.range.clone())
        .logarithmic(track.is_logarithmic)
        .show_value(false);
    let response = named(
        ui.add(slider.smart_aim(false).clamping(SliderClamping::Edits)),
        name,
    );
    if response.changed() && moved != *value {
        let from = *value;
        let reach = if response.is_pointer_button_down_on() {
            1
        } else {
            40
        };
        let stop = |times: i32| {
            (track.snap)(
                (from + (moved - from) * f64::from(times))
                    .clamp(*track.range.start(), *track.range.end()),
            )
        };
        *value = (1..=reach)
            .map(stop)
            .find(|stop| *stop != from)
            .unwrap_or(from);
    }
    response
}

impl<'a> Form<'a> {
    pub fn new(drafts: &'a mut Drafts, error: Option<&'a Error>) -> Self {
        Self {
            drafts,
            error,
            unread: Vec::new(),
        }
    }

    /// The setting that the run's error names.
    pub fn faulty(&self) -> Option<&'a Setting> {
        self.error?.setting()
    }

    /// A text field for a value whose own text is `shown`. Gives each edit that `read` accepts.
    /// Without a `width` it fills the row, wraps, and takes pasted lines.
    pub fn field<T>(
        &mut self,
        ui: &mut Ui,
        About(name, meaning): About<'_>,
        (shown, hint): (String, &str),
        width: Option<f32>,
        read: impl Fn(&str) -> Result<T, String>,
    ) -> Option<T> {
        let id = Id::unique(("field", name));
        let drafts = &mut self.drafts.0;
        let mut draft = drafts
            .remove(&id)
            .filter(|draft| draft.stands_for.as_ref().is_none_or(|text| *text == shown));
        let mut text = draft
            .as_ref()
            .map_or_else(|| shown.clone(), |draft| draft.text.clone());
        let is_unread = draft.as_ref().is_some_and(|draft| draft.error.is_some());
        let edit = if width.is_some() {
            TextEdit::singleline(&mut text)
        } else {
            TextEdit::multiline(&mut text)
                .desired_rows(1)
                .return_key(None)
        };
        let edit = edit
            .id(id)
            .hint_text(hint.to_owned())
            .desired_width(width.unwrap_or_else(|| ui.available_width() - 8.0));
        let mut output = edit
            .text_color_opt(is_unread.then(|| theme::color(ui, Ink::Bad)))
            .show(ui);
        let response = named(output.response.response.clone(), name).on_hover_text(meaning);
        if response.gained_focus() && width.is_some() {
            output.state.cursor.set_char_range(Some(CCursorRange::two(
                CCursor::new(0),
                CCursor::new(text.chars().count()),
            )));
            output.state.store(ui.ctx(), id);
        }
        let mut value = None;
        if response.changed() {
            let (read, error) =
                read(&text).map_or_else(|cause| (None, Some(cause)), |read| (Some(read), None));
            (draft, value) = (
                Some(Draft {
                    text,
                    stands_for: error.is_some().then_some(shown),
                    error,
                }),
                read,
            );
        } else if let Some(draft) = &mut draft {
            draft.stands_for = Some(shown);
        }
        if let Some(draft) = draft.filter(|draft| draft.error.is_some() || response.has_focus()) {
            self.unread
                .extend(draft.error.iter().map(|cause| format!("{name}: {cause}")));
            drafts.insert(id, draft);
        }
        value
    }

    /// A short field for a number.
    pub fn number(&mut self, ui: &mut Ui, about: About<'_>, value: &mut f64) {
        let shown = if exact(*value).len() > 9 {
            significant(*value, if value.abs() < 0.01 { 4 } else { 5 })
        } else {
            exact(*value)
        };
        *value = self
            .field(ui, about, (shown, ""), Some(FIELD_WIDTH), typed::number)
            .unwrap_or(*value);
    }

    /// A short field for a count.
    pub fn whole<T: TryFrom<u64> + ToString + Copy>(
        &mut self,
        ui: &mut Ui,
        about: About<'_>,
        value: &mut T,
        width: f32,
    ) {
        *value = self
            .field(
                ui,
                about,
                (value.to_string(), ""),
                Some(width),
                typed::whole,
            )
            .unwrap_or(*value);
    }

    /// A field for a number that may be left out, in which case it is `hint`.
    pub fn bare_optional(
        &mut self,
        ui: &mut Ui,
        about: About<'_>,
        value: &mut Option<f64>,
        hint: &str,
        width: f32,
    ) {
        let read = |text: &str| unless_empty(text, typed::number);
        *value = self
            .field(
                ui,
                about,
                (value.map(exact).unwrap_or_default(), hint),
                Some(width),
                read,
            )
            .unwrap_or(*value);
    }

    /// [`Self::bare_optional`] in a labelled row, with its errors.
    pub fn optional(
        &mut self,
        ui: &mut Ui,
        about: About<'_>,
        value: &mut Option<f64>,
        hint: &str,
        setting: Setting,
    ) {
        ui.horizontal(|ui| {
            label(ui, about);
            self.bare_optional(ui, about, value, hint, WIDE_FIELD);
        });
        *value = self.errors(ui, &[setting]).or(*value);
    }

    /// A labelled row with a slider and a field. Gives the slider's response.
    pub fn slider(
        &mut self,
        ui: &mut Ui,
        about: About<'_>,
        value: &mut f64,
        track: &Track<'_>,
        field: impl FnOnce(&mut Self, &mut Ui, &mut f64),
    ) -> Response {
        let row = |ui: &mut Ui| {
            label(ui, about);
            ui.spacing_mut().slider_width = (ui.available_width() - FIELD_WIDTH - 14.0).max(40.0);
            let slider = slide(ui, about.0, value, track);
            field(self, ui, value);
            slider
        };
        ui.horizontal(row).inner
    }

    /// [`Self::slider`] for a number, with its errors.
    pub fn scale(
        &mut self,
        ui: &mut Ui,
        about: About<'_>,
        value: &mut f64,
        track: &Track<'_>,
        setting: Setting,
    ) {
        self.slider(ui, about, value, track, |form, ui, value| {
            form.number(ui, about, value)
        });
        *value = self.errors(ui, &[setting]).unwrap_or(*value);
    }

    /// A labelled row for an expression, with its errors. Left empty, it is `None`.
    pub fn formula(
        &mut self,
        ui: &mut Ui,
        about: About<'_>,
        text: &mut Option<String>,
        hint: &str,
        setting: Setting,
    ) {
        ui.horizontal_top(|ui| {
            label(ui, about);
            self.bare_formula(ui, about, text, hint);
        });
        self.errors(ui, &[setting]);
    }

    pub fn bare_formula(
        &mut self,
        ui: &mut Ui,
        about: About<'_>,
        text: &mut Option<String>,
        hint: &str,
    ) {
        let read = |text: &str| Ok(Some(text.to_owned()).filter(|text| !text.trim().is_empty()));
        if let Some(edited) = self.field(
            ui,
            about,
            (text.clone().unwrap_or_default(), hint),
            None,
            read,
        ) {
            *text = edited;
        }
    }

    /// [`Self::formula`] for an expression that cannot be left out.
    pub fn required(&mut self, ui: &mut Ui, about: About<'_>, text: &mut String, setting: Setting) {
        let mut optional = Some(std::mem::take(text));
        self.formula(ui, about, &mut optional, "", setting);
        *text = optional.unwrap_or_default();
    }

    /// Shows why the last fields could not be read, and the run's error if it names one of
    /// `settings`.
    /// Gives the nearest valid value if the user takes it.
    pub fn errors(&mut self, ui: &mut Ui, settings: &[Setting]) -> Option<f64> {
        // One child, however many lines, so that the widgets after it keep their identity and the
        // keyboard.
        let error = self.error.filter(|error| {
            error
                .setting()
                .is_some_and(|setting| settings.contains(setting))
        });
        if error.is_none() && self.unread.is_empty() {
            ui.skip_ahead_auto_ids(1);
            return None;
        }
        let lines = |ui: &mut Ui| {
            self.unread
                .drain(..)
                .for_each(|cause| drop(theme::note(ui, Ink::Bad, cause)));
            let error = error?;
            if let Some(pointer) = error.pointer(19) {
                ui.add(
                    egui::Label::new(
                        RichText::new(pointer)
                            .monospace()
                            .color(theme::color(ui, Ink::Bad)),
                    )
                    .extend(),
                );
            }
            theme::note(ui, Ink::Bad, error.cause());
            error.fix().filter(|&fix| {
                ui.small_button(format!("Use {}", significant(fix, 7)))
                    .clicked()
            })
        };
        ui.vertical(lines).inner
    }
}

/// Whether Enter has just been pressed in the field of this name.
pub fn is_entered(ui: &Ui, name: &str) -> bool {
    ui.input(|input| input.key_pressed(egui::Key::Enter))
        && ui
            .ctx()
            .read_response(Id::unique(("field", name)))
            .is_some_and(|field| field.lost_focus())
}

/// Reads a field that may be left empty.
pub fn unless_empty<T>(
    text: &str,
    read: impl Fn(&str) -> Result<T, String>,
) -> Result<Option<T>, String> {
    if text.trim().is_empty() {
        Ok(None)
    } else {
        read(text).map(Some)
    }
}
