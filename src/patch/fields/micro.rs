//! The micro solver of a system, in one block of patches.
//!
//! It evolves the change from the lifted polynomial, and ghost nodes mirror that change.

use pulp::Simd;

use super::FieldScheme;
use super::lanes::{Lanes, Layout};
use super::nodes::Nodes;
use super::pack::{PACK, Pack, Packs, add, gather};
use super::site::{Site, Stations, Work};
use crate::base::{Cancel, Halt};
use crate::model::{Axis, ByAxis, ConstantTerms};
use crate::patch::CouplingKind;

/// The fluxes along one axis.
struct Faces {
    axis: Axis,
    site: Site,
    /// For each node, the face before it.
    before: Vec<usize>,
}

/// What all threads share.
pub struct Solver<'a> {
    pub scheme: &'a FieldScheme,
    pub layout: Layout,
    pub nodes: Nodes,
    right_sides: Site,
    faces: Vec<Faces>,
    cancel: &'a Cancel,
}

/// The arrays of one thread.
pub struct Bench {
    right_sides: Work,
    faces: Vec<Work>,
    /// The change so far, that at the present stage, and that which the stage makes.
    pub change: Packs,
    trial: Packs,
    next: Packs,
    /// What the stages so far add to this step.
    gain: Packs,
    /// Under flux coupling, for each field, over τ.
    pub mean_fluxes: Vec<Packs>,
    /// Whether to look at every value, to say where one is not finite.
    pub is_diagnosing: bool,
}

/// One evaluation of the equations.
#[derive(Clone, Copy)]
struct Moment {
    block: usize,
    t: f64,
    /// What the rates are multiplied by.
    length: f64,
    /// Its share of the mean flux.
    weight: f64,
    /// Whether the step starts from no change, and whether this is its first stage.
    is_first_step: bool,
    is_first_stage: bool,
}

impl<'a> Solver<'a> {
    pub fn new(scheme: &'a FieldScheme, lanes: ByAxis<Lanes>, cancel: &'a Cancel) -> Self {
        let system = &scheme.system;
        let nodes = Nodes::new(scheme);
        let layout = Layout::new(scheme, lanes, nodes.shape().product());
        let on_nodes = ByAxis::from_fn(|axis| Stations::on_nodes(&nodes, axis));
        let mut faces = Vec::new();
        for (axis, _) in system.axes() {
            let fluxes = system.fields.iter().map(|field| &field.flux[axis]);
            if fluxes.clone().all(|flux| flux.is_zero()) {
                continue;
            }
            let mut stations = on_nodes.clone();
            stations[axis] = Stations::on_faces(&nodes, axis);
            let site = Site::new(
                scheme,
                &layout,
                &nodes,
                stations,
                fluxes.map(ConstantTerms::none).collect(),
            );
            faces.push(Faces {
                axis,
                before: nodes
                    .shape()
                    .points()
                    .map(|node| site.shape().index_of(node))
                    .collect(),
                site,
            });
        }
        let terms = system
            .fields
            .iter()
            .map(|field| ConstantTerms::split(&field.rhs, &system.symbols));
        Self {
            right_sides: Site::new(scheme, &layout, &nodes, on_nodes, terms.collect()),
            scheme,
            layout,
            nodes,
            faces,
            cancel,
        }
    }

    pub fn bench(&self) -> Bench {
        let len = self.layout.groups * self.nodes.len();
        let of_stages = if self.scheme.stepping.stages().len() > 1 {
            len
        } else {
            0
        };
        let fluxes = if self.scheme.grid.coupling == CouplingKind::Flux {
            self.scheme.count()
        } else {
            0
        };
        Bench {
            right_sides: self.right_sides.work(&self.layout),
            faces: self
                .faces
                .iter()
                .map(|faces| faces.site.work(&self.layout))
                .collect(),
            change: Packs::zeros(len),
            trial: Packs::zeros(of_stages),
            next: Packs::zeros(len),
            gain: Packs::zeros(of_stages),
            mean_fluxes: (0..fluxes)
                .map(|_| Packs::zeros(self.layout.groups * (self.nodes.shape().x + 1)))
                .collect(),
            is_diagnosing: false,
        }
    }

