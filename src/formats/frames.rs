//! LLR frames and payloads, streamed from any format.

use std::{io, path::PathBuf};

use super::{
    binary::{Format, Numbers},
    text::{Input, Reader},
};
use crate::{
    code::address_map::AddressMap,
    design::Design,
    error::{Error, Result, refuse},
};

pub type Frames<T> = Box<dyn Iterator<Item = Result<Vec<T>>>>;

/// A file of frames.
#[derive(Clone)]
pub struct FrameFile {
    pub path: PathBuf,
    /// `None` goes by the content and the name.
    pub format: Option<Format>,
    /// Whether a first row 0, 1, 2, … numbers the columns. `None` refuses such a row.
    pub header: Option<bool>,
}

/// How a user's LLRs differ from the decoder's.
#[derive(Clone, Copy)]
pub struct Convention {
    /// Negative where a positive LLR means bit 1.
    pub scale: f64,
    pub bit_reversed: bool,
}

/// Whether `--codeword-bit-reversed` means anything for `design`.
pub fn check_bit_reversal(design: &Design) -> Result<()> {
    if design.chain.is_some() {
        refuse!(
            "--codeword-bit-reversed does not apply to a 5G NR code, whose bits are in the order of transmission: drop it"
        );
    }
    Ok(())
}

/// The frame with its positions in bit-reversed order.
pub fn bit_reversed<T: Copy>(frame: &[T]) -> Vec<T> {
    AddressMap::reversal(frame.len().ilog2() as usize).gather(frame)
}

/// What one frame holds.
#[derive(Clone, Copy)]
struct Layout {
    /// The flag that sets the length, and the one that sets the format.
    flags: [&'static str; 2],
    length: usize,
    are_bits: bool,
}

impl Layout {
    fn what(self) -> &'static str {
        if self.are_bits { "a bit, 0 or 1" } else { "a number; use 0 for an erased position" }
    }

    fn accept(self, value: f64) -> Option<f64> {
        Some(value).filter(|value| if self.are_bits { [0.0, 1.0].contains(value) } else { !value.is_nan() })
    }

    fn misfit(self, found: &str) -> String {
        let (flag, length) = (self.flags[0], self.length);
        format!("{found}, but a frame has {flag} = {length}: give whole frames, or change --{flag}")
    }
}

impl FrameFile {
    /// Frames of the design's LLRs. Infinities pass, and NaN does not. `notes` hears what was assumed.
    pub fn llrs(
        &self,
        design: &Design,
        convention: Convention,
        notes: &mut Vec<String>,
    ) -> Result<Frames<f64>> {
        if convention.bit_reversed {
            check_bit_reversal(design)?;
        }
        let flags = [design.size_flags()[0], "--llr-format"];
        let frames = self.open(Layout { flags, length: design.n(), are_bits: false }, notes)?;
        Ok(Box::new(frames.map(move |frame| {
            let mut frame = frame?;
            frame.iter_mut().for_each(|llr| *llr *= convention.scale);
            Ok(if convention.bit_reversed { bit_reversed(&frame) } else { frame })
        })))
    }

    /// The design's payloads.
    pub fn payloads(&self, design: &Design, notes: &mut Vec<String>) -> Result<Frames<u8>> {
        let flags = [design.size_flags()[1], "--bits-format"];
        let frames = self.open(Layout { flags, length: design.k(), are_bits: true }, notes)?;
        Ok(Box::new(frames.map(|frame| Ok(frame?.into_iter().map(|bit| bit as u8).collect()))))
    }

    fn open(&self, layout: Layout, notes: &mut Vec<String>) -> Result<Frames<f64>> {
        self.read(Input::open(&self.path)?, layout, notes)
    }

    fn read(&self, input: Input, layout: Layout, notes: &mut Vec<String>) -> Result<Frames<f64>> {
        let (name, format) =
            (input.name.clone(), self.format.map_or_else(|| Format::of(&input, layout.flags[1]), Ok)?);
        let mut next: Box<dyn FnMut() -> Result<Option<Vec<f64>>>> = if format.is_text() {
            let mut rows = TextFrames::new(Reader::new(input), layout, self.header, notes)?;
            Box::new(move || rows.next())
        } else {
            Box::new(binary_frames(Numbers::open(input, format)?, layout, name.clone())?)
        };
        let Some(first) = next()? else { refuse!("{}: there are no frames", name.display()) };
        Ok(Box::new(std::iter::once(Ok(first)).chain(std::iter::from_fn(move || next().transpose()))))
    }
}

fn binary_frames(
    mut numbers: Numbers,
    layout: Layout,
    name: PathBuf,
) -> Result<impl FnMut() -> Result<Option<Vec<f64>>>> {
    let length = layout.length as u64;
    if let [first, .., last] = numbers.shape[..]
        && last != length
    {
        let hint = if first == length { "; it seems to hold a frame a column, so transpose it" } else { "" };
        refuse!("{}: {}{hint}", name.display(), layout.misfit(&format!("its rows have {last} values")));
    }
    let mut number = 0;
    Ok(move || {
        number += 1;
        let located =
            |cause: String| Error::input(cause).at(format_args!("{}, frame {number}", name.display()));
        let mut frame = Vec::with_capacity(layout.length);
        for value in numbers.values.by_ref().take(layout.length) {
            let value = value.map_err(|cause| match cause.kind() {
                io::ErrorKind::UnexpectedEof => {
                    located("the file is cut short, inside a partial frame".to_owned())
                }
                _ => Error::file("read", &name, cause),
            })?;
            let wrong =
                || located(format!("value {} is {value}, which is not {}", frame.len() + 1, layout.what()));
            frame.push(layout.accept(value).ok_or_else(wrong)?);
        }
        match frame.len() {
            0 => Ok(None),
            count if count == layout.length => Ok(Some(frame)),
            count => {
                Err(located(layout.misfit(&format!("the file ends in a partial frame of {count} values"))))
            }
        }
    })
}

