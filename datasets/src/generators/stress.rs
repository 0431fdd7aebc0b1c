//! Inputs of the kinds that make spatial indexes slow. Each fills in one point.

use super::random::Random;

const OUTLIER: f64 = 1e12;
const BLOBS: usize = 10;
/// In units of a blob's standard deviation.
const BLOB_SPACING: f64 = 50.0;

pub(super) fn uniform(random: &mut Random, point: &mut [f64]) {
    // Rounding to f32 could otherwise reach 1, which is outside a periodic unit cube.
    point.fill_with(|| random.unit().min(1f32.next_down().into()));
}

pub(super) fn two_duplicates(row: usize, point: &mut [f64]) {
    point.fill((row % 2) as f64);
}

pub(super) fn outlier(is_last: bool, random: &mut Random, point: &mut [f64]) {
    if is_last { point.fill(OUTLIER) } else { uniform(random, point) }
}

/// The centres are corners of a grid with as few sites a side as hold them.
pub(super) fn blobs(row: usize, random: &mut Random, point: &mut [f64]) {
    lattice(lattice_side(BLOBS, point.len()), row % BLOBS, point);
    point.iter_mut().for_each(|x| *x = *x * BLOB_SPACING + random.normal());
}

/// The sites along each axis of the smallest cubic lattice with at least `n` sites.
pub(super) fn lattice_side(n: usize, dimension: usize) -> usize {
    let holds = |side: &usize| side.saturating_pow(dimension as u32) >= n;
    if dimension == 1 { n } else { (1..n).find(holds).unwrap_or(n) }
}

/// The last axis runs fastest.
pub(super) fn lattice(side: usize, mut row: usize, point: &mut [f64]) {
    for x in point.iter_mut().rev() {
        *x = (row % side) as f64;
        row /= side;
    }
}
