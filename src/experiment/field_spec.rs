//! The fields of a PDE as the user gave them, each with its equation, start and conditions.

use serde::{Deserialize, Serialize};

use super::{EndsSpec, PdeSpec};
use crate::base::Setting;
use crate::base::format::join;
use crate::model::expr::{Derivative, check_name};
use crate::model::{Axis, Pde, Side};

/// What is prescribed at one end.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum EndSpec {
    Value(String),
    Slope(String),
    Curvature(String),
    Third(String),
    /// Two conditions, or none.
    All(Vec<EndSpec>),
    /// A value of zero if the field needs one condition here, and nothing if it needs none.
    #[default]
    Auto,
}

/// One derivative that is prescribed.
#[derive(Clone, Debug, PartialEq)]
pub struct ConditionSpec {
    pub order: usize,
    pub text: String,
}

impl EndSpec {
    /// The names of the conditions, by order.
    pub const KINDS: [&str; 4] = ["value", "slope", "curvature", "third"];

    pub fn zero() -> Self {
        Self::Value("0".into())
    }

    pub fn conditions(&self) -> Vec<ConditionSpec> {
        let one = |order: usize, text: &String| {
            vec![ConditionSpec {
                order,
                text: text.clone(),
            }]
        };
        match self {
            Self::Value(text) => one(0, text),
            Self::Slope(text) => one(1, text),
            Self::Curvature(text) => one(2, text),
            Self::Third(text) => one(3, text),
            Self::All(all) => all.iter().flat_map(Self::conditions).collect(),
            Self::Auto => Vec::new(),
        }
    }

    pub fn of(conditions: Vec<ConditionSpec>) -> Self {
        let kinds = [Self::Value, Self::Slope, Self::Curvature, Self::Third];
        let mut all: Vec<Self> = conditions
            .into_iter()
            .map(|condition| kinds[condition.order](condition.text))
            .collect();
        if all.len() == 1 {
            all.remove(0)
        } else {
            Self::All(all)
        }
    }

    /// From `value:0`, `value:0; curvature:0`, `none` or `auto`.
    pub fn read(text: &str) -> Result<Self, String> {
        match text.trim() {
            "none" => return Ok(Self::All(Vec::new())),
            "auto" => return Ok(Self::Auto),
            _ => {}
        }
        let parts = text.trim_end_matches([';', ' ']).split(';').map(|part| {
            let (kind, datum) = part.split_once(':')?;
            let order = Self::KINDS
                .iter()
                .position(|known| known.eq_ignore_ascii_case(kind.trim()))?;
            Some(ConditionSpec {
                order,
                text: datum.to_owned(),
            })
        });
        let hint = || {
            format!(
                "write value:EXPR or slope:EXPR, not `{text}`; a higher order also takes \
                 curvature: and third:, with `;` between two"
            )
        };
        parts.collect::<Option<_>>().map(Self::of).ok_or_else(hint)
    }

    /// As [`Self::read`] takes it.
    pub fn text(&self) -> String {
        match self.conditions() {
            _ if *self == Self::Auto => "auto".into(),
            none if none.is_empty() => "none".into(),
            all => join(
                all.iter().map(|condition| {
                    format!("{}:{}", Self::KINDS[condition.order], condition.text)
                }),
                "; ",
            ),
        }
    }

    pub(super) fn is_auto(&self) -> bool {
        *self == Self::Auto
    }
}

/// `name_t = rhs + (diffusivity·name_x)_x − flux_x`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FieldSpec {
    pub name: String,
    pub rhs: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub diffusivity: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub flux: Option<String>,
    #[serde(default = "zero")]
    pub initial: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub exact: Option<String>,
    #[serde(default, skip_serializing_if = "EndSpec::is_auto")]
    pub left: EndSpec,
    #[serde(default, skip_serializing_if = "EndSpec::is_auto")]
    pub right: EndSpec,
    #[serde(default, skip_serializing_if = "EndSpec::is_auto")]
    pub bottom: EndSpec,
    #[serde(default, skip_serializing_if = "EndSpec::is_auto")]
    pub top: EndSpec,
}

fn zero() -> String {
    "0".into()
}

impl FieldSpec {
    /// It starts from zero.
    pub fn new(name: &str, rhs: &str) -> Self {
        Self {
            name: name.into(),
            rhs: rhs.into(),
            diffusivity: None,
            flux: None,
            initial: zero(),
            exact: None,
            left: EndSpec::Auto,
            right: EndSpec::Auto,
            bottom: EndSpec::Auto,
            top: EndSpec::Auto,
        }
    }

    pub fn end(&self, axis: Axis, side: Side) -> &EndSpec {
        match (axis, side) {
            (Axis::X, Side::Left) => &self.left,
            (Axis::X, Side::Right) => &self.right,
            (Axis::Y, Side::Left) => &self.bottom,
            (Axis::Y, Side::Right) => &self.top,
        }
    }

    pub fn end_mut(&mut self, axis: Axis, side: Side) -> &mut EndSpec {
        match (axis, side) {
            (Axis::X, Side::Left) => &mut self.left,
            (Axis::X, Side::Right) => &mut self.right,
            (Axis::Y, Side::Left) => &mut self.bottom,
            (Axis::Y, Side::Right) => &mut self.top,
        }
    }

