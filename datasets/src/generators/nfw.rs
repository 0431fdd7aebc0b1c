//! The density profile of Navarro, Frenk and White.

use super::random::Random;

const CONCENTRATION: f64 = 10.0;

/// A point of a halo at the origin with a scale radius of 1.
pub(super) fn halo(random: &mut Random, point: &mut [f64]) {
    point.copy_from_slice(&offset(CONCENTRATION, CONCENTRATION, random));
}

/// Where a member lies from the centre of a halo that ends at `radius`.
pub(super) fn offset(radius: f64, concentration: f64, random: &mut Random) -> [f64; 3] {
    let mut direction = [0.0; 3];
    let length = random.in_ball(&mut direction).sqrt();
    let reach = radius * fraction_of_radius(concentration, random) / length;
    direction.map(|component| reach * component)
}

/// A shell at x scale radii has mass `x / (1 + x)^2`, which is at most a quarter.
fn fraction_of_radius(concentration: f64, random: &mut Random) -> f64 {
    loop {
        let fraction = random.unit();
        let x = fraction * concentration;
        if random.unit() * (1.0 + x) * (1.0 + x) < 4.0 * x {
            return fraction;
        }
    }
}
