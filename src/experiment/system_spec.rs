//! Checking a PDE that has several fields, derivatives above the second, or two dimensions.

use super::{EndSpec, EndsSpec, FieldSpec, PdeSpec, parameters};
use crate::base::format::join;
use crate::base::{Error, Setting, limits};
use crate::integrate::MicroSolver;
use crate::model::expr::{Expr, Scope, T, check_name};
use crate::model::{
    Axis, ByAxis, Condition, Field, Frozen, HIGHEST_ORDER, Order, PdeSystem, Place, Side, Space,
    Symbols,
};

const NUMBERS: [&str; 3] = ["no conditions", "one condition", "two conditions"];

/// Reads the expressions of one system.
struct Reader<'a> {
    spec: &'a PdeSpec,
    symbols: &'a Symbols,
    of_state: Scope<'a>,
    of_place: Scope<'a>,
}

impl Reader<'_> {
    fn parse(
        &self,
        text: &str,
        scope: &Scope<'_>,
        setting: Setting,
        field: &FieldSpec,
    ) -> Result<Expr, Error> {
        Expr::parse(text, scope, self.spec.setting_of(setting, &field.name))
    }

    /// Whether `expr` reads a derivative of at `least` this order.
    fn reads_order(&self, expr: &Expr, least: usize) -> bool {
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

    fn conditions(
        &self,
        end: &EndSpec,
        setting: &Setting,
        number: usize,
        field: &FieldSpec,
    ) -> Result<Vec<Condition>, Error> {
        let mut conditions: Vec<Condition> = Vec::new();
        for given in end.conditions() {
            let datum = self.parse(&given.text, &self.of_state, setting.clone(), field)?;
            let message = match given.order {
                _ if self.reads_order(&datum, 1) => {
                    "it may use the fields' values, but no derivative".into()
                }
                0 if datum.depends_on(self.symbols.slot(number, 0)) => format!(
                    "a value cannot depend on {} itself; a slope can",
                    field.name
                ),
                order if conditions.iter().any(|earlier| earlier.order == order) => {
                    format!("`{}` is given twice", EndSpec::KINDS[order])
                }
                order => {
                    conditions.push(Condition { order, datum });
                    continue;
                }
            };
            return Err(Error::new(datum.setting().clone(), message));
        }
        Ok(conditions)
    }

    /// Gives each field its conditions on one side, by the coefficients that are `frozen` there.
    fn close(
        &self,
        system: &mut PdeSystem,
        axis: Axis,
        side: Side,
        frozen: &[&Frozen],
    ) -> Result<(), Error> {
        let specs = self.spec.fields();
        let setting = axis.setting_of(side);
        let mut of_first_order = Vec::new();
        for (number, spec) in specs.iter().enumerate() {
            let order = system.order_of(number, axis);
            let end = match spec.end(axis, side) {
                _ if order == 0 => &EndSpec::Auto,
                EndSpec::Auto if order > 1 => &EndSpec::zero(),
                end => end,
            };
            let conditions = self.conditions(end, &setting, number, spec)?;
            // As on a line, a lone field takes a value or a slope whatever its order.
            let is_lenient = self.spec.is_plain_in_the_plane() && !conditions.is_empty();
            let outflow = frozen[0].coefficient(number, number, axis, order) * side.outward();
            check_count(
                &conditions,
                if is_lenient { 2 } else { order },
                axis,
                outflow,
                &spec.name,
            )
            .map_err(|cause| {
                Error::new(self.spec.setting_of(setting.clone(), &spec.name), cause)
            })?;
            system.fields[number].ends[axis][side] = conditions;
            of_first_order.extend((order == 1).then_some(number));
        }
        // Waves of first order need as many conditions as come in, on any of their fields.
        let incoming = frozen
            .iter()
            .map(|frozen| frozen.incoming(&of_first_order, axis, side));
        let needed = incoming.max().unwrap_or(0);
        let given = of_first_order
            .iter()
            .filter(|&&number| !system.fields[number].ends[axis][side].is_empty())
            .count();
        let open: Vec<usize> = of_first_order
            .iter()
            .copied()
            .filter(|&number| *specs[number].end(axis, side) == EndSpec::Auto)
            .collect();
        if given == 0 && open.len() >= needed {
            for &number in &open[..needed] {
                system.fields[number].ends[axis][side] =
                    self.conditions(&EndSpec::zero(), &setting, number, &specs[number])?;
            }
        } else if given < needed {
            let lacking = of_first_order
                .iter()
                .map(|&number| &system.fields[number])
                .filter(|field| field.ends[axis][side].is_empty());
            let names: Vec<&str> = lacking.map(|field| field.name.as_str()).collect();
            let message = format!(
                "a condition is missing: waves come in here that need {needed}, and there are \
                 {given}; give a value of {}",
                join(&names, " or ")
            );
            return Err(Error::new(self.spec.setting_of(setting, names[0]), message));
        }
        Ok(())
    }
}

