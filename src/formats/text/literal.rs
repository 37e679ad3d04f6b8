//! The literals in which source text writes a word of bits, however wide.

use regex::regex;

/// The widest literal.
const MAX_BITS: usize = 1 << 16;

/// The bits of `12'h3f`, `0x03f` or VHDL's `x"03f"`, highest first. The digits may also be binary or octal.
pub fn bits(cell: &str) -> Option<Vec<u8>> {
    let pattern = regex!(r#"(?i)^(?:(\d+)'s?([boh])|0([bx])|([box]?)")([0-9a-f_]+)[ul"]*$"#);
    let parts = pattern.captures(cell)?;
    let digit_bits = match (2..=4).find_map(|group| parts.get(group))?.as_str() {
        "h" | "H" | "x" | "X" => 4,
        "o" | "O" => 3,
        _ => 1,
    };
    let mut bits = Vec::new();
    for digit in parts[5].chars().rev().filter(|&digit| digit != '_') {
        let value = digit.to_digit(1 << digit_bits)?;
        bits.extend((0..digit_bits).map(|bit| (value >> bit & 1) as u8));
    }
    let width = parts.get(1).map_or(Some(bits.len()), |size| size.as_str().parse().ok())?;
    if width > MAX_BITS || bits.iter().skip(width).any(|&bit| bit == 1) {
        return None;
    }
    bits.resize(width, 0);
    bits.reverse();
    Some(bits)
}

/// The bits of the literal that a `line` gives a name, as in `localparam [7:0] MASK = 8'h17`.
pub fn declared_bits(line: &str) -> Option<Vec<u8>> {
    let (_, [literal]) = regex!(r"^(?:[^=]*=|`define \w+ ) ?(\S+)$").captures(line)?.extract();
    bits(literal)
}
