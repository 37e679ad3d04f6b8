//! The brackets of Python, JSON, MATLAB, C and SystemVerilog. A bracket ends a row, and so does MATLAB's semicolon.

use std::rc::Rc;

use super::{
    cells::{Row, looks_numeric, split},
    number::{is_missing, number},
};

/// An outermost list, or one that is the value of a key.
pub struct List {
    /// The variable or the key, if it has one.
    pub name: Option<String>,
}

/// Follows the brackets of one file from line to line.
#[derive(Default)]
pub struct Lists {
    /// For each open bracket, whether it holds keys.
    open: Vec<bool>,
    /// The list that is open, or was open last.
    current: Option<Rc<List>>,
    /// The name for the next list.
    name: Option<String>,
    /// The last line ended inside a row.
    is_wrapped: bool,
}

impl Lists {
    pub fn is_open(&self) -> bool {
        !self.open.is_empty()
    }

    /// The rows of `line`, or `None` if it has no part in a list.
    pub fn rows(&mut self, line: &str) -> Option<Vec<Row>> {
        if !self.is_open() && opening(line).is_none() {
            if line.trim_end().ends_with('=') {
                self.name = name_in(line);
                return Some(Vec::new());
            }
            return (self.current.is_some() && is_code(line)).then(Vec::new);
        }
        // MATLAB carries a line on with dots. A line of dots alone stands for rows that a print left out.
        let mut rest =
            line.trim_end().strip_suffix("...").filter(|rest| !rest.trim().is_empty()).unwrap_or(line);
        let (mut rows, mut follows_list) = (Vec::new(), false);
        while !rest.is_empty() {
            let end = if self.is_open() { next_break(rest) } else { opening(rest) };
            let (text, mark) = (&rest[..end.unwrap_or(rest.len())], end.map(|end| rest.as_bytes()[end]));
            rest = &rest[end.map_or(rest.len(), |end| end + 1)..];
            let opens = matches!(mark, Some(b'[' | b'{'));
            if self.takes(text, opens, follows_list) {
                rows.push(self.row(text, mark.is_none()));
            }
            self.is_wrapped &= mark.is_none();
            follows_list = matches!(mark, Some(b']' | b'}'));
            if opens {
                self.enter();
            } else if follows_list {
                self.open.pop();
            }
        }
        Some(rows)
    }

    /// Whether `text`, which lies between two brackets, is data. Otherwise it may name the list that it `opens`.
    fn takes(&mut self, text: &str, opens: bool, follows_list: bool) -> bool {
        match self.open.last_mut() {
            None if opens => {
                self.name = name_in(text).or(self.name.take());
                false
            }
            None => !is_code(text),
            Some(has_keys) if *has_keys || starts_with_key(text) => {
                *has_keys = true;
                self.name = last_key(text).or(self.name.take());
                false
            }
            // As between the arrays in [array([1]), array([2], dtype=int8)].
            Some(_) => !((opens || follows_list) && text.contains(['(', ')']) && is_code(text)),
        }
    }

    fn enter(&mut self) {
        if self.open.last().is_none_or(|&has_keys| has_keys) {
            self.current = Some(Rc::new(List { name: self.name.take() }));
        }
        self.open.push(false);
    }

    fn row(&mut self, text: &str, ends_line: bool) -> Row {
        let mut row = split(text, false);
        (row.indented, row.continues) = (false, self.is_wrapped);
        row.list = self.current.clone().filter(|_| self.is_open());
        self.is_wrapped = ends_line && self.is_open() && (self.is_wrapped || !row.is_empty());
        row
    }
}

/// Where a list starts: first on a line, or after an assignment or a call. "LLR [dB]" and "rom[32]" have none.
fn opening(text: &str) -> Option<usize> {
    let starts_list = |&at: &usize| {
        let before = text[..at].trim_end();
        before.ends_with(['=', '(', ':', '\'']) || before.trim_end_matches([' ', ',', ';', ')']).is_empty()
    };
    text.match_indices(['[', '{']).map(|(at, _)| at).find(starts_list)
}

/// The next bracket or semicolon outside double quotes.
fn next_break(text: &str) -> Option<usize> {
    let mut is_quoted = false;
    text.bytes().position(|byte| {
        is_quoted ^= byte == b'"';
        !is_quoted && matches!(byte, b'[' | b']' | b'{' | b'}' | b';')
    })
}

/// Whether text outside a list is source code around it, such as `dtype=float32)`, `endpackage` or `K = 16;`.
fn is_code(text: &str) -> bool {
    let row = split(text, false);
    if text.contains('=') {
        return row.cells().filter_map(number).count() <= 2;
    }
    let is_data =
        |cell: &str| number(cell).is_some() || looks_numeric(cell) || is_missing(cell) || cell == "...";
    !row.cells().any(is_data)
}

/// The last identifier before an assignment, as `rom` in `const int rom[32] =`.
fn name_in(text: &str) -> Option<String> {
    let statement = text.rsplit(';').next()?;
    let target = statement.split_once('=').or(statement.rsplit_once(':'))?.0;
    let outside = target.split('[').map(|part| part.split_once(']').map_or(part, |(_, after)| after));
    let mut words = outside.flat_map(|part| part.split(|c: char| !c.is_alphanumeric() && c != '_'));
    words.rfind(|word| word.starts_with(|c: char| c.is_alphabetic() || c == '_')).map(str::to_owned)
}

fn starts_with_key(text: &str) -> bool {
    let after_quotes =
        text.trim_start().strip_prefix(['"', '\'']).and_then(|rest| rest.split_once(['"', '\'']));
    after_quotes.is_some_and(|(_, after)| after.trim_start().starts_with(':'))
}

fn last_key(text: &str) -> Option<String> {
    let key = text.rsplit_once(':')?.0.trim_end().strip_suffix(['"', '\''])?;
    Some(key.rsplit_once(['"', '\''])?.1.to_owned())
}
