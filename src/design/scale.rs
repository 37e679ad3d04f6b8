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
    // A rate-matched code can work far below the noise. The sum of a position's copies then gets the spread of a
    // value at rate 1/2.
    let copies = (code.matching.sent as f64 / code.length() as f64).max(1.0);
    gain * (2.0 * code.gross_rate() / copies).sqrt().min(1.0)
}

/// The fraction bits of a detector's true LLRs. From five bits up, they leave a range of ±16.
pub fn detector_fraction_bits(qc: usize) -> usize {
    qc.saturating_sub(5)
}
