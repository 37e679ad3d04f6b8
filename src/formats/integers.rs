//! A small table of whole numbers, from any format. Both kinds of set are read from one, and so are tags.

use std::{collections::HashSet, path::PathBuf};

use itertools::Itertools;

use super::{
    arrays::{self, Numbers, memory},
    detect,
    format::Format,
    input::Input,
    text::{
        Reader, Row, Selection, literal,
        number::{bit_string, number},
    },
    variable::Variable,
};
use crate::error::{Error, Result, refuse};

pub const MAX_VALUES: usize = 1 << 18;
/// The way to give a mask that is packed into several words.
pub const PACKED: &str = "if these are the packed words of a mask, write them to a .hex file with all their \
                          digits, lowest word first, and give --mask-order highest-first if a word's lowest bit \
                          is its first position";
/// A shorter word of bits could be a number.
const LEAST_MASK_BITS: usize = 8;
/// The channels that the second line of an AFF3CT `.pc` file names.
const PC_CHANNELS: [&str; 5] = ["awgn", "bec", "bsc", "rayleigh", "*"];

#[derive(Default)]
pub struct Table {
    pub name: PathBuf,
    /// In lower case.
    pub extension: String,
    /// Each row with its line, or its row number in an array.
    pub rows: Vec<(usize, Vec<usize>)>,
    /// The length that the head of a `.pc` file states. `rows` are those after that head.
    pub pc_length: Option<usize>,
    /// The lines of text above the numbers.
    pub titles: Vec<Row>,
    /// The numbers stand between commas or semicolons.
    pub has_commas: bool,
    /// The row and the column of each 0 that was written as `False`.
    pub falses: HashSet<(usize, usize)>,
    pub bits: Bits,
    is_array: bool,
}

/// How the values of a mask are written.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Bits {
    #[default]
    Apart,
    /// As strings such as 0110.
    Strings,
    /// As words of hardware, a row each.
    Words,
}

/// What the caller knows of the table.
pub struct Wanted {
    pub variable: Variable,
    /// It may be a series of lists, one for each row.
    pub allows_series: bool,
    /// No index is larger. It tells a memory's indices from its masks.
    pub largest: usize,
    /// A flag states the order in which the values are written, so the range of a declaration is ignored.
    pub has_stated_order: bool,
}

/// A huge number is cut down to one that is still too large for any use.
fn whole(value: f64) -> Option<usize> {
    (value.fract() == 0.0 && value >= 0.0).then_some(value.min(1e9) as usize)
}

fn too_large() -> Error {
    Error::input(format!("it is over the limit of {MAX_VALUES} values"))
}

fn names_channel(row: &Row) -> bool {
    row.cells().exactly_one().is_ok_and(|word| PC_CHANNELS.contains(&word.to_lowercase().as_str()))
}

/// Whether each row starts with its own number, as pandas writes it. If the header that shows this is the current
/// row and not the last `title`, the reader moves past it.
fn skip_to_indexed_rows(reader: &mut Reader, title: Option<&Row>, notes: &mut Vec<String>) -> Result<bool> {
    let row = reader.row();
    let numbered = row.headings_beside_index().filter(|_| row.counts_from(0) || row.counts_from(1));
    if numbered.is_some() && reader.peek(1)?.is_none() {
        return Err(reader.error(
            "this is the header of a series or a table, and no row follows: save it with its values",
        ));
    }
    let below = reader.peek(1)?.filter(|below| !below.indented).map(|below| below.len() - 1);
    if numbered.is_some() && numbered == below {
        notes.push(reader.title_note());
        return reader.advance();
    }
    let headings = title.and_then(Row::headings_beside_index);
    Ok(headings.is_some_and(|headings| headings + 1 == reader.fields().count()))
}

