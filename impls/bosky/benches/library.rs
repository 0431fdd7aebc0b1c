//! The library's main calls on synthetic data, for tuning. `make reproduce` compares with peers.

use std::hint::black_box;

use bosky::{Dbscan, Tree};
use bosky_datasets::{CLOUD_RADIUS, COSMOLOGY_EPS, Kind, generate};
use criterion::{Criterion, Throughput};

const POINTS: usize = 1_000_000;

fn cloud(kind: Kind) -> Vec<[f32; 3]> {
    let snapshot = generate(kind, POINTS, 0).unwrap();
    snapshot.positions.points().unwrap().padded().into_owned()
}

fn searches(criterion: &mut Criterion, case: &str, points: Kind, queries: Kind) {
    let (points, queries, radius) = (cloud(points), cloud(queries), CLOUD_RADIUS as f32);
    let tree = Tree::new(&points).unwrap();
    let mut group = criterion.benchmark_group(case);
    group.throughput(Throughput::Elements(POINTS as u64));
    group.bench_function("build", |b| b.iter(|| Tree::new(&points).unwrap()));
    group.bench_function("nearest", |b| b.iter(|| tree.nearest(&queries, 10).unwrap()));
    group.bench_function("within", |b| b.iter(|| tree.within(&queries, radius).unwrap()));
    group.bench_function("count", |b| b.iter(|| tree.count_within(&queries, radius).unwrap()));
    group.throughput(Throughput::Elements(1));
    let mut next = queries.iter().cycle();
    group.bench_function("nearest_one", |b| {
        b.iter(|| tree.nearest_one(black_box(next.next().unwrap()), 10).unwrap());
    });
}

fn clustering(criterion: &mut Criterion) {
    let points = cloud(Kind::Cosmology);
    let mut group = criterion.benchmark_group("cosmology");
    group.throughput(Throughput::Elements(POINTS as u64));
    for (name, min_pts) in [("fof", 2), ("dbscan", 10)] {
        let dbscan = Dbscan::new(COSMOLOGY_EPS).min_pts(min_pts);
        group.bench_function(name, |b| b.iter(|| dbscan.run(&points).unwrap()));
    }
}

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    searches(&mut criterion, "filled", Kind::FilledCube, Kind::FilledSphere);
    searches(&mut criterion, "hollow", Kind::HollowCube, Kind::HollowSphere);
    clustering(&mut criterion);
    criterion.final_summary();
}
