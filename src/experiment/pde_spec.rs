//! A PDE and its patches as the user gave them, and their validation.

use std::ops::RangeInclusive;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{EndSpec, FieldSpec, parameters, positive, preset};
use crate::base::format::{count, short, significant};
use crate::base::{Cancel, Error, Halt, Setting, limits};
use crate::integrate::MicroSolver;
use crate::model::expr::{Expr, Interval, Scope, words};
use crate::model::{End, Ends, Flux, Pde, Sides, Space, Symbols, Terms};
use crate::patch::{CouplingKind, Degree, Edge, Grid, MicroSteps, Scheme, Tooth};

/// A domain must be this long beside its distance from zero, or its points could not be told apart.
const LEAST_LENGTH: f64 = 1e-8;
/// Δx divides the domain if the number of intervals is within this of a whole one.
pub(super) const WHOLE: f64 = 1e-4;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct PdeSpec {
    /// The name of the first field. Its equation, start and conditions follow.
    #[serde(skip_serializing_if = "is_u")]
    pub field: String,
    /// f in `u_t = f(u, u_x, u_xx, x, t)`.
    pub rhs: String,
    /// a(t, x, u, u_x), which adds `(a·u_x)_x`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub diffusivity: Option<String>,
    /// F(t, x, u, u_x), which adds `−F_x`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub flux: Option<String>,
    pub initial: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exact: Option<String>,
    pub domain: (f64, f64),
    /// With it, the problem has two dimensions.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub domain_y: Option<(f64, f64)>,
    pub ends: EndsSpec,
    #[serde(skip_serializing_if = "EndSpec::is_auto")]
    pub bottom: EndSpec,
    #[serde(skip_serializing_if = "EndSpec::is_auto")]
    pub top: EndSpec,
    /// The fields after the first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub others: Vec<FieldSpec>,
    pub dx: f64,
    /// Without one, as near to Δx as fits.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dy: Option<f64>,
    pub h: f64,
    /// Without one, the model's own: see [`Self::coupling`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coupling: Option<CouplingKind>,
    /// η.
    #[serde(deserialize_with = "preset::whole")]
    pub degree: u32,
    /// H, the width of a patch with its buffers.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub buffer: Option<f64>,
    pub micro: MicroSpec,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum EndsSpec {
    Periodic,
    Bounded { left: EndSpec, right: EndSpec },
}

fn is_u(name: &str) -> bool {
    name == Pde::FIELD
}

impl EndSpec {
    fn parse(&self, scope: &Scope<'_>, symbols: &Symbols, setting: Setting) -> Result<End, Error> {
        if self.is_auto() {
            return Self::zero().parse(scope, symbols, setting);
        }
        let (Self::Value(text) | Self::Slope(text)) = self else {
            return Err(Error::new(setting, "it must be one value or one slope"));
        };
        let expr = Expr::parse(text, scope, setting.clone())?;
        let slots = Pde::slots_in(symbols);
        let name = symbols.names()[slots.u];
        let message = match self {
            _ if expr.depends_on(slots.u_x) || expr.depends_on(slots.u_xx) => format!(
                "it cannot use a derivative; solve it for the slope, as in slope:-5*({name} - 20)"
            ),
            Self::Value(_) if expr.depends_on(slots.u) => format!(
                "a value cannot depend on {name} itself; a slope can, as in slope:-5*({name} - 20)"
            ),
            Self::Value(_) => return Ok(End::Value(expr)),
            _ => return Ok(End::Slope(expr)),
        };
        Err(Error::new(setting, message))
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct MicroSpec {
    /// n, across h.
    #[serde(deserialize_with = "preset::whole")]
    pub intervals: usize,
    /// m. Without it, the fewest that are stable.
    #[serde(
        skip_serializing_if = "Option::is_none",
        deserialize_with = "preset::optional_whole"
    )]
    pub steps: Option<u64>,
    #[serde(deserialize_with = "preset::whole")]
    pub edge_order: u32,
    pub engine: Engine,
    /// Without one, RK4 for a third derivative and Euler otherwise.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub solver: Option<MicroSolver>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Engine {
    /// The stencil wherever that is exact, and `Direct` elsewhere.
    Auto,
    Direct,
}

impl Engine {
    pub const ALL: [(&str, Self); 2] = [("auto", Self::Auto), ("direct", Self::Direct)];
}

impl Default for MicroSpec {
    /// What a typed model starts with.
    fn default() -> Self {
        Self {
            intervals: 16,
            steps: None,
            edge_order: 2,
            engine: Engine::Auto,
            solver: None,
        }
    }
}

impl Default for EndsSpec {
    fn default() -> Self {
        Self::Bounded {
            left: EndSpec::Auto,
            right: EndSpec::Auto,
        }
    }
}

impl Default for PdeSpec {
    fn default() -> Self {
        Self {
            field: Pde::FIELD.into(),
            others: Vec::new(),
            rhs: "u_xx + u".into(),
            diffusivity: None,
            flux: None,
            coupling: None,
            initial: "sin(pi*x)".into(),
            exact: None,
            domain: (0.0, 1.0),
            domain_y: None,
            ends: EndsSpec::default(),
            bottom: EndSpec::Auto,
            top: EndSpec::Auto,
            dx: 0.05,
            dy: None,
            h: 0.02,
            degree: 2,
            buffer: None,
            micro: MicroSpec::default(),
        }
    }
}

impl PdeSpec {
    /// The paper's problem, with the micro solver that reproduces its tables.
    pub fn paper() -> Self {
        Self {
            exact: Some("sin(pi*x)*exp((1 - pi^2)*t)".into()),
            micro: MicroSpec {
                intervals: 600,
                edge_order: 1,
                ..MicroSpec::default()
            },
            ..Self::default()
        }
    }

    pub fn length(&self) -> f64 {
        self.domain.1 - self.domain.0
    }

    /// Only what defines the true solution.
    pub fn equation(&self) -> Self {
        let mut bare = Self::default().with_problem_of(self);
        bare.exact = None;
        bare.others.iter_mut().for_each(|field| field.exact = None);
        bare
    }

    /// Its own scales, with the fields and the domain of `other`.
    pub fn with_problem_of(self, other: &Self) -> Self {
        let Self {
            field,
            rhs,
            diffusivity,
            flux,
            initial,
            exact,
            domain,
            domain_y,
            ends,
            bottom,
            top,
            others,
            ..
        } = other.clone();
        Self {
            field,
            rhs,
            diffusivity,
            flux,
            initial,
            exact,
            domain,
            domain_y,
            ends,
            bottom,
            top,
            others,
            dy: self.dy.filter(|_| other.is_plane()),
            ..self
        }
    }

    /// The coupling that suits the model unless another is asked for.
    pub fn usual_coupling(&self) -> CouplingKind {
        let fields = self.fields();
        let is_of_a_field = |name: &str| {
            fields
                .iter()
                .any(|field| name.strip_suffix("_x").unwrap_or(name) == field.name)
        };
        let mut names = fields
            .iter()
            .flat_map(|field| &field.diffusivity)
            .flat_map(|text| words(text));
        let is_conservative =
            fields.iter().any(|field| field.flux.is_some()) || names.any(is_of_a_field);
        if is_conservative && !self.is_plane() {
            CouplingKind::Flux
        } else {
            CouplingKind::Slopes
        }
    }

    pub fn coupling(&self) -> CouplingKind {
        self.coupling.unwrap_or_else(|| self.usual_coupling())
    }

    /// Names the coupling, unless it is the one that it has anyway.
    pub fn set_coupling(&mut self, coupling: CouplingKind) {
        if coupling != self.coupling() {
            self.coupling = Some(coupling);
        }
    }

    pub fn model(&self, parameters: &[(String, f64)]) -> Result<Pde, Error> {
        self.check_dimensions()?;
        let symbols = Pde::symbols_named(&self.field);
        let setting = |setting| self.setting_of(setting, &self.field);
        let names = symbols.names();
        let coordinates = symbols.coordinates();
        parameters::check_apart(parameters, &names)?;
        let of_place = &Scope {
            variables: &coordinates,
            parameters,
        };
        let of_state = &Scope {
            variables: &names,
            parameters,
        };
        let rhs = Expr::parse(&self.rhs, of_state, setting(Setting::Rhs))?;
        let diffusivity = part_of_flux(
            self.diffusivity.as_deref(),
            of_state,
            setting(Setting::Diffusivity),
        )?;
        let flux = part_of_flux(self.flux.as_deref(), of_state, setting(Setting::Flux))?;
        Ok(Pde {
            domain: self.checked_domain()?,
            terms: Terms::split(&rhs, &symbols),
            partials: Pde::slots_in(&symbols).map(|&slot| rhs.partial(slot)),
            rhs,
            flux: Flux::new(diffusivity, flux, &symbols),
            initial: Expr::parse(&self.initial, of_place, setting(Setting::Initial))?,
            exact: self
                .exact
                .as_ref()
                .map(|text| Expr::parse(text, of_place, setting(Setting::Exact)))
                .transpose()?,
            ends: match &self.ends {
                EndsSpec::Periodic => Ends::Periodic,
                EndsSpec::Bounded { left, right } => Ends::Bounded(Box::new(Sides {
                    left: left.parse(of_state, &symbols, setting(Setting::Left))?,
                    right: right.parse(of_state, &symbols, setting(Setting::Right))?,
                })),
            },
            symbols,
        })
    }

    pub(super) fn checked_domain(&self) -> Result<Interval, Error> {
        checked_domain(self.domain, Setting::Domain)
    }

    pub(super) fn scheme(
        &self,
        parameters: &[(String, f64)],
        tau: f64,
        cancel: &Cancel,
    ) -> Result<Scheme, Halt> {
        let coupling = self.coupling();
        let typed = self.model(parameters)?;
        let pde = Arc::new(if coupling == CouplingKind::Flux {
            typed.in_flux_form()
        } else {
            typed
        });
        let grid = self.grid(pde.space())?;
        let Grid {
            intervals,
            degree,
            tooth,
            ..
        } = grid;
        let steps =
            MicroSteps::choose(&pde, &grid.centres(), &tooth, tau, self.micro.steps, cancel)?;
        let insists_on_direct = self.micro.engine == Engine::Direct;
        Ok(Scheme {
            pde,
            intervals,
            coupling,
            degree,
            tooth,
            tau,
            steps,
            insists_on_direct,
        })
    }

    pub(super) fn grid(&self, space: Space) -> Result<Grid, Error> {
        let degree = Degree::new(self.degree).ok_or_else(|| {
            Error::new(
                Setting::Degree,
                format!("it must be 2, 4 or 6, not {}", self.degree),
            )
        })?;
        let intervals = self.intervals()?;
        Ok(Grid {
            space,
            intervals,
            coupling: self.coupling(),
            degree,
            tooth: self.tooth(space.length() / intervals as f64)?,
        })
    }

    /// The fewest intervals that its degree can couple.
    pub fn fewest_intervals(&self) -> usize {
        let has_two_values = matches!(
            self.ends,
            EndsSpec::Bounded {
                left: EndSpec::Value(_) | EndSpec::Auto,
                right: EndSpec::Value(_) | EndSpec::Auto
            }
        );
        self.degree as usize + usize::from(!has_two_values)
    }

    /// N. The domain must be valid.
    pub fn intervals(&self) -> Result<usize, Error> {
        let dx = positive(self.dx, Setting::Dx)?;
        let length = self.length();
        let least = self.fewest_intervals().min(limits::INTERVALS) as f64;
        let most = limits::INTERVALS as f64;
        let exact = length / dx;
        let nearest = exact.round().clamp(least, most);
        let cause = match exact {
            _ if (exact - nearest).abs() <= WHOLE => return Ok(nearest as usize),
            _ if exact > most => format!(
                "gives {} intervals, past the limit of {}",
                short(exact),
                count(most as u64)
            ),
            _ if exact < least => format!(
                "is too coarse: coupling of degree {} needs {least} intervals",
                self.degree
            ),
            _ => format!("does not divide the domain's length, {}", short(length)),
        };
        let fix = length / nearest;
        let message = format!(
            "{} {cause}; the nearest valid Δx is {} (N = {nearest})",
            short(dx),
            significant(fix, 10)
        );
        Err(Error::new(Setting::Dx, message).with_fix(fix))
    }

    /// The widths h that are valid beside `dx`, with some room for rounding.
    pub fn patch_widths(dx: f64) -> RangeInclusive<f64> {
        1e-6 * dx * (1.0 - 1e-9)..=dx * (1.0 + 1e-6)
    }

    fn tooth(&self, dx: f64) -> Result<Tooth, Error> {
        let h = positive(self.h, Setting::H)?;
        let n = self.micro.intervals;
        let widths = Self::patch_widths(dx);
        if h > *widths.end() {
            let message = format!(
                "h = {} exceeds Δx = {}, so patches would overlap; use h ≤ Δx",
                significant(h, 9),
                significant(dx, 9)
            );
            return Err(Error::new(Setting::H, message).with_fix(dx));
        }
        if h < *widths.start() {
            let message = format!("h = {} is past the limit of a millionth of Δx", short(h));
            return Err(Error::new(Setting::H, message).with_fix(1e-6 * dx));
        }
        if n % 2 == 1 || !(2..=limits::MICRO_INTERVALS).contains(&n) {
            let fix = n.clamp(2, limits::MICRO_INTERVALS).next_multiple_of(2);
            let message = format!(
                "Simpson's rule needs an even number, from 2 to the limit of {}, not {n}; \
                 the nearest is {fix}",
                count(limits::MICRO_INTERVALS as u64)
            );
            return Err(Error::new(Setting::MicroIntervals, message).with_fix(fix as f64));
        }
        let edge = match (self.micro.edge_order, self.buffer) {
            (1 | 2, Some(width)) => Edge::Buffered(buffer_intervals(
                positive(width, Setting::Buffer)?,
                h,
                n,
                dx,
            )?),
            (1 | 2, None) if self.coupling() == CouplingKind::Flux => Edge::Held,
            (1, None) => Edge::OneSided,
            (2, None) => Edge::Ghost,
            (order, _) => {
                return Err(Error::new(
                    Setting::EdgeOrder,
                    format!("it must be 1 or 2, not {order}"),
                ));
            }
        };
        Ok(Tooth {
            width: h,
            intervals: n,
            edge,
        })
    }
}

pub(super) fn checked_domain((low, high): (f64, f64), setting: Setting) -> Result<Interval, Error> {
    let length = high - low;
    if (1.0 / limits::SCALE..=limits::SCALE).contains(&length) && length >= LEAST_LENGTH * low.abs()
    {
        return Ok(Interval { low, high });
    }
    let message = format!(
        "it must run from a smaller number to a clearly larger one, not {} to {}",
        short(low),
        short(high)
    );
    Err(Error::new(setting, message))
}

/// A diffusivity or a flux, if there is one.
fn part_of_flux(
    text: Option<&str>,
    scope: &Scope<'_>,
    setting: Setting,
) -> Result<Option<Expr>, Error> {
    let Some(text) = text else {
        return Ok(None);
    };
    let expr = Expr::parse(text, scope, setting.clone())?;
    if expr.depends_on(Pde::slots_in(&Pde::symbols()).u_xx) {
        return Err(Error::new(
            setting,
            "it may use t, x, u and u_x, but not u_xx",
        ));
    }
    Ok(Some(expr))
}

/// The micro intervals in each buffer: the nearest whole number, and at least one.
fn buffer_intervals(width: f64, h: f64, n: usize, dx: f64) -> Result<usize, Error> {
    if width <= h || width > 2.0 * dx * (1.0 + 1e-6) {
        let message = format!(
            "H = {} must be above h = {} and at most 2Δx = {}",
            short(width),
            short(h),
            short(2.0 * dx)
        );
        return Err(
            Error::new(Setting::Buffer, message).with_fix(if width <= h {
                2.0 * h
            } else {
                2.0 * dx
            }),
        );
    }
    if width / h * n as f64 > limits::BOX_INTERVALS as f64 {
        let limit = count(limits::BOX_INTERVALS as u64);
        let message = format!(
            "H holds more than the limit of {limit} micro intervals; narrow it, \
             or use fewer across h"
        );
        return Err(Error::new(Setting::Buffer, message));
    }
    Ok((((width / h - 1.0) / 2.0 * n as f64).round() as usize).max(1))
}
