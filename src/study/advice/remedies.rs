//! The single changes that may cure a run, each in rising doses.

use crate::base::format::{count, round, round_down, round_up_count, significant};
use crate::base::{Halt, limits};
use crate::experiment::{Experiment, Kept, PdeSpec, ScheduleSpec};
use crate::integrate::{Method, Outer};
use crate::patch::CouplingKind;

use crate::run::{Cause, Prepared};
use crate::schedule::describe;
use crate::stability::Basis;
use crate::study::bracket::Bracket;
use crate::study::fit::fastest_rate;
use crate::study::regrid::with_spacing;
use crate::study::trials::Trials;

/// How many times as many groups, macro steps, steps in a group or intervals are tried.
const FACTORS: [u32; 8] = [2, 3, 4, 6, 8, 12, 24, 60];
const REFINEMENTS: [f64; 3] = [2.0, 4.0, 8.0];
/// τ times the fastest rate, where its steps are to damp that mode.
const DAMPING: [f64; 4] = [1.0, 0.5, 0.25, 0.1];
const SHORTENINGS: [f64; 3] = [0.5, 0.1, 0.01];
const TIGHTENINGS: [f64; 4] = [0.1, 0.01, 1e-3, 1e-4];
/// A run stops this fraction of the way to where its reference gives up.
const SHORT_OF_A_POLE: [f64; 3] = [0.9, 0.7, 0.5];
/// A linearised threshold is passed by this factor.
const LINEARISED_MARGIN: f64 = 1.1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Remedy {
    Spread,
    MoreMacroSteps,
    Tau,
    LongerBursts,
    HigherOuter,
    FluxCoupling,
    Buffers,
    SecondOrderEdges,
    HigherDegree,
    FinerGrid,
    EarlierEnd,
    TighterTolerance,
}

