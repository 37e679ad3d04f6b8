//! Text as people save it, a row at a time: any Unicode encoding, any line end, titles, comments.

use std::{
    collections::VecDeque,
    fmt,
    fs::File,
    io::{self, BufRead, BufReader, Read},
    path::{Path, PathBuf},
};

use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use itertools::Itertools;

use super::cells::{Row, Splitter, is_word, number};
use crate::error::{Error, Result};

/// The longest line in bytes. The longest frame fits with 256 bytes a value.
const MAX_LINE: usize = 4 << 20;
/// The most lines in a row that hold no data.
const MAX_IDLE_LINES: usize = 100_000;
const MAX_TITLES: usize = 100;

/// A file, or standard input for `-`, whose first bytes have been looked at.
pub struct Input {
    /// What errors call it.
    pub name: PathBuf,
    pub start: Vec<u8>,
    rest: Box<dyn Read>,
}

impl Input {
    pub fn open(path: &Path) -> Result<Self> {
        if path == Path::new("-") {
            return Self::new(Path::new("standard input"), io::stdin());
        }
        Self::new(path, File::open(path).map_err(|cause| Error::file("read", path, cause))?)
    }

    pub fn new(name: &Path, mut bytes: impl Read + 'static) -> Result<Self> {
        let mut start = Vec::new();
        bytes.by_ref().take(12).read_to_end(&mut start).map_err(|cause| Error::file("read", name, cause))?;
        Ok(Self { name: name.to_owned(), start, rest: Box::new(bytes) })
    }

    pub fn bytes(self) -> impl BufRead {
        BufReader::with_capacity(1 << 16, io::Cursor::new(self.start).chain(self.rest))
    }

    /// As UTF-8 without a BOM. UTF-16 that has none shows in the zeros between its first characters.
    pub fn text(self) -> impl Read {
        let encoding = match self.start[..] {
            [9..=126, 0, 9..=126, 0, 9..=126, 0, ..] => Some(UTF_16LE),
            [0, 9..=126, 0, 9..=126, 0, 9..=126, ..] => Some(UTF_16BE),
            _ => None,
        };
        DecodeReaderBytesBuilder::new()
            .encoding(encoding)
            .utf8_passthru(true)
            .strip_bom(true)
            .build(self.bytes())
    }
}

/// Streams the rows of a file that hold data.
pub struct Reader {
    path: PathBuf,
    source: Box<dyn BufRead>,
    line: usize,
    after_return: bool,
    pub splitter: Splitter,
    /// The current row, then the rest of its line.
    rows: VecDeque<Row>,
    none: Row,
    /// The cells of a row that are data. A column of remarks may follow them.
    columns: usize,
}

impl Reader {
    pub fn open(path: &Path) -> Result<Self> {
        Input::open(path).map(Self::new)
    }

    pub fn new(input: Input) -> Self {
        let path = input.name.clone();
        let source = Box::new(BufReader::with_capacity(1 << 16, input.text()));
        let (splitter, rows, none) = Default::default();
        Self { path, source, line: 0, after_return: false, splitter, rows, none, columns: usize::MAX }
    }

    /// Moves to the next row that has a cell. Returns false at the end of the file.
    pub fn advance(&mut self) -> Result<bool> {
        self.rows.pop_front();
        let limit = self.line + MAX_IDLE_LINES;
        while self.rows.is_empty() {
            let Some(line) = self.next_line()? else {
                let cut = self.splitter.is_inside_brackets();
                return if cut {
                    Err(self.file_error("a bracket is never closed; is the file cut short?"))
                } else {
                    Ok(false)
                };
            };
            if self.line > limit {
                return Err(self.error(format!("the limit is {MAX_IDLE_LINES} lines in a row without data")));
            }
            self.rows = self.splitter.rows(&String::from_utf8_lossy(&line)).into();
        }
        Ok(true)
    }

    /// Moves to the first row of data, and tells whether there is one. `on_title` sees each row before it.
    pub fn advance_past_titles(&mut self, mut on_title: impl FnMut(&Self)) -> Result<bool> {
        let mut headings = 0;
        for _ in 0..=MAX_TITLES {
            if !self.advance()? || !self.row().is_title() {
                let words = self.fields().position(is_word).filter(|&first| first > 0 && first < headings);
                self.columns =
                    words.filter(|&first| self.fields().skip(first).all(is_word)).unwrap_or(usize::MAX);
                return Ok(!self.rows.is_empty());
            }
            headings = self.fields().count();
            on_title(self);
        }
        Err(self.error(format!("there is still no number, and the limit is {MAX_TITLES} title rows")))
    }

    /// What to tell the user about the current row, if it is skipped.
    pub fn title_note(&self) -> String {
        format!("{}: skipped {} as a title", self.place(), excerpt(&self.fields().join(" ")))
    }

