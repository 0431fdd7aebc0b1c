use std::ops::Range;

use bosky_datasets::*;

use crate::writers::{GenericIo, Packer, blosc};
use crate::{Scratch, assert_ranges_load, assert_refused, assert_same, assert_survives_damage};
use crate::{coordinates, everything, fixture, particles};

const LZ4: Packer = &|plain, item| blosc(plain, item, false);
const SNAPPY: Packer = &|plain, item| blosc(plain, item, true);

#[test]
fn both_byte_orders_load_plain_and_packed() {
    let (scratch, source) = (Scratch::new(), particles(70_000));
    for (big_endian, pack) in
        [(false, None), (true, None), (false, Some(LZ4)), (true, Some(SNAPPY))]
    {
        let writer = GenericIo { big_endian, filter: pack.map(|pack| ("BLOSC", pack)) };
        let found =
            scratch.read("a", &writer.particles(&source, &[0..9, 9..9, 9..70_000])).unwrap();
        assert_same(&found, &source, Attribute::ALL);
        let stored = PeriodicBox { origin: vec![-1.0; 3], sides: vec![64.0; 3] };
        assert_eq!(found.periodic_box, Some(stored));
        assert_ranges_load(&scratch.path("a"));
        scratch.read("seed", &writer.particles(&source, &[0..2, 2..200])).unwrap();
    }
    let velocities = everything().columns("vx,vy,vz".parse::<Columns>().unwrap());
    let found = read(scratch.path("a"), &velocities).unwrap();
    assert!(Some(found.positions.coordinates()) == source.velocities.as_ref());
    assert_eq!(found.periodic_box, None);
}

#[test]
fn buffers_of_c_blosc_unpack() {
    let value = |i: u32| i / 500 + if i % 9000 < 40 { (i % 9000).pow(2) % 251 } else { 0 };
    let column: Vec<_> = (0..70_003).flat_map(|i| (value(i) as f32).to_le_bytes()).collect();
    let (scratch, options) =
        (Scratch::new(), everything().columns("x".parse::<Columns>().unwrap()));
    for name in ["blosclz-0", "blosclz-1", "lz4-2", "zlib-1", "zstd-1"] {
        let mut buffer = std::fs::read(fixture(&format!("{name}.blosc"))).unwrap();
        let load = |buffer: &[u8]| {
            let pack = |_: &[u8], _| buffer.to_vec();
            let writer = GenericIo { big_endian: false, filter: Some(("BLOSC", &pack)) };
            read(
                scratch.put("a", &writer.file(&[("x", 7, 4)], vec![vec![column.clone()]])),
                &options,
            )
        };
        let found = coordinates(&load(&buffer).unwrap());
        assert!(found.into_iter().eq((0..70_003).map(|i| f64::from(value(i)))), "{name}");
        buffer[2] ^= 1;
        assert_refused(load(&buffer), &["column x", "checksum"]);
        assert_refused(load(&buffer[..buffer.len() / 2]), &["column x", "ends early"]);
    }
}

#[test]
fn partitions_load_from_any_name_and_must_all_be_there() {
    let (scratch, source, writer) = (Scratch::new(), particles(40), GenericIo::default());
    let columns = [[0, 1, 2, 3], [10, 2, 2, 10]].map(|it| it.map(i32::to_le_bytes).concat());
    scratch.put("a", &writer.file(&[("$rank", 2, 4), ("$partition", 2, 4)], vec![columns.into()]));
    let put = |name, ranks: &[Range<usize>]| scratch.put(name, &writer.particles(&source, ranks));
    put("a#2", &[0..5, 5..20]);
    put("a#10", &[20..30, 30..40]);
    for name in ["a", "a#2", "a#10"] {
        assert_same(&read(scratch.path(name), &everything()).unwrap(), &source, Attribute::ALL);
        assert_eq!(inspect(scratch.path(name), &everything()).unwrap().files, 2);
    }
    assert_ranges_load(&scratch.path("a"));
    assert_refused(read(put("a#10", &[0..1, 1..2, 2..3]), &everything()), &["one snapshot"]);
    std::fs::remove_file(scratch.path("a#10")).unwrap();
    assert_refused(read(scratch.path("a#2"), &everything()), &["a#10 is missing"]);
    std::fs::remove_file(scratch.path("a")).unwrap();
    assert_refused(read(scratch.path("a#2"), &everything()), &["one partition", "missing"]);
}

#[test]
fn damage_catalogues_and_lossy_filters_are_refused() {
    let (scratch, source, writer) = (Scratch::new(), particles(3), GenericIo::default());
    let small = [("x", 7, 4), ("y", 11, 4)];
    let file = writer.file(&small, vec![vec![vec![1; 8]; 2]]);
    assert_survives_damage("a.gio", &file);
    for (at, place) in [(200, "header"), (file.len() - 9, "column y")] {
        let mut damaged = file.clone();
        damaged[at] ^= 1;
        assert_refused(scratch.read("a", &damaged), &[place, "checksum"]);
    }
    let lossy = GenericIo { big_endian: false, filter: Some(("SZ", LZ4)) };
    assert_refused(scratch.read("a", &lossy.particles(&source, &[0..1, 1..3])), &["filter SZ"]);
    let halos = writer.file(&[("fof_halo_count", 2, 4)], vec![vec![vec![1; 4]]]);
    assert_refused(scratch.read("a", &halos), &["halo catalogue"]);
}
