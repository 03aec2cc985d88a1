//! Named parameters: a map on disk, and a list in memory, so that order and repeats are kept.

use serde::de::{MapAccess, Visitor};
use serde::{Deserializer, Serializer};

use crate::base::{Error, Setting, limits};
use crate::model::expr::check_name;

pub fn check(parameters: &[(String, f64)]) -> Result<(), Error> {
    check_each(parameters).map_err(|cause| Error::new(Setting::Parameters, cause))
}

pub fn check_count(count: usize) -> Result<(), String> {
    if count > limits::PARAMETERS {
        return Err(format!(
            "there are {count}, past the limit of {}",
            limits::PARAMETERS
        ));
    }
    Ok(())
}

fn check_each(parameters: &[(String, f64)]) -> Result<(), String> {
    check_count(parameters.len())?;
    for (i, (name, value)) in parameters.iter().enumerate() {
        check_name(name)?;
        if parameters[..i].iter().any(|(earlier, _)| earlier == name) {
            return Err(format!("`{name}` is defined twice"));
        }
        if !value.is_finite() {
            return Err(format!("`{name}` must be a finite number, not {value}"));
        }
    }
    Ok(())
}

/// Fails if a parameter has the name of one of the `variables`.
pub fn check_apart(parameters: &[(String, f64)], variables: &[&str]) -> Result<(), Error> {
    match parameters
        .iter()
        .find(|(name, _)| variables.contains(&name.as_str()))
    {
        Some((name, _)) => Err(Error::new(
            Setting::Parameters,
            format!("`{name}` is a variable; choose another name"),
        )),
        None => Ok(()),
    }
}

pub fn serialize<S: Serializer>(
    parameters: &[(String, f64)],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(parameters.iter().map(|(name, value)| (name, value)))
}

pub fn deserialize<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Vec<(String, f64)>, D::Error> {
    struct Entries;
    impl<'de> Visitor<'de> for Entries {
        type Value = Vec<(String, f64)>;

        fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            f.write_str("a map such as {\"r\": 6}")
        }

        fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
            std::iter::from_fn(|| map.next_entry().transpose()).collect()
        }
    }
    deserializer.deserialize_map(Entries)
}
