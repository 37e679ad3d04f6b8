//! The number formats of the model. One decoder serves them all.

use std::{fmt::Debug, ops::AddAssign};

/// The operations that SCAN needs.
pub trait Arithmetic: Copy {
    /// A message. Its default is zero.
    type Value: Copy + Default + PartialOrd + Debug + Into<f64>;
    /// A metric, wide enough that it never overflows.
    type Sum: Copy + Default + PartialOrd + Debug + AddAssign;

    /// A scaled channel LLR as the decoder stores it.
    fn channel(self, llr: f64) -> Self::Value;
    /// β of a frozen bit.
    fn certain(self) -> Self::Value;
    fn add(self, a: Self::Value, b: Self::Value) -> Self::Value;
    /// The check-node function.
    fn f(self, a: Self::Value, b: Self::Value) -> Self::Value;
    fn negate(value: Self::Value) -> Self::Value;
    fn widen(value: Self::Value) -> Self::Sum;
    fn report(sum: Self::Sum) -> f64;

    /// The hard decision. A zero decides 1.
    fn hard(value: Self::Value) -> u8 {
        u8::from(value <= Self::Value::default())
    }

    fn magnitude(value: Self::Value) -> Self::Value {
        if value < Self::Value::default() { Self::negate(value) } else { value }
    }
}

/// The largest magnitude M of a symmetric `bits`-bit integer.
pub fn limit(bits: usize) -> i32 {
    (1 << (bits - 1)) - 1
}

/// Integers that saturate symmetrically, as in the core.
#[derive(Clone, Copy)]
pub struct Fixed {
    max: i32,
    channel_max: i32,
}

impl Fixed {
    pub fn new(q: usize, qc: usize) -> Self {
        Self { max: limit(q), channel_max: limit(qc) }
    }
}

impl Arithmetic for Fixed {
    type Value = i32;
    type Sum = i64;

    fn channel(self, llr: f64) -> i32 {
        (llr.round() as i32).clamp(-self.channel_max, self.channel_max)
    }

    fn certain(self) -> i32 {
        self.max
    }

    fn add(self, a: i32, b: i32) -> i32 {
        (a + b).min(self.max).max(-self.max)
    }

    fn f(self, a: i32, b: i32) -> i32 {
        let least = a.abs().min(b.abs());
        if (a < 0) == (b < 0) { least } else { -least }
    }

    fn negate(value: i32) -> i32 {
        -value
    }

    fn widen(value: i32) -> i64 {
        value.into()
    }

    fn report(sum: i64) -> f64 {
        sum as f64
    }
}

/// Single-precision min-sum, with true infinity at frozen bits.
#[derive(Clone, Copy)]
pub struct Float;

/// Channel LLRs are held below this, so that no sum of them reaches infinity and ∞ − ∞ cannot arise.
pub const FLOAT_CHANNEL_MAX: f64 = 1e20;

impl Arithmetic for Float {
    type Value = f32;
    type Sum = f32;

    fn channel(self, llr: f64) -> f32 {
        llr.clamp(-FLOAT_CHANNEL_MAX, FLOAT_CHANNEL_MAX) as f32
    }

    fn certain(self) -> f32 {
        f32::INFINITY
    }

    fn add(self, a: f32, b: f32) -> f32 {
        a + b
    }

    fn f(self, a: f32, b: f32) -> f32 {
        let least = if a.abs() < b.abs() { a.abs() } else { b.abs() };
        if (a < 0.0) == (b < 0.0) { least } else { -least }
    }

    fn negate(value: f32) -> f32 {
        -value
    }

    fn widen(value: f32) -> f32 {
        value
    }

    fn report(sum: f32) -> f64 {
        sum.into()
    }
}
