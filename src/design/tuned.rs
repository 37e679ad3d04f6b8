//! The values of `--preset tuned`.
use super::{Design, Rules, correction::Correction, options::SoftRule};

pub fn rules(_design: &Design) -> Rules {
    Rules {
        correct: Correction { offset: 1.0, near: 3.0, size: 32 },
        soft_rule: SoftRule::Mean,
        margin: 7.0,
        ..Rules::FAST
    }
}

pub fn detector_fraction_bits(qc: usize) -> usize {
    qc.saturating_sub(5)
}
