//! The values of `--preset nr`, and the levels of any design's retries.
//!
//! Each is a formula of three sizes: N, the bits that are sent, and the unfrozen bits. The constants are fitted to
//! simulations of 5G NR codes at q = 6. `docs/retries.md` gives what they achieve.

use libm::pow;

use super::{
    Design, Rules,
    correction::Correction,
    options::Boxplus,
    retries::{COSTS, Levels, Patience, Retries, Share},
    scale::{keeps_clean_frame, received_magnitude, working_sigma},
    tuned,
};
use crate::code::Code;

/// More retries than this find little, because the stacks of guesses overflow.
const MOST_RETRIES: usize = 128;
/// The share of noise frames that may pass. It leaves room below the 1% that 5G asks of the uplink.
const FALSE_ALARMS: f64 = 0.0085;
/// The mean magnitude of a frame of rate 1, in levels of 6 bits. It falls with the square root of the rate.
const FULL_RATE_MAGNITUDE: f64 = 9.5;
/// Below this mean magnitude of a position, rounding costs more than saturation.
const LEAST_MAGNITUDE: f64 = 1.5;
/// The correction, in levels of 6 bits.
const CORRECTION: Correction = Correction { offset: 1.0, near: 3.0, size: 32 };
/// A weak decision, and what it costs to pass one by, as true LLRs.
const WEAK_LLR: f64 = 3.6;
const STEP_LLR: f64 = 1.25;
/// With retries a code works at this many times the noise deviation at which the list alone does.
const NOISE_GAIN: f64 = 1.1;

/// A code without a CRC can have no retries, and gets the rules of `tuned`.
pub fn rules(design: &Design) -> Rules {
    let (code, tuned) = (&design.code, tuned::rules(design));
    if code.crc.is_none() {
        return tuned;
    }
    let fit = NoiseFit::of(code);
    let retries = Retries { limit: retry_limit(design, &fit), accept: fit.accept(), ..Retries::NONE };
    Rules { retries, ..tuned }
}

/// The mean magnitude to which the preset scales a frame of a code with a CRC.
pub fn magnitude(design: &Design) -> f32 {
    let code = &design.code;
    let copies = (code.matching.sent as f64 / code.length() as f64).max(1.0);
    let wanted = FULL_RATE_MAGNITUDE * code.gross_rate().sqrt() * design.limits.format.level_unit();
    let least = if design.limits.format.widths().is_some() { LEAST_MAGNITUDE / copies.sqrt() } else { 0.0 };
    wanted.max(least) as f32
}

/// The correction that suits that magnitude. It leaves out the smaller nodes if it would otherwise erase a clean frame.
pub fn correction(design: &Design) -> Correction {
    let (code, format) = (&design.code, design.limits.format);
    let unit = format.level_unit() as f32;
    let scaled = Correction { offset: unit * CORRECTION.offset, near: unit * CORRECTION.near, ..CORRECTION };
    let Some(widths) = format.widths() else {
        return if format.boxplus() == Boxplus::Exact { Correction::OFF } else { scaled };
    };
    let sizes = (CORRECTION.size.ilog2()..=code.length().ilog2()).map(|stage| 1 << stage);
    let is_safe = |&correction: &Correction| keeps_clean_frame(code, widths, correction, magnitude(design).into());
    let mut corrections = sizes.map(|size| Correction { size, ..scaled }).filter(|_| unit >= 1.0);
    corrections.find(is_safe).unwrap_or(Correction::OFF)
}

/// `design` has its scale already.
pub fn retry_levels(design: &Design) -> Levels {
    let sigma = NOISE_GAIN * working_sigma(&design.code);
    let gain = match design.rules.agc {
        Some(magnitude) => f64::from(magnitude) / received_magnitude(sigma),
        None => design.scale().gain(sigma),
    };
    let cost_of_llr = gain * sigma * sigma / 2.0 / design.limits.format.cost_unit();
    let cost = |llr: f64| ((llr * cost_of_llr).round() as usize).clamp(1, COSTS / 2);
    Levels { weak: cost(WEAK_LLR), step: cost(STEP_LLR), patience: NoiseFit::of(&design.code).patience() }
}

/// As many retries as keep the false alarms within their bound.
fn retry_limit(design: &Design, fit: &NoiseFit) -> usize {
    let allowed = FALSE_ALARMS * pow(2.0, design.code.check_bits() as f64);
    ((allowed / fit.accepted_part()) as usize).saturating_sub(design.l()).min(MOST_RETRIES)
}

/// The share of a frame of noise that the best of some dozens of retries contradicts.
struct NoiseFit {
    mean: f64,
    deviation: f64,
    /// How many deviations above that mean a right word may lie. It overlaps with noise where the code is short, or
    /// of a high rate.
    overlap: f64,
}

impl NoiseFit {
    /// From this overlap on, a bound would lose right words before it stops any noise.
    const FULL_OVERLAP: f64 = 5.0;
    const LEAST_OVERLAP: f64 = 0.75;

    fn of(code: &Code) -> Self {
        let (positions, bits) = (code.matching.sent.min(code.length()) as f64, code.unfrozen.len() as f64);
        let rate = bits / positions;
        let of_long_code = 0.5 * pow(1.0 - rate.sqrt(), 1.46 + 0.23 * rate);
        Self {
            mean: of_long_code + 0.1 * pow(1.0 - rate, 2.0) / bits,
            deviation: 0.17 * (1.0 - rate) / positions.sqrt(),
            overlap: Self::LEAST_OVERLAP + 100.0 * pow(rate, 4.0) / positions.sqrt(),
        }
    }

    fn share(&self, deviations: f64) -> Share {
        Share::nearest(self.mean + deviations * self.deviation)
    }

    fn accept(&self) -> Share {
        let separates = self.overlap < Self::FULL_OVERLAP && self.mean > 0.0;
        if separates { self.share(self.overlap) } else { Share::WHOLE }
    }

    /// The part of noise's candidates that this bound accepts, at most.
    fn accepted_part(&self) -> f64 {
        if self.accept() == Share::WHOLE { 1.0 } else { self.overlap / Self::FULL_OVERLAP }
    }

    /// It keeps the candidates that count on noise below 8 in the mean. The more are accepted, the fewer may be tried.
    fn patience(&self) -> Patience {
        let first = 1.3 + 1.5 * (self.overlap - Self::LEAST_OVERLAP);
        let limit = if self.accept() == Share::WHOLE { 0.0 } else { 36.0 / pow(self.overlap, 1.3) };
        Patience {
            bounds: [first, -1.0, -1.9].map(|deviations| self.share(deviations)),
            limit: (limit as usize).max(7),
        }
    }
}
