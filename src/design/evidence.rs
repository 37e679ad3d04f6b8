//! How strongly a frame speaks for a codeword. `docs/retries.md` tells what follows from that.
//!
//! A word's *evidence* is log2 of how much likelier the frame is if that word was sent than if its signs are fair coins.
//! It is the evidence of a word that contradicts no sign, less the word's correlation metric. Noise gives any one word t
//! bits with a chance of at most 2^−t. So the best of 2^K words seldom has many more than K.
//!
//! All of it counts in the units of a guess's cost, so that a metric needs no multiplier.

use std::f64::consts::LN_2;

use libm::{exp, log1p};

use super::format::Format;

/// The magnitudes that have an entry in the table. Larger ones take the last.
pub const ENTRIES: usize = 32;
/// The fraction bits of an entry, and of a frame's sum of them.
pub const FRACTION_BITS: usize = 6;

/// A weak decision, and what it costs to pass one by, as true LLRs. Below the first, a decision is wrong once in twenty or
/// more often. The second stands in for the frozen bits, whose violations a retry does not sum.
const WEAK_LLR: f64 = 3.0;
const STEP_LLR: f64 = 1.0;

/// The levels of one design's retries.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Levels {
    /// What a true LLR of 1 costs, at the noise where the code works.
    llr: f64,
    /// An entry stands for all magnitudes that round down to its index. Their middle lies this far above that.
    middle: f64,
}

impl Levels {
    /// Of a design without retries.
    pub const NONE: Self = Self { llr: 0.0, middle: 0.0 };

    pub fn new(llr: f32, format: Format) -> Self {
        let middle = 0.5 - format.widths().map_or(0.0, |_| 0.5 / format.cost_unit());
        Self { llr: llr.into(), middle }
    }

    pub fn llr(self) -> f32 {
        self.llr as f32
    }

    /// A decision is weak up to this cost.
    pub fn weak(self) -> usize {
        self.cost(WEAK_LLR)
    }

    /// What each weak decision adds to the cost of the guesses from there on.
    pub fn step(self) -> usize {
        self.cost(STEP_LLR)
    }

    fn cost(self, llr: f64) -> usize {
        ((llr * self.llr).round() as usize).clamp(1, ENTRIES)
    }

    /// So many `bits` of evidence.
    pub fn bits(self, bits: i32) -> i64 {
        (f64::from(bits) * LN_2 * self.llr).round() as i64
    }

    /// One bit, with the fraction of an entry.
    pub fn fine_bit(self) -> usize {
        self.fine(LN_2)
    }

    /// For each magnitude, the evidence of a position that agrees with the word: 1 − log2(1 + e^−LLR) bits.
    pub fn table(self) -> [usize; ENTRIES] {
        std::array::from_fn(|index| self.fine(LN_2 - log1p(exp(-(index as f64 + self.middle) / self.llr))))
    }

    fn fine(self, nats: f64) -> usize {
        libm::ldexp(nats * self.llr, FRACTION_BITS as i32).round() as usize
    }
}

/// The index of a `magnitude` that counts in costs.
pub fn entry_of(magnitude: f64) -> usize {
    (magnitude as usize).min(ENTRIES - 1)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::format::Widths;

    /// That is what makes the evidence of noise small, whatever its magnitudes are.
    #[test]
    fn the_two_signs_of_a_position_have_a_mean_likelihood_of_one() {
        for llr in [0.75, 3.0, 12.0] {
            let levels = Levels::new(llr, Format::Fixed(Widths { q: 6, qc: 6 }));
            for (magnitude, entry) in levels.table().into_iter().enumerate() {
                let agrees = entry as f64 / 64.0;
                let likelihood = |costs: f64| (costs / f64::from(llr)).exp();
                let mean = (likelihood(agrees) + likelihood(agrees - magnitude as f64)) / 2.0;
                assert!((mean - 1.0).abs() < 0.011, "{llr} {magnitude}: {mean}");
            }
        }
    }
}
