//! The rule of `--agc on`: what each frame is multiplied by.
//!
//! A frame's *typical magnitude* is the geometric mean of its magnitudes that are not zero. Unlike their plain mean it
//! follows the weak values too, such as those of a faded block or of the last bits of a QAM symbol. They need the
//! resolution, and the strong ones may saturate.

use libm::{exp2, ldexp, log2};

use super::Design;

/// The fraction bits of the factor, and all its bits.
pub const GAIN_FRACTION_BITS: usize = 12;
pub const GAIN_BITS: usize = 16;
/// In fixed point a logarithm counts in steps, so many to each doubling.
pub const LOG_FRACTION_BITS: usize = 4;
pub const LOG_STEPS: usize = 1 << LOG_FRACTION_BITS;
/// The bits of the logarithm of a magnitude below 2^16.
pub const MEAN_LOG_BITS: usize = 8;
/// The fraction bits of a [`power_step`].
pub const POWER_BITS: usize = 8;

/// The fraction of a logarithm, for these bits `behind` a magnitude's leading one.
pub fn log_step(behind: usize) -> usize {
    (LOG_STEPS as f64 * log2(1.0 + behind as f64 / LOG_STEPS as f64)).round() as usize
}

/// 2 to the power of so many `steps`, which are less than a doubling.
pub fn power_step(steps: usize) -> usize {
    exp2(POWER_BITS as f64 + steps as f64 / LOG_STEPS as f64).round() as usize
}

/// The magnitude whose logarithm is so many `steps`.
pub fn magnitude_of(steps: f64) -> f32 {
    exp2(steps / LOG_STEPS as f64) as f32
}

/// The logarithm of the factor, in its own lowest bits, that brings a frame of ±1 to the `wanted` magnitude.
pub fn gain_exponent(wanted: f32) -> usize {
    (LOG_STEPS as f64 * (log2(wanted.into()) + GAIN_FRACTION_BITS as f64)).round() as usize
}

/// Finds the factors of one design's frames.
pub enum GainControl {
    Fixed { exponent: usize, log_steps: [usize; LOG_STEPS] },
    Float { wanted: f64 },
}

impl GainControl {
    /// `None` without gain control.
    pub fn of(design: &Design) -> Option<Self> {
        let wanted = design.rules.agc?;
        Some(match design.limits.format.widths() {
            Some(_) => {
                Self::Fixed { exponent: gain_exponent(wanted), log_steps: std::array::from_fn(log_step) }
            }
            None => Self::Float { wanted: wanted.into() },
        })
    }

    /// The factor of a frame with these `llrs`.
    pub fn gain(&self, llrs: &[impl Copy + Into<f32>]) -> f64 {
        let sizes = llrs.iter().map(|&llr| llr.into().abs()).filter(|&size| size != 0.0);
        let count = sizes.clone().count().max(1);
        match self {
            Self::Float { wanted } => {
                wanted / exp2(sizes.map(|size| log2(size.into())).sum::<f64>() / count as f64)
            }
            Self::Fixed { exponent, log_steps } => {
                let log = |size: usize| {
                    let top = size.ilog2() as usize;
                    top * LOG_STEPS + log_steps[(size << LOG_FRACTION_BITS >> top) % LOG_STEPS]
                };
                let mean = sizes.map(|size| log(size as usize)).sum::<usize>() / count;
                let power = |steps: usize| power_step(steps % LOG_STEPS) << (steps / LOG_STEPS) >> POWER_BITS;
                // The lowest bit is set, so that the factor is never zero.
                let factor = exponent.checked_sub(mean).map_or(0, power).min((1 << GAIN_BITS) - 1) | 1;
                ldexp(factor as f64, -(GAIN_FRACTION_BITS as i32))
            }
        }
    }
}
