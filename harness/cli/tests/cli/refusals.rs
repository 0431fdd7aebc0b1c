use crate::Folder;

#[test]
fn bad_input_is_named_and_leaves_earlier_output_whole() {
    let folder = Folder::new();
    folder.save("good.npy", vec![0.0f32, 0.0, 1.0, 1.0], 2);
    folder.save("nan.npy", vec![0.0f32, 0.0, 1.0, f32::NAN], 2);
    folder.save("line.npy", vec![0.0f32], 1);
    std::fs::write(folder.path("out.csv"), "earlier").unwrap();
    for (line, cause) in [
        ("knn nan.npy -k 1", "nan.npy: row 1"),
        ("knn good.npy --queries nan.npy -k 1", "nan.npy: row 1"),
        ("knn good.npy --queries line.npy -k 1", "dimensions"),
        ("knn good.npy -k 0", "k is 0"),
        ("knn missing.npy -k 1", "missing.npy"),
        ("knn good.npy -k 1 --engine warp", "the engines are cpu"),
        ("radius good.npy --radius -1", "radius is -1"),
        ("radius good.npy --radius NaN", "radius is NaN"),
        ("dbscan good.npy --eps 1 --min-pts 0", "min_pts is 0"),
        ("dbscan good.npy --eps 1 --box 1,2,3", "--box has 3 values"),
        ("dbscan good.npy --eps 1 --box -4", "above 0"),
        ("halos good.npy", "give --box, or --linking-length"),
    ] {
        let message = folder.refused(&format!("{line} -o out.csv"));
        assert!(message.contains(cause), "{line}: {message}");
    }
    assert_eq!(folder.text("out.csv"), "earlier");
    assert!(folder.refused("dbscan good.npy --eps 1 -o ./good.npy").contains("would replace it"));
}

#[test]
fn bad_usage_exits_with_2() {
    for line in [
        "knn",
        "knn points.npy",
        "halos points.npy -b 0.2 --linking-length 1",
        "generate cube --n 1 -o a.npy",
    ] {
        assert_eq!(Folder::new().output(line).status.code(), Some(2), "{line}");
    }
}
