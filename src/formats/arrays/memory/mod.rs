//! The contents of a memory: files for `$readmemh` and `$readmemb`, `.coe` and `.mif`.
//!
//! Each dialect is a list of words in one radix. Addresses may come in any order, so a file is held whole.

mod dialects;
mod tokens;
pub mod write;

use itertools::Itertools;

use crate::{
    error::{Error, Result, refuse},
    formats::{format::Format, text::excerpt},
};
use tokens::{Token, tokens};

pub const MAX_WORDS: usize = 4 << 20;
/// The widest word that is one number.
pub const MAX_WORD_BITS: usize = 32;
/// The widest word of bits.
const MAX_WIDTH: usize = 1 << 16;

/// The words of a memory, from its lowest address.
pub struct Memory<'a> {
    /// Each once, however many addresses it fills.
    words: Vec<Token<'a>>,
    /// For each address, the index of its word.
    contents: Vec<usize>,
    radix: u32,
    /// The bits of a word, if the file states them.
    width: Option<usize>,
}

/// The dialect that a file's first `lines` show, if any. Plain strings of 0 and 1 count only `with_strings`.
pub fn detect(lines: &str, with_strings: bool) -> Option<Format> {
    if let Some(format) = dialects::by_keywords(lines) {
        return Some(format);
    }
    let tokens = dialects::readmem_tokens(lines).1.filter(|token| !token.is(","));
    let (addresses, words): (Vec<_>, Vec<_>) = tokens.partition(|token| token.text.starts_with('@'));
    let (first, has_addresses) = (words.first()?, !addresses.is_empty());
    let are_words = |radix| words.iter().all(|word| is_word(word.text, radix) || word.is_unknown());
    let are_even = words.iter().all(|word| word.text.len() == first.text.len());
    let are_padded = are_even && first.text.len() > 1;
    if are_even && are_words(2) {
        return (has_addresses || with_strings && are_padded).then_some(Format::Memb);
    }
    // A stray letter is a slip in decimal numbers, and letters on the first line alone are a header.
    let lettered =
        words.iter().filter(|word| is_word(word.text, 16) && word.text.parse::<f64>().is_err()).collect_vec();
    let is_header = lettered.iter().all(|word| word.line == first.line) && words.last()?.line > first.line;
    let has_letters =
        !lettered.is_empty() && (are_padded || !is_header && lettered.len() > 1 + words.len() / 16);
    (are_words(16) && (has_addresses || has_letters)).then_some(Format::Memh)
}

fn digits(word: &str) -> impl DoubleEndedIterator<Item = char> {
    word.chars().filter(|&digit| digit != '_')
}

fn is_word(text: &str, radix: u32) -> bool {
    !text.starts_with('_') && digits(text).all(|digit| digit.is_digit(radix))
}

impl<'a> Memory<'a> {
    /// `notes` hears of what was skipped.
    pub fn parse(text: &'a str, format: Format, notes: &mut Vec<String>) -> Result<Self> {
        let memory = match format {
            Format::Coe => dialects::coe(tokens(text, format)),
            Format::Mif => dialects::mif(tokens(text, format)),
            _ => dialects::readmem(text, if format == Format::Memb { 2 } else { 16 }, notes),
        }?;
        let is_legal = |word: &&Token| {
            let magnitude = word.text.strip_prefix('-').filter(|rest| memory.radix == 10 && !rest.is_empty());
            is_word(magnitude.unwrap_or(word.text), memory.radix) && word.text.len() <= MAX_WIDTH
        };
        match memory.words.iter().find(|word| !is_legal(word)) {
            Some(word) if word.is_unknown() => {
                Err(word.error(format!("{} has unknown bits: capture only valid words", excerpt(word.text))))
            }
            Some(word) => {
                Err(word.error(format!("{} is not a word in radix {}", excerpt(word.text), memory.radix)))
            }
            None if memory.words.is_empty() => refuse!("there are no words"),
            None => Ok(memory),
        }
    }

    /// As a note says it.
    pub fn describe(&self) -> String {
        format!("a memory of depth {} in radix {}", self.contents.len(), self.radix)
    }

    pub fn lines(&self) -> impl Iterator<Item = usize> {
        self.contents.iter().map(|&index| self.words[index].line)
    }

    /// What `read` makes of the word at each address. It sees each word once.
    fn read_each<T: Clone>(&self, read: impl Fn(&Token) -> Result<T>) -> Result<Vec<T>> {
        let results: Vec<T> = self.words.iter().map(read).try_collect()?;
        Ok(self.contents.iter().map(|&index| results[index].clone()).collect())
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
            let wide = || {
                word.error(format!(
                    "{} is wider than {MAX_WORD_BITS} bits: write one value a word",
                    excerpt(word.text)
                ))
            };
            value
                .filter(|value| value.unsigned_abs() >> MAX_WORD_BITS == 0)
                .map(|value| value as f64)
                .ok_or_else(wide)
        };
        self.read_each(value)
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
        if self.radix == 10 || self.contents.len().saturating_mul(width) > 16 * MAX_WORDS {
            refuse!(
                "words of several bits must be in radix 2, 8 or 16, and hold up to {} bits in all",
                16 * MAX_WORDS
            );
        }
        let bits = |word: &Token| {
            let values = digits(word.text).rev().filter_map(|digit| digit.to_digit(self.radix));
            let mut bits = values
                .flat_map(|value| (0..self.radix.ilog2()).map(move |bit| (value >> bit & 1) as u8))
                .collect_vec();
            if bits.iter().skip(width).any(|&bit| bit == 1) {
                return Err(word.error(format!("{} is wider than {width} bits", excerpt(word.text))));
            }
            bits.resize(width, 0);
            bits.reverse();
            Ok::<_, Error>(bits)
        };
        self.read_each(bits)
    }
}
