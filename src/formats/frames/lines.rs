//! Frames from the rows of a text. The first rows are read ahead, and their widths tell the layout.

use itertools::Itertools;

use super::{
    description::{Content, FrameFile, Frames, Layout},
    header,
    records::{READ_AHEAD, Record, Records},
};
use crate::{
    error::{Error, Result},
    formats::{arrays::MAX_HELD, text::Reader},
};

/// How records make frames.
#[derive(Clone, Copy)]
enum Cut {
    /// A frame is this many records, or a single one.
    Records(usize),
    /// A frame ends after its last value, wherever that is.
    Anywhere,
}

const HEADER_HINT: &str = "if the first line is a header, give --header on";

pub fn frames(
    mut reader: Reader,
    file: &FrameFile,
    content: Content,
    notes: &mut Vec<String>,
) -> Result<Frames<f64>> {
    reader.splitter.lone_pairs = !content.are_bits && file.layout.is_none();
    let header = header::skip(&mut reader, content, file.header, notes)?;
    let has_lone_pairs = reader.row().lone_pair;
    if has_lone_pairs {
        let place = reader.place();
        notes.push(format!("{place}: read as one number with a decimal comma, and so on for each line"));
    }
    let mut records = Records::new(reader, content, header);
    let limit = if file.layout == Some(Layout::Columns) { MAX_HELD } else { READ_AHEAD };
    while records.values.len() <= limit && records.read() {}

    // The frames before a bad value are still delivered, but none of a list that may be the wrong one.
    let has_frame = records.ahead.iter().map(|record| record.width).sum::<usize>() >= content.size.length;
    if records.reader.is_discredited || !has_frame || file.layout == Some(Layout::Columns) {
        records.end.clone().transpose()?;
    }
    let Some(&first) = records.ahead.front() else { return Ok(Box::new(std::iter::empty())) };
    let start = records.values.iter().take(content.size.length);
    if has_lone_pairs
        && has_frame
        && start.tuple_windows().all(|(value, next)| next.trunc() == value.trunc() + 1.0)
    {
        let cause = "these lines are an index and a value, not a decimal comma: drop the index column";
        return Err(records.reader.error_at(first.line, cause));
    }
    let cut = match file.layout {
        Some(Layout::Columns) => return columns(records, first),
        None if !records.has_long_list => evident_cut(&records, first, notes)?,
        _ => Cut::Anywhere,
    };
    let mut rest = Record { width: 0, ..first };
    Ok(Box::new(std::iter::from_fn(move || next_frame(&mut records, cut, &mut rest).transpose())))
}

/// The one reading that the records allow. Where there are two, the error names the flag.
fn evident_cut(records: &Records, first: Record, notes: &mut Vec<String>) -> Result<Cut> {
    let (length, values) = (records.content.size.length, records.values.len());
    let remark = |text: &str| records.reader.file_error(text).to_string();
    if first.width == length {
        if records.is_whole() && may_be_columns(records, first) && length > 1 {
            notes.push(remark(
                "the table is square, and is read as a frame a row; --layout columns reads it the other way",
            ));
        }
        return Ok(Cut::Records(length));
    }
    if records.is_whole() && records.ahead.len() == 1 && values.is_multiple_of(length) {
        notes.push(remark(&format!("read as {} frames in one row", values / length)));
        return Ok(Cut::Anywhere);
    }
    match records_of_first_frame(records) {
        Some(count) if count == length && records.is_whole() && matches!(values % length, 1 | 2) => {
            Err(records.misfit(first, &format!("the column has {values} values"), values, HEADER_HINT))
        }
        Some(count) if count == length => Ok(Cut::Records(count)),
        Some(count) if shows_its_end(records, count) => {
            notes.push(remark(&format!("read as a frame on each {count} lines")));
            Ok(Cut::Records(count))
        }
        _ => Err(no_cut(records, first)),
    }
}

/// Their number, if the frame ends with one of them.
fn records_of_first_frame(records: &Records) -> Option<usize> {
    let mut sum = 0;
    let completes = |record: &Record| {
        sum += record.width;
        sum == records.content.size.length
    };
    records.ahead.iter().position(completes).map(|last| last + 1)
}

