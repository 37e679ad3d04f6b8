//! The bits of 64 frames, turned from one frame a bit to one frame a run of words.

/// 64 frames, each as words of 64 bits with the first bit lowest.
pub struct Packed {
    words: Vec<u64>,
}

impl Packed {
    /// Bit j of `sliced[i]` is bit i of frame j.
    pub fn from_sliced(sliced: &[u64]) -> Self {
        let length = sliced.len().div_ceil(64);
        let mut words = vec![0; 64 * length];
        for (index, chunk) in sliced.chunks(64).enumerate() {
            let mut square = [0; 64];
            square[..chunk.len()].copy_from_slice(chunk);
            transpose(&mut square);
            words[index..].iter_mut().step_by(length).zip(square).for_each(|(word, bits)| *word = bits);
        }
        Self { words }
    }

    pub fn frame(&self, index: usize) -> &[u64] {
        let length = self.words.len() / 64;
        &self.words[index * length..][..length]
    }
}

/// One frame's bits in the same form.
pub fn pack(bits: &[u8]) -> Vec<u64> {
    bits.chunks(64)
        .map(|word| word.iter().rev().fold(0, |packed, &bit| packed << 1 | u64::from(bit)))
        .collect()
}

/// The first `count` bits of a packed frame, one a byte.
pub fn unpack(words: &[u64], count: usize) -> Vec<u8> {
    // Each byte of the product keeps its own bit of `byte`, and the sum carries that bit to the byte's top.
    let spread = |byte: u8| {
        let own_bits = (u64::from(byte) * 0x0101_0101_0101_0101) & 0x8040_2010_0804_0201;
        ((own_bits + 0x7f7f_7f7f_7f7f_7f7f) >> 7 & 0x0101_0101_0101_0101).to_le_bytes()
    };
    let mut bits = words
        .iter()
        .map(|word| word.to_le_bytes().map(spread))
        .collect::<Vec<_>>()
        .into_flattened()
        .into_flattened();
    bits.truncate(count);
    bits
}

/// The number of bits in which two frames differ.
pub fn distance(a: &[u64], b: &[u64]) -> u64 {
    a.iter().zip(b).map(|(a, b)| u64::from((a ^ b).count_ones())).sum()
}

/// Swaps the off-diagonal quarters of the square, then of each quarter, and so on.
fn transpose(square: &mut [u64; 64]) {
    for size in [32, 16, 8, 4, 2, 1] {
        let low_halves = u64::MAX / ((1 << size) + 1);
        for block in square.chunks_exact_mut(2 * size) {
            let (upper, lower) = block.split_at_mut(size);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let swapped = (*upper >> size ^ *lower) & low_halves;
                *upper ^= swapped << size;
                *lower ^= swapped;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_frame_gets_its_own_bit_of_every_word() {
        let sliced: Vec<u64> = (1..=70u64).map(|i| i.wrapping_mul(0x9e37_79b9_7f4a_7c15)).collect();
        let packed = Packed::from_sliced(&sliced);
        for frame in 0..64 {
            let bits: Vec<u8> = sliced.iter().map(|word| (word >> frame & 1) as u8).collect();
            assert_eq!(packed.frame(frame), pack(&bits));
            assert_eq!(unpack(packed.frame(frame), 70), bits);
        }
    }
}
