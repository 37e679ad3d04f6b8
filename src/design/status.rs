//! The layout of `m_axis_bits_tuser`. It is the same in every design.

/// A field of the status word.
pub struct Field {
    pub name: &'static str,
    pub lsb: usize,
    pub width: usize,
    pub meaning: &'static str,
}

/// The width of the status word. Bits outside the fields are zero.
pub const WIDTH: usize = 32;

/// The fields, lowest first and without gaps.
pub const FIELDS: [Field; 5] = [
    Field { name: "winner", lsb: 0, width: 8, meaning: "index of the winning graph" },
    Field { name: "iterations", lsb: 8, width: 16, meaning: "iterations used, summed over all graphs" },
    Field { name: "converged", lsb: 24, width: 1, meaning: "the winning graph met the stop rule" },
    Field { name: "crc_ok", lsb: 25, width: 1, meaning: "the winner passes the CRC (0 without a CRC)" },
    Field { name: "framing_error", lsb: 26, width: 1, meaning: "the input's tlast came early or late" },
];
