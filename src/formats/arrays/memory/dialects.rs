//! The grammar of each kind of memory file.

use std::{collections::BTreeMap, num::IntErrorKind, ops::RangeInclusive};

use itertools::Itertools;

use super::{
    contents::{MAX_DIGITS, MAX_WIDTH, MAX_WORDS, Memory, is_word},
    tokens::{Token, tokens},
};
use crate::{
    error::{Result, refuse},
    formats::{format::Format, text::excerpt},
};

/// `.coe` or `.mif`, if `lines` have one's keywords.
pub fn by_keywords(lines: &str) -> Option<Format> {
    let states_radix = |(key, sign): (Token, Token)| is_coe_radix(key) && sign.is("=");
    let begins = |(first, second): (Token, Token)| first.is("content") && second.is("begin");
    let has_vector = tokens(lines, Format::Coe).any(is_coe_vector);
    match () {
        () if has_vector && tokens(lines, Format::Coe).tuple_windows().any(states_radix) => Some(Format::Coe),
        () if tokens(lines, Format::Mif).tuple_windows().any(begins) => Some(Format::Mif),
        () => None,
    }
}

/// Words at their addresses. The later of two words for one address counts.
#[derive(Default)]
struct Placed<'a> {
    words: BTreeMap<u64, Token<'a>>,
    /// The words that were written, and their digits.
    writes: usize,
    digits: usize,
}

impl<'a> Placed<'a> {
    /// Writes `words` to `addresses`, repeating them if they are fewer.
    fn place(&mut self, addresses: RangeInclusive<u64>, words: &[Token<'a>]) -> Result<()> {
        for (address, &word) in addresses.zip(words.iter().cycle()) {
            self.words.insert(address, word);
            self.writes += 1;
            self.digits += word.text.len();
            if self.writes > MAX_WORDS || self.digits > MAX_DIGITS {
                let limit = format!("{MAX_WORDS} words or {MAX_DIGITS} digits");
                return Err(word.error(format!("the memory is over the limit of {limit}: split the file")));
            }
        }
        Ok(())
    }

    /// The words must fill one run of addresses.
    fn into_memory(self, radix: u32, width: Option<usize>) -> Result<Memory<'a>> {
        for ((before, _), (&address, word)) in self.words.iter().tuple_windows() {
            if address > before + 1 {
                let gap = format!("{:#x} to {:#x}", before + 1, address - 1);
                return Err(word.error(format!("addresses {gap} have no word: fill the gap")));
            }
        }
        Ok(Memory { words: self.words.into_values().collect(), radix, width })
    }
}

fn whole(token: Token, text: &str, radix: u32) -> Result<u64> {
    u32::from_str_radix(&text.replace('_', ""), radix).map(u64::from).map_err(|cause| {
        token.error(match cause.kind() {
            IntErrorKind::PosOverflow => {
                format!("{} is too large: the limit is {MAX_WORDS} words", excerpt(text))
            }
            _ => format!("{} is not a whole number in radix {radix}", excerpt(token.text)),
        })
    })
}

/// The lines of titles above the first word, and the tokens from there on.
pub fn readmem_tokens(text: &str) -> (Vec<usize>, impl Iterator<Item = Token<'_>>) {
    let all = tokens(text, Format::Memh);
    let is_prose = |token: Token| {
        token.text.starts_with(char::is_alphabetic)
            && token.text.len() > 2
            && !is_word(token.text, 16)
            && !token.is_unknown()
    };
    let lines = all.clone().take(1000).chunk_by(|token| token.line);
    let starts = lines.into_iter().filter_map(|(_, mut line)| line.next());
    let titles = starts.take_while(|&first| is_prose(first)).map(|first| first.line).collect_vec();
    let last = titles.last().copied().unwrap_or(0);
    (titles, all.skip_while(move |token| token.line <= last))
}

/// Words, and `@` before a hexadecimal address.
pub fn readmem<'a>(text: &'a str, radix: u32, notes: &mut Vec<String>) -> Result<Memory<'a>> {
    let (titles, tokens) = readmem_tokens(text);
    notes.extend(titles.iter().map(|line| format!("skipped line {line} as a title")));
    let (mut placed, mut address) = (Placed::default(), 0);
    for token in tokens {
        if let Some(digits) = token.text.strip_prefix('@') {
            address = whole(token, digits, 16)?;
        } else if token.is(":") {
            let cause = "this looks like Intel HEX, which is not read: export the memory as .mif";
            return Err(token.error(cause));
        } else if !token.is(",") {
            placed.place(address..=address, &[token])?;
            address += 1;
        }
    }
    if placed.writes > placed.words.len() {
        notes.push("some addresses are written more than once, and the last word counts".to_owned());
    }
    placed.into_memory(radix, None)
}

fn is_coe_radix(key: Token) -> bool {
    key.is("memory_initialization_radix") || key.is("radix")
}

fn is_coe_vector(key: Token) -> bool {
    key.is("memory_initialization_vector") || key.is("coefdata")
}

