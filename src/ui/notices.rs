//! Short messages in a corner of the window.

use std::time::Instant;

use egui::Ui;

use super::theme;
use crate::figure::Ink;

/// Seconds for which a passing notice stays on screen.
const BRIEFLY: f32 = 4.0;
const WIDTH: f32 = 380.0;

#[derive(Clone, Copy, PartialEq)]
enum Stay {
    /// It goes by itself, some time after this.
    Since(Instant),
    UntilDismissed,
    /// Also until the next of its kind.
    UntilReplaced,
}

struct Notice {
    text: String,
    ink: Ink,
    stay: Stay,
}

#[derive(Default)]
pub struct Notices(Vec<Notice>);

/// Says whether its `button` was clicked.
pub fn card(ui: &mut Ui, ink: Ink, text: &str, button: Option<&str>) -> bool {
    let frame = egui::Frame::popup(ui.style())
        .stroke((1.0, theme::color(ui, ink)))
        .inner_margin(10);
    let shown = frame.show(ui, |ui| {
        ui.set_width(WIDTH);
        ui.add(egui::Label::new(text).wrap());
        button.is_some_and(|button| ui.button(button).clicked())
    });
    shown.inner
}

impl Notices {
    pub fn warn(&mut self, text: String) {
        self.0.retain(|notice| notice.text != text);
        self.0.push(Notice {
            text,
            ink: Ink::Warning,
            stay: Stay::UntilDismissed,
        });
    }

    pub fn tell(&mut self, text: String, ink: Ink) {
        self.0
            .retain(|notice| !matches!(notice.stay, Stay::Since(_)));
        self.0.push(Notice {
            text,
            ink,
            stay: Stay::Since(Instant::now()),
        });
    }

    pub fn explain(&mut self, text: String, ink: Ink) {
        self.withdraw_the_explanation();
        self.0.push(Notice {
            text,
            ink,
            stay: Stay::UntilReplaced,
        });
    }

    pub fn withdraw_the_explanation(&mut self) {
        self.0.retain(|notice| notice.stay != Stay::UntilReplaced);
    }

    /// Drops those whose time is up, and says whether any are left.
    pub fn are_any_left(&mut self) -> bool {
        self.0.retain(|notice| !matches!(notice.stay, Stay::Since(since) if since.elapsed().as_secs_f32() >= BRIEFLY));
        !self.0.is_empty()
    }

    pub fn show(&mut self, ui: &mut Ui) {
        self.0.retain(|notice| {
            let button = (!matches!(notice.stay, Stay::Since(_))).then_some("Dismiss");
            !card(ui, notice.ink, &notice.text, button)
        });
    }
}
