//! `.arborx`: an i32 count, an i32 dimension, then f32 coordinates, in the writer's byte order.

use std::io::Write;
use std::path::Path;

use bosky_core::MAX_DIMENSION;

use super::dense::{Dense, Layout};
use super::encoding::{ByteOrder, Encoding, Scalar};
use super::{Columns, Format, Source};
use crate::output::{atomically, write_little_endian};
use crate::{Error, Positions, Result};

const HEADER_BYTES: usize = 8;

fn layout(header: &[u8]) -> Layout {
    let dimension = |order: &ByteOrder| order.get::<u32>(header, 4);
    let order = ByteOrder::BOTH.into_iter().min_by_key(dimension).unwrap_or(ByteOrder::Little);
    Layout {
        format: Format::Arborx,
        start: HEADER_BYTES as u64,
        points: order.get::<u32>(header, 0).into(),
        dimension: dimension(&order).into(),
        encoding: Encoding { scalar: Scalar::F32, order },
        axis_by_axis: false,
    }
}

/// There is no magic number, so the evidence is a header that gives the file's exact size.
pub(super) fn recognises(start: &[u8], file_bytes: u64) -> bool {
    start.get(..HEADER_BYTES).map(layout).is_some_and(
        |Layout { start, points, dimension, .. }| {
            (1..=MAX_DIMENSION as u64).contains(&dimension)
                && start + 4 * points * dimension == file_bytes
        },
    )
}

pub(super) fn open(source: Source, columns: Option<&Columns>) -> Result<Dense> {
    let layout = layout(&source.bytes(0, HEADER_BYTES, "header")?);
    Dense::new(source, layout, columns)
}

pub(super) fn write(path: &Path, positions: &Positions) -> Result<()> {
    let Some(coordinates) = positions.coordinates().as_slice::<f32>() else {
        let cause = "this format holds only f32, and the points are f64; \
                     ask for f32 precision to round them, or write .npy";
        return Err(Error::file(path, cause));
    };
    let points = i32::try_from(positions.len()).map_err(|_| {
        Error::file(path, format!("{} points are more than this format counts", positions.len()))
    })?;
    atomically(path, |file| {
        file.write_all(&points.to_le_bytes())?;
        file.write_all(&(positions.dimension() as i32).to_le_bytes())?;
        write_little_endian(file, coordinates, f32::to_le_bytes)
    })
}
