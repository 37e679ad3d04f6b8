//! Constructions: orders of the bit positions by reliability.
//!
//! 1. P. Trifonov, "Efficient design and decoding of polar codes", IEEE Trans. Commun. 60(11), 2012.
//! 2. S.-Y. Chung, T. Richardson, R. Urbanke, "Analysis of sum-product decoding of low-density
//!    parity-check codes using a Gaussian approximation", IEEE Trans. Inf. Theory 47(2), 2001.

use itertools::Itertools;
use libm::{erfc, exp, expm1, log, log1p, pow};
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::nr::tables::SEQUENCE;

/// A construction for a length and a noise deviation.
pub type Order = fn(usize, f64) -> Vec<usize>;

/// The longest code that the 5G sequence covers.
pub const NR_MAX_LENGTH: usize = SEQUENCE.len();

/// The 5G order, least reliable first.
pub fn nr(length: usize) -> Vec<usize> {
    SEQUENCE.iter().map(|&i| usize::from(i)).filter(|&i| i < length).collect()
}

/// Whether `frozen` is the 5G set of its size.
pub fn is_nr(frozen: &[bool]) -> bool {
    let unfrozen = frozen.iter().filter(|&&frozen| !frozen).count();
    frozen.len() <= NR_MAX_LENGTH && frozen == freeze(&nr(frozen.len()), unfrozen)
}

/// The order by the Gaussian approximation \[1\].
pub fn gaussian(length: usize, sigma: f64) -> Vec<usize> {
    rising(&mean_llrs(length, sigma))
}

/// The order by the upper bound on the Bhattacharyya parameter, tracked as −ln Z so that it cannot underflow.
pub fn bhattacharyya(length: usize, sigma: f64) -> Vec<usize> {
    // 1 − Z⁻ = (1 − Z)²; each branch is the form that keeps its precision.
    let worse = |t: f64| if t < 1.0 { -log1p(-pow(expm1(-t), 2.0)) } else { t - log1p(-expm1(-t)) };
    rising(&polarise(length, 0.5 / (sigma * sigma), worse))
}

/// The Reed–Muller order: by the weight of the index, then by the Gaussian approximation.
pub fn reed_muller(length: usize, sigma: f64) -> Vec<usize> {
    gaussian(length, sigma).into_iter().sorted_by_key(|i| i.count_ones()).collect()
}

/// The order by the errors of a genie-aided SC decoder, with a fixed seed. Positions that never err are
/// ordered by the Gaussian approximation.
pub fn monte_carlo(length: usize, sigma: f64) -> Vec<usize> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    let mut errors = vec![0u32; length];
    let mut llr = vec![0.0f32; length];
    for _ in 0..((1 << 26) / length).min(200_000) {
        llr.fill_with(|| 1.0 + sigma as f32 * rng.sample::<f32, _>(StandardNormal));
        for stage in (0..length.ilog2()).rev() {
            for node in llr.chunks_exact_mut(2 << stage) {
                let (left, right) = node.split_at_mut(1 << stage);
                for (c, d) in left.iter_mut().zip(right) {
                    (*c, *d) = (c.abs().min(d.abs()).copysign(*c * *d), *c + *d);
                }
            }
        }
        errors.iter_mut().zip(&llr).for_each(|(count, &value)| *count += u32::from(value <= 0.0));
    }
    gaussian(length, sigma).into_iter().sorted_by_key(|&i| std::cmp::Reverse(errors[i])).collect()
}

/// The error probability of each position under genie-aided SC, by the Gaussian approximation.
pub fn error_probabilities(length: usize, sigma: f64) -> Vec<f64> {
    mean_llrs(length, sigma).into_iter().map(|mean| 0.5 * erfc(0.5 * mean.sqrt())).collect()
}

/// Freezes all but the last `unfrozen` positions of an order that starts with the least reliable.
pub fn freeze(order: &[usize], unfrozen: usize) -> Vec<bool> {
    let mut frozen = vec![false; order.len()];
    order[..order.len() - unfrozen].iter().for_each(|&i| frozen[i] = true);
    frozen
}

fn rising(reliability: &[f64]) -> Vec<usize> {
    (0..reliability.len()).sorted_by(|&a, &b| reliability[a].total_cmp(&reliability[b])).collect()
}

/// Splits a channel down to the leaves, for a measure that doubles at the better child.
fn polarise(length: usize, channel: f64, worse: impl Fn(f64) -> f64) -> Vec<f64> {
    (0..length.ilog2())
        .fold(vec![channel], |nodes, _| nodes.iter().flat_map(|&v| [worse(v), 2.0 * v]).collect())
}

fn mean_llrs(length: usize, sigma: f64) -> Vec<f64> {
    polarise(length, 2.0 / (sigma * sigma), |mean| {
        let ln = ln_phi(mean);
        ln_phi_inverse(if ln > -1.0 { log1p(-pow(expm1(ln), 2.0)) } else { ln + log1p(-expm1(ln)) })
    })
}

// φ follows the fit of [2] above KNEE. That fit exceeds 1 near zero, so a parabola takes over below.
const KNEE: f64 = 0.867861;
const PARABOLA: (f64, f64) = (0.0564, -0.485);
const FIT: (f64, f64, f64) = (-0.4527, 0.86, 0.0218);

fn ln_phi(mean: f64) -> f64 {
    if mean < KNEE { (PARABOLA.0 * mean + PARABOLA.1) * mean } else { FIT.0 * pow(mean, FIT.1) + FIT.2 }
}

fn ln_phi_inverse(ln: f64) -> f64 {
    if ln > ln_phi(KNEE) {
        let (a, b) = PARABOLA;
        2.0 * ln / (b - (b * b + 4.0 * a * ln).sqrt())
    } else {
        exp(log((ln - FIT.2) / FIT.0) / FIT.1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_construction_finds_the_extended_hamming_code() {
        for order in
            [nr(8), gaussian(8, 0.8), bhattacharyya(8, 0.8), reed_muller(8, 0.8), monte_carlo(8, 0.8)]
        {
            assert_eq!(freeze(&order, 4), [true, true, true, false, true, false, false, false]);
        }
    }

    #[test]
    fn analytic_orders_keep_the_partial_order_at_extreme_noise() {
        for sigma in [0.1, 0.75, 4.0] {
            for order in [gaussian(16384, sigma), bhattacharyya(16384, sigma)] {
                for unfrozen in [100, 8192, 16000] {
                    let frozen = freeze(&order, unfrozen);
                    assert!(
                        (0..16384).all(|i| frozen[i] || (0..14).all(|bit| !frozen[i | 1 << bit])),
                        "{sigma}"
                    );
                }
            }
        }
    }
}
