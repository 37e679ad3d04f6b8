//! Text as people save it, a row at a time: any Unicode encoding, any line end, titles, comments.

mod cells;
mod lists;
pub mod literal;
pub mod number;
mod octave;
mod selection;
mod splitter;

use std::{
    collections::VecDeque,
    io::{BufRead, BufReader},
    path::{Path, PathBuf},
};

use itertools::Itertools;

use super::{
    format::{Format, RAW_FORMATS},
    input::Input,
};
use crate::error::{Error, Result};
pub use cells::{Row, excerpt};
use number::{is_word, number};
pub use selection::Selection;
use splitter::Splitter;

/// The longest line in bytes. The longest frame fits with 256 bytes a value.
const MAX_LINE: usize = 4 << 20;
/// The most lines in a row that hold no data.
const MAX_IDLE_LINES: usize = 100_000;
const MAX_TITLES: usize = 100;

/// Streams the rows of a file that hold data.
pub struct Reader {
    path: PathBuf,
    source: Box<dyn BufRead>,
    line: usize,
    after_return: bool,
    pub splitter: Splitter,
    /// Without one, the rows of all lists are taken.
    pub selection: Option<Selection>,
    /// The current row, then those that have been read ahead.
    rows: VecDeque<Row>,
    none: Row,
    /// The cells of a row that are data. A column of remarks may follow them.
    columns: usize,
    /// An error has shown that the rows before it may not be the wanted values.
    pub is_discredited: bool,
}

impl Reader {
    pub fn open(path: &Path) -> Result<Self> {
        Self::new(Input::open(path)?)
    }

    pub fn new(input: Input) -> Result<Self> {
        let path = input.name.clone();
        if Format::of_container(&input)?.is_some() {
            return Err(Error::input("this is a binary file or a workbook, and not text: save it as CSV")
                .at(path.display()));
        }
        let source = Box::new(BufReader::with_capacity(1 << 16, input.text()));
        let (splitter, selection, rows, none) = Default::default();
        Ok(Self {
            path,
            source,
            line: 0,
            after_return: false,
            splitter,
            selection,
            rows,
            none,
            columns: usize::MAX,
            is_discredited: false,
        })
    }

    /// Moves to the next row that has a cell. Returns false at the end of the file.
    pub fn advance(&mut self) -> Result<bool> {
        self.rows.pop_front();
        Ok(self.peek(0)?.is_some())
    }

    /// The row that lies `ahead` of the current one.
    pub fn peek(&mut self, ahead: usize) -> Result<Option<&Row>> {
        let mut limit = self.line + MAX_IDLE_LINES;
        while self.rows.len() <= ahead {
            let Some(line) = self.next_line()? else { return self.check_end().map(|()| None) };
            if self.line > limit {
                let cause = format!("the limit is {MAX_IDLE_LINES} lines in a row without data");
                return Err(self.error_at(self.line, cause));
            }
            let text = str::from_utf8(&line).map_or_else(|_| String::from_utf8_lossy(&line), Into::into);
            for row in self.splitter.rows(&text) {
                limit = self.line + MAX_IDLE_LINES;
                self.admit(row)?;
            }
        }
        Ok(self.rows.get(ahead))
    }

    /// Queues `row` if it is of the selected list.
    fn admit(&mut self, row: Row) -> Result<()> {
        let selected = match &mut self.selection {
            Some(selection) => selection.filter(row),
            None => Some(row),
        };
        let Some(mut row) = selected else { return Ok(()) };
        if row.is_refusal {
            self.is_discredited = true;
            return Err(self.error_at(self.line, row.cells().join("")));
        }
        row.line = self.line;
        self.rows.push_back(row);
        Ok(())
    }

    fn check_end(&self) -> Result<()> {
        if let Some(what) = self.splitter.unclosed() {
            return Err(self.file_error(format!("a {what} is never closed; is the file cut short?")));
        }
        let Some(selection) = &self.selection else { return Ok(()) };
        selection.check_found().map_err(|error| error.at(self.path.display()))
    }

    /// Moves to the first row of data, or to the end. Returns the titles above it, and tells `notes` of them.
    pub fn advance_past_titles(&mut self, notes: &mut Vec<String>) -> Result<Vec<Row>> {
        let mut titles = Vec::new();
        while self.peek(0)?.is_some_and(Row::is_title) {
            titles.extend(self.rows.pop_front());
            if titles.len() > MAX_TITLES {
                let first = excerpt(&titles[0].cells().join(" "));
                let cause =
                    format!("{first} is no row of numbers, and neither are the next {MAX_TITLES} rows");
                return Err(self.error_at(titles[0].line, cause + ", which is the limit on title rows"));
            }
        }
        notes.extend(titles.iter().map(|title| self.note_on_title(title)));
        let headings = titles.last().map_or(0, Row::len);
        let words = self.fields().position(is_word).filter(|&first| first > 0 && first < headings);
        self.columns = words.filter(|&first| self.fields().skip(first).all(is_word)).unwrap_or(usize::MAX);
        Ok(titles)
    }

    /// What to tell the user about the current row, if it is skipped.
    pub fn title_note(&self) -> String {
        self.note_on_title(self.row())
    }

