//! The values of `--preset nr`, and the levels of any design's retries.
//!
//! Each is a formula of three sizes: N, the bits that are sent, and the unfrozen bits. The constants are fitted to
//! simulations of 5G NR codes at q = 6. `docs/nr.md` gives what they achieve.

use super::{
    Design, Rules,
    correction::Correction,
    format::Format,
    formula::Term,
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
    let allowed = allowed_candidates(code.check_bits()) - (design.l() - 1) as f64;
    let [accept, limit] = Sizes::of(code).accept_and_retries(allowed.into()).map(Term::value);
    Rules {
        retries: Retries { limit: limit as usize, accept: Share(accept as u16), ..Retries::NONE },
        ..tuned
    }
}

/// The candidates of a frame of noise that may count, in a code of so many `check_bits`.
pub fn allowed_candidates(check_bits: usize) -> f64 {
    libm::ldexp(FALSE_ALARMS, check_bits as i32)
}

/// The mean magnitude to which the preset scales a frame of a code with a CRC.
pub fn magnitude(design: &Design) -> f32 {
    Sizes::of(&design.code).magnitude(design.limits.format).value() as f32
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
    Sizes::of(&design.code).levels((gain * sigma * sigma / 2.0).into(), design.limits.format).values()
}

/// What the formulas know of a code.
#[derive(Clone, Copy)]
pub struct Sizes<'a> {
    pub length: Term<'a>,
    pub sent: Term<'a>,
    pub unfrozen: Term<'a>,
}

/// [`Levels`], before each is rounded down.
pub struct LevelTerms<'a> {
    pub weak: Term<'a>,
    pub step: Term<'a>,
    pub bounds: [Term<'a>; CHECKPOINTS.len()],
    pub patience: Term<'a>,
}

impl LevelTerms<'_> {
    pub fn values(&self) -> Levels {
        let bounds = self.bounds.map(|bound| Share(bound.value() as u16));
        let patience = Patience { bounds, limit: self.patience.value() as usize };
        Levels { weak: self.weak.value() as usize, step: self.step.value() as usize, patience }
    }
}

impl<'a> Sizes<'a> {
    fn of(code: &Code) -> Self {
        Self {
            length: code.length().into(),
            sent: code.matching.sent.into(),
            unfrozen: code.unfrozen.len().into(),
        }
    }

