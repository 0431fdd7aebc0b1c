use crate::{Error, Result};

/// Where points live: open space, or a box that repeats along some or all of its axes.
///
/// A number converts to a periodic cube of that side, and an array to a box with those sides.
/// An infinite side leaves its axis open. Points outside the box are wrapped into it.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Space {
    sides: PerAxis,
    origin: PerAxis,
}

#[derive(Debug, Clone, Default, PartialEq)]
enum PerAxis {
    #[default]
    Unset,
    All(f64),
    Each(Vec<f64>),
}

impl PerAxis {
    fn resolve(&self, what: &str, dimension: usize, unset: f64) -> Result<Vec<f64>> {
        match self {
            Self::Unset => Ok(vec![unset; dimension]),
            Self::All(value) => Ok(vec![*value; dimension]),
            Self::Each(values) if values.len() == dimension => Ok(values.clone()),
            Self::Each(values) => Err(Error::InvalidArgument(format!(
                "the box has {} {what}, but the points have {dimension} dimensions",
                values.len()
            ))),
        }
    }
}

impl Space {
    /// Space that does not repeat.
    pub fn open() -> Self {
        Self::default()
    }

    /// Moves the lowest corner of the box, which is otherwise at zero.
    #[must_use]
    pub fn with_origin(mut self, origin: &[f64]) -> Self {
        self.origin = PerAxis::Each(origin.to_vec());
        self
    }

    /// The origin and side of each axis. An open axis has an infinite side.
    #[doc(hidden)]
    pub fn axes(&self, dimension: usize) -> Result<Vec<(f64, f64)>> {
        let sides = self.sides.resolve("sides", dimension, f64::INFINITY)?;
        let origin = self.origin.resolve("origin coordinates", dimension, 0.0)?;
        if let Some(side) = sides.iter().find(|side| side.is_nan() || **side <= 0.0) {
            return Err(Error::InvalidArgument(format!(
                "a box side is {side}; it must be above 0"
            )));
        }
        if let Some(at) = origin.iter().find(|at| !at.is_finite()) {
            return Err(Error::InvalidArgument(format!(
                "the box starts at {at}, which is not finite"
            )));
        }
        Ok(origin.into_iter().zip(sides).collect())
    }

    /// Whether any axis repeats.
    #[doc(hidden)]
    pub fn is_periodic(&self) -> bool {
        match &self.sides {
            PerAxis::Unset => false,
            PerAxis::All(side) => *side != f64::INFINITY,
            PerAxis::Each(sides) => sides.iter().any(|side| *side != f64::INFINITY),
        }
    }

    /// This space of `dimension` axes, with open axes added up to `padded`.
    #[doc(hidden)]
    pub fn padded(&self, dimension: usize, padded: usize) -> Result<Self> {
        let mut axes = self.axes(dimension)?;
        axes.resize(padded, (0.0, f64::INFINITY));
        let (origin, sides) = axes.into_iter().unzip();
        Ok(Self { sides: PerAxis::Each(sides), origin: PerAxis::Each(origin) })
    }
}

impl From<f64> for Space {
    fn from(side: f64) -> Self {
        Self { sides: PerAxis::All(side), origin: PerAxis::Unset }
    }
}

impl From<&[f64]> for Space {
    fn from(sides: &[f64]) -> Self {
        Self { sides: PerAxis::Each(sides.to_vec()), origin: PerAxis::Unset }
    }
}

impl<const D: usize> From<[f64; D]> for Space {
    fn from(sides: [f64; D]) -> Self {
        Self::from(&sides[..])
    }
}
