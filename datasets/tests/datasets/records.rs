//! Tipsy, `.cosmo` and binary PLY.

use bosky_datasets::*;

use crate::writers::{binary_ply, cosmo, tipsy};
use crate::{Scratch, assert_ranges_load, assert_refused, assert_same, assert_survives_damage};
use crate::{coordinates, everything, particles};

#[test]
fn tipsy_loads_in_every_dialect_with_gadgets_types() {
    let (scratch, source) = (Scratch::new(), particles(20_000));
    for (big_endian, padded) in [(true, true), (false, true), (false, false)] {
        let file = tipsy(&source, [9000, 10_000, 1000], big_endian, padded);
        let all = scratch.read("a", &file).unwrap();
        assert_same(&all, &source, &[Attribute::Velocities, Attribute::Masses]);
        assert_eq!(all.type_counts, [9000, 10_000, 0, 0, 1000, 0]);
        let dark = read(scratch.path("a"), &everything().types(Types::DarkMatter)).unwrap();
        assert!(coordinates(&dark) == coordinates(&source)[27_000..57_000]);
    }
    assert_ranges_load(&scratch.path("a"));
}

#[test]
fn only_tipsy_centres_a_box_of_given_sides() {
    let (scratch, mut source, sides) = (Scratch::new(), particles(3), [1.0, 4.0, f64::INFINITY]);
    let origin = |name, file: Vec<u8>| scratch.read(name, &file).unwrap().default_origin(&sides);
    assert_eq!(origin("a", tipsy(&source, [0, 3, 0], true, true)), [-0.5, -2.0, 0.0]);
    assert_eq!(origin("a.cosmo", cosmo(&source, false, false)), [0.0; 3]);
    source.periodic_box.as_mut().unwrap().origin = vec![7.0; 3];
    assert_eq!(source.default_origin(&sides), [7.0; 3]);
}

#[test]
fn cosmo_tells_its_record_size_and_byte_order_from_the_values() {
    // 72 records of either size make a whole number of the other.
    for n in [1, 2, 72, 9000] {
        let (scratch, source) = (Scratch::new(), particles(n));
        for (big_endian, wide) in [(false, false), (false, true), (true, false), (true, true)] {
            let found = scratch.read("a.cosmo", &cosmo(&source, big_endian, wide)).unwrap();
            assert_same(&found, &source, &Attribute::ALL[..if wide { 2 } else { 3 }]);
        }
        assert_ranges_load(&scratch.path("a.cosmo"));
    }
}

#[test]
fn binary_ply_loads_in_both_byte_orders() {
    let (scratch, source) = (Scratch::new(), particles(9000));
    for big_endian in [false, true] {
        let found = scratch.read("a", &binary_ply(&source, big_endian)).unwrap();
        assert_same(&found, &source, Attribute::ALL);
    }
    assert_ranges_load(&scratch.path("a"));
    let chosen = everything().columns("Z,red".parse::<Columns>().unwrap());
    let found = coordinates(&read(scratch.path("a"), &chosen).unwrap());
    assert_eq!(found[..2], [coordinates(&source)[2], 200.0]);
}

#[test]
fn damage_is_refused() {
    let (scratch, source) = (Scratch::new(), particles(3));
    assert_survives_damage("a.tipsy", &tipsy(&source, [1, 1, 1], false, true));
    assert_survives_damage("a.ply", &binary_ply(&source, false));
    let long = [tipsy(&source, [0, 3, 0], true, true), vec![0; 36]].concat();
    assert_refused(scratch.read("a", &long), &["goes on", "f64"]);
    // What is left would be a whole number of the shorter records.
    let cut = &cosmo(&particles(100), false, true)[..3200];
    assert_refused(scratch.read("a.cosmo", cut), &["last record", "truncated"]);
    assert_refused(scratch.read("a.cosmo", &[0xff; 320]), &["not a .cosmo file"]);
    let columns = everything().columns("1,2".parse::<Columns>().unwrap());
    assert_refused(read(scratch.put("a", &long), &columns), &["tipsy", "no columns"]);
    assert_refused(read(scratch.path("a"), &everything().frame(1)), &["only frame 0"]);
}
