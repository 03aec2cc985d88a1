//! Places at which a system's expressions are evaluated: the same few in every patch or cell.
//!
//! A derivative there is that of the lifted polynomial, plus a difference of the change from it.
//! Both are tensor products of what holds along one axis, and are worked out once as weighted sums.

use pulp::Simd;

use super::lanes::Layout;
use super::nodes::Nodes;
use super::pack::{PACK, Pack, Packs, Sums, Tap, add, gather, merged};
use super::{Difference, FieldScheme};
use crate::base::{Halt, limits};
use crate::model::expr::{Expr, Program, Registers, Stream};
use crate::model::{Axis, ByAxis, ConstantTerms, PER_FIELD, PdeSystem, Place, Symbol};
use crate::patch::Polynomial;

/// The places of a site along one axis.
#[derive(Clone)]
pub struct Stations {
    /// From the centre.
    pub offsets: Vec<f64>,
    /// What takes a derivative there.
    pub difference: fn(usize) -> Difference,
    /// Zero for the derivative itself.
    pub spacing: f64,
}

impl Stations {
    pub fn on_nodes(nodes: &Nodes, axis: Axis) -> Self {
        Self {
            offsets: nodes.offsets[axis].clone(),
            difference: Difference::on_a_node,
            spacing: nodes.spacing,
        }
    }

    /// On both sides of each node.
    pub fn on_faces(nodes: &Nodes, axis: Axis) -> Self {
        let offsets = &nodes.offsets[axis];
        Self {
            offsets: (0..=offsets.len())
                .map(|face| offsets[0] + (face as f64 - 0.5) * nodes.spacing)
                .collect(),
            difference: Difference::between_nodes,
            spacing: nodes.spacing,
        }
    }

    /// At each station, a derivative of the lifted `unit`.
    /// With the `edges` of a patch, its ghosts are moved so that it has the polynomial's own slopes.
    fn lifted(&self, unit: Polynomial, order: usize, edges: Option<[f64; 2]>) -> Vec<f64> {
        let difference = (self.difference)(order);
        let derivative = difference.of(unit, self.spacing);
        let mut values: Vec<f64> = self
            .offsets
            .iter()
            .map(|&offset| derivative.at(offset))
            .collect();
        if let Some([left, right]) = edges
            && let [first, .., last] = difference.weights
        {
            let mut excess = Difference::on_a_node(1).of(unit, self.spacing);
            excess.add_scaled(-1.0, &unit.derivative());
            let scale = 2.0 * self.spacing.powi(1 - order as i32);
            values[0] += scale * first * excess.at(left);
            values[self.offsets.len() - 1] -= scale * last * excess.at(right);
        }
        values
    }
}

/// A sum of derivatives, at every place of a site.
struct Reading {
    /// Of the lifted state, from the windows and their columns.
    lifting: Sums,
    /// Of the change, from a place's corner.
    taps: Vec<Tap>,
}

/// Works out the weights of a site.
struct Weigher<'a> {
    layout: &'a Layout,
    nodes: &'a Nodes,
    stations: &'a ByAxis<Stations>,
    edges: Option<[f64; 2]>,
    /// The packs that the windows of all fields take.
    windows: usize,
    /// A field and an order along y, for each that has been lifted along y already.
    lifted: Vec<(usize, usize)>,
    columns: Sums,
}

/// The points of one field's window each way.
#[inline(always)]
fn window_of(layout: &Layout) -> ByAxis<usize> {
    ByAxis::from_fn(|axis| layout.lanes[axis].basis.len())
}

