//! How the bits at some positions of a frame are gathered into 32-bit words.

use std::ops::Range;

use super::banking::Banking;
use crate::design::Design;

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
}

impl Packing {
    pub const WORD: usize = 32;

    /// `positions` are rising.
    pub fn new(design: &Design, banking: &Banking, positions: &[usize]) -> Self {
        let lanes = design.io_lanes.clamp(16, Self::WORD).min(banking.banks());
        Self {
            lanes,
            chunks: positions[0] / lanes..positions[positions.len() - 1] / lanes + 1,
            padding: positions.len().next_multiple_of(Self::WORD) - positions.len(),
            lag: (design.has_affine_graphs() && !design.code.systematic).then(|| design.n() / lanes - 1),
        }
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
