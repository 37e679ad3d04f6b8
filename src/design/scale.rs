//! The scale of the decoder's input: how many levels of a fixed-point LLR a received value is worth.
//!
//! A *gain* multiplies a received value, of which a clean symbol is ±1. A frame's *magnitude* is the mean of
//! the magnitudes of its LLRs. Sweeps, vectors, the tuned rules, the datasheet, `--llr-scale auto` and the
//! warnings all take the scale from here. `docs/scale.md` explains it.

use std::{
    f64::consts::{FRAC_2_PI, SQRT_2},
    ops::RangeInclusive,
};

use libm::{erf, exp, ldexp};
use serde::{Deserialize, Serialize};

use super::{Design, correction::Correction, format::Widths, gain, limit, options::Precision};
use crate::{
    code::Code,
    error::{Result, refuse},
};

/// A magnitude of more than this many medians marks a known bit, and says nothing of the frame's scale.
const KNOWN_BIT: f64 = 32.0;

/// The fraction bits of the factor by which `--agc on` multiplies a frame, and all its bits.
pub const GAIN_FRACTION_BITS: usize = 12;
pub const GAIN_BITS: usize = 16;
/// The magnitude at which sweeps and vectors give frames to such a core, where the input has 8 bits.
const AGC_INPUT_MAGNITUDE: f64 = 24.0;

/// What the user asks for with `--gain` or `--frac`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Quantiser {
    /// The scale that suits the design. In float that is the true LLR.
    #[default]
    Automatic,
    /// round(gain·y).
    Gain(f64),
    /// The true LLR 2y/σ², with this many fraction bits.
    Fraction(u8),
}

impl Quantiser {
    /// The legal values of `--gain` and of `--frac`.
    pub const GAINS: RangeInclusive<f64> = 1e-6..=1e6;
    pub const FRACTION_BITS: RangeInclusive<u8> = 0..=15;

    /// Refuses a stored value that no flag could have given.
    pub fn checked(self) -> Result<Self> {
        match self {
            Self::Gain(gain) if !Self::GAINS.contains(&gain) => refuse!("a gain of {gain} is out of range"),
            Self::Fraction(bits) if !Self::FRACTION_BITS.contains(&bits) => {
                refuse!("{bits} fraction bits are too many")
            }
            _ => Ok(self),
        }
    }

    /// The flag that asks for it, and its value.
    pub fn flag(self) -> Option<[String; 2]> {
        match self {
            Self::Automatic => None,
            Self::Gain(gain) => Some(["--gain".to_owned(), gain.to_string()]),
            Self::Fraction(bits) => Some(["--frac".to_owned(), bits.to_string()]),
        }
    }

    /// What a detector's true LLRs are multiplied by. A gain cannot apply to them, and float takes them as they are.
    pub fn detector_scale(self, qc: Precision) -> f64 {
        let fraction_bits = match (self, qc) {
            (_, Precision::Float) => 0,
            (Self::Fraction(bits), _) => bits.into(),
            // From five bits up, this leaves a range of ±16.
            (_, Precision::Bits(qc)) => qc.saturating_sub(5),
        };
        ldexp(1.0, fraction_bits as i32)
    }
}

/// How a value that is received over AWGN becomes an LLR.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Scale {
    /// The same gain at every noise level.
    Fixed { gain: f64 },
    /// The gain rises as the noise falls, so that the magnitude stays at `least_magnitude` or more.
    Controlled { gain: f64, least_magnitude: f64 },
    /// The true LLR.
    TrueLlr { fraction_bits: u8 },
}

impl Scale {
    /// At a low rate most of a noisy frame's magnitude is noise. Once that is gone, the same gain may leave so
    /// little that rounding or the correction erases the frame.
    fn safe_for_clean_frames(gain: f64, design: &Design, widths: Widths) -> Self {
        let (code, correction) = (&design.code, design.rules.correct);
        let noisy_level = highest_clean_level(code, gain);
        let mut level = gain.round().max(1.0);
        while level < noisy_level && !keeps_clean_frame(code, widths, correction, level) {
            level = (1.1 * level).ceil().min(noisy_level);
        }
        match gain >= 1.0 && level == gain.round() {
            true => Self::Fixed { gain },
            false => Self::Controlled { gain, least_magnitude: level },
        }
    }

    /// The gain at the noise deviation `sigma`.
    pub fn gain(self, sigma: f64) -> f64 {
        match self {
            Self::Fixed { gain } => gain,
            Self::Controlled { gain, least_magnitude } => {
                gain.max(least_magnitude / received_magnitude(sigma))
            }
            Self::TrueLlr { fraction_bits } => ldexp(2.0 / (sigma * sigma), fraction_bits.into()),
        }
    }

    /// The magnitude of a frame at the noise level where `code` works. It suits every other noise level too.
    pub fn working_magnitude(self, code: &Code) -> f64 {
        let sigma = working_sigma(code);
        self.gain(sigma) * received_magnitude(sigma)
    }
}

impl Design {
    /// The scale that the datasheet asks for.
    pub(crate) fn scale(&self) -> Scale {
        match (self.quantiser, self.limits.format.widths()) {
            (Quantiser::Gain(gain), _) => Scale::Fixed { gain },
            (Quantiser::Fraction(fraction_bits), _) => Scale::TrueLlr { fraction_bits },
            (Quantiser::Automatic, None) => Scale::TrueLlr { fraction_bits: 0 },
            (Quantiser::Automatic, Some(widths)) if self.rules.agc.is_some() => {
                let magnitude = ldexp(AGC_INPUT_MAGNITUDE, widths.qc.saturating_sub(8) as i32);
                Scale::Fixed { gain: magnitude / received_magnitude(working_sigma(&self.code)) }
            }
            (Quantiser::Automatic, Some(widths)) => {
                let gain = gain::default(&self.code, widths, self.rules.prune);
                Scale::safe_for_clean_frames(gain, self, widths)
            }
        }
    }

