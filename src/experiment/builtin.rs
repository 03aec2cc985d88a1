//! The presets that are built into the binary.

use super::Experiment;
use crate::base::{Error, nearest_name};

/// A name that is more edits than this from every preset's is no slip of the hand.
const MOST_TYPOS: usize = 3;

pub struct Builtin {
    /// Its file's stem, and its name on the command line.
    pub id: &'static str,

    pub text: &'static str,
}

macro_rules! builtins {
    ($($id:literal,)*) => {
        &[$(Builtin { id: $id, text: include_str!(concat!("../../presets/", $id, ".ron")) },)*]
    };
}

pub const ALL: &[Builtin] = builtins![
    "paper",
    "gpd-3x8",
    "gpd-8x3",
    "gpd-24x1",
    "upd-diverges",
    "cure-type-1",
    "cure-type-2",
    "nonuniform-1",
    "nonuniform-2",
    "paper-improved",
    "fisher",
    "burgers",
    "heterogeneous",
    "river",
    "layered-wall",
    "porous-front",
    "cooling-sphere",
    "kinetic",
    "travelling-wave",
    "brusselator",
    "nerve-pulse",
    "soliton",
    "kuramoto-sivashinsky",
    "swift-hohenberg",
    "square",
    "square-diverges",
    "square-cured",
    "plume",
    "turing",
    "michaelis-menten",
    "spiral",
    "stiff-linear",
    "robertson",
    "pi-upd-fails",
    "pi-gpd-succeeds",
    "fast-forcing",
    "adaptive-paper",
    "adaptive-kinetics",
];

pub fn find(id: &str) -> Result<Experiment, Error> {
    if let Some(builtin) = ALL.iter().find(|builtin| builtin.id == id) {
        return Experiment::from_ron(builtin.text);
    }
    let nearest = nearest_name(id, ALL.iter().map(|builtin| builtin.id))
        .filter(|(_, distance)| *distance <= MOST_TYPOS);
    let hint = nearest
        .map(|(name, _)| format!("did you mean `{name}`? "))
        .unwrap_or_default();
    Err(Error::other(format!(
        "there is no file or built-in preset named `{id}`; {hint}`patchscope presets` lists them"
    )))
}
