//! The boundary conditions that a system gets: those that were typed, those that follow from
//! them, and the default value of zero.

use super::system_spec::Reader;
use super::{EndSpec, EndsSpec, Experiment, FieldSpec, PdeSpec, System};
use crate::base::format::{join, significant};
use crate::base::{Error, Setting};
use crate::model::expr::{Along, Interval, Reads, Sharpness, T, Watch};
use crate::model::{Axis, Condition, Frozen, PdeSystem, Side};

const NUMBERS: [&str; 3] = ["no conditions", "one condition", "two conditions"];

impl Reader<'_> {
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

    /// The conditions of the field `number`, if that field is the time derivative of another and
    /// has no conditions of its own: the time derivatives of the other field's conditions.
    fn derived_conditions(
        &self,
        system: &PdeSystem,
        specs: &[FieldSpec],
        number: usize,
        axis: Axis,
        side: Side,
    ) -> Result<Option<Vec<Condition>>, Error> {
        let Some(parent) = system.field_with_time_derivative(number) else {
            return Ok(None);
        };
        let (field, derivative) = (&specs[parent], &specs[number]);
        let takes_conditions = system.order_of(parent, axis) > 0;
        // A field that only accumulates another says nothing about that other field's boundary.
        if !takes_conditions && !field.moves_by(derivative) {
            return Ok(None);
        }
        let setting = axis.setting_of(side);
        let refusal = |cause: String| {
            Error::new(
                self.spec.setting_of(setting.clone(), &derivative.name),
                cause,
            )
        };
        let (given, own) = (field.end(axis, side), derivative.end(axis, side));
        if given.is_auto() && takes_conditions && !own.is_auto() && *own != EndSpec::zero() {
            return Err(refusal(format!(
                "{0} has no condition here, so it would be held at 0; give the condition on {0}, \
                 and the one on {1} follows from it",
                field.name, derivative.name
            )));
        }
        // A condition without a field's name reaches every field, so an equal one is not its own.
        let order = system.order_of(number, axis);
        if order == 0 || given.is_auto() || !(own.is_auto() || own == given) {
            return Ok(None);
        }
        let mut conditions = self.conditions(given, &setting, parent, field)?;
        if order < system.order_of(parent, axis) {
            conditions.sort_by_key(|condition| condition.order);
            conditions.truncate(order.div_ceil(2));
        }
        for condition in &mut conditions {
            condition.datum = system.time_derivative(&condition.datum).ok_or_else(|| {
                refusal(format!(
                    "the condition on {0} cannot be differentiated in time without a derivative \
                     in space; give {1} a condition of its own",
                    field.name, derivative.name
                ))
            })?;
        }
        Ok(Some(conditions))
    }

    /// Gives each field its conditions on one side, by the coefficients that are `frozen` there.
    pub(super) fn close(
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
            of_first_order.extend((order == 1).then_some(number));
            if let Some(derived) = self.derived_conditions(system, &specs, number, axis, side)? {
                system.fields[number].ends[axis][side] = derived;
                continue;
            }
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

impl PdeSystem {
    /// Fails if a condition jumps before `t_end`, while its time derivative is another field's
    /// condition.
    pub(super) fn check_derived_conditions(&self, t_end: f64) -> Result<(), Error> {
        /// A switch whose two sides differ by less than this fraction is continuous.
        const CONTINUOUS: f64 = 1e-9;
        const MOST_SWITCHES: usize = 1000;
        let run = Interval {
            low: 0.0,
            high: t_end,
        };
        let along_time = Along {
            slot: T,
            others: &[],
        };
        for (number, derivative) in self.fields.iter().enumerate() {
            let Some(parent) = self.field_with_time_derivative(number) else {
                continue;
            };
            let sides = self
                .sides()
                .filter(|&(axis, side)| !derivative.ends[axis][side].is_empty());
            let conditions = sides.flat_map(|(axis, side)| &self.fields[parent].ends[axis][side]);
            for signal in conditions.flat_map(|condition| condition.datum.signals()) {
                let size = (1..=8)
                    .map(|eighths| signal.eval(&[run.at(f64::from(eighths) / 8.0)]).abs())
                    .fold(0.0, f64::max);
                let is_a_switch =
                    |reads, sharpness| reads == Reads::only(T) && sharpness == Sharpness::Jump;
                let jump = Watch::new(T + 1, [&signal], is_a_switch)
                    .changes(&along_time, run)
                    .take(MOST_SWITCHES)
                    .find(|switch| {
                        let step = signal.eval(&[switch.after]) - signal.eval(&[switch.before]);
                        switch.before > 0.0
                            && switch.after < t_end
                            && step.abs() > CONTINUOUS * size
                    });
                if let Some(jump) = jump {
                    let message = format!(
                        "the condition jumps at t = {}, so {} would be infinite there; use a steep \
                         ramp, such as tanh",
                        significant(jump.after, 6),
                        derivative.name
                    );
                    return Err(Error::new(signal.setting().clone(), message));
                }
            }
        }
        Ok(())
    }
}

impl Experiment {
    /// This experiment with the default value of zero written out at both ends of a single field.
    /// The typed equation cannot say which conditions a user's micro model needs.
    pub fn for_a_micro_model(&self) -> Self {
        let mut held = self.clone();
        if let Some(pde) = held.pde_mut().filter(|pde| pde.has_one_field())
            && let EndsSpec::Bounded { left, right } = &mut pde.ends
        {
            for end in [left, right].into_iter().filter(|end| end.is_auto()) {
                *end = EndSpec::zero();
            }
        }
        held
    }
}

impl PdeSpec {
    /// A warning if a single field of first order is held at a constant where its flow leaves the
    /// domain.
    pub fn outflow_warning(&self, checked: &System) -> Option<String> {
        let system = match checked {
            System::Patches(scheme) => &scheme.pde.as_system(),
            System::Fields(scheme) => &*scheme.typed,
            System::Ode(_) => return None,
        };
        if !self.has_one_field() || system.order() != 1 {
            return None;
        }
        let frozen = system.frozen_just_after_the_start();
        let (axis, side) = system.sides().find(|&(axis, side)| {
            let is_held = |condition: &Condition| {
                condition.order == 0 && condition.datum.as_constant().is_some()
            };
            let typed = self.fields()[0].end(axis, side).clone();
            !typed.is_auto()
                && system.fields[0].ends[axis][side].iter().any(is_held)
                && Frozen::on_side(&frozen, axis, side)
                    .iter()
                    .all(|frozen| frozen.incoming(&[0], axis, side.opposite()) == 1)
        })?;
        Some(format!(
            "The flow leaves the domain where the {} is given, so the equation needs no condition \
             there. A value that differs from the one that arrives spoils the solution: remove \
             the condition, or write `none`.",
            axis.setting_of(side)
        ))
    }
}
