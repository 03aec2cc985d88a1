//! Reading values off a chart.

use egui::{Pos2, Ui};

use crate::base::format::{minus, significant};
use crate::figure::{Ink, Item, Plot, Point, Viewport};
use crate::ui::theme;

/// How near the pointer must be to a point to pick it, in pixels.
const PICK: f32 = 14.0;

/// The x and the t that the pointer is on in one chart, for the others to mark.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Hover {
    chart: String,
    x: Option<f64>,
    pub t: Option<f64>,
}

impl Hover {
    pub(super) fn at(chart: &str, plot: &Plot, [across, up]: Point) -> Self {
        let values = [(&plot.x, across), (&plot.y, up)];
        let [x, t] = ["x", "t"].map(|name| {
            values
                .iter()
                .find(|(axis, _)| axis.label == name)
                .map(|(axis, place)| axis.value(*place))
        });
        Self {
            chart: chart.to_owned(),
            x,
            t,
        }
    }

    /// The lines that mark it in another chart.
    pub(super) fn marks(&self, chart: &str, plot: &Plot) -> Vec<Item> {
        let mut marks = Vec::new();
        for (name, value) in [("x", self.x), ("t", self.t)] {
            let Some(value) = value.filter(|_| chart != self.chart) else {
                continue;
            };
            let ink = if plot
                .color_bar
                .as_ref()
                .is_some_and(|bar| bar.bands.is_some())
            {
                Ink::Contour
            } else {
                Ink::Strong
            };
            if plot.x.label == name {
                marks.push(Item::dashed(
                    ink,
                    [[value, f64::NEG_INFINITY], [value, f64::INFINITY]],
                ));
            } else if plot.y.label == name {
                marks.push(Item::dashed(
                    ink,
                    [[f64::NEG_INFINITY, value], [f64::INFINITY, value]],
                ));
            }
        }
        marks
    }
}

/// Rings the point of a curve that is nearest to the pointer, and gives its values.
pub(super) fn nearest_values(
    ui: &Ui,
    plot: &Plot,
    view: &Viewport,
    pointer: Pos2,
) -> Option<String> {
    let (item, point) = nearest(plot, view, pointer, 3.0 * PICK, labelled_points(plot))?;
    ui.painter().circle_stroke(
        view.pixel(plot.place(point)).into(),
        4.5,
        (1.5, theme::color(ui, Ink::Strong)),
    );
    let [x, y] = point.map(|value| minus(&significant(value, 6)));
    Some(format!(
        "{}\n{} = {x}\n{} = {y}",
        item.label.as_deref().unwrap_or_default(),
        plot.x.label,
        plot.y.label
    ))
}

/// Of `points`, the one that is drawn nearest to `pointer`, if it is within `reach` pixels.
fn nearest<T>(
    plot: &Plot,
    view: &Viewport,
    pointer: Pos2,
    reach: f32,
    points: impl Iterator<Item = (T, Point)>,
) -> Option<(T, Point)> {
    let measured = points.map(|found| {
        (
            pointer.distance(view.pixel(plot.place(found.1)).into()),
            found,
        )
    });
    measured
        .filter(|near| near.0 < reach)
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map(|near| near.1)
}

/// Every point of the items that are in the legend.
fn labelled_points(plot: &Plot) -> impl Iterator<Item = (&Item, Point)> {
    let labelled = plot.items.iter().filter(|item| item.label.is_some());
    labelled.flat_map(|item| item.points().iter().map(move |point| (item, *point)))
}

/// Of `points`, the one that is drawn nearest to the plot coordinates `at`, if one is near.
pub fn pick<T>(
    plot: &Plot,
    view: &Viewport,
    at: Point,
    points: impl Iterator<Item = (T, Point)>,
) -> Option<T> {
    nearest(plot, view, view.pixel(at).into(), PICK, points).map(|found| found.0)
}