impl Weigher<'_> {
    /// For each point of a window along `axis`, its weight at each station.
    fn along(&self, axis: Axis, order: usize) -> Vec<Vec<f64>> {
        let units = self.layout.lanes[axis].basis.iter();
        units
            .map(|&unit| self.stations[axis].lifted(unit, order, self.edges))
            .collect()
    }

    /// Where the rows of `symbol` start, once it is lifted along y. On a line, they are the window.
    fn rows_of(&mut self, symbol: Symbol) -> usize {
        let window = window_of(self.layout);
        let own = symbol.field * window.product();
        if window.y == 1 {
            return own;
        }
        let shape = ByAxis {
            x: window.x,
            y: self.stations.y.offsets.len(),
        };
        let key = (symbol.field, symbol.order.y);
        let number = self
            .lifted
            .iter()
            .position(|known| *known == key)
            .unwrap_or(self.lifted.len());
        if number == self.lifted.len() {
            self.lifted.push(key);
            let weights = self.along(Axis::Y, symbol.order.y);
            for at in shape.points() {
                let taps = weights.iter().enumerate().map(|(y, weights)| Tap {
                    offset: own + window.index_of(ByAxis { x: at.x, y }),
                    weight: weights[at.y],
                });
                self.columns.push(taps.collect());
            }
        }
        self.windows + number * shape.product()
    }

    fn taps_of(&self, symbol: Symbol, factor: f64) -> Vec<Tap> {
        let padded = self.nodes.padded();
        let weights =
            ByAxis::from_fn(|axis| (self.stations[axis].difference)(symbol.order[axis]).weights);
        let span = ByAxis::from_fn(|axis| weights[axis].len());
        let scale = factor
            * self
                .nodes
                .spacing
                .powi(-((symbol.order.x + symbol.order.y) as i32));
        let taps = span.points().map(|at| Tap {
            offset: symbol.field * padded.product()
                + padded.index_of(ByAxis::from_fn(|axis| {
                    self.nodes.ghosts[axis] + at[axis] - span[axis] / 2
                })),
            weight: scale * weights.x[at.x] * weights.y[at.y],
        });
        taps.collect()
    }

    fn reading(&mut self, multiples: &[(Symbol, f64)], bases: usize) -> Reading {
        let shape = ByAxis::from_fn(|axis| self.stations[axis].offsets.len());
        let mut rows = vec![Vec::new(); shape.product()];
        for &(symbol, factor) in multiples {
            let start = self.rows_of(symbol);
            let weights = self.along(Axis::X, symbol.order.x);
            for (row, at) in rows.iter_mut().zip(shape.points()) {
                row.extend(weights.iter().enumerate().map(|(x, of_point)| Tap {
                    offset: start + at.y * weights.len() + x,
                    weight: factor * of_point[at.x],
                }));
                if symbol.order == ByAxis::default() {
                    row.push(Tap {
                        offset: bases + symbol.field,
                        weight: factor,
                    });
                }
            }
        }
        let mut lifting = Sums::default();
        rows.into_iter().for_each(|row| lifting.push(row));
        let taps = multiples
            .iter()
            .flat_map(|&(symbol, factor)| self.taps_of(symbol, factor));
        Reading {
            lifting,
            taps: merged(taps.collect()),
        }
    }
}

/// One field's expression.
struct Term {
    /// Its constant multiples of derivatives, which need no pass of their own.
    linear: Reading,
    rest: Expr,
    program: Program,
    /// For each block, the parts of the rest that read only the place.
    tables: Vec<Vec<Vec<f64>>>,
}

pub struct Site {
    stations: ByAxis<Stations>,
    terms: Vec<Term>,
    /// What the rests read.
    inputs: Vec<(Symbol, Reading)>,
    first_slot: usize,
    columns: Sums,
    /// For each place, where the nodes that it may read start among the changes.
    pub corners: Vec<usize>,
}

/// The arrays of one thread. Each holds the places of one pack of patches after another.
pub struct Work {
    /// The windows less their middles, those middles, and the columns.
    coarse: Packs,
    pub inputs: Inputs,
    /// For each field, its linear terms on the lifted state.
    pub linear: Vec<Packs>,
}

/// What the rests are evaluated on.
pub struct Inputs {
    lifted: Vec<Packs>,
    changed: Vec<Packs>,
    /// Whether there is no change yet.
    is_fresh: bool,
    registers: Vec<Registers>,
}

