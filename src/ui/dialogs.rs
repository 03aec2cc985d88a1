//! Asking the user for a decision, without ever blocking the window.

use std::path::Path;

use egui::{Id, Modal, Ui};

use super::theme;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    Save,
    Discard,
    Cancel,
}

/// Asks what to do with unsaved changes. `None` until the user answers.
pub fn unsaved_changes(ui: &Ui, title: &str) -> Option<Answer> {
    let modal = Modal::new(Id::unique("unsaved changes")).show(ui.ctx(), |ui| {
        ui.set_width(360.0);
        ui.label(theme::bold("Save your changes first?"));
        ui.label(format!(
            "“{title}” has changes that are not in a preset file."
        ));
        ui.add_space(6.0);
        let answers = [
            ("Save changes", Answer::Save),
            ("Discard changes", Answer::Discard),
            ("Cancel", Answer::Cancel),
        ];
        let buttons = ui
            .horizontal(|ui| answers.map(|(text, answer)| (ui.button(text), answer)))
            .inner;
        if ui.memory(|memory| memory.focused()).is_none() {
            buttons[0].0.request_focus();
        }
        buttons
            .iter()
            .find(|button| button.0.clicked())
            .map(|button| button.1)
    });
    if modal.should_close() {
        Some(Answer::Cancel)
    } else {
        modal.inner
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Impatience {
    CloseNow,
    StayOpen,
}

/// Says that the window waits for its exports. `None` for as long as the user waits too.
pub fn unfinished_exports(ui: &Ui) -> Option<Impatience> {
    let modal = Modal::new(Id::unique("unfinished exports")).show(ui.ctx(), |ui| {
        ui.set_width(360.0);
        ui.label(theme::bold("An export is still being written"));
        ui.label("The window will close as soon as it is done.");
        ui.add_space(6.0);
        let buttons = ui.horizontal(|ui| {
            let stays = ui
                .button("Keep the window open")
                .clicked()
                .then_some(Impatience::StayOpen);
            let closes = ui
                .button("Close without the file")
                .clicked()
                .then_some(Impatience::CloseNow);
            stays.or(closes)
        });
        buttons.inner
    });
    if modal.should_close() {
        Some(Impatience::StayOpen)
    } else {
        modal.inner
    }
}

/// Asks whether to replace the file at `path`. `None` until the user answers.
pub fn replace_file(ui: &Ui, path: &Path) -> Option<bool> {
    let modal = Modal::new(Id::unique("replace")).show(ui.ctx(), |ui| {
        ui.set_width(360.0);
        ui.label(theme::bold("This file exists"));
        ui.label(path.to_string_lossy());
        ui.add_space(6.0);
        let buttons = ui.horizontal(|ui| {
            let replaces = ui.button("Replace").clicked().then_some(true);
            replaces.or(ui.button("Choose another name").clicked().then_some(false))
        });
        buttons.inner
    });
    if modal.should_close() {
        Some(false)
    } else {
        modal.inner
    }
}
