//! Seeded numbers and points.

use std::ops::RangeInclusive;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

pub(crate) struct Draw(Xoshiro256PlusPlus);

impl Draw {
    /// One of many streams from a seed, so that a case does not depend on those before it.
    pub fn new(seed: u64, stream: usize) -> Self {
        let mixed: u64 = Xoshiro256PlusPlus::seed_from_u64(seed).random();
        Self(Xoshiro256PlusPlus::seed_from_u64(mixed ^ stream as u64))
    }

    /// From 0 up to 1.
    pub fn unit(&mut self) -> f64 {
        self.0.random()
    }

    pub fn count(&mut self, range: RangeInclusive<usize>) -> usize {
        self.0.random_range(range)
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.count(1..=odds) == 1
    }

    pub fn pick<V: Copy>(&mut self, choices: &[V]) -> V {
        choices[self.count(0..=choices.len() - 1)]
    }

    /// Close to a standard normal, and the same on every platform, as it takes no logarithm.
    pub fn normal(&mut self) -> f64 {
        (0..12).map(|_| self.unit()).sum::<f64>() - 6.0
    }

    /// Coordinates of points in the unit cube.
    pub fn uniform(&mut self, points: usize, dimension: usize) -> Vec<f64> {
        (0..points * dimension).map(|_| self.unit()).collect()
    }

    /// Coordinates of points on a lattice of `steps` sites an axis in the unit cube, with repeats.
    pub fn sites(&mut self, points: usize, dimension: usize, steps: usize) -> Vec<f64> {
        (0..points * dimension).map(|_| self.count(0..=steps - 1) as f64 / steps as f64).collect()
    }

    /// Coordinates of points dealt at random to blobs, each a centre and a standard deviation.
    pub fn blobs(&mut self, points: usize, blobs: &[(Vec<f64>, f64)]) -> Vec<f64> {
        let mut coordinates = Vec::new();
        for _ in 0..points {
            let (centre, sigma) = &blobs[self.count(0..=blobs.len() - 1)];
            coordinates.extend(centre.iter().map(|x| x + sigma * self.normal()));
        }
        coordinates
    }
}