/// Rows of one width could be frames of another code. A gap or a short line after `count` shows that they are wrapped.
fn shows_its_end(records: &Records, count: usize) -> bool {
    let (ahead, width) = (&records.ahead, records.ahead[0].width);
    let has_gap = ahead.get(count).is_some_and(|next| next.follows_gap) && !ahead[1].follows_gap;
    let is_short =
        ahead[count - 1].width < width && ahead.range(..count - 1).all(|record| record.width == width);
    has_gap || is_short
}

/// Whether the records are a rectangle with a row for each value of a frame, as far as they have been read.
fn may_be_columns(records: &Records, first: Record) -> bool {
    // Of two columns between commas, a line such as 4,5 has been read as one number.
    let is_as_wide = |record: &Record| record.width == first.width || record.width + first.width == 3;
    let (rows, length) = (records.ahead.len(), records.content.size.length);
    let has_the_rows = if records.end.is_none() { rows <= length } else { rows == length };
    has_the_rows && records.ahead.iter().all(|record| is_as_wide(record) && !record.follows_gap)
}

/// The error for records that make no frames as they are, with the likeliest cure.
fn no_cut(records: &Records, first: Record) -> Error {
    let (ahead, length) = (&records.ahead, records.content.size.length);
    if ahead.len() > 1 && ahead.iter().all(|record| record.width == 1) {
        let found = format!("a partial frame of {} values starts here", ahead.len());
        return records.misfit(first, &found, ahead.len(), "");
    }
    let hint = if may_be_columns(records, first) {
        "for a frame a column give --layout columns, and for frames that run on from line to line --layout rows"
    } else if ahead.get(1).is_some_and(|second| second.width == length) {
        HEADER_HINT
    } else if !records.is_whole() || records.values.len().is_multiple_of(length) {
        "for frames that run on from line to line give --layout rows"
    } else {
        ""
    };
    records.wrong_width(first, hint)
}

/// `rest` is what the last frame has left of its last record.
fn next_frame(records: &mut Records, cut: Cut, rest: &mut Record) -> Result<Option<Vec<f64>>> {
    let (length, mut start, mut count) = (records.content.size.length, *rest, 0);
    while rest.width < length {
        let Some(record) = records.pop()? else {
            let hint = if start.width == 1 && rest.width == 1 { HEADER_HINT } else { "" };
            return match std::mem::take(&mut rest.width) {
                0 => Ok(None),
                _ if count == 1 && start.width > 1 => Err(records.wrong_width(start, "")),
                width => {
                    let found = format!("a partial frame of {width} values starts here");
                    Err(records.misfit(start, &found, width, hint))
                }
            };
        };
        if rest.width == 0 {
            start = record;
        }
        (*rest, count) = (Record { width: rest.width + record.width, ..record }, count + 1);
        let Cut::Records(lines) = cut else { continue };
        // With as many records as values, each holds one. Otherwise only the last may fall short.
        let fits = if lines == length {
            record.width == 1
        } else {
            rest.width <= length && (rest.width == length) == (count == lines)
        };
        if !fits && (count, rest.width) != (1, length) {
            let found = format!("the lines from here hold {} values", rest.width);
            return Err(if count == 1 {
                records.wrong_width(record, "")
            } else {
                records.misfit(start, &found, rest.width, "")
            });
        }
    }
    rest.width -= length;
    Ok(Some(records.take(length)))
}

fn columns(records: Records, first: Record) -> Result<Frames<f64>> {
    let (length, frames) = (records.content.size.length, first.width);
    if records.end.is_none() {
        let cause = format!("a frame a column is limited to {MAX_HELD} values: save a frame a row");
        return Err(records.reader.file_error(cause));
    }
    if let Some(odd) = records.ahead.iter().find(|record| record.width != frames) {
        let cause =
            format!("the line has {} values, and the first has {frames}: give whole columns", odd.width);
        return Err(records.reader.error_at(odd.line, cause));
    }
    if records.ahead.len() != length {
        let found = format!("the columns have {} values", records.ahead.len());
        return Err(records.misfit(first, &found, records.ahead.len(), ""));
    }
    Ok(Box::new(
        (0..frames).map(move |frame| Ok(records.values.range(frame..).step_by(frames).copied().collect())),
    ))
}
