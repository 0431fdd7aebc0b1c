//! Inputs large enough to reach the parallel paths, which the conformance suite is too small for.

use crate::Folder;

/// Checks each job with the oracle, and that threads change no output.
fn check_all_jobs(folder: &Folder, radius: f64, flags: &str) {
    folder.run(&format!(
        "radius points.npy --queries queries.npy --radius {radius} --verify {flags}"
    ));
    for job in [
        "knn points.npy --queries queries.npy -k 5".to_owned(),
        format!("dbscan points.npy --eps {radius} --min-pts 2"),
        format!("dbscan points.npy --eps {radius} --min-pts 6"),
    ] {
        folder.run(&format!("{job} {flags} --threads 1 -o one.csv"));
        folder.run(&format!("{job} {flags} --threads 3 -o three.csv --verify"));
        assert!(folder.text("one.csv") == folder.text("three.csv"), "{job} {flags}");
    }
}

#[test]
fn generated_data_is_answered_rightly_on_any_thread_count() {
    for (kind, radius, flags) in [
        ("cosmology", 0.042, "--box 13"),
        ("outlier", 0.015, ""),
        ("two-duplicates", 0.5, ""),
        ("blobs", 1.0, ""),
        ("hollow-cube", 0.5, "--precision f64"),
    ] {
        let folder = Folder::new();
        let queries = if matches!(kind, "two-duplicates" | "blobs") { 50 } else { 20_000 };
        folder.run(&format!("generate {kind} --n 140000 -o points.npy"));
        folder.run(&format!("generate {kind} --n {queries} --seed 1 -o queries.npy"));
        check_all_jobs(&folder, radius, flags);
    }
}

#[test]
fn outliers_at_every_scale_make_a_deep_tree_and_no_trouble() {
    let folder = Folder::new();
    let crowd = (0..140_000).flat_map(|at| [at % 400, at / 400].map(|x| f64::from(x) * 1e-140));
    let outliers: Vec<f64> = (-450..490).flat_map(|power| [2f64.powi(power), 0.0]).collect();
    folder.save("points.npy", crowd.chain(outliers.iter().copied()).collect::<Vec<_>>(), 2);
    folder.save("queries.npy", outliers, 2);
    check_all_jobs(&folder, 1.5e-140, "");
}

#[test]
fn border_points_between_heaps_of_copies() {
    let folder = Folder::new();
    // The heaps at 1 and 3 are core. Those at 2 are as near to both, and go to the lowest row.
    let places = [3.0, 1.0, 2.0, 0.0, 4.0, 0.0, 4.0f32];
    folder.save("points.npy", places.repeat(20_000), 1);
    let summary = folder.run("dbscan points.npy --eps 1 --min-pts 70000 -o labels.csv");
    assert_eq!(summary["largest"], serde_json::json!([80_000, 60_000]));
    assert_eq!(folder.column("labels.csv", "labels")[..5], [0.0, 1.0, 0.0, 1.0, 0.0]);
}

#[test]
fn an_answer_that_cannot_fit_is_refused_with_its_size() {
    let folder = Folder::new();
    folder.run("generate uniform --n 2e6 -o points.npy");
    for job in ["knn points.npy -k 2e6", "radius points.npy --radius 2"] {
        assert!(folder.refused(job).contains("GiB"), "{job}");
    }
}
