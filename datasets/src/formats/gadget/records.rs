//! Fortran records: a payload with its length, modulo 2^32, on either side.

use crate::Result;
use crate::formats::Source;
use crate::formats::encoding::ByteOrder;

const MARKER_BYTES: u64 = 4;

/// Where a payload lies.
#[derive(Clone, Copy)]
pub(super) struct Record {
    pub(super) start: u64,
    pub(super) len: u64,
}

/// Steps through a file's records without loading them.
pub(super) struct Records<'a> {
    source: &'a Source,
    order: ByteOrder,
    offset: u64,
}

impl<'a> Records<'a> {
    pub(super) fn new(source: &'a Source, order: ByteOrder) -> Self {
        Self { source, order, offset: 0 }
    }

    pub(super) fn at_end(&self) -> bool {
        self.offset == self.source.len()
    }

    /// The next record, which must have one of `lengths`. `what` names it.
    pub(super) fn expect(&mut self, what: &str, lengths: &[u64]) -> Result<Record> {
        let marker = self.marker(self.offset, what)?;
        let mut matching = lengths.iter().copied().filter(|&len| len as u32 == marker);
        let Some(shortest) = matching.next() else {
            let lengths: Vec<_> = lengths.iter().map(u64::to_string).collect();
            return Err(self.source.error(format!(
                "the {what} at byte {} holds {marker} bytes, but should hold {}",
                self.offset,
                lengths.join(" or ")
            )));
        };
        self.close(what, shortest, matching)
    }

    /// Steps over a record of any length.
    pub(super) fn skip(&mut self, what: &str) -> Result<()> {
        let marker = u64::from(self.marker(self.offset, what)?);
        let wrapped = (1..=self.source.len() >> 32).map(|wraps| marker + (wraps << 32));
        self.close(what, marker, wrapped).map(drop)
    }

    /// The payload of the next record, which must have `len` bytes.
    pub(super) fn load(&mut self, what: &str, len: usize) -> Result<Vec<u8>> {
        let record = self.expect(what, &[len as u64])?;
        self.source.bytes(record.start, len, what)
    }

    /// The length that the next record opens with.
    pub(super) fn peek(&self, what: &str) -> Result<usize> {
        Ok(self.marker(self.offset, what)? as usize)
    }

    /// Takes the first length that the closing marker confirms, or gives the fault of `shortest`.
    fn close(
        &mut self,
        what: &str,
        shortest: u64,
        mut longer: impl Iterator<Item = u64>,
    ) -> Result<Record> {
        let record = self
            .confirm(what, shortest)
            .or_else(|fault| longer.find_map(|len| self.confirm(what, len).ok()).ok_or(fault))?;
        self.offset = record.start + record.len + MARKER_BYTES;
        Ok(record)
    }

    fn confirm(&self, what: &str, len: u64) -> Result<Record> {
        let start = self.offset + MARKER_BYTES;
        self.source.require(self.offset, (len + 2 * MARKER_BYTES).into(), what)?;
        match self.marker(start + len, what)? {
            closing if closing == len as u32 => Ok(Record { start, len }),
            closing => Err(self.source.error(format!(
                "the {what} at byte {} opens with the length {len} and closes with {closing}; \
                 the file is damaged",
                self.offset
            ))),
        }
    }

    fn marker(&self, offset: u64, what: &str) -> Result<u32> {
        Ok(self.order.get(&self.source.bytes(offset, MARKER_BYTES as usize, what)?, 0))
    }
}