impl Site {
    /// With one of `terms` for each field.
    pub fn new(
        scheme: &FieldScheme,
        layout: &Layout,
        nodes: &Nodes,
        stations: ByAxis<Stations>,
        terms: Vec<ConstantTerms>,
    ) -> Self {
        let system = &scheme.system;
        let tooth = &scheme.grid.tooth;
        let bases = scheme.count() * window_of(layout).product();
        let mut weigher = Weigher {
            layout,
            nodes,
            stations: &stations,
            edges: (scheme.is_plain && !tooth.is_buffered())
                .then_some([-0.5 * tooth.width, 0.5 * tooth.width]),
            windows: bases + scheme.count(),
            lifted: Vec::new(),
            columns: Sums::default(),
        };
        let inputs = system
            .symbols
            .of_the_state()
            .filter(|symbol| terms.iter().any(|term| term.rest.depends_on(symbol.slot)))
            .map(|symbol| (symbol, weigher.reading(&[(symbol, 1.0)], bases)))
            .collect();
        let terms = terms
            .into_iter()
            .map(|ConstantTerms { multiples, rest }| Term {
                linear: weigher.reading(&multiples, bases),
                program: Program::in_space(&rest, system.is_plane()),
                rest,
                tables: Vec::new(),
            });
        let terms = terms.collect();
        let shape = ByAxis::from_fn(|axis| stations[axis].offsets.len());
        let mut site = Self {
            terms,
            inputs,
            first_slot: system.symbols.state_slots().start,
            columns: weigher.columns,
            corners: shape
                .points()
                .map(|at| nodes.padded().index_of(at))
                .collect(),
            stations,
        };
        site.tabulate(system, layout);
        site
    }

    fn tabulate(&mut self, system: &PdeSystem, layout: &Layout) {
        let has_tables = self.terms.iter().any(|term| term.program.table_count() > 0);
        let len = if has_tables {
            layout.groups * self.corners.len() * PACK
        } else {
            0
        };
        for block in 0..layout.blocks() {
            let places: Vec<Place> = (0..len)
                .map(|i| self.place(system, layout, block, i))
                .collect();
            for term in &mut self.terms {
                term.tables.push(term.program.tabulate(&places));
            }
        }
    }

    /// Of value `index` of a block, within the domain.
    fn place(&self, system: &PdeSystem, layout: &Layout, block: usize, index: usize) -> Place {
        let count = self.corners.len();
        let at = self.shape().locate(index / PACK % count);
        let patch = (block * layout.groups + index / PACK / count) * PACK + index % PACK;
        let place = layout.place(
            patch,
            ByAxis::from_fn(|axis| self.stations[axis].offsets[at[axis]]),
        );
        Place {
            x: system.space.inside(place.x),
            y: system
                .space_y
                .zip(place.y)
                .map(|(space, y)| space.inside(y)),
        }
    }

    #[inline(always)]
    pub fn shape(&self) -> ByAxis<usize> {
        ByAxis::from_fn(|axis| self.stations[axis].offsets.len())
    }

    /// Of a field's linear terms, on the change.
    #[inline(always)]
    pub fn taps(&self, field: usize) -> &[Tap] {
        &self.terms[field].linear.taps
    }

    pub fn work(&self, layout: &Layout) -> Work {
        let len = layout.groups * self.corners.len();
        let arrays = |count: usize| (0..count).map(|_| Packs::zeros(len)).collect();
        let registers = self.terms.iter().map(|term| {
            let mut registers = Registers::default();
            term.program.fit(&mut registers, len * PACK);
            registers
        });
        Work {
            coarse: Packs::zeros(
                self.terms.len() * (window_of(layout).product() + 1) + self.columns.rows(),
            ),
            inputs: Inputs {
                lifted: arrays(self.inputs.len()),
                changed: arrays(self.inputs.len()),
                is_fresh: true,
                registers: registers.collect(),
            },
            linear: arrays(self.terms.len()),
        }
    }

