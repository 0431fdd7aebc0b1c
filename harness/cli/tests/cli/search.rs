use crate::Folder;

#[test]
fn knn_writes_rows_and_plain_distances() {
    let folder = Folder::new();
    folder.save("points.npy", vec![0.0f32, 0.0, 3.0, 4.0, 9.0, 0.0], 2);
    folder.save("query.npy", vec![0.0f64, 0.0], 2);
    let summary = folder.run("knn points.npy --queries query.npy -k 5 -o near.csv --verify");
    assert_eq!((&summary["hits"], &summary["precision"]), (&3.into(), &"f64".into()));
    assert_eq!(folder.column("near.csv", "indices_1"), [1.0]);
    assert_eq!(folder.column("near.csv", "distances_1"), [5.0]);
    for part in ["read", "build", "query", "compute", "write"] {
        assert!(summary["seconds"][part].is_f64(), "{part}");
    }

    folder.run("knn points.npy --queries query.npy -k 2 --box 10,inf -o near.csv");
    assert_eq!(folder.column("near.csv", "indices_1"), [2.0]);
}

#[test]
fn radius_writes_a_row_a_hit() {
    let folder = Folder::new();
    folder.save("points.npy", vec![0.0f32, 5.0], 1);
    folder.save("queries.npy", vec![4.0f32, 2.5, -1.0], 1);
    folder.run("radius points.npy --queries queries.npy --radius 1 -o hits.csv --verify");
    assert_eq!(folder.text("hits.csv"), "query,index\n0,1\n2,0\n");
}

#[test]
fn no_points_give_empty_answers() {
    let folder = Folder::new();
    folder.save("none.npy", Vec::<f32>::new(), 3);
    assert_eq!(folder.run("knn none.npy -k 3 -o near.npz --verify")["hits"], 0);
    assert_eq!(folder.run("radius none.npy --radius 1 -o hits.npz --verify")["hits"], 0);
    assert_eq!(
        folder.run("halos none.npy --box 1 -o halos.csv --labels labels.npy --verify")["halos"],
        0
    );
}

#[test]
fn f32_at_an_unsafe_scale_is_widened() {
    let folder = Folder::new();
    for unit in [1e24f32, 1e-24] {
        folder.save("points.npy", vec![0.0, unit, 4.0 * unit], 1);
        let radius = 1.5 * unit;
        let summary = folder.run(&format!("radius points.npy --radius {radius:e} --verify"));
        assert_eq!((&summary["hits"], &summary["precision"]), (&5.into(), &"f64".into()));
        assert!(folder.refused("knn points.npy -k 1 --precision f32").contains("use f64"));
    }
}
