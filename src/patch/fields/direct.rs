//! The micro solver of a system, in every patch at once.
//!
//! It evolves the change from the lifted polynomial, and ghost nodes mirror that change.

use pulp::{Arch, Simd, WithSimd};

use super::site::{GHOST_ROWS, Lanes, Site};
use super::{Difference, FieldScheme, FieldSolver, Kernel};
use crate::base::magnitude::add_scaled;
use crate::base::quadrature::GAUSS;
use crate::base::{Cancel, Halt};
use crate::model::expr::X;
use crate::model::{Field, Side};
use crate::patch::{CouplingKind, Polynomial, Profile, restrict};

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
    fn of(scheme: &FieldScheme, field: usize) -> Self {
        match scheme.system.order_of(field) {
            2 if scheme.grid.coupling == CouplingKind::Flux
                && scheme.system.fields[field].flux.depends_on(X) =>
            {
                Self::Held
            }
            3 => Self::Odd,
            _ => Self::Even,
        }
    }

    #[inline(always)]
    fn fill_ghosts(self, change: &mut [f64], lanes: usize) {
        let last = change.len() / lanes - 1;
        for side in Side::BOTH {
            let start = |inward: usize| side.node(last).abs_diff(inward) * lanes;
            let edge = start(GHOST_ROWS);
            if self == Self::Held {
                change[edge..][..lanes].fill(0.0);
            }
            for distance in 1..=GHOST_ROWS {
                let ghost = start(GHOST_ROWS - distance);
                let image = start(GHOST_ROWS + distance);
                change.copy_within(image..image + lanes, ghost);
                for lane in (0..lanes).filter(|_| self != Self::Even) {
                    change[ghost + lane] = 2.0 * change[edge + lane] - change[ghost + lane];
                }
            }
        }
    }
}

/// One patch of one field, for a close-up.
pub struct Lifted {
    /// The coarse values that it reads, as (x, U).
    pub neighbours: Vec<[f64; 2]>,
    pub polynomial: Polynomial,
    pub profile: Profile,
}

/// Runs the micro solver at every GTT.
pub struct Direct;

impl FieldSolver for Direct {
    fn name(&self) -> &'static str {
        "direct"
    }

    fn kernel<'a>(&'a self, scheme: &'a FieldScheme, cancel: &'a Cancel) -> Box<dyn Kernel + 'a> {
        Box::new(Engine::new(scheme, cancel))
    }
}

impl Direct {
    /// What one GTT from the state `u` at time `t` does to a `field` within one `patch`.
    pub fn close_up(
        scheme: &FieldScheme,
        t: f64,
        u: &[f64],
        field: usize,
        patch: usize,
        cancel: &Cancel,
    ) -> Result<Lifted, Halt> {
        let padding = scheme.padding();
        let mut padded = vec![0.0; scheme.count() * padding.width()];
        padding.extend(t, u, &mut padded)?;
        let mut engine = Engine::new(scheme, cancel);
        engine.increments(t, &padded, &mut vec![0.0; u.len()])?;
        let Engine { lanes, offsets, .. } = &engine;
        let own = &padded[field * padding.width()..];
        let patch = patch + lanes.centres.len() - scheme.grid.patch_count();
        let centre = lanes.centres[patch];
        let polynomial = lanes.polynomial(own, patch);
        let first = centre - (lanes.basis.len() - 1) as f64 / 2.0 * scheme.grid.dx();
        let places = (0..).map(|i| first + f64::from(i) * scheme.grid.dx());
        let in_the_patch = |rows: &[f64], skipped: usize, count: usize| {
            rows[patch..]
                .iter()
                .step_by(lanes.centres.len())
                .skip(skipped)
                .take(count)
                .copied()
                .collect()
        };
        Ok(Lifted {
            neighbours: places
                .zip(lanes.window(own, patch))
                .map(|(x, &value)| [x, value])
                .collect(),
            polynomial,
            profile: Profile {
                x: offsets.iter().map(|offset| centre + offset).collect(),
                lifted: offsets
                    .iter()
                    .map(|&offset| polynomial.at(offset))
                    .collect(),
                change: in_the_patch(&engine.changes[field], GHOST_ROWS, offsets.len()),
                flux: engine
                    .cells
                    .is_some()
                    .then(|| in_the_patch(&engine.mean_fluxes[field], 1, offsets.len() - 1)),
            },
        })
    }
}

