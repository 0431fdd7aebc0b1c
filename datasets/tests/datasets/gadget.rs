use std::io::{Seek, SeekFrom, Write};

use bosky_datasets::*;

use crate::{
    Scratch, assert_ranges_load, assert_refused, assert_survives_damage, coordinates, everything,
    widened,
};

/// Builds files without the crate's writer. Dark matter has a header mass of 0.5.
#[derive(Clone, Copy, Default)]
struct Dialect {
    labels: bool,
    big_endian: bool,
    wide_floats: bool,
    wide_ids: bool,
    /// The header that Gadget-4 writes unless it is built for compatibility.
    own_header: bool,
}

impl Dialect {
    fn ordered<const N: usize>(self, values: impl IntoIterator<Item = [u8; N]>) -> Vec<u8> {
        let place = |index| if self.big_endian { N - 1 - index } else { index };
        values.into_iter().flat_map(|bytes| (0..N).map(move |index| bytes[place(index)])).collect()
    }

    fn words(self, values: &[u32]) -> Vec<u8> {
        self.ordered(values.iter().map(|value| value.to_le_bytes()))
    }

    fn floats(self, values: impl Iterator<Item = f64>) -> Vec<u8> {
        match self.wide_floats {
            true => self.ordered(values.map(f64::to_le_bytes)),
            false => self.ordered(values.map(|value| (value as f32).to_le_bytes())),
        }
    }

    fn block(self, label: &str, payload: &[u8]) -> Vec<u8> {
        let len = payload.len() as u32;
        let label = [&self.words(&[8]), label.as_bytes(), &self.words(&[len + 8, 8])].concat();
        let marker = self.words(&[len]);
        [if self.labels { &label[..] } else { &[] }, &marker, payload, &marker].concat()
    }

    fn header(self, counts: [u32; 6], totals: [u32; 6], files: u32) -> Vec<u8> {
        if self.own_header {
            let floats = [0., 0.5, 0., 0., 0., 0., 1., 0., 100.].map(f64::to_bits);
            let words = counts.into_iter().chain(totals).map(u64::from).chain(floats);
            let tail = self.words(&[files, 0, 0, 0, 0, 0]);
            return self.block("HEAD", &[self.ordered(words.map(u64::to_le_bytes)), tail].concat());
        }
        let mut header = self.words(&counts);
        header.extend(self.ordered([0., 0.5, 0., 0., 0., 0., 1., 0., 0.].map(f64::to_le_bytes)));
        header.extend(self.words(&[&totals[..], &[0, files]].concat()));
        header.extend(self.ordered([100f64.to_le_bytes()]));
        header.resize(256, 0);
        self.block("HEAD", &header)
    }

    /// A particle's type is its id over 10, and its other values follow from the id.
    fn file(self, ids: &[u32], totals: [u32; 6], files: u32) -> Vec<u8> {
        let count = |kind| ids.iter().filter(|&&id| id as usize / 10 == kind).count() as u32;
        let id_bytes = match self.wide_ids {
            true => self.ordered(ids.iter().map(|&id| u64::from(id).to_le_bytes())),
            false => self.words(ids),
        };
        let masses = ids.iter().filter(|&&id| id / 10 != 1).map(|&id| f64::from(id));
        [
            self.header(std::array::from_fn(count), totals, files),
            self.block("POS ", &self.floats(vectors(ids, 1.0).into_iter())),
            if self.labels { self.block("ODD ", &[1, 2, 3]) } else { Vec::new() },
            self.block("VEL ", &self.floats(vectors(ids, -2.0).into_iter())),
            self.block("ID  ", &id_bytes),
            self.block("MASS", &self.floats(masses)),
        ]
        .concat()
    }
}

fn vectors(ids: &[u32], scale: f64) -> Vec<f64> {
    ids.iter().flat_map(|&id| [0.0, 0.25, 0.5].map(|step| scale * (f64::from(id) + step))).collect()
}

