//! The message in the unfrozen positions: the payload, and the checks that protect it.

use std::ops::{BitOrAssign, BitXorAssign};

use super::Code;

/// The RNTI masks this many of the CRC's last bits.
pub const RNTI_BITS: usize = 16;
/// A parity-check bit covers the earlier message positions that are a multiple of this away.
pub const PARITY_CHECK_PERIOD: usize = 5;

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
    /// `None` without a CRC.
    syndrome: Option<Syndrome<T>>,
}

/// How the checks of a codeword differ from those of its message.
struct Syndrome<T> {
    /// Whether any bit is wrong that no RNTI masks.
    is_wrong: T,
    /// The bits that a downlink code's RNTI masks, the highest first.
    masked: Vec<T>,
}

/// What the checks say of one frame's candidate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Check {
    pub passes: bool,
    /// The RNTI with which it would pass, if any.
    pub rnti: Option<u16>,
}

impl<T: Bit + Into<u64>> Reading<T> {
    /// Of the frame in `lane`. `code` has made this reading. `None` without a CRC.
    pub fn check(&self, code: &Code, lane: usize) -> Option<Check> {
        let Syndrome { is_wrong, masked } = self.syndrome.as_ref()?;
        let bit = |bits: &T| ((*bits).into() >> lane & 1) as u16;
        let is_right = bit(is_wrong) == 0;
        let fitted = |own: u16| own ^ masked.iter().fold(0, |mask, bits| mask << 1 | bit(bits));
        let rnti = code.rnti.filter(|_| is_right).map(fitted);
        Some(Check { passes: is_right && rnti.is_none_or(|rnti| code.rnti_index(rnti).is_some()), rnti })
    }
}

impl Code {
    /// The RNTIs with which a frame passes, in their order.
    pub fn rntis(&self) -> impl Iterator<Item = u16> {
        self.rnti.iter().chain(&self.other_rntis).copied()
    }

    /// The place of `rnti` among them.
    pub fn rnti_index(&self, rnti: u16) -> Option<usize> {
        self.rntis().position(|own| own == rnti).filter(|&index| index == 0 || rnti != 0)
    }

    /// The bits that a wrong word must get right by chance.
    pub fn check_bits(&self) -> usize {
        self.crc.map_or(0, |crc| crc.bits()) + self.parity_checks.len()
    }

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
        let mut differences = self.checks(covered);
        differences.iter_mut().zip(found).for_each(|(difference, &bit)| *difference ^= bit);
        let masked = differences.split_off(differences.len() - self.rnti.map_or(0, |_| RNTI_BITS));
        let mut is_wrong = T::default();
        differences.into_iter().for_each(|difference| is_wrong |= difference);
        bits.truncate(self.payload_bits);
        Reading { payload: bits, syndrome: self.crc.map(|_| Syndrome { is_wrong, masked }) }
    }
}