/// Frames from text: a frame a row, a single column, or rows that a bracket holds together.
struct TextFrames {
    reader: Reader,
    layout: Layout,
    /// The reader stands on a row that has not been used.
    pending: bool,
    /// Each row starts with its own number.
    indexed: bool,
}

impl TextFrames {
    fn new(
        mut reader: Reader,
        layout: Layout,
        header: Option<bool>,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        reader.splitter.lone_pairs = !layout.are_bits;
        // The header above an index column has an empty first cell, and so one cell fewer than the rows.
        let mut heading = None;
        let mut pending = reader.advance_past_titles(|title| {
            notes.push(title.title_note());
            heading = title.row().indented.then(|| title.fields().count());
        })?;
        let counts_up =
            |first: usize| reader.fields().map(str::parse).eq((first..first + layout.length).map(Ok));
        let numbered = pending && layout.length > 2 && (counts_up(0) || counts_up(1));
        let skips = header.unwrap_or(numbered && reader.row().indented);
        if numbered && !skips && header.is_none() && counts_up(0) && reader.row().commas {
            return Err(reader
                .error("this row may number the columns, or be a frame: give --header on or --header off"));
        }
        if pending && skips && (numbered || notes.is_empty()) {
            heading = reader.row().indented.then(|| reader.fields().count());
            notes.push(reader.title_note());
            pending = reader.advance()?;
        }
        let indexed = heading.is_some_and(|columns| reader.fields().count() == columns + 1);
        if reader.row().lone_pair {
            notes.push(format!(
                "{}",
                reader.error("read as one number with a decimal comma, and so on for each line")
            ));
        }
        Ok(Self { reader, layout, pending, indexed })
    }

    fn row(&self) -> Result<Vec<f64>> {
        let (reader, layout) = (&self.reader, self.layout);
        let is_digits =
            |cell: &str| !cell.is_empty() && cell.bytes().all(|digit| digit == b'0' || digit == b'1');
        let cells = || reader.fields().skip(self.indexed.into());
        if layout.are_bits && cells().all(is_digits) {
            return Ok(cells().flat_map(str::bytes).map(|digit| (digit - b'0').into()).collect());
        }
        reader.values_from(self.indexed.into(), layout.what(), |value| layout.accept(value))
    }

    fn next(&mut self) -> Result<Option<Vec<f64>>> {
        let length = self.layout.length;
        let (mut frame, mut start) = (Vec::new(), 0);
        let (mut is_column, mut pairs) = (true, 0);
        while frame.len() < length && (std::mem::take(&mut self.pending) || self.reader.advance()?) {
            let (values, row) = (self.row()?, self.reader.row());
            let joins = row.continues || (is_column && values.len() == 1);
            if !frame.is_empty() && !joins {
                break;
            }
            is_column &= values.len() == 1 && !row.continues;
            pairs += usize::from(row.lone_pair);
            if frame.is_empty() {
                (start, frame) = (self.reader.line(), values);
            } else {
                frame.extend(values);
            }
            if !is_column && !row.open {
                break;
            }
        }
        let place = |cause: String| self.reader.error_at(start, cause);
        if pairs == length && frame.windows(2).all(|pair| pair[1].trunc() == pair[0].trunc() + 1.0) {
            return Err(place(
                "these lines are an index and a value, not a decimal comma: drop the index column".into(),
            ));
        }
        match frame.len() {
            0 => Ok(None),
            count if count == length => Ok(Some(frame)),
            count if is_column && count > 1 => {
                Err(place(self.layout.misfit(&format!("a partial frame of {count} values starts here"))))
            }
            count => Err(place(self.layout.misfit(&format!("the line has {count} values")))),
        }
    }
}

/// Bits as a string of 0 and 1.
pub fn bit_string(bits: &[u8]) -> String {
    bits.iter().map(|&bit| char::from(b'0' + bit)).collect()
}

#[cfg(test)]
mod tests {
    use rand::{SeedableRng, seq::IndexedRandom};

    use super::*;

    #[test]
    fn random_text_gives_whole_frames_or_a_located_error() {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        let pieces =
            ["1 0 1", "0", "1", "\n", "\n", ",", ";", " ", "[", "]", "\"", "x", "nan", "-", "é", "#"];
        let file = FrameFile { path: "f".into(), format: None, header: None };
        let mut frames = 0;
        for round in 0..30_000 {
            let text: String = (0..round % 12).filter_map(|_| pieces.choose(&mut rng).copied()).collect();
            let layout = Layout { flags: ["N", "--format"], length: 3, are_bits: round % 5 == 0 };
            let input = Input::new(&file.path, io::Cursor::new(text)).unwrap();
            match file.read(input, layout, &mut Vec::new()).and_then(Iterator::collect::<Result<Vec<_>>>) {
                Ok(found) => frames += found.iter().inspect(|frame| assert_eq!(frame.len(), 3)).count(),
                Err(error) => assert!(error.to_string().starts_with('f')),
            }
        }
        assert!(frames > 500);
    }
}
