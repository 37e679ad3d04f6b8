//! The noise levels of a sweep, as Eb/N0 or as Es/N0.

use serde::{Deserialize, Serialize};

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

    /// The index of a level. Its noise is seeded by its bits, so those must match.
    pub fn position(&self, level: f64) -> Option<usize> {
        self.db().iter().position(|own| own.to_bits() == level.to_bits())
    }

    pub fn name(&self) -> &'static str {
        if let Self::Ebn0(_) = self { "Eb/N0" } else { "Es/N0" }
    }

    pub fn flag(&self) -> &'static str {
        if let Self::Ebn0(_) = self { "--ebn0" } else { "--esn0" }
    }

    /// The Eb/N0 and the Es/N0 that a `level` of this kind is, where a symbol has so much payload.
    pub fn both(&self, level: f64, symbol_payload_db: f64) -> [f64; 2] {
        match self {
            Self::Ebn0(_) => [level, level + symbol_payload_db],
            Self::Esn0(_) => [level - symbol_payload_db, level],
        }
    }
}
