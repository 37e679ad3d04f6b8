//! What stands above the first frame of a text: titles, the numbers of the columns, or the sizes of the table.

use super::description::Content;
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
    /// The cells of its last line, unless they are so few that a row of values could equal them.
    pub headings: Option<Vec<String>>,
}

/// Moves to the first row of data, or to the end. `is_header` is what the user has said of the first row of numbers.
pub fn skip(
    reader: &mut Reader,
    content: Content,
    is_header: Option<bool>,
    notes: &mut Vec<String>,
) -> Result<Header> {
    let (mut header, titles) = (Header::default(), reader.advance_past_titles(notes)?);
    header.headings = titles.last().and_then(headings);
    let mut columns = titles.last().and_then(Row::headings_beside_index);
    if let Some(title) = titles.last().filter(|title| is_header.is_none() && title.counts_down()) {
        return Err(reader.error_at(
            title.line,
            "these columns are numbered downwards, but a frame starts at the left: reverse them, or give --header on \
             to read them as they stand",
        ));
    }
    if !reader.row().is_empty() && is_header != Some(false) {
        let (numbered, sizes) = (numbers_columns(reader, content)?, sizes(reader, content)?);
        if numbered && is_header.is_none() && !reader.row().indented {
            return Err(reader
                .error("this row may number the columns, or be a frame: give --header on or --header off"));
        }
        let is_stated = is_header.is_some() && titles.is_empty();
        header.rows = sizes.as_ref().and_then(|sizes| Some((sizes.rows?, reader.line())));
        for _ in 0..sizes.map_or(usize::from(numbered || is_stated), |sizes| sizes.lines) {
            columns = reader.row().headings_beside_index();
            header.headings = headings(reader.row());
            notes.push(reader.title_note());
            reader.advance()?;
        }
    }
    header.has_index = columns.is_some_and(|columns| reader.fields().count() == columns + 1);
    Ok(header)
}

fn headings(row: &Row) -> Option<Vec<String>> {
    (row.len() > 2).then(|| row.cells().map(str::to_owned).collect())
}

/// Whether the current row is 0, 1, 2, … or 1, 2, 3, …, and could stand above a table.
fn numbers_columns(reader: &mut Reader, content: Content) -> Result<bool> {
    let (row, width) = (reader.row(), reader.fields().count());
    let (counts, is_indented, is_in_list) =
        (row.counts_from(0) || row.counts_from(1), row.indented, row.list.is_some());
    let is_alone_a_header = row.counts_from(0) && row.commas && width == content.size.length;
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
            .filter(|&bits| content.are_bits && (row.len() > 1 || bits == content.size.length))
            .unwrap_or(row.len());
        if width > 2 {
            let fits = sizes.contains(&(width as u64)) || sizes.contains(&(content.size.length as u64));
            let rows = (sizes.get(1) == Some(&(width as u64))).then(|| sizes[0]);
            return Ok(fits.then_some(Sizes { lines, rows }));
        }
        match row.cells().map(str::parse::<u64>).collect::<std::result::Result<Vec<_>, _>>() {
            Ok(more) if sizes.len() + more.len() <= 2 => sizes.extend(more),
            _ => break,
        }
    }
    Ok(None)
}
