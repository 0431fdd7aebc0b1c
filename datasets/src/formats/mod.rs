//! Particle files. A format is a module with a [`Reader`], and a line in each table here.

mod arborx;
mod dense;
mod encoding;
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
use crate::{Error, Result, Snapshot};

/// A kind of particle file.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// A NumPy array with a row for each point.
    Npy,
    /// The binary input of ArborX's benchmarks.
    Arborx,
}

impl Format {
    /// Every format that can be read.
    pub const ALL: &[Self] = &[Self::Npy, Self::Arborx];

    fn by_content(source: &Source) -> Result<Option<Self>> {
        let start = source.bytes(0, source.len().min(512) as usize, "start of the file")?;
        Ok(npy::recognises(&start)
            .then_some(Self::Npy)
            .or_else(|| arborx::recognises(&start, source.len()).then_some(Self::Arborx)))
    }

    fn by_extension(path: &Path) -> Option<Self> {
        match extension(path).as_str() {
            "npy" => Some(Self::Npy),
            "arborx" => Some(Self::Arborx),
            _ => None,
        }
    }

    fn open(self, source: Source) -> Result<Box<dyn Reader>> {
        Ok(match self {
            Self::Npy => Box::new(npy::open(source)?),
            Self::Arborx => Box::new(arborx::open(source)?),
        })
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Npy => "npy",
            Self::Arborx => "arborx",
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
    let source = Source::open(path)?;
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

/// Stores a snapshot in the format that the extension names: `.npy`, `.csv`, `.arborx` or `.gad`.
///
/// Only `.gad` keeps the box, the types and the attributes.
pub fn write(path: impl AsRef<Path>, snapshot: &Snapshot) -> Result<()> {
    let (path, positions) = (path.as_ref(), &snapshot.positions);
    let array = Array::matrix("positions", positions.coordinates(), positions.dimension());
    match extension(path).as_str() {
        "npy" => output::write_npy(path, &array),
        "csv" if positions.dimension() <= 3 => {
            output::write_csv(path, &[array.with_headings(&["x", "y", "z"])])
        }
        "csv" => output::write_csv(path, &[array]),
        "arborx" => arborx::write(path, positions),
        _ => Err(Error::file(path, "the name must end in .npy, .csv, .arborx or .gad")),
    }
}