    /// The positions that are received.
    fn positions(self) -> Term<'a> {
        self.sent.min(self.length)
    }

    pub fn magnitude(self, format: Format) -> Term<'a> {
        let wanted = FULL_RATE_MAGNITUDE * format.level_unit() * (self.unfrozen / self.sent).sqrt();
        let least = if format.widths().is_some() { LEAST_MAGNITUDE } else { 0.0 };
        wanted.max(least * (self.positions() / self.sent).sqrt())
    }

    /// What a true LLR of 1 is in a frame of this `magnitude`, at the noise where the code works.
    ///
    /// This is what [`retry_levels`] finds, to within 3%. It needs no function that the chip lacks.
    pub fn level_of_llr(self, magnitude: Term<'a>) -> Term<'a> {
        let rate = self.unfrozen / self.sent;
        let log_snr = rate.log2() + 0.471 + rate * (1.0 + 0.114 * rate);
        let shortness = 1.0 + 0.9 / self.unfrozen.sqrt();
        let log_sigma = libm::log2(0.79 * NOISE_GAIN) - shortness.log2() - 0.5 * log_snr;
        let log_received = (1.0 + 0.538 * (2.75 * log_sigma).exp2()).log2() / 2.75;
        0.5 * magnitude * (2.0 * log_sigma - log_received).exp2()
    }

    /// The accepted share in its steps, and the most retries, so that at most so many candidates of noise count as are
    /// `allowed`. Both are still to be rounded down.
    ///
    /// A bound that would lose more right words than fewer retries do is left out.
    pub fn accept_and_retries(self, allowed: Term<'a>) -> [Term<'a>; 2] {
        let noise = NoiseFit::of(self);
        let keeps_right_words = 0.5 + 40.0 / self.unfrozen + noise.overlap;
        let within_two_deviations =
            (5.0 / libm::pow(21.0, 1.5) * self.unfrozen.min(200.0).pow(1.5)).min(56.0);
        let room = allowed.max(0.0) / within_two_deviations;
        let stops_noise = 2.0 * room.pow(0.67).min(room.pow(0.42));
        let is_worthwhile = keeps_right_words.is_below(1.6 * stops_noise + 0.9);
        let has_bound = is_worthwhile.and(room.is_above(0.25).and(noise.tells_noise));
        let deviations = keeps_right_words.min(stops_noise - self.excess_of_noise());
        [
            noise.share(deviations, has_bound.choose(0.0, f64::from(Share::WHOLE.0))),
            has_bound.choose(MOST_RETRIES, allowed.min(MOST_RETRIES)),
        ]
    }

    /// By how many deviations more noise passes a bound than [`NoiseFit`] says.
    fn excess_of_noise(self) -> Term<'a> {
        let (rate, copies) = (self.unfrozen / self.positions(), (self.sent * (1.0 / self.length)).max(1.0));
        let of_low_rate = 40.0 / self.unfrozen * (0.35 - rate).max(0.0);
        let of_many_bits = ((self.unfrozen - 60.0) / 400.0).max(0.0).min(1.0);
        // Noise fits best just below rate 1/2, and the more so the longer the code is.
        let is_below_half = rate.is_below(0.49 + 7.0 / self.positions());
        let steepness = (self.unfrozen - 35.0).max(0.0).sqrt() / 4.4;
        let of_middle_rate = is_below_half.choose(steepness * (rate - 0.2).max(0.0), 0.0);
        let further_copies = copies - copies.floor();
        let of_unequal_copies = 2.8 * further_copies * (1.0 - further_copies) * copies.pow(-2.0);
        of_low_rate + of_middle_rate + of_many_bits + of_unequal_copies
    }

    /// The patience keeps the candidates that count on noise below 8 in the mean. The more overlap, the fewer may be
    /// tried. A real message that is tried with the wrong size takes them all. Frames leave a core in order, so any more
    /// would hold up a whole blind search.
    pub fn levels(self, level_of_llr: Term<'a>, format: Format) -> LevelTerms<'a> {
        let noise = NoiseFit::of(self);
        let cost = |llr: f64| (llr / format.cost_unit() * level_of_llr + 0.5).max(1.0).min(COSTS / 2);
        let patience = 50.0 * noise.tells_noise * (1.0 + noise.overlap).pow(-1.55);
        LevelTerms {
            weak: cost(WEAK_LLR),
            step: cost(STEP_LLR),
            bounds: [0.3 + 2.5 * noise.overlap, (-1.2).into(), (-2.3).into()]
                .map(|count| noise.share(count, 0.0.into())),
            patience: patience.max(CHECKPOINTS[0]),
        }
    }
}

/// The share of a frame of noise that the best of some dozens of retries contradicts. The bounds of a code lie some
/// deviations from its mean.
struct NoiseFit<'a> {
    /// These two count in the steps of a [`Share`].
    mean: Term<'a>,
    deviation: Term<'a>,
    /// How many deviations further a right word reaches into the noise because the code is short and of a high rate.
    overlap: Term<'a>,
    /// At the highest rates, right words and noise both fit almost perfectly.
    tells_noise: Term<'a>,
}

impl<'a> NoiseFit<'a> {
    fn of(sizes: Sizes<'a>) -> Self {
        let (positions, whole) = (sizes.positions(), f64::from(Share::WHOLE.0));
        let rate = sizes.unfrozen / positions;
        let of_long_code = 0.5 * whole * (1.0 - rate.sqrt()).pow(1.46 + 0.23 * rate);
        Self {
            mean: of_long_code + 0.1 * whole / sizes.unfrozen * ((1.0 - rate) * (1.0 - rate)),
            deviation: 0.17 * whole / positions.sqrt() * (1.0 - rate),
            overlap: 1000.0 / positions * rate.pow(4.0),
            tells_noise: (10.0 * sizes.unfrozen).is_below(9.0 * positions),
        }
    }

    /// It is no less than `least`. Half a step is added, so that rounding down gives the nearest.
    fn share(&self, deviations: Term<'a>, least: Term<'a>) -> Term<'a> {
        (self.mean + (deviations * self.deviation + 0.5)).max(least).min(f64::from(Share::WHOLE.0))
    }
}
