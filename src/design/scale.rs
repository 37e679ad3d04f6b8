//! The scale of the LLRs that a fixed-point decoder gets, unless `--gain` or `--frac` sets it.

use crate::code::Code;

/// What a received value is multiplied by over AWGN: the gain that loses least with `qc` bits. Min-sum
/// ignores scale, but saturation does not.
pub fn default_gain(qc: usize, code: &Code) -> f64 {
    let gain = match qc {
        ..=3 => 1.0,
        4 => 2.0,
        5 => 3.5,
        6 => 6.0,
        _ => f64::from(10 << (qc - 7)),
    };
    if code.matching.is_none() {
        return gain;
    }
    // A rate-matched code can have a very low rate. Each of its bits then sums many noisy values, which would saturate.
    // The power fits the best gains of five such codes. The floor keeps the noise at about one level.
    let share = (2.0 * code.gross_rate()).min(1.0);
    (gain * libm::pow(share, 0.85)).max(share.sqrt())
}

/// The fraction bits of a detector's true LLRs. From five bits up, they leave a range of ±16.
pub fn detector_fraction_bits(qc: usize) -> usize {
    qc.saturating_sub(5)
}
