//! Frames from a binary array, or from the words of a memory.

use itertools::Itertools;

use super::description::{Content, FrameFile, Frames, Layout, signed};
use crate::{
    design::LENGTHS,
    error::{Error, Result, refuse},
    formats::{
        arrays::{self, Numbers, memory},
        format::Format,
        input::Input,
    },
};

pub fn frames(
    input: Input,
    format: Format,
    file: &FrameFile,
    content: Content,
    notes: &mut Vec<String>,
) -> Result<Frames<f64>> {
    let (name, mut findings) = (input.name.clone(), Vec::new());
    let numbers = if format.is_memory() {
        words(&input.whole_text()?, format, file, content, &mut findings)
    } else {
        Ok(arrays::open(input, format, &file.variable(), notes)?)
    };
    let numbers = numbers.and_then(|numbers| {
        let by_columns = has_columns(&numbers.shape, format, file.layout, content, &mut findings)?;
        numbers.stored(by_columns)
    });
    notes.extend(findings.iter().map(|finding| format!("{}: {finding}", name.display())));
    let mut numbers = numbers.map_err(|error| error.at(name.display()))?;

    let mut next = move || {
        let frame = numbers.take(content.size.length)?;
        if !frame.iter().fold(true, |all, &value| all & content.accepts(value)) {
            let index = frame.iter().position(|&value| !content.accepts(value)).unwrap_or(0);
            refuse!("value {} is {}, which is not {}", index + 1, frame[index], content.what());
        }
        match frame.len() {
            0 => Ok(None),
            count if count == content.size.length => Ok(Some(frame)),
            count => Err(Error::input(
                content.size.misfit(&format!("the file ends in a partial frame of {count} values"), count),
            )),
        }
    };
    Ok(Box::new((1u64..).map_while(move |number| {
        next().map_err(|error| error.at(format_args!("{}, frame {number}", name.display()))).transpose()
    })))
}

/// A word is one value, or all bits of a payload.
fn words(
    text: &[u8],
    format: Format,
    file: &FrameFile,
    content: Content,
    findings: &mut Vec<String>,
) -> Result<Numbers> {
    file.variable().check_unused()?;
    let text = String::from_utf8_lossy(text);
    let memory = memory::parse(&text, format, findings)?;
    let (mut values, mut reading) = (memory.values(), String::new());
    let are_single_bits =
        values.as_ref().is_ok_and(|values| values.iter().all(|&value| content.accepts(value)));
    if content.are_bits && !are_single_bits {
        if memory.width().is_none_or(|width| !(content.size.length..content.size.length + 4).contains(&width))
        {
            refuse!("a word must be one bit, or all {} bits of a payload", content.size.length);
        }
        values = Ok(memory.bits(content.size.length)?.concat().into_iter().map(f64::from).collect());
        reading = ", each word a payload with its first bit highest".to_owned();
    }
    let mut values = values?;
    if !content.are_bits
        && file.word_bits.is_none()
        && let Some(width) = memory.signed_width(&values)?
    {
        values = signed(values, width)?;
        reading = format!(", each word {width} bits of two's complement");
    }
    findings.push(format!("read as {}{reading}", memory.describe()));
    Ok(Numbers::held(&values))
}

/// Whether an array of this `shape` has a frame a column.
fn has_columns(
    shape: &[u64],
    format: Format,
    layout: Option<Layout>,
    content: Content,
    findings: &mut Vec<String>,
) -> Result<bool> {
    let length = content.size.length as u64;
    let &[rows, .., columns] = shape else {
        if layout == Some(Layout::Columns) && shape != [length] {
            refuse!("its values are one series, with no columns: drop --layout columns");
        }
        return Ok(false);
    };
    let sides = shape.iter().join(" × ");
    let rows_misfit = content
        .size
        .misfit(&format!("the array is {sides}, so its rows have {columns} values"), columns as usize);
    // A row could also be a frame of another code than the flags name.
    let is_other_length = content.are_bits
        || content.size.flag != "N"
        || columns.is_power_of_two() && LENGTHS.contains(&(columns as usize));
    match layout {
        Some(Layout::Rows) => Ok(false),
        Some(_) if rows == length => Ok(true),
        Some(_) => {
            Err(Error::input(content.size.misfit(&format!("its columns have {rows} values"), rows as usize)))
        }
        // NumPy's users keep a frame a row. MATLAB's do either.
        None if (rows, columns) == (length, length) && format == Format::Mat => {
            refuse!("the array is square: give --layout rows for a frame a row, or --layout columns")
        }
        None if columns == length => Ok(false),
        None if rows != length => Err(Error::input(rows_misfit)),
        None if is_other_length => {
            Err(Error::input(format!("{rows_misfit}; for a frame a column give --layout columns")))
        }
        None => {
            let frames: u64 = shape[1..].iter().product();
            findings.push(format!("read as {frames} frames, a frame a column"));
            Ok(true)
        }
    }
}
