//! The whole equation as text, with every part that is added to what was typed.

use super::{Equation, Experiment, FieldEquation, PdeSpec, Problem};
use crate::base::format::{exact, join};
use crate::model::expr::{as_factor, as_term};

/// `text` without line breaks, or spaces that say nothing.
fn one_line(text: &str) -> String {
    join(text.split_whitespace(), " ")
}

/// The sum of two expressions, without a first one that is just 0.
fn sum(first: &str, second: Option<&str>) -> String {
    let first = one_line(first);
    match second.map(one_line) {
        None => first,
        Some(second) if first == "0" => second,
        Some(second) => match as_term(&second) {
            term if term.starts_with(['-', '−']) => format!("{} + ({term})", as_term(&first)),
            term => format!("{} + {term}", as_term(&first)),
        },
    }
}

impl FieldEquation {
    /// `u_t = …`, with the terms of the diffusivity and the flux.
    fn text(&self, axes: &[&str]) -> String {
        let own = self.highest();
        let diffusion = own.diffusivity.as_ref().map(|a| {
            let term = |by| format!("({}*{}_{by})_{by}", as_factor(a.trim()), self.field.name);
            join(axes.iter().map(term), " + ")
        });
        let without_flux = sum(&own.rhs, diffusion.as_deref());
        let right = match own.flux.as_deref().map(one_line) {
            None => without_flux,
            Some(flux) if without_flux == "0" => format!("-({flux})_x"),
            Some(flux) => format!("{} - ({flux})_x", as_term(&without_flux)),
        };
        format!("{} = {right}", self.left_side().text())
    }
}

impl PdeSpec {
    pub fn equation_text(&self) -> String {
        let axes: &[&str] = if self.is_plane() { &["x", "y"] } else { &["x"] };
        join(
            self.equations().iter().map(|equation| equation.text(axes)),
            "; ",
        )
    }

    /// A warning if a flux stands beside the paper's equation, which it may have been meant
    /// to replace.
    pub fn inherited_terms_warning(&self) -> Option<String> {
        let papers = Self::paper().rhs;
        let added = self
            .flux
            .as_ref()
            .map(|_| "flux")
            .or(self.diffusivity.as_ref().map(|_| "diffusivity"))?;
        (self.rhs == papers).then(|| {
            format!(
                "The {added} is added to the paper's `{papers}`, which is still there: {}. \
                 To remove it, make the right-hand side 0 (--rhs 0).",
                self.equation_text()
            )
        })
    }
}

impl Equation {
    /// `x'' = …`, with the fast part.
    pub fn text(&self) -> String {
        format!(
            "{} = {}",
            self.left_side(),
            sum(&self.rate, self.fast.as_deref())
        )
    }
}

impl Experiment {
    /// All that is solved, on one line, with the values of the parameters.
    pub fn equation_text(&self) -> String {
        let equations = match &self.problem {
            Problem::Pde(pde) => pde.equation_text(),
            Problem::Ode(ode) => join(ode.equations().iter().map(Equation::text), "; "),
        };
        if self.parameters.is_empty() {
            return equations;
        }
        let values = self
            .parameters
            .iter()
            .map(|(name, value)| format!("{name} = {}", exact(*value)));
        format!("{equations}, where {}", join(values, ", "))
    }
}
