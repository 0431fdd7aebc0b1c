//! Files written by other programs, found through the variable `BOSKY_SAMPLES`.

use std::io::Write;
use std::path::PathBuf;

use bosky_datasets::*;

use crate::{coordinates, everything};

fn directory(test: &str) -> Option<PathBuf> {
    let directory = std::env::var_os("BOSKY_SAMPLES").filter(|path| !path.is_empty());
    if directory.is_none() {
        // Not `eprintln`, which the test runner hides for a test that passes.
        let notice = format!("skipped samples::{test}: BOSKY_SAMPLES is not set\n");
        std::io::stderr().write_all(notice.as_bytes()).unwrap();
    }
    directory.map(PathBuf::from)
}

#[test]
fn counts_and_extents() {
    use Format::*;
    let Some(directory) = directory("counts_and_extents") else { return };
    for (name, format, points, side, lowest_x, highest_x) in [
        ("gadget1_z0_dm32.gad", Gadget1, 32_768, Some(5e4), 6.199_922, 49_999.6),
        ("gadget1_ic_lcdm_gas_be.dat", Gadget1, 65_536, None, 0.412_902_8, 49_998.08),
        ("gadget1_ic_ngenic32.5", Gadget1, 32_768, Some(5e4), 0.018_339_05, 49_999.01),
        ("gadget1_ic_genetic_id64.dat", Gadget1, 6568, Some(50.0), 1.508_448, 48.541_77),
        ("gadget2_z2.6_hydro.1", Gadget2, 8192, Some(3e3), 0.115_131_3, 2_999.958),
        ("gadget2_arepo_f64_small.dat", Gadget2, 4000, Some(6.301), 3.935_603e-4, 5.999_378),
        ("arborx_input.arborx", Arborx, 8, None, 0.0, 3.0),
        ("hdbscan_clusterable.npy", Npy, 2309, None, -0.493_632_2, 0.599_651_2),
    ] {
        let info = inspect(directory.join(name), &everything()).unwrap();
        let snapshot = read(directory.join(name), &everything()).unwrap();
        assert_eq!((info.format, info.points, snapshot.positions.len()), (format, points, points));
        let close = |a: f64, b: f64| (a - b).abs() <= 1e-6 * b.abs();
        assert!(
            close(info.periodic_box.map_or(-1.0, |b| b.sides[0]), side.unwrap_or(-1.0)),
            "{name}"
        );
        let xs = coordinates(&snapshot).into_iter().step_by(info.dimension);
        assert!(close(xs.clone().fold(f64::MAX, f64::min), lowest_x), "{name}");
        assert!(close(xs.fold(f64::MIN, f64::max), highest_x), "{name}");
    }
}

#[test]
fn attributes() {
    let Some(directory) = directory("attributes") else { return };
    let load = |name, types| read(directory.join(name), &everything().types(types)).unwrap();
    let twins = ["gadget1_ic_lcdm_gas_be.dat", "gadget1_ic_lcdm_gas_le.dat"];
    assert!(load(twins[0], Types::All) == load(twins[1], Types::All));

    let hydro = load("gadget2_z2.6_hydro.0", Types::All);
    assert_eq!(hydro.type_counts, [4039, 4096, 0, 0, 57, 0]);
    let dark = load("gadget2_z2.6_hydro.0", Types::DarkMatter);
    assert!(matches!(dark.masses, Masses::All(mass) if (mass - 0.040_616_1).abs() < 1e-7));
    assert!(coordinates(&dark) == coordinates(&hydro)[3 * 4039..][..3 * 4096]);
    assert!((8135..8192).all(|star| (1e-4..0.04).contains(&hydro.masses.at(star))));

    let mut ids = load("gadget1_ic_ngenic32.0", Types::All).ids.unwrap();
    ids.sort_unstable();
    assert!(ids.into_iter().eq(1..=32_768));
    assert_eq!(
        load("gadget1_ic_genetic_id64.dat", Types::All).ids.unwrap().iter().max(),
        Some(&6567)
    );
}
