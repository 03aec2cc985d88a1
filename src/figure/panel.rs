//! One plot laid out in a rectangle: its legend, frame, ticks and colour bar.
//! The window and the exporters share it.

use super::draw::Pixel;
use super::{Anchor, Area, Axis, ColorBar, Ink, Legend, Plot, Primitive, Theme, Viewport, text};

/// In pixels: a tick's length, the space around a label, and the width of a colour bar.
const TICK: f32 = 3.5;
const PAD: f32 = 4.0;
const BAR: f32 = 10.0;
/// The least distance between two ticks, across and up, in units of the font's size.
const SPACING_ACROSS: f32 = 4.0;
const SPACING_UP: f32 = 2.7;
/// The share of the height that a legend may take, once it has one row.
const LEGEND_SHARE: f32 = 0.17;
/// However small the rectangle, the frame keeps this many pixels each way.
const LEAST_FRAME: f32 = 20.0;
/// A drawing is stretched by no more than this, across and up.
const WIDEST_DRAWING: f32 = 1.4;
const TALLEST_DRAWING: f32 = 1.1;

#[derive(Clone, Copy, Debug)]
pub struct Style {
    pub font_size: f32,
    pub theme: Theme,
    /// For ticks, legends and the frame: strong on paper, and weak on a screen.
    pub small_print: Ink,
}

impl Style {
    pub(super) fn text(self, at: Pixel, anchor: Anchor, text: String, ink: Ink) -> Primitive {
        Primitive::Text {
            at,
            anchor,
            text,
            color: ink.color(self.theme),
        }
    }

    fn line(self, ink: Ink, points: &[Pixel]) -> Primitive {
        Primitive::Path {
            points: points.to_vec(),
            width: 0.8,
            color: ink.color(self.theme),
            dashed: false,
        }
    }

    fn outline(self, area: Area) -> Primitive {
        let [a, b, c, d] = area.corners();
        self.line(self.small_print, &[a, b, c, d, a, b])
    }

    fn line_height(self) -> f32 {
        text::LINE_HEIGHT * self.font_size
    }

    /// The name of an upright axis, beside `frame` and within the height of `bounds`.
    fn upright(self, x: f32, frame: Area, bounds: Area, name: &str) -> Primitive {
        let text = text::shortened(name, self.font_size, bounds.height());
        let half = text::width(&text, self.font_size) / 2.0;
        let y = frame
            .top
            .midpoint(frame.bottom)
            .min(bounds.bottom - half)
            .max(bounds.top + half);
        Primitive::Upright {
            centre: [x, y],
            text,
            color: Ink::Strong.color(self.theme),
        }
    }
}

struct Tick {
    /// How far along its axis, from 0 to 1.
    part: f32,
    text: String,
}

/// The densest ticks whose labels keep apart. `extent` is a label's size along the axis.
fn ticks(
    axis: &Axis,
    range: [f64; 2],
    length: f32,
    least_spacing: f32,
    extent: impl Fn(&str) -> f32,
) -> Vec<Tick> {
    let [low, high] = range;
    let mut ticks = Vec::new();
    for sparseness in [1.0, 1.4, 2.0, 3.0] {
        let found = axis.ticks(range, length.into(), (sparseness * least_spacing).into());
        ticks = found
            .into_iter()
            .map(|(place, text)| Tick {
                part: ((place - low) / (high - low)) as f32,
                text,
            })
            .collect();
        if !ticks
            .array_windows()
            .any(|[a, b]| touch(a, b, length, &extent))
        {
            return ticks;
        }
    }
    ticks.dedup_by(|later, earlier| touch(earlier, later, length, &extent));
    ticks
}

fn touch(a: &Tick, b: &Tick, length: f32, extent: impl Fn(&str) -> f32) -> bool {
    (b.part - a.part).abs() * length < (extent(&a.text) + extent(&b.text)) / 2.0 + 2.0 * PAD
}

fn upright_ticks(axis: &Axis, range: [f64; 2], height: f32, style: Style) -> Vec<Tick> {
    ticks(axis, range, height, SPACING_UP * style.font_size, |_| {
        style.font_size - PAD
    })
}

