//! Exact check nodes and path metrics to about six digits, in plain arithmetic that vectorises.
//!
//! `--boxplus exact` rounds correctly, through a library call for each value. SO-SCL runs too many of
//! them in a receiver's loop for that.

use std::f32::consts::{LN_2, LOG2_E};

use super::{
    arithmetic::{Arithmetic, Float},
    vector::simd::ROUNDER,
};
use crate::design::options::Boxplus;

/// e^−x for x ≥ 0. It stops falling at e^−30, so that no product of such values is subnormal and slow.
#[inline(always)]
pub fn decay(x: f32) -> f32 {
    let exponent = -(if x < 30.0 { x } else { 30.0 }) * LOG2_E;
    let rounded = exponent + ROUNDER;
    let rest = (exponent - (rounded - ROUNDER)) * LN_2;
    let series =
        [1.0 / 120.0, 1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0].iter().fold(1.0 / 720.0, |sum, c| sum * rest + c);
    f32::from_bits(f32::to_bits(series).wrapping_add(rounded.to_bits() << 23))
}

/// ln((1 + a) / (1 + b)) for a and b from 0 to 1, by the series of the inverse hyperbolic tangent.
#[inline(always)]
fn log_ratio(a: f32, b: f32) -> f32 {
    let z = (a - b) / (2.0 + a + b);
    2.0 * z * [1.0 / 9.0, 1.0 / 7.0, 0.2, 1.0 / 3.0, 1.0].iter().fold(1.0 / 11.0, |sum, c| sum * (z * z) + c)
}

/// −ln(e^−a + e^−b): the cost of either of two events that cost a and b.
#[inline(always)]
pub fn either(a: f32, b: f32) -> f32 {
    (if a < b { a } else { b }) - log_ratio(decay((a - b).abs()), 0.0)
}

/// Single precision, with the exact functions.
#[derive(Clone, Copy)]
pub struct Smooth;

const MIN_SUM: Float = Float(Boxplus::MinSum);

impl Arithmetic for Smooth {
    type Value = f32;
    type Sum = f32;

    fn channel(self, llr: f64) -> f32 {
        MIN_SUM.channel(llr)
    }

    fn certain(self) -> f32 {
        f32::INFINITY
    }

    fn is_exact(self) -> bool {
        true
    }

    #[inline(always)]
    fn add(self, a: f32, b: f32) -> f32 {
        a + b
    }

    #[inline(always)]
    fn f(self, a: f32, b: f32) -> f32 {
        MIN_SUM.f(a, b) + log_ratio(decay((a + b).abs()), decay((a - b).abs()))
    }

    #[inline(always)]
    fn negate(value: f32) -> f32 {
        -value
    }

    #[inline(always)]
    fn penalty(self, llr: f32, bit: u8) -> f64 {
        (-either(0.0, if bit == 0 { llr } else { -llr })).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_the_exact_functions() {
        let exact = Float(Boxplus::Exact);
        let values = || (-90..=90).map(|step| (step as f32 / 20.0).sinh()).chain([1e20, -1e20]);
        for (a, b) in itertools::iproduct!(values(), values()) {
            assert!((Smooth.f(a, b) - exact.f(a, b)).abs() < 5e-6, "{a} {b}");
            assert!((Smooth.penalty(a, 0) - exact.penalty(a, 0)).abs() < 5e-6, "{a}");
        }
    }
}
