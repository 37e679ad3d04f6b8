//! The noise levels of a sweep, as Eb/N0 or as Es/N0.

use serde::{Deserialize, Serialize};

use super::Subject;
use crate::sim::receiver::Medium;

/// They are in dB.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Levels {
    #[serde(rename = "ebn0_db")]
    Ebn0(Vec<f64>),
    /// Codes of different rates then meet the same noise.
    #[serde(rename = "esn0_db")]
    Esn0(Vec<f64>),
}

impl Levels {
    pub fn db(&self) -> &[f64] {
        let (Self::Ebn0(levels) | Self::Esn0(levels)) = self;
        levels
    }

    pub fn name(&self) -> &'static str {
        if let Self::Ebn0(_) = self { "Eb/N0" } else { "Es/N0" }
    }

    pub fn flag(&self) -> &'static str {
        if let Self::Ebn0(_) = self { "--ebn0" } else { "--esn0" }
    }

    /// The Eb/N0 and the Es/N0 that a `level` of this kind is for `subject`.
    pub fn both(&self, level: f64, subject: &Subject) -> [f64; 2] {
        match self {
            Self::Ebn0(_) => [level, level + symbol_payload_db(subject)],
            Self::Esn0(_) => [level - symbol_payload_db(subject), level],
        }
    }
}

/// The payload bits of a symbol, in dB: Es/N0 less Eb/N0. NaN in a damaged file.
fn symbol_payload_db(subject: &Subject) -> f64 {
    let sent = subject.get(if subject.get("E").is_empty() { "N" } else { "E" }).parse().unwrap_or(f64::NAN);
    let symbol_bits =
        subject.get("channel").parse().map_or(f64::NAN, |medium: Medium| medium.symbol_bits() as f64);
    10.0 * libm::log10(symbol_bits * subject.payload_bits() / sent)
}
