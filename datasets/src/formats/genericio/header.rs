//! The header of one file: its variables, and where each rank's columns lie.

use super::block::{Block, CHECK_BYTES, is_intact};
use crate::Result;
use crate::formats::Source;
use crate::formats::encoding::{ByteOrder, Encoding, Scalar};

const HEADER_BYTES: usize = 8;
const ROWS: usize = 16;
const RANK_GRID: usize = 24;
const VARIABLES: usize = 48;
const RANKS: usize = 72;
const GLOBAL_BYTES: usize = 96;
const ORIGIN: usize = 104;
const EXTENT: usize = 128;
const BLOCKS: usize = 152;

const NAME_BYTES: usize = 256;
const IS_FLOAT: u64 = 1;
const IS_SIGNED: u64 = 2;
const IS_X: u64 = 4;

pub(super) fn byte_order(start: &[u8]) -> Option<ByteOrder> {
    match start.get(..8)? {
        b"HACC01L\0" => Some(ByteOrder::Little),
        b"HACC01B\0" => Some(ByteOrder::Big),
        _ => None,
    }
}

#[derive(PartialEq)]
pub(super) struct Variable {
    pub(super) name: String,
    /// `None` unless a row is one number.
    pub(super) encoding: Option<Encoding>,
    /// The axis that it is the coordinate on.
    pub(super) axis: Option<usize>,
    row_bytes: u64,
}

pub(super) struct Rank {
    pub(super) rows: usize,
    /// One for each variable.
    pub(super) blocks: Vec<Block>,
}

pub(super) struct Header {
    pub(super) variables: Vec<Variable>,
    pub(super) ranks: Vec<Rank>,
    /// The ranks of the run that wrote it, in all files.
    pub(super) all_ranks: u64,
    pub(super) origin: [f64; 3],
    pub(super) extent: [f64; 3],
}

impl Header {
    pub(super) fn read(source: &Source) -> Result<Self> {
        let lead = source.bytes(0, 16, "header")?;
        let order = byte_order(&lead)
            .ok_or_else(|| source.error("byte 0 does not start HACC01; not a GenericIO file"))?;
        let len = order.get::<u64>(&lead, HEADER_BYTES);
        source.require(0, u128::from(len) + CHECK_BYTES as u128, "header")?;
        // Checked in passing first, so that a damaged length sets no memory aside.
        if !is_intact(source, 0, len, |_, _| Ok(()))? {
            return Err(source.error("the header fails its checksum; the file is damaged"));
        }
        let bytes = source.bytes(0, len as usize, "header")?;
        Fields { source, bytes: &bytes, order }.header()
    }
}

/// The header, or a record in it. A field past its end is absent, and reads as zero.
#[derive(Clone, Copy)]
struct Fields<'a> {
    source: &'a Source,
    bytes: &'a [u8],
    order: ByteOrder,
}

impl Fields<'_> {
    fn word(self, offset: usize) -> u64 {
        self.bytes.get(offset..offset + 8).map_or(0, |word| self.order.get(word, 0))
    }

    fn text(self, offset: usize, len: usize) -> String {
        let name = self.bytes[offset..][..len].split(|&byte| byte == 0).next();
        name.unwrap_or_default().escape_ascii().to_string()
    }

    /// The records of a table. `sizes` holds the size of a record and the table's offset.
    fn table(self, what: &str, count: u64, sizes: [u64; 2], least: u64) -> Result<Vec<Self>> {
        let [size, start] = sizes;
        let end = size.saturating_mul(count).saturating_add(start);
        if size < least || end > self.bytes.len() as u64 {
            return Err(self.source.error(format!(
                "the header cannot hold a table of {count} {what} of {size} bytes at byte {start}"
            )));
        }
        let records = self.bytes[start as usize..end as usize].chunks_exact(size as usize);
        Ok(records.map(|bytes| Self { bytes, ..self }).collect())
    }

    fn header(self) -> Result<Header> {
        let own = (self.word(GLOBAL_BYTES) as usize).min(self.bytes.len());
        let global = Self { bytes: &self.bytes[..own], ..self };
        let sizes = |offset| [global.word(offset), global.word(offset + 8)];
        let variables =
            self.table("variables", global.word(VARIABLES), sizes(VARIABLES + 8), 272)?;
        let variables: Vec<_> = variables.into_iter().map(Self::variable).collect();
        let ranks = self.table("ranks", global.word(RANKS), sizes(RANKS + 8), 40)?;
        let count = (ranks.len() as u64).saturating_mul(variables.len() as u64);
        self.source.require(0, u128::from(count) * CHECK_BYTES as u128, "set of columns")?;
        let blocks = match global.word(BLOCKS) {
            0 => Vec::new(),
            _ => self.table("blocks", count, sizes(BLOCKS), 48)?,
        };
        let mut blocks = blocks.into_iter();
        let ranks = ranks.into_iter().map(|rank| rank.rank(&variables, &mut blocks));
        let ranks = ranks.collect::<Result<Vec<_>>>()?;
        self.check_rows(&variables, &ranks)?;
        let words = |offset: usize| [0, 8, 16].map(|step| global.word(offset + step));
        Ok(Header {
            variables,
            ranks,
            all_ranks: words(RANK_GRID).into_iter().fold(1, u64::saturating_mul),
            origin: words(ORIGIN).map(f64::from_bits),
            extent: words(EXTENT).map(f64::from_bits),
        })
    }

    fn check_rows(self, variables: &[Variable], ranks: &[Rank]) -> Result<()> {
        let (stated, rows) =
            (self.word(ROWS), ranks.iter().map(|it| it.rows as u128).sum::<u128>());
        if rows != stated.into() {
            let cause = format!("the header gives {stated} rows, but its ranks hold {rows}");
            return Err(self.source.error(cause));
        }
        let widest = variables.iter().map(|variable| variable.row_bytes).fold(1, u64::max);
        self.source.require_compressed(rows * u128::from(widest), &format!("{rows} rows"))
    }

    fn variable(self) -> Variable {
        let [flags, row_bytes, scalar_bytes] = [0, 8, 16].map(|step| self.word(NAME_BYTES + step));
        let scalar = match flags & IS_FLOAT {
            _ if scalar_bytes != 0 && scalar_bytes != row_bytes => None,
            0 => Scalar::integer(row_bytes, flags & IS_SIGNED != 0),
            _ => Scalar::float(row_bytes),
        };
        Variable {
            name: self.text(0, NAME_BYTES),
            encoding: scalar.map(|scalar| Encoding { scalar, order: self.order }),
            axis: (0..3).find(|axis| flags & IS_X << axis != 0),
            row_bytes,
        }
    }

    /// The columns follow each other, unless `table` has a record for each.
    fn rank(self, variables: &[Variable], table: &mut impl Iterator<Item = Self>) -> Result<Rank> {
        let (rows, mut next) = (self.word(24), self.word(32));
        let block = |variable: &Variable| {
            let plain = rows.saturating_mul(variable.row_bytes);
            let mut block = Block { start: next, len: plain, filter: None };
            if let Some(record) = table.next() {
                block.start = record.word(32);
                block.filter = Some(record.text(0, 8)).filter(|name| !name.is_empty());
                block.len = if block.filter.is_some() { record.word(40) } else { plain };
            }
            let len = u128::from(block.len) + CHECK_BYTES as u128;
            self.source.require(block.start, len, &format!("column {}", variable.name))?;
            next = block.start + len as u64;
            Ok(block)
        };
        Ok(Rank {
            rows: rows as usize,
            blocks: variables.iter().map(block).collect::<Result<_>>()?,
        })
    }
}
