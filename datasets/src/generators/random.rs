//! Random numbers that are the same on every platform and thread count.
//!
//! Work is cut into pieces by the input alone, and each piece has a ChaCha stream of its own.
//! Transcendental functions come from `libm`, because the system's differ in their last bits.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

/// A family of independent streams.
#[derive(Clone, Copy)]
pub(super) struct Streams([u8; 32]);

impl Streams {
    /// `purpose`, of up to 24 bytes, keeps apart the uses of one seed.
    pub(super) fn new(seed: u64, purpose: &str) -> Self {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&seed.to_le_bytes());
        key[8..][..purpose.len()].copy_from_slice(purpose.as_bytes());
        Self(key)
    }

    pub(super) fn get(self, piece: usize) -> Random {
        let mut generator = ChaCha8Rng::from_seed(self.0);
        generator.set_stream(piece as u64);
        Random { generator, spare_normal: None }
    }
}

pub(super) struct Random {
    generator: ChaCha8Rng,
    spare_normal: Option<f64>,
}

impl Random {
    pub(super) fn bits(&mut self) -> u64 {
        self.generator.next_u64()
    }

    /// Uniform in (0, 1), on a grid of 2^32 values.
    #[inline]
    pub(super) fn unit(&mut self) -> f64 {
        (f64::from(self.generator.next_u32()) + 0.5) / (1u64 << 32) as f64
    }

    /// Uniform in (-1, 1), and never 0.
    #[inline]
    pub(super) fn signed(&mut self) -> f64 {
        2.0 * self.unit() - 1.0
    }

    /// A standard normal, by Marsaglia's polar method.
    #[inline]
    pub(super) fn normal(&mut self) -> f64 {
        self.spare_normal.take().unwrap_or_else(|| {
            let mut point = [0.0; 2];
            let square = self.in_ball(&mut point);
            let scale = (-2.0 * libm::log(square) / square).sqrt();
            self.spare_normal = Some(point[1] * scale);
            point[0] * scale
        })
    }

    /// Draws from the cube [-1, 1]^d, and returns the squared length.
    #[inline]
    pub(super) fn in_cube(&mut self, point: &mut [f64]) -> f64 {
        point.fill_with(|| self.signed());
        squared_length(point)
    }

    /// Draws from the unit ball by rejection, and returns the squared length.
    #[inline]
    pub(super) fn in_ball(&mut self, point: &mut [f64]) -> f64 {
        loop {
            let square = self.in_cube(point);
            if square < 1.0 {
                return square;
            }
        }
    }
}

#[inline]
pub(super) fn squared_length(point: &[f64]) -> f64 {
    point.iter().map(|x| x * x).sum()
}
