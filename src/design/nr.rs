//! The values of `--preset nr`, and the levels of any design's retries.
//!
//! Each is a formula of three sizes: N, the bits that are sent, and the unfrozen bits. The constants are fitted to
//! simulations of 5G NR codes at q = 6. `docs/retries.md` gives what they achieve.

use libm::pow;

use super::{
    Design, Rules,
    correction::Correction,
    options::Boxplus,
    retries::{CHECKPOINTS, COSTS, Levels, Patience, Retries, Share},
    scale::{keeps_clean_frame, received_magnitude, working_sigma},
    tuned,
};
use crate::code::Code;

/// More retries than this find little, because the stacks of guesses overflow.
const MOST_RETRIES: usize = 128;
/// The share of noise frames that may pass. It leaves room below the 1% that 5G asks of the uplink.
const FALSE_ALARMS: f64 = 0.009;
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
    // The first retry nearly always repeats the first graph's candidate.
    let allowed = FALSE_ALARMS * pow(2.0, code.check_bits() as f64) - (design.l() - 1) as f64;
    let (accept, limit) = match NoiseFit::of(code).accept(allowed) {
        Some(accept) => (accept, MOST_RETRIES),
        None => (Share::WHOLE, (allowed as usize).min(MOST_RETRIES)),
    };
    let retries = Retries { limit, accept, ..Retries::NONE };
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
    let is_safe =
        |&correction: &Correction| keeps_clean_frame(code, widths, correction, magnitude(design).into());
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

/// The share of a frame of noise that the best of some dozens of retries contradicts. The bounds of a code lie some
/// deviations from its mean.
struct NoiseFit {
    mean: f64,
    deviation: f64,
    /// The unfrozen bits, and their part of the positions that are received.
    bits: f64,
    rate: f64,
    /// How many deviations further a right word reaches into the noise because the code is short and of a high rate.
    overlap: f64,
    /// By how many deviations more noise passes a bound than these say.
    excess: f64,
}

impl NoiseFit {
    /// Above this rate, right words and noise both fit almost perfectly.
    const HIGHEST_RATE: f64 = 0.9;

    fn of(code: &Code) -> Self {
        let (positions, bits) = (code.matching.sent.min(code.length()) as f64, code.unfrozen.len() as f64);
        let rate = bits / positions;
        let of_long_code = 0.5 * pow(1.0 - rate.sqrt(), 1.46 + 0.23 * rate);
        let copies = code.matching.sent as f64 / positions;
        let of_low_rate = 40.0 * (0.35 - rate).max(0.0) / bits;
        let of_many_bits = ((bits - 60.0) / 400.0).clamp(0.0, 0.75);
        let of_unequal_copies = 2.8 * copies.fract() * (1.0 - copies.fract()) / (copies * copies);
        Self {
            mean: of_long_code + 0.1 * pow(1.0 - rate, 2.0) / bits,
            deviation: 0.17 * (1.0 - rate) / positions.sqrt(),
            bits,
            rate,
            overlap: 1000.0 * pow(rate, 4.0) / positions,
            excess: of_low_rate + of_many_bits + of_unequal_copies,
        }
    }

    fn share(&self, deviations: f64) -> Share {
        Share::nearest(self.mean + deviations * self.deviation)
    }

    /// The bound under which at most so many of all the retries on noise are `allowed` to count. `None` if that would
    /// lose more right words than fewer retries do.
    fn accept(&self, allowed: f64) -> Option<Share> {
        let keeps_right_words = 0.5 + 40.0 / self.bits + self.overlap;
        let within_two_deviations = (5.0 * pow(self.bits / 21.0, 1.5)).min(56.0);
        let room = allowed.max(0.0) / within_two_deviations;
        let stops_noise = 2.0 * pow(room, if room < 1.0 { 0.67 } else { 0.42 });
        let is_worthwhile = keeps_right_words < 1.6 * stops_noise + 0.9 && room > 0.25;
        (is_worthwhile && self.rate < Self::HIGHEST_RATE)
            .then(|| self.share(keeps_right_words.min(stops_noise - self.excess)))
    }

    /// It keeps the candidates that count on noise below 8 in the mean. The more overlap, the fewer may be tried.
    fn patience(&self) -> Patience {
        let limit = if self.rate < Self::HIGHEST_RATE { 50.0 / pow(1.0 + self.overlap, 1.55) } else { 0.0 };
        Patience {
            bounds: [1.3 + 1.5 * self.overlap, -1.0, -1.9].map(|deviations| self.share(deviations)),
            limit: (limit as usize).max(CHECKPOINTS[0]),
        }
    }
}
