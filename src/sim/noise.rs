//! Gaussian noise in bulk: the very samples of `rand_distr`'s ziggurat, sooner.
//!
//! All but one sample in seventy are one random word times the width of a layer. Those are made here in a
//! tight loop. The rest go back to the crate, which also tells the widths.

use std::sync::LazyLock;

use rand::{Rng, RngCore, rand_core::impls::fill_bytes_via_next};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

/// Gives a word that was already drawn, and then the words of `rest`.
struct Replay<F> {
    first: Option<u64>,
    rest: F,
}

impl<F: FnMut() -> u64> RngCore for Replay<F> {
    fn next_u64(&mut self) -> u64 {
        self.first.take().unwrap_or_else(&mut self.rest)
    }

    fn next_u32(&mut self) -> u32 {
        (self.next_u64() >> 32) as u32
    }

    fn fill_bytes(&mut self, bytes: &mut [u8]) {
        fill_bytes_via_next(self, bytes);
    }
}

/// The width of each layer, and that of the next narrower one, within which a sample needs no test.
static LAYERS: LazyLock<[(f64, f64); 256]> = LazyLock::new(|| {
    // The low byte picks the layer, and the top bits half its width. A word of ones passes any test.
    let width = |layer: u64| {
        let mut words = Replay { first: Some(0b11 << 62 | layer), rest: || u64::MAX };
        if layer < 256 { 2.0 * words.sample::<f64, _>(StandardNormal) } else { 0.0 }
    };
    std::array::from_fn(|layer| (width(layer as u64), width(layer as u64 + 1)))
});

/// Fills `samples` as `rng.sample(StandardNormal)` would.
pub fn fill(rng: &mut Xoshiro256PlusPlus, samples: &mut [f32]) {
    // A copy that no call can see stays in registers.
    let (layers, mut own) = (&*LAYERS, rng.clone());
    for sample in samples {
        let word = own.next_u64();
        let (width, sure) = layers[word as usize & 0xff];
        let value = (f64::from_bits(word >> 12 | 2f64.to_bits()) - 3.0) * width;
        *sample = value as f32;
        if value.abs() >= sure {
            *rng = own;
            *sample = tested(word, rng);
            own = rng.clone();
        }
    }
    *rng = own;
}

#[cold]
#[inline(never)]
fn tested(word: u64, rng: &mut Xoshiro256PlusPlus) -> f32 {
    Replay { first: Some(word), rest: || rng.next_u64() }.sample(StandardNormal)
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn the_samples_are_those_of_the_crate() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        let expected: Vec<f32> = rng.clone().sample_iter(StandardNormal).take(1_000_000).collect();
        let mut found = vec![0.0; expected.len()];
        found.chunks_mut(1000).for_each(|samples| fill(&mut rng, samples));
        assert!(found == expected);
    }
}
