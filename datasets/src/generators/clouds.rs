//! The four clouds of the ArborX paper, after Elseberg et al. Each fills in one point.

use super::random::{Random, squared_length};

/// The radius that holds 10 neighbours on average in a three-dimensional filled cube.
///
/// The cube has one point in a volume of 8, whatever its size, so this is `cbrt(60 / pi)`.
pub const CLOUD_RADIUS: f64 = 2.673_009_235_143_951_4;

/// Above this, so little of the cube lies in the ball that rejection is slow.
const MAX_REJECTION_DIMENSION: usize = 4;

/// Half the side of the cube, and the radius of the sphere.
pub(super) fn half_side(n: usize, dimension: usize) -> f64 {
    libm::pow(n as f64, 1.0 / dimension as f64)
}

pub(super) fn filled_cube(half_side: f64, random: &mut Random, point: &mut [f64]) {
    point.fill_with(|| half_side * random.signed());
}

/// The faces take turns.
pub(super) fn hollow_cube(half_side: f64, row: usize, random: &mut Random, point: &mut [f64]) {
    filled_cube(half_side, random, point);
    point[row / 2 % point.len()] = if row.is_multiple_of(2) { -half_side } else { half_side };
}

pub(super) fn filled_sphere(radius: f64, random: &mut Random, point: &mut [f64]) {
    if point.len() <= MAX_REJECTION_DIMENSION {
        random.in_ball(point);
        return scale(point, radius);
    }
    point.fill_with(|| random.normal());
    let length = radius * libm::pow(random.unit(), 1.0 / point.len() as f64);
    scale(point, length / squared_length(point).sqrt());
}

/// A cube projected onto the sphere, as in the paper, so it is denser towards the corners.
pub(super) fn hollow_sphere(radius: f64, random: &mut Random, point: &mut [f64]) {
    let length = random.in_cube(point).sqrt();
    scale(point, radius / length);
}

fn scale(point: &mut [f64], factor: f64) {
    point.iter_mut().for_each(|x| *x *= factor);
}
