//! NFW halos with a power-law mass function, and many pairs and triples.
//!
//! The abundances are tuned with the `cosmology_statistics` example.

use std::f64::consts::PI;
use std::iter::repeat_n;

use rayon::prelude::*;

use super::field::Field;
use super::{Body, HUBBLE_RATE, OMEGA_MATTER, VOLUME_PER_PARTICLE};
use crate::generators::random::{Random, Streams};
use crate::generators::{CHUNK, nfw};

/// For each particle there are `ABUNDANCE * (m^-SLOPE - LARGEST^-SLOPE)` halos of over m members.
const ABUNDANCE: f64 = 0.025;
const SLOPE: f64 = 0.9;
const LARGEST: f64 = 3.3e5;
/// Where the power falls as 1 / k^2, the mass that collapses is this power of the growth.
const LARGEST_GROWTH: f64 = 6.0;
const SMALLEST: u32 = 4;
const TRIPLES_PER_PARTICLE: f64 = 0.011;
const PAIRS_PER_PARTICLE: f64 = 0.03;

/// The density within a halo's radius, over the mean.
const OVERDENSITY: f64 = 200.0;
/// The concentration falls slowly with mass from its value at 1,000 members.
const CONCENTRATION: f64 = 13.0;
const CONCENTRATION_SLOPE: f64 = -0.08;

pub(super) struct Halo {
    centre: Body,
    radius: f64,
    concentration: f64,
}

/// Particles are numbered through the halos, largest first, and then through the field.
pub(super) struct Halos {
    /// One past the last particle of each halo.
    ends: Vec<u32>,
    halos: Vec<Halo>,
}

impl Halos {
    pub(super) fn new(n: usize, growth: f64, field: &Field, streams: Streams) -> Self {
        let sizes = sizes(growth * n as f64, LARGEST * libm::pow(growth, LARGEST_GROWTH));
        let place = |(index, sizes): (usize, &[u32])| {
            let mut random = streams.get(index);
            sizes.iter().map(|&size| Halo::new(size, field.tracer(&mut random))).collect::<Vec<_>>()
        };
        let halos = sizes.par_chunks(CHUNK).enumerate().flat_map_iter(place).collect();
        let mut ends = sizes;
        for index in 1..ends.len() {
            ends[index] += ends[index - 1];
        }
        Self { ends, halos }
    }

    pub(super) fn host(&self, particle: usize) -> Option<&Halo> {
        if particle >= *self.ends.last()? as usize {
            return None;
        }
        self.halos.get(self.ends.partition_point(|&end| end as usize <= particle))
    }
}

/// Evenly spaced quantiles, not random draws: one chance giant would change a benchmark's cost.
fn sizes(n: f64, largest: f64) -> Vec<u32> {
    let cutoff = libm::pow(largest, -SLOPE);
    let size = |rank| libm::pow((f64::from(rank) + 0.5) / (ABUNDANCE * n) + cutoff, -1.0 / SLOPE);
    let large = (0..).map(|rank: u32| size(rank) as u32).take_while(|&size| size >= SMALLEST);
    let triples = repeat_n(3, (TRIPLES_PER_PARTICLE * n) as usize);
    large.chain(triples).chain(repeat_n(2, (PAIRS_PER_PARTICLE * n) as usize)).collect()
}

impl Halo {
    fn new(size: u32, centre: Body) -> Self {
        let volume = f64::from(size) * VOLUME_PER_PARTICLE / OVERDENSITY;
        let concentration = CONCENTRATION * libm::pow(f64::from(size) / 1e3, CONCENTRATION_SLOPE);
        Self { centre, radius: libm::cbrt(volume * 0.75 / PI), concentration }
    }

    /// Velocities are Maxwellian, with the dispersion of an isothermal sphere of this mass.
    pub(super) fn member(&self, random: &mut Random) -> Body {
        let offset = nfw::offset(self.radius, self.concentration, random);
        let dispersion = 0.5 * HUBBLE_RATE * (OVERDENSITY * OMEGA_MATTER).sqrt() * self.radius;
        Body {
            position: std::array::from_fn(|a| self.centre.position[a] + offset[a]),
            velocity: self.centre.velocity.map(|bulk| bulk + dispersion * random.normal()),
        }
    }
}
