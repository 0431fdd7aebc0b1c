//! The 256-byte header of formats 1 and 2.

use crate::formats::encoding::ByteOrder;

pub(super) const BYTES: usize = 256;
pub(super) const TYPES: usize = 6;

const COUNTS: usize = 0;
const MASSES: usize = 24;
const TIME: usize = 72;
const TOTALS: usize = 96;
const FILES: usize = 124;
const BOX_SIDE: usize = 128;
const IS_DOUBLE: usize = 196;

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Header {
    /// In this file.
    pub(super) counts: [u32; TYPES],
    /// Zero for a type whose masses are in the mass block.
    pub(super) masses: [f64; TYPES],
    pub(super) time: f64,
    /// Over all files, modulo 2^32. Real files have junk in the high words.
    pub(super) totals: [u32; TYPES],
    pub(super) files: usize,
    /// Zero if there is no box.
    pub(super) box_side: f64,
}

impl Header {
    pub(super) fn parse(bytes: &[u8], order: ByteOrder) -> Result<Self, String> {
        let words = |offset| std::array::from_fn(|kind| order.get(bytes, offset + 4 * kind));
        let files = order.get::<i32>(bytes, FILES);
        let header = Self {
            counts: words(COUNTS),
            masses: std::array::from_fn(|kind| order.get(bytes, MASSES + 8 * kind)),
            time: order.get(bytes, TIME),
            totals: words(TOTALS),
            // Initial conditions often say 0.
            files: usize::try_from(files).map_err(|_| format!("a file count of {files}"))?.max(1),
            box_side: order.get(bytes, BOX_SIDE),
        };
        let is_size = |value: f64| value.is_finite() && value >= 0.0;
        if !is_size(header.box_side) {
            return Err(format!("a box side of {:e}", header.box_side));
        }
        match (0..TYPES).find(|&kind| header.counts[kind] > 0 && !is_size(header.masses[kind])) {
            Some(kind) => Err(format!("type {kind} a mass of {:e}", header.masses[kind])),
            None => Ok(header),
        }
    }

    pub(super) fn encode(&self, is_double: bool) -> [u8; BYTES] {
        let mut bytes = [0; BYTES];
        let mut put = |offset: usize, field: &[u8]| {
            bytes[offset..][..field.len()].copy_from_slice(field);
        };
        put(COUNTS, self.counts.map(u32::to_le_bytes).as_flattened());
        put(MASSES, self.masses.map(f64::to_le_bytes).as_flattened());
        put(TIME, &self.time.to_le_bytes());
        put(TOTALS, self.totals.map(u32::to_le_bytes).as_flattened());
        put(FILES, &(self.files as u32).to_le_bytes());
        put(BOX_SIDE, &self.box_side.to_le_bytes());
        put(IS_DOUBLE, &u32::from(is_double).to_le_bytes());
        bytes
    }
}
