//! What a modem's demapper gives: frames of 8-bit LLRs. It shares no code with the channels of a sweep.

use itertools::Itertools;
use rand::{Rng, seq::index::sample};
use rand_distr::StandardNormal;

/// The mean magnitude to which the front end scales a frame.
const MAGNITUDE: f64 = 24.0;

#[derive(Clone, Copy, Debug)]
pub enum Air {
    Awgn,
    /// So many blocks, and the pilots of each. Without pilots its gain is known.
    Fading(usize, Option<usize>),
    /// So many bits on each axis.
    Qam(usize),
    Hard,
    /// AWGN, in which so many values are negated.
    Wrong(usize),
}

pub fn gaussian(rng: &mut impl Rng) -> f64 {
    rng.sample(StandardNormal)
}

pub fn sign(bit: u8) -> f64 {
    1.0 - 2.0 * f64::from(bit)
}

pub fn front_end(llrs: Vec<f64>) -> Vec<f32> {
    let factor = MAGNITUDE * llrs.len() as f64 / llrs.iter().map(|llr| llr.abs()).sum::<f64>().max(1e-9);
    llrs.iter().map(|llr| (factor * llr).round().clamp(-127.0, 127.0) as f32).collect()
}

impl Air {
    /// Each bit has the energy 1, and each real dimension has noise of the deviation `sigma`.
    pub fn receive(self, bits: &[u8], sigma: f64, rng: &mut impl Rng) -> Vec<f32> {
        let mut noisy = || bits.iter().map(|&bit| sign(bit) + sigma * gaussian(rng)).collect_vec();
        front_end(match self {
            Self::Awgn => noisy(),
            Self::Hard => noisy().into_iter().map(f64::signum).collect(),
            Self::Wrong(count) => {
                let mut llrs = noisy();
                sample(rng, bits.len(), count).into_iter().for_each(|index| llrs[index] *= -1.0);
                llrs
            }
            Self::Fading(blocks, pilots) => bits
                .chunks(bits.len().div_ceil(2 * blocks) * 2)
                .flat_map(|block| fade(block, pilots, sigma, rng))
                .collect(),
            Self::Qam(depth) => bits.chunks(2 * depth).flat_map(|symbol| demap(symbol, sigma, rng)).collect(),
        })
    }
}

fn fade(bits: &[u8], pilots: Option<usize>, sigma: f64, rng: &mut impl Rng) -> Vec<f64> {
    let gain = gaussian(rng).hypot(gaussian(rng)) / 2f64.sqrt();
    let error = pilots.map_or(0.0, |pilots| sigma / (2.0 * pilots as f64).sqrt());
    let (re, im) = (gain + error * gaussian(rng), error * gaussian(rng));
    let symbol = |(&i, &q): (&u8, &u8)| {
        let [x, y] = [i, q].map(|bit| gain * sign(bit) + sigma * gaussian(rng));
        [re * x + im * y, re * y - im * x]
    };
    bits.iter().tuples().flat_map(symbol).collect()
}

fn demap(bits: &[u8], sigma: f64, rng: &mut impl Rng) -> Vec<f64> {
    let (depth, mut llrs) = (bits.len() / 2, vec![0.0; bits.len()]);
    let count = 1usize << depth;
    let step = (3.0 * depth as f64 / (count * count - 1) as f64).sqrt();
    let point = |index: usize| step * ((count - 1) as f64 - 2.0 * index as f64);
    let bit_of = |index: usize, bit: usize| ((index ^ index >> 1) >> (depth - 1 - bit) & 1) as u8;
    for axis in 0..2 {
        let is_sent = |&index: &usize| (0..depth).all(|bit| bit_of(index, bit) == bits[2 * bit + axis]);
        let received = point((0..count).find(is_sent).unwrap()) + sigma * gaussian(rng);
        for bit in 0..depth {
            let nearest = |value: u8| {
                let chosen = (0..count).filter(|&index| bit_of(index, bit) == value);
                chosen.map(|index| (received - point(index)).powi(2)).fold(f64::INFINITY, f64::min)
            };
            llrs[2 * bit + axis] = nearest(1) - nearest(0);
        }
    }
    llrs
}
