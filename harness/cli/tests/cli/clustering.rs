use serde_json::json;

use crate::Folder;

#[test]
fn a_real_snapshot_has_its_known_halos() {
    let Some(folder) = Folder::with_samples() else { return };
    let summary = folder.run("halos samples/gadget1_z0_dm32.gad --verify");
    assert_eq!(summary["linking_length"], 312.5);
    assert_eq!((&summary["halos"], &summary["members"]), (&136.into(), &10_248.into()));
    assert_eq!(summary["largest"], json!([894, 455, 380, 378, 361]));
    assert_eq!((&summary["engine"], &summary["verified"]), (&"cpu".into(), &true.into()));
}

#[test]
fn a_halo_across_a_face_has_its_centre_there() {
    let folder = Folder::new();
    folder.save("points.npy", vec![9.5f32, 2.0, 0.0, 2.0, 5.0, 5.0, 1.0, 2.0, 9.0, 2.0], 2);
    folder.run("halos points.npy --box 10 --linking-length 1 --min-size 2 -o halos.csv --labels labels.csv");
    assert_eq!(folder.column("labels.csv", "labels"), [0.0, 0.0, -1.0, 0.0, 0.0]);
    for (heading, value) in [
        ("size", 4.0),
        ("mass", 4.0),
        ("x", 9.875),
        ("y", 2.0),
        ("radius", 1.125),
        ("ambiguous", 0.0),
    ] {
        assert_eq!(folder.column("halos.csv", heading), [value], "{heading}");
    }
    assert_eq!(
        folder.run("halos points.npy --box 10 --no-periodic -b 0.25 --min-size 2")["halos"],
        2
    );
}

#[test]
fn a_halo_around_the_box_is_flagged() {
    let folder = Folder::new();
    folder.save("ring.npy", (0..10u8).map(f32::from).collect::<Vec<_>>(), 1);
    folder.run("halos ring.npy --box 10 --linking-length 1 --min-size 2 -o halos.csv");
    assert_eq!(folder.column("halos.csv", "ambiguous"), [1.0]);
}

#[test]
fn labels_are_the_same_on_any_engine_and_thread_count() {
    let folder = Folder::new();
    folder.run("generate cosmology --n 4000 -o snapshot.gad");
    let labels = |flags: &str| {
        let summary =
            folder.run(&format!("dbscan snapshot.gad --eps 0.042 -o labels.csv --verify {flags}"));
        assert!(summary["clusters"].as_u64().unwrap() > 10);
        folder.text("labels.csv")
    };
    assert_eq!(labels("--threads 1"), labels("--threads 3"));
    assert_eq!(labels("--engine cpu:simd=portable"), labels("--engine brute"));
}
