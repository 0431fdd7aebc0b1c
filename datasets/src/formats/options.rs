use std::ops::Range;
use std::str::FromStr;

use crate::{Attribute, Columns, Error, Format, Precision, Result};

/// What to load from a file. The default is the positions of all types, and no attributes.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct ReadOptions {
    pub(super) format: Option<Format>,
    pub(super) types: Types,
    pub(super) attributes: Vec<Attribute>,
    pub(super) precision: Option<Precision>,
    pub(super) columns: Option<Columns>,
    pub(super) frame: usize,
    pub(super) rows: Option<Range<usize>>,
}

impl ReadOptions {
    /// Reads the file as `format`, whatever it looks like.
    #[must_use]
    pub fn format(self, format: impl Into<Option<Format>>) -> Self {
        Self { format: format.into(), ..self }
    }

    /// Loads only these particle types.
    #[must_use]
    pub fn types(self, types: Types) -> Self {
        Self { types, ..self }
    }

    /// Loads these attributes too, where the file has them.
    #[must_use]
    pub fn attributes(self, attributes: &[Attribute]) -> Self {
        Self { attributes: attributes.to_vec(), ..self }
    }

    /// Converts the positions while they load, so that no second copy is needed.
    #[must_use]
    pub fn precision(self, precision: impl Into<Option<Precision>>) -> Self {
        Self { precision: precision.into(), ..self }
    }

    /// Takes the coordinates from these columns of a table, in place of `x`, `y` and `z`.
    #[must_use]
    pub fn columns(self, columns: impl Into<Option<Columns>>) -> Self {
        Self { columns: columns.into(), ..self }
    }

    /// Loads this frame of a trajectory. The first, and the default, is 0.
    #[must_use]
    pub fn frame(self, frame: usize) -> Self {
        Self { frame, ..self }
    }

    /// Loads only these rows of the selected types, of which [`Info::count`] gives the number.
    ///
    /// [`Info::count`]: crate::Info::count
    #[must_use]
    pub fn rows(self, rows: impl Into<Option<Range<usize>>>) -> Self {
        Self { rows: rows.into(), ..self }
    }
}

/// A choice of particle types, numbered as in Gadget: 0 is gas, 1 dark matter and 4 stars.
///
/// Parses from `all` or a list such as `1,4`.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum Types {
    /// Every particle.
    #[default]
    All,
    /// Type 1 where the file has any, and otherwise every particle.
    DarkMatter,
    /// These types. Their order here does not change the order of the rows.
    Listed(Vec<usize>),
}

pub(super) const DARK_MATTER: usize = 1;

impl Types {
    /// The `counts` of a file's types, with zero for each type that is left out.
    pub(super) fn select(&self, counts: &[usize]) -> Result<Vec<usize>> {
        let chosen = match self {
            Self::Listed(types) => &types[..],
            Self::DarkMatter if counts.get(DARK_MATTER).is_some_and(|&n| n > 0) => &[DARK_MATTER],
            Self::DarkMatter | Self::All => return Ok(counts.to_vec()),
        };
        let mut selected = vec![0; counts.len()];
        for &kind in chosen {
            selected[kind] = *counts.get(kind).ok_or_else(|| {
                Error::argument(match counts.len() {
                    0 => format!("type {kind} was asked for, but the file has no particle types such as gas or stars"),
                    n => format!("type {kind} was asked for, but the file has 0 to {}", n - 1),
                })
            })?;
        }
        Ok(selected)
    }
}

impl FromStr for Types {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if text.trim().eq_ignore_ascii_case("all") {
            return Ok(Self::All);
        }
        let types: Result<_, _> = text.split(',').map(|kind| kind.trim().parse()).collect();
        types.map(Self::Listed).map_err(|_| {
            Error::argument(format!("the types are {text:?}; give `all` or numbers such as 1,4"))
        })
    }
}
