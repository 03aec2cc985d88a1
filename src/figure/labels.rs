//! Text within a plot, kept clear of its curves, its edges and other text.

use super::draw::Pixel;
use super::{Anchor, Area, Primitive, Rgba};

/// Curves are noted on a grid of squares of this many pixels.
const CELL: f32 = 3.0;
/// Pixels between a text and any other, or the edge.
const MARGIN: f32 = 1.5;
/// Pixels between a label and the point that it names.
const OFFSET: f32 = 6.0;
/// The sides of its point on which a label may stand, best first.
const SIDES: [Anchor; 8] = [
    [0.5, 1.0],
    [0.0, 1.0],
    [1.0, 1.0],
    [0.5, 0.0],
    [0.0, 0.0],
    [1.0, 0.0],
    [0.0, 0.5],
    [1.0, 0.5],
];
/// Of the patch of background under a label that found no clear place.
const BACKING_OPACITY: u8 = 215;

/// The squares that curves and dots pass through.
struct Crowding {
    frame: Area,
    columns: usize,
    is_taken: Vec<bool>,
}

impl Crowding {
    fn new(frame: Area, drawn: &[Primitive]) -> Self {
        let columns = (frame.width() / CELL) as usize + 1;
        let rows = (frame.height() / CELL) as usize + 1;
        let mut crowding = Self {
            frame,
            columns,
            is_taken: vec![false; columns * rows],
        };
        for primitive in drawn {
            match primitive {
                Primitive::Path { points, .. } => {
                    for &[from, to] in points.array_windows() {
                        crowding.take_segment(from, to);
                    }
                }
                Primitive::Dot { centre, .. } => crowding.take_segment(*centre, *centre),
                _ => {}
            }
        }
        crowding
    }

    /// The column and the row of the nearest square.
    fn square(&self, [x, y]: Pixel) -> [usize; 2] {
        let rows = self.is_taken.len() / self.columns;
        [
            (((x - self.frame.left) / CELL) as usize).min(self.columns - 1),
            (((y - self.frame.top) / CELL) as usize).min(rows - 1),
        ]
    }

    fn take_segment(&mut self, [from_x, from_y]: Pixel, [to_x, to_y]: Pixel) {
        let steps = ((to_x - from_x).abs().max((to_y - from_y).abs()) / CELL) as usize + 1;
        for step in 0..=steps {
            let part = step as f32 / steps as f32;
            let [column, row] = self.square([
                from_x + part * (to_x - from_x),
                from_y + part * (to_y - from_y),
            ]);
            self.is_taken[row * self.columns + column] = true;
        }
    }

    fn count(&self, area: Area) -> usize {
        let [left, top] = self.square([area.left, area.top]);
        let [right, bottom] = self.square([area.right, area.bottom]);
        let squares =
            (top..=bottom).flat_map(|row| &self.is_taken[row * self.columns..][left..=right]);
        squares.filter(|&&is_taken| is_taken).count()
    }
}

/// Places a plot's texts one after the other. One for which there is no room is left out.
pub struct Lettering {
    frame: Area,
    font_size: f32,
    background: Rgba,
    taken: Vec<Area>,
    /// Found when the first label needs it.
    crowding: Option<Crowding>,
}

impl Lettering {
    pub fn new(frame: Area, font_size: f32, background: Rgba) -> Self {
        Self {
            frame,
            font_size,
            background,
            taken: Vec::new(),
            crowding: None,
        }
    }

    fn is_free(&self, area: Area) -> bool {
        !self
            .taken
            .iter()
            .any(|other| other.overlaps(area.grown(MARGIN)))
    }

    fn write(&mut self, area: Area, text: &str, color: Rgba, out: &mut Vec<Primitive>) {
        self.taken.push(area);
        out.push(Primitive::Text {
            at: area.centre(),
            anchor: [0.5, 0.5],
            text: text.into(),
            color,
        });
    }

    /// At one place, or as near to it as the edges allow.
    pub fn fixed(
        &mut self,
        at: Pixel,
        anchor: Anchor,
        text: &str,
        color: Rgba,
        out: &mut Vec<Primitive>,
    ) {
        let area = Area::of_text(at, anchor, text, self.font_size).moved_into(self.frame);
        if let Some(area) = area.filter(|&area| self.is_free(area)) {
            self.write(area, text, color, out);
        }
    }

    /// Beside the first of `places` where no curve is in the way, or else where the least is.
    /// Returns the place that it took.
    pub fn beside(
        &mut self,
        places: &[Pixel],
        text: &str,
        color: Rgba,
        out: &mut Vec<Primitive>,
    ) -> Option<Pixel> {
        let crowding = self
            .crowding
            .take()
            .unwrap_or_else(|| Crowding::new(self.frame, out));
        let candidates = places
            .iter()
            .flat_map(|&place| SIDES.map(|side| (place, self.area_beside(place, side, text))));
        let possible = candidates
            .filter(|&(_, area)| self.frame.holds(area.grown(MARGIN)) && self.is_free(area));
        let mut best: Option<(Pixel, Area, usize)> = None;
        for (place, area) in possible {
            let crossings = crowding.count(area);
            if best.is_none_or(|(.., fewest)| crossings < fewest) {
                best = Some((place, area, crossings));
            }
            if crossings == 0 {
                break;
            }
        }
        self.crowding = Some(crowding);
        let (place, area, crossings) = best?;
        if crossings > 0 {
            let [r, g, b, _] = self.background;
            out.push(Primitive::Polygon {
                points: area.grown(1.0).corners().into(),
                color: [r, g, b, BACKING_OPACITY],
            });
        }
        self.write(area, text, color, out);
        Some(place)
    }

    fn area_beside(&self, [x, y]: Pixel, side @ [across, down]: Anchor, text: &str) -> Area {
        let at = [
            x + OFFSET * (1.0 - 2.0 * across),
            y + OFFSET * (1.0 - 2.0 * down),
        ];
        Area::of_text(at, side, text, self.font_size)
    }
}
