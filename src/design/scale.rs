//! The scale of the LLRs that a fixed-point decoder gets, unless `--gain` or `--frac` sets it.

/// What a received value is multiplied by over AWGN: the gain that loses least with `qc` bits. Min-sum
/// ignores scale, but saturation does not.
pub fn default_gain(qc: usize) -> f64 {
    match qc {
        ..=3 => 1.0,
        4 => 2.0,
        5 => 3.5,
        6 => 6.0,
        _ => f64::from(10 << (qc - 7)),
    }
}

/// The fraction bits of a detector's true LLRs. From five bits up, they leave a range of ±16.
pub fn detector_fraction_bits(qc: usize) -> usize {
    qc.saturating_sub(5)
}
