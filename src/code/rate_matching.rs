//! Which bits of a codeword are sent, and in what order.
//!
//! The codeword fills a circular buffer. A *place* counts round that buffer from its start, and may go round it
//! several times. A *position* is an index of the codeword.

use super::nr::tables::SUB_BLOCKS;

/// How N code bits become the bits that are sent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RateMatching {
    /// N.
    pub length: usize,
    /// The bits that are sent. They come from consecutive places.
    pub sent: usize,
    pub first_place: usize,
    /// Whether the positions that are not sent are known to be zero.
    pub shortens: bool,
    /// Whether the buffer holds the codeword's sub-blocks in the order of 5G NR.
    pub has_sub_blocks: bool,
    /// The side of the channel interleaver, a triangle that is written by rows and read by columns.
    pub triangle: Option<usize>,
}

impl RateMatching {
    /// Every bit is sent once, in natural order.
    pub fn none(length: usize) -> Self {
        Self { length, sent: length, first_place: 0, shortens: false, has_sub_blocks: false, triangle: None }
    }

    /// Whether the codeword is sent as it is.
    pub fn is_none(self) -> bool {
        self == Self::none(self.length)
    }

    /// The position that a place holds.
    pub fn position(self, place: usize) -> usize {
        let place = place % self.length;
        if !self.has_sub_blocks {
            return place;
        }
        let block = self.length / SUB_BLOCKS.len();
        usize::from(SUB_BLOCKS[place / block]) * block + place % block
    }

    /// The place of each bit that is sent, in the order of transmission.
    pub fn places(self) -> Vec<usize> {
        let Some(side) = self.triangle else { return (self.first_place..).take(self.sent).collect() };
        let row_start = |row: usize| row * (2 * side + 1 - row) / 2;
        let cells = (0..side).flat_map(|column| (0..side - column).map(move |row| row_start(row) + column));
        cells.filter(|&cell| cell < self.sent).map(|cell| self.first_place + cell).collect()
    }

    /// The position of each bit that is sent, in the order of transmission.
    pub fn positions(self) -> Vec<usize> {
        self.places().into_iter().map(|place| self.position(place)).collect()
    }

    /// How often each position is sent.
    pub fn copies(self) -> Vec<usize> {
        let mut copies = vec![0; self.length];
        self.positions().into_iter().for_each(|position| copies[position] += 1);
        copies
    }

    /// For each position, whether it is not sent because it is always zero.
    pub fn shortened(self) -> Vec<bool> {
        self.copies().into_iter().map(|copies| self.shortens && copies == 0).collect()
    }

    /// How often the buffer is begun.
    pub fn laps(self) -> usize {
        (self.first_place + self.sent).div_ceil(self.length)
    }

    /// The most bits, a power of two, that always go out together as they stand in the codeword.
    pub fn run(self) -> usize {
        let block = if self.has_sub_blocks { self.length / SUB_BLOCKS.len() } else { self.length };
        let sizes = block | self.sent | self.first_place | usize::from(self.triangle.is_some());
        1 << sizes.trailing_zeros()
    }

    /// The word for what is done.
    pub fn mode(self) -> &'static str {
        match self.sent {
            sent if sent >= self.length => "repetition",
            _ if self.shortens => "shortening",
            _ => "puncturing",
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_triangle_is_read_by_columns_and_its_empty_cells_are_skipped() {
        let matching = RateMatching { sent: 8, triangle: Some(4), ..RateMatching::none(8) };
        assert_eq!(matching.positions(), [0, 4, 7, 1, 5, 2, 6, 3]);
    }
}
