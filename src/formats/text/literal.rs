//! The literals in which source text writes a word of bits, however wide.

use regex::regex;

/// The widest literal.
const MAX_BITS: usize = 1 << 16;

/// The bits of `12'h3f`, `0x03f` or VHDL's `x"03f"`, highest first. The digits may also be binary or octal.
pub fn bits(cell: &str) -> Option<Vec<u8>> {
    let pattern = regex!(r#"(?i)^(?:(\d+)'s?([boh])|0([bx])|([box]?)")([0-9a-f_]+)[ul"]*$"#);
    let parts = pattern.captures(cell)?;
    let radix: u32 = match (2..=4).find_map(|group| parts.get(group))?.as_str() {
        "h" | "H" | "x" | "X" => 16,
        "o" | "O" => 8,
        _ => 2,
    };
    let written = parts[5].replace('_', "").len() * radix.ilog2() as usize;
    let width = parts.get(1).map_or(Some(written), |size| size.as_str().parse().ok());
    of_digits(&parts[5], radix, width.filter(|&width| width <= MAX_BITS)?)
}

/// The lowest `width` bits of `digits`, highest first, unless a higher one is set. The `radix` is a power of two.
pub fn of_digits(digits: &str, radix: u32, width: usize) -> Option<Vec<u8>> {
    let mut bits = Vec::new();
    for digit in digits.chars().rev().filter(|&digit| digit != '_') {
        let value = digit.to_digit(radix)?;
        bits.extend((0..radix.ilog2()).map(|bit| (value >> bit & 1) as u8));
    }
    let fits = bits.iter().skip(width).all(|&bit| bit == 0);
    bits.resize(width, 0);
    bits.reverse();
    fits.then_some(bits)
}

/// The bits of the literal that a `line` gives a name, as in `localparam [7:0] MASK = 8'h17`.
pub fn declared_bits(line: &str) -> Option<Vec<u8>> {
    let (_, [literal]) = regex!(r"^(?:[^=]*=|`define \w+ ) ?(\S+)$").captures(line)?.extract();
    bits(literal)
}
