//! The list of a code's unfrozen bits: the payload, any zeros that fill it up, the CRC, then any parity-check bits.
//!
//! An encoder goes through it a bit a cycle. So does the output of a decoder for any code.

use crate::code::Code;

/// What a bit is.
#[derive(Clone, Copy)]
pub enum Part {
    Payload,
    Filler,
    Crc,
    ParityCheck,
}
pub const PART_BITS: usize = 2;

/// A word for each bit. From its lowest bit it has the position, the part, and a flag for each parity check that sums it.
pub fn words(code: &Code, position_bits: usize) -> Vec<usize> {
    let ends = [code.payload_bits, code.covered_bits(), code.message.len()];
    let mut sums = vec![0; code.unfrozen.len()];
    for (check, &position) in code.parity_checks.iter().enumerate() {
        code.summed_by(position).for_each(|bit| sums[bit] |= 1 << check);
    }
    let word = |(bit, position): (usize, usize)| {
        let part = ends.iter().filter(|&&end| bit >= end).count();
        (sums[bit] << PART_BITS | part) << position_bits | position
    };
    code.filled_positions().enumerate().map(word).collect()
}
