//! The receiver around a decoder: the channel, and the loop between its detector and the decoder.

mod detector;
pub mod exchange;
mod isi;
mod mimo;
#[cfg(test)]
mod tests;

use std::{fmt, str::FromStr};

use crate::{
    error::{Error, Result, refuse},
    model::{decoder::Kind, vector::simd::Isa},
};
use detector::Detector;
use isi::Taps;
use mimo::Antennas;

pub const MAX_PASSES: usize = 32;

/// The value of `--channel`.
#[derive(Clone, Debug, PartialEq)]
pub enum Medium {
    Awgn,
    Isi(Taps),
    Mimo(Antennas),
}

impl FromStr for Medium {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (word, rest) = text.split_once(':').unwrap_or((text, ""));
        let medium = match (word, Taps::named(text)) {
            (_, Some(taps)) => Ok(Self::Isi(taps)),
            ("isi", _) => rest.parse().map(Self::Isi),
            ("mimo", _) => rest.parse().map(Self::Mimo),
            _ if text == "awgn" => Ok(Self::Awgn),
            _ => refuse!("--channel {text}: use awgn, epr4, dicode, isi:TAP,TAP,… or mimo:TXxRX:MODULATION"),
        };
        medium.map_err(|error| error.at(format_args!("--channel {text}")))
    }
}

impl fmt::Display for Medium {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Awgn => f.write_str("awgn"),
            Self::Isi(taps) => taps.fmt(f),
            Self::Mimo(antennas) => antennas.fmt(f),
        }
    }
}

impl Medium {
    /// For frames of `length` bits, and the noise deviation of unit BPSK. AWGN needs no detector.
    fn detector(&self, length: usize, sigma: f64, isa: Isa) -> Option<Box<dyn Detector>> {
        match self {
            Self::Awgn => None,
            Self::Isi(taps) => Some(Box::new(isi::Equaliser::new(taps, length, sigma, isa))),
            Self::Mimo(antennas) => Some(Box::new(mimo::Demapper::new(*antennas, length, sigma, isa))),
        }
    }
}

/// What stands around the decoder in a sweep.
#[derive(Clone, Debug, PartialEq)]
pub struct Receiver {
    pub medium: Medium,
    /// The most times that the detector and the decoder run on a frame.
    pub passes: usize,
    /// Multiplies the decoder's soft output on its way back to the detector.
    pub feedback_scale: f32,
}

impl Receiver {
    pub const AWGN: Self = Self { medium: Medium::Awgn, passes: 1, feedback_scale: 1.0 };

    /// There is one pass where nothing can be fed back, or nothing would come of it.
    pub fn around(&self, decoder: Kind) -> Self {
        let loops = self.medium != Medium::Awgn && decoder.has_soft_output() && self.passes > 1;
        if loops { self.clone() } else { Self { medium: self.medium.clone(), ..Self::AWGN } }
    }
}