impl Remedy {
    /// The remedies that address `cause`, from the most direct.
    pub fn aimed_at(cause: Cause, experiment: &Experiment) -> &'static [Self] {
        use Remedy::{
            Buffers, EarlierEnd, FinerGrid, FluxCoupling, HigherDegree, HigherOuter, LongerBursts,
            MoreMacroSteps, SecondOrderEdges, Spread, Tau,
        };
        match cause {
            Cause::TooLittleDamping if experiment.pde().is_some() => &[Spread, MoreMacroSteps, Tau],
            Cause::TooLittleDamping => &[Tau, Spread, MoreMacroSteps, LongerBursts],
            Cause::TauTooLong { .. } | Cause::TauTooCoarse | Cause::TauOvershoots => &[Tau],
            Cause::JumpsTooLong | Cause::FastPartAltered => &[MoreMacroSteps, Spread, HigherOuter],
            Cause::JumpOverEvent { .. } => &[Spread, MoreMacroSteps],
            Cause::CouplingGrows { .. } | Cause::CoefficientChanges { .. } | Cause::UnfairStart => {
                &[FluxCoupling, FinerGrid]
            }
            Cause::FineMedium => &[Buffers, FluxCoupling],
            Cause::ThinFeature { .. } | Cause::CoarseGrid => {
                &[HigherDegree, FinerGrid, FluxCoupling]
            }
            Cause::LooseTolerance => &[Self::TighterTolerance],
            Cause::CrudeEdges => &[SecondOrderEdges],
            Cause::Singularity => &[EarlierEnd],
            // Only a change of the problem cures a front.
            Cause::UndampedFront { .. } => &[],
        }
    }

    /// The remedies that lessen some error of any run, apart from the `tried` ones.
    pub fn apart_from(tried: &[Self]) -> Vec<Self> {
        let all = [
            Self::TighterTolerance,
            Self::MoreMacroSteps,
            Self::Spread,
            Self::HigherOuter,
            Self::Tau,
            Self::SecondOrderEdges,
            Self::HigherDegree,
            Self::FluxCoupling,
            Self::FinerGrid,
        ];
        all.into_iter()
            .filter(|remedy| !tried.contains(remedy))
            .collect()
    }

    /// An adaptive run ignores the table of groups and jumps, so no change of that cures it.
    pub fn applies_to(self, experiment: &Experiment) -> bool {
        let changes_the_table = matches!(
            self,
            Self::Spread | Self::MoreMacroSteps | Self::LongerBursts | Self::HigherOuter
        );
        experiment.adapt.is_none() || !changes_the_table
    }

    /// What it has made of `own`, with any change of Nt that had to come with it.
    pub fn describe(self, own: &Experiment, cured: &Experiment) -> String {
        let main = self.main_change(cured);
        if self == Self::MoreMacroSteps || cured.nt == own.nt {
            main
        } else {
            format!("{main}, with Nt = {}", count(cured.nt))
        }
    }

    fn main_change(self, cured: &Experiment) -> String {
        let groups = describe(&cured.schedule.groups);
        let pde = cured.pde().cloned().unwrap_or_default();
        match self {
            Self::Spread => format!("Spread the {}: {groups}", cured.step_name()),
            Self::MoreMacroSteps => format!("Take Nt = {}", count(cured.nt)),
            Self::Tau => format!("Take τ = {}", significant(cured.tau, 3)),
            Self::LongerBursts => format!("Lengthen the bursts: {groups}"),
            Self::HigherOuter => format!("Jump by {}", cured.outer().label()),
            Self::FluxCoupling => "Couple by fluxes".into(),
            Self::Buffers => format!(
                "Add buffers: H = {}",
                significant(pde.buffer.unwrap_or_default(), 3)
            ),
            Self::SecondOrderEdges => "Use edge order 2".into(),
            Self::HigherDegree => format!("Couple to degree {}", pde.degree),
            Self::FinerGrid => format!("Refine to Δx = {}", significant(pde.dx, 3)),
            Self::TighterTolerance => format!(
                "Tighten the tolerance to {:e}",
                cured.adapt.unwrap_or_default()
            ),
            Self::EarlierEnd => format!("Stop at T = {}", significant(cured.t_end, 3)),
        }
    }

    /// The valid experiments that it makes of `own`, from the least changed.
    pub fn doses(
        self,
        own: &Experiment,
        prepared: &Prepared,
        trials: &mut Trials<'_>,
    ) -> Result<Vec<Experiment>, Halt> {
        let mut doses = match self {
            Self::Spread => spread(own),
            Self::TighterTolerance => TIGHTENINGS
                .map(|factor| Experiment {
                    adapt: own.adapt.map(|tolerance| round(factor * tolerance, 1)),
                    ..own.clone()
                })
                .into(),
            Self::MoreMacroSteps => more_macro_steps(own, trials)?,
            Self::Tau => taus(own, trials)?,
            Self::LongerBursts => FACTORS
                .map(|factor| {
                    changed(own, |longer| {
                        longer
                            .schedule
                            .groups
                            .iter_mut()
                            .for_each(|size| *size = (*size).max(1).saturating_mul(factor))
                    })
                })
                .into(),
            Self::HigherOuter => {
                let higher = [Outer::Rk2, Outer::Rk4]
                    .into_iter()
                    .filter(|outer| outer.order() > own.outer().order());
                higher
                    .map(|outer| changed(own, |experiment| experiment.set_outer(outer)))
                    .collect()
            }
            Self::EarlierEnd => {
                let end = prepared
                    .reference
                    .busy_times(usize::MAX)
                    .last()
                    .copied()
                    .unwrap_or(0.0);
                SHORT_OF_A_POLE
                    .map(|part| {
                        changed(own, |shorter| {
                            shorter.t_end = round_down(part * end, 2);
                            shorter.follow_where_needed(own, Kept::default());
                        })
                    })
                    .into()
            }
            _ => self
                .of_the_patches(own, prepared)
                .into_iter()
                .map(|dose| with_a_stable_nt(dose, trials))
                .collect::<Result<_, _>>()?,
        };
        doses.retain(|dose| dose != own && dose.timing().is_ok());
        doses.dedup();
        Ok(doses)
    }

    fn of_the_patches(self, own: &Experiment, prepared: &Prepared) -> Vec<Experiment> {
        let Some(spec) = own.pde() else {
            return Vec::new();
        };
        let with = |change: &dyn Fn(&mut PdeSpec)| {
            changed(own, |experiment| {
                experiment.pde_mut().into_iter().for_each(change)
            })
        };
        let period = prepared.system.model().shortest_period();
        // A micro grid that does not resolve the medium would average it rightly only by luck.
        let resolve_the_medium = |spec: &mut PdeSpec| {
            let nodes = period.map_or(0.0, |period| 2.0 * (8.0 * spec.h / period).round());
            if nodes as usize > spec.micro.intervals {
                spec.micro.intervals = nodes as usize;
                spec.micro.steps = None;
            }
        };
        let is_by_slopes = spec.coupling() == CouplingKind::Slopes;
        match self {
            Self::FluxCoupling if is_by_slopes && !spec.is_plane() => vec![with(&|spec| {
                spec.leave_paper_micro_solver();
                spec.set_coupling(CouplingKind::Flux);
                resolve_the_medium(spec);
            })],
            Self::SecondOrderEdges if is_by_slopes && spec.micro.edge_order == 1 => {
                vec![with(&|spec| spec.micro.edge_order = 2)]
            }
            Self::HigherDegree => [4, 6]
                .into_iter()
                .filter(|&degree| degree > spec.degree)
                .map(|degree| with(&|spec| spec.degree = degree))
                .collect(),
            Self::Buffers => vec![with(&|spec| {
                spec.buffer = Some(round(2.0 * spec.h, 6));
                spec.micro.steps = None;
                resolve_the_medium(spec);
            })],
            Self::FinerGrid => REFINEMENTS
                .map(|factor| with_spacing(own, prepared, spec.dx / factor))
                .into(),
            _ => Vec::new(),
        }
    }
}

