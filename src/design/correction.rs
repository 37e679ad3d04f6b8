//! The value of `--correct`.

use std::{fmt, str::FromStr};

use crate::error::{Error, Result, refuse};

/// Corrected min-sum. Parse one from `off` or `OFFSET:NEAR:SIZE`.
///
/// It applies in nodes of SIZE positions or more that have a frozen leaf. There f lowers its magnitude by
/// OFFSET when its operands' magnitudes differ by less than NEAR, and the β that is kept from the last
/// iteration counts for three quarters.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Correction {
    pub(crate) offset: f32,
    pub(crate) near: f32,
    pub(crate) size: usize,
}

impl Correction {
    /// Plain min-sum.
    pub const OFF: Self = Self { offset: 0.0, near: 0.0, size: usize::MAX };

    /// Whether a node of `positions` is large enough.
    pub(crate) fn covers(self, positions: usize) -> bool {
        positions >= self.size
    }

    /// Whether it applies in the node that has these frozen flags.
    pub(crate) fn applies(self, frozen: &[bool]) -> bool {
        self.covers(frozen.len()) && frozen.contains(&true)
    }
}

impl FromStr for Correction {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if text == "off" {
            return Ok(Self::OFF);
        }
        let level = |part: &str| part.parse().ok().filter(|value: &f32| value.is_finite() && *value > 0.0);
        let parts = match text.split(':').collect::<Vec<_>>()[..] {
            [offset, near, size] => level(offset).zip(level(near)).zip(size.parse::<usize>().ok()),
            _ => None,
        };
        let Some(((offset, near), size)) = parts else {
            refuse!(
                "--correct {text} is not allowed: use off, or OFFSET:NEAR:SIZE with each above 0, as in 1:3:32"
            );
        };
        if size < 2 || !size.is_power_of_two() {
            refuse!("--correct {text}: SIZE counts the positions of a node, so use a power of two from 2");
        }
        Ok(Self { offset, near, size })
    }
}

impl fmt::Display for Correction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if *self == Self::OFF {
            return f.write_str("off");
        }
        write!(f, "{}:{}:{}", self.offset, self.near, self.size)
    }
}
