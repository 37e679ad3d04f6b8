//! Splits text without brackets into the cells of one row, however it was saved or pasted.

use std::rc::Rc;

use itertools::Itertools;

use super::number::{is_complex, is_missing, is_word, number};

/// An outermost list, or the value of a key, with its name if it has one. Its address is its identity.
pub type List = Rc<Option<String>>;

/// One row. Empty cells at either end are dropped.
#[derive(Default)]
pub struct Row {
    /// A text that holds the cells, and where each starts and ends in it.
    text: String,
    spans: Vec<[usize; 2]>,
    /// The number of its line, from 1.
    pub line: usize,
    /// The list that it lies in.
    pub list: Option<List>,
    /// It stands for values that cannot be read, and its one cell says why.
    pub is_refusal: bool,
    /// The first cell was empty, as in the header above an index column.
    pub indented: bool,

    /// It carries the last row on, inside the same bracket.
    pub continues: bool,
    /// A quote is never closed.
    pub has_open_quote: bool,
    /// The line was two numbers around a comma, and was read as one with a decimal comma.
    pub lone_pair: bool,
    /// The cells were between commas or semicolons, as a table's are.
    pub commas: bool,
}

impl Row {
    pub fn refusal(cause: String, list: Option<List>) -> Self {
        Self { spans: vec![[0, cause.len()]], text: cause, list, is_refusal: true, ..Self::default() }
    }