    /// Lifts one block, and evolves it for the τ after `start`.
    #[inline(always)]
    pub fn evolve<S: Simd>(
        &self,
        simd: S,
        block: usize,
        start: f64,
        padded: &[f64],
        bench: &mut Bench,
    ) -> Result<(), Halt> {
        let scheme = self.scheme;
        self.right_sides
            .lift(simd, &self.layout, block, padded, &mut bench.right_sides);
        for (faces, work) in self.faces.iter().zip(&mut bench.faces) {
            faces.site.lift(simd, &self.layout, block, padded, work);
        }
        for mean in &mut bench.mean_fluxes {
            mean.fill([0.0; PACK]);
        }
        let stages = scheme.stepping.stages();
        let dt = scheme.tau / scheme.steps as f64;
        if stages.len() > 1 {
            bench.change.fill([0.0; PACK]);
        }
        for step in 0..scheme.steps {
            self.cancel.check()?;
            for (number, stage) in stages.iter().enumerate() {
                let reach = stages.get(number + 1).map_or(1.0, |next| next.at);
                let moment = Moment {
                    block,
                    t: start + (step as f64 + stage.at) * dt,
                    length: reach * dt,
                    weight: stage.weight / scheme.steps as f64,
                    is_first_step: step == 0,
                    is_first_stage: number == 0,
                };
                self.advance(simd, moment, bench)?;
                if stages.len() > 1 {
                    bench.count_stage(simd, stage.weight / reach, number == 0);
                }
            }
            if stages.len() > 1 {
                for (change, gain) in bench.change.iter_mut().zip(bench.gain.iter()) {
                    add(simd, change, 1.0, gain);
                }
            } else {
                std::mem::swap(&mut bench.change, &mut bench.next);
            }
        }
        Ok(())
    }

    /// Makes `next` the change so far, plus the rates of the present stage over its length.
    #[inline(always)]
    fn advance<S: Simd>(&self, simd: S, moment: Moment, bench: &mut Bench) -> Result<(), Halt> {
        if !(moment.is_first_step && moment.is_first_stage) {
            let state = if moment.is_first_stage {
                &bench.change
            } else {
                &bench.trial
            };
            self.right_sides
                .read(simd, &self.nodes, state, &mut bench.right_sides.inputs);
            for (faces, work) in self.faces.iter().zip(&mut bench.faces) {
                faces.site.read(simd, &self.nodes, state, &mut work.inputs);
            }
        }
        if bench.is_diagnosing {
            self.check(moment, bench)?;
        }
        for field in 0..self.scheme.count() {
            self.add_right_side(simd, moment, field, bench);
            for number in 0..self.faces.len() {
                self.add_flux(simd, moment, field, number, bench);
            }
        }
        self.nodes.fill_ghosts(&mut bench.next);
        Ok(())
    }

    /// How far a field's change at a node lies from the node's corner.
    #[inline(always)]
    fn own(&self, field: usize) -> usize {
        field * self.nodes.padded().product() + self.nodes.index(ByAxis::default())
    }

    #[inline(always)]
    fn add_right_side<S: Simd>(&self, simd: S, moment: Moment, field: usize, bench: &mut Bench) {
        let site = &self.right_sides;
        let Work { inputs, linear, .. } = &mut bench.right_sides;
        let rest = site.eval(simd, moment.block, field, moment.t, inputs);
        let is_fresh = moment.is_first_step && moment.is_first_stage;
        let taps = if is_fresh { &[] } else { site.taps(field) };
        let change: &[Pack] = &bench.change;
        let state: &[Pack] = if moment.is_first_stage {
            change
        } else {
            &bench.trial
        };
        let next: &mut [Pack] = &mut bench.next;
        let own = self.own(field);
        let count = site.corners.len();
        let groups = linear[field]
            .chunks_exact(count)
            .zip(rest.values.as_chunks::<PACK>().0.chunks_exact(count));
        for (group, (linear, rests)) in groups.enumerate() {
            let start = group * self.nodes.len();
            for ((linear, values), &corner) in linear.iter().zip(rests).zip(&site.corners) {
                let corner = start + corner;
                let mut rate = *linear;
                add(simd, &mut rate, rest.offset, &[1.0; PACK]);
                add(simd, &mut rate, rest.scale, values);
                let rate = gather(simd, rate, taps, &state[corner..]);
                let mut value = if moment.is_first_step {
                    [0.0; PACK]
                } else {
                    change[corner + own]
                };
                add(simd, &mut value, moment.length, &rate);
                next[corner + own] = value;
            }
        }
    }

