//! Estimates of a code's block error rate over AWGN.
//!
//! 1. M. Bardet, V. Dragoi, A. Otmani, J.-P. Tillich, "Algebraic properties of polar codes from a new
//!    polynomial formalism", ISIT 2016.

use libm::{erfc, ldexp};

use super::construction::error_probabilities;

/// The error rate of SC at which the two decoders are compared.
const COMPARED_AT: f64 = 1e-3;

/// How many times as often SC errs as maximum likelihood does: what a list of graphs has to gain.
pub fn sc_over_ml(frozen: &[bool]) -> f64 {
    let (mut low, mut high) = (0.05, 200.0);
    for _ in 0..12 {
        let middle = f64::sqrt(low * high);
        *(if sc(frozen, middle) < COMPARED_AT { &mut low } else { &mut high }) = middle;
    }
    sc(frozen, low) / maximum_likelihood(frozen, low)
}

/// By the Gaussian approximation.
fn sc(frozen: &[bool], sigma: f64) -> f64 {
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
