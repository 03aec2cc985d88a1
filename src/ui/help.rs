//! The help window.

use egui::{Context, Grid, Id, Modal, Ui};

use super::menu::ACTIONS;
use super::theme;
use crate::figure::Ink;
use crate::study::published::CITATION;

const POINTER: [(&str, &str); 8] = [
    ("Hover", "read a value, or learn what a symbol means"),
    ("Drag along t", "move the time cursor"),
    ("Drag in U against x", "move the nearest probe"),
    (
        "Drag on the timeline",
        "move a group, or resize it by its right edge",
    ),
    ("Click a cell or a point", "load its settings"),
    ("Ctrl + wheel, right drag", "zoom"),
    ("Middle drag", "pan"),
    ("Double-click", "enlarge a plot, or reset its zoom"),
];

const EXPRESSIONS: [(&str, &str); 5] = [
    ("Variables", "u, u_x, u_xx, x and t; or those of your ODEs"),
    (
        "Arithmetic",
        "+  -  *  /  ^ or **, with pi and e. Write 2*u, not 2u",
    ),
    (
        "Functions",
        "sin, cos, tan, exp, log, sqrt, abs, tanh, erf, min, max, mod and more",
    ),
    (
        "Pulses",
        "a comparison is 1 or 0, as in 5*(0.2 < mod(t, 1) < 0.3)",
    ),
    ("Numbers", "a field takes 1e-5, 1/20, 2*pi or 0,05"),
];

fn section(ui: &mut Ui, title: &str, rows: impl IntoIterator<Item = (String, &'static str)>) {
    ui.add_space(6.0);
    ui.label(theme::bold(title));
    Grid::new(title).spacing([14.0, 0.0]).show(ui, |ui| {
        for (name, meaning) in rows {
            ui.weak(name);
            ui.label(meaning.trim_end_matches('…'));
            ui.end_row();
        }
    });
}

pub fn show(context: &Context, is_open: &mut bool) {
    if !*is_open {
        return;
    }
    let modal = Modal::new(Id::unique("help")).show(context, |ui| {
        ui.set_width(760.0);
        ui.heading(concat!("patchscope ", env!("CARGO_PKG_VERSION")));
        ui.label(
            "A micro model runs in patches of width h, Δx apart, \
             for gap-tooth timesteps (GTTs) of length τ. Each of the Nt macro steps \
             is a schedule of groups of GTTs and jumps between them. Every edit reruns it.",
        );
        let owned = |(name, meaning): (&str, &'static str)| (name.to_owned(), meaning);
        ui.horizontal_top(|ui| {
            ui.vertical(|ui| {
                section(ui, "Pointer", POINTER.map(owned));
            });
            ui.add_space(20.0);
            let keys = ACTIONS
                .iter()
                .rev()
                .map(|(_, text, shortcut)| (context.format_shortcut(shortcut), *text));
            ui.vertical(|ui| {
                section(
                    ui,
                    "Keyboard",
                    keys.chain([owned(("Tab, arrows", "reach and move any control"))]),
                )
            });
        });
        section(ui, "Expressions", EXPRESSIONS.map(owned));
        ui.add_space(6.0);
        theme::note(
            ui,
            Ink::Weak,
            format!(
                "The method and “the paper”: {CITATION}. The font is Inter, \
                 under the SIL Open Font License."
            ),
        );
        ui.button("Close").clicked()
    });
    *is_open = !modal.inner && !modal.should_close();
}