/// The line and the bits of a text's one literal, if it has no other values. A declaration counts among the `titles`.
fn lone_literal(reader: &mut Reader, titles: &[Row]) -> Result<Option<(usize, Vec<u8>)>> {
    if reader.peek(1)?.is_some() || reader.row().len() > 1 {
        return Ok(None);
    }
    let declared = |title: &Row| Some((title.line, literal::declared_bits(&title.cells().join(" "))?));
    let literals = match reader.fields().next() {
        Some(cell) => literal::bits(cell).map(|bits| (reader.line(), bits)).into_iter().collect_vec(),
        None => titles.iter().filter_map(declared).collect(),
    };
    let mut literals = literals.into_iter().filter(|(_, bits)| bits.len() >= LEAST_MASK_BITS);
    match (literals.next(), literals.next()) {
        (_, Some((line, _))) => Err(reader.error_at(line, "this is a second literal: keep only the mask")),
        (only, None) => Ok(only),
    }
}

impl Table {
    pub fn read(input: Input, wanted: &Wanted, notes: &mut Vec<String>) -> Result<Self> {
        let (name, extension) = (input.name.clone(), input.extension());
        let holds_bits = !["mem", "mif"].contains(&extension.as_str());
        // No flag names the format of a set, so its name never calls it raw.
        let has_raw_name =
            ["bin", "raw"].contains(&&*extension) || extension.parse().is_ok_and(Format::is_raw);
        let format = detect::format(&input, has_raw_name.then_some(Format::Text), "", holds_bits)?;
        let mut table = Self { name, extension, ..Self::default() };
        if format.is_text() {
            let mut reader = Reader::new(input)?;
            reader.selection = Some(Selection::new(&wanted.variable, wanted.allows_series));
            reader.splitter.lists.as_written = wanted.has_stated_order;
            table.read_text(reader, notes)?;
            if let Some(title) =
                table.titles.last().filter(|title| title.counts_down() && !wanted.has_stated_order)
            {
                let cause = "these columns are numbered downwards: reverse them, or state a mask's order with --mask-order";
                return Err(table.error_at(title.line, cause));
            }
        } else if format.is_memory() {
            let (text, mut findings) = (input.whole_text()?, Vec::new());
            let read = table.read_memory(&String::from_utf8_lossy(&text), format, wanted, &mut findings);
            notes.extend(findings.iter().map(|finding| format!("{}: {finding}", table.name.display())));
            read.map_err(|error| error.at(table.name.display()))?;
        } else {
            let numbers = arrays::open(input, format, &wanted.variable, notes)?;
            table.read_array(numbers).map_err(|error| error.at(table.name.display()))?;
        }
        Ok(table)
    }

    fn read_array(&mut self, numbers: Numbers) -> Result<()> {
        self.is_array = true;
        if numbers.shape.iter().product::<u64>() > MAX_VALUES as u64 {
            return Err(too_large());
        }
        let width = numbers.shape.last().map_or(1, |&width| width.max(1) as usize);
        for (row, values) in (1..).zip(numbers.stored(false)?.take(MAX_VALUES)?.chunks(width)) {
            let wrong = |value| Error::input(format!("row {row}: {value} is not a whole number from 0"));
            let values =
                values.iter().map(|&value| whole(value).ok_or_else(|| wrong(value))).try_collect()?;
            self.rows.push((row, values));
        }
        Ok(())
    }