struct Engine<'a> {
    scheme: &'a FieldScheme,
    cancel: &'a Cancel,
    arch: Arch,
    lanes: Lanes,
    /// Of the micro nodes, from the centre.
    offsets: Vec<f64>,
    mirrors: Vec<Mirror>,
    /// For the right-hand sides, and for the fluxes on both sides of each node.
    nodes: Site,
    faces: Site,
    /// Under flux coupling, for the mean of the right-hand sides over each cell.
    cells: Option<Site>,
    /// For each field, with ghost rows: the change so far, that at the next stage, and that after
    /// this step.
    changes: Vec<Vec<f64>>,
    trials: Vec<Vec<f64>>,
    nexts: Vec<Vec<f64>>,
    /// For each field, over τ.
    mean_fluxes: Vec<Vec<f64>>,
    rates: Vec<f64>,
    /// Whether to look at every value, to say where one is not finite.
    is_diagnosing: bool,
}

impl<'a> Engine<'a> {
    fn new(scheme: &'a FieldScheme, cancel: &'a Cancel) -> Self {
        let tooth = &scheme.grid.tooth;
        let spacing = tooth.spacing();
        let lanes = Lanes::of_patches(scheme);
        let offsets: Vec<f64> = tooth.real_rows().map(|row| tooth.offset(row)).collect();
        let between: Vec<f64> = (0..=offsets.len())
            .map(|face| offsets[0] + (face as f64 - 0.5) * spacing)
            .collect();
        let fields = &scheme.system.fields;
        let right_sides = || fields.iter().map(|field: &Field| field.rhs.clone());
        let cells = (scheme.grid.coupling == CouplingKind::Flux).then(|| {
            let dx = scheme.grid.dx();
            Site::new(
                scheme,
                right_sides(),
                &Lanes::on_the_points(scheme, dx),
                &GAUSS.map(|node| (node.place - 0.5) * dx),
                Difference::on_a_node,
                0.0,
            )
        });
        let count = lanes.centres.len();
        let zero = vec![vec![0.0; (offsets.len() + 2 * GHOST_ROWS) * count]; fields.len()];
        Self {
            scheme,
            cancel,
            arch: Arch::new(),
            mirrors: (0..fields.len())
                .map(|field| Mirror::of(scheme, field))
                .collect(),
            nodes: Site::new(
                scheme,
                right_sides(),
                &lanes,
                &offsets,
                Difference::on_a_node,
                spacing,
            ),
            faces: Site::new(
                scheme,
                fields.iter().map(|field| field.flux.clone()),
                &lanes,
                &between,
                Difference::between_nodes,
                spacing,
            ),
            cells,
            changes: zero.clone(),
            trials: zero.clone(),
            nexts: zero,
            mean_fluxes: vec![vec![0.0; between.len() * count]; fields.len()],
            rates: vec![0.0; offsets.len() * count],
            is_diagnosing: false,
            lanes,
            offsets,
        }
    }

    /// Of one field, from the inputs as they are. Its flux counts toward the mean by `weight`.
    #[inline(always)]
    fn find_rates<S: Simd>(&mut self, simd: S, field: usize, t: f64, weight: f64) {
        for (rate, value) in self
            .rates
            .iter_mut()
            .zip(self.nodes.batch.eval(simd, field, t).iter())
        {
            *rate = value;
        }
        if self.scheme.system.fields[field].flux.is_zero() {
            return;
        }
        let flux = self.faces.batch.eval(simd, field, t);
        let ratio = flux.scale / self.scheme.grid.tooth.spacing();
        let sides = flux
            .values
            .iter()
            .zip(&flux.values[self.lanes.centres.len()..]);
        for (rate, (left, right)) in self.rates.iter_mut().zip(sides) {
            *rate += ratio * (left - right);
        }
        for (mean, part) in self.mean_fluxes[field]
            .iter_mut()
            .zip(flux.times(weight).iter())
        {
            *mean += part;
        }
    }

    #[inline(always)]
    fn evolve<S: Simd>(&mut self, simd: S, start: f64) -> Result<(), Halt> {
        let scheme = self.scheme;
        let lanes = self.lanes.centres.len();
        let stages = scheme.stepping.stages();
        let dt = scheme.tau / scheme.steps as f64;
        for values in [&mut self.changes, &mut self.nexts, &mut self.mean_fluxes]
            .into_iter()
            .flatten()
        {
            values.fill(0.0);
        }
        for step in 0..scheme.steps {
            self.cancel.check()?;
            for (number, stage) in stages.iter().enumerate() {
                let t = start + (step as f64 + stage.at) * dt;
                if step > 0 || number > 0 {
                    let state = if number > 0 {
                        &self.trials
                    } else {
                        &self.changes
                    };
                    self.nodes.read(state);
                    self.faces.read(state);
                }
                if self.is_diagnosing {
                    self.nodes.batch.check(&scheme.system, t)?;
                    self.faces.batch.check(&scheme.system, t)?;
                }
                for field in 0..scheme.count() {
                    self.find_rates(simd, field, t, stage.weight / scheme.steps as f64);
                    add_scaled(
                        &mut self.nexts[field][GHOST_ROWS * lanes..],
                        stage.weight * dt,
                        &self.rates,
                    );
                    let next = stages.get(number + 1);
                    let target = match next {
                        Some(next) => {
                            self.trials[field].copy_from_slice(&self.changes[field]);
                            add_scaled(
                                &mut self.trials[field][GHOST_ROWS * lanes..],
                                next.at * dt,
                                &self.rates,
                            );
                            &mut self.trials[field]
                        }
                        None => {
                            self.changes[field].copy_from_slice(&self.nexts[field]);
                            &mut self.changes[field]
                        }
                    };
                    self.mirrors[field].fill_ghosts(target, lanes);
                }
            }
        }
        Ok(())
    }

