//! Estimates of a code's block error rate over AWGN.
//!
//! 1. M. Bardet, V. Dragoi, A. Otmani, J.-P. Tillich, "Algebraic properties of polar codes from a new
//!    polynomial formalism", ISIT 2016.

use std::ops::RangeInclusive;

use libm::{erfc, ldexp, log10};

use super::{
    construction::{Order, error_probabilities, freeze, gaussian},
    noise_sigma,
};

/// The error rate of SC at which the two decoders are compared.
const COMPARED_AT: f64 = 1e-3;
/// Where SC errs more often than this many times maximum likelihood, a list of graphs has much to gain.
pub const WIDE_GAP: f64 = 16.0;
/// A list errs in about 1% of the frames where SC errs in this share of them.
const SC_AT_WORK: f64 = 0.05;
/// The share of SC's errors that a list of 8 graphs leaves.
const LEFT_BY_LIST: f64 = 1.0 / 8.0;
/// The share of the errors from light codewords that a CRC leaves. It rejects them, but the right word must still be found.
const LEFT_BY_CRC: f64 = 1.0 / 4.0;

/// The design levels that a construction takes, as Eb/N0 in dB.
pub const DESIGN_LEVELS: RangeInclusive<f64> = -10.0..=20.0;

/// The Eb/N0 in dB at which `error_rate` falls to `wanted`. It is a function of the noise deviation.
pub fn level_where(error_rate: impl Fn(f64) -> f64, wanted: f64, rate: f64) -> f64 {
    let sigma = sigma_where(error_rate, wanted);
    -10.0 * log10(2.0 * rate * sigma * sigma)
}

fn sigma_where(error_rate: impl Fn(f64) -> f64, wanted: f64) -> f64 {
    let (mut low, mut high) = (0.05, 200.0);
    for _ in 0..12 {
        let middle = f64::sqrt(low * high);
        *(if error_rate(middle) < wanted { &mut low } else { &mut high }) = middle;
    }
    low
}

/// The design Eb/N0 at which `order` gives its best code with so many bits of `payload` and of CRC, in quarters of a dB.
///
/// The codes are compared where they work. One that is designed for less noise than that is harder for SC, but has fewer
/// light codewords. A list mends most of SC's errors, and none of those that light codewords cause.
pub fn best_design_level(order: Order, length: usize, payload: usize, crc_bits: usize) -> f64 {
    let (unfrozen, rate) = (payload + crc_bits, payload as f64 / length as f64);
    let left_by_crc = if crc_bits > 0 { LEFT_BY_CRC } else { 1.0 };
    let designed = |order: Order, sigma| freeze(&order(length, sigma), unfrozen);
    let working = level_where(|sigma| sc(&designed(gaussian, sigma), sigma), SC_AT_WORK, rate);
    let sigma = noise_sigma(working, rate);
    let list_errors = |level: f64| {
        let frozen = designed(order, noise_sigma(level, rate));
        LEFT_BY_LIST * sc(&frozen, sigma) + left_by_crc * maximum_likelihood(&frozen, sigma)
    };
    let quarters = (0..=16).map(|step| (4.0 * working).round() + f64::from(step));
    let levels =
        quarters.map(|quarters| (quarters / 4.0).clamp(*DESIGN_LEVELS.start(), *DESIGN_LEVELS.end()));
    let scored = levels.map(|level| (level, list_errors(level)));
    scored.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(working, |(level, _)| level)
}

/// How many times as often SC errs as maximum likelihood does: what a list of graphs has to gain.
pub fn sc_over_ml(frozen: &[bool]) -> f64 {
    let sigma = sigma_where(|sigma| sc(frozen, sigma), COMPARED_AT);
    sc(frozen, sigma) / maximum_likelihood(frozen, sigma)
}

/// The block error rate of SC, by the Gaussian approximation.
pub fn sc(frozen: &[bool], sigma: f64) -> f64 {
    let errors = error_probabilities(frozen.len(), sigma).into_iter().zip(frozen);
    errors.filter(|(_, frozen)| !**frozen).map(|(error, _)| error).sum()
}

/// The union bound over the lightest codewords that each unfrozen position leads \[1\].
fn maximum_likelihood(frozen: &[bool], sigma: f64) -> f64 {
    let term = |position: usize| {
        let zeros = (0..frozen.len().ilog2()).filter(|bit| position >> bit & 1 == 0);
        let count_bits: u32 = zeros.map(|bit| 1 + (position % (1 << bit)).count_ones()).sum();
        let weight = f64::from(1 << position.count_ones());
        ldexp(0.5 * erfc((weight / 2.0).sqrt() / sigma), count_bits as i32)
    };
    (0..frozen.len()).filter(|&position| !frozen[position]).map(term).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::partial_order::frozen_below;

    #[test]
    fn sc_is_maximum_likelihood_on_a_repetition_code_and_far_from_it_on_a_reed_muller_code() {
        assert!((sc_over_ml(&frozen_below(64, &[63])) - 1.0).abs() < 1e-9);
        assert!(sc_over_ml(&frozen_below(128, &[15])) > 1000.0);
    }
}
