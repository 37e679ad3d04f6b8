//! What stands above the first frame of a text: titles, the numbers of the columns, or the sizes of the table.

use itertools::Itertools;

use super::Content;
use crate::{
    error::Result,
    formats::text::{Reader, Row, number::bit_string},
};

#[derive(Default)]
pub struct Header {
    /// Each row starts with its own number.
    pub has_index: bool,
    /// The rows that it says there are, and its line.
    pub rows: Option<(u64, usize)>,
}

/// Moves to the first row of data, or to the end. `is_header` is what the user has said of the first row of numbers.
pub fn skip(
    reader: &mut Reader,
    content: Content,
    is_header: Option<bool>,
    notes: &mut Vec<String>,
) -> Result<Header> {
    // The header above an index column has an empty first cell, and so one cell fewer than the rows.
    let headings = |reader: &Reader| reader.row().indented.then(|| reader.fields().count());
    let (mut header, mut columns, mut has_titles) = (Header::default(), None, false);
    let has_rows = reader.advance_past_titles(|title| {
        notes.push(title.title_note());
        (columns, has_titles) = (headings(title), true);
    })?;
    if has_rows && is_header != Some(false) {
        let (numbered, sizes) = (numbers_columns(reader, content)?, sizes(reader, content)?);
        if numbered && is_header.is_none() && !reader.row().indented {
            return Err(reader
                .error("this row may number the columns, or be a frame: give --header on or --header off"));
        }
        let is_stated = is_header.is_some() && !has_titles;
        header.rows = sizes.as_ref().and_then(|sizes| Some((sizes.rows?, reader.line())));
        for _ in 0..sizes.map_or(usize::from(numbered || is_stated), |sizes| sizes.lines) {
            columns = headings(reader);
            notes.push(reader.title_note());
            reader.advance()?;
        }
    }
    header.has_index = columns.is_some_and(|columns| reader.fields().count() == columns + 1);
    Ok(header)
}

/// Whether the current row is 0, 1, 2, … or 1, 2, 3, …, and could stand above a table.
fn numbers_columns(reader: &mut Reader, content: Content) -> Result<bool> {
    let (row, width) = (reader.row(), reader.fields().count());
    let counts_up = |first: usize| reader.fields().map(str::parse).eq((first..first + width).map(Ok));
    let (counts, is_indented, is_in_list) = (counts_up(0) || counts_up(1), row.indented, row.list.is_some());
    let is_alone_a_header = counts_up(0) && row.commas && width == content.length;
    if !counts || width <= 2 && !is_indented {
        return Ok(false);
    }
    let below = reader.peek(1)?.map(Row::len);
    Ok(match is_indented {
        true if below == Some(width + 1) => true,
        _ => width > 2 && (is_alone_a_header || !is_in_list && below.is_some_and(|below| below >= width)),
    })
}

/// The sizes of a table, on one line or on two, as AFF3CT and C programs write them.
struct Sizes {
    lines: usize,
    rows: Option<u64>,
}

/// One or two whole numbers above a wider row are sizes, if one of them is that row's width or the frame's length.
fn sizes(reader: &mut Reader, content: Content) -> Result<Option<Sizes>> {
    let mut sizes: Vec<u64> = Vec::new();
    for lines in 0..3 {
        let Some(row) = reader.peek(lines)?.filter(|row| row.list.is_none()) else { break };
        let bits: Option<usize> = row.cells().map(|cell| Some(bit_string(cell)?.count())).sum();
        let width = bits
            .filter(|&bits| content.are_bits && (row.len() > 1 || bits == content.length))
            .unwrap_or(row.len());
        if width > 2 {
            let fits = sizes.contains(&(width as u64)) || sizes.contains(&(content.length as u64));
            let rows = sizes
                .iter()
                .collect_tuple()
                .filter(|&(_, &columns)| columns == width as u64)
                .map(|(&rows, _)| rows);
            return Ok(fits.then_some(Sizes { lines, rows }));
        }
        match row.cells().map(str::parse::<u64>).collect::<std::result::Result<Vec<_>, _>>() {
            Ok(more) if sizes.len() + more.len() <= 2 => sizes.extend(more),
            _ => break,
        }
    }
    Ok(None)
}
