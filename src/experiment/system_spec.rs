//! Checking a PDE that has several fields, derivatives above the second, or two dimensions.

use super::{EndSpec, EndsSpec, FieldSpec, PdeSpec, parameters};
use crate::base::{Error, Setting, limits};
use crate::integrate::MicroSolver;
use crate::model::expr::{Expr, Scope, T, check_name};
use crate::model::{ByAxis, Field, Frozen, HIGHEST_ORDER, Order, PdeSystem, Side, Space, Symbols};

/// Reads the expressions of one system.
pub(super) struct Reader<'a> {
    pub spec: &'a PdeSpec,
    pub symbols: &'a Symbols,
    pub of_state: Scope<'a>,
    of_place: Scope<'a>,
}

impl Reader<'_> {
    pub fn parse(
        &self,
        text: &str,
        scope: &Scope<'_>,
        setting: Setting,
        field: &FieldSpec,
    ) -> Result<Expr, Error> {
        Expr::parse(text, scope, self.spec.setting_of(setting, &field.name))
    }

    /// Whether `expr` reads a derivative of at `least` this order.
    pub fn reads_order(&self, expr: &Expr, least: usize) -> bool {
        self.symbols
            .of_the_state()
            .any(|symbol| symbol.order.x + symbol.order.y >= least && expr.depends_on(symbol.slot))
    }

    fn part_of_flux(
        &self,
        text: Option<&String>,
        setting: Setting,
        field: &FieldSpec,
    ) -> Result<Expr, Error> {
        let expr = self.parse(
            text.map_or("0", String::as_str),
            &self.of_state,
            setting,
            field,
        )?;
        let message = match self.spec.is_plane() {
            true if self.reads_order(&expr, 2) => {
                "in two dimensions it may use only first derivatives"
            }
            false if self.reads_order(&expr, HIGHEST_ORDER) => {
                "it may use derivatives up to the third"
            }
            _ => return Ok(expr),
        };
        Err(Error::new(expr.setting().clone(), message))
    }

    /// Without its conditions. Its diffusivity multiplies the slopes of the field numbered `diffused`.
    fn field(&self, field: &FieldSpec, diffused: usize) -> Result<Field, Error> {
        let diffusivity =
            self.part_of_flux(field.diffusivity.as_ref(), Setting::Diffusivity, field)?;
        let flux = self.part_of_flux(field.flux.as_ref(), Setting::Flux, field)?;
        let mut fluxes = ByAxis::from_fn(|axis| {
            match self.symbols.slot_of(diffused, Order::turned(axis, 1, 0)) {
                Some(slope) => diffusivity.scaled(-1.0).times(&diffusivity.variable(slope)),
                None => diffusivity.constant(0.0),
            }
        });
        if !flux.is_zero() {
            fluxes.x = flux.plus(&fluxes.x);
        }
        Ok(Field {
            name: field.name.clone(),
            rhs: self.parse(&field.rhs, &self.of_state, Setting::Rhs, field)?,
            flux: fluxes,
            initial: self.parse(&field.initial, &self.of_place, Setting::Initial, field)?,
            exact: field
                .exact
                .as_ref()
                .map(|text| self.parse(text, &self.of_place, Setting::Exact, field))
                .transpose()?,
            ends: ByAxis::default(),
        })
    }
}

fn symbols_of(fields: &[FieldSpec], is_plane: bool) -> Result<Symbols, String> {
    if fields.len() > limits::FIELDS {
        return Err(format!(
            "there are {}, past the limit of {}",
            fields.len(),
            limits::FIELDS
        ));
    }
    fields
        .iter()
        .try_for_each(|field| check_name(&field.name))?;
    let own: Vec<&str> = fields.iter().map(|field| field.name.as_str()).collect();
    let symbols = if is_plane {
        Symbols::in_plane(&own)
    } else {
        Symbols::new(&own, HIGHEST_ORDER)
    };
    let names = symbols.names();
    match names
        .iter()
        .enumerate()
        .find(|(i, name)| names[..*i].contains(name))
    {
        Some((_, name)) => Err(format!(
            "`{name}` would stand for two things; choose another name"
        )),
        None => Ok(symbols),
    }
}

impl PdeSpec {
    /// Whether it is in the plane what one field of second order is on a line.
    pub(super) fn is_plain_in_the_plane(&self) -> bool {
        self.is_plane() && self.has_one_field() && self.micro.solver != Some(MicroSolver::Rk4)
    }

