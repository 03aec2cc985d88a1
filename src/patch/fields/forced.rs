//! The GTT of a linear system under sources that change with time: its bands and a [`Forcing`].

use std::sync::Arc;

use super::{Bands, Direct, FieldScheme, FieldSolver, Kernel};
use crate::base::{Cancel, Halt};
use crate::model::PdeSystem;
use crate::model::expr::Expr;
use crate::patch::forced::WithForcing;
use crate::patch::forcing::{Forcing, Split};

impl FieldScheme {
    fn with_right_sides(&self, right_sides: Vec<Expr>) -> Self {
        let mut system = PdeSystem::clone(&self.system);
        for (field, rhs) in system.fields.iter_mut().zip(right_sides) {
            field.rhs = rhs;
        }
        Self {
            system: Arc::new(system),
            ..self.clone()
        }
    }

    /// Its right-hand sides and sources apart, if a run steps with a stencil and their response.
    pub fn split_forcing(&self) -> Option<Split> {
        let right_sides = self.system.fields.iter().map(|field| &field.rhs);
        let split = Split::new(right_sides, &self.system.symbols, self.steps)?;
        let unforced = self.with_right_sides(split.unforced.clone());
        unforced.uses_stencil().then_some(split)
    }
}

pub struct Forced {
    bands: Bands,
    forcing: Forcing,
}

impl Forced {
    /// `None` if the system is not of this kind, or if the direct engine must say where it has no
    /// value.
    pub fn derive(scheme: &FieldScheme, cancel: &Cancel) -> Result<Option<Self>, Halt> {
        match scheme
            .split_forcing()
            .map(|split| Self::of_split(scheme, &split, cancel))
        {
            Some(Err(Halt::Cancelled)) => Err(Halt::Cancelled),
            derived => Ok(derived.and_then(Result::ok)),
        }
    }

    fn of_split(scheme: &FieldScheme, split: &Split, cancel: &Cancel) -> Result<Self, Halt> {
        let dt = scheme.tau / scheme.steps as f64;
        let stages = scheme.stepping.stages();
        let mut readings: Vec<f64> = (0..scheme.steps)
            .flat_map(|step| {
                stages
                    .iter()
                    .map(move |stage| (step as f64 + stage.at) * dt)
            })
            .chain([scheme.steps as f64 * dt])
            .collect();
        readings.dedup();
        let zero = vec![0.0; scheme.count() * scheme.lattice().padded().product()];
        let forcing = Forcing::derive(split, readings, |right_sides| {
            let mut response = vec![0.0; scheme.count() * scheme.width()];
            Direct
                .kernel(&scheme.with_right_sides(right_sides), cancel)
                .increments(0.0, &zero, &mut response)?;
            Ok(response)
        })?;
        Ok(Self {
            bands: Bands::derive(&scheme.with_right_sides(split.unforced.clone()), cancel)?,
            forcing,
        })
    }
}

impl FieldSolver for Forced {
    fn name(&self) -> &'static str {
        self.bands.name()
    }

    fn kernel<'a>(&'a self, scheme: &'a FieldScheme, cancel: &'a Cancel) -> Box<dyn Kernel + 'a> {
        Box::new(WithForcing {
            stencil: self.bands.kernel(scheme, cancel),
            forcing: self.forcing.reader(),
            direct: Direct.kernel(scheme, cancel),
        })
    }

    fn bands(&self) -> Option<&Bands> {
        Some(&self.bands)
    }
}

impl Kernel for WithForcing<'_, Box<dyn Kernel + '_>> {
    fn increments(&mut self, t: f64, padded: &[f64], out: &mut [f64]) -> Result<(), Halt> {
        self.stencil.increments(t, padded, out)?;
        if self.forcing.add(t, out) {
            return Ok(());
        }
        self.direct.increments(t, padded, out)
    }
}
