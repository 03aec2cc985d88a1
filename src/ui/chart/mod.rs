//! One [`Plot`] on a card. Its layout and shapes are those of an export; egui_plot pans and zooms it.

mod export;
mod reading;

use std::collections::HashMap;
use std::sync::Arc;

use egui::{
    Color32, Id, Painter, PointerButton, Rect, Response, Sense, TextureHandle, TextureOptions, Ui,
    UiBuilder, pos2, vec2,
};
pub use export::{FORMATS, Maker, as_shown};
pub use reading::{Hover, pick};

use super::card::on_card;
use super::files::Export;
use super::{form, paint, theme};
use crate::experiment::display::Size;
use crate::figure::{Item, Panel, Plot, Point, Raster, Shape, Theme, Viewport};
use export::Figure;

/// A view that differs from the whole by this fraction is zoomed.
const MOVED: f64 = 1e-3;

type Ranges = [[f64; 2]; 2];

struct Texture {
    raster: Arc<Raster>,
    theme: Theme,
    handle: TextureHandle,
}

/// The chart that fills the view.
struct Enlarged {
    name: String,
    /// Whether it was drawn in the last frame, and so far in this one. While it is not, the others are.
    was_drawn: bool,
    is_drawn: bool,
}

/// What the charts keep between frames.
#[derive(Default)]
pub struct Charts {
    textures: HashMap<String, Texture>,
    /// Part of each plot's identity, so that raising it forgets every zoom.
    generation: u64,
    zooms: HashMap<String, Ranges>,
    figure: Option<Figure>,
    /// Where each chart was last drawn, by its name.
    pub viewports: HashMap<String, Viewport>,
    #[cfg(test)]
    pub cards: HashMap<String, Rect>,
    /// The whole of the view.
    stage: Option<Rect>,
    enlarged: Option<Enlarged>,
    /// As of the last frame, and of this one so far.
    pub hover: Hover,
    next_hover: Hover,
    /// Whether a chart was double-clicked in this frame.
    pub is_double_clicked: bool,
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
#[derive(Default)]
pub struct Pointed {
    /// Its data coordinates, while it clicks or drags with the primary button.
    pub pressed: Option<Point>,
    /// Its plot coordinates, if it clicked.
    pub clicked: Option<Point>,
    /// Its plot coordinates while it is over the chart, and where it was pressed as a drag begins.
    pub hovered: Option<Point>,
    pub drag_began: Option<Point>,
    /// In pixels.
    pub dragged: egui::Vec2,
}

impl Charts {
    pub fn reset_zoom(&mut self) {
        self.generation += 1;
        self.zooms.clear();
    }

    pub fn restore(&mut self) {
        self.enlarged = None;
    }

    /// Is called before a view's charts are drawn on `stage`.
    pub fn begin(&mut self, stage: Rect) {
        self.stage = Some(stage);
        self.hover = std::mem::take(&mut self.next_hover);
        self.is_double_clicked = false;
        if let Some(enlarged) = &mut self.enlarged {
            enlarged.was_drawn = std::mem::take(&mut enlarged.is_drawn);
        }
    }

    /// Exports every chart that is drawn in this frame, as one figure.
    pub fn export_view(&mut self, extension: &'static str) {
        self.figure = Some(Figure {
            extension,
            takes_all: true,
            makers: Vec::new(),
        });
    }

    /// Whether the chart of this name has to be made, though it would lie at `rect`.
    pub fn needs(&self, ui: &Ui, name: &str, rect: Rect) -> bool {
        match self.enlarged.as_ref().filter(|enlarged| enlarged.was_drawn) {
            Some(enlarged) => enlarged.name == name,
            None => ui.is_rect_visible(rect) || self.figure.is_some(),
        }
    }

    /// The export that was asked for in this frame, with the live run called `name`.
    pub fn take_export(&mut self, name: String, size: Option<Size>) -> Option<Export> {
        let figure = self
            .figure
            .take()
            .filter(|figure| !figure.makers.is_empty())?;
        Some(figure.into_export(name, size))
    }

    /// The button that exports one plot.
    pub fn export_menu(&mut self, ui: &mut Ui, name: &str, maker: impl FnOnce() -> Maker) {
        if let Some(extension) = export::menu(ui, name) {
            self.figure = Some(Figure {
                extension,
                takes_all: false,
                makers: vec![maker()],
            });
        }
    }

    fn is_enlarged(&self, name: &str) -> bool {
        self.enlarged
            .as_ref()
            .is_some_and(|enlarged| enlarged.name == name)
    }

    fn toggle_size(&mut self, name: &str) {
        let enlarged = Enlarged {
            name: name.to_owned(),
            was_drawn: false,
            is_drawn: true,
        };
        self.enlarged = (!self.is_enlarged(name)).then_some(enlarged);
    }

