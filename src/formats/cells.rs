//! Splits a line of text into rows of cells, however it was saved or pasted.

use itertools::Itertools;

/// What spreadsheets and scripts write for a value that is missing. Such a cell is bad data, never a
/// comment or a title.
const MISSING: [&str; 11] =
    ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!", "n/a", "na", "null", "none"];

/// One row. Empty cells at either end are dropped.
#[derive(Default)]
pub struct Row {
    /// The cells, joined by line feeds.
    text: String,
    /// The first cell was empty, as in the header above an index column.
    pub indented: bool,
    /// A bracket is still open, so the next row may carry this one on.
    pub open: bool,
    /// It does carry the last row on.
    pub continues: bool,
    /// The line was two numbers around a comma, and was read as one with a decimal comma.
    pub lone_pair: bool,
    /// The cells were between commas or semicolons, as a table's are.
    pub commas: bool,
}

impl Row {
    pub fn cells(&self) -> impl Iterator<Item = &str> {
        self.text.split_terminator('\n')
    }

    /// Whether the row is a title, a header or units rather than data.
    pub fn is_title(&self) -> bool {
        let words = self.cells().filter(|cell| is_word(cell)).count();
        let numbers = self.cells().filter_map(number).count();
        // "2026 capture" is a title, but a table row that starts with a number is data with a remark.
        let is_record = self.commas && self.cells().next().and_then(number).is_some();
        let is_text =
            if words > 0 { numbers <= words } else { numbers == 0 && !self.text.contains(char::is_numeric) };
        is_text && !is_record && !self.cells().any(is_missing)
    }
}

