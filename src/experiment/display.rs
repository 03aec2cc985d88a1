//! How an experiment's figures are scaled and sized. None of it changes a result.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::typed;
use crate::base::format::short;
use crate::base::{Error, Setting, limits};

/// In millimetres: from the least that holds an axis with its labels, to a poster.
const LENGTHS: RangeInclusive<f64> = 40.0..=1000.0;
/// Millimetres to each unit in which a size may be typed.
const UNITS: [(&str, f64); 4] = [("mm", 1.0), ("cm", 10.0), ("in", 25.4), ("pt", 25.4 / 72.0)];

/// The (x, y) of its two ends.
pub type Cut = ((f64, f64), (f64, f64));

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Display {
    pub colors: Colors,
    pub error_axis: Spacing,
    pub time_axis: Spacing,
    /// Without one, the whole run.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_range: Option<(f64, f64)>,
    /// The names across and up a phase portrait. Without them, the first two.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub portrait: Option<(String, String)>,
    /// The one of several fields that plots show. Without one, all of them or the first.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub field: Option<String>,
    /// In the plane, the (x, y) at which U is drawn against t.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub probes: Vec<(f64, f64)>,
    /// In the plane, the ends of the line along which U is drawn.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cut: Option<Cut>,
    /// Of an exported figure. Without one, it is as large as its plots like to be.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub size: Option<Size>,
}

/// How U becomes a colour.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Colors {
    #[default]
    Auto,
    Linear,
    Log,
    /// As a fraction of the solution's size at that time.
    PerTime,
}

impl Colors {
    pub const ALL: [(&str, Self); 4] = [
        ("auto", Self::Auto),
        ("linear", Self::Linear),
        ("log", Self::Log),
        ("per-time", Self::PerTime),
    ];
}

/// How values are spaced along an axis.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Spacing {
    #[default]
    Auto,
    Linear,
    Log,
}

impl Spacing {
    pub const ALL: [(&str, Self); 3] = [
        ("auto", Self::Auto),
        ("linear", Self::Linear),
        ("log", Self::Log),
    ];

    /// `suits_the_data` is asked only if the user has not chosen.
    pub fn is_log(self, suits_the_data: impl FnOnce() -> bool) -> bool {
        self == Self::Log || (self == Self::Auto && suits_the_data())
    }
}

/// In millimetres.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Size {
    pub width: f64,
    /// Without one, whatever suits the plots.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub height: Option<f64>,
}

impl Size {
    /// The usual widths of one column of a journal, and of two.
    pub const COLUMN: Self = Self {
        width: 85.0,
        height: None,
    };
    pub const PAGE: Self = Self {
        width: 175.0,
        height: None,
    };

    /// Reads `column`, `page`, `85mm`, `8.5x6cm` or `3.4in x 2in`.
    pub fn read(text: &str) -> Result<Self, String> {
        let text = text.trim().to_lowercase();
        match text.as_str() {
            "column" => return Ok(Self::COLUMN),
            "page" => return Ok(Self::PAGE),
            _ => {}
        }
        let Some((_, last_unit)) = split_unit(&text) else {
            return Err(
                "write column, page, or a width with its unit (mm, cm, in or pt), as in \
                85mm or 8.5x6cm"
                    .into(),
            );
        };
        Ok(match text.split_once(['x', '×']) {
            None => Self {
                width: millimetres(&text, last_unit)?,
                height: None,
            },
            Some((width, height)) => Self {
                width: millimetres(width, last_unit)?,
                height: Some(millimetres(height, last_unit)?),
            },
        })
    }
}

/// What stands before the unit, and the unit in millimetres.
fn split_unit(text: &str) -> Option<(&str, f64)> {
    UNITS
        .iter()
        .find_map(|(name, unit)| Some((text.trim().strip_suffix(name)?, *unit)))
}

fn millimetres(text: &str, usual_unit: f64) -> Result<f64, String> {
    let (number, unit) = split_unit(text).unwrap_or((text, usual_unit));
    Ok(typed::number(number.trim())? * unit)
}

impl Display {
    pub fn is_default(&self) -> bool {
        *self == Self::default()
    }

    /// Reads the two ends of a range of time.
    pub fn read_time_range(text: &str) -> Result<(f64, f64), String> {
        match typed::numbers(text)?[..] {
            [from, to] => Ok((from, to)),
            _ => Err("give two times, as in 0, 0.2".into()),
        }
    }

    /// Reads points of the plane: `0.5,0.5; 0.2,0.7`, with or without brackets.
    pub fn read_points(text: &str) -> Result<Vec<(f64, f64)>, String> {
        let numbers = typed::numbers(
            &text
                .replace(['(', ')'], "")
                .trim_end_matches([';', ' '])
                .replace(';', ","),
        )?;
        match numbers.as_chunks() {
            (pairs, []) => Ok(pairs.iter().map(|&[x, y]| (x, y)).collect()),
            _ => Err("in two dimensions give x and y of each point, as in 0.5,0.5; 0.2,0.7".into()),
        }
    }

    /// Reads the two ends of a cut.
    pub fn read_cut(text: &str) -> Result<Cut, String> {
        match Self::read_points(text).as_deref() {
            Ok(&[from, to]) if from != to => Ok((from, to)),
            _ => Err("give its two ends, as in 0,0.5; 1,0.5".into()),
        }
    }

    /// Without what only chooses where a picture is read.
    #[cfg(feature = "gui")]
    pub fn scales_alone(&self) -> Self {
        Self {
            field: None,
            probes: Vec::new(),
            cut: None,
            ..self.clone()
        }
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        let is_finite = |(x, y): &(f64, f64)| x.is_finite() && y.is_finite();
        if self.probes.len() > limits::MARKS || !self.probes.iter().all(is_finite) {
            return Err(Error::new(
                Setting::Probes,
                format!("give at most {} finite points", limits::MARKS),
            ));
        }
        if self
            .cut
            .is_some_and(|(from, to)| !(is_finite(&from) && is_finite(&to)))
        {
            return Err(Error::new(Setting::Cut, "its ends must be finite"));
        }
        if let Some((from, to)) = self.time_range
            && !(0.0 <= from && from < to && to.is_finite())
        {
            let message = format!(
                "it must run from 0 or later to a later time, not {} to {}",
                short(from),
                short(to)
            );
            return Err(Error::new(Setting::TimeRange, message));
        }
        let mut lengths = self
            .size
            .iter()
            .flat_map(|size| [size.width].into_iter().chain(size.height));
        match lengths.find(|length| !LENGTHS.contains(length)) {
            None => Ok(()),
            Some(length) => {
                let message = format!(
                    "each side must be {} to {} mm, not {}",
                    LENGTHS.start(),
                    LENGTHS.end(),
                    short(length)
                );
                Err(Error::new(Setting::Size, message))
            }
        }
    }
}
