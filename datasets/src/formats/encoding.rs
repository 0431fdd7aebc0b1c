//! How numbers are stored, and their conversion to what a reader was asked for.

use bytemuck::Pod;

use crate::Precision;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum ByteOrder {
    Little,
    Big,
}

impl ByteOrder {
    pub(super) const BOTH: [Self; 2] = [Self::Little, Self::Big];
    pub(super) const NATIVE: Self =
        if cfg!(target_endian = "big") { Self::Big } else { Self::Little };

    /// The number at `offset` of `bytes`, which must reach that far.
    #[inline(always)]
    pub(super) fn get<V: Pod>(self, bytes: &[u8], offset: usize) -> V {
        let mut value: V = bytemuck::pod_read_unaligned(&bytes[offset..][..size_of::<V>()]);
        if self != Self::NATIVE {
            bytemuck::bytes_of_mut(&mut value).reverse();
        }
        value
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Scalar {
    F16,
    F32,
    F64,
    I8,
    I16,
    I32,
    I64,
    U8,
    U16,
    U32,
    U64,
}

impl Scalar {
    pub(super) fn float(bytes: u64) -> Option<Self> {
        [Self::F32, Self::F64].into_iter().find(|scalar| scalar.bytes() as u64 == bytes)
    }

    pub(super) fn integer(bytes: u64, signed: bool) -> Option<Self> {
        let family = match signed {
            true => [Self::I8, Self::I16, Self::I32, Self::I64],
            false => [Self::U8, Self::U16, Self::U32, Self::U64],
        };
        family.into_iter().find(|scalar| scalar.bytes() as u64 == bytes)
    }

    pub(super) fn bytes(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::F16 | Self::I16 | Self::U16 => 2,
            Self::F32 | Self::I32 | Self::U32 => 4,
            Self::F64 | Self::I64 | Self::U64 => 8,
        }
    }

    /// Integers load as f64 whatever their width, so that their squared distances are exact.
    pub(super) fn precision(self) -> Precision {
        match self {
            Self::F16 | Self::F32 => Precision::F32,
            _ => Precision::F64,
        }
    }
}

/// A type that stored numbers are loaded as.
pub(super) trait Number: Pod + Send {
    const SCALAR: Scalar;
    fn from_float(value: f64) -> Self;
    /// `None` if the integer would not survive.
    fn from_integer(value: i128) -> Option<Self>;
}

impl Number for f32 {
    const SCALAR: Scalar = Scalar::F32;

    fn from_float(value: f64) -> Self {
        value as f32
    }

    fn from_integer(value: i128) -> Option<Self> {
        f64::from_integer(value).map(Self::from_float)
    }
}

impl Number for f64 {
    const SCALAR: Scalar = Scalar::F64;

    fn from_float(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn from_integer(value: i128) -> Option<Self> {
        if value.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS {
            return Some(value as i64 as f64);
        }
        (value as f64 as i128 == value).then_some(value as f64)
    }
}

impl Number for u64 {
    const SCALAR: Scalar = Scalar::U64;

    fn from_float(value: f64) -> Self {
        value as u64
    }

    fn from_integer(value: i128) -> Option<Self> {
        Some(value as u64)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Encoding {
    pub(super) scalar: Scalar,
    pub(super) order: ByteOrder,
}

impl Encoding {
    /// Converts the numbers in `bytes` into every `step`th of `values`, or gives the index of one
    /// that cannot be converted.
    pub(super) fn decode_into<N: Number>(
        self,
        bytes: &[u8],
        values: &mut [N],
        step: usize,
    ) -> Result<(), usize> {
        let items = |size| bytes.chunks_exact(size);
        match step {
            1 => self.decode(items, values.iter_mut()),
            _ => self.decode(items, values.iter_mut().step_by(step)),
        }
    }

    /// Converts the number that starts each item. `items` is given the size of a number as a
    /// constant, so that the loop over adjacent ones is vectorised.
    pub(super) fn decode<'a, 'b, N: Number, I: Iterator<Item = &'b [u8]>>(
        self,
        items: impl Fn(usize) -> I,
        slots: impl Iterator<Item = &'a mut N>,
    ) -> Result<(), usize> {
        macro_rules! each {
            ($stored:ty, $convert:expr) => {
                items(size_of::<$stored>()).zip(slots).enumerate().try_for_each(
                    |(index, (bytes, slot))| {
                        *slot = $convert(self.order.get::<$stored>(bytes, 0)).ok_or(index)?;
                        Ok(())
                    },
                )
            };
            ($integer:ty) => {
                each!($integer, |value: $integer| N::from_integer(value.into()))
            };
        }
        match self.scalar {
            Scalar::F16 => each!(u16, |bits| Some(N::from_float(half_float(bits)))),
            Scalar::F32 => each!(f32, |value: f32| Some(N::from_float(value.into()))),
            Scalar::F64 => each!(f64, |value| Some(N::from_float(value))),
            Scalar::I8 => each!(i8),
            Scalar::I16 => each!(i16),
            Scalar::I32 => each!(i32),
            Scalar::I64 => each!(i64),
            Scalar::U8 => each!(u8),
            Scalar::U16 => each!(u16),
            Scalar::U32 => each!(u32),
            Scalar::U64 => each!(u64),
        }
    }
}

fn half_float(bits: u16) -> f64 {
    let (exponent, fraction) = (i32::from(bits >> 10 & 31), f64::from(bits & 1023));
    let magnitude = match exponent {
        0 => libm::ldexp(fraction, -24),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        _ => libm::ldexp(1024.0 + fraction, exponent - 25),
    };
    if bits >> 15 == 1 { -magnitude } else { magnitude }
}
