//! MATLAB's `.mat` files, versions 5 to 7.
//!
//! A file is a header and a row of elements, one for each variable. The `matfile` crate parses an element. It gets
//! only the chosen one, inflated and checked, since it sets no limit on size and passes over damage in silence.

use std::{
    fmt,
    io::{Read, SeekFrom},
};

use flate2::read::ZlibDecoder;
use itertools::Itertools;
use matfile::{MatFile, NumericData};

use super::{MAX_HELD, Numbers};
use crate::{
    error::{Error, Result, refuse},
    formats::{input::Seekable, variable::Variable},
};

const HEADER_BYTES: usize = 128;
const MAX_VARIABLES: usize = 10_000;
/// Enough of an element for its class, its dimensions and its name.
const HEAD_BYTES: u64 = 512;
/// The types of an element, and the classes of a matrix.
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
const DOUBLE: u8 = 6;
const INT32: u8 = 12;
const UINT64: u8 = 15;

fn damaged(cause: impl fmt::Display) -> Error {
    Error::input(format!(
        "this is not a valid .mat file of version 5 to 7 ({cause}): save it again with save(file, '-v7')"
    ))
}

struct File {
    bytes: Box<dyn Seekable>,
    is_big_endian: bool,
}

/// A variable that is a matrix of numbers.
struct Matrix {
    name: String,
    offset: u64,
    values: u64,
}

/// Returns the variable's name too.
pub fn read(mut bytes: Box<dyn Seekable>, variable: &Variable) -> Result<(String, Numbers)> {
    let mut header = [0; HEADER_BYTES];
    bytes.rewind().and_then(|()| bytes.read_exact(&mut header)).map_err(|_| damaged("it has no header"))?;
    let mut file = File { bytes, is_big_endian: header.ends_with(b"MI") };
    let matrices = file.matrices()?;
    let names = matrices.iter().map(|matrix| matrix.name.as_str()).collect_vec();
    let Matrix { name, offset, values } =
        &matrices[variable.choose(&names, |index| matrices[index].values > 1)?];
    if *values > MAX_HELD as u64 {
        refuse!("{name:?} is over the limit of {MAX_HELD} values: write it with fwrite, as raw values");
    }

    let mut element = file.element(*offset, HEAD_BYTES + 16 * values)?;
    // `matfile` refuses the class int32. As a double, the same stored values are read exactly.
    let class = file.class_place();
    if element[class] == INT32 {
        element[class] = DOUBLE;
    }
    let parsed = MatFile::parse(header.chain(&element[..])).ok();
    let Some([array]) = parsed.as_ref().map(|parsed| &parsed.arrays()[..]) else {
        return Err(damaged(format_args!("{name:?} cannot be read")));
    };
    let shape = array.size().iter().map(|&length| length as u64);
    Ok((name.clone(), Numbers::held(shape, true, real_values(array.data())?)))
}

impl File {
    fn word(&self, bytes: &[u8], at: usize) -> Option<u32> {
        let word = *bytes.get(at..)?.first_chunk()?;
        Some(if self.is_big_endian { u32::from_be_bytes(word) } else { u32::from_le_bytes(word) })
    }

    /// The class is the lowest byte of a matrix's fifth word.
    fn class_place(&self) -> usize {
        if self.is_big_endian { 19 } else { 16 }
    }

    /// The type and the size of the element at `offset`.
    fn tag(&mut self, offset: u64) -> Result<(u32, u64)> {
        let mut tag = [0; 8];
        let read = self.bytes.seek(SeekFrom::Start(offset)).and_then(|_| self.bytes.read_exact(&mut tag));
        let words = read.ok().and(self.word(&tag, 0).zip(self.word(&tag, 4)));
        words.map(|(kind, size)| (kind, size.into())).ok_or_else(|| damaged("it is cut short"))
    }

    /// Up to `limit` bytes of the element at `offset`, inflated, with its tag.
    fn element(&mut self, offset: u64, limit: u64) -> Result<Vec<u8>> {
        let (kind, size) = self.tag(offset)?;
        let mut element = Vec::new();
        let read = if kind == COMPRESSED {
            ZlibDecoder::new(self.bytes.by_ref().take(size)).take(limit).read_to_end(&mut element)
        } else {
            let sought = self.bytes.seek(SeekFrom::Start(offset));
            sought.and_then(|_| self.bytes.by_ref().take(limit.min(8 + size)).read_to_end(&mut element))
        };
        read.map_err(damaged)?;
        if self.word(&element, 0) != Some(MATRIX) {
            return Err(damaged("an element is no variable"));
        }
        Ok(element)
    }

    fn matrices(&mut self) -> Result<Vec<Matrix>> {
        let end = self.bytes.seek(SeekFrom::End(0)).map_err(damaged)?;
        let (mut matrices, mut offset) = (Vec::new(), HEADER_BYTES as u64);
        for _ in 0..=MAX_VARIABLES {
            if offset == end {
                return Ok(matrices);
            }
            let next = offset + 8 + self.tag(offset)?.1;
            if next > end {
                return Err(damaged("it is cut short"));
            }
            let head = self.element(offset, HEAD_BYTES)?;
            if head.get(self.class_place()).is_some_and(|class| (DOUBLE..=UINT64).contains(class)) {
                let matrix = self
                    .matrix(&head, offset)
                    .ok_or_else(|| damaged("a variable's size or name is wrong"))?;
                // MATLAB keeps the workspace of its objects in a matrix without a name.
                matrices.extend(Some(matrix).filter(|matrix| !matrix.name.is_empty()));
            }
            offset = next;
        }
        refuse!("it is over the limit of {MAX_VARIABLES} variables: save the one array alone")
    }

    /// After 24 bytes of tag and flags come the dimensions and the name, each behind a tag of its own.
    fn matrix(&self, head: &[u8], offset: u64) -> Option<Matrix> {
        let dimension_bytes = self.word(head, 28).filter(|_| self.word(head, 24) == Some(5))? as usize;
        let mut values: u64 = 1;
        for at in (32..32 + dimension_bytes).step_by(4) {
            values = values.checked_mul(self.word(head, at)?.into()).filter(|&values| values < 1 << 31)?;
        }
        let at = 32 + dimension_bytes.next_multiple_of(8);
        // A name of up to four bytes has its length in the upper half of its tag's first word.
        let (start, length) = match self.word(head, at)? >> 16 {
            0 => (at + 8, self.word(head, at + 4)?),
            short => (at + 4, short),
        };
        let name = String::from_utf8_lossy(head.get(start..)?.get(..length as usize)?).into_owned();
        Some(Matrix { name, offset, values })
    }
}

fn real_values(data: &NumericData) -> Result<Vec<f64>> {
    macro_rules! widened {
        ($($class:ident),*) => {
            match data {
                NumericData::Double { real, imag: None } => Ok(real.clone()),
                $(NumericData::$class { real, imag: None } => Ok(real.iter().map(|&value| value as f64).collect()),)*
                _ => refuse!("its values are complex: save real ones, such as the LLRs of a demodulator"),
            }
        };
    }
    widened!(Single, Int8, UInt8, Int16, UInt16, Int32, UInt32, Int64, UInt64)
}
