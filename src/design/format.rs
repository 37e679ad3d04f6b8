//! The number format of a design.

use super::{
    limit,
    options::{Boxplus, Precision},
};
use crate::error::{Result, refuse};

/// The bits of a message, and of a channel LLR.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Widths {
    pub q: usize,
    pub qc: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    /// Saturating integers with min-sum, as in the core.
    Fixed(Widths),
    /// Single precision. Only the model has it.
    Float(Boxplus),
}

impl Format {
    /// `None` in float.
    pub fn widths(self) -> Option<Widths> {
        if let Self::Fixed(widths) = self { Some(widths) } else { None }
    }

    /// The widths, for a command that needs a core.
    pub fn core_widths(self) -> Result<Widths> {
        match self {
            Self::Fixed(widths) => Ok(widths),
            Self::Float(_) => refuse!("--q float exists in the model alone; a core needs --q from 3 to 16"),
        }
    }

    /// The value of `--q`.
    pub fn q(self) -> Precision {
        self.widths().map_or(Precision::Float, |widths| Precision::Bits(widths.q))
    }

    /// The value of `--qc`.
    pub fn qc(self) -> Precision {
        self.widths().map_or(Precision::Float, |widths| Precision::Bits(widths.qc))
    }

    pub fn boxplus(self) -> Boxplus {
        if let Self::Float(boxplus) = self { boxplus } else { Boxplus::MinSum }
    }

    /// M, or infinity.
    pub fn largest_message(self) -> f32 {
        self.widths().map_or(f32::INFINITY, |widths| limit(widths.q) as f32)
    }
}