const TOTALS: [u32; 6] = [3, 3, 0, 0, 1, 0];
pub const ALL_IDS: [u32; 7] = [1, 2, 3, 10, 11, 12, 40];

fn split_snapshot(dialect: Dialect) -> Scratch {
    let scratch = Scratch::new();
    for (index, ids) in [&[1, 10, 11, 40][..], &[], &[2, 3, 12]].into_iter().enumerate() {
        scratch.put(&format!("z2.5.{index}"), &dialect.file(ids, TOTALS, 3));
    }
    scratch
}

#[track_caller]
pub fn assert_holds(snapshot: &Snapshot, ids: &[u32]) {
    assert_eq!(snapshot.ids, Some(ids.iter().map(|&id| id.into()).collect()));
    assert_eq!(coordinates(snapshot), vectors(ids, 1.0));
    assert_eq!(widened(snapshot.velocities.as_ref().unwrap()), vectors(ids, -2.0));
    for (row, &id) in ids.iter().enumerate() {
        assert_eq!(snapshot.masses.at(row), if id / 10 == 1 { 0.5 } else { id.into() });
    }
    assert_eq!(snapshot.periodic_box, Some(PeriodicBox::cube(100.0)));
}

#[test]
fn every_dialect_loads_from_any_part_and_survives_rewriting() {
    for bits in 0..32 {
        let [labels, big_endian, wide_floats, wide_ids, own_header] =
            [1, 2, 4, 8, 16].map(|bit| bits & bit != 0);
        let scratch =
            split_snapshot(Dialect { labels, big_endian, wide_floats, wide_ids, own_header });
        assert_ranges_load(&scratch.path("z2.5"));
        for name in ["z2.5.0", "z2.5.1", "z2.5.2", "z2.5"] {
            assert_holds(&read(scratch.path(name), &everything()).unwrap(), &ALL_IDS);
        }
        let info = inspect(scratch.path("z2.5.1"), &ReadOptions::default()).unwrap();
        assert_eq!(info.format, if labels { Format::Gadget2 } else { Format::Gadget1 });
        assert_eq!(info.precision, if wide_floats { Precision::F64 } else { Precision::F32 });
        assert_eq!((info.points, info.files, &info.attributes[..]), (7, 3, Attribute::ALL));

        let snapshot = read(scratch.path("z2.5"), &everything()).unwrap();
        write(scratch.path("a.gad"), &snapshot).unwrap();
        assert_eq!(read(scratch.path("a.gad"), &everything()).unwrap(), snapshot);
    }
}

#[test]
fn only_what_is_asked_for_is_loaded() {
    let scratch = split_snapshot(Dialect::default());
    let load = |types| read(scratch.path("z2.5"), &everything().types(types));
    let dark = load(Types::DarkMatter).unwrap();
    assert_holds(&dark, &[10, 11, 12]);
    assert_eq!((dark.masses, dark.type_counts), (Masses::All(0.5), vec![0, 3, 0, 0, 0, 0]));
    assert_holds(&load("4, 0,4".parse().unwrap()).unwrap(), &[1, 2, 3, 40]);
    assert_holds(&load("5".parse().unwrap()).unwrap(), &[]);
    assert_refused(load("6".parse().unwrap()), &["z2.5", "type 6", "0 to 5"]);
    assert_refused("gas".parse::<Types>(), &["gas", "1,4"]);

    let stars = everything().types("1,4".parse().unwrap()).rows(2..4);
    assert_holds(&read(scratch.path("z2.5"), &stars).unwrap(), &[12, 40]);

    let bare = read(scratch.path("z2.5"), &ReadOptions::default()).unwrap();
    assert_eq!((bare.masses, bare.velocities, bare.ids), (Masses::Unknown, None, None));
    let gas = scratch.put("gas", &Dialect::default().file(&[1, 2], [0; 6], 1));
    assert_holds(&read(gas, &everything().types(Types::DarkMatter)).unwrap(), &[1, 2]);
}

