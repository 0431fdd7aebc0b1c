//! One column of one rank: bytes with a checksum after them, perhaps compressed.

use crc64fast::Digest;

use super::blosc;
use crate::Result;
use crate::formats::Source;
use crate::formats::encoding::{ByteOrder, Encoding};

pub(super) const CHECK_BYTES: usize = 8;

/// Read at a time: whole numbers of any size, and few enough to stay in the cache.
const CHUNK_BYTES: u64 = 1 << 18;

pub(super) struct Block {
    pub(super) start: u64,
    /// As stored.
    pub(super) len: u64,
    pub(super) filter: Option<String>,
}

impl Block {
    /// Passes the column's `rows` to `visit` piece by piece, each with the row that it starts at.
    pub(super) fn read(
        &self,
        source: &Source,
        name: &str,
        rows: usize,
        encoding: Encoding,
        mut visit: impl FnMut(usize, &[u8]) -> Result<()>,
    ) -> Result<()> {
        let fault =
            |cause: &str| source.error(format!("the column {name} at byte {} {cause}", self.start));
        let (size, mut packed) = (encoding.scalar.bytes(), Vec::new());
        let intact = match self.filter.as_deref() {
            None => is_intact(source, self.start, self.len, |at, bytes| visit(at / size, bytes))?,
            Some("BLOSC") => is_intact(source, self.start, self.len, |_, bytes| {
                packed.extend_from_slice(bytes);
                Ok(())
            })?,
            Some(other) => {
                return Err(fault(&format!("has the filter {other}; only BLOSC is read")));
            }
        };
        if !intact {
            return Err(fault("fails its checksum; the file is damaged"));
        }
        if self.filter.is_some() {
            let plain = unpack(&packed, rows * size, encoding.order)
                .map_err(|cause| fault(&format!("cannot be unpacked: {cause}")))?;
            visit(0, &plain)?;
        }
        Ok(())
    }
}

/// The checksum of the unpacked bytes comes first, and is not complemented.
fn unpack(packed: &[u8], len: usize, order: ByteOrder) -> Result<Vec<u8>, String> {
    let (check, buffer) = packed.split_at_checked(CHECK_BYTES).ok_or("it is too short")?;
    let plain = blosc::unpack(buffer, len)?;
    let mut digest = Digest::new();
    digest.write(&plain);
    if digest.sum64() != order.get::<u64>(check, 0) {
        return Err("the values fail their checksum".into());
    }
    Ok(plain)
}

/// Whether `len` bytes are followed by the complement of their CRC-64/XZ. `visit` sees them piece
/// by piece, with each piece's offset from `start`.
pub(super) fn is_intact(
    source: &Source,
    start: u64,
    len: u64,
    mut visit: impl FnMut(usize, &[u8]) -> Result<()>,
) -> Result<bool> {
    let (mut digest, mut buffer) = (Digest::new(), Vec::new());
    for offset in (0..len).step_by(CHUNK_BYTES as usize) {
        buffer.resize((len - offset).min(CHUNK_BYTES) as usize, 0);
        source.read_at(start + offset, &mut buffer)?;
        digest.write(&buffer);
        visit(offset as usize, &buffer)?;
    }
    Ok(source.bytes(start + len, CHECK_BYTES, "checksum")? == (!digest.sum64()).to_le_bytes())
}
