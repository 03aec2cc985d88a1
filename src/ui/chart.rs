//! One [`Plot`] on a card. egui_plot gives the axes, the grid and the zoom; the shapes are those of
//! an export.

use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::Arc;

use egui::{
    Color32, Id, PointerButton, Pos2, Rect, Response, RichText, Sense, TextureHandle,
    TextureOptions, Ui, UiBuilder, pos2, vec2,
};
use egui_plot::{AxisHints, GridInput, GridMark};

use super::files::Export;
use super::results::LIVE;
use super::{form, paint, theme};
use crate::base::format::{minus, significant};
use crate::figure::{Axis, Ink, Item, Plot, Point, Raster, Scale, Theme, Viewport, export};

/// How near the pointer must be to a point to pick it, in pixels.
const PICK: f32 = 14.0;

/// Makes a plot for a file, off the UI thread.
pub type Maker = Box<dyn FnOnce() -> Plot + Send>;

/// Exports a plot as it is.
pub fn as_shown(plot: &Plot) -> Maker {
    let plot = plot.clone();
    Box::new(move || plot)
}

/// What the charts keep between frames.
#[derive(Default)]
pub struct Charts {
    textures: HashMap<Id, (Arc<Raster>, Theme, TextureHandle)>,
    /// Part of each plot's identity, so that raising it forgets every zoom.
    generation: u64,
    /// The extension of an export that is being put together, whether it takes every chart, and its
    /// plots.
    export: Option<(&'static str, bool, Vec<Maker>)>,
    /// Where each chart was last drawn, by its name.
    pub viewports: HashMap<String, Viewport>,
}

/// One chart to draw.
pub struct Chart<'a> {
    /// Unique, and the same from frame to frame.
    pub name: &'a str,
    pub plot: &'a Plot,
    /// Drawn on top, and left out of exports.
    pub overlay: Vec<Item>,
    /// The read-out at some plot coordinates. Without it, the nearest point is read.
    pub read: Option<&'a dyn Fn(Point) -> Option<String>>,
    /// A finer version for export.
    pub fine: Option<Maker>,
}

impl<'a> Chart<'a> {
    pub fn new(name: &'a str, plot: &'a Plot) -> Self {
        Self {
            name,
            plot,
            overlay: Vec::new(),
            read: None,
            fine: None,
        }
    }
}

/// What the pointer did in a chart.
pub struct Pointed {
    pub response: Response,
    /// Its plot coordinates, while it clicks or drags with the primary button.
    pub pressed: Option<Point>,
}

/// `columns` by `rows` equal cells in `area`, row by row.
pub fn cells(area: Rect, columns: usize, rows: usize) -> impl Iterator<Item = Rect> {
    const GAP: f32 = 6.0;
    let pitch = (area.size() + vec2(GAP, GAP)) / vec2(columns as f32, rows as f32);
    (0..columns * rows).map(move |i| {
        Rect::from_min_size(
            area.min + pitch * vec2((i % columns) as f32, (i / columns) as f32),
            pitch - vec2(GAP, GAP),
        )
    })
}

/// Runs `contents` on a card that fills `rect`.
pub fn on_card<T>(ui: &mut Ui, name: &str, rect: Rect, contents: impl FnOnce(&mut Ui) -> T) -> T {
    let card = theme::card(ui);
    let inner = rect.shrink(8.0);
    ui.painter().rect(
        rect,
        card.corner_radius,
        card.fill,
        card.stroke,
        egui::StrokeKind::Inside,
    );
    let mut ui = ui.new_child(
        UiBuilder::new()
            .id_salt(name)
            .max_rect(inner)
            .layout(egui::Layout::top_down(egui::Align::LEFT)),
    );
    ui.shrink_clip_rect(rect.shrink(1.0));
    contents(&mut ui)
}

impl Charts {
    pub fn reset_zoom(&mut self) {
        self.generation += 1;
    }

    /// Exports every chart that is drawn in this frame, as one figure.
    pub fn export_view(&mut self, extension: &'static str) {
        self.export = Some((extension, true, Vec::new()));
    }

    /// The export that was asked for in this frame, with the live run called `name`.
    pub fn take_export(&mut self, name: &str) -> Option<Export> {
        let (extension, _, makers) = self.export.take().filter(|export| !export.2.is_empty())?;
        let name = name.to_owned();
        Some(Export::new("figure", extension, move |path, _, _| {
            let mut plots: Vec<Plot> = makers.into_iter().map(|make| make()).collect();
            let labels = plots
                .iter_mut()
                .flat_map(|plot| &mut plot.items)
                .filter_map(|item| item.label.as_mut());
            labels
                .filter(|label| *label == LIVE)
                .for_each(|label| label.clone_from(&name));
            export::save(&plots, path)
        }))
    }