/// The room beside a frame for these ticks and their axis's name.
fn margin(ticks: &[Tick], style: Style) -> f32 {
    let widths = ticks
        .iter()
        .map(|tick| text::width(&tick.text, style.font_size));
    TICK + 2.0 * PAD + widths.fold(style.font_size, f32::max) + style.line_height()
}

pub struct Panel<'a> {
    plot: &'a Plot,
    area: Area,
    style: Style,
    legend: Legend,
    pub view: Viewport,
    x_ticks: Vec<Tick>,
    y_ticks: Vec<Tick>,
    bar_ticks: Vec<Tick>,
}

impl<'a> Panel<'a> {
    /// Without `zoomed` ranges, it shows the whole plot.
    pub fn new(plot: &'a Plot, area: Area, style: Style, zoomed: Option<[[f64; 2]; 2]>) -> Self {
        if !plot.is_map() {
            return Self::filling(plot, area, style, zoomed);
        }
        // A map keeps its proportions, in the middle of its room.
        let room = Self::filling(plot, area, style, zoomed).view.frame();
        let map = as_a_map(plot, room);
        let spare_width = (room.width() - map.width()) / 2.0;
        let spare_height = (room.height() - map.height()) / 2.0;
        let area = Area {
            left: area.left + spare_width,
            right: area.right - spare_width,
            top: area.top + spare_height,
            bottom: area.bottom - spare_height,
        };
        Self::filling(plot, area, style, zoomed)
    }

    fn filling(plot: &'a Plot, area: Area, style: Style, zoomed: Option<[[f64; 2]; 2]>) -> Self {
        let legend = Legend::new(
            plot,
            Area {
                bottom: area.top + LEGEND_SHARE * area.height(),
                ..area
            },
            style,
        );
        let mut frame = area;
        // The top tick's label stands half above the frame.
        frame.top += legend.height + style.line_height() / 2.0;
        frame.bottom -= if plot.is_drawing() {
            style.line_height() / 2.0
        } else {
            TICK + PAD + 2.0 * style.line_height()
        };
        frame.bottom = frame.bottom.max(frame.top + LEAST_FRAME);

        let bar = plot.color_bar.as_ref();
        let bar_ticks = bar
            .map(|bar| upright_ticks(&bar.axis, bar.axis.range, frame.height(), style))
            .unwrap_or_default();
        frame.right -= if bar.is_some() {
            2.0 * PAD + BAR + margin(&bar_ticks, style)
        } else {
            2.0 * PAD
        };
        let whole = |frame| {
            if plot.is_map() {
                [plot.x.range, plot.y.range]
            } else {
                plot.ranges_in(frame)
            }
        };
        let [_, y_range] = zoomed.unwrap_or(whole(frame));
        if !plot.is_drawing() {
            frame.left += margin(
                &upright_ticks(&plot.y, y_range, frame.height(), style),
                style,
            );
        }
        frame.right = frame.right.max(frame.left + LEAST_FRAME);

        let ranges @ [x_range, y_range] = zoomed.unwrap_or(whole(frame));
        let is_picture = plot.is_drawing() && bar.is_some();
        let view = Viewport::new(
            if is_picture {
                in_proportion(frame)
            } else {
                frame
            },
            ranges,
            style.font_size,
        );
        Self {
            x_ticks: ticks(
                &plot.x,
                x_range,
                frame.width(),
                SPACING_ACROSS * style.font_size,
                |label| text::width(label, style.font_size),
            ),
            y_ticks: upright_ticks(&plot.y, y_range, frame.height(), style),
            plot,
            area,
            style,
            legend,
            view,
            bar_ticks,
        }
    }

    /// What lies under the plot.
    pub fn grid(&self) -> Vec<Primitive> {
        let frame = self.view.frame();
        let xs = self
            .x_ticks
            .iter()
            .map(|tick| frame.left + tick.part * frame.width());
        let ys = self
            .y_ticks
            .iter()
            .map(|tick| frame.bottom - tick.part * frame.height());
        let upright = xs.map(|x| [[x, frame.top], [x, frame.bottom]]);
        let level = ys.map(|y| [[frame.left, y], [frame.right, y]]);
        upright
            .chain(level)
            .map(|ends| self.style.line(Ink::Grid, &ends))
            .collect()
    }

