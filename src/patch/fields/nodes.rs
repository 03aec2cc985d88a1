//! The micro nodes of one patch, and the ghosts that mirror its change.

use super::FieldScheme;
use super::pack::{PACK, Pack, Tap};
use crate::model::expr::X;
use crate::model::{Axis, ByAxis, Side};
use crate::patch::{CouplingKind, restrict};

/// How the change goes on past the edge of a patch.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Mirror {
    Even,
    /// Through the edge's value. An even mirror would damp a third derivative falsely.
    Odd,
    /// Likewise, with the edge held: the flux then settles to that of a medium's layers in series.
    Held,
}

impl Mirror {
    /// `None` if nothing reads the field's ghosts along `axis`.
    fn of(scheme: &FieldScheme, field: usize, axis: Axis) -> Option<Self> {
        let system = &scheme.system;
        // Across layers that the axis runs along, a held edge would only disturb the patch.
        let runs_along_layers = system.varies_along(axis.other()) && !system.varies_along(axis);
        let has_layers_in_series =
            scheme.grid.coupling == CouplingKind::Flux && system.fields[field].flux.x.depends_on(X);
        match system.order_of(field, axis) {
            0 => None,
            _ if scheme.is_plain && scheme.grid.tooth.is_buffered() && !runs_along_layers => {
                Some(Self::Held)
            }
            2 if has_layers_in_series => Some(Self::Held),
            3 => Some(Self::Odd),
            _ => Some(Self::Even),
        }
    }
}

/// What sets one node of a change from others.
#[derive(Clone, Copy)]
enum Ghost {
    Zero {
        node: usize,
    },
    Even {
        node: usize,
        image: usize,
    },
    Odd {
        node: usize,
        image: usize,
        edge: usize,
    },
}

/// The changes of a pack of patches lie field after field, each with its ghosts.
pub struct Nodes {
    /// From the centre. A line has one along y.
    pub offsets: ByAxis<Vec<f64>>,
    pub ghosts: ByAxis<usize>,
    pub spacing: f64,
    fields: usize,
    /// In the order in which they must be set.
    mirrored: Vec<Ghost>,
    /// Simpson's rule over h.
    pub restriction: Vec<Tap>,
}

impl Nodes {
    pub fn new(scheme: &FieldScheme) -> Self {
        let tooth = &scheme.grid.tooth;
        let offsets: Vec<f64> = tooth.real_rows().map(|row| tooth.offset(row)).collect();
        let has = |axis| scheme.grid_along(axis).is_some();
        let reach = if scheme.system.order() > 2 { 2 } else { 1 };
        let mut nodes = Self {
            offsets: ByAxis::from_fn(|axis| {
                if has(axis) {
                    offsets.clone()
                } else {
                    vec![0.0]
                }
            }),
            ghosts: ByAxis::from_fn(|axis| if has(axis) { reach } else { 0 }),
            spacing: tooth.spacing(),
            fields: scheme.count(),
            mirrored: Vec::new(),
            restriction: Vec::new(),
        };
        for field in 0..scheme.count() {
            for axis in Axis::BOTH {
                if let Some(mirror) = Mirror::of(scheme, field, axis) {
                    nodes.add_ghosts(field, axis, mirror);
                }
            }
        }
        let n = tooth.intervals;
        let within = ByAxis::from_fn(|axis| if has(axis) { n + 1 } else { 1 });
        let weight = |axis, node| {
            if has(axis) {
                restrict::weight(node, n)
            } else {
                1.0
            }
        };
        nodes.restriction = within
            .points()
            .map(|node| Tap {
                offset: nodes.index(ByAxis::from_fn(|axis| {
                    node[axis] + (nodes.shape()[axis] - within[axis]) / 2
                })),
                weight: weight(Axis::X, node.x) * weight(Axis::Y, node.y),
            })
            .collect();
        nodes
    }

    /// Those along y are set last, and run through the corners.
    fn add_ghosts(&mut self, field: usize, axis: Axis, mirror: Mirror) {
        let padded = self.padded();
        let ghosts = self.ghosts[axis];
        let lines = match axis {
            Axis::X => self.ghosts.y..padded.y - self.ghosts.y,
            Axis::Y => 0..padded.x,
        };
        for line in lines {
            for side in Side::BOTH {
                let at = |inward: usize| {
                    let along = side.node(padded[axis] - 1).abs_diff(inward);
                    field * padded.product() + padded.index_of(ByAxis::turned(axis, along, line))
                };
                let edge = at(ghosts);
                if mirror == Mirror::Held {
                    self.mirrored.push(Ghost::Zero { node: edge });
                }
                self.mirrored.extend((1..=ghosts).map(|distance| {
                    let node = at(ghosts - distance);
                    let image = at(ghosts + distance);
                    match mirror {
                        Mirror::Even => Ghost::Even { node, image },
                        Mirror::Odd | Mirror::Held => Ghost::Odd { node, image, edge },
                    }
                }));
            }
        }
    }

    #[inline(always)]
    pub fn shape(&self) -> ByAxis<usize> {
        ByAxis::from_fn(|axis| self.offsets[axis].len())
    }

    /// With the ghosts.
    #[inline(always)]
    pub fn padded(&self) -> ByAxis<usize> {
        ByAxis::from_fn(|axis| self.offsets[axis].len() + 2 * self.ghosts[axis])
    }

    /// The packs that the changes of all fields take.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.fields * self.padded().product()
    }

    /// Where the first field's change at a `node` lies.
    #[inline(always)]
    pub fn index(&self, node: ByAxis<usize>) -> usize {
        self.padded()
            .index_of(ByAxis::from_fn(|axis| node[axis] + self.ghosts[axis]))
    }

    #[inline(always)]
    pub fn fill_ghosts(&self, changes: &mut [Pack]) {
        for changes in changes.chunks_exact_mut(self.len()) {
            for &ghost in &self.mirrored {
                match ghost {
                    Ghost::Zero { node } => changes[node] = [0.0; PACK],
                    Ghost::Even { node, image } => changes[node] = changes[image],
                    Ghost::Odd { node, image, edge } => {
                        let mut value = changes[edge];
                        for (value, image) in value.iter_mut().zip(&changes[image]) {
                            *value = 2.0 * *value - image;
                        }
                        changes[node] = value;
                    }
                }
            }
        }
    }
}
