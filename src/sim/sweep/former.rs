//! What a sweep remembers of the hwgen with which it began.

use serde::{Deserialize, Serialize};

/// What sets a curve of an earlier hwgen apart.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Former {
    /// These levels were the preset's, which may now choose others.
    pub has_default_correction: bool,
    pub has_default_margin: bool,
    /// The model no longer has its decoder, so it cannot go on.
    pub has_corrected_rules: bool,
}
