//! The number formats of the model. One decoder serves them all.

use std::{fmt::Debug, ops::AddAssign};

use libm::{atanh, exp, log1p, tanh};

use crate::design::{Design, correction::Correction, limit, options::Boxplus};

/// Evaluates `$body` with `$name` set to the arithmetic of `$design`.
macro_rules! with_arithmetic {
    ($design:expr, $name:ident => $body:expr) => {
        match $design.limits.format {
            $crate::design::format::Format::Fixed(widths) => {
                let $name = $crate::model::arithmetic::Fixed::new(widths.q, widths.qc);
                $body
            }
            $crate::design::format::Format::Float(boxplus) => {
                let $name = $crate::model::arithmetic::Float(boxplus);
                $body
            }
        }
    };
}
pub(crate) use with_arithmetic;

/// The operations that SCAN needs.
pub trait Arithmetic: Copy {
    /// A message. Its default is zero.
    type Value: Copy + Default + PartialOrd + Debug + Into<f64>;
    /// Holds the sum of a frame's values.
    type Sum: Copy + Default + AddAssign + From<Self::Value> + Into<f64>;

    /// A scaled channel LLR as the decoder stores it.
    fn channel(self, llr: f64) -> Self::Value;
    /// β of a frozen bit.
    fn certain(self) -> Self::Value;
    fn add(self, a: Self::Value, b: Self::Value) -> Self::Value;
    /// The check-node function.
    fn f(self, a: Self::Value, b: Self::Value) -> Self::Value;
    fn negate(value: Self::Value) -> Self::Value;
    /// Whether f is the exact function, and not min-sum.
    fn is_exact(self) -> bool;

    /// What deciding `bit` against `llr` adds to a path's metric in SCL.
    fn penalty(self, llr: Self::Value, bit: u8) -> f64 {
        against(llr.into(), bit).max(0.0)
    }

    /// The sum of up to N values, in their order.
    fn sum(values: impl Iterator<Item = Self::Value>) -> f64 {
        let mut sum = Self::Sum::default();
        values.for_each(|value| sum += Self::Sum::from(value));
        sum.into()
    }

    /// The hard decision. A zero decides 1.
    fn hard(value: Self::Value) -> u8 {
        u8::from(value <= Self::Value::default())
    }

    fn magnitude(value: Self::Value) -> Self::Value {
        if value < Self::Value::default() { Self::negate(value) } else { value }
    }
}

/// The operations that the tuned rules add.
pub trait Tuning: Arithmetic {
    /// A level of the design, which the format holds exactly.
    fn level(value: f32) -> Self::Value;
    /// In fixed point, the quarter that is taken off is rounded towards zero.
    fn three_quarters(value: Self::Value) -> Self::Value;

    /// Corrected min-sum.
    fn corrected_f(self, a: Self::Value, b: Self::Value, correction: Correction) -> Self::Value {
        let plain = self.f(a, b);
        let size = Self::magnitude(plain);
        // The sum saturates, so an operand at full scale is near to none.
        let reach = self.add(size, Self::level(correction.near));
        let are_near = Self::magnitude(a) < reach && Self::magnitude(b) < reach;
        let floor = Self::level(correction.floor);
        if !are_near || size <= floor {
            return plain;
        }
        let lowered = self.add(size, Self::negate(Self::level(correction.offset)));
        let lowered = if lowered > floor { lowered } else { floor };
        if plain < Self::Value::default() {
            self.add(Self::Value::default(), Self::negate(lowered))
        } else {
            lowered
        }
    }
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
    type Sum = i32;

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

    fn is_exact(self) -> bool {
        false
    }
}

impl Tuning for Fixed {
    fn level(value: f32) -> i32 {
        value as i32
    }

    fn three_quarters(value: i32) -> i32 {
        value - value / 4
    }
}

/// Single precision, with true infinity at frozen bits.
#[derive(Clone, Copy)]
pub struct Float(pub Boxplus);

/// Channel LLRs are held below this, so that no sum of them reaches infinity and ∞ − ∞ cannot arise.
pub const FLOAT_CHANNEL_MAX: f64 = 1e20;

/// The largest channel LLR that `design` stores.
pub fn largest_llr(design: &Design) -> f32 {
    design.limits.format.widths().map_or(FLOAT_CHANNEL_MAX as f32, |widths| limit(widths.qc) as f32)
}

/// The largest that it takes in. Gain control takes more than it stores.
pub fn largest_input(design: &Design) -> f32 {
    design.input_bits().map_or(FLOAT_CHANNEL_MAX as f32, |bits| limit(bits) as f32)
}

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

    #[inline(always)]
    fn f(self, a: f32, b: f32) -> f32 {
        if self.is_exact() {
            return boxplus(a.into(), b.into());
        }
        let least = if a.abs() < b.abs() { a.abs() } else { b.abs() };
        if (a < 0.0) == (b < 0.0) { least } else { -least }
    }

    fn negate(value: f32) -> f32 {
        -value
    }

    fn is_exact(self) -> bool {
        self.0 == Boxplus::Exact
    }

    fn penalty(self, llr: f32, bit: u8) -> f64 {
        let against = against(llr.into(), bit);
        against.max(0.0) + if self.is_exact() { log1p(exp(-against.abs())) } else { 0.0 }
    }
}

impl Tuning for Float {
    fn level(value: f32) -> f32 {
        value
    }

    fn three_quarters(value: f32) -> f32 {
        0.75 * value
    }
}

/// How strongly `llr` speaks against `bit`.
fn against(llr: f64, bit: u8) -> f64 {
    if bit == 0 { -llr } else { llr }
}

/// The exact check-node function, in whichever form keeps its precision.
pub fn boxplus(a: f64, b: f64) -> f32 {
    let (least, most) = (a.abs().min(b.abs()), a.abs().max(b.abs()));
    let size = match least {
        _ if least == 0.0 || most == f64::INFINITY => least,
        ..1.0 => 2.0 * atanh(tanh(least / 2.0) * tanh(most / 2.0)),
        _ => least + log1p(exp(-least - most)) - log1p(exp(least - most)),
    };
    (if (a < 0.0) == (b < 0.0) { size } else { -size }) as f32
}
