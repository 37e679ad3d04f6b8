//! The values of `--preset nr`.
//!
//! Gain control makes each frame a true LLR at the noise where its code works. So all codes have the same levels, and
//! only the magnitude is a formula.

use super::{
    Design, Rules,
    agc::{self, LOG_STEPS},
    correction::Correction,
    format::Format,
    formula::{Term, Trace},
    limit,
    options::{Boxplus, Precision, Preset},
    retries::{self, Retries},
    true_llr::TrueLlr,
    tuned,
};
use crate::code::Code;

/// More retries than this find little, because the stacks of guesses overflow.
pub const RETRIES: usize = 128;
/// A true LLR of 1, in levels of 6 bits. With fewer, low rates lose to rounding. With more, long codes lose to
/// saturation.
const LEVELS_OF_LLR: f64 = 3.0;
/// The correction, in those levels.
const CORRECTION: Correction = Correction { offset: 1.0, near: 4.0, size: 32, floor: 1.0 };
/// With fewer bits, one level is too large an offset.
const FEWEST_CORRECTED_BITS: usize = 5;

/// Retries need checks enough to allow a second candidate, and `elements` enough for a decision.
pub fn has_retries(code: &Code, elements: usize) -> bool {
    retries::usual_places(code) >= retries::LEAST_PLACES && elements >= retries::DECISION_SIZE
}

pub fn rules(design: &Design, has_agc: bool) -> Rules {
    let limit = if has_retries(&design.code, design.limits.elements) { RETRIES } else { 0 };
    let tuned = tuned::rules(design);
    let correct =
        if has_agc && design.suits_nr_scale() { correction(design.limits.format) } else { tuned.correct };
    Rules { retries: Retries { limit, ..Retries::NONE }, correct, ..tuned }
}

impl Design {
    /// Whether gain control aims at the magnitude below, which is chosen for retries.
    pub(super) fn suits_nr_scale(&self) -> bool {
        self.preset == Preset::Nr && self.code.crc.is_some()
    }
}

/// What a true LLR of 1 is in a scaled frame. Below 6 bits, the range and the step share the loss of each bit.
pub fn level_of_llr(format: Format) -> f64 {
    let missing_bits = format.widths().map_or(0, |widths| 6usize.saturating_sub(widths.qc));
    LEVELS_OF_LLR * format.level_unit() * libm::pow(4.0 / 3.0, missing_bits as f64)
}

/// The logarithm of the typical magnitude to which the preset scales a frame, in whole steps. The code has so many
/// `unfrozen` and `sent` bits.
pub fn wanted_log<'a>(unfrozen: Term<'a>, sent: Term<'a>, format: Format) -> Term<'a> {
    let log = TrueLlr::new(unfrozen, sent).log_of_typical() + libm::log2(level_of_llr(format));
    // It is rounded down, as the mean of a frame's logarithms is.
    let steps = (log * LOG_STEPS).floor();
    let largest = |qc: usize| (LOG_STEPS as f64 * libm::log2(limit(qc).into())).floor();
    format.widths().map_or(steps, |widths| steps.min(largest(widths.qc)))
}

/// That magnitude for the code of `design`, which has a CRC. It is found as a core for any code finds it.
pub fn magnitude(design: &Design) -> f32 {
    let (code, trace) = (&design.code, Trace::default());
    let (unfrozen, sent) = (trace.input(0, code.unfrozen.len()), trace.input(1, code.matching.sent));
    agc::magnitude_of(wanted_log(unfrozen, sent, design.limits.format).value())
}

/// The correction that suits that scale.
fn correction(format: Format) -> Correction {
    let unit = format.cost_unit() as f32;
    if format.qc() < Precision::Bits(FEWEST_CORRECTED_BITS) || format.boxplus() == Boxplus::Exact {
        return Correction::OFF;
    }
    let Correction { offset, near, size, floor } = CORRECTION;
    Correction { offset: unit * offset, near: unit * near, size, floor: unit * floor }
}
