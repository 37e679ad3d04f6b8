//! What a sweep remembers of the hwgen with which it began.

use serde::{Deserialize, Serialize};

/// What sets a curve of an earlier hwgen apart.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Former {
    /// These levels were the preset's, which may now choose others.
    pub has_default_correction: bool,
    pub has_default_margin: bool,
    /// The model no longer has its decoder.
    pub has_corrected_rules: bool,
    /// It records neither its scale nor its timing.
    #[serde(default)]
    pub predates_version_5: bool,
}

impl Former {
    /// What keeps the curve from taking further frames, if anything does.
    pub fn obstacle(self) -> Option<&'static str> {
        if self.predates_version_5 {
            return Some("its age: it is from before version 5 of results.json, and records no scale");
        }
        self.has_corrected_rules.then_some("the rules of a decoder, which hwgen has since corrected")
    }
}
