//! Gadget's binary snapshots. Format 2 is format 1 with a label before each block.

mod header;
mod part;
mod records;
mod write;

use std::ops::Range;

use header::{Header, TYPES};
use part::Part;
pub(super) use write::write;

use super::reader::{Column, Reader, Target};
use super::{Format, Info, Source};
use crate::{Attribute, PeriodicBox, Precision, Result};

/// The first length alone could be the count of an `.arborx` file, so this looks further.
pub(super) fn recognise(start: &[u8]) -> Option<Format> {
    let (format, _) = part::dialect(start)?;
    let confirmed = match format {
        Format::Gadget2 => start.get(4..8)? == b"HEAD",
        _ => start.get(4 + header::BYTES..8 + header::BYTES)? == &start[..4],
    };
    confirmed.then_some(format)
}

/// All files of a snapshot, in order. There is at least one.
pub(super) struct Gadget {
    parts: Vec<Part>,
}

pub(super) fn open(source: Source) -> Result<Gadget> {
    let named = Part::open(source)?;
    if named.header.files == 1 {
        return Ok(Gadget { parts: vec![named] });
    }
    let gadget = Gadget { parts: all_parts(&named)? };
    for kind in 0..TYPES {
        let (found, total) = (gadget.count(kind), named.header.totals[kind]);
        if total != 0 && found as u32 != total {
            return Err(named.source.error(format!(
                "the header gives {total} particles of type {kind}, but the {} parts hold {found}",
                named.header.files
            )));
        }
        let differs = |part: &&Part| part.header.masses[kind] != gadget.mass(kind);
        if let Some(part) = gadget.holding(kind).find(differs) {
            let cause = format!("the header's mass of type {kind} differs from an earlier part's");
            return Err(part.source.error(cause));
        }
    }
    Ok(gadget)
}

fn all_parts(named: &Part) -> Result<Vec<Part>> {
    let (path, files) = (named.source.path(), named.header.files);
    let number = path.extension().and_then(|suffix| suffix.to_str()?.parse::<usize>().ok());
    if number.is_none_or(|number| number >= files) {
        return Err(named.source.error(format!(
            "the header says that this is one of {files} parts, \
             but the name does not end in .0 to .{}",
            files - 1
        )));
    }
    let identity = |header: &Header| (header.files, header.time.to_bits(), header.box_side);
    let open = |index: usize| {
        let sibling = path.with_extension(index.to_string());
        if matches!(sibling.try_exists(), Ok(false)) {
            let sibling = sibling.display();
            let cause = format!("the snapshot has {files} parts, and {sibling} is missing");
            return Err(named.source.error(cause));
        }
        let part = Part::open(Source::open(&sibling)?)?;
        if identity(&part.header) != identity(&named.header) {
            return Err(part.source.error(format!(
                "the header's time, box or file count differs from that of {}; \
                 they are not parts of one snapshot",
                path.display()
            )));
        }
        Ok(part)
    };
    (0..files).map(open).collect()
}

impl Gadget {
    fn holding(&self, kind: usize) -> impl Iterator<Item = &Part> {
        self.parts.iter().filter(move |part| part.header.counts[kind] > 0)
    }

    fn count(&self, kind: usize) -> usize {
        self.parts.iter().map(|part| part.header.counts[kind] as usize).sum()
    }

    fn mass(&self, kind: usize) -> f64 {
        self.holding(kind).next().map_or(0.0, |part| part.header.masses[kind])
    }

    fn widest(&self, column: Column) -> Precision {
        let blocks = self.parts.iter().filter_map(|part| part.block(column));
        blocks.map(|block| block.encoding.scalar.precision()).max().unwrap_or(Precision::F32)
    }
}

impl Reader for Gadget {
    fn info(&self) -> Info {
        let Part { format, header, .. } = &self.parts[0];
        let type_counts: Vec<_> = (0..TYPES).map(|kind| self.count(kind)).collect();
        let in_all = |&attribute: &Attribute| {
            self.parts.iter().all(|part| part.has(Column::Attribute(attribute)))
        };
        Info {
            format: *format,
            points: type_counts.iter().sum(),
            dimension: 3,
            precision: self.widest(Column::Positions),
            periodic_box: (header.box_side > 0.0).then(|| PeriodicBox::cube(header.box_side)),
            type_counts,
            attributes: Attribute::ALL.iter().copied().filter(in_all).collect(),
            files: self.parts.len(),
        }
    }

    fn fill(&self, column: Column, kind: usize, rows: Range<usize>, mut to: Target) -> Result<()> {
        let mut first = 0;
        for part in self.holding(kind) {
            let count = part.header.counts[kind] as usize;
            let within = |row: usize| row.saturating_sub(first).min(count);
            part.fill(column, kind, within(rows.start)..within(rows.end), &mut to)?;
            first += count;
        }
        Ok(())
    }

    fn precision(&self, attribute: Attribute) -> Precision {
        self.widest(Column::Attribute(attribute))
    }

    fn shared_mass(&self, kind: usize) -> Option<f64> {
        Some(self.mass(kind)).filter(|&mass| mass > 0.0)
    }
}
