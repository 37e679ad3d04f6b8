//! What every channel with a detector offers to the loop.

use rand_xoshiro::Xoshiro256PlusPlus;

use crate::model::vector::simd::Row;

/// A channel with its max-log detector, which takes one frame in each `f32` lane of a row.
pub trait Detector {
    /// The values that the receiver holds of one frame.
    fn samples(&self) -> usize;
    /// Sends one frame, given as +1 for a zero and −1 for a one.
    fn transmit(&self, symbols: &[f32], rng: &mut Xoshiro256PlusPlus, samples: &mut [f32]);
    /// Gives the LLR of each bit from the samples and the `priors` of the other bits.
    fn detect(&mut self, samples: &[Row], priors: &[Row], extrinsic: &mut [Row]);
}
