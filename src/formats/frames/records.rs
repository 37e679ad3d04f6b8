//! The rows of a text as numbers, with room to read ahead.

use std::collections::VecDeque;

use super::{description::Content, header::Header};
use crate::{
    error::{Error, Result},
    formats::text::{Reader, number::bit_string},
};

/// The values that are read ahead. A file that is no longer than this is judged as a whole.
pub const READ_AHEAD: usize = 1 << 20;

/// A row, or the rows that one bracket holds together.
#[derive(Clone, Copy)]
pub struct Record {
    pub line: usize,
    pub width: usize,
    /// A line without data stands above it.
    pub follows_gap: bool,
}

/// The records of a text, and their values.
pub struct Records {
    pub reader: Reader,
    pub content: Content,
    header: Header,
    pub ahead: VecDeque<Record>,
    pub values: VecDeque<f64>,
    /// How many have been read, and the last line of the last one.
    count: u64,
    last_line: usize,
    /// A bracket holds more than [`READ_AHEAD`] values, so it is handed on in parts.
    pub has_long_list: bool,
    /// The reader stands on a row that has not been read.
    is_on_first_row: bool,
    /// Why reading stopped, if it has: the end of the file, or an error.
    pub end: Option<Result<()>>,
}

impl Records {
    /// `reader` stands on the first row of data, or at the end.
    pub fn new(reader: Reader, content: Content, header: Header) -> Self {
        let (ahead, values, count, last_line, has_long_list, end) = Default::default();
        Self {
            reader,
            content,
            header,
            ahead,
            values,
            count,
            last_line,
            has_long_list,
            is_on_first_row: true,
            end,
        }
    }

    /// Reads one more record. Returns false if there is none.
    pub fn read(&mut self) -> bool {
        if self.end.is_none() {
            match self.next_record() {
                Ok(Some(record)) => self.ahead.push_back(record),
                end => self.end = Some(end.and_then(|_| self.check_count())),
            }
        }
        self.end.is_none()
    }

    fn next_record(&mut self) -> Result<Option<Record>> {
        let has_row = if std::mem::take(&mut self.is_on_first_row) {
            !self.reader.row().is_empty()
        } else {
            self.reader.advance()?
        };
        if !has_row {
            return Ok(None);
        }
        let line = self.reader.line();
        let mut record = Record { line, width: 0, follows_gap: self.count > 0 && line > self.last_line + 1 };
        loop {
            let values = self.row()?;
            record.width += values.len();
            if self.values.is_empty() {
                self.values = values.into();
            } else {
                self.values.extend(values);
            }
            let continues =
                self.reader.row().list.is_some() && self.reader.peek(1)?.is_some_and(|next| next.continues);
            self.has_long_list |= continues && record.width > READ_AHEAD;
            if !continues || record.width > READ_AHEAD {
                (self.count, self.last_line) = (self.count + 1, self.reader.line());
                return Ok(Some(record));
            }
            self.reader.advance()?;
        }
    }

    fn row(&self) -> Result<Vec<f64>> {
        if self.header.headings.as_ref().is_some_and(|headings| self.reader.row().cells().eq(headings)) {
            let cause = "this line repeats the header, as where files were joined: drop it";
            return Err(self.reader.error(cause));
        }
        let (content, first) = (self.content, self.header.has_index.into());
        let strings = content
            .are_bits
            .then(|| self.reader.fields().skip(first).map(bit_string).collect::<Option<Vec<_>>>());
        match strings.flatten() {
            Some(strings) => Ok(strings.into_iter().flatten().map(f64::from).collect()),
            None => {
                self.reader.values(first, content.what(), |value| content.accepts(value).then_some(value))
            }
        }
    }

    fn check_count(&self) -> Result<()> {
        match self.header.rows {
            Some((rows, line)) if rows != self.count => Err(self.reader.error_at(
                line,
                format!("this header says {rows} rows, but {} follow: correct it, or drop it", self.count),
            )),
            _ => Ok(()),
        }
    }

    /// Removes the first `count` values.
    pub fn take(&mut self, count: usize) -> Vec<f64> {
        if count == self.values.len() {
            std::mem::take(&mut self.values).into()
        } else {
            self.values.drain(..count).collect()
        }
    }

    /// Whether the file has been read to its end, without an error.
    pub fn is_whole(&self) -> bool {
        matches!(self.end, Some(Ok(())))
    }

    /// The next record, whose values the caller takes.
    pub fn pop(&mut self) -> Result<Option<Record>> {
        if self.ahead.is_empty() && !self.read() {
            return self.end.replace(Ok(())).transpose().map(|_| None);
        }
        Ok(self.ahead.pop_front())
    }

    /// An error at `record`. `hint` is another reading of the file.
    pub fn misfit(&self, record: Record, found: &str, count: usize, hint: &str) -> Error {
        let hint = if hint.is_empty() { String::new() } else { format!("; {hint}") };
        self.reader.error_at(record.line, self.content.size.misfit(found, count) + &hint)
    }

    pub fn wrong_width(&self, record: Record, hint: &str) -> Error {
        self.misfit(record, &format!("the line has {} values", record.width), record.width, hint)
    }
}
