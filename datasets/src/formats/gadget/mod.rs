//! Gadget's binary snapshots. Format 2 is format 1 with a label before each block.

mod header;
mod part;
mod records;
mod write;

pub(super) use part::GadgetPart;
pub(super) use write::write;

use super::Format;

/// The first length alone could be the count of an `.arborx` file, so this looks further.
pub(super) fn recognise(start: &[u8]) -> Option<Format> {
    let (format, order) = part::dialect(start)?;
    let len = order.get::<u32>(start, 0) as usize;
    let confirmed = match format {
        Format::Gadget2 => start.get(4..8)? == b"HEAD",
        _ => start.get(4 + len..8 + len)? == &start[..4],
    };
    confirmed.then_some(format)
}
