use bosky_datasets::*;

use crate::coordinates;
use crate::statistics::Statistics;

#[test]
fn particles_are_shuffled_and_inside_a_box_of_the_right_spacing() {
    for n in [1, 2, 3, 100, 4096, 27_000] {
        let snapshot = generate(Kind::Cosmology, n, 3).unwrap();
        let side = snapshot.periodic_box.as_ref().unwrap().sides[0];
        assert!((side / (n as f64).cbrt() - 0.25).abs() < 1e-12);
        assert!(coordinates(&snapshot).iter().all(|x| (0.0..side).contains(x)));
        assert_eq!(snapshot.velocities.unwrap().len(), 3 * n);
        let mut ids = snapshot.ids.unwrap();
        if n > 1000 {
            // In a random order, neighbouring ids differ by a third of the range on average.
            let steps: u64 = ids.windows(2).map(|pair| pair[0].abs_diff(pair[1])).sum();
            assert!((steps as f64 / (n * n) as f64 - 1.0 / 3.0).abs() < 0.02);
        }
        ids.sort_unstable();
        assert!(ids.into_iter().eq(1..=n as u64));
    }
}

/// The largest halos need a larger box, so the fullest cell is left to the example.
#[test]
fn a_small_box_clusters_like_the_benchmark() {
    let ours = Statistics::of(&generate(Kind::Cosmology, 400_000, 5).unwrap()).unwrap();
    let hacc = Statistics::HACC;
    for ratio in [
        ours.percent_grouped / hacc.percent_grouped,
        ours.groups_per_hundred / hacc.groups_per_hundred,
        ours.percent_sharing / hacc.percent_sharing,
    ] {
        assert!((0.8..1.2).contains(&ratio), "{ours:?}");
    }
    assert!((100..hacc.fullest_cell).contains(&ours.fullest_cell), "{ours:?}");
}

#[test]
fn clustering_grows_from_that_of_random_points() {
    let found = [1e-300, 0.25, 0.5, 0.75, 1.0].map(|growth| {
        let options = GenerateOptions::default().growth(growth);
        Statistics::of(&generate_with(Kind::Cosmology, 50_000, 5, &options).unwrap()).unwrap()
    });
    // A random point has a neighbour within 0.168 of the mean spacing 1.97% of the time.
    assert!((1.6..2.4).contains(&found[0].percent_grouped), "{found:?}");
    assert!(found.windows(2).all(|it| it[0].percent_grouped < it[1].percent_grouped), "{found:?}");
}

#[test]
fn the_statistics_count_a_worked_example() {
    // A pair across a corner of the box, a chain of three in one cell, and three points alone.
    let mut points = vec![[0.01, 0.01, 0.01], [0.99, 0.99, 0.99f32]];
    points.extend([0.49, 0.52, 0.55].map(|x| [x, 0.5, 0.5]));
    points.extend([0.2, 0.25, 0.7].map(|z| [0.3, 0.3, z]));
    let mut snapshot = Snapshot::from(Positions::new(points.into_flattened(), 3).unwrap());
    snapshot.periodic_box = Some(PeriodicBox::cube(1.0));
    let found = Statistics::of(&snapshot).unwrap();
    assert_eq!((found.percent_grouped, found.groups_per_hundred), (62.5, 25.0));
    assert_eq!((found.percent_sharing, found.fullest_cell), (37.5, 3));
}