    /// A word is an index, or some bits of a mask.
    fn read_memory(
        &mut self,
        text: &str,
        format: Format,
        wanted: &Wanted,
        findings: &mut Vec<String>,
    ) -> Result<()> {
        wanted.variable.check_unused()?;
        let memory = memory::parse(text, format, findings)?;
        let (count, values) = (memory.lines().count(), memory.values());
        let are_numbers = values.as_ref().is_ok_and(|values| {
            let are_indices = values.iter().map(|&value| value as i64).all_unique()
                && values.iter().all(|&value| value <= wanted.largest.max(count) as f64);
            count >= 4 && (are_indices || values.iter().all(|&value| value <= 1.0))
        });
        let width = memory.width().filter(|width| !are_numbers && (count * width).is_power_of_two());
        if count * width.unwrap_or(1) > MAX_VALUES {
            return Err(too_large());
        }
        let rows: Vec<Vec<usize>> = match width {
            Some(width) => {
                self.bits = Bits::Words;
                let widened = |bits: Vec<u8>| bits.into_iter().map(usize::from).collect();
                memory.bits(width)?.into_iter().map(widened).collect()
            }
            None => match values?.into_iter().map(|value| Some(vec![whole(value)?])).collect() {
                Some(rows) => rows,
                None => refuse!("its words are not whole numbers from 0"),
            },
        };
        findings.push(format!("read as {}", memory.describe()));
        self.rows = memory.lines().zip(rows).collect();
        Ok(())
    }

    fn read_text(&mut self, mut reader: Reader, notes: &mut Vec<String>) -> Result<()> {
        let earlier_notes = notes.len();
        let titles = reader.advance_past_titles(notes)?;
        if let Some((line, mask)) = lone_literal(&mut reader, &titles)? {
            notes.truncate(earlier_notes);
            (self.rows, self.bits) = (vec![(line, mask.into_iter().map(usize::from).collect())], Bits::Words);
            return Ok(());
        }
        if let Some(channel) = titles.iter().find(|title| names_channel(title)) {
            let cause = "this .pc file lacks its first line, the length N: add it above the channel";
            return Err(self.error_at(channel.line, cause));
        }
        let first_cell = usize::from(skip_to_indexed_rows(&mut reader, titles.last(), notes)?);
        (self.titles, self.has_commas) = (titles, reader.row().commas);
        let (mut count, mut more) = (0, !reader.row().is_empty());
        while more {
            if let [(_, first)] = &self.rows[..]
                && let [length] = first[..]
                && self.pc_length.is_none()
                && names_channel(reader.row())
            {
                // With a decimal comma the noise level is two cells.
                if !reader.advance()? || reader.fields().count() > 2 {
                    return Err(reader.error("the third line of a .pc file is the noise level, or *"));
                }
                (self.pc_length, self.rows) = (Some(length), Vec::new());
            } else {
                let values = self.row(&reader, first_cell)?;
                count += values.len();
                self.rows.push((reader.line(), values));
            }
            if count > MAX_VALUES {
                return Err(too_large().at(self.name.display()));
            }
            more = reader.advance()?;
        }
        Ok(())
    }

    /// The values of the reader's row. A long string of bits gives one for each.
    fn row(&mut self, reader: &Reader, first_cell: usize) -> Result<Vec<usize>> {
        let cells = reader.fields().skip(first_cell);
        let string = |cell| {
            Some(bit_string(cell)?.map(usize::from).collect_vec())
                .filter(|bits| bits.len() >= LEAST_MASK_BITS)
        };
        let Some(strings) = cells.clone().map(string).collect::<Option<Vec<_>>>() else {
            if cells.clone().any(|cell| number(cell).is_none() && literal::bits(cell).is_some()) {
                return Err(reader.error(format!("its numbers are too large for indices; {PACKED}")));
            }
            let falses = cells.positions(|cell| cell.to_lowercase().contains("false"));
            self.falses.extend(falses.map(|column| (self.rows.len(), column)));
            return reader.values(first_cell, "a whole number from 0", whole);
        };
        self.bits = if reader.fields().any(|cell| cell.contains('\'')) { Bits::Words } else { Bits::Strings };
        Ok(strings.concat())
    }

    pub fn error(&self, cause: impl Into<String>) -> Error {
        Error::input(cause).at(self.name.display())
    }

    pub fn error_at(&self, line: usize, cause: impl Into<String>) -> Error {
        let unit = if self.is_array { "row" } else { "line" };
        Error::input(cause).at(format_args!("{}, {unit} {line}", self.name.display()))
    }
}
