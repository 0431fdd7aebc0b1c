//! The kinds of value in an experiment file. Each is checked as it is read, so that the error
//! has a line number.

use std::path::PathBuf;

use bosky_core::MAX_POINTS;
use bosky_datasets::{Kind, Types};
use bosky_record::Scale;
use serde::Deserialize;
use serde::de::DeserializeOwned;

/// A whole number from 1 up, which may be written as `1e6`.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(try_from = "f64")]
pub(super) struct Count(pub usize);

impl TryFrom<f64> for Count {
    type Error = String;

    fn try_from(value: f64) -> Result<Self, String> {
        if value.fract() == 0.0 && (1.0..=MAX_POINTS as f64).contains(&value) {
            return Ok(Self(value as usize));
        }
        Err(format!("{value} is not a whole number from 1 to {MAX_POINTS}"))
    }
}

/// A distance or a time.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(try_from = "f64")]
pub(super) struct Amount(pub f64);

impl TryFrom<f64> for Amount {
    type Error = String;

    fn try_from(value: f64) -> Result<Self, String> {
        if value.is_finite() && value >= 0.0 {
            return Ok(Self(value));
        }
        Err(format!("{value} is not a finite number of 0 or more"))
    }
}

/// One value, or `{ smoke = .., default = .., paper = .. }`.
#[derive(Debug, Clone, Deserialize)]
#[serde(try_from = "toml::Value", bound = "T: DeserializeOwned")]
pub(super) struct Scaled<T>(PerScale<T>);

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct PerScale<T> {
    smoke: Option<T>,
    default: T,
    paper: Option<T>,
}

impl<T: DeserializeOwned> TryFrom<toml::Value> for Scaled<T> {
    type Error = String;

    fn try_from(value: toml::Value) -> Result<Self, String> {
        if value.is_table() {
            return convert(value).map(Self);
        }
        Ok(Self(PerScale { smoke: None, default: convert(value)?, paper: None }))
    }
}

impl<T> Scaled<T> {
    pub fn same(default: T) -> Self {
        Self(PerScale { smoke: None, default, paper: None })
    }

    pub fn at(&self, scale: Scale) -> &T {
        let special = match scale {
            Scale::Smoke => &self.0.smoke,
            Scale::Default => &None,
            Scale::Paper => &self.0.paper,
        };
        special.as_ref().unwrap_or(&self.0.default)
    }
}

/// The name of a generator, or `{ file = .., types = .., box = .. }`.
#[derive(Debug, Clone, Deserialize)]
#[serde(try_from = "toml::Value")]
pub(super) enum Data {
    Synthetic(Kind),
    File(DataFile),
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct DataFile {
    pub file: PathBuf,
    pub types: Option<String>,
    #[serde(rename = "box")]
    pub side: Option<Amount>,
}

impl TryFrom<toml::Value> for Data {
    type Error = String;

    fn try_from(value: toml::Value) -> Result<Self, String> {
        let hint = r#"a file is given as { file = "PATH" }"#;
        if let Some(name) = value.as_str() {
            return name.parse().map(Self::Synthetic).map_err(|cause| format!("{cause}; {hint}"));
        }
        if !value.is_table() {
            return Err(format!("data is the name of a generator, and {hint}"));
        }
        let file: DataFile = convert(value)?;
        let types = file.types.as_deref().map(str::parse::<Types>);
        types.transpose().map_err(|cause| cause.to_string())?;
        Ok(Self::File(file))
    }
}

fn convert<T: DeserializeOwned>(value: toml::Value) -> Result<T, String> {
    value.try_into().map_err(|error: toml::de::Error| error.message().to_owned())
}