    pub fn show(&mut self, ui: &mut Ui, rect: Rect, mut chart: Chart<'_>) -> Pointed {
        if !self.needs(ui, chart.name, rect) {
            return Pointed::default();
        }
        if let Some(figure) = self.figure.as_mut().filter(|figure| figure.takes_all) {
            figure
                .makers
                .push(chart.fine.take().unwrap_or_else(|| as_shown(chart.plot)));
        }
        let Some(stage) = self.stage.filter(|_| self.is_enlarged(chart.name)) else {
            return on_card(ui, chart.name, rect, |ui| self.contents(ui, chart));
        };
        if let Some(enlarged) = &mut self.enlarged {
            enlarged.is_drawn = true;
        }
        // A layer of its own covers whatever else the view has.
        let layer = egui::Area::new(Id::unique("enlarged chart"))
            .fixed_pos(stage.min)
            .constrain(false)
            .fade_in(false);
        let shown = layer.show(ui.ctx(), |ui| {
            ui.allocate_rect(stage, Sense::hover());
            on_card(ui, chart.name, stage, |ui| self.contents(ui, chart))
        });
        shown.inner
    }

    fn header(&mut self, ui: &mut Ui, chart: &mut Chart<'_>) {
        let plot = chart.plot;
        let name = chart.name;
        let title = |ui: &mut Ui| ui.label(theme::bold(&plot.title).size(12.5));
        egui::Sides::new()
            .shrink_left()
            .truncate()
            .height(16.0)
            .show(ui, title, |ui| {
                ui.spacing_mut().item_spacing.x = 0.0;
                ui.spacing_mut().button_padding.x = 4.0;
                self.export_menu(ui, name, || {
                    chart.fine.take().unwrap_or_else(|| as_shown(plot))
                });
                let (symbol, action) = if self.is_enlarged(name) {
                    ("↙ Esc", "Restore")
                } else {
                    ("↗", "Enlarge")
                };
                let button = ui.add(
                    egui::Button::new(egui::RichText::new(symbol).weak())
                        .small()
                        .frame_when_inactive(false),
                );
                if form::named(button, &format!("{action} {name}"))
                    .on_hover_text(format!("{action} this plot, as a double click does"))
                    .clicked()
                {
                    self.toggle_size(name);
                }
                if self.zooms.contains_key(name) && ui.small_button("Reset zoom").clicked() {
                    self.reset_zoom();
                }
            });
    }

    fn contents(&mut self, ui: &mut Ui, mut chart: Chart<'_>) -> Pointed {
        ui.spacing_mut().item_spacing.y = 1.0;
        self.header(ui, &mut chart);
        let Chart { name, plot, .. } = chart;
        let was_zoomed = self.zooms.contains_key(name);
        let area = paint::area(
            ui.available_rect_before_wrap()
                .expand2(vec2(3.0, 0.0))
                .with_max_y(ui.max_rect().bottom() + 4.0),
        );
        let style = paint::style(ui);
        let mut panel = Panel::new(plot, area, style, self.zooms.get(name).copied());
        let response = self.navigate(ui, name, plot, &panel.view);
        if was_zoomed || self.zooms.contains_key(name) {
            panel = Panel::new(plot, area, style, self.zooms.get(name).copied());
        }

        let view = panel.view;
        let within = ui.painter_at(paint::rect(view.frame()));
        paint::primitives(ui.painter(), panel.grid());
        self.paint_raster(ui, &within, name, plot, &view);
        for items in [&plot.items, &chart.overlay, &self.hover.marks(name, plot)] {
            paint::primitives(&within, plot.draw(items, &view, style.theme));
        }
        paint::primitives(ui.painter(), panel.surround());
        self.viewports.insert(name.to_owned(), view);
        #[cfg(test)]
        self.cards
            .insert(name.to_owned(), ui.max_rect().expand(8.0));

        // On a zoomed plot, a double click first brings back the whole of it.
        self.is_double_clicked |= response.double_clicked();
        if response.double_clicked() && !was_zoomed {
            self.toggle_size(name);
        }
        self.read_out(ui, &chart, &view, &response);
        let is_clicked = response.clicked() && !response.double_clicked();
        let is_pressed = is_clicked || response.dragged_by(PointerButton::Primary);
        let place = response
            .interact_pointer_pos()
            .map(|pointer| view.place(pointer.into()));
        Pointed {
            pressed: place
                .filter(|_| is_pressed)
                .map(|[x, y]| [plot.x.value(x), plot.y.value(y)]),
            clicked: place.filter(|_| is_clicked),
            hovered: response
                .hover_pos()
                .map(|pointer| view.place(pointer.into())),
            drag_began: ui
                .input(|input| input.pointer.press_origin())
                .filter(|_| response.drag_started_by(PointerButton::Primary))
                .map(|pointer| view.place(pointer.into())),
            dragged: response.drag_delta(),
        }
    }

