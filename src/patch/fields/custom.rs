//! A user's own micro model, with several fields.

use std::ops::{Deref, Range};

use rayon::prelude::*;

use super::lanes::Lanes;
use super::{FieldScheme, FieldSolver, Kernel};
use crate::base::{Cancel, Halt};
use crate::patch::custom::{NAME, failure};
use crate::patch::{MicroModel, Parallel, Patch, PatchField, Serial, restrict};

/// What all threads share.
struct Setting<'a, M: ?Sized> {
    model: &'a M,
    scheme: &'a FieldScheme,
    lanes: Lanes,
    offsets: Vec<f64>,
    cancel: &'a Cancel,
}

/// The arrays in which one thread evolves patch after patch.
#[derive(Clone)]
struct Bench {
    x: Vec<f64>,
    lifted: Vec<PatchField>,
    fields: Vec<PatchField>,
    scratch: Vec<f64>,
    /// For each patch that it ran, the increment of each field.
    increments: Vec<f64>,
}

impl<'a, M: MicroModel + ?Sized> Setting<'a, M> {
    fn new(model: &'a M, scheme: &'a FieldScheme, cancel: &'a Cancel) -> Self {
        let tooth = &scheme.grid.tooth;
        Self {
            model,
            scheme,
            lanes: Lanes::of_patches(&scheme.grid),
            offsets: tooth.real_rows().map(|row| tooth.offset(row)).collect(),
            cancel,
        }
    }

    fn bench(&self) -> Bench {
        let zero = vec![0.0; self.offsets.len()];
        let fields = self.scheme.system.fields.iter().map(|field| PatchField {
            name: field.name.clone(),
            u: zero.clone().into(),
            slopes: [0.0; 2],
        });
        let fields: Vec<PatchField> = fields.collect();
        Bench {
            x: zero.clone(),
            lifted: fields.clone(),
            fields,
            scratch: zero,
            increments: Vec::new(),
        }
    }

    fn lift(&self, padded: &[f64], patch: usize, bench: &mut Bench) {
        bench
            .x
            .iter_mut()
            .zip(&self.offsets)
            .for_each(|(x, offset)| *x = self.lanes.centres[patch] + offset);
        for (lifted, values) in bench
            .lifted
            .iter_mut()
            .zip(padded.chunks(padded.len() / self.scheme.count()))
        {
            let polynomial = self.lanes.through(self.lanes.window(values, patch));
            let slopes = polynomial.edge_slopes(self.scheme.grid.tooth.simulated_width());
            lifted
                .u
                .iter_mut()
                .zip(&self.offsets)
                .for_each(|(u, &offset)| *u = polynomial.at(offset));
            lifted.slopes = [slopes.left, slopes.right];
        }
        for (field, lifted) in bench.fields.iter_mut().zip(&bench.lifted) {
            field.u.clone_from(&lifted.u);
            field.slopes = lifted.slopes;
        }
    }

    fn run(
        &self,
        time: f64,
        padded: &[f64],
        patches: Range<usize>,
        bench: &mut Bench,
    ) -> Result<(), Halt> {
        let tooth = &self.scheme.grid.tooth;
        let buffer = (self.offsets.len() - 1 - tooth.intervals) / 2;
        bench.increments.clear();
        for patch in patches {
            self.cancel.check()?;
            self.lift(padded, patch, bench);
            let (first, others) = bench.fields.split_at_mut(1);
            let mut lifted = Patch {
                x: &bench.x,
                slopes: first[0].slopes,
                u: &mut first[0].u,
                spacing: tooth.spacing(),
                time,
                duration: self.scheme.tau,
                scratch: &mut bench.scratch,
                others,
            };
            self.model
                .evolve(&mut lifted)
                .map_err(|cause| failure(self.lanes.centres[patch], time, &cause))?;
            bench
                .increments
                .extend(
                    bench
                        .fields
                        .iter()
                        .zip(&bench.lifted)
                        .map(|(field, lifted)| {
                            let nodes = field
                                .u
                                .iter()
                                .zip(&lifted.u)
                                .skip(buffer)
                                .take(tooth.intervals + 1)
                                .enumerate();
                            nodes
                                .map(|(node, (u, lifted))| {
                                    restrict::weight(node, tooth.intervals) * (u - lifted)
                                })
                                .sum::<f64>()
                        }),
                );
        }
        Ok(())
    }

    /// The `benches` must have run all patches in turn.
    fn gather(&self, benches: &[Bench], out: &mut [f64]) {
        let scheme = self.scheme;
        out.fill(0.0);
        for (j, increments) in scheme.grid.inner_points().zip(
            benches
                .iter()
                .flat_map(|bench| bench.increments.chunks(scheme.count())),
        ) {
            out[j..]
                .iter_mut()
                .step_by(scheme.width())
                .zip(increments)
                .for_each(|(out, increment)| *out = *increment);
        }
    }
}

struct OnOneThread<'a, M: ?Sized>(Setting<'a, M>, Bench);

impl<M: MicroModel + ?Sized> Kernel for OnOneThread<'_, M> {
    fn increments(&mut self, t: f64, padded: &[f64], out: &mut [f64]) -> Result<(), Halt> {
        let Self(setting, bench) = self;
        setting.run(t, padded, 0..setting.lanes.centres.len(), bench)?;
        setting.gather(std::slice::from_ref(bench), out);
        Ok(())
    }
}

struct OnAllThreads<'a, M: ?Sized>(Setting<'a, M>, Vec<Bench>);

impl<M: MicroModel + Sync + ?Sized> Kernel for OnAllThreads<'_, M> {
    fn increments(&mut self, t: f64, padded: &[f64], out: &mut [f64]) -> Result<(), Halt> {
        let Self(setting, benches) = self;
        let count = setting.lanes.centres.len();
        let share = count.div_ceil(benches.len());
        let outcomes = benches
            .par_iter_mut()
            .enumerate()
            .map(|(i, bench)| setting.run(t, padded, i * share..count.min((i + 1) * share), bench));
        // The leftmost failure is reported, whichever thread met its own first.
        outcomes.reduce(|| Ok(()), Result::and)?;
        setting.gather(benches, out);
        Ok(())
    }
}

impl<P: Deref<Target: MicroModel>> FieldSolver for Serial<P> {
    fn name(&self) -> &'static str {
        NAME
    }

    fn kernel<'a>(&'a self, scheme: &'a FieldScheme, cancel: &'a Cancel) -> Box<dyn Kernel + 'a> {
        let setting = Setting::new(&*self.0, scheme, cancel);
        let bench = setting.bench();
        Box::new(OnOneThread(setting, bench))
    }

    fn follows_the_equation(&self) -> bool {
        false
    }
}

impl<P: Deref<Target: MicroModel + Sync>> FieldSolver for Parallel<P> {
    fn name(&self) -> &'static str {
        NAME
    }

    fn kernel<'a>(&'a self, scheme: &'a FieldScheme, cancel: &'a Cancel) -> Box<dyn Kernel + 'a> {
        let setting = Setting::new(&*self.0, scheme, cancel);
        let benches = vec![setting.bench(); rayon::current_num_threads()];
        Box::new(OnAllThreads(setting, benches))
    }

    fn follows_the_equation(&self) -> bool {
        false
    }
}
