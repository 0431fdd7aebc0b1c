//! Particle files. A format is a module with a [`Reader`], and a line in each table here.

mod arborx;
mod dense;
mod encoding;
mod gadget;
mod npy;
mod options;
mod reader;
mod source;

use std::fmt;
use std::path::Path;
use std::str::FromStr;

pub use options::{ReadOptions, Types};
pub use reader::Info;
use reader::Reader;
use source::Source;

use crate::error::{by_name, listed};
use crate::output::{self, Array, extension};
use crate::{Error, Positions, Result, Snapshot};

/// A kind of particle file.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// A NumPy array with a row for each point.
    Npy,
    /// The binary input of ArborX's benchmarks.
    Arborx,
    /// A Gadget snapshot whose blocks come in a fixed order.
    Gadget1,
    /// A Gadget snapshot whose blocks have labels.
    Gadget2,
}

impl Format {
    /// Every format that can be read.
    pub const ALL: &[Self] = &[Self::Npy, Self::Arborx, Self::Gadget1, Self::Gadget2];

    fn by_content(source: &Source) -> Result<Option<Self>> {
        let start = source.bytes(0, source.len().min(512) as usize, "start of the file")?;
        Ok(npy::recognises(&start)
            .then_some(Self::Npy)
            .or_else(|| gadget::recognise(&start))
            .or_else(|| arborx::recognises(&start, source.len()).then_some(Self::Arborx)))
    }

    fn by_extension(path: &Path) -> Option<Self> {
        match extension(path).as_str() {
            "npy" => Some(Self::Npy),
            "arborx" => Some(Self::Arborx),
            "gad" => Some(Self::Gadget1),
            _ => None,
        }
    }

    fn open(self, source: Source) -> Result<Box<dyn Reader>> {
        Ok(match self {
            Self::Npy => Box::new(npy::open(source)?),
            Self::Arborx => Box::new(arborx::open(source)?),
            Self::Gadget1 | Self::Gadget2 => Box::new(gadget::open(source)?),
        })
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Npy => "npy",
            Self::Arborx => "arborx",
            Self::Gadget1 => "gadget1",
            Self::Gadget2 => "gadget2",
        })
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        by_name("format", Self::ALL, name)
    }
}

fn open(path: &Path, options: &ReadOptions) -> Result<Box<dyn Reader>> {
    // Simulation codes name a split snapshot by what its parts have in common.
    let first_part = path.with_added_extension("0");
    let source =
        Source::open(if !path.exists() && first_part.exists() { &first_part } else { path })?;
    if source.len() == 0 {
        return Err(source.error("the file is empty"));
    }
    let format = match options.format {
        Some(format) => Some(format),
        None => Format::by_content(&source)?.or_else(|| Format::by_extension(path)),
    };
    let unknown = || source.error(format!("not in a known format ({})", listed(Format::ALL)));
    format.ok_or_else(unknown)?.open(source)
}

/// Describes a file from its headers. Of the options, only the format matters.
pub fn inspect(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Info> {
    Ok(open(path.as_ref(), options)?.info())
}

/// Loads the positions of the selected types, and those attributes asked for that the file has.
pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Snapshot> {
    let path = path.as_ref();
    reader::load(&*open(path, options)?, options).map_err(|error| match error {
        Error::Core(cause) => Error::file(path, cause),
        located => located,
    })
}

/// Checks that [`write()`] knows the extension and can create the file, ahead of the work.
pub fn check_write(path: impl AsRef<Path>) -> Result<()> {
    let path = path.as_ref();
    writer(path)?;
    output::check_writable(path)
}

/// Stores a snapshot in the format that the extension names: `.npy`, `.csv`, `.arborx` or `.gad`.
///
/// Only `.gad` keeps the box, the types and the attributes.
pub fn write(path: impl AsRef<Path>, snapshot: &Snapshot) -> Result<()> {
    writer(path.as_ref())?(path.as_ref(), snapshot)
}

fn writer(path: &Path) -> Result<fn(&Path, &Snapshot) -> Result<()>> {
    Ok(match extension(path).as_str() {
        "npy" => |path, snapshot| output::write_npy(path, &as_array(&snapshot.positions)),
        "csv" => |path, snapshot| output::write_csv(path, &[as_array(&snapshot.positions)]),
        "arborx" => |path, snapshot| arborx::write(path, &snapshot.positions),
        "gad" => gadget::write,
        _ => return Err(Error::file(path, "the name must end in .npy, .csv, .arborx or .gad")),
    })
}

fn as_array(positions: &Positions) -> Array<'_> {
    let array = Array::matrix("x", positions.coordinates(), positions.dimension());
    if positions.dimension() <= 3 { array.with_headings(&["x", "y", "z"]) } else { array }
}
