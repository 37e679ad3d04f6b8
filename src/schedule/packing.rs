//! How the bits at some positions of a frame are gathered into 32-bit words.

use std::ops::Range;

use itertools::Itertools;

use super::banking::Banking;
use crate::design::{
    Design,
    table::{Table, WORD_BITS},
};

/// The way from a result memory to words.
pub struct Packing {
    /// The positions that are read in a cycle.
    pub lanes: usize,
    /// The chunks of `lanes` positions that are packed.
    pub chunks: Range<usize>,
    /// The zeros that fill the last word. They take one more chunk.
    pub padding: usize,
    /// Where the memory holds the codeword and the words want its transform: the chunks by which the
    /// transform trails the reader.
    pub lag: Option<usize>,
    /// The positions whose bits are packed, rising.
    pub positions: Vec<usize>,
    /// Where the words want those bits in another order: which of them each bit of the words is.
    pub order: Option<Vec<usize>>,
}

impl Packing {
    pub fn payload(table: &Table, design: &Design, banking: &Banking) -> Self {
        Self::new(table, design, banking, design.code.payload_positions())
    }

    /// The message with its CRC, then any parity-check bits.
    pub fn message(table: &Table, design: &Design, banking: &Banking) -> Self {
        Self::new(table, design, banking, &design.code.filled_positions().collect_vec())
    }

    /// Only reads these `chunks`.
    pub fn reading(lanes: usize, chunks: Range<usize>, lag: Option<usize>) -> Self {
        Self { lanes, chunks, padding: 0, lag, positions: Vec::new(), order: None }
    }

    fn new(table: &Table, design: &Design, banking: &Banking, wanted: &[usize]) -> Self {
        let lanes = design.limits.io_lanes.clamp(16, WORD_BITS).min(banking.banks());
        let positions = wanted.iter().copied().sorted().collect_vec();
        let rank = |&position: &usize| positions.partition_point(|&other| other < position);
        let holds_codeword = table.any(Design::has_affine_graphs) && !design.code.systematic;
        Self {
            lanes,
            chunks: positions[0] / lanes..positions[positions.len() - 1] / lanes + 1,
            padding: positions.len().next_multiple_of(WORD_BITS) - positions.len(),
            lag: holds_codeword.then(|| design.code.length() / lanes - 1),
            order: (!wanted.is_sorted()).then(|| wanted.iter().map(rank).collect()),
            positions,
        }
    }

    pub fn words(&self) -> usize {
        self.positions.len().div_ceil(WORD_BITS)
    }

    /// The chunks, and one beyond them if there is padding.
    pub fn packed_chunks(&self) -> Range<usize> {
        self.chunks.start..self.chunks.end + usize::from(self.padding > 0)
    }

    /// What the reader counts through. Beyond the frame it wraps round, and its values do not matter.
    pub fn read_chunks(&self) -> Range<usize> {
        self.lag.map_or(self.packed_chunks(), |lag| 0..lag + self.packed_chunks().end)
    }
}