#[test]
fn parts_must_all_be_there_and_belong_together() {
    let (dialect, scratch) = (Dialect::default(), split_snapshot(Dialect::default()));
    assert_refused(scratch.read("z2.5.1", &dialect.file(&[4], TOTALS, 3)), &["type 0", "hold 4"]);
    assert_refused(scratch.read("z2.5.1", &dialect.file(&[], TOTALS, 2)), &["one snapshot"]);
    assert_refused(scratch.read("renamed", &dialect.file(&[], TOTALS, 3)), &["one of 3 parts"]);
    std::fs::remove_file(scratch.path("z2.5.1")).unwrap();
    assert_refused(read(scratch.path("z2.5.2"), &everything()), &["z2.5.1 is missing"]);
}

#[test]
fn damage_is_refused() {
    for (labels, own_header) in [(false, false), (true, false), (false, true)] {
        let dialect = Dialect { labels, own_header, ..Dialect::default() };
        assert_survives_damage("a.gad", &dialect.file(&[1, 10], [0; 6], 1));
        let lying = [dialect.header([u32::MAX; 6], [0; 6], 1), dialect.block("POS ", &[0; 12])];
        assert_refused(Scratch::new().read("a", &lying.concat()), &["POS block", "holds 12 bytes"]);
    }
}

/// The file is sparse, so this needs no space where the file system has holes.
#[test]
#[cfg(unix)]
fn blocks_over_four_gibibytes_are_found() {
    let (dialect, scratch) = (Dialect { labels: true, ..Dialect::default() }, Scratch::new());
    let n = 400_000_000;
    let mut file = std::fs::File::create(scratch.path("big")).unwrap();
    file.write_all(&dialect.header([0, n, 0, 0, 0, 0], [0; 6], 1)).unwrap();
    for label in ["ACCE", "POS "] {
        let marker = n.wrapping_mul(12).to_le_bytes();
        file.write_all(&[&dialect.block(label, &[])[..16], &marker].concat()).unwrap();
        file.seek(SeekFrom::Current(12 * i64::from(n))).unwrap();
        file.write_all(&marker).unwrap();
    }
    let info = inspect(scratch.path("big"), &everything()).unwrap();
    assert_eq!((info.points, info.attributes), (n as usize, vec![Attribute::Masses]));
}

#[test]
fn writing_keeps_everything_or_refuses() {
    let scratch = Scratch::new();
    let round_trip = |snapshot: &Snapshot| {
        write(scratch.path("a.gad"), snapshot)?;
        read(scratch.path("a.gad"), &everything())
    };
    let cosmology = generate(Kind::Cosmology, 30_000, 1).unwrap();
    assert_eq!(round_trip(&cosmology).unwrap(), cosmology);
    assert!(round_trip(&generate(Kind::Cosmology, 0, 1).unwrap()).unwrap().positions.is_empty());

    let mut pair = generate(Kind::Lattice, 2, 0).unwrap();
    let filled = round_trip(&pair).unwrap();
    assert_eq!((&filled.positions, filled.periodic_box), (&pair.positions, None));
    assert_eq!((filled.masses, filled.ids), (Masses::All(1.0), Some(vec![1, 2])));
    assert_eq!(filled.velocities, Some(vec![0f32; 6].into()));

    (pair.masses, pair.ids) = (Masses::Each(vec![0.1f64, 0.0].into()), Some(vec![u64::MAX, 0]));
    let kept = round_trip(&pair).unwrap();
    assert_eq!((&kept.masses, &kept.ids), (&pair.masses, &pair.ids));

    pair.periodic_box = Some(PeriodicBox { origin: vec![0.0; 3], sides: vec![1.0, 1.0, 2.0] });
    assert_refused(round_trip(&pair), &["a.gad", "cube"]);
    pair.ids = Some(vec![1]);
    assert_refused(round_trip(&pair), &["1 ids for 2 points"]);
    assert_refused(round_trip(&Positions::new(vec![0f32], 1).unwrap().into()), &["3 dimensions"]);
}