    /// Whether the problem needs the general scheme. The other scheme takes one field of up to
    /// second order on a line, stepped by FTCS, with a value or a slope at each end.
    pub fn is_a_system(&self, parameters: &[(String, f64)]) -> bool {
        let is_plain =
            |end: &EndSpec| matches!(end, EndSpec::Value(_) | EndSpec::Slope(_) | EndSpec::Auto);
        let has_plain_ends = match &self.ends {
            EndsSpec::Periodic => true,
            EndsSpec::Bounded { left, right } => is_plain(left) && is_plain(right),
        };
        if self.is_plane()
            || !self.has_one_field()
            || !has_plain_ends
            || self.micro.solver == Some(MicroSolver::Rk4)
        {
            return true;
        }
        // The general scheme's check says what is wrong with a name.
        let Ok(symbols) = symbols_of(&self.fields(), false) else {
            return true;
        };
        let names = symbols.names();
        if parameters::check_apart(parameters, &names).is_err() {
            return false;
        }
        let scope = Scope {
            variables: &names,
            parameters,
        };
        let highest_order = |text: &String| match Expr::parse(text, &scope, Setting::Rhs) {
            _ if text.contains("xxx") => HIGHEST_ORDER,
            Ok(expr) => (0..=HIGHEST_ORDER)
                .rfind(|&order| expr.depends_on(symbols.slot(0, order)))
                .unwrap_or(0),
            Err(_) => 0,
        };
        let of_rhs = highest_order(&self.rhs);
        let mut parts_of_the_flux = self.flux.iter().chain(&self.diffusivity);
        of_rhs > 2
            || parts_of_the_flux.any(|text| highest_order(text) > 1)
            || (of_rhs < 2 && self.has_an_open_end(parameters))
    }

    /// Whether a single field has an end without a given condition, at which the default value of
    /// zero would change the solution. Only the general scheme can leave an end open, and it has
    /// no edges of order 1.
    fn has_an_open_end(&self, parameters: &[(String, f64)]) -> bool {
        let EndsSpec::Bounded { left, right } = &self.ends else {
            return false;
        };
        let defaults = [(Side::Left, left), (Side::Right, right)]
            .into_iter()
            .filter(|(_, end)| end.is_auto());
        let sides: Vec<Side> = defaults.map(|(side, _)| side).collect();
        !sides.is_empty()
            && self.micro.edge_order != 1
            && self
                .model(parameters)
                .is_ok_and(|pde| !sides.iter().all(|&side| pde.may_be_held_at_zero(side)))
    }

    /// Its equations, with no conditions yet.
    fn read<R>(
        &self,
        parameters: &[(String, f64)],
        finish: impl FnOnce(PdeSystem, &Reader<'_>) -> Result<R, Error>,
    ) -> Result<R, Error> {
        self.check_dimensions()?;
        let specs = self.fields();
        let symbols = symbols_of(&specs, self.is_plane())
            .map_err(|cause| Error::new(Setting::Fields, cause))?;
        let names = symbols.names();
        parameters::check_apart(parameters, &names)?;
        let reader = Reader {
            spec: self,
            symbols: &symbols,
            of_state: Scope {
                variables: &names,
                parameters,
            },
            of_place: Scope {
                variables: &symbols.coordinates(),
                parameters,
            },
        };
        let mut fields: Vec<Field> = Vec::new();
        for (number, spec) in specs.iter().enumerate() {
            // Under `u_tt`, a diffusivity multiplies u_x, and the exact solution gives that of u_t.
            let moved = number
                .checked_sub(1)
                .filter(|&before| specs[before].moves_by(spec));
            let mut field = reader.field(spec, moved.unwrap_or(number))?;
            field.exact = field
                .exact
                .or_else(|| Some(fields[moved?].exact.as_ref()?.partial(T)));
            fields.push(field);
        }
        let space = Space {
            domain: self.checked_domain()?,
            is_periodic: self.ends == EndsSpec::Periodic,
        };
        finish(
            PdeSystem {
                symbols: symbols.clone(),
                fields,
                space,
                space_y: self.space_y()?,
            },
            &reader,
        )
    }

    /// The highest derivative in space, if its equations can be read.
    pub fn order(&self, parameters: &[(String, f64)]) -> Option<usize> {
        self.read(parameters, |system, _| Ok(system.order())).ok()
    }

    pub fn system(&self, parameters: &[(String, f64)]) -> Result<PdeSystem, Error> {
        self.read(parameters, |mut system, reader| {
            let frozen = system.frozen_just_after_the_start();
            if let Some(ill) = frozen
                .iter()
                .find(|frozen| frozen.is_ill_posed(system.space.length()))
            {
                let message = format!(
                    "the problem is ill-posed: near {}, ever shorter waves grow ever faster, \
                     so no grid can converge; check the sign of the highest derivative",
                    ill.place
                );
                return Err(Error::new(
                    if self.has_only_u() {
                        Setting::Rhs
                    } else {
                        Setting::Fields
                    },
                    message,
                ));
            }
            for (axis, side) in system.sides() {
                reader.close(
                    &mut system,
                    axis,
                    side,
                    &Frozen::on_side(&frozen, axis, side),
                )?;
            }
            Ok(system)
        })
    }
}
