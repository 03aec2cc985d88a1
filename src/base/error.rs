//! Errors that name the setting at fault.

use std::fmt;

/// Something that a user sets. The window shows an error beside the setting that it names.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Setting {
    Dx,
    H,
    Tau,
    Nt,
    TEnd,
    Groups,
    Shares,
    Degree,
    Buffer,
    MicroIntervals,
    MicroSteps,
    EdgeOrder,
    Rhs,
    Diffusivity,
    Flux,
    Coupling,
    Initial,
    Exact,
    Domain,
    DomainY,
    Dy,
    Left,
    Right,
    Bottom,
    Top,
    Cut,
    Perturbation,
    Parameters,
    Variables,
    Rate(String),
    Fast(String),
    Start(String),
    VariableExact(String),
    Observable,
    ObservableExact,
    Method,
    Boost,
    Times,
    Probes,
    TimeRange,
    Portrait,
    Size,
    Target,
    MinGroup,
    Fit,
    FitBudget,
    Adapt,
    Free,
    Point,
    Refined,
    Fields,
    /// What belongs to one of several fields.
    OfField(Box<Setting>, String),
    ShownField,
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Dx => "coarse spacing Δx (--dx)",
            Self::H => "patch width h (--h)",
            Self::Tau => "step τ (--tau)",
            Self::Nt => "macro steps Nt (--nt)",
            Self::TEnd => "final time (--t-end)",
            Self::Groups => "groups (--groups)",
            Self::Shares => "shares (--shares)",
            Self::Degree => "coupling degree (--degree)",
            Self::Buffer => "buffer width H (--buffer)",
            Self::MicroIntervals => "micro intervals (--micro-intervals)",
            Self::MicroSteps => "micro steps (--micro-steps)",
            Self::EdgeOrder => "edge order (--edge-order)",
            Self::Rhs => "equation (--rhs)",
            Self::Diffusivity => "diffusivity (--diffusivity)",
            Self::Flux => "flux (--flux)",
            Self::Coupling => "coupling (--coupling)",
            Self::Fit => "accuracy to fit (--fit)",
            Self::FitBudget => "budget of the fit (--fit-budget)",
            Self::Adapt => "tolerance (--adapt)",
            Self::Free => "settings to search (--free)",
            Self::Point => "point of the budget (--at)",
            Self::Refined => "setting to refine (--refine)",
            Self::Initial => "initial condition (--initial)",
            Self::Exact => "exact solution (--exact)",
            Self::Domain => "domain (--domain)",
            Self::DomainY => "domain in y (--domain-y)",
            Self::Dy => "coarse spacing Δy (--dy)",
            Self::Bottom => "bottom side (--bottom)",
            Self::Top => "top side (--top)",
            Self::Cut => "line of the cut (--cut)",
            Self::Fields => "fields (--pde)",
            Self::ShownField => "field to show (--field)",
            Self::OfField(setting, name) => {
                let plain = setting.to_string().replace("--rhs", "--pde");
                return f.write_str(&plain.replacen(" (--", &format!(" of {name} (--"), 1));
            }
            Self::Left => "left end (--left)",
            Self::Right => "right end (--right)",
            Self::Perturbation => "perturbation (--perturb)",
            Self::Parameters => "parameters (--param)",
            Self::Variables => "variables (--ode)",
            Self::Rate(name) => return write!(f, "equation of {name} (--ode)"),
            Self::Fast(name) => return write!(f, "fast part of {name} (--fast)"),
            Self::Start(name) => return write!(f, "starting value of {name} (--start)"),
            Self::VariableExact(name) => return write!(f, "exact solution of {name} (--exact)"),
            Self::Observable => "observable (--observable)",
            Self::ObservableExact => "exact observable (--observable-exact)",
            Self::Method => "method (--method)",
            Self::Boost => "boost factor (--boost)",
            Self::Times => "chosen times (--times)",
            Self::Probes => "probes (--probes)",
            Self::TimeRange => "time range (--time-range)",
            Self::Portrait => "phase portrait (--portrait)",
            Self::Size => "figure size (--size)",
            Self::Target => "error target (--max-percent-error)",
            Self::MinGroup => "least group size (--min-group)",
        })
    }
}

/// Bad input, with its cause in words that can be shown to a user.
#[derive(Clone, Debug, PartialEq)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, PartialEq)]
struct Details {
    setting: Option<Setting>,
    message: String,
    /// The expression at fault, and the column in it, counted in characters from 1.
    place: Option<(String, usize)>,
    /// The nearest valid value of the setting.
    fix: Option<f64>,
    /// Whether the model lacks a value only for the state that it was given.
    is_of_the_state: bool,
}

impl Error {
    pub(crate) fn new(setting: Setting, message: impl Into<String>) -> Self {
        Self::other(message).about(setting)
    }

    /// An error that belongs to no one setting.
    pub(crate) fn other(message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            setting: None,
            message: message.into(),
            place: None,
            fix: None,
            is_of_the_state: false,
        }))
    }

    pub(crate) fn about(mut self, setting: Setting) -> Self {
        self.0.setting = Some(setting);
        self
    }

    pub(crate) fn at(mut self, text: &str, column: usize) -> Self {
        self.0.place = Some((text.to_owned(), column));
        self
    }

    pub(crate) fn of_the_state(mut self, is_of_the_state: bool) -> Self {
        self.0.is_of_the_state = is_of_the_state;
        self
    }

    pub(crate) fn is_of_the_state(&self) -> bool {
        self.0.is_of_the_state
    }

    pub(crate) fn with_fix(mut self, value: f64) -> Self {
        self.0.fix = Some(value);
        self
    }

    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    pub(crate) fn setting(&self) -> Option<&Setting> {
        self.0.setting.as_ref()
    }

    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    pub(crate) fn fix(&self) -> Option<f64> {
        self.0.fix
    }

    /// The message without the setting's name.
    pub(crate) fn cause(&self) -> String {
        match &self.0.place {
            Some((_, column)) => format!("column {column}: {}", self.0.message),
            None => self.0.message.clone(),
        }
    }

    /// The message with the setting's name but not its flag, for the window.
    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    pub(crate) fn without_flag(&self) -> String {
        let name = self.setting().map(|setting| {
            setting
                .to_string()
                .split(" (--")
                .take(1)
                .collect::<String>()
                + ": "
        });
        name.unwrap_or_default() + &self.cause()
    }

    /// Two lines for a fixed-width font: the expression near the fault, and a caret under it.
    pub(crate) fn pointer(&self, reach: usize) -> Option<String> {
        let (text, column) = self.0.place.as_ref()?;
        let skipped = column.saturating_sub(reach + 1);
        let plain = |c: char| if c.is_control() { ' ' } else { c };
        let line: String = text
            .chars()
            .skip(skipped)
            .take(2 * reach)
            .map(plain)
            .collect();
        Some(format!(
            "{line}\n{}^",
            " ".repeat(column.saturating_sub(skipped + 1))
        ))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0.setting {
            Some(setting) => write!(f, "{setting}: {}", self.cause()),
            None => f.write_str(&self.cause()),
        }
    }
}

impl std::error::Error for Error {}

/// The known name that is closest in spelling to `typed`, with its edit distance.
pub fn nearest_name<'a>(
    typed: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Option<(&'a str, usize)> {
    let typed: String = typed.chars().take(64).collect::<String>().to_lowercase();
    known
        .into_iter()
        .map(|name| {
            (
                name,
                strsim::damerau_levenshtein(&typed, &name.to_lowercase()),
            )
        })
        .min_by_key(|&(name, distance)| (distance, usize::MAX - name.len()))
}
