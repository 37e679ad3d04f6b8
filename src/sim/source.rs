//! Random frames for Monte Carlo runs, 64 at a time.
//!
//! A group depends on the seed, the Eb/N0, the code and its own number, and on nothing else. So groups can
//! be made in any order on any thread, and all designs of one code see the same payloads and noise.

use rand::{Rng, RngCore};
use rand_distr::StandardNormal;

use super::channel::{Channel, Quantiser, frame_rng};
use crate::{code::bits::Packed, design::Design, model::vector::simd::Element};

/// The frames of a group: one for each bit of the words that the encoder works on.
pub const GROUP: usize = 64;

pub struct Source<'a> {
    design: &'a Design,
    channel: Channel<'a>,
    stream: u64,
}

impl<'a> Source<'a> {
    pub fn new(design: &'a Design, ebn0_db: f64, quantiser: Quantiser, seed: u64) -> Self {
        let stream = frame_rng(seed, ebn0_db.to_bits()).next_u64();
        Self { design, channel: Channel::new(design, ebn0_db, quantiser), stream }
    }

    /// Fills `llrs` with the frames from group `first` on, and returns each group's payloads.
    pub fn fill<T: Element>(&self, first: u64, llrs: &mut [T]) -> Vec<Packed> {
        let n = self.design.n();
        let (signal, noise, limit) = self.channel.levels();
        let mut received = vec![0.0f32; n];
        let group = |(llrs, index): (&mut [T], u64)| {
            let mut rng = frame_rng(self.stream, index);
            let payloads: Vec<u64> = (0..self.design.k()).map(|_| rng.next_u64()).collect();
            let codewords = self.design.code.encode(&payloads);
            for (frame, llrs) in llrs.chunks_exact_mut(n).enumerate() {
                // The generator is serial; everything after it is in a loop that vectorises.
                received.fill_with(|| rng.sample(StandardNormal));
                for ((llr, &sample), &bits) in llrs.iter_mut().zip(&received).zip(&codewords) {
                    let sent = f32::from_bits(signal.to_bits() | ((bits >> frame) as u32) << 31);
                    let value = sent + noise * sample;
                    let value = if value < limit { value } else { limit };
                    *llr = T::nearest(if value > -limit { value } else { -limit });
                }
            }
            Packed::from_sliced(&payloads)
        };
        llrs.chunks_mut(GROUP * n).zip(first..).map(group).collect()
    }
}
