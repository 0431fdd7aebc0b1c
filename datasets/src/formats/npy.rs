//! NumPy's `.npy`: a magic string, a Python dictionary that describes the array, then its data.

use super::dense::{Dense, Layout};
use super::encoding::{ByteOrder, Encoding, Scalar};
use super::{Columns, Format, Source};
use crate::Result;
use crate::output::NPY_MAGIC;

/// The dictionary of a plain array takes about a hundred bytes.
const MAX_HEADER_BYTES: usize = 1 << 20;

pub(super) fn recognises(start: &[u8]) -> bool {
    start.starts_with(NPY_MAGIC)
}

pub(super) fn open(source: Source, columns: Option<&Columns>) -> Result<Dense> {
    let lead = source.bytes(0, 12, "header")?;
    if !recognises(&lead) {
        return Err(source.error("byte 0 does not start NumPy's magic string; not a .npy file"));
    }
    let (offset, len) = match lead[6] {
        1 => (10, ByteOrder::Little.get::<u16>(&lead, 8) as usize),
        2 | 3 => (12, ByteOrder::Little.get::<u32>(&lead, 8) as usize),
        other => return Err(source.error(format!("byte 6 gives .npy version {other}, not 1 to 3"))),
    };
    if len > MAX_HEADER_BYTES {
        return Err(source.error(format!("byte 8 gives a header of {len} bytes; it is damaged")));
    }
    let header = source.bytes(offset, len, "header")?;
    let layout = layout(&String::from_utf8_lossy(&header), offset + len as u64)
        .map_err(|cause| source.error(format!("the header {cause}")))?;
    Dense::new(source, layout, columns)
}

fn layout(header: &str, start: u64) -> Result<Layout, String> {
    let header: String = header.split_whitespace().collect::<String>().replace('"', "'");
    let after = |key: &str| {
        let (_, rest) = header.split_once(&format!("'{key}':")).unwrap_or_default();
        rest
    };
    let between = |key, open: char, close: char| {
        let inside = after(key).strip_prefix(open).and_then(|rest| rest.split_once(close));
        inside.map(|(value, _)| value).ok_or_else(|| format!("has no valid '{key}'"))
    };
    if after("descr").starts_with('[') {
        return Err("describes records with named fields; \
                    save a plain array, such as np.column_stack([a['x'], a['y'], a['z']])"
            .into());
    }
    let descr = between("descr", '\'', '\'')?;
    let encoding = encoding(descr).ok_or_else(|| {
        format!("gives the type {descr:.20?}; floats and integers of up to 64 bits are supported")
    })?;
    // Python 2 wrote long integers with an L.
    let lengths = between("shape", '(', ')')?.split_terminator(',');
    let shape: Result<Vec<u64>, _> = lengths.map(|len| len.trim_end_matches('L').parse()).collect();
    let (points, dimension) = match shape.map_err(|_| "has no valid 'shape'")?[..] {
        [points] => (points, 1),
        [points, dimension] => (points, dimension),
        ref shape => {
            return Err(format!(
                "gives {} axes; the shape must be (points, dimension)",
                shape.len()
            ));
        }
    };
    let axis_by_axis = match after("fortran_order") {
        rest if rest.starts_with("True") => true,
        rest if rest.starts_with("False") => false,
        _ => return Err("has no valid 'fortran_order'".into()),
    };
    Ok(Layout { format: Format::Npy, start, points, dimension, encoding, axis_by_axis })
}

fn encoding(descr: &str) -> Option<Encoding> {
    let (order, scalar) = descr.split_at_checked(1)?;
    let order = match order {
        "<" => ByteOrder::Little,
        ">" => ByteOrder::Big,
        "|" | "=" => ByteOrder::NATIVE,
        _ => return None,
    };
    let scalar = match scalar {
        "f2" => Scalar::F16,
        "f4" => Scalar::F32,
        "f8" => Scalar::F64,
        "i1" => Scalar::I8,
        "i2" => Scalar::I16,
        "i4" => Scalar::I32,
        "i8" => Scalar::I64,
        "u1" => Scalar::U8,
        "u2" => Scalar::U16,
        "u4" => Scalar::U32,
        "u8" => Scalar::U64,
        _ => return None,
    };
    Some(Encoding { scalar, order })
}
