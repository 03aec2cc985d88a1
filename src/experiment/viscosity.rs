//! A problem with a front that nothing spreads, and the same problem with a viscosity.

use super::{EndSpec, Experiment};
use crate::base::format::{exact, round_down};
use crate::model::{Axis, Front, PdeSystem, Side};

/// The suggested viscosity gives the domain this Péclet number, speed × length / viscosity, on a
/// line and in the plane. The front is then wide enough for a grid that a fit can afford.
const PECLET_ON_A_LINE: f64 = 100.0;
const PECLET_IN_THE_PLANE: f64 = 50.0;

impl Experiment {
    /// The equations of a PDE as a system, even if it has one field.
    fn as_a_system(&self) -> Option<PdeSystem> {
        let pde = self.pde()?;
        if pde.is_a_system(&self.parameters) {
            return pde.system(&self.parameters).ok();
        }
        // A system of first order would refuse the slopes that one field takes, so they are left out.
        let mut field = pde.fields().remove(0);
        // No front depends on the exact solution, which is often the longest expression to parse.
        field.exact = None;
        let has_a_slope = |side: &Side| matches!(field.end(Axis::X, *side), EndSpec::Slope(_));
        let sides: Vec<Side> = Side::BOTH.into_iter().filter(has_a_slope).collect();
        for &side in &sides {
            *field.end_mut(Axis::X, side) = EndSpec::Auto;
        }
        let mut without_slopes = pde.clone();
        without_slopes.set_fields(vec![field]);
        let mut system = without_slopes.system(&self.parameters).ok()?;
        for side in sides {
            system.fields[0].ends.x[side].clear();
        }
        Some(system)
    }

    /// A jump that travels with no diffusion to spread it, if the problem has one.
    pub fn undamped_front(&self) -> Option<Front> {
        self.as_a_system()?.undamped_front(self.t_end)
    }

    /// A viscosity that is likely to make `front` wide enough to resolve.
    pub fn viscosity_for(&self, front: &Front) -> Option<f64> {
        let system = self.as_a_system()?;
        let peclet = if system.is_plane() {
            PECLET_IN_THE_PLANE
        } else {
            PECLET_ON_A_LINE
        };
        let length = system.space_along(front.axis)?.length();
        Some(round_down(front.speed * length / peclet, 1))
    }

    /// The same problem, in which the fields that carry `front` diffuse with this `viscosity`.
    /// They then need a condition on every side, and get a slope of zero where they had no use for one.
    pub fn with_viscosity(&self, front: &Front, viscosity: f64) -> Option<Self> {
        let system = self.as_a_system()?;
        let mut viscous = self.clone();
        let pde = viscous.pde_mut()?;
        let mut fields = pde.fields();
        let add = |term: &mut Option<String>, added: String| {
            *term = Some(match term.take() {
                Some(own) => format!("{own} + {added}"),
                None => added,
            });
        };
        for &number in &front.fields {
            if fields
                .get(number + 1)
                .is_some_and(|next| fields[number].moves_by(next))
            {
                continue;
            }
            let is_a_velocity = number > 0 && fields[number - 1].moves_by(&fields[number]);
            let field = &mut fields[number];
            if is_a_velocity {
                // Under `u_tt` a diffusivity would multiply u_x, so the viscosity is given as a flux.
                add(
                    &mut field.flux,
                    format!("-{}*{}_x", exact(viscosity), field.name),
                );
                continue;
            }
            add(&mut field.diffusivity, exact(viscosity));
            for (axis, side) in system.sides() {
                let end = field.end_mut(axis, side);
                // A slope that was typed stays, and so does a default value at an inflow.
                let is_typed =
                    matches!(end, EndSpec::Slope(_)) && system.order_of(number, axis) > 0;
                if system.fields[number].ends[axis][side].is_empty() && !is_typed {
                    *end = EndSpec::Slope("0".into());
                }
            }
        }
        fields.iter_mut().for_each(|field| field.exact = None);
        pde.set_fields(fields);
        Some(viscous)
    }
}
