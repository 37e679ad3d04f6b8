//! What a user can say about the file of a frozen set.

use crate::words::words;

/// N, where nothing states it.
pub const DEFAULT_LENGTH: usize = 1024;

words! {
    /// Where the most reliable position stands in an order.
    Direction for "--frozen-order" {
        /// Last.
        Ascending = "ascending",
        /// First.
        Descending = "descending",
    }
}

words! {
    /// What a 1 in a mask, or an index in a list, stands for.
    Sense for "--mask-sense" {
        /// A frozen position.
        Frozen = "frozen",
        /// A payload or CRC position.
        Info = "info",
    }
}

words! {
    /// Which position a mask starts with.
    MaskOrder for "--mask-order" {
        /// Position 0, as an array does.
        LowestFirst = "lowest-first",
        /// The last position, as a Verilog vector does. Of a memory, the last one in each word.
        HighestFirst = "highest-first",
    }
}

/// What the user has said about the file. `None` is inferred.
#[derive(Clone, Default)]
pub struct Hints {
    pub length: Option<usize>,
    /// K and the CRC's bits.
    pub unfrozen: Option<usize>,
    pub direction: Option<Direction>,
    pub base: Option<usize>,
    pub sense: Option<Sense>,
    pub mask_order: Option<MaskOrder>,
    pub variable: Option<String>,
    pub bit_reversed: bool,
}
