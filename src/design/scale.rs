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

use super::{Design, formula::Term, gain, options::Precision};
use crate::{
    code::Code,
    error::{Result, refuse},
};

/// The magnitude at which sweeps and vectors give frames to a core with gain control, where the input has 8 bits.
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
    /// The default with which a stored sweep began. No flag asks for it.
    Stored(Scale),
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
            Self::Stored(_) => refuse!("the quantiser is not one that a flag gives"),
            _ => Ok(self),
        }
    }

    /// The flag that asks for it, and its value.
    pub fn flag(self) -> Option<[String; 2]> {
        match self {
            Self::Automatic => None,
            Self::Gain(gain) | Self::Stored(Scale::Fixed { gain } | Scale::Controlled { gain, .. }) => {
                Some(["--gain".to_owned(), gain.to_string()])
            }
            Self::Fraction(bits) | Self::Stored(Scale::TrueLlr { fraction_bits: bits }) => {
                Some(["--frac".to_owned(), bits.to_string()])
            }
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
    /// At a low rate most of a noisy frame's magnitude is noise. Once that is gone, a `gain` below 1 could round the whole
    /// frame to zero.
    fn of_gain(gain: f64) -> Self {
        if gain >= 1.0 { Self::Fixed { gain } } else { Self::Controlled { gain, least_magnitude: 1.0 } }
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
            (Quantiser::Stored(scale), _) => scale,
            (Quantiser::Gain(gain), _) => Scale::Fixed { gain },
            (Quantiser::Fraction(fraction_bits), _) => Scale::TrueLlr { fraction_bits },
            (Quantiser::Automatic, None) => Scale::TrueLlr { fraction_bits: 0 },
            (Quantiser::Automatic, Some(widths)) if self.rules.agc.is_some() => {
                let magnitude = ldexp(AGC_INPUT_MAGNITUDE, widths.qc.saturating_sub(8) as i32);
                Scale::Fixed { gain: magnitude / received_magnitude(working_sigma(&self.code)) }
            }
            (Quantiser::Automatic, Some(widths)) => {
                Scale::of_gain(gain::default(&self.code, widths, self.rules.prune))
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

    /// The same design, for input at the scale that `quantiser` asks for. `Automatic` leaves it as it is.
    pub(crate) fn with_quantiser(self, quantiser: Quantiser) -> Self {
        if quantiser == Quantiser::Automatic { self } else { Self { quantiser, ..self } }
    }

    /// The magnitude that a frame should have.
    pub(crate) fn wanted_magnitude(&self) -> f64 {
        self.scale().working_magnitude(&self.code)
    }
}

/// A long code has a BLER of about 1e-2 at this share of the noise deviation of Shannon's limit. That is 2 dB from it.
pub(super) const LONG_CODE_SIGMA: f64 = 0.79;

/// A short code bears less noise by this factor. The loss of a finite length falls with the root of its bits.
pub(super) fn shortness(unfrozen: Term) -> Term {
    1.0 + 0.9 / unfrozen.sqrt()
}

/// The noise deviation at which `code` works.
fn working_sigma(code: &Code) -> f64 {
    LONG_CODE_SIGMA / (shortness(code.unfrozen.len().into()).value() * code.shannon_snr().sqrt())
}

/// The mean magnitude of ±1 with Gaussian noise.
fn received_magnitude(sigma: f64) -> f64 {
    sigma * FRAC_2_PI.sqrt() * exp(-0.5 / (sigma * sigma)) + erf(1.0 / (sigma * SQRT_2))
}
