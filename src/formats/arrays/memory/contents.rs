//! The words of a memory, and the values and the bits that they stand for.

use itertools::Itertools;

use super::tokens::Token;
use crate::{
    error::{Result, refuse},
    formats::text::literal,
};

pub const MAX_WORDS: usize = 4 << 20;
/// A range of addresses repeats its words, so a short file can hold many digits.
pub const MAX_DIGITS: usize = 64 << 20;
/// The widest word that is one number.
pub const MAX_WORD_BITS: usize = 32;
/// The widest word of bits.
pub const MAX_WIDTH: usize = 1 << 16;

/// The words of a memory, from its lowest address.
pub struct Memory<'a> {
    pub(super) words: Vec<Token<'a>>,
    pub(super) radix: u32,
    /// The bits of a word, if the file states them.
    pub(super) width: Option<usize>,
}

fn digits(word: &str) -> impl DoubleEndedIterator<Item = char> {
    word.chars().filter(|&digit| digit != '_')
}

pub fn is_word(text: &str, radix: u32) -> bool {
    !text.starts_with('_') && digits(text).all(|digit| digit.is_digit(radix))
}

impl Memory<'_> {
    /// As a note says it.
    pub fn describe(&self) -> String {
        format!("a memory of depth {} in radix {}", self.words.len(), self.radix)
    }

    pub fn lines(&self) -> impl Iterator<Item = usize> {
        self.words.iter().map(|word| word.line)
    }

    /// The stated bits of a word, or else those of the longest word's digits. Decimal digits show none.
    pub fn width(&self) -> Option<usize> {
        let longest = self.words.iter().map(|word| digits(word.text).count()).max()?;
        self.width.or((self.radix != 10).then_some(longest * self.radix.ilog2() as usize))
    }

    /// Each word as it is written, so unsigned unless it has a minus.
    pub fn values(&self) -> Result<Vec<f64>> {
        let value = |word: &Token| {
            let value = i64::from_str_radix(&digits(word.text).collect::<String>(), self.radix).ok();
            match value.filter(|value| value.unsigned_abs() >> MAX_WORD_BITS == 0) {
                Some(value) => Ok(value as f64),
                None => Err(word.too_wide(MAX_WORD_BITS).and("write one value a word")),
            }
        };
        self.words.iter().map(value).collect()
    }

    /// The bits of two's complement, where the words settle them. Decimal words without a width have their own signs.
    pub fn signed_width(&self, values: &[f64]) -> Result<Option<usize>> {
        let Some(width) = self.width() else { return Ok(None) };
        if width > MAX_WORD_BITS {
            refuse!("its words have {width} bits, and the limit is {MAX_WORD_BITS}: write one value a word");
        }
        // The top digit of a narrower word has unused bits, and a word without its leading zeros has fewer digits.
        let used = (values.iter().copied().fold(1.0, f64::max) as u64).ilog2() as usize + 1;
        let is_padded = self.words.iter().map(|word| digits(word.text).count()).all_equal();
        let is_evident = if self.radix == 2 { is_padded } else { used == width };
        if self.width.is_none() && !is_evident {
            refuse!(
                "its words do not show which bit is the sign: give --word-bits {used} if the largest word is negative, or more if not"
            );
        }
        Ok(Some(width))
    }

    /// The lowest `width` bits of each word, highest first. No higher one may be set.
    pub fn bits(&self, width: usize) -> Result<Vec<Vec<u8>>> {
        if self.radix == 10 || self.words.len().saturating_mul(width) > 16 * MAX_WORDS {
            refuse!(
                "words of several bits must be in radix 2, 8 or 16, and hold up to {} bits in all",
                16 * MAX_WORDS
            );
        }
        let bits = |word: &Token| {
            literal::of_digits(word.text, self.radix, width).ok_or_else(|| word.too_wide(width))
        };
        self.words.iter().map(bits).collect()
    }
}
