//! The GTT of a linear model as a stencil, derived from the same discrete micro scheme.

use super::modal::Modal;
use super::{Boundary, Coupling, Gtt, Micro, PatchSolver, Patches, Polynomial, Scheme};
use crate::base::magnitude::scale_of;
use crate::base::{Cancel, Halt};
use crate::model::Terms;

/// A Jacobian's central differences move the state by this fraction of its size.
const DIFFERENCE_STEP: f64 = 1e-5;

/// `GTT(U)[j] − U[j] = source[j] + Σ weight·U[window of j]`.
#[derive(Clone, Debug)]
pub struct Stencil {
    coupling: Coupling,
    /// For each point of the window, its weight in every patch.
    bands: Vec<Vec<f64>>,
    source: Vec<f64>,
}

/// One entry of a matrix. Entries in the same place add up.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub row: usize,
    pub column: usize,
    pub value: f64,
}

/// Runs a steady linear model in the patches, or in one that speaks for all when nothing depends on
/// x.
struct Responder<'a> {
    patches: Patches,
    modal: Option<&'a Modal>,
    count: usize,
}

impl<'a> Responder<'a> {
    fn new(
        scheme: &Scheme,
        terms: &Terms,
        modal: Option<&'a Modal>,
        cancel: &Cancel,
    ) -> Result<Self, Halt> {
        let mut centres = scheme.centres();
        let count = centres.len();
        if scheme.pde.is_uniform()
            && terms
                .source
                .as_ref()
                .is_none_or(|source| source.as_constant().is_some())
        {
            centres.truncate(1);
        }
        Ok(Self {
            patches: Patches::at(scheme, terms, centres, cancel)?,
            modal,
            count,
        })
    }

    /// Each patch's increment from `polynomial`.
    fn respond(&self, polynomial: Polynomial, cancel: &Cancel) -> Result<Vec<f64>, Halt> {
        let mut response = self.patches.respond(self.modal, polynomial, cancel)?;
        response.resize(self.count, response[0]);
        Ok(response)
    }
}

impl Stencil {
    /// The stencil of the scheme's linear terms and steady source, by running its micro scheme on
    /// each monomial. It is the whole GTT if [`Scheme::has_stencil`].
    pub fn derive(scheme: &Scheme, cancel: &Cancel) -> Result<Self, Halt> {
        let terms = &scheme.pde.terms;
        let modal = scheme
            .has_closed_form()
            .then(|| Modal::new(scheme, cancel))
            .transpose()?;
        let unforced = Responder::new(scheme, &terms.homogeneous(), modal.as_ref(), cancel)?;
        let mut responses = Vec::new();
        for power in 0..scheme.degree.points() {
            responses.push(unforced.respond(Polynomial::monomial(power), cancel)?);
        }
        let mut stencil = Self::assemble(Coupling::new(scheme), &responses)?;
        if terms.source.is_some() {
            let forced = Responder::new(scheme, terms, modal.as_ref(), cancel)?;
            stencil.source = forced.respond(Polynomial::default(), cancel)?;
        }
        Ok(stencil)
    }

    /// The Jacobian of any GTT's increment at the state `u`, by central differences.
    pub(super) fn by_differences(
        scheme: &Scheme,
        micro: &mut dyn Micro,
        t: f64,
        u: &[f64],
    ) -> Result<Self, Halt> {
        let coupling = Coupling::new(scheme);
        let mut polynomials = Vec::new();
        coupling.couple_all(u, &mut polynomials);
        let mut responses = Vec::new();
        for power in 0..coupling.points() {
            let step = DIFFERENCE_STEP * scale_of(u) / scheme.dx().powi(power as i32);
            let above = shifted_increments(micro, t, &polynomials, power, step)?;
            let below = shifted_increments(micro, t, &polynomials, power, -step)?;
            responses.push(
                above
                    .iter()
                    .zip(below)
                    .map(|(above, below)| (above - below) / (2.0 * step))
                    .collect(),
            );
        }
        Self::assemble(coupling, &responses)
    }

