//! Splits a memory file into words and punctuation.

use regex::regex;

use crate::{
    error::Error,
    formats::{format::Format, text::excerpt},
};

#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub text: &'a str,
    pub line: usize,
}

impl Token<'_> {
    pub fn is(&self, keyword: &str) -> bool {
        self.text.eq_ignore_ascii_case(keyword)
    }

    /// Whether it is a word that a simulator wrote with X or Z bits. `0x1f` is a number of C.
    pub fn is_unknown(&self) -> bool {
        let is_digit = |c: char| c.is_ascii_hexdigit() || "xXzZ_".contains(c);
        let is_c =
            matches!(self.text.as_bytes(), [b'0', b'x' | b'X', digit, ..] if digit.is_ascii_hexdigit());
        self.text.contains(['x', 'X', 'z', 'Z']) && self.text.chars().all(is_digit) && !is_c
    }

    pub fn too_wide(&self, bits: usize) -> Error {
        self.error(format!("{} is wider than {bits} bits", excerpt(self.text)))
    }

    pub fn error(&self, cause: impl Into<String>) -> Error {
        Error::input(cause).at(format_args!("line {}", self.line))
    }
}

/// The tokens of `text`, without the comments of its dialect. One that is never closed is a token, and is reported.
pub fn tokens(text: &str, format: Format) -> impl Iterator<Item = Token<'_>> + Clone {
    let (blanks_and_comments, word_or_mark) = match format {
        Format::Coe => (regex!(r"^(\s|#[^\r\n]*)*"), regex!(r"^([^\s=;:,\[\]#]+|.)")),
        Format::Mif => {
            (regex!(r"^(\s|(--|#)[^\r\n]*|%[^%]*%)*"), regex!(r"^(-?[^\s=;:,\[\]#%-]+|%(?s:.*)|.)"))
        }
        _ => (regex!(r"^(\s|(//|#)[^\r\n]*|/\*(?s:.*?)\*/)*"), regex!(r"^([^\s=;:,\[\]#/]+|/\*(?s:.*)|.)")),
    };
    let (mut rest, mut line, mut last_token_line) = (text, 1, 0);
    std::iter::from_fn(move || {
        loop {
            let skipped = blanks_and_comments.find(rest)?.as_str();
            line += skipped.matches('\n').count().max(skipped.matches('\r').count());
            rest = &rest[skipped.len()..];
            let text = word_or_mark.find(rest)?.as_str();
            let (length, is_token) = match (format, text) {
                (Format::Coe, ";") => {
                    coe_semicolon(rest.split(['\n', '\r']).next()?, last_token_line == line)
                }
                _ => (text.len(), true),
            };
            rest = &rest[length..];
            if is_token {
                last_token_line = line;
                return Some(Token { text, line });
            }
        }
    })
}

/// The length of what starts with a semicolon in a `.coe` file, and whether it ends a statement.
///
/// The rest of the line is a comment. The one exception is a vector on the line of the statement before it.
fn coe_semicolon(text: &str, follows_token: bool) -> (usize, bool) {
    const VECTOR: &str = "memory_initialization_vector";
    let after = text[1..].trim();
    let is_vector = after.get(..VECTOR.len()).is_some_and(|start| start.eq_ignore_ascii_case(VECTOR));
    if follows_token && is_vector { (1, true) } else { (text.len(), follows_token || after.is_empty()) }
}