    /// The rows of buffer before the first node within h.
    fn buffer(&self) -> usize {
        (self.offsets.len() - 1 - self.scheme.grid.tooth.intervals) / 2
    }

    /// The change of each patch's average.
    #[inline(always)]
    fn restrict(&self, field: usize, out: &mut [f64]) {
        let n = self.scheme.grid.tooth.intervals;
        let rows = self.changes[field]
            .chunks_exact(self.lanes.centres.len())
            .skip(GHOST_ROWS + self.buffer());
        for (node, row) in rows.take(n + 1).enumerate() {
            add_scaled(
                &mut out[self.scheme.grid.inner_points()],
                restrict::weight(node, n),
                row,
            );
        }
    }

    /// Each cell gains what its faces let in, by their mean flux over h and τ, and its own source.
    #[inline(always)]
    fn balance<S: Simd>(&mut self, simd: S, field: usize, t: f64, out: &mut [f64]) {
        let FieldScheme { grid, tau, .. } = self.scheme;
        let n = grid.intervals;
        let weight = tau / (grid.dx() * grid.tooth.intervals as f64);
        let first = self.lanes.first;
        for row in self.mean_fluxes[field]
            .chunks_exact(self.lanes.centres.len())
            .skip(self.buffer() + 1)
            .take(grid.tooth.intervals)
        {
            add_scaled(&mut out[first..], weight, row);
            add_scaled(out, -weight, &row[1 - first..]);
        }
        // The half cells, or else the point that only repeats the first.
        if grid.space.is_periodic {
            out[n] = 0.0;
        } else {
            out[0] *= 2.0;
            out[n] *= 2.0;
        }
        let Some(cells) = &mut self.cells else {
            return;
        };
        let source = cells.batch.eval(simd, field, t);
        let inner = &mut out[grid.inner_points()];
        for (node, row) in GAUSS.iter().zip(source.values.chunks(inner.len())) {
            for (out, value) in inner.iter_mut().zip(row) {
                *out += tau * node.weight * (source.scale * value + source.offset);
            }
        }
    }
}

/// One GTT, for the widest SIMD instructions that there are.
struct Job<'a, 'b> {
    engine: &'a mut Engine<'b>,
    t: f64,
    padded: &'a [f64],
    out: &'a mut [f64],
}

impl WithSimd for Job<'_, '_> {
    type Output = Result<(), Halt>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Self {
            engine,
            t,
            padded,
            out,
        } = self;
        let scheme = engine.scheme;
        for site in [&mut engine.nodes, &mut engine.faces]
            .into_iter()
            .chain(&mut engine.cells)
        {
            site.lift(padded, padded.len() / scheme.count());
        }
        engine.evolve(simd, t)?;
        out.fill(0.0);
        for (field, out) in out.chunks_exact_mut(scheme.width()).enumerate() {
            match scheme.grid.coupling {
                CouplingKind::Slopes => engine.restrict(field, out),
                CouplingKind::Flux => engine.balance(simd, field, t, out),
            }
        }
        Ok(())
    }
}

impl Kernel for Engine<'_> {
    fn increments(&mut self, t: f64, padded: &[f64], out: &mut [f64]) -> Result<(), Halt> {
        self.is_diagnosing = false;
        self.arch.dispatch(Job {
            engine: self,
            t,
            padded,
            out,
        })?;
        if out.iter().all(|increment| increment.is_finite()) {
            return Ok(());
        }
        // Once more, slowly, to say where the model has no value.
        self.is_diagnosing = true;
        self.arch.dispatch(Job {
            engine: self,
            t,
            padded,
            out,
        })?;
        self.cells
            .iter()
            .try_for_each(|cells| cells.batch.check(&self.scheme.system, t))?;
        Err(Halt::Overflow)
    }
}
