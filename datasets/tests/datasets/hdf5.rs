//! The files come from `fixtures/make.py`.

use bosky_datasets::*;

use crate::gadget::{ALL_IDS, assert_holds};
use crate::{Scratch, assert_ranges_load, assert_refused, coordinates, everything, fixture};

#[test]
fn split_and_compressed_snapshots_load_from_any_name() {
    for name in
        ["arepo.0.hdf5", "arepo.1.hdf5", "arepo.hdf5", "arepo", "swift.0.hdf5", "swift.hdf5"]
    {
        assert_holds(&read(fixture(name), &everything()).unwrap(), &ALL_IDS);
        let dark = read(fixture(name), &everything().types(Types::DarkMatter)).unwrap();
        assert_holds(&dark, &[10, 11, 12]);
        let info = inspect(fixture(name), &everything()).unwrap();
        let expected =
            if name.starts_with("arepo") { (3, Precision::F32) } else { (1, Precision::F64) };
        assert_eq!((info.format, (info.files, info.precision)), (Format::Hdf5, expected));
        assert_ranges_load(&fixture(name));
    }
}

#[test]
fn many_chunks_load_in_order() {
    let found = coordinates(&read(fixture("chunks.hdf5"), &everything()).unwrap());
    assert!(found.into_iter().eq((0..210_000).map(|index| f64::from(index / 1000))));
    assert_ranges_load(&fixture("chunks.hdf5"));
}

#[test]
fn a_type_keeps_an_attribute_that_another_lacks() {
    let load =
        |types: &str| read(fixture("sparse.hdf5"), &everything().types(types.parse().unwrap()));
    assert_holds(&load("0,1").unwrap(), &ALL_IDS[..6]);
    assert_eq!(load("all").unwrap().masses, Masses::Unknown);
}

#[test]
fn other_and_incomplete_files_are_refused() {
    let (scratch, bytes) = (Scratch::new(), |name| std::fs::read(fixture(name)).unwrap());
    assert_refused(read(fixture("catalogue.hdf5"), &everything()), &["halo catalogue"]);
    assert_refused(read(fixture("lying.hdf5"), &everything()), &["Coordinates", "would unpack"]);
    assert_refused(scratch.read("a.0.hdf5", &bytes("arepo.0.hdf5")), &["a.1.hdf5 is missing"]);
    assert_refused(scratch.read("b.hdf5", &bytes("swift.hdf5")), &["b.0.hdf5", "cannot open"]);
    let whole = bytes("swift.0.hdf5");
    assert_refused(scratch.read("c", &whole[..whole.len() - 1]), &["truncated"]);
}

#[test]
fn damage_never_panics_and_checksums_are_checked() {
    let (scratch, whole) = (Scratch::new(), std::fs::read(fixture("swift.0.hdf5")).unwrap());
    let mut caught = 0;
    for at in (0..whole.len()).filter(|&at| whole[at] != 0).step_by(3) {
        let mut damaged = whole.clone();
        damaged[at] ^= 0x55;
        if let Err(error) = read(scratch.put("a.hdf5", &damaged), &everything()) {
            caught += usize::from(error.to_string().contains("checksum"));
            assert_refused::<()>(Err(error), &["a.hdf5"]);
        }
    }
    assert!(caught > 0);
}
