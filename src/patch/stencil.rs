//! The GTT of a linear model as a stencil, derived from the same discrete micro scheme.

use super::modal::Modal;
use super::{
    Boundary, Coupling, FluxForm, Gtt, Micro, PatchSolver, Patches, Polynomial, Scheme, Windows,
};
use crate::base::magnitude::scale_of;
use crate::base::{Cancel, Halt};
use crate::model::Terms;

/// A Jacobian's central differences move the state by this fraction of its size.
const DIFFERENCE_STEP: f64 = 1e-5;
/// An affine GTT is moved by this much, 2^300, beside which any source is lost in rounding.
pub const AFFINE_STEP: f64 = f64::from_bits((1023 + 300) << 52);

/// `GTT(U)[j] − U[j] = source[j] + Σ weight·U[window of j]`.
#[derive(Clone, Debug)]
pub struct Stencil {
    windows: Windows,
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
    /// each monomial. It is the whole GTT if the model has a stencil.
    pub fn derive(scheme: &Scheme, cancel: &Cancel) -> Result<Self, Halt> {
        if scheme.needs_flux_form() {
            return Self::of_affine(
                scheme,
                &mut *FluxForm::new(scheme, cancel)?.gtt(scheme, cancel),
            );
        }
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
        let mut stencil = Self::assemble(&Coupling::new(scheme), &responses)?;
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
        for power in 0..coupling.windows.points {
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
        Self::assemble(&coupling, &responses)
    }

    /// All of a `gtt` that is affine and the same at every time.
    pub(super) fn of_affine(scheme: &Scheme, gtt: &mut dyn Gtt) -> Result<Self, Halt> {
        let zero = vec![0.0; scheme.intervals + 1];
        let mut stencil = Self::by_colours(scheme, gtt, 0.0, &zero, AFFINE_STEP)?;
        gtt.increment(0.0, &zero, &mut stencil.source)?;
        Ok(stencil)
    }

    /// The Jacobian of the increment of `gtt` at the state `u`.
    pub(super) fn of_gtt(
        scheme: &Scheme,
        gtt: &mut dyn Gtt,
        t: f64,
        u: &[f64],
    ) -> Result<Self, Halt> {
        let step = if scheme.pde.is_linear() {
            AFFINE_STEP
        } else {
            DIFFERENCE_STEP * scale_of(u)
        };
        Self::by_colours(scheme, gtt, t, u, step)
    }

    /// Moves many coarse values at once, of which no window holds two.
    /// The differences are one-sided, since a model may have no value below a front.
    fn by_colours(
        scheme: &Scheme,
        gtt: &mut dyn Gtt,
        t: f64,
        u: &[f64],
        step: f64,
    ) -> Result<Self, Halt> {
        let windows = Windows::new(scheme);
        let colours = windows.colours();
        let mut unmoved = vec![0.0; windows.updated.len()];
        gtt.increment(t, u, &mut unmoved)?;
        let mut increments = unmoved.clone();
        let mut bands = vec![unmoved.clone(); windows.points];
        for colour in 0..=colours.iter().copied().max().unwrap_or(0) {
            let mut moved = u.to_vec();
            for (value, _) in moved
                .iter_mut()
                .zip(&colours)
                .filter(|(_, own)| **own == colour)
            {
                *value += step;
            }
            gtt.increment(t, &moved, &mut increments)?;
            for (row, j) in windows.updated.clone().enumerate() {
                if let Some(place) = windows.of(j).position(|point| colours[point] == colour) {
                    bands[place][row] = (increments[row] - unmoved[row]) / step;
                }
            }
        }
        Self::of_bands(windows, bands)
    }

    /// `responses[q]` holds each patch's increment for the monomial ξ^q.
    fn assemble(coupling: &Coupling, responses: &[Vec<f64>]) -> Result<Self, Halt> {
        let mut bands = vec![Vec::new(); coupling.windows.points];
        for (patch, j) in coupling.windows.updated.clone().enumerate() {
            for (band, basis) in bands.iter_mut().zip(coupling.basis(j)) {
                let terms = responses.iter().zip(basis.coefficients);
                band.push(
                    terms
                        .map(|(response, coefficient)| response[patch] * coefficient)
                        .sum::<f64>(),
                );
            }
        }
        Self::of_bands(coupling.windows.clone(), bands)
    }

    fn of_bands(windows: Windows, bands: Vec<Vec<f64>>) -> Result<Self, Halt> {
        if bands.iter().flatten().any(|weight| !weight.is_finite()) {
            return Err(Halt::Overflow);
        }
        Ok(Self {
            source: vec![0.0; windows.updated.len()],
            windows,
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
        let first = self.windows.updated.start;
        let mut entries = Vec::new();
        for (row, j) in self.windows.updated.clone().enumerate() {
            for (point, weight) in self.windows.of(j).zip(self.weights(row)) {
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
        let first = self.windows.updated.start;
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
            let terms = self.windows.of(patch + first).zip(self.weights(patch));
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
        if scheme.updated() == self.windows.updated {
            Ok(self.clone())
        } else {
            Self::derive(scheme, cancel)
        }
    }

    fn stencil(&self) -> Option<&Stencil> {
        Some(self)
    }
}
