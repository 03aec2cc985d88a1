//! The whole GTT of a system: its ends, and a kernel between them.

use super::{FieldScheme, Kernel, Rim};
use crate::base::Halt;
use crate::base::format::short;
use crate::base::quadrature::GAUSS;
use crate::model::expr::{Expr, T, X};
use crate::model::{Padding, Side};
use crate::patch::CouplingKind;

/// What closes the fields of a line, or of a rectangle.
pub enum Border {
    Ends(Padding),
    Sides(Rim),
}

impl Border {
    /// Whether a state that was settled once stays so.
    pub fn is_fixed(&self) -> bool {
        matches!(self, Self::Sides(rim) if rim.is_fixed())
    }

    /// Sets the values that follow from the others.
    pub fn settle(&mut self, t: f64, u: &mut [f64]) -> Result<(), Halt> {
        match self {
            Self::Ends(padding) => Ok(padding.settle(t, u)?),
            Self::Sides(rim) => rim.settle(t, u),
        }
    }

    /// Copies each field of `u` between its ghosts.
    pub fn extend(&mut self, t: f64, u: &[f64], padded: &mut [f64]) -> Result<(), Halt> {
        match self {
            Self::Ends(padding) => Ok(padding.extend(t, u, padded)?),
            Self::Sides(rim) => rim.extend(t, u, padded),
        }
    }
}

pub struct FieldGtt<'a> {
    pub scheme: &'a FieldScheme,
    pub border: Border,
    pub kernel: Box<dyn Kernel + 'a>,
    /// Room for the fields with their ghosts.
    pub padded: Vec<f64>,
}

impl<'a> FieldGtt<'a> {
    pub fn new(scheme: &'a FieldScheme, kernel: Box<dyn Kernel + 'a>) -> Self {
        Self {
            scheme,
            padded: vec![0.0; scheme.count() * scheme.lattice().padded().product()],
            border: scheme.border(),
            kernel,
        }
    }

    /// `GTT(u) − u`. It is zero for the values that follow from the others.
    pub fn increment(&mut self, t: f64, u: &[f64], out: &mut [f64]) -> Result<(), Halt> {
        if self.border.is_fixed() && self.padded.len() == u.len() {
            return self.kernel.increments(t, u, out);
        }
        self.border.extend(t, u, &mut self.padded)?;
        self.kernel.increments(t, &self.padded, out)?;
        let grid = &self.scheme.grid;
        if let Border::Ends(padding) = &self.border
            && grid.coupling == CouplingKind::Flux
            && !grid.space.is_periodic
        {
            Side::BOTH
                .into_iter()
                .try_for_each(|side| self.balance_the_half_cells(padding, side, t, u, out))?;
        }
        Ok(())
    }

    /// Adds what comes through the end, where no patch lies, and the source.
    fn balance_the_half_cells(
        &self,
        padding: &Padding,
        side: Side,
        t: f64,
        u: &[f64],
        out: &mut [f64],
    ) -> Result<(), Halt> {
        let scheme = self.scheme;
        let near = padding.near(side, t, u)?;
        let at_the_end = padding.arguments(&near, side, t, 0.0);
        let inside = GAUSS.map(|node| padding.arguments(&near, side, t, node.place / 2.0));
        for (number, (field, out)) in scheme
            .system
            .fields
            .iter()
            .zip(out.chunks_exact_mut(scheme.width()))
            .enumerate()
        {
            let increment = &mut out[side.node(scheme.grid.intervals)];
            if !padding.has_a_half_cell(number, side) {
                *increment = 0.0;
                continue;
            }
            let mut rate = 2.0 * value(&field.flux.x, &at_the_end)? / padding.step(side);
            for (node, arguments) in GAUSS.iter().zip(&inside) {
                rate += node.weight * value(&field.rhs, arguments)?;
            }
            *increment += scheme.tau * rate;
        }
        Ok(())
    }
}

fn value(expr: &Expr, arguments: &[f64]) -> Result<f64, Halt> {
    match expr.eval(arguments) {
        value if value.is_finite() => Ok(value),
        _ => Err(expr
            .diagnose(
                arguments,
                &format!("x = {}, t = {}", short(arguments[X]), short(arguments[T])),
            )
            .unwrap_or(Halt::Overflow)),
    }
}
