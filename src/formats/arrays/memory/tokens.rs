//! Splits a memory file into words and punctuation.

use crate::{error::Error, formats::format::Format};

const PUNCTUATION: [char; 6] = ['=', ';', ':', ',', '[', ']'];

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

    pub fn error(&self, cause: impl Into<String>) -> Error {
        Error::input(cause).at(format_args!("line {}", self.line))
    }
}

/// The tokens of `text`, without the comments of its dialect.
pub fn tokens(text: &str, format: Format) -> impl Iterator<Item = Token<'_>> + Clone {
    // What opens each kind of comment, and what closes it. An empty end is the line's.
    let comments: &[(&str, &str)] = match format {
        Format::Coe => &[("#", "")],
        Format::Mif => &[("--", ""), ("%", "%"), ("#", "")],
        _ => &[("//", ""), ("/*", "*/"), ("#", "")],
    };
    let (mut rest, mut line, mut last_token_line) = (text, 1, 0);
    std::iter::from_fn(move || {
        loop {
            let first = rest.chars().next()?;
            let line_end = || rest.find(['\n', '\r']).unwrap_or(rest.len());
            let comment = comments.iter().find(|(open, _)| rest.starts_with(open));
            let (length, is_token) = match comment {
                Some((_, "")) => (line_end(), false),
                Some((open, close)) => match rest[open.len()..].find(close) {
                    Some(at) => (open.len() + at + close.len(), false),
                    // As a token, a comment that is never closed is reported.
                    None => (rest.len(), true),
                },
                None if first.is_whitespace() => (rest.len() - rest.trim_start().len(), false),
                None if first == ';' && format == Format::Coe => {
                    coe_semicolon(&rest[..line_end()], last_token_line == line)
                }
                None if PUNCTUATION.contains(&first) => (1, true),
                None => {
                    let ends = |&(at, c): &(usize, char)| {
                        c.is_whitespace()
                            || PUNCTUATION.contains(&c)
                            || comments.iter().any(|(open, _)| rest[at..].starts_with(open))
                    };
                    (rest.char_indices().find(ends).map_or(rest.len(), |(at, _)| at), true)
                }
            };
            let (text, after) = rest.split_at(length);
            let token = Token { text: if first == ';' { ";" } else { text }, line };
            if !is_token {
                line += text.matches('\n').count().max(text.matches('\r').count());
            }
            rest = after;
            if is_token {
                last_token_line = line;
                return Some(token);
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
