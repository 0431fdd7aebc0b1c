//! Encodings and line ends. A legacy code page needs no decoding: its numbers are ASCII.

use std::ops::Range;

use crate::formats::encoding::ByteOrder;

const UTF8_MARK: &[u8] = b"\xef\xbb\xbf";
const DOS_END: u8 = 0x1a;

/// The bytes in a unit of UTF-16 or UTF-32, and their order.
pub(super) fn wide_encoding(start: &[u8]) -> Option<(usize, ByteOrder)> {
    match start {
        [0xff, 0xfe, 0, 0, ..] => Some((4, ByteOrder::Little)),
        [0, 0, 0xfe, 0xff, ..] => Some((4, ByteOrder::Big)),
        [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, 1..=255, 0, ..] => Some((2, ByteOrder::Little)),
        [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, 0, 1..=255, ..] => Some((2, ByteOrder::Big)),
        _ => None,
    }
}

/// `bytes` with ASCII as itself, no byte-order mark, and `\n` at the end of every line.
pub(in crate::formats) fn decoded(mut bytes: Vec<u8>) -> Vec<u8> {
    if let Some((size, order)) = wide_encoding(&bytes) {
        // A cut unit is marked, so that the number that it was part of is refused.
        let character = |unit: &[u8]| match unit.len() {
            len if len < size => None,
            2 => char::from_u32(order.get::<u16>(unit, 0).into()),
            _ => char::from_u32(order.get(unit, 0)),
        };
        let units = bytes.chunks(size).map(character);
        bytes =
            units.map(|it| it.unwrap_or(char::REPLACEMENT_CHARACTER)).collect::<String>().into();
    }
    let marks = bytes.chunks(UTF8_MARK.len()).take_while(|&start| start == UTF8_MARK).count();
    bytes.drain(..marks * UTF8_MARK.len());
    bytes.pop_if(|last| *last == DOS_END);
    let mut from = 0;
    while let Some(found) = memchr::memchr(b'\r', &bytes[from..]) {
        from += found + 1;
        if !matches!(bytes.get(from), Some(b'\n' | b'\r')) {
            bytes[from - 1] = b'\n';
        }
    }
    bytes
}

pub(super) fn is_binary(text: &[u8]) -> bool {
    text.iter().any(|byte| matches!(byte, 0..=8 | 14..=25))
}

/// The lines in `span` of `text`, without their ends, each with its offset.
pub(in crate::formats) fn lines(
    text: &[u8],
    span: Range<usize>,
) -> impl Iterator<Item = (usize, &[u8])> {
    let (mut start, end) = (span.start, span.end);
    std::iter::from_fn(move || {
        let rest = text.get(start..end).filter(|rest| !rest.is_empty())?;
        let line = &rest[..memchr::memchr(b'\n', rest).unwrap_or(rest.len())];
        start += line.len() + 1;
        Some((start - line.len() - 1, line))
    })
}
