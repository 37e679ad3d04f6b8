//! Text as people save it, a row at a time: any BOM, any line end, comments, commas or blanks.

use std::{
    fmt,
    fs::File,
    io::{self, BufRead, BufReader, Read},
    path::{Path, PathBuf},
    str::FromStr,
};

use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::error::{Error, Result};

/// The longest line in bytes. The longest frame fits with 256 bytes a value.
const MAX_LINE: usize = 4 << 20;

/// Opens a file, or standard input for `-`.
pub fn open_bytes(path: &Path) -> Result<Box<dyn Read>> {
    if path == Path::new("-") {
        return Ok(Box::new(io::stdin()));
    }
    Ok(Box::new(File::open(path).map_err(|cause| Error::file("read", path, cause))?))
}

/// Turns UTF-16 into UTF-8 and drops the BOM.
pub fn decoded(bytes: impl Read) -> impl Read {
    DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(bytes)
}

/// Streams the rows of a file that hold data.
pub struct Reader {
    path: PathBuf,
    source: Box<dyn BufRead>,
    line: usize,
    after_return: bool,
    text: String,
}

impl Reader {
    pub fn open(path: &Path) -> Result<Self> {
        let name = if path == Path::new("-") { Path::new("standard input") } else { path };
        Ok(Self::new(name, open_bytes(path)?))
    }

    /// `path` only names the source in errors.
    pub fn new(path: &Path, bytes: impl Read + 'static) -> Self {
        let source = Box::new(BufReader::with_capacity(1 << 16, decoded(bytes)));
        Self { path: path.to_owned(), source, line: 0, after_return: false, text: String::new() }
    }

    /// Moves to the next row that has a field. Returns false at the end of the file.
    pub fn advance(&mut self) -> Result<bool> {
        while let Some(line) = self.next_line()? {
            if line.contains(&0) {
                return Err(self.error("this is not text; save it as UTF-8, or as UTF-16 with a BOM"));
            }
            self.text = String::from_utf8_lossy(&line).into_owned();
            let comment = [self.text.find('#'), self.text.find('%'), self.text.find("//")];
            self.text.truncate(comment.into_iter().flatten().min().unwrap_or(self.text.len()));
            if self.fields().next().is_some() {
                return Ok(true);
            }
        }
        Ok(false)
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

    /// The fields of the current row.
    pub fn fields(&self) -> impl Iterator<Item = &str> {
        self.text.split(|c: char| c == ',' || c.is_whitespace()).filter(|field| !field.is_empty())
    }

    /// The current row as values that pass `legal`. `what` describes one, as in "a number".
    pub fn values<T: FromStr>(&self, what: &str, legal: impl Fn(&T) -> bool) -> Result<Vec<T>> {
        let parse = |(index, field): (usize, &str)| {
            let wrong =
                || self.error(format!("value {} is {}, which is not {what}", index + 1, excerpt(field)));
            field.parse().ok().filter(&legal).ok_or_else(wrong)
        };
        self.fields().enumerate().map(parse).collect()
    }

    /// The number of the current row's line, from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// An error in the current row.
    pub fn error(&self, cause: impl Into<String>) -> Error {
        Error::input(cause).at(format_args!("{}, line {}", self.path.display(), self.line))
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
        let mut reader = Reader::new(Path::new("f"), io::Cursor::new(bytes.into()));
        let mut rows = Vec::new();
        while reader.advance()? {
            rows.push((reader.line(), reader.values("a number", |_| true)?));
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

    #[test]
    fn random_bytes_give_rows_or_a_located_error() {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        let alphabet = b"0123 ,-\r\n#/\0\xff\xfe\xef\xbb\xbf";
        for length in (0..24).cycle().take(5000) {
            let bytes: Vec<u8> = (0..length).filter_map(|_| alphabet.choose(&mut rng).copied()).collect();
            match rows(bytes) {
                Ok(rows) => assert!(rows.iter().all(|row| !row.1.is_empty())),
                Err(error) => assert!(error.to_string().starts_with("f, line ")),
            }
        }
    }
}
