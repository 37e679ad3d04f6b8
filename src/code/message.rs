//! The message in the unfrozen positions: the payload, and the checks that protect it.

use std::ops::{BitOrAssign, BitXorAssign};

use super::Code;

/// The RNTI masks this many of the CRC's last bits.
pub const RNTI_BITS: usize = 16;
/// A parity-check bit covers the earlier message positions that are a multiple of this away.
const PARITY_CHECK_PERIOD: usize = 5;

/// One bit of one frame, or of as many frames as the type has bits.
pub trait Bit: Copy + Default + BitXorAssign + BitOrAssign {
    const ONE: Self;
}

impl Bit for u8 {
    const ONE: Self = 1;
}

impl Bit for u64 {
    const ONE: Self = Self::MAX;
}

/// What a codeword carries.
pub struct Reading<T> {
    pub payload: Vec<T>,
    /// Whether the CRC or a parity-check bit is wrong. `None` without a CRC.
    pub fails: Option<T>,
}

impl Reading<u8> {
    pub fn crc_ok(&self) -> Option<bool> {
        self.fails.map(|fails| fails == 0)
    }
}

impl Code {
    /// The bits that the CRC covers: the payload, and the zeros that fill it up.
    pub fn covered_bits(&self) -> usize {
        self.message.len() - self.crc.map_or(0, |crc| crc.bits())
    }

    /// For each bit of the CRC, whether a downlink code's leading ones flip it.
    pub fn flips_of_leading_ones(&self) -> Vec<bool> {
        let Some(crc) = self.crc else { return Vec::new() };
        let mut bits = vec![u8::from(self.rnti.is_some()); crc.bits()];
        bits.resize(crc.bits() + self.covered_bits(), 0);
        crc.parity(&bits).into_iter().map(|bit| bit == 1).collect()
    }

    /// The bits of the message that the parity-check bit at `position` sums.
    pub fn summed_by(&self, position: usize) -> impl Iterator<Item = usize> {
        let is_summed =
            move |own: usize| own < position && (position - own).is_multiple_of(PARITY_CHECK_PERIOD);
        (0..self.message.len()).filter(move |&bit| is_summed(self.message[bit]))
    }

    /// The CRC as it is sent, then the parity-check bits.
    fn checks<T: Bit>(&self, covered: &[T]) -> Vec<T> {
        let mut checks = self.crc.map_or_else(Vec::new, |crc| crc.parity(covered));
        if let Some(rnti) = self.rnti {
            let from_the_end = checks.iter_mut().zip(self.flips_of_leading_ones()).rev();
            for (place, (bit, is_flipped)) in (0..).zip(from_the_end) {
                if is_flipped != (rnti.unbounded_shr(place) & 1 == 1) {
                    *bit ^= T::ONE;
                }
            }
        }
        for &position in &self.parity_checks {
            let mut sum = T::default();
            for bit in self.summed_by(position) {
                sum ^= if bit < covered.len() { covered[bit] } else { checks[bit - covered.len()] };
            }
            checks.push(sum);
        }
        checks
    }

    /// The RNTI for which a downlink code's whole `message` passes, if the CRC's unmasked bits are right.
    pub fn fitted_rnti(&self, message: &[u8]) -> Option<u16> {
        let (covered, found) = message.split_at(self.covered_bits());
        let differences = self.checks(covered).into_iter().zip(found).map(|(expected, bit)| expected ^ bit);
        let mask = differences.fold(0, |mask, bit| mask << 1 | u32::from(bit));
        Some(u16::try_from(mask).ok()? ^ self.rnti?)
    }

    /// The positions of the message, then those of the parity-check bits.
    pub fn filled_positions(&self) -> impl Iterator<Item = usize> {
        self.message.iter().chain(&self.parity_checks).copied()
    }

    /// A word of N with the payload and its checks in their positions, and zeros elsewhere.
    pub(super) fn placed<T: Bit>(&self, payload: &[T]) -> Vec<T> {
        let mut bits = payload.to_vec();
        bits.resize(self.covered_bits(), T::default());
        bits.extend(self.checks(&bits));
        let mut word = vec![T::default(); self.length()];
        self.filled_positions().zip(bits).for_each(|(position, bit)| word[position] = bit);
        word
    }

    /// Undoes [`Self::placed`].
    pub(super) fn picked<T: Bit>(&self, word: &[T]) -> Reading<T> {
        let mut bits: Vec<T> = self.filled_positions().map(|position| word[position]).collect();
        let (covered, found) = bits.split_at(self.covered_bits());
        let mut fails = T::default();
        for (mut difference, &bit) in self.checks(covered).into_iter().zip(found) {
            difference ^= bit;
            fails |= difference;
        }
        bits.truncate(self.payload_bits);
        Reading { payload: bits, fails: self.crc.map(|_| fails) }
    }
}
