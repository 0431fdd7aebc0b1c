//! A Blosc 1 buffer: blocks that were shuffled, split into streams and compressed.

use std::io::Read;

const HEADER_BYTES: usize = 16;
const BYTE_SHUFFLED: u8 = 1;
const PLAIN_COPY: u8 = 2;
const BIT_SHUFFLED: u8 = 4;
const NOT_SPLIT: u8 = 16;
const MAX_STREAMS: usize = 16;
const MIN_SPLIT_ITEMS: usize = 128;

const SHORT: &str = "the Blosc buffer ends early";

fn word(buffer: &[u8], offset: usize) -> Result<usize, String> {
    let bytes = buffer.get(offset..).and_then(<[u8]>::first_chunk).ok_or(SHORT)?;
    Ok(u32::from_le_bytes(*bytes) as usize)
}

/// The `len` bytes that `buffer` must hold.
pub(super) fn unpack(buffer: &[u8], len: usize) -> Result<Vec<u8>, String> {
    let (stated, block_len) = (word(buffer, 4)?, word(buffer, 8)?);
    let (flags, item) = (buffer[2], usize::from(buffer[3]));
    if stated != len {
        return Err(format!("Blosc gives {stated} bytes where {len} are needed"));
    }
    if flags & PLAIN_COPY != 0 || len == 0 {
        return Ok(buffer.get(HEADER_BYTES..HEADER_BYTES + len).ok_or(SHORT)?.to_vec());
    }
    if item == 0 || block_len == 0 {
        return Err("Blosc gives items or blocks of no bytes".into());
    }
    let (mut plain, mut shuffled) = (vec![0; len], Vec::new());
    for (index, block) in plain.chunks_mut(block_len).enumerate() {
        let is_split = flags & NOT_SPLIT == 0
            && block.len() == block_len
            && item <= MAX_STREAMS
            && block_len / item >= MIN_SPLIT_ITEMS;
        let mut offset = word(buffer, HEADER_BYTES + 4 * index)?;
        shuffled.resize(block.len(), 0);
        for stream in shuffled.chunks_mut(if is_split { block_len / item } else { block_len }) {
            let packed_len = word(buffer, offset)?;
            let packed = buffer[offset + 4..].get(..packed_len).ok_or(SHORT)?;
            expand(flags >> 5, packed, stream)?;
            offset += 4 + packed_len;
        }
        unshuffle(flags, item, &shuffled, block);
    }
    Ok(plain)
}

fn expand(codec: u8, packed: &[u8], plain: &mut [u8]) -> Result<(), String> {
    if packed.len() == plain.len() {
        plain.copy_from_slice(packed);
        return Ok(());
    }
    let len = plain.len();
    let (name, written) = match codec {
        0 => ("BloscLZ", blosclz(packed, plain)),
        1 => ("LZ4", lz4_flex::block::decompress_into(packed, plain).ok()),
        2 => ("Snappy", snap::raw::Decoder::new().decompress(packed, plain).ok()),
        3 => {
            ("zlib", flate2::bufread::ZlibDecoder::new(packed).read_exact(plain).ok().map(|()| len))
        }
        4 => ("Zstandard", ruzstd::decoding::FrameDecoder::new().decode_all(packed, plain).ok()),
        _ => return Err(format!("Blosc has no codec {codec}")),
    };
    if written == Some(len) { Ok(()) } else { Err(format!("a {name} stream is damaged")) }
}

/// Gives the number of bytes written.
fn blosclz(mut packed: &[u8], plain: &mut [u8]) -> Option<usize> {
    let next = |packed: &mut &[u8]| packed.split_off_first().map(|&byte| usize::from(byte));
    let (mut control, mut written) = (next(&mut packed)? & 31, 0);
    loop {
        if control < 32 {
            let literals = packed.split_off(..=control)?;
            plain.get_mut(written..=written + control)?.copy_from_slice(literals);
            written += literals.len();
        } else {
            let (mut len, mut goes_on) = ((control >> 5) + 2, control >> 5 == 7);
            while goes_on {
                let more = next(&mut packed)?;
                (len, goes_on) = (len + more, more == 255);
            }
            let mut distance = (control & 31) << 8 | next(&mut packed)?;
            if distance == 8191 {
                distance += next(&mut packed)? << 8 | next(&mut packed)?;
            }
            // Byte by byte, because a match may overlap itself.
            let window = plain.get_mut(written.checked_sub(distance + 1)?..written + len)?;
            (0..len).for_each(|index| window[index + distance + 1] = window[index]);
            written += len;
        }
        let Some(byte) = next(&mut packed) else { return Some(written) };
        control = byte;
    }
}

/// Bytes past the last whole item stay where they are.
fn unshuffle(flags: u8, item: usize, shuffled: &[u8], block: &mut [u8]) {
    let items = block.len() / item;
    block.copy_from_slice(shuffled);
    if items == 0 {
        return;
    }
    if flags & BYTE_SHUFFLED != 0 {
        for (byte, plane) in shuffled.chunks_exact(items).take(item).enumerate() {
            block.chunks_exact_mut(item).zip(plane).for_each(|(whole, &part)| whole[byte] = part);
        }
    } else if flags & BIT_SHUFFLED != 0 && items.is_multiple_of(8) {
        block[..items * item].fill(0);
        for (bit, plane) in shuffled.chunks_exact(items / 8).take(8 * item).enumerate() {
            for (index, whole) in block.chunks_exact_mut(item).enumerate() {
                whole[bit / 8] |= (plane[index / 8] >> (index % 8) & 1) << (bit % 8);
            }
        }
    }
}
