//! How one of a core's codes is named: by a tag, or by a user.

use super::any::channel_number;
use crate::code::nr::{Chain, NrChannel};

/// What a tag says of its code.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Name {
    /// A row of the table. In a core for any code it is the channel.
    pub index: usize,
    /// A and E, in a core for any code.
    pub sizes: [usize; 2],
}

impl Name {
    pub fn row(index: usize) -> Self {
        Self { index, ..Self::default() }
    }

    pub fn of(chain: Chain) -> Self {
        Self { index: channel_number(chain.channel), sizes: [chain.payload_bits, chain.coded_bits] }
    }
}

/// The values of `--code`, or of `--nr`, `--A` and `--E`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pick {
    pub row: Option<usize>,
    pub channel: Option<NrChannel>,
    pub a: Option<usize>,
    pub e: Option<usize>,
}

impl Pick {
    pub fn row(row: Option<usize>) -> Self {
        Self { row, ..Self::default() }
    }

    pub fn is_given(self) -> bool {
        self != Self::default()
    }

    /// What is not given is taken from the `earlier` pick. The sizes stay only while the channel does.
    pub fn or(self, earlier: Self) -> Self {
        let changes_channel = self.channel.zip(earlier.channel).is_some_and(|(own, other)| own != other);
        let earlier = if changes_channel { Self::default() } else { earlier };
        Self {
            row: self.row.or(earlier.row),
            channel: self.channel.or(earlier.channel),
            a: self.a.or(earlier.a),
            e: self.e.or(earlier.e),
        }
    }
}
