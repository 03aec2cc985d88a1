//! The methods for ODEs by their usual names, each a slope together with a schedule.

use super::{Experiment, ScheduleSpec};
use crate::base::limits;
use crate::integrate::Method;
use crate::schedule::Kind;

/// A method that is picked covers this many τ for each micro step that it takes.
const SAVING: f64 = 20.0;
/// The burst where the user has chosen none: the paper's k.
const USUAL_BURST: u64 = 24;
/// HMM's burst grows with Δt up to this many steps, which cover several periods of a resolved
/// oscillation.
const LONGEST_AVERAGE: u64 = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NamedMethod {
    PiGpd(Kind),
    Pi,
    PiUpd,
    Hmm,
    Flavors,
    Vshmm,
    Boosting,
    Adaptive,
}

struct Facts {
    label: &'static str,
    /// Its name on the command line.
    flag: &'static str,
    slope: Method,
    /// How it differs from the others.
    about: &'static str,
}

impl NamedMethod {
    pub const ALL: [Self; 9] = [
        Self::PiGpd(Kind::I),
        Self::PiGpd(Kind::II),
        Self::Pi,
        Self::PiUpd,
        Self::Hmm,
        Self::Flavors,
        Self::Vshmm,
        Self::Boosting,
        Self::Adaptive,
    ];

    /// The name of what `experiment` runs, unless it is a PDE.
    pub fn of(experiment: &Experiment) -> Option<Self> {
        Some(
            match (experiment.ode()?.method, &experiment.schedule.groups[..]) {
                (Method::Projective, _) if experiment.adapt.is_some() => Self::Adaptive,
                (Method::Projective, [0]) => Self::PiUpd,
                (Method::Projective, [_]) => Self::Pi,
                (Method::Projective, _) => Self::PiGpd(experiment.schedule.kind),
                (Method::Hmm, _) => Self::Hmm,
                (Method::Flavors, _) => Self::Flavors,
                (Method::Vshmm, _) => Self::Vshmm,
                (Method::Boosting, _) => Self::Boosting,
            },
        )
    }

    fn facts(self) -> Facts {
        match self {
            Self::PiGpd(Kind::I) => Facts {
                label: "PI-GPD-I",
                flag: "pi-gpd",
                slope: Method::Projective,
                about: "Several bursts in each Δt, \
                    each followed by a jump along one extra micro step.",
            },
            Self::PiGpd(Kind::II) => Facts {
                label: "PI-GPD-II",
                flag: "pi-gpd",
                slope: Method::Projective,
                about: "As PI-GPD-I, but Δt ends on a burst, so the state there has relaxed.",
            },
            Self::Pi => Facts {
                label: "PI",
                flag: "pi",
                slope: Method::Projective,
                about: "One burst damps the fast modes, then one jump follows an extra micro step.",
            },
            Self::PiUpd => Facts {
                label: "PI-UPD",
                flag: "pi-upd",
                slope: Method::Projective,
                about: "No burst: every jump follows a single micro step, \
                    so nothing damps the fast modes.",
            },
            Self::Hmm => Facts {
                label: "HMM",
                flag: "hmm",
                slope: Method::Hmm,
                about: "The slow variables jump with their force \
                    averaged over the burst by a kernel.",
            },
            Self::Flavors => Facts {
                label: "FLAVORS",
                flag: "flavors",
                slope: Method::Flavors,
                about: "One micro step, then a jump with the fast part switched off, \
                    over and over.",
            },
            Self::Vshmm => Facts {
                label: "VSHMM",
                flag: "vshmm",
                slope: Method::Vshmm,
                about: "As FLAVORS, but the jumps shrink at both ends of Δt, \
                    where it is then more accurate.",
            },
            Self::Adaptive => Facts {
                label: "Adaptive PI",
                flag: "adaptive",
                slope: Method::Projective,
                about: "For fast modes that decay. It needs no split and no schedule.",
            },
            Self::Boosting => Facts {
                label: "Boosting",
                flag: "boosting",
                slope: Method::Boosting,
                about: "One micro step, then a jump of the same system with a larger ε, \
                    over and over.",
            },
        }
    }

    pub fn label(self) -> &'static str {
        self.facts().label
    }

    pub fn flag(self) -> &'static str {
        self.facts().flag
    }

    pub fn slope(self) -> Method {
        self.facts().slope
    }

    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    pub fn about(self) -> &'static str {
        self.facts().about
    }

    /// Switches an ODE experiment to this method, and fills in its schedule for the present Δt and
    /// τ.
    pub fn apply(self, experiment: &mut Experiment) {
        let tolerance = experiment
            .adapt
            .take()
            .unwrap_or(Experiment::USUAL_TOLERANCE);
        let Some(current) = Self::of(experiment) else {
            return;
        };
        let room = experiment.t_end / experiment.nt as f64 / experiment.tau;
        let sparse = (room / SAVING).round() as u64;
        let spec = &experiment.schedule;
        // A burst that the user chose for relaxation is kept among the methods that have one.
        let has_burst = !current.slope().needs_split() && spec.total() > 0;
        let burst = if has_burst {
            spec.total()
        } else {
            USUAL_BURST.min(room as u64 / 2).max(1)
        };
        experiment.adapt = (self == Self::Adaptive).then_some(tolerance);
        experiment.schedule = match self {
            Self::Adaptive => spec.clone(),
            Self::PiGpd(kind) if matches!(current, Self::PiGpd(_)) => ScheduleSpec {
                kind,
                shares: spec.shares.clone().filter(|_| kind == spec.kind),
                ..spec.clone()
            },
            Self::PiGpd(kind) => ScheduleSpec::uniform(kind, burst.max(2), 2),
            _ if self == current => return,
            Self::Pi => ScheduleSpec::uniform(Kind::I, burst, 1),
            Self::PiUpd => ScheduleSpec::uniform(Kind::I, 0, 1),
            Self::Hmm => ScheduleSpec::uniform(Kind::I, sparse.min(LONGEST_AVERAGE).max(burst), 1),
            Self::Flavors | Self::Vshmm | Self::Boosting => {
                let groups = if current.slope().needs_split() {
                    spec.groups.len()
                } else {
                    sparse as usize
                };
                let groups = groups.clamp(1, limits::GROUPS);
                ScheduleSpec::uniform(Kind::I, groups as u64, groups)
            }
        };
        if let Some(ode) = experiment.ode_mut() {
            ode.method = self.slope();
        }
    }
}
