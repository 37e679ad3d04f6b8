//! The layouts of the `tuser` words: the tag with which a frame comes in, and the status with which it leaves.

use crate::code::RNTI_BITS;

/// A field of such a word.
#[derive(Clone, Copy)]
pub struct Field {
    pub name: &'static str,
    pub lsb: usize,
    pub width: usize,
    pub meaning: &'static str,
}

/// The bits of a code's index in a table, and those of each part of an effort.
pub const INDEX_BITS: usize = 8;
pub const EFFORT_BITS: usize = 8;

const fn field(name: &'static str, lsb: usize, width: usize, meaning: &'static str) -> Field {
    Field { name, lsb, width, meaning }
}

/// A word is made of groups of fields. The place of a field here is that within its group.
pub const CODE: &[Field] = &[field("code", 0, INDEX_BITS, "index of the frame's row in the table")];
pub const CHANNEL: &[Field] = &[field("channel", 0, INDEX_BITS, "0 is uci, 1 is dci, and 2 is bch")];
pub const RNTI: &[Field] = &[field("rnti", 0, RNTI_BITS, "the RNTI, if the code is a dci")];
pub const ID: &[Field] = &[field("id", 0, u16::BITS as usize, "yours; it returns on both output streams")];
pub const EFFORT: &[Field] = &[
    field("graphs", 0, EFFORT_BITS, "the frame's L; 0 is the design's"),
    field("iterations", EFFORT_BITS, EFFORT_BITS, "the frame's T; 0 is the design's"),
    field("first_graph", 2 * EFFORT_BITS, EFFORT_BITS, "the list starts with this graph, and wraps around"),
];

/// The fields above those are words of this many bits each. So is each field of the long status.
pub const LONG_BITS: usize = 16;

const fn long(name: &'static str, place: usize, meaning: &'static str) -> Field {
    field(name, place * LONG_BITS, LONG_BITS, meaning)
}

pub const RETRY_EFFORT: &[Field] = &[
    long("retries", 0, "the frame's R; 0 is the design's"),
    long("give_up", 1, "1 turns it on, and 2 off; 0 is the design's"),
];
pub const SIZES: &[Field] = &[
    long("A", 0, "the payload bits, over both segments"),
    long("E", 1, "the coded bits, over both segments"),
];
/// The first RNTI of a core that has no table, and the further ones of any core.
pub const FIRST_RNTI: &[Field] =
    &[long("rnti", 0, "the first RNTI; if all are 0, the design's own are tested")];
pub const OTHER_RNTIS: &[Field] = &[
    long("rnti1", 0, OTHER_RNTI),
    long("rnti2", 1, OTHER_RNTI),
    long("rnti3", 2, OTHER_RNTI),
    long("rnti4", 3, OTHER_RNTI),
    long("rnti5", 4, OTHER_RNTI),
    long("rnti6", 5, OTHER_RNTI),
    long("rnti7", 6, OTHER_RNTI),
];
const OTHER_RNTI: &str = "a further RNTI to test; 0 is none";

pub const OUTCOME: &[Field] = &[
    field("winner", 0, 8, "index of the winning graph"),
    field("iterations", 8, 16, "iterations used, summed over all graphs"),
    field("converged", 24, 1, "the winning graph met the stop rule"),
    field("crc_ok", 25, 1, "the winner passes the CRC (0 without a CRC, and for a frame of zeros)"),
    field("framing_error", 26, 1, "the input's tlast came early or late"),
];
/// The outcome of a table's frame.
pub const INDEXED_OUTCOME: &[Field] = &[
    OUTCOME[0],
    OUTCOME[1],
    OUTCOME[2],
    OUTCOME[3],
    OUTCOME[4],
    field("code_error", 27, 1, "the tag names no code of the core, so another stood in"),
    field("code", 32, INDEX_BITS, "the index or the channel in the frame's tag"),
];
pub const RETURNED_ID: &[Field] = &[Field { meaning: "the id in the frame's tag", ..ID[0] }];
pub const FIT: &[Field] = &[
    field("metric", 0, 32, "the sum of the LLRs' magnitudes where the winner contradicts them"),
    field("magnitude", 32, 32, "the sum of all the LLRs' magnitudes"),
];

pub const LONG_STATUS: &[Field] = &[
    long("retries", 0, "the retries that ran"),
    long("gave_up", 1, "1 if the retries stopped on noise, or on another user's frame"),
    long("rnti", 2, "the RNTI that the winner's CRC fits, or 0 if it fits none"),
    long("rnti_fits", 3, "1 if it fits one: the check bits that no RNTI masks are right"),
    long("rnti_index", 4, "which of the frame's RNTIs has passed, from 0"),
    long("gain", 5, "what the frame was multiplied by, in steps of 2^-12; 0 without gain control"),
];

/// The word of those `groups` that are present, lowest first. Each starts a new byte.
pub fn word(groups: &[(bool, &[Field])]) -> Vec<Field> {
    let mut fields = Vec::new();
    for (_, group) in groups.iter().filter(|(is_present, _)| *is_present) {
        let start = width(&fields);
        fields.extend(group.iter().map(|field| Field { lsb: start + field.lsb, ..*field }));
    }
    fields
}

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
