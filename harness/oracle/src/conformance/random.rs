//! Seeded cases that mix shapes, spaces, scales and parameters.

use bosky_core::{Clustering, MAX_DIMENSION, Points};

use super::Claims;
use super::case::{Ask, Case, Expect, OPEN, Precision};
use super::draw::Draw;
use crate::geometry::Cloud;

#[derive(Debug, Clone, Copy)]
enum Shape {
    Uniform,
    Lattice,
    Duplicates,
    Clusters,
    Faces,
}

/// Case `number` of `seed`, within what is claimed.
pub(crate) fn case(seed: u64, number: usize, precision: Precision, claims: &Claims) -> Case {
    use Shape::*;
    let draw = &mut Draw::new(seed, number);
    let dimension = if draw.one_in(3) { 3 } else { draw.count(1..=MAX_DIMENSION) };
    let dimension = claims.dimension_near(dimension);
    // An odd period, so that the large cases fall to each precision in turn.
    let n = match number % 29 {
        7 => draw.count(2000..=4000),
        _ if draw.one_in(6) => draw.count(1..=40),
        _ => draw.count(40..=400),
    };
    let shape = draw.pick(&[Uniform, Lattice, Lattice, Duplicates, Clusters, Clusters, Faces]);
    let unit_points = points(draw, shape, n, dimension);
    let unit_queries = queries(draw, &unit_points, dimension);

    // Powers of two keep a lattice's ties exact; the other scales make near ties of them.
    let scale = draw.pick(&[1.0, 1.0, 256.0, 1.0 / 1024.0, 0.3, 67.77, 3.1e9]);
    let repeats = if claims.periodic { draw.pick(&[0.0, 0.0, 0.5, 1.0, 1.0]) } else { 0.0 };
    let offset = draw.pick(&[0.0, 0.0, -0.5, 3.7, -1000.0]);
    let mut frames = Vec::new();
    for _ in 0..dimension {
        let side = scale * draw.pick(&[1.0, 1.0, 1.0, 0.5, 1.3]);
        frames.push((offset * side, side, draw.unit() < repeats));
    }
    let strays = draw.one_in(3);
    let mut place = |unit: Vec<f64>| -> Vec<f64> {
        let framed = unit.into_iter().zip(frames.iter().cycle());
        let placed = framed.map(|(x, &(origin, side, periodic))| {
            let boxes = if periodic && strays { draw.pick(&[0., 0., 1., -1., 3.]) } else { 0.0 };
            let x = origin + (x + boxes) * side;
            if precision == Precision::Single { f64::from(x as f32) } else { x }
        });
        placed.collect()
    };

    let name = format!("seed {seed}, case {number} ({shape:?}, {n} x {dimension})");
    let mut case = Case::new(name, dimension, place(unit_points)).queries(place(unit_queries));
    let axis = |&(origin, side, periodic)| if periodic { (origin, side) } else { OPEN };
    case.axes = frames.iter().map(axis).collect();
    let asks = asks(draw, &case, scale);
    case.only(precision).ask(asks, Expect::Right)
}

/// Coordinates in or near the unit cube.
fn points(draw: &mut Draw, shape: Shape, n: usize, dimension: usize) -> Vec<f64> {
    match shape {
        Shape::Uniform => draw.uniform(n, dimension),
        Shape::Lattice => {
            let steps = draw.pick(if dimension > 3 { &[2, 3, 4] } else { &[4, 10, 16] });
            draw.sites(n, dimension, steps)
        }
        Shape::Duplicates | Shape::Clusters => {
            let sigmas: &[f64] = match shape {
                Shape::Duplicates => &[0.0, 0.0, 0.0, 0.1],
                _ => &[0.3, 0.1, 0.03, 0.01, 1e-3, 1e-5],
            };
            let blobs: Vec<_> = (0..draw.count(1..=20))
                .map(|_| (draw.uniform(1, dimension), draw.pick(sigmas)))
                .collect();
            draw.blobs(n, &blobs)
        }
        Shape::Faces => {
            let mut points = draw.uniform(n, dimension);
            for point in points.chunks_mut(dimension) {
                point[draw.count(0..=dimension - 1)] = draw.pick(&[0.0, 1.0, -1e-9, 1.0 - 6e-8]);
            }
            points
        }
    }
}

/// Some of the points themselves, some spread among them, and some far away.
fn queries(draw: &mut Draw, points: &[f64], dimension: usize) -> Vec<f64> {
    let (own, spread, far) = (draw.pick(&[0, 3, 100]), draw.count(1..=40), draw.pick(&[0, 0, 5]));
    let mut queries = points[..points.len().min(own * dimension)].to_vec();
    queries.extend(draw.uniform(spread, dimension));
    for _ in 0..far {
        let reach = draw.pick(&[3.0, 100.0, 1e6]);
        queries.extend((0..dimension).map(|_| reach * draw.normal()));
    }
    queries
}

fn asks(draw: &mut Draw, case: &Case, scale: f64) -> [Ask; 6] {
    let n = case.points.len() / case.dimension;
    let min_pts = if draw.one_in(2) { draw.count(3..=6) } else { draw.count(1..=40) };
    let large_k =
        if n < 1000 && draw.one_in(2) { n + draw.count(0..=2) } else { draw.count(17..=140) };
    let mut clustering = |min_pts| {
        let (eps, min_size) = (radius(draw, case, scale, min_pts), draw.pick(&[1, 1, 2, 3, 5, 20]));
        Ask::Dbscan(Clustering { eps, min_pts, min_size })
    };
    [
        clustering(2),
        clustering(min_pts),
        Ask::Within(radius(draw, case, scale, 3)),
        Ask::Within(radius(draw, case, scale, 40)),
        Ask::Nearest(draw.count(1..=16)),
        Ask::Nearest(large_k),
    ]
}

/// Mostly the very distance at which some point gets `neighbours`, so that pairs lie on the
/// boundary and clusters are neither all nor nothing.
fn radius(draw: &mut Draw, case: &Case, scale: f64, neighbours: usize) -> f64 {
    let cloud = Points::new(&case.points, case.dimension).map(|at| Cloud::new(at, &case.space()));
    let cloud = match cloud {
        Ok(Ok(cloud)) if !draw.one_in(5) => cloud,
        _ => return scale * draw.pick(&[0.0, 0.0, 0.05, 0.3, 0.5, 0.7, 1.0, 4.0]),
    };
    let centre = cloud.point(draw.count(0..=cloud.len() - 1) as u32);
    let mut squares: Vec<_> =
        (0..cloud.len() as u32).map(|row| cloud.distance2(centre, row)).collect();
    let rank = neighbours.min(squares.len()) - 1;
    let radius = squares.select_nth_unstable_by(rank, f64::total_cmp).1.sqrt();
    // f32 would rightly refuse less.
    if radius < 1e-14 { 0.0 } else { radius }
}
