//! Every bosky engine, by name.
//!
//! Engines become trait objects here, through functions that are not generic, so a change to
//! the runner or the command line recompiles no kernel. To add an engine, write a module with
//! an [`Entry`] and put it in `ENGINES`.

mod brute;
mod cpu;
mod entry;
mod grid;
mod lbvh;
mod options;
mod peers;
mod subject;

use std::any::Any;

use bosky_core::{Engine, Error, Real, Result};

use entry::Precisions;
pub use entry::{Claims, Entry, Job};
use options::Options;
pub use options::Setting;

static ENGINES: &[&Entry] = &[
    // One line an engine, in the order that `bosky engines` shows them.
    &cpu::ENTRY,
    &lbvh::ENTRY,
    &grid::ENTRY,
    &peers::KIDDO,
    &peers::RSTAR,
    &brute::ENTRY,
];

/// Every engine, available or not.
pub fn list() -> &'static [&'static Entry] {
    ENGINES
}

/// The engine that `spec` names, whether or not it can run here. Checks the options too.
pub fn find(spec: &str) -> Result<&'static Entry> {
    Ok(parse(spec)?.0)
}

/// Opens `name[:key=value,...]`.
///
/// An unknown name or option is [`Error::InvalidArgument`]. An engine that cannot run here is
/// [`Error::Unsupported`].
pub fn open(spec: &str) -> Result<Opened> {
    let (entry, options) = parse(spec)?;
    let engines = (entry.open)(&options)
        .map_err(|why| Error::Unsupported(format!("the engine {spec} is unavailable: {why}")))?;
    Ok(Opened { spec: spec.to_owned(), entry, engines })
}

fn parse(spec: &str) -> Result<(&'static Entry, Options)> {
    let (name, options) = spec.split_once(':').unwrap_or((spec, ""));
    let Some(entry) = ENGINES.iter().find(|entry| entry.name == name) else {
        let names = ENGINES.iter().map(|entry| entry.name).collect::<Vec<_>>().join(", ");
        return Err(Error::InvalidArgument(format!(
            "there is no engine {name:?}; the engines are {names}"
        )));
    };
    Ok((entry, Options::parse(name, entry.settings, options)?))
}

/// An engine that is ready to run.
pub struct Opened {
    spec: String,
    entry: &'static Entry,
    engines: Precisions,
}

impl Opened {
    /// The engine for one working precision.
    pub fn engine<T: Real>(&self) -> &dyn Engine<T> {
        let both: [&dyn Any; 2] = [&self.engines.single, &self.engines.double];
        let engine = both.into_iter().find_map(|any| any.downcast_ref::<Box<dyn Engine<T>>>());
        engine.expect("a Real is f32 or f64").as_ref()
    }

    /// The name and options that it was opened with.
    pub fn spec(&self) -> &str {
        &self.spec
    }

    /// What it can do.
    pub fn claims(&self) -> &'static Claims {
        &self.entry.claims
    }
}