fn is_missing(cell: &str) -> bool {
    MISSING.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

pub fn is_word(cell: &str) -> bool {
    number(cell).is_none() && cell.contains(char::is_alphabetic) && !is_missing(cell)
}

/// A cell as a number. NaN is one here.
pub fn number(cell: &str) -> Option<f64> {
    cell.parse()
        .ok()
        .or_else(|| cell.replace('−', "-").replace('∞', "inf").replace("1.#INF", "inf").parse().ok())
}

/// Splits the lines of one file in turn.
#[derive(Default)]
pub struct Splitter {
    /// Take a line such as `1,5` as one number. Only where no row can have two values.
    pub lone_pairs: bool,
    /// Take each line as a record of a table with named columns: every cell keeps its place and its text.
    pub records: bool,
    /// The delimiter of the last record, and whether the later ones must have it too.
    delimiter: u8,
    pub keeps_delimiter: bool,
    depth: usize,
    was_open: bool,
}

impl Splitter {
    /// The rows of `line` that have a cell.
    pub fn rows(&mut self, line: &str) -> Vec<Row> {
        let line = uncommented(line);
        // Brackets count at the start of a line, or after an assignment or a call; "LLR [dB]" is a title.
        let start = line
            .find(['[', '{'])
            .filter(|&at| line[..at].trim_end().chars().next_back().is_none_or(|last| "=(:".contains(last)));
        let mut rows = match start {
            _ if line.trim_start().starts_with("```") => Vec::new(),
            _ if self.records => vec![self.record(line)],
            _ if self.depth > 0 => self.bracketed(line),
            Some(start) => self.bracketed(&line[start..]),
            None => vec![split(untupled(line), self.lone_pairs)],
        };
        rows.retain(|row| !row.text.is_empty());
        rows
    }

    fn record(&mut self, line: &str) -> Row {
        if !self.keeps_delimiter {
            self.delimiter = delimiter(line);
        }
        let mut fields = delimited(line.trim_matches(' '), self.delimiter);
        fields.retain(|field| self.delimiter != b' ' || !field.is_empty());
        let is_blank = fields.iter().all(String::is_empty);
        let text = if is_blank { String::new() } else { fields.join("\n") + "\n" };
        Row { text, open: line.matches('"').count() % 2 == 1, ..Row::default() }
    }

    /// Lists of Python, JSON, MATLAB and C. A bracket ends a row, and so does MATLAB's semicolon.
    fn bracketed(&mut self, line: &str) -> Vec<Row> {
        const BREAKS: [char; 5] = ['[', ']', '{', '}', ';'];
        let mut rows = Vec::new();
        for piece in line.trim_end().trim_end_matches("...").split_inclusive(BREAKS) {
            let text = piece.trim_end_matches(BREAKS);
            let is_tail =
                self.depth == 0 && (text.contains("dtype") || !text.contains(|c: char| c.is_ascii_digit()));
            let open = text.len() == piece.len() && self.depth > 0;
            let row = Row {
                open,
                continues: self.was_open,
                indented: false,
                ..split(if is_tail { "" } else { text }, false)
            };
            self.was_open = open && (self.was_open || !row.text.is_empty());
            rows.push(row);
            match piece.chars().next_back() {
                Some('[' | '{') => self.depth += 1,
                Some(']' | '}') => self.depth = self.depth.saturating_sub(1),
                _ => {}
            }
        }
        rows
    }

    /// A bracket is open, so the file was cut short if it ends here.
    pub fn is_inside_brackets(&self) -> bool {
        self.depth > 0
    }
}

/// The line up to `#`, `%` or `//`. They do not count in `5%`, `1.#INF` or `#N/A`.
fn uncommented(line: &str) -> &str {
    let starts_comment = |at: usize, mark: &str| {
        let (before, rest) = line.split_at(at);
        match mark {
            "#" => !before.ends_with(['.', '"']) && !MISSING.iter().any(|word| rest.starts_with(word)),
            "%" => !before.ends_with(|c: char| c.is_ascii_digit()),
            _ => rest.starts_with("//"),
        }
    };
    let end = line.match_indices(['#', '%', '/']).find(|&(at, mark)| starts_comment(at, mark));
    &line[..end.map_or(line.len(), |(at, _)| at)]
}

/// Drops the parentheses of a tuple. Those around a single number stay: accountants mean a minus by them.
fn untupled(line: &str) -> &str {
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
fn delimiter(line: &str) -> u8 {
    let outside = line.split('"').step_by(2).join("");
    [b';', b'\t', b','].into_iter().find(|&mark| outside.contains(char::from(mark))).unwrap_or(b' ')
}

fn delimited(line: &str, delimiter: u8) -> Vec<String> {
    let mut reader = csv::ReaderBuilder::new();
    let mut reader = reader.has_headers(false).delimiter(delimiter).from_reader(line.as_bytes());
    let record = reader.records().next().and_then(Result::ok).unwrap_or_default();
    record.iter().map(|field| field.trim().trim_matches('"').to_owned()).collect()
}

fn split(line: &str, lone_pairs: bool) -> Row {
    let indented = line.starts_with([',', ';', '\t']) || line.starts_with("\"\"");
    let line = line.trim_matches(|c: char| c.is_whitespace() || c == ';' || c == ',');
    let mut row = Row { indented, ..Row::default() };
    let mut push = |cell: &str| {
        let cell = cell.trim_matches('\'');
        if !cell.is_empty() || !row.text.is_empty() {
            row.text.extend([cell, "\n"]);
        }
    };
    // A field can hold several cells between blanks. An empty one is kept, so that it is reported.
    let mut push_field = |field: &str| match field.trim() {
        "" => push(""),
        field if field.contains(',') && may_have_decimal_comma(field) => push(&field.replace(',', ".")),
        field => field
            .split(|c: char| c == ',' || c.is_whitespace())
            .filter(|cell| !cell.is_empty())
            .for_each(&mut push),
    };

    let mut lone_pair = false;
    if line.contains('"') {
        delimited(line, delimiter(line)).iter().for_each(|field| push_field(field));
    } else if line.contains(';') {
        line.split(';').for_each(push_field);
    } else if !line.contains(',') {
        line.split_whitespace().for_each(push);
    } else {
        let is_one_word = !line.contains(char::is_whitespace);
        if (lone_pairs || !is_one_word)
            && !line.contains('.')
            && line.split_whitespace().all(may_have_decimal_comma)
        {
            lone_pair = is_one_word;
            line.split_whitespace().for_each(push_field);
        } else {
            line.split(',').for_each(push_field);
        }
    }
    while row.text.ends_with("\n\n") {
        row.text.pop();
    }
    Row { lone_pair, commas: line.contains([',', ';']), ..row }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rows(text: &str) -> Vec<String> {
        let mut splitter = Splitter::default();
        text.lines().flat_map(|line| splitter.rows(line)).map(|row| row.cells().join("|")).collect()
    }

    #[test]
    fn every_dialect_gives_the_same_cells() {
        let dialects = [
            "1.5 -2 3\n4 5 6",
            "1.5,-2,3,\n,,\n4, 5, 6 # note",
            "1,5;-2;3\n4;5;6;",
            "1,5\t-2\t3\n4\t5\t6\t",
            "\"1,5\",\"-2\",\"3\"\n\"4\", \"5\", \"6\",\"\"",
            "llr = [1.5 -2 3; 4,5,6]; % MATLAB",
            "array([[1.5, -2, 3],\n       [4, 5, 6]], dtype=float32)",
            "```csv\n(1.5, -2, 3),\n{4, 5, 6}, // C\n```",
        ];
        for text in dialects {
            assert_eq!(rows(text), ["1.5|-2|3", "4|5|6"], "{text}");
        }
    }

    #[test]
    fn damaged_cells_survive_to_be_reported() {
        assert_eq!(
            rows("#DIV/0!,1\n1,,2\n(2.5)\n5%\n[1 ... 2]"),
            ["#DIV/0!|1", "1||2", "(2.5)", "5%", "1|...|2"]
        );
    }
}