    /// What lies around it.
    pub fn surround(&self) -> Vec<Primitive> {
        let mut out = self.legend.shapes.clone();
        if !self.plot.is_drawing() {
            out.push(self.style.outline(self.view.frame()));
            self.x_axis(&mut out);
            self.y_axis(&mut out);
        }
        if let Some(bar) = &self.plot.color_bar {
            self.color_bar(bar, &mut out);
        }
        out
    }

    fn below_the_legend(&self) -> Area {
        Area {
            top: self.area.top + self.legend.height,
            ..self.area
        }
    }

    fn x_axis(&self, out: &mut Vec<Primitive>) {
        let style = self.style;
        let frame = self.view.frame();
        // Clear of the lowest labels of the upright axes.
        let top = frame.bottom + style.line_height() / 2.0 - 1.0;
        let mut free_from = self.area.left;
        for tick in &self.x_ticks {
            let x = frame.left + tick.part * frame.width();
            out.push(style.line(
                style.small_print,
                &[[x, frame.bottom], [x, frame.bottom + TICK]],
            ));
            let label = Area::of_text([x, top], [0.5, 0.0], &tick.text, style.font_size)
                .moved_into(self.area);
            if let Some(label) = label.filter(|label| label.left >= free_from) {
                out.push(style.text(
                    label.centre(),
                    [0.5, 0.5],
                    tick.text.clone(),
                    style.small_print,
                ));
                free_from = label.right + PAD;
            }
        }
        let name = text::shortened(
            &self.plot.x.label,
            style.font_size,
            frame.width() + 4.0 * PAD,
        );
        out.push(style.text(
            [frame.left.midpoint(frame.right), top + style.line_height()],
            [0.5, 0.0],
            name,
            Ink::Strong,
        ));
    }

    fn y_axis(&self, out: &mut Vec<Primitive>) {
        let style = self.style;
        let frame = self.view.frame();
        for tick in &self.y_ticks {
            let y = frame.bottom - tick.part * frame.height();
            out.push(style.line(
                style.small_print,
                &[[frame.left - TICK, y], [frame.left, y]],
            ));
            out.push(style.text(
                [frame.left - TICK - PAD / 2.0, y],
                [1.0, 0.5],
                tick.text.clone(),
                style.small_print,
            ));
        }
        let x = self.area.left + style.line_height() / 2.0;
        out.push(style.upright(x, frame, self.below_the_legend(), &self.plot.y.label));
    }

    fn color_bar(&self, bar: &ColorBar, out: &mut Vec<Primitive>) {
        let style = self.style;
        let frame = self.view.frame();
        let area = Area::new([frame.right + 2.0 * PAD, frame.top], [BAR, frame.height()]);
        let stripes = bar.stripes(style.theme);
        let height = area.height() / stripes.len() as f32;
        let tiles = stripes.iter().enumerate().map(|(i, &color)| {
            (
                Area::new(
                    [area.left, area.bottom - (i + 1) as f32 * height],
                    [BAR, height],
                )
                .corners(),
                color,
            )
        });
        out.push(Primitive::Tiles(tiles.collect()));
        out.push(style.outline(area));
        for tick in &self.bar_ticks {
            let y = area.bottom - tick.part * area.height();
            out.push(style.line(
                style.small_print,
                &[[area.right, y], [area.right + TICK, y]],
            ));
            out.push(style.text(
                [area.right + TICK + PAD / 2.0, y],
                [0.0, 0.5],
                tick.text.clone(),
                style.small_print,
            ));
        }
        let x = area.right + margin(&self.bar_ticks, style) - style.line_height() / 2.0;
        out.push(style.upright(x, frame, self.below_the_legend(), &bar.axis.label));
    }
}

fn in_proportion(room: Area) -> Area {
    let width = room.width().min(WIDEST_DRAWING * room.height());
    let height = room.height().min(TALLEST_DRAWING * room.width());
    let [x, y] = room.centre();
    Area::new([x - width / 2.0, y - height / 2.0], [width, height])
}

/// The largest part of `room` that has the proportions of a map.
fn as_a_map(plot: &Plot, room: Area) -> Area {
    let [across, up] = [plot.x.range, plot.y.range].map(|[low, high]| high - low);
    let proportion = (across / up) as f32;
    let width = room.width().min(proportion * room.height());
    Area::new([room.left, room.top], [width, width / proportion])
}
