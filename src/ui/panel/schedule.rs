//! The distribution table, and the ways to fill it at once.

use egui::{Button, Id, Label, RichText, ScrollArea, Ui};

use crate::base::format::{count, minus, round, significant};
use crate::base::{Setting, limits};
use crate::experiment::{Experiment, ScheduleSpec, typed};
use crate::figure::Ink;
use crate::integrate::{Method, Outer};
use crate::schedule::Kind;
use crate::ui::form::{self, About, Form, Track};
use crate::ui::results::Results;
use crate::ui::theme;

const COLUMNS: [f32; 4] = [30.0, 50.0, 68.0, 74.0];
const ROW: f32 = 20.0;
/// The table shows as many rows as leave this many pixels of the panel for all else, within these
/// bounds.
const FOR_ALL_ELSE: f32 = 560.0;
const FEWEST_ROWS: f32 = 3.0;
const MOST_ROWS: f32 = 12.0;

fn cell<T>(ui: &mut Ui, column: usize, contents: impl FnOnce(&mut Ui) -> T) -> T {
    let contents = |ui: &mut Ui| {
        ui.set_min_width(COLUMNS[column]);
        contents(ui)
    };
    ui.allocate_ui_with_layout(
        egui::vec2(COLUMNS[column], ROW),
        egui::Layout::left_to_right(egui::Align::Center),
        contents,
    )
    .inner
}

fn text_row(ui: &mut Ui, cells: [(&str, &str); 4]) {
    ui.horizontal(|ui| {
        for (column, (text, meaning)) in cells.into_iter().enumerate() {
            cell(ui, column, |ui| {
                ui.add(Label::new(RichText::new(text).weak()).extend())
                    .on_hover_text(meaning)
            });
        }
    });
}

/// What one row needs to know of the whole.
struct Table<'a> {
    shares: Vec<f64>,
    jumps: Vec<Option<f64>>,
    long: &'a [bool],
}

fn row(ui: &mut Ui, form: &mut Form<'_>, spec: &mut ScheduleSpec, table: &Table<'_>, i: usize) {
    let number = i + 1;
    let rows = spec.groups.len();
    cell(ui, 0, |ui| ui.weak(number.to_string()));
    let about = About(
        &format!("size of group {number}"),
        "The steps of τ in this group.",
    );
    cell(ui, 1, |ui| {
        form.whole(ui, about, &mut spec.groups[i], COLUMNS[1] - 4.0)
    });
    cell(ui, 2, |ui| {
        if i >= spec.jumps() {
            return drop(
                ui.weak("none")
                    .on_hover_text("Type II has no jump after its last group."),
            );
        }
        let about = About(
            &format!("share of group {number}"),
            "This jump's share of Δt − kτ, as a fraction or with a % sign.",
        );
        let shown = table
            .shares
            .get(i)
            .map(|share| significant(*share, if *share < 0.01 { 3 } else { 4 }))
            .unwrap_or_default();
        if let Some(share) =
            form.field(ui, about, (shown, ""), Some(COLUMNS[2] - 4.0), typed::share)
        {
            let mut shares = table.shares.clone();
            shares.resize(spec.jumps(), 0.0);
            shares[i] = share;
            spec.shares = Some(shares);
        }
    });
    cell(ui, 3, |ui| {
        let length = table
            .jumps
            .get(i)
            .copied()
            .flatten()
            .map_or("–".into(), |jump| minus(&significant(jump, 3)));
        if table.long.get(i) == Some(&true) {
            let text = RichText::new(format!("{length} ⚠")).color(theme::color(ui, Ink::Bad));
            ui.add(Label::new(text).extend()).on_hover_text(
                "Too long: this jump amplifies some mode by more than its group damps it.",
            );
        } else {
            ui.add(Label::new(length).extend());
        }
    });
    (
        ui.spacing_mut().item_spacing.x,
        ui.spacing_mut().button_padding.x,
    ) = (0.0, 4.0);
    if form::icon(ui, "↑", &format!("Move row {number} up"), i > 0) {
        spec.swap_groups(i - 1);
    }
    if form::icon(ui, "↓", &format!("Move row {number} down"), number < rows) {
        spec.swap_groups(i);
    }
    if form::icon(ui, "×", &format!("Remove row {number}"), rows > 1) {
        spec.remove_group(i);
    }
}

