use crate::{Error, Result};

/// A radius or a `k`: one value for all queries, or a slice with one for each.
///
/// Pass either directly; it converts.
#[derive(Debug, Clone, Copy)]
pub struct PerQuery<'a, V>(Values<'a, V>);

#[derive(Debug, Clone, Copy)]
enum Values<'a, V> {
    Shared(V),
    Each(&'a [V]),
}

impl<V: Copy> PerQuery<'_, V> {
    #[doc(hidden)]
    #[inline(always)]
    pub fn get(&self, query: usize) -> V {
        match self.0 {
            Values::Shared(value) => value,
            Values::Each(values) => values[query],
        }
    }

    /// The value, if all queries share it.
    #[doc(hidden)]
    pub fn shared(&self) -> Option<V> {
        match self.0 {
            Values::Shared(value) => Some(value),
            Values::Each(_) => None,
        }
    }

    /// Checks that every query has a value, and that `check` passes it. `what` is a plural.
    #[doc(hidden)]
    pub fn check<R>(
        &self,
        what: &str,
        queries: usize,
        check: impl Fn(V) -> Result<R>,
    ) -> Result<()> {
        match self.0 {
            Values::Shared(value) => check(value).map(drop),
            Values::Each(values) if values.len() != queries => Err(Error::InvalidArgument(
                format!("there are {} {what} for {queries} queries", values.len()),
            )),
            Values::Each(values) => values.iter().enumerate().try_for_each(|(query, &value)| {
                check(value)
                    .map(drop)
                    .map_err(|error| Error::InvalidArgument(format!("query {query}: {error}")))
            }),
        }
    }
}

impl<V> From<V> for PerQuery<'_, V> {
    fn from(value: V) -> Self {
        Self(Values::Shared(value))
    }
}

impl<'a, V> From<&'a [V]> for PerQuery<'a, V> {
    fn from(values: &'a [V]) -> Self {
        Self(Values::Each(values))
    }
}

impl<'a, V> From<&'a Vec<V>> for PerQuery<'a, V> {
    fn from(values: &'a Vec<V>) -> Self {
        Self(Values::Each(values))
    }
}

impl<'a, V, const N: usize> From<&'a [V; N]> for PerQuery<'a, V> {
    fn from(values: &'a [V; N]) -> Self {
        Self(Values::Each(values))
    }
}