    /// `responses[q]` holds each patch's increment for the monomial ξ^q.
    fn assemble(coupling: Coupling, responses: &[Vec<f64>]) -> Result<Self, Halt> {
        let mut bands = vec![Vec::new(); coupling.points()];
        for (patch, j) in coupling.patches().enumerate() {
            for (band, basis) in bands.iter_mut().zip(coupling.basis(j)) {
                let terms = responses.iter().zip(basis.coefficients);
                band.push(
                    terms
                        .map(|(response, coefficient)| response[patch] * coefficient)
                        .sum::<f64>(),
                );
            }
        }
        if bands.iter().flatten().any(|weight| !weight.is_finite()) {
            return Err(Halt::Overflow);
        }
        Ok(Self {
            source: vec![0.0; coupling.patches().len()],
            coupling,
            bands,
        })
    }

    /// The weights of a patch, counted from 0, from left to right.
    pub fn weights(&self, patch: usize) -> impl Iterator<Item = f64> {
        self.bands.iter().map(move |band| band[patch])
    }

    /// The weights of the whole GTT, and not of its increment, in the middle patch.
    pub fn of_middle_patch(&self) -> Vec<f64> {
        let mut weights: Vec<f64> = self.weights(self.source.len() / 2).collect();
        weights[self.bands.len() / 2] += 1.0;
        weights
    }

    /// The matrix that acts on the patches' values.
    pub fn entries(&self, boundary: &Boundary) -> Vec<Entry> {
        let first = self.coupling.patches().start;
        let mut entries = Vec::new();
        for (row, j) in self.coupling.patches().enumerate() {
            for (point, weight) in self.coupling.window(j).zip(self.weights(row)) {
                let Some(neighbours) = boundary.dependence(point) else {
                    entries.push(Entry {
                        row,
                        column: point - first,
                        value: weight,
                    });
                    continue;
                };
                for neighbour in neighbours {
                    entries.push(Entry {
                        row,
                        column: neighbour.point - first,
                        value: weight * neighbour.weight,
                    });
                }
            }
        }
        entries
    }

    #[inline(always)]
    fn apply<const POINTS: usize>(&self, u: &[f64], out: &mut [f64]) {
        let first = self.coupling.patches().start;
        // Patches whose window is centred and does not wrap round take the fast loop.
        let skipped = POINTS / 2 - first;
        let len = (u.len() + 1 - POINTS).min(out.len() - skipped);
        let bands: [&[f64]; POINTS] =
            std::array::from_fn(|point| &self.bands[point][skipped..][..len]);
        let values: [&[f64]; POINTS] = std::array::from_fn(|point| &u[point..][..len]);
        let source = &self.source[skipped..][..len];
        let centred = &mut out[skipped..][..len];
        for i in 0..len {
            centred[i] = (0..POINTS).fold(source[i], |sum, point| {
                sum + bands[point][i] * values[point][i]
            });
        }
        for patch in (0..skipped).chain(skipped + len..out.len()) {
            let terms = self.coupling.window(patch + first).zip(self.weights(patch));
            out[patch] = terms.fold(self.source[patch], |sum, (point, weight)| {
                sum + weight * u[point]
            });
        }
    }
}

/// The increments once the coefficient of ξ^`power` has moved by `shift` in every patch.
fn shifted_increments(
    micro: &mut dyn Micro,
    t: f64,
    polynomials: &[Polynomial],
    power: usize,
    shift: f64,
) -> Result<Vec<f64>, Halt> {
    let mut moved = polynomials.to_vec();
    for polynomial in &mut moved {
        polynomial.coefficients[power] += shift;
    }
    let mut increments = vec![0.0; moved.len()];
    micro.increments(t, &moved, &mut increments)?;
    Ok(increments)
}

impl Gtt for &Stencil {
    fn increment(&mut self, _: f64, u: &[f64], out: &mut [f64]) -> Result<(), Halt> {
        match self.bands.len() {
            3 => self.apply::<3>(u, out),
            5 => self.apply::<5>(u, out),
            _ => self.apply::<7>(u, out),
        }
        Ok(())
    }

    fn is_affine(&self) -> bool {
        true
    }
}

impl PatchSolver for Stencil {
    fn name(&self) -> &'static str {
        "stencil"
    }

    fn gtt<'a>(&'a self, _: &'a Scheme, _: &'a Cancel) -> Box<dyn Gtt + 'a> {
        Box::new(self)
    }

    fn linearise(
        &self,
        scheme: &Scheme,
        _: f64,
        _: &[f64],
        cancel: &Cancel,
    ) -> Result<Stencil, Halt> {
        if scheme.patches() == self.coupling.patches() {
            Ok(self.clone())
        } else {
            Self::derive(scheme, cancel)
        }
    }

    fn stencil(&self) -> Option<&Stencil> {
        Some(self)
    }
}
