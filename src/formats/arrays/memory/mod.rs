//! The contents of a memory: files for `$readmemh` and `$readmemb`, `.coe` and `.mif`.
//!
//! Each dialect is a list of words in one radix. Addresses may come in any order, so a file is held whole.

mod contents;
mod dialects;
mod tokens;
pub mod write;

use itertools::Itertools;

use crate::{
    error::{Result, refuse},
    formats::{format::Format, text::excerpt},
};
use contents::{MAX_WIDTH, is_word};
pub use contents::{MAX_WORD_BITS, MAX_WORDS, Memory};
use tokens::{Token, tokens};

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

/// `notes` hears of what was skipped.
pub fn parse<'a>(text: &'a str, format: Format, notes: &mut Vec<String>) -> Result<Memory<'a>> {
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
