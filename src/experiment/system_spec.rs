//! Checking a PDE that has several fields, or derivatives above the second.

use super::{EndSpec, EndsSpec, FieldSpec, PdeSpec, parameters};
use crate::base::format::{join, short};
use crate::base::{Error, Setting, limits};
use crate::integrate::MicroSolver;
use crate::model::expr::{Expr, Scope, T, check_name};
use crate::model::{
    Condition, Field, Frozen, HIGHEST_ORDER, PdeSystem, Side, Sides, Space, Symbols,
};

const NUMBERS: [&str; 3] = ["no conditions", "one condition", "two conditions"];

fn setting_of_end(side: Side) -> Setting {
    Sides {
        left: Setting::Left,
        right: Setting::Right,
    }[side]
        .clone()
}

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

    fn reads_order(&self, expr: &Expr, orders: std::ops::RangeInclusive<usize>) -> bool {
        (0..=self.spec.others.len()).any(|field| {
            orders
                .clone()
                .any(|order| expr.depends_on(self.symbols.slot(field, order)))
        })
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
        if self.reads_order(&expr, HIGHEST_ORDER..=HIGHEST_ORDER) {
            return Err(Error::new(
                expr.setting().clone(),
                "it may use derivatives up to the third",
            ));
        }
        Ok(expr)
    }

    /// Without its conditions. `slope` is the slot of what its diffusivity multiplies.
    fn field(&self, field: &FieldSpec, slope: usize) -> Result<Field, Error> {
        let diffusivity =
            self.part_of_flux(field.diffusivity.as_ref(), Setting::Diffusivity, field)?;
        let flux = self.part_of_flux(field.flux.as_ref(), Setting::Flux, field)?;
        let diffused = diffusivity.scaled(-1.0).times(&diffusivity.variable(slope));
        Ok(Field {
            name: field.name.clone(),
            rhs: self.parse(&field.rhs, &self.of_state, Setting::Rhs, field)?,
            flux: if flux.is_zero() {
                diffused
            } else {
                flux.plus(&diffused)
            },
            initial: self.parse(&field.initial, &self.of_place, Setting::Initial, field)?,
            exact: field
                .exact
                .as_ref()
                .map(|text| self.parse(text, &self.of_place, Setting::Exact, field))
                .transpose()?,
            ends: Sides::default(),
        })
    }

    fn conditions(
        &self,
        end: &EndSpec,
        side: Side,
        number: usize,
        field: &FieldSpec,
    ) -> Result<Vec<Condition>, Error> {
        let mut conditions: Vec<Condition> = Vec::new();
        for given in end.conditions() {
            let datum = self.parse(&given.text, &self.of_state, setting_of_end(side), field)?;
            let message = match given.order {
                _ if self.reads_order(&datum, 1..=HIGHEST_ORDER) => {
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

    /// Gives each field its conditions on `side`, where the system's coefficients are `frozen`.
    fn close(
        &self,
        system: &mut PdeSystem,
        specs: &[FieldSpec],
        side: Side,
        frozen: &Frozen,
    ) -> Result<(), Error> {
        let mut of_first_order = Vec::new();
        for (number, spec) in specs.iter().enumerate() {
            let order = system.order_of(number);
            let end = match spec.ends()[side] {
                _ if order == 0 => &EndSpec::Auto,
                EndSpec::Auto if order > 1 => &EndSpec::zero(),
                end => end,
            };
            let conditions = self.conditions(end, side, number, spec)?;
            check_count(
                &conditions,
                order,
                frozen.coefficient(number, number, order) * side.outward(),
                &spec.name,
            )
            .map_err(|cause| {
                Error::new(
                    self.spec.setting_of(setting_of_end(side), &spec.name),
                    cause,
                )
            })?;
            system.fields[number].ends[side] = conditions;
            of_first_order.extend((order == 1).then_some(number));
        }
        // Waves of first order need as many conditions as come in, on any of their fields.
        let needed = frozen.incoming(&of_first_order, side);
        let given = of_first_order
            .iter()
            .filter(|&&number| !system.fields[number].ends[side].is_empty())
            .count();
        let open: Vec<usize> = of_first_order
            .iter()
            .copied()
            .filter(|&number| *specs[number].ends()[side] == EndSpec::Auto)
            .collect();
        if given == 0 && open.len() >= needed {
            for &number in &open[..needed] {
                system.fields[number].ends[side] =
                    self.conditions(&EndSpec::zero(), side, number, &specs[number])?;
            }
        } else if given < needed {
            let lacking = of_first_order
                .iter()
                .map(|&number| &system.fields[number])
                .filter(|field| field.ends[side].is_empty());
            let names: Vec<&str> = lacking.map(|field| field.name.as_str()).collect();
            let message = format!(
                "a condition is missing: waves come in here that need {needed}, and there are \
                 {given}; give a value of {}",
                join(&names, " or ")
            );
            return Err(Error::new(
                self.spec.setting_of(setting_of_end(side), names[0]),
                message,
            ));
        }
        Ok(())
    }
}

/// `outflow` is the coefficient of the field's own highest derivative, times the outward direction.
fn check_count(
    conditions: &[Condition],
    order: usize,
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
    let derivative = format!("{name}_{}", "x".repeat(order));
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

fn symbols_of(fields: &[FieldSpec]) -> Result<Symbols, String> {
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
    let symbols = Symbols::new(
        &fields
            .iter()
            .map(|field| field.name.as_str())
            .collect::<Vec<_>>(),
        HIGHEST_ORDER,
    );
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
    /// Whether it is more than one field u of second order, stepped by FTCS.
    pub fn is_a_system(&self, parameters: &[(String, f64)]) -> bool {
        let is_plain = |end: &EndSpec| matches!(end, EndSpec::Value(_) | EndSpec::Slope(_));
        let has_plain_ends = match &self.ends {
            EndsSpec::Periodic => true,
            EndsSpec::Bounded { left, right } => is_plain(left) && is_plain(right),
        };
        if !self.has_only_u() || !has_plain_ends || self.micro.solver == Some(MicroSolver::Rk4) {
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
        let specs = self.fields();
        let symbols = symbols_of(&specs).map_err(|cause| Error::new(Setting::Fields, cause))?;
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
            let mut field = reader.field(spec, symbols.slot(moved.unwrap_or(number), 1))?;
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
                    "the problem is ill-posed: near x = {}, ever shorter waves grow ever faster, \
                     so no grid can converge; check the sign of the highest derivative",
                    short(ill.x)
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
            for side in Side::BOTH
                .into_iter()
                .filter(|_| self.ends != EndsSpec::Periodic)
            {
                reader.close(
                    &mut system,
                    &self.fields(),
                    side,
                    &frozen[side.node(frozen.len() - 1)],
                )?;
            }
            Ok(system)
        })
    }
}