fn table(
    ui: &mut Ui,
    form: &mut Form<'_>,
    experiment: &mut Experiment,
    results: &Results,
    panel_height: f32,
) {
    let timing = experiment.timing().ok();
    let steps = if experiment.pde().is_some() {
        "GTTs"
    } else {
        "steps"
    };
    let derived = || {
        experiment
            .checked_schedule()
            .map(|schedule| schedule.shares().to_vec())
            .unwrap_or_default()
    };
    let table = Table {
        shares: experiment.schedule.shares.clone().unwrap_or_else(derived),
        jumps: timing
            .iter()
            .flat_map(|timing| timing.cycle.stages())
            .map(|stage| stage.jump)
            .collect(),
        long: results
            .live
            .latest()
            .filter(|_| results.opacity() == 1.0)
            .map_or(&[], |frame| &frame.long_jumps),
    };
    let spec = &mut experiment.schedule;
    let headings = [
        ("i", "The group's number."),
        (steps, "kᵢ: the steps of τ in the group."),
        (
            "share",
            "The share of Δt − kτ that the jump after the group covers.",
        ),
        ("jump tᵢ", "The length of the jump after the group."),
    ];
    text_row(ui, headings);
    let pitch = ROW + ui.spacing().item_spacing.y;
    let height = pitch
        * ((panel_height - FOR_ALL_ELSE) / pitch)
            .floor()
            .clamp(FEWEST_ROWS, MOST_ROWS);
    let rows = ScrollArea::vertical()
        .id_salt("rows")
        .max_height(height)
        .min_scrolled_height(height)
        .auto_shrink([false, true]);
    rows.show_rows(ui, ROW, spec.groups.len(), |ui, visible| {
        for i in visible {
            if i < spec.groups.len() {
                ui.horizontal(|ui| row(ui, form, spec, &table, i));
            }
        }
    });
    let shares = table.shares.iter().sum::<f64>();
    let gap = table.jumps.iter().flatten().sum::<f64>();
    let totals = [
        count(spec.total()),
        significant(shares, 5),
        if timing.is_some() {
            minus(&significant(gap, 3))
        } else {
            "–".into()
        },
    ];
    text_row(
        ui,
        [
            ("Σ", "The totals."),
            (&totals[0], "k: all the groups' steps."),
            (&totals[1], "The shares must add up to 1."),
            (&totals[2], "Δt − kτ."),
        ],
    );
    form.errors(ui, &[Setting::Groups, Setting::Shares]);
}

fn split_evenly(ui: &mut Ui, form: &mut Form<'_>, spec: &mut ScheduleSpec) {
    // The two numbers follow the table until the user types others.
    let id = Id::unique("split");
    let now = (spec.total(), spec.groups.len());
    let typed = ui
        .data(|data| data.get_temp::<[(u64, usize); 2]>(id))
        .filter(|known| known[0] == now);
    let (mut total, mut groups) = typed.map_or(now, |known| known[1]);
    ui.horizontal(|ui| {
        form::label(
            ui,
            About(
                "split k",
                "Fill the table with equal groups and equal jumps.",
            ),
        );
        form.whole(
            ui,
            About("k to split", "The steps of τ in all groups together."),
            &mut total,
            46.0,
        );
        ui.label("into");
        form.whole(
            ui,
            About("number of groups", "l: the number of groups."),
            &mut groups,
            40.0,
        );
        let is_entered = ["k to split", "number of groups"]
            .iter()
            .any(|name| form::is_entered(ui, name));
        let is_valid = (1..=limits::GROUPS).contains(&groups);
        let button = ui.add_enabled(is_valid, Button::new("Split evenly"));
        if button
            .on_disabled_hover_text(format!("There must be 1 to {} groups.", limits::GROUPS))
            .clicked()
            || (is_entered && is_valid)
        {
            *spec = ScheduleSpec::uniform(spec.kind, total, groups);
        }
    });
    ui.data_mut(|data| data.insert_temp(id, [now, (total, groups)]));
}