    /// The bytes up to the next LF, CRLF or CR.
    fn next_line(&mut self) -> Result<Option<Vec<u8>>> {
        let mut line = Vec::new();
        self.line += 1;
        loop {
            let buffer = self.source.fill_buf().map_err(|cause| Error::file("read", &self.path, cause))?;
            if buffer.is_empty() {
                return Ok((!line.is_empty()).then_some(line));
            }
            if std::mem::take(&mut self.after_return) && buffer[0] == b'\n' {
                self.source.consume(1);
                continue;
            }
            let end = buffer.iter().position(|&byte| byte == b'\n' || byte == b'\r');
            let length = end.unwrap_or(buffer.len());
            line.extend_from_slice(&buffer[..length]);
            self.after_return = buffer.get(length) == Some(&b'\r');
            self.source.consume(length + usize::from(end.is_some()));
            if line[line.len() - length..].iter().any(|byte| matches!(byte, 0..=8 | 14..=25)) {
                return Err(self.error("this is not text; for raw values give the format: i8, i16 or f32"));
            }
            if line.len() > MAX_LINE {
                let limit = MAX_LINE >> 20;
                return Err(
                    self.error(format!("the line is over the limit of {limit} MiB; split it into rows"))
                );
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
    pub fn fields(&self) -> impl Iterator<Item = &str> {
        self.row().cells().take(self.columns)
    }

    /// The current row as numbers that `accept` takes. `what` describes one, as in "a number".
    pub fn values<T>(&self, what: &str, accept: impl Fn(f64) -> Option<T>) -> Result<Vec<T>> {
        self.values_from(0, what, accept)
    }

    /// The same, from cell `first` on.
    pub fn values_from<T>(
        &self,
        first: usize,
        what: &str,
        accept: impl Fn(f64) -> Option<T>,
    ) -> Result<Vec<T>> {
        let parse = |(index, cell): (usize, &str)| {
            let shown = || if cell.is_empty() { "empty".to_owned() } else { excerpt(cell).to_string() };
            let wrong = || self.error(format!("value {} is {}, which is not {what}", index + 1, shown()));
            number(cell).and_then(&accept).ok_or_else(wrong)
        };
        self.fields().enumerate().skip(first).map(parse).collect()
    }

    /// The number of the current row's line, from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// Where the current row stands, as errors say it.
    pub fn place(&self) -> String {
        format!("{}, line {}", self.path.display(), self.line)
    }

    /// An error in the current row.
    pub fn error(&self, cause: impl Into<String>) -> Error {
        self.error_at(self.line, cause)
    }

    pub fn error_at(&self, line: usize, cause: impl Into<String>) -> Error {
        Error::input(cause).at(format_args!("{}, line {line}", self.path.display()))
    }

    /// An error in the file as a whole.
    pub fn file_error(&self, cause: impl Into<String>) -> Error {
        Error::input(cause).at(self.path.display())
    }
}

/// A field in quotes, short and printable enough for a message.
pub fn excerpt(field: &str) -> impl fmt::Display {
    let start: String = field.chars().take(24).collect();
    format!("{start:?}{}", if start.len() < field.len() { "..." } else { "" })
}

#[cfg(test)]
mod tests {
    use rand::{SeedableRng, seq::IndexedRandom};

    use super::*;

    fn rows(bytes: impl Into<Vec<u8>>) -> Result<Vec<(usize, Vec<i32>)>> {
        let mut reader = Reader::new(Input::new(Path::new("f"), io::Cursor::new(bytes.into()))?);
        let mut rows = Vec::new();
        while reader.advance()? {
            rows.push((reader.line(), reader.values("a number", |value| Some(value as i32))?));
        }
        Ok(rows)
    }

    #[test]
    fn every_way_of_saving_gives_the_same_rows() {
        let utf16: Vec<u8> = "\u{feff}1 -2\r\n\r\n3".encode_utf16().flat_map(u16::to_le_bytes).collect();
        let texts = ["1 -2\n\n3\n", "\u{feff}+1,\t-2 # a\r\n// b\r\n3", "1, -2,\r% c\r3\r"];
        for bytes in texts.map(Vec::from).into_iter().chain([utf16[2..].to_vec(), utf16]) {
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

    #[test]
    fn random_bytes_give_rows_or_a_located_error() {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        let alphabet = b"0123 ,-\r\n#/;[]()\".=%\t\0\xff\xfe\xef\xbb\xbf";
        for length in (0..24).cycle().take(50_000) {
            let bytes: Vec<u8> = (0..length).filter_map(|_| alphabet.choose(&mut rng).copied()).collect();
            match rows(bytes) {
                Ok(rows) => assert!(rows.iter().all(|row| !row.1.is_empty())),
                Err(error) => assert!(error.to_string().starts_with("f")),
            }
        }
    }
}
