//! The true LLRs of a code over AWGN, at the noise where it works with retries.
//!
//! They are Gaussian, with a variance of twice their mean. The formulas are those that a chip can evaluate too.

use std::f64::consts::{LN_2, PI};

use super::{
    formula::Term,
    scale::{LONG_CODE_SIGMA, shortness},
};
use crate::code::Code;

/// With retries a code works at this many times the noise deviation at which the list alone does. That is 0.8 dB.
const NOISE_GAIN: f64 = 1.1;

#[derive(Clone, Copy)]
pub struct TrueLlr<'a> {
    /// That of a bit 0.
    mean: Term<'a>,
}

impl<'a> TrueLlr<'a> {
    /// Of a code with so many `unfrozen` and `sent` bits.
    pub fn new(unfrozen: Term<'a>, sent: Term<'a>) -> Self {
        let rate = unfrozen / sent;
        // This is 4^R − 1 to within 8%, in a form that keeps its precision in the chip's words.
        let shannon_snr = 2.0 * LN_2 * rate * rate.exp2();
        let (shortness, sigma) = (shortness(unfrozen), NOISE_GAIN * LONG_CODE_SIGMA);
        Self { mean: 2.0 / (sigma * sigma) * shannon_snr * (shortness * shortness) }
    }

    pub fn of(code: &Code) -> Self {
        Self::new(code.unfrozen.len().into(), code.matching.sent.into())
    }

    /// It is exact for a small mean and for a large one.
    pub fn mean_magnitude(self) -> f64 {
        (self.mean * (self.mean + 4.0 / PI)).sqrt().value()
    }

    /// log2 of the geometric mean of the magnitudes. For a small mean m its square is e^−γ·m, with Euler's constant γ. For
    /// a large one it nears m². The test below holds the way between them to the integral.
    pub fn log_of_typical(self) -> Term<'a> {
        let mean = self.mean;
        0.5 * (mean.log2() + (0.5615 + mean * ((mean + 0.8) / (mean + 5.0))).log2())
    }

    pub fn typical_magnitude(self) -> f64 {
        self.log_of_typical().exp2().value()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_magnitudes_are_within_a_tenth_of_their_integrals() {
        for mean in [0.01, 0.1, 0.3, 1.0, 2.0, 3.0, 5.0, 10.0, 20.0] {
            let expected = |of: fn(f64) -> f64| {
                let points = (-6000..6000).map(|step| (f64::from(step) + 0.37) / 1000.0);
                let density = |z: f64| (-z * z / 2.0).exp() / (2.0 * PI).sqrt() / 1000.0;
                points.map(|z| density(z) * of((mean + f64::sqrt(2.0 * mean) * z).abs())).sum::<f64>()
            };
            let llr = TrueLlr { mean: mean.into() };
            assert!((llr.mean_magnitude() / expected(|size| size) - 1.0).abs() < 0.1, "{mean}");
            assert!((llr.typical_magnitude() / expected(f64::ln).exp() - 1.0).abs() < 0.1, "{mean}");
        }
    }
}