fn changed(own: &Experiment, change: impl FnOnce(&mut Experiment)) -> Experiment {
    let mut experiment = own.clone();
    change(&mut experiment);
    experiment
}

/// The same steps in more groups. A method with one step in each group gets more of both.
fn spread(own: &Experiment) -> Vec<Experiment> {
    let is_split = own.ode().is_some_and(|ode| ode.method.needs_split());
    let spec = &own.schedule;
    let doses = FACTORS.iter().map(|&factor| {
        let groups = (spec.groups.len() * factor as usize).min(limits::GROUPS) as u64;
        let total = if is_split { groups } else { spec.total() };
        let schedule = ScheduleSpec::uniform(spec.kind, total, groups.min(total).max(1) as usize);
        Experiment {
            schedule,
            ..own.clone()
        }
    });
    doses
        .filter(|dose| dose.schedule.groups.len() > spec.groups.len())
        .collect()
}

/// The least Nt from its own on that is stable, by the spectrum. Its own if there is none.
fn with_a_stable_nt(own: Experiment, trials: &mut Trials<'_>) -> Result<Experiment, Halt> {
    let Some(most) = own.max_nt().ok().filter(|_| own.adapt.is_none()) else {
        return Ok(own);
    };
    let Some(stability) = trials.stability(&own)? else {
        return Ok(own);
    };
    let allows =
        |nt: u64| stability.allows(&Experiment { nt, ..own.clone() }.timing()?, trials.cancel);
    if own.nt >= most || allows(own.nt)? || !allows(most)? {
        return Ok(own);
    }
    let mut bracket = Bracket {
        failing: own.nt,
        passing: most,
    };
    while let Some(nt) = bracket.middle() {
        bracket.narrow(nt, allows(nt)?);
    }
    let with_a_margin =
        round_up_count((LINEARISED_MARGIN * bracket.passing as f64) as u64).min(most);
    let nt = if stability.basis == Basis::Exact {
        bracket.passing
    } else {
        with_a_margin
    };
    Ok(Experiment { nt, ..own })
}

fn more_macro_steps(own: &Experiment, trials: &mut Trials<'_>) -> Result<Vec<Experiment>, Halt> {
    let least = with_a_stable_nt(own.clone(), trials)?.nt;
    let most = own.max_nt().unwrap_or(0);
    let more = FACTORS
        .iter()
        .chain(&[200, 1000])
        .map(|&factor| round_up_count(least.saturating_mul(factor.into())).min(most));
    Ok(std::iter::once(least)
        .chain(more)
        .map(|nt| Experiment { nt, ..own.clone() })
        .collect())
}

/// Those that suit the fastest rate, and then shorter ones than its own.
fn taus(own: &Experiment, trials: &mut Trials<'_>) -> Result<Vec<Experiment>, Halt> {
    let rate = match own.ode() {
        Some(ode) if ode.method != Method::Projective => 0.0,
        Some(_) => fastest_rate(trials, own)?,
        None => trials
            .stability(own)?
            .map_or(0.0, |stability| stability.largest_change() / own.tau),
    };
    let damping = DAMPING
        .iter()
        .filter(|_| rate > 0.0)
        .map(|product| round_down(product / rate, 1));
    let all = damping.chain(SHORTENINGS.map(|factor| round_down(factor * own.tau, 1)));
    let alone: Vec<Experiment> = all
        .map(|tau| Experiment { tau, ..own.clone() })
        .filter(|dose| dose.tau != own.tau)
        .collect();
    // The τ that damps best may still need shorter jumps.
    let with_more_steps = alone
        .iter()
        .take(2)
        .map(|dose| with_a_stable_nt(dose.clone(), trials))
        .collect::<Result<Vec<_>, _>>()?;
    Ok([alone, with_more_steps].concat())
}
