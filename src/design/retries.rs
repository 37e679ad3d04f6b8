//! The rules of the retries, and the bounds on how well a candidate must fit. `docs/retries.md` defines them.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Design, format::Format, options::Options, ranges::within};
use crate::error::{Result, refuse};

pub const MAX_RETRIES: usize = u8::MAX as usize;
/// A retry decides a subtree of up to so many unfrozen positions at once.
pub const DECISION_SIZE: usize = 4;
/// The most flips of one retry.
pub const MAX_FLIPS: usize = 3;
/// A guess that costs this much or more is dropped. Each lower cost has a stack of so many guesses.
pub const COSTS: usize = 64;
pub const STACK_DEPTH: usize = 16;
/// From each of these counts of retries on, a frame must have met the next bound of its [`Patience`].
pub const CHECKPOINTS: [usize; 3] = [7, 15, 31];
/// A frame that may be another user's gets no more retries than this.
pub const SUSPECT_RETRIES: usize = 15;
/// The fraction bits of a [`Share`].
pub const SHARE_BITS: usize = 12;

/// A part of a frame's magnitude, in steps of 2^−12.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
pub struct Share(pub u16);

impl Share {
    pub const WHOLE: Self = Self(1 << SHARE_BITS);

    pub fn nearest(share: f64) -> Self {
        Self((share.clamp(0.0, 1.0) * f64::from(Self::WHOLE.0)).round() as u16)
    }

    /// That part of `magnitude`. In fixed point it is exact.
    pub fn of(self, magnitude: f64) -> f64 {
        f64::from(self.0) / f64::from(Self::WHOLE.0) * magnitude
    }
}

impl fmt::Display for Share {
    /// Four decimals tell all shares apart.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        ((self.of(1.0) * 1e4).round() / 1e4).fmt(f)
    }
}

/// How long a frame is retried with `--give-up on`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Patience {
    /// One for each of the [`CHECKPOINTS`]. The frame goes on only if some candidate has contradicted less than this.
    pub bounds: [Share; CHECKPOINTS.len()],
    /// No frame gets more retries.
    pub limit: usize,
}

impl Patience {
    /// A candidate that contradicts less than this is close. If it fits another RNTI, its frame is suspect.
    pub fn close_bound(self) -> Share {
        self.bounds[CHECKPOINTS.len() - 1]
    }
}

/// What a code's retries take from its size and its scale.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Levels {
    /// A decision is weak up to this cost. Each weak one adds `step` to the cost of the guesses from there on.
    pub weak: usize,
    pub step: usize,
    pub patience: Patience,
}

impl Levels {
    /// Refuses stored levels that no formula could have given.
    pub(super) fn checked(self) -> Result<Self> {
        let Patience { bounds, limit } = self.patience;
        let fits = self.weak.max(self.step) < COSTS
            && bounds.iter().all(|&bound| bound <= Share::WHOLE)
            && (1..=MAX_RETRIES).contains(&limit);
        if !fits {
            refuse!("`retry_levels` is out of range");
        }
        Ok(self)
    }
}

/// What follows a list in which no graph passes, and which passes count.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Retries {
    /// R.
    pub limit: usize,
    /// A pass of the CRC counts only if the candidate contradicts at most this.
    pub accept: Share,
    pub gives_up: bool,
    /// All zero without retries.
    pub levels: Levels,
}

impl Retries {
    pub const NONE: Self = Self {
        limit: 0,
        accept: Share::WHOLE,
        gives_up: false,
        levels: Levels {
            weak: 0,
            step: 0,
            patience: Patience { bounds: [Share(0); CHECKPOINTS.len()], limit: 0 },
        },
    };

    /// Applies the flags to the `preset`'s rules. `design` is complete but for these.
    pub(super) fn new(options: &Options, preset: Self, design: &Design) -> Result<Self> {
        let limit = within("--retries", options.retries.unwrap_or(preset.limit), 0..=MAX_RETRIES, "")?;
        let accept = match options.accept {
            Some(share) if !(0.0..=1.0).contains(&share) => {
                refuse!(
                    "--accept {share} is not allowed: use a share from 0 to 1, where 1 accepts every pass"
                )
            }
            given => given.map_or(preset.accept, Share::nearest),
        };
        let gives_up = options.give_up.unwrap_or(false);
        let needs_crc =
            [("--retries", limit > 0), ("--accept", accept != Share::WHOLE), ("--give-up", gives_up)];
        if let Some((flag, _)) = needs_crc.iter().find(|flag| flag.1).filter(|_| design.code.crc.is_none()) {
            refuse!(
                "{flag} needs a CRC, which tells the right candidate from the others: add --crc, or drop {flag}"
            );
        }
        if gives_up && limit == 0 {
            refuse!("--give-up on cuts the retries short, but there are none: add --retries, or drop it");
        }
        if limit > 0 {
            check_elements(design.limits.elements)?;
        }
        let levels = if limit > 0 { super::nr::retry_levels(design) } else { Levels::default() };
        Ok(Self { limit, accept, gives_up, levels })
    }

    /// Whether any rule compares a candidate's correlation with its frame's magnitude.
    pub fn weighs_candidates(self) -> bool {
        self.limit > 0 || self.accept != Share::WHOLE
    }
}

/// A decision node is a narrow node.
pub fn check_elements(elements: usize) -> Result<()> {
    if elements < DECISION_SIZE {
        refuse!("--P {elements} is too small for retries: use {DECISION_SIZE} or more, or --retries 0");
    }
    Ok(())
}

impl Format {
    /// The magnitude of a message that costs 1. It grows with the channel's levels, so that costs stay small numbers.
    pub fn cost_unit(self) -> f64 {
        self.level_unit().max(if self.widths().is_some() { 1.0 } else { 0.0 })
    }

    /// What one level of a channel LLR of 6 bits is in this format.
    pub fn level_unit(self) -> f64 {
        self.widths().map_or(0.5, |widths| libm::ldexp(1.0, widths.qc as i32 - 6))
    }
}
