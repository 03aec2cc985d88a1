//! Solution, contours and error at once, linked by the time cursor.

use egui::{ComboBox, Rect, ScrollArea, Ui};

use super::{Scene, toolbar};
use crate::base::format::{join, minus, round, significant};
use crate::base::magnitude::nearest_index;
use crate::figure::views::fields::{FOR_PRINT, Quantity};
use crate::figure::views::{error, ode, profiles};
use crate::figure::{Ink, Item, Plot, Point};
use crate::run::Run;
use crate::ui::chart::{Chart, cells};
use crate::ui::form;
use crate::worker::{Frame, Pictures};

#[derive(Default)]
pub struct Overview {
    portrait: ode::Plane,
}

/// Shows a plot against t with the time cursor, which pressing in it moves.
fn against_time(
    ui: &mut Ui,
    rect: Rect,
    scene: &mut Scene<'_>,
    name: &str,
    plot: &Plot,
    t_end: f64,
) {
    let overlay = vec![Item::vertical(Ink::Weak, scene.look.cursor * t_end)];
    if let Some([t, _]) = scene
        .charts
        .show(
            ui,
            rect,
            Chart {
                overlay,
                ..Chart::new(name, plot)
            },
        )
        .pressed
    {
        scene.look.cursor = (t / t_end).clamp(0.0, 1.0);
    }
}

/// All that is known at the coarse point and the level nearest to (x, t).
fn read_field(run: &Run, [x, t]: Point) -> Option<String> {
    let level = run
        .history
        .nearest_to_the_end(t)
        .filter(|_| run.is_finished || t <= run.summary.t)?;
    let j = run.history.column(x);
    let values = [
        ("x", run.history.x[j]),
        ("t", level.t),
        ("U", level.u[j]),
        (run.source().label(), level.reference[j]),
    ];
    let errors =
        [false, true].map(|in_percent| (error::label(in_percent), level.error(j, in_percent)));
    let lines = values
        .into_iter()
        .chain(errors)
        .filter(|line| line.1.is_finite());
    Some(join(
        lines.map(|(name, value)| format!("{name} = {}", minus(&significant(value, 6)))),
        "\n",
    ))
}

fn of_pde(ui: &mut Ui, area: Rect, scene: &mut Scene<'_>, frame: &Frame, pictures: &Pictures) {
    let run = &frame.run;
    let pins = scene.desk.pins.clone();
    let runs = scene.results.runs(run, &pins);
    let in_percent = scene.in_percent();
    let t_end = run.timing.t_end;
    let cells: Vec<Rect> = cells(area, 3, 2).collect();
    // The cursor cannot be ahead of a run that is still going.
    // Past the end of one that stopped, it shows the reference.
    let cursor = (scene.look.cursor * t_end).min(if run.is_finished {
        t_end
    } else {
        run.summary.t
    });
    let mut probes = scene.desk.experiment.chosen_probes();
    let snapped = |x: f64| run.history.x[run.history.column(x)];
    let mut plot = profiles::solution(
        &runs,
        pictures.range,
        &run.experiment.chosen_times(),
        Some(cursor),
    );
    plot.title = format!("U against x, bold at t = {}", significant(cursor, 3));
    let half = 0.012 * (plot.x.range[1] - plot.x.range[0]);
    let probe = |x: f64| {
        [
            Item::band(Ink::Weak, x - half, x + half),
            Item::dots(Ink::Weak, 4.5, [[x, plot.y.range[0]]]),
        ]
    };
    let overlay = probes.iter().copied().flat_map(probe).collect();
    if let Some([x, _]) = scene
        .charts
        .show(
            ui,
            cells[0],
            Chart {
                overlay,
                ..Chart::new("solution", &plot)
            },
        )
        .pressed
    {
        let nearest = nearest_index(&probes, x);
        if let Some(probe) = probes.get_mut(nearest) {
            *probe = round(snapped(x), 10);
            scene.desk.experiment.probes.clone_from(&probes);
        }
    }
    against_time(
        ui,
        cells[1],
        scene,
        "history",
        &profiles::history(&runs, &probes),
        t_end,
    );
    against_time(
        ui,
        cells[2],
        scene,
        "error",
        &error::against_time(&runs, in_percent),
        t_end,
    );
    let fields = [
        ("scheme", Quantity::Solution),
        ("reference", Quantity::Reference),
        ("error map", Quantity::Error { in_percent }),
    ];
    for ((name, quantity), &rect) in fields.into_iter().zip(&cells[3..]) {
        let Some(plot) = pictures.field(quantity) else {
            continue;
        };
        let shared = run.clone();
        let read = |at| read_field(run, at);
        let overlay = vec![Item::horizontal(
            if matches!(quantity, Quantity::Error { .. }) {
                Ink::Strong
            } else {
                Ink::Contour
            },
            cursor,
        )];
        let chart = Chart {
            name,
            plot,
            overlay,
            read: Some(&read),
            fine: Some(Box::new(move || quantity.plot(&shared, FOR_PRINT))),
        };
        if let Some([_, t]) = scene.charts.show(ui, rect, chart).pressed {
            scene.look.cursor = (t / t_end).clamp(0.0, 1.0);
        }
    }
}

