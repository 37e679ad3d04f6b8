//! Polar codes: frozen sets, the encoder, CRCs and factor graphs.
//!
//! The codeword is x = u·G in natural order, with no bit reversal \[1\].
//!
//! 1. E. Arıkan, "Channel polarization", IEEE Trans. Inf. Theory 55(7), 2009.

pub mod address_map;
pub mod automorphisms;
pub mod bits;
pub mod construction;
pub mod crc;
pub mod estimates;
pub mod graph;
mod nr;
pub mod partial_order;
pub mod perm_sets;

use std::ops::BitXorAssign;

use crc::Crc;

/// A polar code with an optional outer CRC.
#[derive(Clone, Debug, PartialEq)]
pub struct Code {
    /// One flag for each of the N positions.
    pub frozen: Vec<bool>,
    /// The other positions, rising: first the payload, then the CRC.
    pub unfrozen: Vec<usize>,
    pub crc: Option<Crc>,
    /// Whether the unfrozen positions carry the message in x rather than in u.
    pub systematic: bool,
}

impl Code {
    pub fn new(frozen: Vec<bool>, crc: Option<Crc>, systematic: bool) -> Self {
        let unfrozen = (0..frozen.len()).filter(|&i| !frozen[i]).collect();
        Self { frozen, unfrozen, crc, systematic }
    }

    /// The block length N.
    pub fn length(&self) -> usize {
        self.frozen.len()
    }

    /// log2 N.
    pub fn stages(&self) -> usize {
        self.length().ilog2() as usize
    }

    /// The K positions of the payload.
    pub fn payload_positions(&self) -> &[usize] {
        &self.unfrozen[..self.unfrozen.len() - self.crc.map_or(0, Crc::bits)]
    }

    /// Whether the frozen set is the 5G one.
    pub fn is_nr(&self) -> bool {
        self.length() <= construction::NR_MAX_LENGTH
            && self.frozen == construction::freeze(&construction::nr(self.length()), self.unfrozen.len())
    }

    /// K / N.
    pub fn rate(&self) -> f64 {
        self.payload_positions().len() as f64 / self.length() as f64
    }

    /// Encodes K payload bits. `T` is `u8` for one frame, or `u64` for one frame in each bit.
    pub fn encode<T: Copy + Default + BitXorAssign>(&self, payload: &[T]) -> Vec<T> {
        let parity = self.crc.map_or_else(Vec::new, |crc| crc.parity(payload));
        let mut word = vec![T::default(); self.length()];
        for (&position, &bit) in self.unfrozen.iter().zip(payload.iter().chain(&parity)) {
            word[position] = bit;
        }
        if self.systematic {
            complete(&mut word, &self.frozen);
        } else {
            transform(&mut word);
        }
        word
    }

    /// The payload and CRC that the input vector `u` stands for.
    pub fn message(&self, mut u: Vec<u8>) -> Vec<u8> {
        if self.systematic {
            transform(&mut u);
        }
        self.unfrozen.iter().map(|&i| u[i]).collect()
    }
}

/// Multiplies by G in place. G is its own inverse.
#[inline]
pub fn transform<T: Copy + BitXorAssign>(word: &mut [T]) {
    for stage in 0..word.len().ilog2() {
        for node in word.chunks_exact_mut(2 << stage) {
            let (left, right) = node.split_at_mut(1 << stage);
            xor_into(left, right);
        }
    }
}

fn xor_into<T: Copy + BitXorAssign>(target: &mut [T], source: &[T]) {
    target.iter_mut().zip(source).for_each(|(t, &s)| *t ^= s);
}

/// Fills the frozen positions of `word` so that it is a codeword. Unlike encoding twice, this holds for
/// frozen sets that break the usual partial order.
fn complete<T: Copy + Default + BitXorAssign>(word: &mut [T], frozen: &[bool]) {
    if word.len() == 1 {
        if frozen[0] {
            word[0] = T::default();
        }
        return;
    }
    let half = word.len() / 2;
    let (left, right) = word.split_at_mut(half);
    complete(right, &frozen[half..]);
    xor_into(left, right);
    complete(left, &frozen[..half]);
    xor_into(left, right);
}

/// The noise deviation of unit BPSK at `ebn0_db`, for a code of the given rate.
pub fn noise_sigma(ebn0_db: f64, rate: f64) -> f64 {
    (2.0 * rate * libm::pow(10.0, ebn0_db / 10.0)).sqrt().recip()
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn transform_is_the_kronecker_power() {
        for row in 0..16 {
            let mut word: Vec<u8> = (0..16).map(|i| u8::from(i == row)).collect();
            transform(&mut word);
            assert_eq!(word, (0..16).map(|column| u8::from(column & row == column)).collect::<Vec<_>>());
        }
    }

    #[test]
    fn any_frozen_set_encodes_to_a_codeword_that_carries_the_payload() {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        for round in 0..200 {
            let code = Code::new((0..32).map(|_| rng.random()).collect(), None, round % 2 == 0);
            let payload: Vec<u8> = code.unfrozen.iter().map(|_| rng.random_range(0..2)).collect();
            let mut u = code.encode(&payload);
            transform(&mut u);
            assert!((0..32).all(|i| !code.frozen[i] || u[i] == 0));
            assert_eq!(code.message(u), payload);
        }
    }
}