    /// Lets the pointer pan and zoom within the frame of `view`.
    fn navigate(&mut self, ui: &mut Ui, name: &str, plot: &Plot, view: &Viewport) -> Response {
        let frame = paint::rect(view.frame());
        if plot.is_drawing() {
            return form::named(
                ui.interact(
                    frame,
                    ui.scope_id().with("drawing"),
                    Sense::click_and_drag(),
                ),
                name,
            );
        }
        let whole @ [[left, right], [bottom, top]] = if plot.is_map() {
            [plot.x.range, plot.y.range]
        } else {
            plot.ranges_in(view.frame())
        };
        let widget = egui_plot::Plot::new(name)
            .id(Id::unique((name, self.generation)))
            .width(frame.width())
            .height(frame.height())
            .min_size(vec2(1.0, 1.0))
            .set_margin_fraction(vec2(0.0, 0.0))
            .include_x(left)
            .include_x(right)
            .include_y(bottom)
            .include_y(top)
            .show_axes(false)
            .show_grid(false)
            .show_background(false)
            .show_x(false)
            .show_y(false)
            .show_crosshair(false)
            .allow_scroll(false)
            .pan_pointer_button(PointerButton::Middle);
        let shown = widget.show(&mut ui.new_child(UiBuilder::new().max_rect(frame)), |_| ());
        let bounds = shown.transform.bounds();
        let ranges = [0, 1].map(|axis| [bounds.min()[axis], bounds.max()[axis]]);
        if is_moved(ranges, whole) {
            self.zooms.insert(name.to_owned(), ranges);
        } else {
            self.zooms.remove(name);
        }
        form::named(shown.response, name)
    }

    fn read_out(&mut self, ui: &Ui, chart: &Chart<'_>, view: &Viewport, response: &Response) {
        let Some(pointer) = response.hover_pos().filter(|_| !response.dragged()) else {
            return;
        };
        let place = view.place(pointer.into());
        self.next_hover = Hover::at(chart.name, chart.plot, place);
        if self.next_hover != self.hover {
            ui.request_repaint();
        }
        let text = match chart.read {
            Some(read) => read(place),
            None => reading::nearest_values(ui, chart.plot, view, pointer),
        };
        if let Some(text) = text {
            paint::read_out(ui, response.rect.expand(30.0), pointer, text);
        }
    }

    /// Only the shapes of `plot`, filling `rect`.
    pub fn thumbnail(&mut self, ui: &Ui, name: &str, rect: Rect, plot: &Plot) {
        let frame = paint::area(rect);
        let view = Viewport::new(frame, plot.ranges_in(frame), theme::SMALL);
        let painter = ui.painter_at(rect);
        self.paint_raster(ui, &painter, name, plot, &view);
        for item in plot
            .items
            .iter()
            .filter(|item| !matches!(item.shape, Shape::Text { .. } | Shape::Label { .. }))
        {
            paint::primitives(
                &painter,
                plot.draw(std::slice::from_ref(item), &view, theme::of(ui)),
            );
        }
    }

    fn paint_raster(
        &mut self,
        ui: &Ui,
        painter: &Painter,
        name: &str,
        plot: &Plot,
        view: &Viewport,
    ) {
        if let Some(raster) = &plot.raster {
            let whole = Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0));
            painter.image(
                self.texture(ui, name, raster),
                paint::rect(view.area_of(raster)),
                whole,
                Color32::WHITE,
            );
        }
    }

    fn texture(&mut self, ui: &Ui, name: &str, raster: &Arc<Raster>) -> egui::TextureId {
        let theme = theme::of(ui);
        if let Some(known) = self.textures.get(name)
            && known.theme == theme
            && (Arc::ptr_eq(&known.raster, raster) || known.raster == *raster)
        {
            return known.handle.id();
        }
        let image = egui::ColorImage::new(raster.size, raster.pixels_as(theme, theme::rgba));
        let options = if raster.smooth {
            TextureOptions::LINEAR
        } else {
            TextureOptions::NEAREST
        };
        let handle = ui.ctx().load_texture(name, image, options);
        let id = handle.id();
        self.textures.insert(
            name.to_owned(),
            Texture {
                raster: raster.clone(),
                theme,
                handle,
            },
        );
        id
    }
}

fn is_moved(shown: Ranges, whole: Ranges) -> bool {
    shown
        .into_iter()
        .zip(whole)
        .any(|([from, to], [low, high])| {
            (from - low).abs().max((to - high).abs()) > MOVED * (high - low)
        })
}
