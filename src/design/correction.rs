//! The value of `--correct`.

use std::{fmt, str::FromStr};

use crate::error::{Error, Result, refuse};

/// Corrected min-sum. Parse one from `off` or `OFFSET:NEAR:SIZE[:FLOOR]`.
///
/// It applies in nodes of SIZE positions or more that have a frozen leaf. There f lowers its magnitude by
/// OFFSET when its operands' magnitudes differ by less than NEAR, and the β that is kept from the last iteration
/// counts for three quarters. The λ of a left child is treated more gently, since decisions follow from it: it is not
/// lowered below FLOOR, and its NEAR is less by FLOOR.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Correction {
    pub(crate) offset: f32,
    pub(crate) near: f32,
    pub(crate) size: usize,
    pub(crate) floor: f32,
}

impl Correction {
    /// Plain min-sum.
    pub const OFF: Self = Self { offset: 0.0, near: 0.0, size: usize::MAX, floor: 0.0 };

    /// What applies to the λ of a left child.
    pub(crate) fn of_left_child(self) -> Self {
        Self { near: (self.near - self.floor).max(0.0), ..self }
    }

    /// What applies to every other f. Its result may well become 0: that erases no sign of the channel.
    pub(crate) fn of_others(self) -> Self {
        Self { floor: 0.0, ..self }
    }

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
        let number = |part: &str| part.parse().ok().filter(|value: &f32| value.is_finite() && *value >= 0.0);
        let level = |part: &str| number(part).filter(|&value| value > 0.0);
        let parsed = |[offset, near, size, floor]: [&str; 4]| {
            let floor = number(floor)? + 0.0; // −0 is 0
            Some(Self { offset: level(offset)?, near: level(near)?, size: size.parse().ok()?, floor })
        };
        let correction = match text.split(':').collect::<Vec<_>>()[..] {
            [offset, near, size] => parsed([offset, near, size, "0"]),
            [offset, near, size, floor] => parsed([offset, near, size, floor]),
            _ => None,
        };
        let Some(correction @ Self { size, .. }) = correction else {
            refuse!(
                "--correct {text} is not allowed: use off, or OFFSET:NEAR:SIZE[:FLOOR] with the first three above 0, as in \
                 1:3:32:1"
            );
        };
        if size < 2 || !size.is_power_of_two() {
            refuse!("--correct {text}: SIZE counts the positions of a node, so use a power of two from 2");
        }
        Ok(correction)
    }
}

impl fmt::Display for Correction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if *self == Self::OFF {
            return f.write_str("off");
        }
        write!(f, "{}:{}:{}", self.offset, self.near, self.size)?;
        if self.floor > 0.0 { write!(f, ":{}", self.floor) } else { Ok(()) }
    }
}
