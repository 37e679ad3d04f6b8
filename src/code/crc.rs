//! Cyclic redundancy checks as in 3GPP TS 38.212, section 5.1: zero start, no reflection, no final XOR.

use std::{fmt, ops::BitXorAssign, str::FromStr};

use crate::error::{Error, Result, refuse};

/// A CRC polynomial. Parse one from `6`, `11`, `16`, `24a`, `24b`, `24c` or `BITS:HEXPOLY`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Crc {
    bits: usize,
    /// The coefficients below the leading one.
    poly: u64,
}

const STANDARD: [(&str, Crc); 6] = [
    ("6", Crc::SHORT_UPLINK),
    ("11", Crc::UPLINK),
    ("16", Crc { bits: 16, poly: 0x1021 }),
    ("24a", Crc { bits: 24, poly: 0x86_4cfb }),
    ("24b", Crc { bits: 24, poly: 0x80_0063 }),
    ("24c", Crc::DOWNLINK),
];

impl Crc {
    pub(crate) const SHORT_UPLINK: Self = Self { bits: 6, poly: 0x21 };
    pub(crate) const UPLINK: Self = Self { bits: 11, poly: 0x621 };
    pub(crate) const DOWNLINK: Self = Self { bits: 24, poly: 0xb2_b117 };

    /// The number of parity bits.
    pub fn bits(self) -> usize {
        self.bits
    }

    /// The register after one more message bit. It is zero after a message and its parity.
    pub(crate) fn step(self, register: u64, bit: bool) -> u64 {
        let feedback = (register >> (self.bits - 1) & 1 == 1) != bit;
        (register << 1 & ((1 << self.bits) - 1)) ^ if feedback { self.poly } else { 0 }
    }

    /// The remainders of 1, x, x² and so on. Each is what a 1 adds to a word's syndrome, if so many bits follow it.
    pub(crate) fn powers(self) -> impl Iterator<Item = u64> {
        std::iter::successors(Some(1), move |&power| Some(self.step(power, false)))
    }

    /// The parity bits in the order they are sent, by long division.
    pub(crate) fn parity<T: Copy + Default + BitXorAssign>(self, payload: &[T]) -> Vec<T> {
        let taps: Vec<usize> = (1..=self.bits).filter(|t| self.poly >> (self.bits - t) & 1 == 1).collect();
        let mut rest = payload.to_vec();
        rest.resize(payload.len() + self.bits, T::default());
        for i in 0..payload.len() {
            let lead = rest[i];
            taps.iter().for_each(|tap| rest[i + tap] ^= lead);
        }
        rest.split_off(payload.len())
    }
}

impl FromStr for Crc {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let lower = text.to_ascii_lowercase();
        if let Some((_, crc)) = STANDARD.iter().find(|(name, _)| *name == lower) {
            return Ok(*crc);
        }
        let custom = lower.split_once(':').and_then(|(bits, poly)| {
            Some((bits.parse::<usize>().ok()?, u64::from_str_radix(poly.trim_start_matches("0x"), 16).ok()?))
        });
        let Some((bits @ 1..=32, poly)) = custom else {
            refuse!(
                "--crc {text}: use 6, 11, 16, 24a, 24b, 24c, or BITS:HEXPOLY with 1 to 32 bits, as in 9:0x119"
            );
        };
        if poly >> bits > 1 {
            refuse!("--crc {text}: the polynomial has terms above x^{bits}; raise BITS or shorten it");
        }
        if poly & 1 == 0 {
            refuse!(
                "--crc {text}: the polynomial needs a constant term; write it with x^0 in the lowest bit, \
                 not in Koopman or reversed notation"
            );
        }
        Ok(Self { bits, poly: poly & ((1 << bits) - 1) })
    }
}

impl fmt::Display for Crc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match STANDARD.iter().find(|(_, crc)| crc == self) {
            Some((name, _)) => f.write_str(name),
            None => write!(f, "{}:{:#x}", self.bits, self.poly),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn crc16_gives_the_xmodem_check_value() {
        let crc: Crc = "16".parse().unwrap();
        let mut message: Vec<u8> =
            b"123456789".iter().flat_map(|b| (0..8).rev().map(move |i| b >> i & 1)).collect();
        let parity = crc.parity(&message);
        assert_eq!(parity.iter().fold(0, |word, &bit| word << 1 | u32::from(bit)), 0x31c3);
        message.extend(parity);
        assert_eq!(message.iter().fold(0, |register, &bit| crc.step(register, bit == 1)), 0);
    }

    #[test]
    fn the_leading_term_is_optional_and_bad_polynomials_are_refused() {
        assert_eq!("16:0x11021".parse::<Crc>().unwrap().to_string(), "16");
        assert_eq!("9:119".parse::<Crc>().unwrap().to_string(), "9:0x119");
        for bad in ["7", "0:1", "33:1", "8:0x307", "8:6", "8:xyz"] {
            assert!(bad.parse::<Crc>().is_err(), "{bad}");
        }
    }
}
