//! BPSK over AWGN, and the receiver's quantiser.

use rand::{Rng, RngCore, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

use crate::{
    code::noise_sigma,
    design::{Design, limit},
    model::arithmetic::largest_input,
};

/// The generator of one frame. It depends on nothing else, so frames can be made in any order.
pub fn frame_rng(seed: u64, frame: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(SplitMix64::seed_from_u64(seed).next_u64().wrapping_add(frame))
}

/// A channel on the scale of its LLRs.
pub struct Levels {
    /// The LLR of a clean +1.
    pub signal: f32,
    /// That of the noise.
    pub deviation: f32,
    pub largest: f32,
}

/// The channel of one design at one noise level.
pub struct Channel<'a> {
    design: &'a Design,
    /// What a 0 is sent as: 1, or nothing at all.
    amplitude: f64,
    sigma: f64,
    scale: f64,
}

impl<'a> Channel<'a> {
    pub fn new(design: &'a Design, ebn0_db: f64) -> Self {
        let sigma = noise_sigma(ebn0_db, design.code.rate());
        Self { design, amplitude: 1.0, sigma, scale: design.scale().gain(sigma) }
    }

    /// Without a signal only the noise arrives.
    pub fn with_signal(self, has_signal: bool) -> Self {
        Self { amplitude: u8::from(has_signal).into(), ..self }
    }

    /// Sends a random payload. Returns it with the LLRs that arrive.
    pub fn transmit(&self, rng: &mut impl Rng) -> (Vec<u8>, Vec<f64>) {
        let payload: Vec<u8> = (0..self.design.k()).map(|_| rng.random::<bool>().into()).collect();
        let receive = |bit: u8| {
            let noise: f64 = rng.sample(StandardNormal);
            self.quantise(self.amplitude * (1.0 - 2.0 * f64::from(bit)) + self.sigma * noise)
        };
        let llr = self.design.encoded(&payload).into_iter().map(receive).collect();
        (payload, llr)
    }

    /// What a true LLR of 1 is on the decoder's scale.
    pub fn llr_scale(&self) -> f64 {
        self.scale * self.sigma * self.sigma / 2.0
    }

    pub fn levels(&self) -> Levels {
        let (signal, deviation) = ((self.scale * self.amplitude) as f32, (self.scale * self.sigma) as f32);
        Levels { signal, deviation, largest: largest_input(self.design) }
    }

    fn quantise(&self, y: f64) -> f64 {
        match self.design.input_bits() {
            Some(bits) => (self.scale * y).round().clamp((-limit(bits)).into(), limit(bits).into()),
            None => self.scale * y,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Options, Precision, design::scale::Quantiser};

    fn design(q: Precision, qc: Option<usize>) -> Design {
        Design::new(&Options { q: Some(q), qc, l: Some(1), ..Options::default() }).unwrap()
    }

    #[test]
    fn true_llrs_have_the_mean_and_variance_of_the_noise_level() {
        // At rate 1/2 and 0 dB, σ = 1: the LLRs have mean 2 and variance 4.
        let design = design(Precision::Float, None);
        let channel = Channel::new(&design, 0.0);
        let (mut sum, mut squares) = (0.0, 0.0);
        for frame in 0..100 {
            let (payload, llr) = channel.transmit(&mut frame_rng(1, frame));
            for (bit, llr) in design.code.encode(&payload).into_iter().zip(llr) {
                let signed = if bit == 0 { llr } else { -llr };
                sum += signed / 102_400.0;
                squares += (signed - 2.0).powi(2) / 102_400.0;
            }
        }
        assert!((sum - 2.0).abs() < 0.03 && (squares - 4.0).abs() < 0.08, "{sum} {squares}");
    }

    #[test]
    fn the_quantiser_scales_rounds_and_clamps_to_the_channel_width() {
        let design = design(Precision::Bits(8), Some(5));
        let quantise = |quantiser| {
            [1.0, -9.0].map(|y| Channel::new(&Design { quantiser, ..design.clone() }, 0.0).quantise(y))
        };
        assert_eq!(quantise(Quantiser::Automatic), [4.0, -15.0]);
        assert_eq!(quantise(Quantiser::Gain(0.5)), [1.0, -5.0]);
        assert_eq!(quantise(Quantiser::Fraction(2)), [8.0, -15.0]);
    }
}