    /// The button that exports one plot.
    pub fn export_menu(&mut self, ui: &mut Ui, name: &str, maker: impl FnOnce() -> Maker) {
        let button = ui.add(
            egui::Button::new(RichText::new("↓").weak())
                .small()
                .frame_when_inactive(false),
        );
        let button = form::named(button, &format!("Export {name}"))
            .on_hover_text("Save this plot as SVG or PNG");
        egui::Popup::menu(&button).show(|ui| {
            let chosen = ["svg", "png"].map(|extension| {
                form::is_chosen(&ui.button(format!("Save as {}…", extension.to_uppercase())))
                    .then_some(extension)
            });
            if let Some(extension) = chosen.into_iter().flatten().next() {
                self.export = Some((extension, false, vec![maker()]));
            }
        });
    }

    pub fn show(&mut self, ui: &mut Ui, rect: Rect, mut chart: Chart<'_>) -> Pointed {
        let plot = chart.plot;
        let name = chart.name;
        let mut maker = || chart.fine.take().unwrap_or_else(|| as_shown(plot));
        if let Some((_, true, makers)) = &mut self.export {
            makers.push(maker());
        }
        let (response, view, frame) = on_card(ui, name, rect, |ui| {
            ui.spacing_mut().item_spacing.y = 1.0;
            egui::Sides::new()
                .shrink_left()
                .truncate()
                .height(16.0)
                .show(
                    ui,
                    |ui| ui.label(theme::bold(&plot.title).size(12.5)),
                    |ui| self.export_menu(ui, name, maker),
                );
            paint::legend(ui, plot);
            let mut area = ui.available_rect_before_wrap();
            area.min.y += 4.0;
            area.max = (area.max + vec2(0.0, 4.0)).max(area.min + vec2(80.0, 50.0));
            let bar_width = plot
                .color_bar
                .as_ref()
                .map_or(9.0, |bar| paint::color_bar_width(ui, bar));
            let area = area.with_max_x(area.right() - bar_width);
            let (response, view) = if plot.is_drawing() {
                drawing(ui, area, plot)
            } else {
                axes(ui, area, plot, (name, self.generation))
            };
            let frame = Rect::from_min_size(view.top_left.into(), view.size.into());
            if let Some(bar) = &plot.color_bar {
                let beside = Rect::from_x_y_ranges(
                    area.right()..=area.right() + bar_width + 4.0,
                    frame.y_range(),
                );
                paint::color_bar(
                    ui,
                    bar,
                    beside.shrink2(vec2(0.0, if plot.is_drawing() { 30.0 } else { 0.0 })),
                );
            }
            let painter = ui.painter_at(if plot.is_drawing() { area } else { frame });
            if let Some(raster) = &plot.raster {
                let [[left, bottom], [right, top]] =
                    raster.corners.map(|corner| view.pixel(corner));
                let whole = Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0));
                painter.image(
                    self.texture(ui, name, raster),
                    Rect::from_min_max(pos2(left, top), pos2(right, bottom)),
                    whole,
                    Color32::WHITE,
                );
            }
            for items in [&plot.items, &chart.overlay] {
                plot.draw(items, &view, theme::of(ui))
                    .into_iter()
                    .for_each(|primitive| paint::primitive(&painter, primitive));
            }
            let is_moved = |(shown, whole): (&[f64; 2], [f64; 2])| {
                (0..2).any(|end| (shown[end] - whole[end]).abs() > 1e-3 * (whole[1] - whole[0]))
            };
            if view
                .ranges
                .iter()
                .zip([plot.x.range, plot.y.range])
                .any(is_moved)
            {
                let corner = frame.right_top() + vec2(-4.0, 3.0);
                let color = theme::color(ui, Ink::Warning);
                painter.text(
                    corner,
                    egui::Align2::RIGHT_TOP,
                    "zoomed: double-click to reset",
                    paint::font(),
                    color,
                );
            }
            (form::named(response, name), view, frame)
        });
        self.viewports.insert(name.to_owned(), view);
        if let Some(pointer) = response.hover_pos().filter(|_| !response.dragged()) {
            let text = match chart.read {
                Some(read) => read(view.place(pointer.into())),
                None => nearest(plot, &view, pointer, 3.0 * PICK, labelled_points(plot)).map(
                    |(item, point)| {
                        ui.painter().circle_stroke(
                            view.pixel(plot.place(point)).into(),
                            4.5,
                            (1.5, theme::color(ui, Ink::Strong)),
                        );
                        let [x, y] = point.map(|value| minus(&significant(value, 6)));
                        format!(
                            "{}{} = {x}\n{} = {y}",
                            item.label
                                .as_ref()
                                .map_or(String::new(), |label| format!("{label}\n")),
                            plot.x.label,
                            plot.y.label
                        )
                    },
                ),
            };
            text.into_iter()
                .for_each(|text| paint::read_out(ui, frame.expand(30.0), pointer, text));
        }
        let is_pressed = (response.clicked() && !response.double_clicked())
            || response.dragged_by(PointerButton::Primary);
        let pressed = response
            .interact_pointer_pos()
            .filter(|_| is_pressed)
            .map(|pointer| view.place(pointer.into()));
        Pointed { response, pressed }
    }

    fn texture(&mut self, ui: &Ui, name: &str, raster: &Arc<Raster>) -> egui::TextureId {
        let id = Id::unique(name);
        let theme = theme::of(ui);
        if let Some(known) = self.textures.get(&id).filter(|known| {
            known.1 == theme && (Arc::ptr_eq(&known.0, raster) || known.0 == *raster)
        }) {
            return known.2.id();
        }
        let image = egui::ColorImage::from_rgba_unmultiplied(raster.size, &raster.pixels(theme));
        let texture = ui.ctx().load_texture(
            name,
            image,
            if raster.smooth {
                TextureOptions::LINEAR
            } else {
                TextureOptions::NEAREST
            },
        );
        let texture_id = texture.id();
        self.textures.insert(id, (raster.clone(), theme, texture));
        texture_id
    }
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

