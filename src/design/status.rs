//! The layouts of the two `tuser` words: the status of a frame, and the tag that names its code.

use crate::code::RNTI_BITS;

/// A field of such a word.
pub struct Field {
    pub name: &'static str,
    pub lsb: usize,
    pub width: usize,
    pub meaning: &'static str,
}

/// The bits of a code's index in a table.
pub const INDEX_BITS: usize = 8;

/// A word is whole bytes. Bits outside its fields are zero.
pub fn width(fields: &[Field]) -> usize {
    fields.last().map_or(0, |field| (field.lsb + field.width).next_multiple_of(8))
}

/// The field of this `name`, if the word has it.
pub fn find<'a>(fields: &'a [Field], name: &str) -> Option<&'a Field> {
    fields.iter().find(|field| field.name == name)
}

/// Its bits, or none.
pub fn bits(fields: &[Field], name: &str) -> usize {
    find(fields, name).map_or(0, |field| field.width)
}

/// The fields of the tag, lowest first. Only a table with a downlink code has the second.
pub const TAG: [Field; 2] = [
    Field { name: "code", lsb: 0, width: INDEX_BITS, meaning: "index of the frame's row in the table" },
    Field {
        name: "rnti",
        lsb: INDEX_BITS,
        width: RNTI_BITS,
        meaning: "the RNTI, if that row is a downlink code",
    },
];

/// The fields of the status that a core without a tag has.
pub const UNTAGGED_FIELDS: usize = 5;

/// The fields of the status, lowest first.
pub const FIELDS: [Field; 7] = [
    Field { name: "winner", lsb: 0, width: 8, meaning: "index of the winning graph" },
    Field { name: "iterations", lsb: 8, width: 16, meaning: "iterations used, summed over all graphs" },
    Field { name: "converged", lsb: 24, width: 1, meaning: "the winning graph met the stop rule" },
    Field {
        name: "crc_ok",
        lsb: 25,
        width: 1,
        meaning: "the winner passes the CRC (0 without a CRC, and for a frame of zeros)",
    },
    Field { name: "framing_error", lsb: 26, width: 1, meaning: "the input's tlast came early or late" },
    Field {
        name: "code_error",
        lsb: 27,
        width: 1,
        meaning: "the tag's index is past the table, so row 0 stood in",
    },
    Field { name: "code", lsb: 32, width: INDEX_BITS, meaning: "the index in the frame's tag" },
];