    /// The refusal of `code` that computes with `list`.
    pub fn expression(code: &str, list: Option<List>) -> Self {
        let cause = "is part of an expression, but hwgen reads values and evaluates nothing: save the result";
        Self::refusal(format!("{} {cause}", excerpt(code.trim())), list)
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> + Clone {
        self.spans.iter().map(|&[start, end]| &self.text[start..end])
    }

    pub fn len(&self) -> usize {
        self.spans.len()
    }

    pub fn is_empty(&self) -> bool {
        self.text.is_empty()
    }

    fn push(&mut self, cell: &str) {
        self.spans.push([self.text.len(), self.text.len() + cell.len()]);
        self.text.push_str(cell);
    }

    /// Takes the runs between blanks and commas of an ASCII `line`. Large files spend their time here, so the ends of
    /// the runs are found 64 bytes at a time, as bits.
    fn take_runs(&mut self, line: &str) {
        let (mut edges, mut was_inside) = (Vec::with_capacity(line.len() / 2), 0);
        for (start, bytes) in (0..).step_by(64).zip(line.as_bytes().chunks(64)) {
            let mut flags = [0; 64];
            flags
                .iter_mut()
                .zip(bytes)
                .for_each(|(flag, &byte)| *flag = u8::from((byte > b' ') & (byte != b',')));
            // The product gathers eight flags in its top byte.
            let gathered = |eighth: usize| {
                (u64::from_le_bytes(flags.as_chunks().0[eighth]).wrapping_mul(0x0102_0408_1020_4080) >> 56)
                    as u8
            };
            let inside = u64::from_le_bytes(std::array::from_fn(gathered));
            let mut changes = inside ^ (inside << 1 | was_inside);
            was_inside = inside >> 63;
            edges.extend((0..changes.count_ones()).map(|_| {
                let lowest = changes.trailing_zeros() as usize;
                changes &= changes - 1;
                start + lowest
            }));
        }
        edges.push(line.len());
        self.spans = edges.as_chunks().0.to_vec();
        line.clone_into(&mut self.text);
    }

    fn push_cell(&mut self, cell: &str) {
        let cell = cell.trim_matches('\'');
        if !cell.is_empty() || !self.is_empty() {
            self.push(cell);
        }
    }

    /// A field can hold several cells between blanks. An empty one is kept, so that it is reported.
    fn push_field(&mut self, field: &str) {
        match field.trim() {
            "" => self.push_cell(""),
            field if field.contains(',') && may_have_decimal_comma(field) => {
                self.push_cell(&field.replace(',', "."))
            }
            field => field
                .split(|c: char| c == ',' || c.is_whitespace())
                .filter(|cell| !cell.is_empty())
                .for_each(|cell| self.push_cell(cell)),
        }
    }

    /// The header above an index column has an empty first cell, and so one cell fewer than the rows.
    pub fn headings_beside_index(&self) -> Option<usize> {
        self.indented.then_some(self.len())
    }

    /// Whether the cells are `first`, `first + 1`, and so on.
    pub fn counts_from(&self, first: usize) -> bool {
        self.cells().map(str::parse).eq((first..first + self.len()).map(Ok))
    }

    /// Whether it is a header such as `llr7 llr6 … llr0`.
    pub fn counts_down(&self) -> bool {
        let index = |cell: &str| cell.trim_matches(|c: char| !c.is_ascii_digit()).parse::<usize>().ok();
        let falls =
            |(left, right)| index(left).zip(index(right)).is_some_and(|(a, b)| a.checked_sub(1) == Some(b));
        self.len() > 2 && self.cells().tuple_windows().all(falls)
    }

    /// Whether it is code, such as `endpackage` or `K = 16;`, rather than values.
    pub fn is_code(&self) -> bool {
        let is_value =
            |cell| number(cell).is_some() || looks_numeric(cell) || is_missing(cell) || cell == "...";
        match self.text.contains('=') {
            true => self.cells().filter_map(number).count() <= 2,
            false => self.text.starts_with(')') || !self.cells().any(is_value),
        }
    }

    /// Whether the row is a title, a header or units rather than data.
    pub fn is_title(&self) -> bool {
        if self.is_refusal || self.list.is_some() {
            return false;
        }
        // "5G" is a word, but several cells such as "1+2j" are numbers in a notation that is not read.
        let odd_numbers = match self.cells().filter(|cell| is_word(cell) && looks_numeric(cell)).count() {
            1 => 0,
            count => count,
        };
        let words = self.cells().filter(|cell| is_word(cell)).count() - odd_numbers;
        let numbers = self.cells().filter_map(number).count() + odd_numbers;
        // "2026 capture" is a title, but a table row that starts with a number is data with a remark.
        let is_record = self.commas && self.cells().next().and_then(number).is_some();
        let is_text =
            if words > 0 { numbers <= words } else { numbers == 0 && !self.text.contains(char::is_numeric) };
        is_text && !is_record && !self.cells().any(is_missing) && !is_complex(&self.cells().join(" "))
    }
}

/// A field in quotes, short and printable enough for a message.
pub fn excerpt(field: &str) -> String {
    let start: String = field.chars().take(24).collect();
    format!("{start:?}{}", if start.len() < field.len() { "..." } else { "" })
}

/// Puts `rows`, and the cells of each, in the opposite order.
pub fn reverse(rows: &mut [Row]) {
    rows.reverse();
    // A row that carried its neighbour on is now carried on by it.
    let mut continues = false;
    for row in rows {
        row.spans.reverse();
        std::mem::swap(&mut row.continues, &mut continues);
    }
}

/// Whether a cell starts as a number does, or holds a decimal fraction.
fn looks_numeric(cell: &str) -> bool {
    let is_fraction = |bytes: &[u8]| matches!(bytes, [b'0'..=b'9', b'.', b'0'..=b'9']);
    let start = cell.trim_start_matches(['-', '+', '(', '.']);
    start.starts_with(|c: char| c.is_ascii_digit()) || cell.as_bytes().windows(3).any(is_fraction)
}

/// A record of a table with named columns: every cell keeps its place and its text.
pub fn record(line: &str, delimiter: u8) -> Row {
    let mut row = Row { has_open_quote: line.matches('"').count() % 2 == 1, ..Row::default() };
    let fields = delimited(line.trim_matches(' '), delimiter);
    fields.iter().filter(|field| delimiter != b' ' || !field.is_empty()).for_each(|field| row.push(field));
    row
}

/// Drops the parentheses of a tuple. Those around a single number stay: accountants mean a minus by them.
pub fn untupled(line: &str) -> &str {
    let inner =
        line.trim().trim_end_matches([',', ';']).strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    inner.filter(|inner| !inner.contains(['(', ')']) && inner.matches([',', ' ']).count() > 1).unwrap_or(line)
}

/// At most one comma, and digits on both sides of it.
fn may_have_decimal_comma(cell: &str) -> bool {
    cell.split_once(',').is_none_or(|(whole, fraction)| {
        let digit = |c: char| c.is_ascii_digit();
        whole.ends_with(digit) && fraction.starts_with(digit) && !fraction.contains(',')
    })
}

/// The first of semicolon, tab, comma and blank that a line of CSV has outside quotes.
pub fn delimiter(line: &str) -> u8 {
    let outside = line.split('"').step_by(2).join("");
    [b';', b'\t', b','].into_iter().find(|&mark| outside.contains(char::from(mark))).unwrap_or(b' ')
}

fn delimited(line: &str, delimiter: u8) -> Vec<String> {
    let mut reader = csv::ReaderBuilder::new();
    let mut reader = reader.has_headers(false).delimiter(delimiter).from_reader(line.as_bytes());
    let record = reader.records().next().and_then(Result::ok).unwrap_or_default();
    record.iter().map(|field| field.trim().trim_matches('"').to_owned()).collect()
}

/// With `lone_pairs`, a line such as `1,5` is one number.
pub fn split(line: &str, lone_pairs: bool) -> Row {
    let indented = line.starts_with([',', ';', '\t']) || line.starts_with("\"\"");

    let line = line.trim_matches(|c: char| c.is_whitespace() || c == ';' || c == ',');
    let has = |mark: u8| memchr::memchr(mark, line.as_bytes()).is_some();
    let (has_commas, has_semicolons) = (has(b','), has(b';'));
    let mut row = Row { indented, commas: has_commas || has_semicolons, ..Row::default() };
    let has_decimal_commas = has_commas
        && !line.contains('.')
        && line.split_whitespace().all(may_have_decimal_comma)
        && (lone_pairs || line.contains(char::is_whitespace));
    let may_have_empty_field = has_commas && [",,", " ,", "\t,"].iter().any(|pair| line.contains(pair));
    let is_simple =
        line.bytes().fold(true, |all, byte| all & matches!(byte, b'\t' | b' '..=b'&' | b'('..=b'~'))
            && !may_have_empty_field;

    if has(b'"') {
        delimited(line, delimiter(line)).iter().for_each(|field| row.push_field(field));
    } else if has_semicolons {
        line.split(';').for_each(|field| row.push_field(field));
    } else if has_decimal_commas {
        line.split_whitespace().for_each(|field| row.push_field(field));
        row.lone_pair = row.len() == 1;
    } else if is_simple {
        row.take_runs(line);
    } else {
        line.split(',').for_each(|field| row.push_field(field));
    }
    while row.spans.last().is_some_and(|[start, end]| start == end) {
        row.spans.pop();
    }
    row
}