    /// The bits of an LLR that count as it comes in. Gain control takes the stream's whole lane.
    pub(crate) fn input_bits(&self) -> Option<usize> {
        let widths = self.limits.format.widths()?;
        Some(if self.rules.agc.is_some() { self.limits.stream_bits() } else { widths.qc })
    }

    /// What a detector's true LLRs are multiplied by. Gain control has room for those of 8 bits at least.
    pub(crate) fn detector_scale(&self) -> f64 {
        let qc = self.limits.format.qc();
        self.quantiser.detector_scale(if self.rules.agc.is_some() { qc.max(Precision::Bits(8)) } else { qc })
    }

    /// What gain control divides by the sum of a frame's magnitudes, to get the factor in steps of 2^−12.
    pub(crate) fn gain_dividend(&self) -> Option<f64> {
        let total = f64::from(self.rules.agc?) * self.code.matching.sent as f64;
        Some(ldexp(total, GAIN_FRACTION_BITS as i32).round())
    }

    /// The same design, for input at the scale that `quantiser` asks for. `Automatic` leaves it as it is.
    pub(crate) fn with_quantiser(self, quantiser: Quantiser) -> Self {
        if quantiser == Quantiser::Automatic { self } else { Self { quantiser, ..self } }
    }

    /// The magnitude that a frame should have.
    pub(crate) fn wanted_magnitude(&self) -> f64 {
        self.scale().working_magnitude(&self.code)
    }
}

/// The value of `--llr-scale`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LlrScale {
    /// Every LLR is multiplied by this.
    Factor(f64),
    /// Each frame is brought to the magnitude that suits the design.
    Auto,
}

impl LlrScale {
    /// What `frame` is multiplied by, for a design that has this `wanted_magnitude`.
    pub fn factor(self, frame: &[impl Copy + Into<f64>], wanted_magnitude: f64) -> f64 {
        match self {
            Self::Factor(factor) => factor,
            Self::Auto => magnitude(frame).map_or(1.0, |own| (wanted_magnitude / own).min(f64::MAX)),
        }
    }
}

/// The magnitude of `frame`, without its known bits. `None` if it has only those and zeros.
pub fn magnitude(frame: &[impl Copy + Into<f64>]) -> Option<f64> {
    let all = frame.iter().map(|&llr| llr.into().abs());
    let mut present: Vec<f64> = all.clone().filter(|size| size.is_normal()).collect();
    let middle = present.len().checked_sub(1)? / 2;
    let median = *present.select_nth_unstable_by(middle, f64::total_cmp).1;
    let ordinary = all.map(|size| size / median).filter(|&medians| medians <= KNOWN_BIT);
    let (sum, count) = ordinary.fold((0.0, 0.0), |(sum, count), medians| (sum + medians, count + 1.0));
    Some(median * (sum / count))
}

/// The noise deviation at a BLER of about 1e-2. A long code works 2 dB from Shannon's limit, and a short one further.
pub(super) fn working_sigma(code: &Code) -> f64 {
    let shortness = 1.0 + 0.9 / (code.unfrozen.len() as f64).sqrt();
    0.79 / (shortness * code.shannon_snr().sqrt())
}

/// The mean magnitude of ±1 with Gaussian noise.
pub(super) fn received_magnitude(sigma: f64) -> f64 {
    sigma * FRAC_2_PI.sqrt() * exp(-0.5 / (sigma * sigma)) + erf(1.0 / (sigma * SQRT_2))
}

/// A gain control can hold a clean frame at the magnitude of a noisy one, but at no more.
pub fn highest_clean_level(code: &Code, gain: f64) -> f64 {
    Scale::Fixed { gain }.working_magnitude(code).floor().max(gain.round()).max(1.0)
}

/// Whether `correction` leaves enough of a clean frame whose LLRs arrive as ±`level`.
pub fn keeps_clean_frame(code: &Code, widths: Widths, correction: Correction, level: f64) -> bool {
    let largest = f64::from(limit(widths.qc));
    let recovered = |(copies, is_shortened): (usize, bool)| match is_shortened {
        true => f64::INFINITY,
        false => (copies as f64 * level).min(largest),
    };
    let levels: Vec<f64> =
        code.matching.copies().into_iter().zip(code.matching.shortened()).map(recovered).collect();
    weakest_decision(&code.frozen, &levels, correction) >= level / 4.0
}

/// The least magnitude that reaches an unfrozen position from a clean node whose LLRs have these `levels`.
fn weakest_decision(frozen: &[bool], levels: &[f64], correction: Correction) -> f64 {
    if !frozen.contains(&false) {
        return f64::INFINITY;
    }
    if !frozen.contains(&true) {
        return levels.iter().copied().fold(f64::INFINITY, f64::min);
    }
    let half = frozen.len() / 2;
    let pairs = || levels[..half].iter().zip(&levels[half..]);
    let offset = if correction.applies(frozen) { correction.offset.into() } else { 0.0 };
    let left: Vec<f64> = pairs().map(|(c, &d)| (c.min(d) - offset).max(0.0)).collect();
    let right: Vec<f64> = pairs().map(|(c, d)| c + d).collect();
    weakest_decision(&frozen[..half], &left, correction).min(weakest_decision(
        &frozen[half..],
        &right,
        correction,
    ))
}
