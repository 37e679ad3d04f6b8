//! A small table of whole numbers, from text or from a `.npy` array. Both kinds of set are read from one.

use std::path::PathBuf;

use super::{
    binary::{Format, Numbers},
    text::{Input, Reader},
};
use crate::error::{Error, Result};

const MAX_VALUES: usize = 1 << 18;
/// The channels that the second line of an AFF3CT `.pc` file names.
const PC_CHANNELS: [&str; 5] = ["awgn", "bec", "bsc", "rayleigh", "*"];

pub struct Table {
    pub name: PathBuf,
    /// Each row with its line, or its row number in an array.
    pub rows: Vec<(usize, Vec<usize>)>,
    /// The length that the head of a `.pc` file states. `rows` are those after that head.
    pub pc_length: Option<usize>,
    unit: &'static str,
}

fn whole(value: f64) -> Option<usize> {
    (value.fract() == 0.0 && (0.0..1e9).contains(&value)).then_some(value as usize)
}

impl Table {
    pub fn read(input: Input, notes: &mut Vec<String>) -> Result<Self> {
        let mut table = Self { name: input.name.clone(), rows: Vec::new(), pc_length: None, unit: "line" };
        match Format::of(&input, "") {
            Ok(Format::Npy) => table.read_array(Numbers::open(input, Format::Npy)?)?,
            _ => table.read_text(Reader::new(input), notes)?,
        }
        Ok(table)
    }

    fn too_large(&self) -> Error {
        self.error(format!("it is over the limit of {MAX_VALUES} values"))
    }

    fn read_array(&mut self, numbers: Numbers) -> Result<()> {
        self.unit = "row";
        if numbers.shape.iter().product::<u64>() > MAX_VALUES as u64 {
            return Err(self.too_large());
        }
        let width = numbers.shape.last().map_or(1, |&width| width.max(1) as usize);
        let values: Vec<f64> =
            numbers.values.collect::<std::io::Result<_>>().map_err(|_| self.error("it is cut short"))?;
        for (row, values) in (1..).zip(values.chunks(width)) {
            let wrong = |value| self.error_at(row, format!("{value} is not a whole number from 0"));
            let values = values
                .iter()
                .map(|&value| whole(value).ok_or_else(|| wrong(value)))
                .collect::<Result<_>>()?;
            self.rows.push((row, values));
        }
        Ok(())
    }

    fn read_text(&mut self, mut reader: Reader, notes: &mut Vec<String>) -> Result<()> {
        let names_channel = |reader: &Reader| {
            let mut cells = reader.fields();
            cells.next().is_some_and(|word| PC_CHANNELS.contains(&word.to_lowercase().as_str()))
                && cells.next().is_none()
        };
        let mut headless = None;
        let mut more = reader.advance_past_titles(|title| {
            notes.push(title.title_note());
            headless = headless.or(names_channel(title).then(|| title.line()));
        })?;
        if let Some(line) = headless {
            return Err(self.error_at(
                line,
                "this .pc file lacks its first line, the length N: add it above the channel",
            ));
        }
        let mut count = 0;
        while more {
            if let [(_, first)] = &self.rows[..]
                && let [length] = first[..]
                && self.pc_length.is_none()
                && names_channel(&reader)
            {
                // With a decimal comma the noise level is two cells.
                if !reader.advance()? || reader.fields().count() > 2 {
                    return Err(reader.error("the third line of a .pc file is the noise level, or *"));
                }
                (self.pc_length, self.rows) = (Some(length), Vec::new());
            } else {
                let is_mask =
                    |cell: &str| cell.len() >= 8 && cell.bytes().all(|digit| digit == b'0' || digit == b'1');
                let values: Vec<usize> = match reader.fields().all(is_mask) {
                    true => reader.fields().flat_map(str::bytes).map(|digit| (digit - b'0').into()).collect(),
                    false => reader.values("a whole number from 0", whole)?,
                };
                count += values.len();
                self.rows.push((reader.line(), values));
            }
            if count > MAX_VALUES {
                return Err(self.too_large());
            }
            more = reader.advance()?;
        }
        Ok(())
    }

    pub fn error(&self, cause: impl Into<String>) -> Error {
        Error::input(cause).at(self.name.display())
    }

    pub fn error_at(&self, line: usize, cause: impl Into<String>) -> Error {
        Error::input(cause).at(format_args!("{}, {} {line}", self.name.display(), self.unit))
    }
}