/// The heading, with the choice of an adaptive run and its tolerance. Says whether the run is one.
fn adapting(ui: &mut Ui, form: &mut Form<'_>, experiment: &mut Experiment) -> bool {
    let mut is_adaptive = experiment.adapt.is_some();
    let (_, checkbox) = egui::Sides::new().show(
        ui,
        |ui| ui.label(theme::bold("Schedule")),
        |ui| ui.checkbox(&mut is_adaptive, "adaptive"),
    );
    if checkbox
        .on_hover_text("Let the run choose its bursts and jumps as it goes.")
        .changed()
    {
        experiment.adapt = is_adaptive.then_some(Experiment::USUAL_TOLERANCE);
        if let Some(ode) = experiment.ode_mut().filter(|_| is_adaptive) {
            ode.method = Method::Projective;
        }
    }
    let Some(tolerance) = &mut experiment.adapt else {
        return false;
    };
    let track = Track {
        range: 1e-8..=1e-2,
        is_logarithmic: true,
        snap: &|tolerance| round(tolerance, 1),
    };
    form.scale(
        ui,
        About(
            "tol",
            "The tolerance: how far one jump may err, as a fraction of the solution's size.",
        ),
        tolerance,
        &track,
        Setting::Adapt,
    );
    theme::note(
        ui,
        Ink::Weak,
        "Each burst lasts until the fast modes have settled, and each jump is as long \
         as the tolerance allows. Nt only spaces the output.",
    );
    true
}

pub fn show(
    ui: &mut Ui,
    form: &mut Form<'_>,
    experiment: &mut Experiment,
    results: &Results,
    panel_height: f32,
) {
    if adapting(ui, form, experiment) {
        return;
    }
    let spec = &mut experiment.schedule;
    let mut kind = spec.kind;
    let about = About(
        "groups",
        "Type 8,8,8 or 24x1, or paste two spreadsheet columns: group sizes and shares.",
    );
    let kinds = [
        (Kind::I, "I", "A jump follows every group."),
        (
            Kind::II,
            "II",
            "No jump follows the last group, so Δt ends on a burst.",
        ),
    ];
    ui.horizontal_top(|ui| {
        if form::choice(
            ui,
            About(
                "type",
                "Whether the last group is followed by a jump. One group is UPD.",
            ),
            &mut kind,
            &kinds,
        ) {
            spec.set_kind(kind);
        }
        ui.add_space(4.0);
        ui.label(about.0).on_hover_text(about.1);
        if let Some(typed::Distribution { groups, shares }) = form.field(
            ui,
            about,
            (spec.groups_text(), ""),
            None,
            typed::distribution,
        ) {
            let is_shorter = shares
                .as_ref()
                .is_some_and(|shares| shares.len() < groups.len());
            let kind = shares
                .as_ref()
                .map_or(spec.kind, |_| if is_shorter { Kind::II } else { Kind::I });
            let shares = shares.or(spec
                .shares
                .take()
                .filter(|_| groups.len() == spec.groups.len()));
            *spec = ScheduleSpec {
                kind,
                groups,
                shares,
            };
        }
    });
    split_evenly(ui, form, spec);
    form.errors(ui, &[]);
    table(ui, form, experiment, results, panel_height);
    let spec = &mut experiment.schedule;
    ui.horizontal(|ui| {
        if ui
            .add_enabled(spec.groups.len() < limits::GROUPS, Button::new("Add a row"))
            .clicked()
        {
            spec.add_group();
        }
        if ui
            .add_enabled(spec.shares.is_some(), Button::new("Normalise"))
            .on_hover_text("Scale the shares to add up to 1.")
            .clicked()
        {
            spec.normalise();
        }
        if ui
            .add_enabled(spec.shares.is_some(), Button::new("Reset shares"))
            .on_hover_text("Equal jumps; for VSHMM, those of its kernel.")
            .clicked()
        {
            spec.shares = None;
        }
    });
    let meanings = [
        "Forward Euler: one slope.",
        "Adams-Bashforth 2: one slope, and the last jump's.",
        "Heun's method: two slopes.",
        "Classical Runge-Kutta: four slopes.",
    ];
    let mut outer = experiment.outer();
    let options = [0, 1, 2, 3].map(|i| (Outer::ALL[i].1, Outer::ALL[i].1.label(), meanings[i]));
    if form::choice(
        ui,
        About("jumps", "The outer integrator, which makes the jumps."),
        &mut outer,
        &options,
    ) {
        experiment.outer = None;
        experiment.outer = Some(outer).filter(|&outer| outer != experiment.outer());
    }
}
