//! The values of `--preset nr`.
//!
//! Gain control makes each frame a true LLR at the noise where its code works. So all codes have the same levels, and
//! only the magnitude is a formula.

use std::f64::consts::{LN_2, PI};

use super::{
    Design, Rules,
    correction::Correction,
    format::Format,
    formula::Term,
    limit,
    options::{Boxplus, Precision},
    retries::{self, Retries},
    scale::{LONG_CODE_SIGMA, shortness},
    tuned,
};
use crate::code::Code;

/// More retries than this find little, because the stacks of guesses overflow.
pub const RETRIES: usize = 128;
/// A true LLR of 1, in levels of 6 bits. With fewer, low rates lose to rounding. With more, long codes lose to
/// saturation.
const LEVELS_OF_LLR: f64 = 3.0;
/// The correction, in those levels.
const CORRECTION: Correction = Correction { offset: 1.0, near: 3.0, size: 32, floor: 1.0 };
/// With fewer bits, one level is too large an offset.
const FEWEST_CORRECTED_BITS: usize = 5;
/// With retries a code works at this many times the noise deviation at which the list alone does.
const NOISE_GAIN: f64 = 1.1;

/// A code gets no retries if its checks are too few to allow a second candidate.
pub fn rules(design: &Design) -> Rules {
    let limit = if retries::usual_places(&design.code) >= retries::LEAST_PLACES { RETRIES } else { 0 };
    Rules { retries: Retries { limit, ..Retries::NONE }, ..tuned::rules(design) }
}

/// What a true LLR of 1 is in a scaled frame. Below 6 bits, the range and the step share the loss of each bit.
pub fn level_of_llr(format: Format) -> f64 {
    let missing_bits = format.widths().map_or(0, |widths| 6usize.saturating_sub(widths.qc));
    LEVELS_OF_LLR * format.level_unit() * libm::pow(4.0 / 3.0, missing_bits as f64)
}

/// The mean magnitude of a frame's true LLRs, at the noise where a code of these sizes works with retries.
fn true_magnitude<'a>(unfrozen: Term<'a>, sent: Term<'a>) -> Term<'a> {
    let rate = unfrozen / sent;
    // This is 4^R − 1 to within 8%, in a form that keeps its precision in the chip's words.
    let shannon_snr = 2.0 * LN_2 * rate * rate.exp2();
    let (shortness, sigma) = (shortness(unfrozen), NOISE_GAIN * LONG_CODE_SIGMA);
    let mean = 2.0 / (sigma * sigma) * shannon_snr * (shortness * shortness);
    // A Gaussian LLR has a variance of twice its mean. This is exact for a small mean and for a large one.
    (mean * (mean + 4.0 / PI)).sqrt()
}

/// The same of a `code`.
pub fn true_magnitude_of(code: &Code) -> f64 {
    true_magnitude(code.unfrozen.len().into(), code.matching.sent.into()).value()
}

/// The mean magnitude to which the preset scales a frame of a code with so many `unfrozen` and `sent` bits.
pub fn magnitude_of_sizes<'a>(unfrozen: Term<'a>, sent: Term<'a>, format: Format) -> Term<'a> {
    let largest = format.widths().map_or(f64::INFINITY, |widths| limit(widths.qc).into());
    (level_of_llr(format) * true_magnitude(unfrozen, sent)).min(largest)
}

/// The same for the code of `design`, which has a CRC.
pub fn magnitude(design: &Design) -> f32 {
    let code = &design.code;
    magnitude_of_sizes(code.unfrozen.len().into(), code.matching.sent.into(), design.limits.format).value()
        as f32
}

/// The correction that suits that scale.
pub fn correction(format: Format) -> Correction {
    let unit = format.cost_unit() as f32;
    if format.qc() < Precision::Bits(FEWEST_CORRECTED_BITS) || format.boxplus() == Boxplus::Exact {
        return Correction::OFF;
    }
    let Correction { offset, near, size, floor } = CORRECTION;
    Correction { offset: unit * offset, near: unit * near, size, floor: unit * floor }
}