/// A drawing keeps its proportions, within reason.
fn drawing(ui: &mut Ui, area: Rect, plot: &Plot) -> (Response, Viewport) {
    let frame = Rect::from_center_size(
        area.center(),
        vec2(
            area.width().min(1.4 * area.height()),
            area.height().min(1.1 * area.width()),
        ),
    );
    (
        ui.interact(area, ui.scope_id().with("drawing"), Sense::click_and_drag()),
        paint::viewport(frame, [plot.x.range, plot.y.range]),
    )
}

fn axes(ui: &mut Ui, area: Rect, plot: &Plot, identity: (&str, u64)) -> (Response, Viewport) {
    let ticks: [RefCell<Vec<(f64, String)>>; 2] = Default::default();
    let axes = [&plot.x, &plot.y];
    let lengths = [area.width() - 50.0, area.height() - 30.0];
    let spacings = [44.0, 30.0];
    let spacer = |i: usize| {
        let ticks = &ticks[i];
        move |input: GridInput| {
            let spaced =
                |spacing: f64| axes[i].ticks(input.bounds.into(), lengths[i].into(), spacing);
            let longest = spaced(spacings[i])
                .iter()
                .map(|tick| tick.1.chars().count())
                .max()
                .filter(|_| i == 0);
            ticks.replace(spaced(
                spacings[i].max(8.0 * longest.unwrap_or(0) as f64 + 14.0),
            ));
            // The ticks are already spaced to fit, so none may fade or be dropped for being close.
            ticks
                .borrow()
                .iter()
                .map(|tick| GridMark {
                    value: tick.0,
                    step_size: input.bounds.1 - input.bounds.0,
                })
                .collect()
        }
    };
    let hints = |i: usize, hints: AxisHints<'static>, axis: &Axis| {
        let ticks = &ticks[i];
        let text = move |mark: GridMark, _: &_| {
            ticks
                .borrow()
                .iter()
                .find(|tick| tick.0 == mark.value)
                .map(|tick| tick.1.clone())
                .unwrap_or_default()
        };
        let hints: AxisHints<'_> = hints
            .label(RichText::new(&axis.label).size(12.0))
            .tick_label_font(paint::font());
        vec![
            hints
                .tick_label_color(theme::color(ui, Ink::Weak))
                .label_spacing(0.0..=1.0)
                .formatter(text),
        ]
    };
    let y_hints = AxisHints::new_y().min_thickness(if plot.y.scale == Scale::Hidden {
        4.0
    } else {
        28.0
    });
    let widget = egui_plot::Plot::new(identity)
        .width(area.width())
        .height(area.height())
        .min_size(vec2(20.0, 20.0))
        .set_margin_fraction(vec2(0.0, 0.0))
        .include_x(plot.x.range[0])
        .include_x(plot.x.range[1])
        .include_y(plot.y.range[0])
        .include_y(plot.y.range[1])
        .x_grid_spacer(spacer(0))
        .y_grid_spacer(spacer(1))
        .custom_x_axes(hints(0, AxisHints::new_x(), &plot.x))
        .custom_y_axes(hints(1, y_hints, &plot.y))
        .grid_color(theme::color(ui, Ink::Grid))
        .grid_fade(0.0)
        .show_x(false)
        .show_y(false)
        .show_crosshair(false)
        .allow_scroll(false)
        .pan_pointer_button(PointerButton::Middle);
    let shown = widget.show(&mut ui.new_child(UiBuilder::new().max_rect(area)), |_| ());
    let bounds = shown.transform.bounds();
    (
        shown.response,
        paint::viewport(
            *shown.transform.frame(),
            [0, 1].map(|i| [bounds.min()[i], bounds.max()[i]]),
        ),
    )
}