    /// Whether `next` is its rate of change, so that the two are one equation of second order in
    /// time.
    pub fn moves_by(&self, next: &Self) -> bool {
        next.name.strip_suffix("_t") == Some(&self.name)
            && self.rhs == next.name
            && self.diffusivity.is_none()
            && self.flux.is_none()
    }
}

/// What stands left of an equation: `u`, `u_t` or `u_tt`.
#[derive(Clone, Debug, PartialEq)]
pub struct LeftSide {
    pub name: String,
    pub is_of_second_order: bool,
}

impl LeftSide {
    pub fn read(text: &str) -> Result<Self, String> {
        let text = text.trim();
        let Derivative { name, order } = match text.rsplit_once('_') {
            Some((name, letters))
                if !letters.is_empty() && letters.chars().all(|letter| letter == 't') =>
            {
                Derivative {
                    name: name.into(),
                    order: letters.len(),
                }
            }
            _ => Derivative::read(text, "x,t")?,
        };
        check_name(&name)?;
        if order > 2 {
            return Err(format!(
                "`{text}` is past the second derivative in time; make {name}_t a field of its own"
            ));
        }
        Ok(Self {
            name,
            is_of_second_order: order == 2,
        })
    }

    pub fn text(&self) -> String {
        format!(
            "{}_{}",
            self.name,
            if self.is_of_second_order { "tt" } else { "t" }
        )
    }
}

/// One equation as it is typed: a field and, under `u_tt`, its rate of change after it.
#[derive(Clone, Debug, PartialEq)]
pub struct FieldEquation {
    pub field: FieldSpec,
    pub velocity: Option<FieldSpec>,
}

impl FieldEquation {
    pub fn left_side(&self) -> LeftSide {
        LeftSide {
            name: self.field.name.clone(),
            is_of_second_order: self.velocity.is_some(),
        }
    }

    /// The field that has the right-hand side and the flux.
    pub fn highest(&self) -> &FieldSpec {
        self.velocity.as_ref().unwrap_or(&self.field)
    }

    pub fn highest_mut(&mut self) -> &mut FieldSpec {
        self.velocity.as_mut().unwrap_or(&mut self.field)
    }

    /// The right side stays. A rate of change that joins the state starts from zero.
    pub fn set_left_side(&mut self, left: LeftSide) {
        let highest = self.highest_mut();
        let rhs = std::mem::take(&mut highest.rhs);
        let diffusivity = highest.diffusivity.take();
        let flux = highest.flux.take();
        let name = format!("{}_t", left.name);
        self.field.name = left.name;
        self.field.rhs.clone_from(&name);
        let velocity = self
            .velocity
            .take()
            .unwrap_or_else(|| FieldSpec::new("", ""));
        self.velocity = left
            .is_of_second_order
            .then_some(FieldSpec { name, ..velocity });
        let highest = self.highest_mut();
        *highest = FieldSpec {
            rhs,
            diffusivity,
            flux,
            ..highest.clone()
        };
    }
}

impl PdeSpec {
    /// The first field, and the others.
    pub fn fields(&self) -> Vec<FieldSpec> {
        let (left, right) = match self.ends.clone() {
            EndsSpec::Bounded { left, right } => (left, right),
            EndsSpec::Periodic => Default::default(),
        };
        let Self {
            field: name,
            rhs,
            diffusivity,
            flux,
            initial,
            exact,
            bottom,
            top,
            others,
            ..
        } = self.clone();
        [FieldSpec {
            name,
            rhs,
            diffusivity,
            flux,
            initial,
            exact,
            left,
            right,
            bottom,
            top,
        }]
        .into_iter()
        .chain(others)
        .collect()
    }

    /// There must be at least one. A periodic domain stays so.
    pub fn set_fields(&mut self, mut fields: Vec<FieldSpec>) {
        let FieldSpec {
            name,
            rhs,
            diffusivity,
            flux,
            initial,
            exact,
            left,
            right,
            bottom,
            top,
        } = fields.remove(0);
        *self = Self {
            field: name,
            rhs,
            diffusivity,
            flux,
            initial,
            exact,
            bottom,
            top,
            others: fields,
            ..self.clone()
        };
        if self.ends != EndsSpec::Periodic {
            self.ends = EndsSpec::Bounded { left, right };
        }
    }

    pub fn has_one_field(&self) -> bool {
        self.others.is_empty()
    }

    /// Whether the settings can be written without a field's name. No result depends on this.
    pub fn has_only_u(&self) -> bool {
        self.has_one_field() && self.field == Pde::FIELD
    }

    pub fn equations(&self) -> Vec<FieldEquation> {
        let mut fields = self.fields().into_iter().peekable();
        let equations = std::iter::from_fn(|| {
            let field = fields.next()?;
            Some(FieldEquation {
                velocity: fields.next_if(|next| field.moves_by(next)),
                field,
            })
        });
        equations.collect()
    }

    pub fn set_equations(&mut self, equations: Vec<FieldEquation>) {
        self.set_fields(
            equations
                .into_iter()
                .flat_map(|equation| [equation.field].into_iter().chain(equation.velocity))
                .collect(),
        );
    }

    /// `setting`, as it belongs to the field `name`.
    pub fn setting_of(&self, setting: Setting, name: &str) -> Setting {
        if self.has_only_u() {
            setting
        } else {
            Setting::OfField(Box::new(setting), name.into())
        }
    }
}
