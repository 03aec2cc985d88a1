//! The GTT of a linear system as a stencil, and that of any system about one state.

use num_complex::Complex64;

use super::{Direct, FieldScheme, FieldSolver, Kernel};
use crate::base::{Cancel, Halt};
use crate::patch::stencil::AFFINE_STEP;

/// What one point of one field's window adds to the increments of another.
#[derive(Clone, Debug)]
struct Band {
    equation: usize,
    field: usize,
    point: usize,
    /// For each coarse point.
    weights: Vec<f64>,
}

#[derive(Clone, Debug)]
pub struct Bands {
    /// Those that are not zero.
    bands: Vec<Band>,
    source: Vec<f64>,
    /// The values of one field, and the points of a window.
    width: usize,
    points: usize,
}

impl Bands {
    /// The whole GTT of a system that has a stencil, by running its micro solver on a few states.
    pub fn derive(scheme: &FieldScheme, cancel: &Cancel) -> Result<Self, Halt> {
        let zero = vec![0.0; scheme.count() * scheme.padding().width()];
        Self::about(
            scheme,
            &mut *Direct.kernel(scheme, cancel),
            0.0,
            &zero,
            &vec![AFFINE_STEP; scheme.count()],
        )
    }

    /// Moves each of the `padded` fields by its step, at many points of which no window holds two.
    pub fn about(
        scheme: &FieldScheme,
        kernel: &mut dyn Kernel,
        t: f64,
        padded: &[f64],
        steps: &[f64],
    ) -> Result<Self, Halt> {
        let width = scheme.width();
        let points = scheme.grid.degree.points();
        let padded_width = width + points - 1;
        let mut source = vec![0.0; scheme.count() * width];
        kernel.increments(t, padded, &mut source)?;
        let mut bands = Vec::new();
        for (field, step) in steps.iter().enumerate() {
            let mut responses = vec![source.clone(); points];
            for (colour, response) in responses.iter_mut().enumerate() {
                let mut moved = padded.to_vec();
                moved[field * padded_width..][colour..padded_width]
                    .iter_mut()
                    .step_by(points)
                    .for_each(|value| *value += step);
                kernel.increments(t, &moved, response)?;
            }
            for equation in 0..scheme.count() {
                for point in 0..points {
                    let rows = (0..width).zip(equation * width..);
                    let weights = rows
                        .map(|(j, row)| (responses[(j + point) % points][row] - source[row]) / step)
                        .collect();
                    bands.push(Band {
                        equation,
                        field,
                        point,
                        weights,
                    });
                }
            }
        }
        bands.retain(|band| band.weights.iter().any(|&weight| weight != 0.0));
        Ok(Self {
            bands,
            source,
            width,
            points,
        })
    }

    /// How much the update of point `j` moves at most.
    pub fn strength(&self, j: usize) -> f64 {
        self.bands.iter().map(|band| band.weights[j].abs()).sum()
    }

    /// What the stencil of point `j` does to a wave that turns by `angle` from point to point, row
    /// by row.
    pub fn symbol(&self, j: usize, angle: f64) -> Vec<Complex64> {
        let count = self.source.len() / self.width;
        let mut matrix = vec![Complex64::ZERO; count * count];
        for band in &self.bands {
            let turn = (band.point as f64 - (self.points / 2) as f64) * angle;
            matrix[band.equation * count + band.field] +=
                Complex64::from_polar(band.weights[j], turn);
        }
        matrix
    }
}

impl Kernel for &Bands {
    fn increments(&mut self, _: f64, padded: &[f64], out: &mut [f64]) -> Result<(), Halt> {
        out.copy_from_slice(&self.source);
        for band in &self.bands {
            let values = &padded[band.field * (self.width + self.points - 1) + band.point..];
            for (out, (weight, value)) in out[band.equation * self.width..]
                .iter_mut()
                .zip(band.weights.iter().zip(values))
            {
                *out += weight * value;
            }
        }
        Ok(())
    }
}

impl FieldSolver for Bands {
    fn name(&self) -> &'static str {
        "stencil"
    }

    fn kernel<'a>(&'a self, _: &'a FieldScheme, _: &'a Cancel) -> Box<dyn Kernel + 'a> {
        Box::new(self)
    }
}