    fn note_on_title(&self, title: &Row) -> String {
        let text = excerpt(&title.cells().join(" "));
        format!("{}, line {}: skipped {text} as a title", self.path.display(), title.line)
    }

    /// The bytes up to the next LF, CRLF or CR.
    fn next_line(&mut self) -> Result<Option<Vec<u8>>> {
        let (mut line, number) = (Vec::new(), self.line + 1);
        loop {
            let buffer = self.source.fill_buf().map_err(|cause| Error::file("read", &self.path, cause))?;
            if buffer.is_empty() {
                return Ok((!line.is_empty()).then_some(line));
            }
            if std::mem::take(&mut self.after_return) && buffer[0] == b'\n' {
                self.source.consume(1);
                continue;
            }
            self.line = number;
            let end = memchr::memchr2(b'\n', b'\r', buffer);
            let length = end.unwrap_or(buffer.len());
            line.extend_from_slice(&buffer[..length]);
            self.after_return = buffer.get(length) == Some(&b'\r');
            self.source.consume(length + usize::from(end.is_some()));
            let is_control = |byte: &u8| matches!(byte, 0..=8 | 14..=25);
            if line[line.len() - length..].iter().fold(false, |found, byte| found | is_control(byte)) {
                let fix = format!("save it so, or for raw values give the format: {RAW_FORMATS}");
                return Err(self.error_at(number, format!("this is not text in UTF-8: {fix}")));
            }
            if line.len() > MAX_LINE {
                let cause =
                    format!("the line is over the limit of {} MiB; split it into rows", MAX_LINE >> 20);
                return Err(self.error_at(number, cause));
            }
            if end.is_some() {
                return Ok(Some(line));
            }
        }
    }

    pub fn row(&self) -> &Row {
        self.rows.front().unwrap_or(&self.none)
    }

    /// The cells of the current row.
    pub fn fields(&self) -> impl Iterator<Item = &str> + Clone {
        self.row().cells().take(self.columns)
    }

    /// The current row from cell `first` on, as numbers that `accept` takes. `what` describes one, as in "a number".
    pub fn values<T>(&self, first: usize, what: &str, accept: impl Fn(f64) -> Option<T>) -> Result<Vec<T>> {
        let mut values = Vec::with_capacity(self.row().len());
        for (index, cell) in self.fields().enumerate().skip(first) {
            values.push(number(cell).and_then(&accept).ok_or_else(|| self.wrong_cell(index, cell, what))?);
        }
        Ok(values)
    }

    fn wrong_cell(&self, index: usize, cell: &str, what: &str) -> Error {
        let from_before = self.row().cells().skip(index.saturating_sub(1)).take(3).join(" ");
        self.error(match cell {
            _ if number::is_complex(cell) || number::is_complex(&from_before) => number::COMPLEX.to_owned(),
            "..." => {
                "the print left values out here: save the array with numpy.save or numpy.savetxt".to_owned()
            }
            "" => format!("value {} is empty, which is not {what}", index + 1),
            _ => format!("value {} is {}, which is not {what}", index + 1, excerpt(cell)),
        })
    }

    /// The number of the current row's line, from 1.
    pub fn line(&self) -> usize {
        self.rows.front().map_or(self.line, |row| row.line)
    }

    /// Where the current row stands, as errors say it.
    pub fn place(&self) -> String {
        format!("{}, line {}", self.path.display(), self.line())
    }

    /// An error in the current row.
    pub fn error(&self, cause: impl Into<String>) -> Error {
        self.error_at(self.line(), cause)
    }

    pub fn error_at(&self, line: usize, cause: impl Into<String>) -> Error {
        Error::input(cause).at(format_args!("{}, line {line}", self.path.display()))
    }

    /// An error in the file as a whole.
    pub fn file_error(&self, cause: impl Into<String>) -> Error {
        Error::input(cause).at(self.path.display())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rows(bytes: impl Into<Vec<u8>>) -> Result<Vec<(usize, Vec<i32>)>> {
        let mut reader = Reader::new(Input::new(Path::new("f"), std::io::Cursor::new(bytes.into()))?)?;
        let mut rows = Vec::new();
        while reader.advance()? {
            rows.push((reader.line(), reader.values(0, "a number", |value| Some(value as i32))?));
        }
        Ok(rows)
    }

    #[test]
    fn every_way_of_saving_gives_the_same_rows() {
        let utf16: Vec<u8> = "\u{feff}1 -2\r\n\r\n3".encode_utf16().flat_map(u16::to_le_bytes).collect();
        let texts = ["1 -2\n\n3\n", "\u{feff}+1,\t-2 # a\r\n// b\r\n3", "1, -2,\r% c\r3\r"];
        for bytes in texts.map(Vec::from).into_iter().chain([utf16]) {
            assert_eq!(rows(bytes).unwrap(), [(1, vec![1, -2]), (3, vec![3])]);
        }
    }

    #[test]
    fn errors_name_the_line_and_the_cause() {
        let message = |text: &str| rows(text).unwrap_err().to_string();
        assert_eq!(message("1\n2 x"), "f, line 2: value 2 is \"x\", which is not a number");
        assert!(message("1\0").contains("not text"));
        assert!(message(&"1 ".repeat(MAX_LINE)).contains("line 1: the line is over the limit"));
    }
}
