//! One cell as a number, in the notations of spreadsheets, Python, C, Fortran and Verilog.

/// What spreadsheets and scripts write for a value that is missing. Such a cell is bad data, never a
/// comment or a title.
pub const MISSING: [&str; 11] =
    ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!", "n/a", "na", "null", "none"];

/// Why complex values are refused, in any format.
pub const COMPLEX: &str = "the values are complex: save real ones, such as the LLRs of a demodulator";

/// Whether `text` starts with a complex number, such as `(1+2j)`, `1.0 - 2.0i`, `9 + j*(-9)` or `complex(1, 2)`.
pub fn is_complex(text: &str) -> bool {
    let pattern = regex::regex!(
        r"(?x) ^ (np\.)? complex\d*\(
        | ^ [-+(\s]* ([\d.][-+\d.eE]* \s*[-+][-+\s]*)? ([\d.][-+\d.eE]* \*? 1?[ij]\b | 1?[ij]\s*\*)"
    );
    pattern.is_match(text)
}

pub fn is_missing(cell: &str) -> bool {
    MISSING.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

pub fn is_word(cell: &str) -> bool {
    number(cell).is_none()
        && cell.contains(char::is_alphabetic)
        && !is_missing(cell)
        && super::literal::bits(cell).is_none()
}

/// A cell as a number. NaN is one here, and a boolean is 0 or 1.
#[inline]
pub fn number(cell: &str) -> Option<f64> {
    short_decimal(cell.as_bytes()).or_else(|| cell.parse().ok()).or_else(|| in_other_notation(cell))
}

/// The usual cell of a large file, such as `-12.375`. Up to 15 digits and their power of ten are exact as floats, so
/// their quotient is rounded as `str::parse` rounds it.
#[inline]
fn short_decimal(cell: &[u8]) -> Option<f64> {
    let is_negative = cell.first() == Some(&b'-');
    let digits = cell.get(usize::from(is_negative)..).filter(|digits| digits.len() <= 15)?;
    let (mut whole, mut point) = (0i64, None);
    for (at, &byte) in digits.iter().enumerate() {
        match byte {
            b'0'..=b'9' => whole = 10 * whole + i64::from(byte - b'0'),
            b'.' if point.is_none() => point = Some(at),
            _ => return None,
        }
    }
    const POWERS: [f64; 15] =
        [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14];
    let magnitude = whole as f64 / POWERS[point.map_or(0, |at| digits.len() - 1 - at)];
    let signed = f64::from_bits(magnitude.to_bits() | u64::from(is_negative) << 63);
    (digits.len() > usize::from(point.is_some())).then_some(signed)
}

#[cold]
fn in_other_notation(cell: &str) -> Option<f64> {
    let cell = cell.to_ascii_lowercase().replace('−', "-").replace('∞', "inf").replace("1.#inf", "inf");
    let cell = unwrapped(&cell);
    match cell.strip_prefix('-') {
        Some(magnitude) => literal(magnitude).map(|value| -value),
        None => literal(cell.strip_prefix('+').unwrap_or(cell)),
    }
}

/// What NumPy and PyTorch print around a scalar is dropped, as in `np.float64(1.5)`, `np.True_` and `tensor(2.)`.
fn unwrapped(cell: &str) -> &str {
    let call = cell.strip_suffix(')').and_then(|call| call.split_once('('));
    match call {
        Some((function, value)) if function.starts_with("np.") || ["tensor", "array"].contains(&function) => {
            value
        }
        _ => cell.strip_prefix("np.").map_or(cell, |name| name.trim_end_matches('_')),
    }
}

/// A number in lower case, without its sign.
fn literal(cell: &str) -> Option<f64> {
    let whole = |digits: &str, radix: u32| {
        let value = u32::from_str_radix(&digits.replace('_', ""), radix).ok();
        value.filter(|_| !digits.starts_with('+')).map(f64::from)
    };
    if let Some((size, rest)) = cell.split_once('\'') {
        // A literal of Verilog, such as 8'hfa. It is unsigned unless it has an s.
        let (is_signed, rest) = rest.strip_prefix('s').map_or((false, rest), |rest| (true, rest));
        let radix = [('b', 2), ('o', 8), ('d', 10), ('h', 16)]
            .into_iter()
            .find(|&(base, _)| rest.starts_with(base))?
            .1;
        let (value, range) = (whole(&rest[1..], radix)?, 2f64.powi(size.parse::<u8>().ok()?.into()));
        // The magnitude in -6'sd32 is not itself negative.
        let wraps = is_signed && (2.0 * value > range || 2.0 * value == range && radix != 10);
        return (value < range).then_some(if wraps { value - range } else { value });
    }
    match cell {
        "true" => Some(1.0),
        "false" => Some(0.0),
        _ if cell.starts_with(['-', '+']) => None,
        _ if cell.starts_with("0x") => whole(cell[2..].trim_end_matches(['u', 'l']), 16),
        _ if cell.starts_with("0b") => whole(cell[2..].trim_end_matches(['u', 'l']), 2),
        // Fortran's exponent needs a point or a sign, so `1d0` is no number.
        _ if cell.contains('d') && cell.contains(['.', '+', '-']) => cell.replace('d', "e").parse().ok(),
        // C's suffix for a float needs a point or an exponent, so `1f` is no number.
        _ if cell.contains(['.', 'e']) && cell.ends_with('f') => cell[..cell.len() - 1].parse().ok(),
        _ => cell.trim_end_matches(['u', 'l']).parse().ok(),
    }
}

/// The digits of a string of bits, such as `0110` or `4'b0110`.
pub fn bit_string(cell: &str) -> Option<impl Iterator<Item = u8>> {
    let (size, digits) = cell.split_once("'b").map_or((None, cell), |(size, digits)| (Some(size), digits));
    let bits = digits.bytes().filter(|&digit| digit != b'_');
    let fits = size.is_none_or(|size| size.parse() == Ok(bits.clone().count()));
    let is_bits = digits.starts_with(['0', '1']) && bits.clone().all(|digit| digit == b'0' || digit == b'1');
    (fits && is_bits).then(|| bits.map(|digit| digit - b'0'))
}

#[cfg(test)]
mod tests {
    use rand::{SeedableRng, seq::IndexedRandom};

    use super::*;

    #[test]
    fn short_decimals_equal_the_standard_parser_to_the_bit() {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        for length in (0..=15).cycle().take(200_000) {
            let cell: Vec<u8> =
                (0..length).filter_map(|_| b"00123456789.-".choose(&mut rng).copied()).collect();
            let text = str::from_utf8(&cell).unwrap();
            assert_eq!(short_decimal(&cell).map(f64::to_bits), text.parse().ok().map(f64::to_bits), "{text}");
        }
    }

    #[test]
    fn complex_numbers_are_told_from_words() {
        for text in
            ["1+2j", "(-1.5e-01-2.0e+00j)", "1.0 - 2.0i", "9 + j*(-9)", "2j", "1+2*1i", "np.complex64(1)"]
        {
            assert!(is_complex(text), "{text}");
        }
        for text in ["5G", "2 info bits", "i j", "3in", "complex channel", "1 -2"] {
            assert!(!is_complex(text), "{text}");
        }
    }

    #[test]
    fn every_notation_gives_its_value() {
        let sixes = [
            "-6",
            "−6.0",
            "-6.f",
            "-6L",
            "-0x6u",
            "np.float32(-6.0)",
            "tensor(-6.)",
            "-6'sd6",
            "6'sb11_1010",
            "8'shFA",
        ];
        assert_eq!(sixes.map(number), [Some(-6.0); 10]);
        let others = ["8'hFA", "-6'sd32", "True", "np.False_", "0b101", "1.#INF"];
        assert_eq!(others.map(number), [250.0, -32.0, 1.0, 0.0, 5.0, f64::INFINITY].map(Some));
        assert_eq!(
            ["1f", "--1", "(2.5)", "4'hFA", "8'hxx", "0x", "sin(1)", "1+2j", "0x+1"].map(number),
            [None; 9]
        );
    }
}