/// `outflow` is the coefficient of the field's own highest derivative, times the outward direction.
fn check_count(
    conditions: &[Condition],
    order: usize,
    axis: Axis,
    outflow: f64,
    name: &str,
) -> Result<(), String> {
    let allowed = match order {
        0 | 1 => 0..=order,
        3 if outflow == 0.0 => 1..=2,
        // Short waves run one way, and the end that they come from takes two.
        3 if outflow > 0.0 => 1..=1,
        3 => 2..=2,
        _ => order / 2..=order / 2,
    };
    let derivative = format!("{name}_{}", axis.name().repeat(order));
    let unused = EndSpec::KINDS[..order]
        .iter()
        .enumerate()
        .filter(|(kind, _)| conditions.iter().all(|given| given.order != *kind));
    match conditions.iter().find(|given| given.order >= order) {
        Some(given) => Err(format!(
            "the highest derivative is {derivative}, so `{}` cannot be given; give {}",
            EndSpec::KINDS[given.order],
            join(&EndSpec::KINDS[..order], " or ")
        )),
        None if conditions.len() < *allowed.start() => Err(format!(
            "a condition is missing: {derivative} needs {} at this end, and has {}; add {}, as \
             in 'value:0; slope:0'",
            NUMBERS[*allowed.start()],
            conditions.len(),
            join(unused.map(|(_, kind)| kind), " or ")
        )),
        None if conditions.len() > *allowed.end() => Err(format!(
            "{derivative} takes {} at this end, not {}",
            NUMBERS[*allowed.end()],
            conditions.len()
        )),
        None => Ok(()),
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
    /// Whether it is in the plane what one field u of second order is on a line.
    pub(super) fn is_plain_in_the_plane(&self) -> bool {
        self.is_plane() && self.has_only_u() && self.micro.solver != Some(MicroSolver::Rk4)
    }

    /// Whether it is more than one field u of second order on a line, stepped by FTCS.
    pub fn is_a_system(&self, parameters: &[(String, f64)]) -> bool {
        let is_plain = |end: &EndSpec| matches!(end, EndSpec::Value(_) | EndSpec::Slope(_));
        let has_plain_ends = match &self.ends {
            EndsSpec::Periodic => true,
            EndsSpec::Bounded { left, right } => is_plain(left) && is_plain(right),
        };
        if self.is_plane()
            || !self.has_only_u()
            || !has_plain_ends
            || self.micro.solver == Some(MicroSolver::Rk4)
        {
            return true;
        }
        let symbols = Symbols::new(&[&self.field], HIGHEST_ORDER);
        let names = symbols.names();
        if parameters::check_apart(parameters, &names).is_err() {
            return false;
        }
        let is_of_order = |text: &String, least: usize| match Expr::parse(
            text,
            &Scope {
                variables: &names,
                parameters,
            },
            Setting::Rhs,
        ) {
            Ok(expr) => {
                (least..=HIGHEST_ORDER).any(|order| expr.depends_on(symbols.slot(0, order)))
                    || text.contains("xxx")
            }
            Err(_) => text.contains("xxx"),
        };
        is_of_order(&self.rhs, 3)
            || self
                .flux
                .iter()
                .chain(&self.diffusivity)
                .any(|text| is_of_order(text, 2))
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
            let frozen = system.frozen_at_the_start();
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
            let bounded: Vec<(Axis, Space)> = system
                .axes()
                .filter(|(_, space)| !space.is_periodic)
                .collect();
            for (axis, _) in bounded {
                for side in Side::BOTH {
                    let coordinate = |place: Place| place.arguments(0.0)[axis.slot()];
                    let end = coordinate(frozen[side.node(frozen.len() - 1)].place);
                    let on_the_side: Vec<&Frozen> = frozen
                        .iter()
                        .filter(|frozen| coordinate(frozen.place) == end)
                        .collect();
                    reader.close(&mut system, axis, side, &on_the_side)?;
                }
            }
            Ok(system)
        })
    }
}