    #[inline(always)]
    fn add_flux<S: Simd>(
        &self,
        simd: S,
        moment: Moment,
        field: usize,
        number: usize,
        bench: &mut Bench,
    ) {
        let Faces { axis, site, before } = &self.faces[number];
        if self.scheme.system.fields[field].flux[*axis].is_zero() {
            return;
        }
        let flux = site.eval(
            simd,
            moment.block,
            field,
            moment.t,
            &mut bench.faces[number].inputs,
        );
        let ratio = moment.length * flux.scale / self.nodes.spacing;
        let across = site.shape().index_of(ByAxis::turned(*axis, 1, 0));
        let own = self.own(field);
        let groups = flux
            .values
            .as_chunks::<PACK>()
            .0
            .chunks_exact(site.corners.len());
        for (fluxes, next) in groups.zip(bench.next.chunks_exact_mut(self.nodes.len())) {
            for (&face, &corner) in before.iter().zip(&self.right_sides.corners) {
                let mut net = fluxes[face];
                add(simd, &mut net, -1.0, &fluxes[face + across]);
                add(simd, &mut next[corner + own], ratio, &net);
            }
        }
        if let Some(means) = bench.mean_fluxes.get_mut(field) {
            for (mean, part) in means
                .as_flattened_mut()
                .iter_mut()
                .zip(flux.times(moment.weight).iter())
            {
                *mean += part;
            }
        }
    }

    #[cold]
    fn check(&self, moment: Moment, bench: &Bench) -> Result<(), Halt> {
        let of_faces = self.faces.iter().map(|faces| &faces.site).zip(&bench.faces);
        [(&self.right_sides, &bench.right_sides)]
            .into_iter()
            .chain(of_faces)
            .try_for_each(|(site, work)| {
                site.check(
                    &self.scheme.system,
                    &self.layout,
                    moment.block,
                    moment.t,
                    &work.inputs,
                )
            })
    }

    /// For each pack of the evolved block and each field: the change of the average or, under flux
    /// coupling, the mean flux over h and τ.
    #[inline(always)]
    pub fn restrict<S: Simd>(&self, simd: S, bench: &Bench, out: &mut [Pack]) {
        let n = self.scheme.grid.tooth.intervals;
        let faces = self.nodes.shape().x + 1;
        for (group, out) in out.chunks_exact_mut(self.scheme.count()).enumerate() {
            for (field, out) in out.iter_mut().enumerate() {
                *out = [0.0; PACK];
                if let Some(means) = bench.mean_fluxes.get(field) {
                    for mean in &means[group * faces + (faces - n) / 2..][..n] {
                        add(simd, out, 1.0 / n as f64, mean);
                    }
                } else {
                    let start = group * self.nodes.len() + field * self.nodes.padded().product();
                    *out = gather(simd, *out, &self.nodes.restriction, &bench.change[start..]);
                }
            }
        }
    }
}

impl Bench {
    /// Takes in the stage that has made `next`, and makes that the trial of the stage after it.
    #[inline(always)]
    fn count_stage<S: Simd>(&mut self, simd: S, weight: f64, is_first: bool) {
        for ((gain, next), change) in self
            .gain
            .iter_mut()
            .zip(self.next.iter())
            .zip(self.change.iter())
        {
            let mut moved = *next;
            add(simd, &mut moved, -1.0, change);
            if is_first {
                *gain = [0.0; PACK];
            }
            add(simd, gain, weight, &moved);
        }
        std::mem::swap(&mut self.trial, &mut self.next);
    }
}