/// The value of a statement `key = value`, whose `key` has been taken.
fn value_of<'a>(key: Token, tokens: &mut impl Iterator<Item = Token<'a>>) -> Result<Token<'a>> {
    let value = tokens.next().filter(|sign| sign.is("=")).and_then(|_| tokens.next());
    value.ok_or_else(|| key.error(format!("{} is not followed by = and a value", excerpt(key.text))))
}

fn width(value: Token) -> Result<usize> {
    let width = value.text.parse().ok().filter(|width| (1..=MAX_WIDTH).contains(width));
    width.ok_or_else(|| value.error(format!("a word has 1 to {MAX_WIDTH} bits")))
}

/// Statements `key = value;`, one of which is a vector of words.
pub fn coe<'a>(mut tokens: impl Iterator<Item = Token<'a>>) -> Result<Memory<'a>> {
    let (mut radix, mut bits, mut placed) = (None, None, Placed::default());
    while let Some(key) = tokens.find(|token| !token.is(";")) {
        let value = value_of(key, &mut tokens)?;
        if is_coe_radix(key) {
            let stated = value.text.parse().ok().filter(|radix| [2, 10, 16].contains(radix));
            radix = Some(stated.ok_or_else(|| value.error("the radix must be 2, 10 or 16"))?);
        } else if key.is("coefficient_width") {
            bits = Some(width(value)?);
        } else if is_coe_vector(key) {
            if !placed.words.is_empty() {
                return Err(key.error("this is a second vector: keep one in a file"));
            }
            let words = std::iter::once(value).chain(tokens.by_ref()).take_while(|token| !token.is(";"));
            for (address, word) in (0..).zip(words.filter(|token| !token.is(","))) {
                placed.place(address..=address, &[word])?;
            }
        }
    }
    let Some(radix) = radix else {
        refuse!("it states no radix: add a line such as memory_initialization_radix=16;")
    };
    if placed.words.is_empty() {
        refuse!(
            "it has no words: add a memory_initialization_vector, with no semicolon before it on its line"
        );
    }
    placed.into_memory(radix, bits)
}

/// Statements `key = value;`, and then entries between `CONTENT BEGIN` and `END`.
pub fn mif<'a>(mut tokens: impl Iterator<Item = Token<'a>>) -> Result<Memory<'a>> {
    let (mut depth, mut bits, mut address_radix, mut radix) = (None, None, 16, 16);
    while let Some(key) =
        tokens.find(|token| !token.is(";") && !token.is("content")).filter(|key| !key.is("begin"))
    {
        let value = value_of(key, &mut tokens)?;
        match key.text.to_ascii_lowercase().as_str() {
            "depth" => depth = Some(whole(value, value.text, 10)?),
            "width" => bits = Some(width(value)?),
            "address_radix" => address_radix = mif_radix(value)?,
            "data_radix" => radix = mif_radix(value)?,
            _ => return Err(key.error(format!("{} is no keyword of a .mif file", excerpt(key.text)))),
        }
    }
    let (Some(depth), Some(_)) = (depth, bits) else { refuse!("it must state its DEPTH and its WIDTH") };
    let mut placed = Placed::default();
    loop {
        let entry = tokens.by_ref().take_while(|token| !token.is(";")).take(MAX_WORDS).collect_vec();
        match entry[..] {
            [] => refuse!("it has no END; is the file cut short?"),
            [end] if end.is("end") => break,
            _ => mif_entry(&entry, address_radix, &mut placed)?,
        }
    }
    if let Some(extra) = tokens.next() {
        return Err(extra.error("more follows the END: keep one memory in a file"));
    }
    let starts_at_zero = placed.words.contains_key(&0);
    let memory = placed.into_memory(radix, bits)?;
    let count = memory.words.len();
    if count as u64 != depth || !starts_at_zero {
        refuse!("its DEPTH is {depth}, but it gives {count} words: give one for each address from 0");
    }
    Ok(memory)
}

fn mif_radix(value: Token) -> Result<u32> {
    let radixes = [("bin", 2), ("oct", 8), ("dec", 10), ("uns", 10), ("hex", 16)];
    let named = radixes.into_iter().find(|(name, _)| value.is(name));
    named.map(|(_, radix)| radix).ok_or_else(|| value.error("the radix must be BIN, OCT, DEC, UNS or HEX"))
}

/// `address : words`, or `[first..last] : words`, which repeats them.
fn mif_entry<'a>(entry: &[Token<'a>], radix: u32, placed: &mut Placed<'a>) -> Result<()> {
    let start = entry[0];
    let Some(colon) = entry[..entry.len() - 1].iter().position(|token| token.is(":")) else {
        return Err(start.error("an entry is an address, a colon, its words and a semicolon"));
    };
    let (place, words) = (entry[..colon].iter().map(|token| token.text).join(""), &entry[colon + 1..]);
    let range = place.strip_prefix('[').and_then(|range| range.strip_suffix(']')?.split_once(".."));
    let first = whole(start, range.map_or(&place, |range| range.0), radix)?;
    let last = range.map_or(Ok(first + words.len() as u64 - 1), |range| whole(start, range.1, radix))?;
    placed.place(first..=last, words)
}
