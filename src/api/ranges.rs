//! The ranges that the library's options share with the command line's flags.

use std::{fmt::Display, ops::RangeInclusive};

use crate::error::{Result, refuse};

/// Eb/N0 in dB.
pub const EBN0: RangeInclusive<f64> = -30.0..=60.0;
/// The errors, or the frames, at which a point of a sweep ends.
pub const COUNTS: RangeInclusive<u64> = 1..=1_000_000_000_000;

/// Refuses an option in the words of its `flag`.
pub fn check<T: PartialOrd + Display>(flag: &str, value: T, range: RangeInclusive<T>) -> Result<T> {
    if !range.contains(&value) {
        refuse!("{flag} {value} is not allowed: use {} to {}", range.start(), range.end());
    }
    Ok(value)
}
