//! What soft values are worth. Each one *claims* an LLR, and a simulation can count how often that claim is right.

use itertools::izip;
use serde::{Deserialize, Serialize};

use super::source::clamped;
use crate::{
    design::{Design, limit},
    model::vector::simd::{Isa, vectorised},
};

/// Magnitudes are counted in whole steps, up to this many. Larger ones share the last count.
const LAST_STEP: usize = i8::MAX as usize;
/// A step is about this much of an LLR.
pub const LLR_A_STEP: f64 = 0.25;
/// It is smaller where an input at full scale would otherwise have fewer steps than this.
const LEAST_INPUT_STEPS: i32 = 15;

/// For each magnitude in steps, the values that have the sign of their bit, and those that have the other one.
/// Zeros count as right.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Claims {
    right: Vec<u64>,
    wrong: Vec<u64>,
}

/// The values that went into a decoder, and those that came out.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct SoftCounts {
    /// The LLR that one step claims.
    pub step: f64,
    pub input: Claims,
    pub output: Claims,
}

/// The output values of one magnitude.
pub struct Calibration {
    pub claimed_llr: f64,
    pub right: u64,
    pub wrong: u64,
}

impl Calibration {
    /// `None` unless both signs were seen.
    pub fn true_llr(&self) -> Option<f64> {
        (self.right > 0 && self.wrong > 0).then(|| libm::log(self.right as f64 / self.wrong as f64))
    }
}

impl Claims {
    /// From the magnitude of one step on.
    fn by_magnitude(&self) -> impl Iterator<Item = (usize, u64, u64)> {
        izip!(0.., &self.right, &self.wrong).skip(1).map(|(steps, &right, &wrong)| (steps, right, wrong))
    }

    /// The mutual information between a value and its bit, in bits. It does not depend on what the values claim.
    pub fn information(&self) -> f64 {
        let gain =
            |own: f64, other: f64| if own > 0.0 { own * libm::log2(2.0 * own / (own + other)) } else { 0.0 };
        let bits = self
            .by_magnitude()
            .map(|(_, right, wrong)| gain(right as f64, wrong as f64) + gain(wrong as f64, right as f64));
        let values: f64 = self.right.iter().chain(&self.wrong).map(|&count| count as f64).sum();
        (bits.sum::<f64>() / values.max(1.0)).max(0.0)
    }

    fn add(&mut self, other: &Self) {
        for (own, other) in [(&mut self.right, &other.right), (&mut self.wrong, &other.wrong)] {
            own.resize(own.len().max(other.len()), 0);
            own.iter_mut().zip(other).for_each(|(own, other)| *own += other);
        }
    }
}

impl SoftCounts {
    /// Each magnitude above zero that the output has had.
    pub fn calibration(&self) -> impl Iterator<Item = Calibration> {
        let seen = self.output.by_magnitude().filter(|&(_, right, wrong)| right > 0 || wrong > 0);
        seen.map(|(steps, right, wrong)| Calibration { claimed_llr: steps as f64 * self.step, right, wrong })
    }

    /// Adds further frames of the same point.
    pub fn add(&mut self, other: &Self) {
        self.step = other.step;
        self.input.add(&other.input);
        self.output.add(&other.output);
    }
}

/// The step for the values of `design`, where an LLR of 1 is `scale`. In fixed point it is a whole number of levels.
pub fn step(design: &Design, scale: f64) -> f64 {
    match design.input_bits() {
        Some(bits) => (LLR_A_STEP * scale).round().min((limit(bits) / LEAST_INPUT_STEPS).into()).max(1.0),
        None => LLR_A_STEP * scale,
    }
}

/// Counts the values of one group's frames.
pub struct Counter {
    isa: Isa,
    steps_a_level: f32,
    /// By the signed steps as a byte. Neighbouring values are often equal, so they take turns among four tables.
    tables: [[u32; 256]; 4],
}

impl Counter {
    pub fn new(step: f64, isa: Isa) -> Self {
        Self { isa, steps_a_level: (1.0 / step) as f32, tables: [[0; 256]; 4] }
    }

    /// Counts the `values` of one `frame` of the group that has these `codewords`.
    pub fn count<T: Copy + Into<f32>>(&mut self, values: &[T], codewords: &[u64], frame: usize) {
        // Adding this leaves the nearest whole number in the lowest bits.
        const ROUNDING: f32 = (3 << 22) as f32;
        let (mut room, factor) = ([0u8; 256], self.steps_a_level);
        for (values, codewords) in izip!(values.chunks(room.len()), codewords.chunks(room.len())) {
            let steps = &mut room[..values.len()];
            let positions = izip!(&mut *steps, values, codewords);
            vectorised(
                self.isa,
                #[inline(always)]
                move || {
                    for (steps, &value, &bits) in positions {
                        let signed = f32::from_bits(value.into().to_bits() ^ ((bits >> frame) as u32) << 31);
                        *steps = (clamped(signed * factor, LAST_STEP as f32) + ROUNDING).to_bits() as u8;
                    }
                },
            );
            let (fours, rest) = steps.as_chunks::<4>();
            for four in fours {
                izip!(&mut self.tables, four).for_each(|(table, &steps)| table[usize::from(steps)] += 1);
            }
            rest.iter().for_each(|&steps| self.tables[0][usize::from(steps)] += 1);
        }
    }

    pub fn claims(&self) -> Claims {
        let count = |steps: usize| self.tables.iter().map(|table| u64::from(table[steps])).sum::<u64>();
        let wrong = |steps: usize| if steps > 0 { count(256 - steps) } else { 0 };
        let last = (0..=LAST_STEP).rfind(|&steps| count(steps) + wrong(steps) > 0).unwrap_or(0);
        Claims { right: (0..=last).map(count).collect(), wrong: (0..=last).map(wrong).collect() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_counted_by_magnitude_and_by_the_sign_of_their_bit() {
        for isa in Isa::available() {
            let mut counter = Counter::new(2.0, isa);
            let ones = 1 << 40;
            counter.count(&[0.0, 2.4, -2.0, -1.6, 4.0, f32::MIN, 0.0], &[0, 0, ones, 0, 0, ones, ones], 40);
            let claims = counter.claims();
            assert_eq!((&claims.right[..3], &claims.wrong[..3]), (&[2, 2, 1][..], &[0, 1, 0][..]));
            assert_eq!(claims.right[LAST_STEP], 1);
            // Two values are certain, two say nothing, and three are right two times in three.
            assert!((claims.information() - (2.0 + 3.0 * 0.081_704) / 7.0).abs() < 1e-6);
        }
    }
}