    /// Couples and lifts one block. Differences from the middle of each window are what is weighted,
    /// so that a constant state gives exactly a constant.
    #[inline(always)]
    pub fn lift<S: Simd>(
        &self,
        simd: S,
        layout: &Layout,
        block: usize,
        padded: &[f64],
        work: &mut Work,
    ) {
        let fields = self.terms.len();
        let window = window_of(layout);
        let extent = layout.lattice.padded();
        let middle = extent.index_of(ByAxis::from_fn(|axis| window[axis] / 2));
        let count = self.corners.len();
        for group in 0..layout.groups {
            let pack = block * layout.groups + group;
            let (windows, columns) = work.coarse.split_at_mut(fields * (window.product() + 1));
            for (field, values) in padded.chunks_exact(extent.product()).enumerate() {
                let base = layout.read(pack, values, middle);
                windows[fields * window.product() + field] = base;
                for y in 0..window.y {
                    for x in 0..window.x {
                        let mut value = layout.read(pack, values, y * extent.x + x);
                        add(simd, &mut value, -1.0, &base);
                        windows[(field * window.y + y) * window.x + x] = value;
                    }
                }
            }
            self.columns.apply(simd, windows, columns);
            for ((_, reading), lifted) in self.inputs.iter().zip(&mut work.inputs.lifted) {
                reading
                    .lifting
                    .apply(simd, &work.coarse, &mut lifted[group * count..]);
            }
            for (term, linear) in self.terms.iter().zip(&mut work.linear) {
                term.linear
                    .lifting
                    .apply(simd, &work.coarse, &mut linear[group * count..]);
            }
        }
        work.inputs.is_fresh = true;
    }

    /// Makes the inputs those of the lifted state with these `changes`.
    #[inline(always)]
    pub fn read<S: Simd>(&self, simd: S, nodes: &Nodes, changes: &[Pack], inputs: &mut Inputs) {
        let count = self.corners.len();
        for (((_, reading), lifted), changed) in self
            .inputs
            .iter()
            .zip(&inputs.lifted)
            .zip(&mut inputs.changed)
        {
            let groups = changed
                .chunks_exact_mut(count)
                .zip(lifted.chunks_exact(count));
            for ((changed, lifted), changes) in groups.zip(changes.chunks_exact(nodes.len())) {
                for ((out, lifted), &corner) in changed.iter_mut().zip(lifted).zip(&self.corners) {
                    *out = gather(simd, *lifted, &reading.taps, &changes[corner..]);
                }
            }
        }
        inputs.is_fresh = false;
    }

    /// The rest of a field's expression.
    #[inline(always)]
    pub fn eval<'a, S: Simd>(
        &'a self,
        simd: S,
        block: usize,
        field: usize,
        t: f64,
        inputs: &'a mut Inputs,
    ) -> Stream<'a> {
        let arrays = if inputs.is_fresh {
            &inputs.lifted
        } else {
            &inputs.changed
        };
        let mut by_slot: [&[f64]; limits::FIELDS * PER_FIELD] = [&[]; _];
        for ((symbol, _), values) in self.inputs.iter().zip(arrays) {
            by_slot[symbol.slot - self.first_slot] = values.as_flattened();
        }
        let term = &self.terms[field];
        term.program.eval(
            simd,
            t,
            &term.tables[block],
            &by_slot,
            &mut inputs.registers[field],
        )
    }

    /// Fails if an expression has no value at some place, and says why.
    #[cold]
    pub fn check(
        &self,
        system: &PdeSystem,
        layout: &Layout,
        block: usize,
        t: f64,
        inputs: &Inputs,
    ) -> Result<(), Halt> {
        let arrays = if inputs.is_fresh {
            &inputs.lifted
        } else {
            &inputs.changed
        };
        let mut arguments = vec![t; system.symbols.len()];
        for index in 0..layout.groups * self.corners.len() * PACK {
            let place = self.place(system, layout, block, index);
            arguments[..self.first_slot].copy_from_slice(&place.arguments(t)[..self.first_slot]);
            for ((symbol, _), values) in self.inputs.iter().zip(arrays) {
                arguments[symbol.slot] = values.as_flattened()[index];
            }
            system.check_values(self.terms.iter().map(|term| &term.rest), &arguments)?;
        }
        Ok(())
    }
}