impl Overview {
    pub fn show(&mut self, ui: &mut Ui, area: Rect, scene: &mut Scene<'_>, frame: &Frame) {
        match &frame.pictures {
            Some(pictures) => of_pde(ui, area, scene, frame, pictures),
            None => self.of_ode(ui, area, scene, &frame.run),
        }
    }

    fn choose_portrait(&mut self, ui: &mut Ui, names: &[String]) {
        for (text, channel) in [
            ("Phase portrait of", &mut self.portrait.up),
            ("against", &mut self.portrait.across),
        ] {
            ui.label(text);
            let picker = ComboBox::from_id_salt(text).width(60.0).show_index(
                ui,
                channel,
                names.len(),
                |i| &names[i],
            );
            if form::named(picker, text).changed() {
                egui::Popup::close_all(ui.ctx());
            }
        }
    }

    fn of_ode(&mut self, ui: &mut Ui, mut area: Rect, scene: &mut Scene<'_>, run: &Run) {
        let names = run.channels().names();
        let pins = scene.desk.pins.clone();
        let runs = scene.results.runs(run, &pins);
        let in_percent = scene.in_percent();
        let t_end = run.timing.t_end;
        self.portrait.across = self.portrait.across.min(names.len() - 1);
        self.portrait.up = self.portrait.up.min(names.len() - 1);
        if run.summary.state.len() > 2 {
            area = toolbar(ui, area, |ui| self.choose_portrait(ui, &names));
        }
        let count = names.len() + 1 + usize::from(names.len() > 1);
        let columns = if count > 4 { 3 } else { 2 };
        let rows = count.div_ceil(columns);
        let mut ui = ui.new_child(egui::UiBuilder::new().max_rect(area));
        ScrollArea::vertical()
            .auto_shrink(false)
            .show(&mut ui, |ui| {
                let size = egui::vec2(
                    ui.available_width(),
                    area.height() * (rows as f32 / 2.0).max(1.0) - 1.0,
                );
                let row =
                    |(row, rect): (usize, Rect)| cells(rect, columns.min(count - row * columns), 1);
                for (i, rect) in cells(ui.allocate_space(size).1, 1, rows)
                    .enumerate()
                    .flat_map(row)
                    .enumerate()
                {
                    match i.checked_sub(names.len()) {
                        _ if !ui.is_rect_visible(rect) => {}
                        None => against_time(
                            ui,
                            rect,
                            scene,
                            &format!("variable {i}"),
                            &ode::against_time(&runs, i),
                            t_end,
                        ),
                        Some(0) => against_time(
                            ui,
                            rect,
                            scene,
                            "error",
                            &error::against_time(&runs, in_percent),
                            t_end,
                        ),
                        Some(_) => {
                            let now = run
                                .trace
                                .points()
                                .take_while(|point| point.t <= scene.look.cursor * t_end)
                                .last();
                            let overlay = now
                                .map(|point| {
                                    Item::ring(
                                        Ink::Strong,
                                        [
                                            point.values[self.portrait.across],
                                            point.values[self.portrait.up],
                                        ],
                                    )
                                })
                                .into_iter()
                                .collect();
                            scene.charts.show(
                                ui,
                                rect,
                                Chart {
                                    overlay,
                                    ..Chart::new("portrait", &ode::portrait(&runs, self.portrait))
                                },
                            );
                        }
                    }
                }
            });
    }
}
