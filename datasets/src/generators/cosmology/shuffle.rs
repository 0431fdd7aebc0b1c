use crate::generators::random::Random;

/// A seeded permutation of `0..len` that is computed entry by entry.
pub(super) struct Shuffle {
    len: u64,
    bits: u32,
    keys: [u64; 4],
}

impl Shuffle {
    pub(super) fn new(len: usize, mut random: Random) -> Self {
        let bits = (len as u64).next_power_of_two().ilog2();
        Self { len: len as u64, bits, keys: std::array::from_fn(|_| random.bits()) }
    }

    /// Each round permutes the numbers of `bits` bits. Following a cycle of that permutation
    /// until it comes back below `len` permutes `0..len`.
    pub(super) fn at(&self, index: usize) -> usize {
        const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
        let mut value = index as u64;
        loop {
            for key in self.keys {
                value = (value ^ key).wrapping_mul(ODD) & ((1 << self.bits) - 1);
                value ^= value >> (self.bits / 2 + 1);
            }
            if value < self.len {
                return value as usize;
            }
        }
    }
}
