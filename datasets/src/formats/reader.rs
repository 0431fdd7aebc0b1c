//! What every format shares: selecting types, allocating, and putting rows in order.

use std::ops::Range;

use bosky_core::memory;

use super::{Format, ReadOptions};
use crate::{Attribute, Floats, Masses, PeriodicBox, Positions, Precision, Result, Snapshot};

/// What the headers of a file say. A split snapshot is described as a whole.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Info {
    /// The file's format.
    pub format: Format,
    /// The number of points, of all types.
    pub points: usize,
    /// The number of axes.
    pub dimension: usize,
    /// The precision that the positions load in.
    pub precision: Precision,
    /// The box, if the file has one.
    pub periodic_box: Option<PeriodicBox>,
    /// The number of points of each type. Empty if the format has no types.
    pub type_counts: Vec<usize>,
    /// The attributes that can be loaded.
    pub attributes: Vec<Attribute>,
    /// The number of files that the snapshot is split over.
    pub files: usize,
}

impl Info {
    /// One file that holds positions alone.
    pub(super) fn bare(format: Format, points: usize, axes: usize, precision: Precision) -> Self {
        Self {
            format,
            points,
            dimension: axes,
            precision,
            periodic_box: None,
            type_counts: Vec::new(),
            attributes: Vec::new(),
            files: 1,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Column {
    Positions,
    Attribute(Attribute),
}

/// Memory that a reader fills, converting from whatever the file stores.
pub(super) enum Target<'a> {
    F32(&'a mut [f32]),
    F64(&'a mut [f64]),
    U64(&'a mut [u64]),
}

impl<'a> From<&'a mut Floats> for Target<'a> {
    fn from(floats: &'a mut Floats) -> Self {
        match floats {
            Floats::F32(values) => Self::F32(values),
            Floats::F64(values) => Self::F64(values),
        }
    }
}

impl Target<'_> {
    /// Splits off the first `len` values.
    pub(super) fn take(&mut self, len: usize) -> Self {
        const SHORT: &str = "a target has room for all its rows";
        match self {
            Self::F32(values) => Self::F32(values.split_off_mut(..len).expect(SHORT)),
            Self::F64(values) => Self::F64(values.split_off_mut(..len).expect(SHORT)),
            Self::U64(values) => Self::U64(values.split_off_mut(..len).expect(SHORT)),
        }
    }

    pub(super) fn fill(self, value: f64) {
        match self {
            Self::F32(values) => values.fill(value as f32),
            Self::F64(values) => values.fill(value),
            Self::U64(values) => values.fill(value as u64),
        }
    }
}

/// An open file whose headers have been checked against its size.
///
/// A format with no types has all its points in type 0.
pub(super) trait Reader {
    fn info(&self) -> Info;

    /// Loads a column for `rows` of one type, row by row.
    fn fill(&self, column: Column, kind: usize, rows: Range<usize>, target: Target) -> Result<()>;

    /// The precision that holds the stored values of an attribute.
    fn precision(&self, _attribute: Attribute) -> Precision {
        self.info().precision
    }

    /// The mass that the header gives to all particles of a type.
    fn shared_mass(&self, _kind: usize) -> Option<f64> {
        None
    }
}

pub(super) fn load(reader: &dyn Reader, options: &ReadOptions) -> Result<Snapshot> {
    let info = reader.info();
    let type_counts = options.types.select(&info.type_counts)?;
    let counts = if type_counts.is_empty() { vec![info.points] } else { type_counts.clone() };
    let selection = Selection { reader, counts };
    let wanted =
        |attribute| options.attributes.contains(&attribute) && info.attributes.contains(&attribute);
    let precision = options.precision.unwrap_or(info.precision);
    let coordinates = selection.floats(Column::Positions, info.dimension, precision)?;
    let velocities = wanted(Attribute::Velocities).then(|| selection.velocities(info.dimension));
    Ok(Snapshot {
        positions: Positions::new(coordinates, info.dimension)?,
        masses: if wanted(Attribute::Masses) { selection.masses()? } else { Masses::Unknown },
        velocities: velocities.transpose()?,
        ids: wanted(Attribute::Ids).then(|| selection.ids()).transpose()?,
        periodic_box: info.periodic_box,
        type_counts,
    })
}

/// The rows to load: a count for each type.
struct Selection<'a> {
    reader: &'a dyn Reader,
    counts: Vec<usize>,
}

impl Selection<'_> {
    fn rows(&self) -> usize {
        self.counts.iter().sum()
    }

    fn kinds(&self) -> impl Iterator<Item = usize> {
        (0..self.counts.len()).filter(|&kind| self.counts[kind] > 0)
    }

    fn fill(&self, column: Column, width: usize, mut target: Target) -> Result<()> {
        self.kinds().try_for_each(|kind| {
            let (rows, target) = (0..self.counts[kind], target.take(self.counts[kind] * width));
            match self.reader.shared_mass(kind) {
                Some(mass) if column == Column::Attribute(Attribute::Masses) => target.fill(mass),
                _ => self.reader.fill(column, kind, rows, target)?,
            }
            Ok(())
        })
    }

    fn floats(&self, column: Column, width: usize, precision: Precision) -> Result<Floats> {
        let mut values = Floats::zeroed("values", self.rows() * width, precision)?;
        self.fill(column, width, (&mut values).into())?;
        Ok(values)
    }

    fn velocities(&self, dimension: usize) -> Result<Floats> {
        let precision = self.reader.precision(Attribute::Velocities);
        self.floats(Column::Attribute(Attribute::Velocities), dimension, precision)
    }

    fn masses(&self) -> Result<Masses> {
        let mut shared = self.kinds().map(|kind| self.reader.shared_mass(kind));
        if let Some(Some(mass)) = shared.next()
            && shared.all(|other| other == Some(mass))
        {
            return Ok(Masses::All(mass));
        }
        let precision = if self.kinds().any(|kind| self.reader.shared_mass(kind).is_some()) {
            Precision::F64
        } else {
            self.reader.precision(Attribute::Masses)
        };
        self.floats(Column::Attribute(Attribute::Masses), 1, precision).map(Masses::Each)
    }

    fn ids(&self) -> Result<Vec<u64>> {
        let mut ids = memory::zeroed("ids", self.rows())?;
        self.fill(Column::Attribute(Attribute::Ids), 1, Target::U64(&mut ids))?;
        Ok(ids)
    }
}
