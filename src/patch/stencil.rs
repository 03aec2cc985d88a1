//! The GTT of a linear model as a stencil, derived from the same discrete micro scheme.

use super::modal::Modal;
use super::{Boundary, Coupling, Gtt, Micro, Patches, Polynomial, Scheme};
use crate::base::magnitude::scale_of;
use crate::base::{Cancel, Halt};

/// `GTT(U)[j] − U[j] = source[j] + Σ weight·U[window of j]`.
#[derive(Clone, Debug)]
pub struct Stencil {
    coupling: Coupling,
    /// For each point of the window, its weight in every patch.
    bands: Vec<Vec<f64>>,
    source: Vec<f64>,
}

impl Stencil {
    /// The stencil of the scheme's linear terms and steady source, by running its micro scheme on
    /// each monomial. It is the whole GTT if [`Scheme::has_stencil`].
    pub fn derive(scheme: &Scheme, cancel: &Cancel) -> Result<Self, Halt> {
        let terms = &scheme.pde.terms;
        let modal = scheme.has_closed_form().then(|| Modal::new(scheme, cancel)).transpose()?;
        let centres = scheme.centres();
        // One patch speaks for all when nothing depends on x.
        let sample = |uniform: bool| if uniform { centres[..1].to_vec() } else { centres.clone() };
        let respond = |patches: &Patches, polynomial| {
            let mut response = patches.respond(modal.as_ref(), polynomial, cancel)?;
            response.resize(centres.len(), response[0]);
            Ok::<_, Halt>(response)
        };
        let unforced = Patches::at(scheme, &terms.homogeneous(), sample(scheme.pde.is_uniform()), cancel)?;
        let monomials = (0..scheme.degree.points()).map(Polynomial::monomial);
        let responses = monomials.map(|monomial| respond(&unforced, monomial)).collect::<Result<Vec<_>, _>>()?;
        let mut stencil = Self::assemble(Coupling::new(scheme), &responses)?;
        if let Some(source) = &terms.source {
            let uniform = scheme.pde.is_uniform() && source.as_constant().is_some();
            stencil.source = respond(&Patches::at(scheme, terms, sample(uniform), cancel)?, Polynomial::default())?;
        }
        Ok(stencil)
    }

    /// The Jacobian of any GTT's increment at the state `u`, by central differences.
    pub fn linearise(scheme: &Scheme, micro: &mut dyn Micro, t: f64, u: &[f64]) -> Result<Self, Halt> {
        let (coupling, mut polynomials) = (Coupling::new(scheme), Vec::new());
        coupling.couple_all(u, &mut polynomials);
        let size = scale_of(u);
        let mut response = |power: usize| {
            let step = 1e-5 * size / scheme.dx().powi(power as i32);
            let mut shifted = |shift: f64| {
                let (mut moved, mut out) = (polynomials.clone(), vec![0.0; polynomials.len()]);
                moved.iter_mut().for_each(|polynomial| polynomial.0[power] += shift);
                micro.increments(t, &moved, &mut out).map(|()| out)
            };
            let (above, below) = (shifted(step)?, shifted(-step)?);
            Ok(above.iter().zip(below).map(|(a, b)| (a - b) / (2.0 * step)).collect())
        };
        let responses = (0..coupling.points()).map(&mut response).collect::<Result<Vec<_>, Halt>>()?;
        Self::assemble(coupling, &responses)
    }

    /// `responses[q]` holds each patch's increment for the monomial ξ^q.
    fn assemble(coupling: Coupling, responses: &[Vec<f64>]) -> Result<Self, Halt> {
        let weight = |point: usize, (patch, j): (usize, usize)| -> f64 {
            responses.iter().zip(coupling.basis(j)[point].0).map(|(response, c)| response[patch] * c).sum()
        };
        let band = |point| coupling.patches().enumerate().map(|patch| weight(point, patch)).collect();
        let bands: Vec<Vec<f64>> = (0..coupling.points()).map(band).collect();
        if bands.iter().flatten().any(|weight| !weight.is_finite()) {
            return Err(Halt::Overflow);
        }
        Ok(Self { source: vec![0.0; coupling.patches().len()], coupling, bands })
    }

    /// The weights of a patch, counted from 0, from left to right.
    pub fn weights(&self, patch: usize) -> impl Iterator<Item = f64> {
        self.bands.iter().map(move |band| band[patch])
    }

    /// The matrix that acts on the patches' values, as (row, column, value). Repeated places add up.
    pub fn entries(&self, boundary: &Boundary) -> Vec<(usize, usize, f64)> {
        let (first, mut entries) = (self.coupling.patches().start, Vec::new());
        for (row, j) in self.coupling.patches().enumerate() {
            for (point, weight) in self.coupling.window(j).zip(self.weights(row)) {
                match boundary.dependence(point) {
                    Some(parts) => entries.extend(parts.iter().map(|&(p, w)| (row, p - first, weight * w))),
                    None => entries.push((row, point - first, weight)),
                }
            }
        }
        entries
    }

    #[inline(always)]
    fn apply<const POINTS: usize>(&self, u: &[f64], out: &mut [f64]) {
        let (patches, half) = (self.coupling.patches(), POINTS / 2);
        // Patches whose window is centred and does not wrap round take the fast loop.
        let skipped = half - patches.start;
        let len = (u.len() + 1 - POINTS).min(out.len() - skipped);
        let bands: [&[f64]; POINTS] = std::array::from_fn(|point| &self.bands[point][skipped..][..len]);
        let values: [&[f64]; POINTS] = std::array::from_fn(|point| &u[point..][..len]);
        let (source, centred) = (&self.source[skipped..][..len], &mut out[skipped..][..len]);
        for i in 0..len {
            centred[i] = (0..POINTS).fold(source[i], |sum, point| sum + bands[point][i] * values[point][i]);
        }
        for patch in (0..skipped).chain(skipped + len..out.len()) {
            let terms = self.coupling.window(patch + patches.start).zip(self.weights(patch));
            out[patch] = terms.fold(self.source[patch], |sum, (point, weight)| sum + weight * u[point]);
        }
    }
}

impl Gtt for &Stencil {
    #[inline(always)]
    fn increment(&mut self, _: f64, u: &[f64], out: &mut [f64]) -> Result<(), Halt> {
        match self.bands.len() {
            3 => self.apply::<3>(u, out),
            5 => self.apply::<5>(u, out),
            _ => self.apply::<7>(u, out),
        }
        Ok(())
    }
}
