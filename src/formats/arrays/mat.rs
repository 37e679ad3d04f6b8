//! MATLAB's `.mat` files, versions 5 to 7.
//!
//! A file is a header and a row of elements, one for each variable. Only the chosen one is inflated whole. Its values
//! may be stored in any type that holds them, whatever its class.

use std::{
    fmt,
    io::{Cursor, Read, SeekFrom},
};

use flate2::read::ZlibDecoder;
use itertools::Itertools;

use super::{
    numbers::{MAX_HELD, Numbers},
    raw::{Class, Element},
};
use crate::{
    error::{Error, Result, refuse},
    formats::{input::Seekable, text::number::COMPLEX, variable::Variable},
};

const HEADER_BYTES: usize = 128;
const MAX_VARIABLES: usize = 10_000;
/// Enough of an element for its class, its dimensions and its name.
const HEAD_BYTES: u64 = 512;
/// The types of an element.
const INT32: u32 = 5;
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
/// The classes of a matrix of numbers run from the first of these to the second.
const SPARSE: u32 = 5;
const UINT64: u32 = 15;
/// A matrix's fifth word has its class in the lowest byte, and flags above it.
const FLAGS_PLACE: usize = 16;
const IS_COMPLEX: u32 = 1 << 11;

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
    shape: Vec<u64>,
    count: u64,
    is_sparse: bool,
    is_complex: bool,
    /// Where the tag of its values stands in its element.
    values_place: usize,
}

/// A part of an element.
struct Field<'a> {
    kind: u32,
    bytes: &'a [u8],
    /// Where the next one starts.
    end: usize,
}

/// Returns the variable's name too.
pub fn read(mut bytes: Box<dyn Seekable>, variable: &Variable) -> Result<(String, Numbers)> {
    let mut header = [0; HEADER_BYTES];
    bytes.rewind().and_then(|()| bytes.read_exact(&mut header)).map_err(|_| damaged("it has no header"))?;
    let mut file = File { bytes, is_big_endian: header.ends_with(b"MI") };
    let matrices = file.matrices()?;
    let names = matrices.iter().map(|matrix| matrix.name.as_str()).collect_vec();
    let is_full_array = |matrix: &Matrix| matrix.count > 1 && !matrix.is_sparse;
    // A sparse matrix is chosen only to say why the file gives nothing.
    let has_full_array = matrices.iter().any(is_full_array);
    let is_choice = |matrix: &Matrix| if has_full_array { is_full_array(matrix) } else { matrix.is_sparse };
    let matrix = &matrices[variable.choose(&names, |index| is_choice(&matrices[index]))?];
    let name = &matrix.name;
    if matrix.is_sparse {
        refuse!("{name:?} is sparse: save full({}) instead", name.escape_debug());
    }
    if matrix.is_complex {
        refuse!("{COMPLEX}");
    }
    if matrix.count > MAX_HELD as u64 {
        refuse!("{name:?} is over the limit of {MAX_HELD} values: write it with fwrite, as raw values");
    }
    let element = file.element(matrix.offset, 2 * HEAD_BYTES + 8 * matrix.count)?;
    let values =
        file.values(&element, matrix).ok_or_else(|| damaged(format_args!("{name:?} cannot be read")))?;
    Ok((name.clone(), values.shaped(&matrix.shape, true)))
}

impl File {
    fn word(&self, bytes: &[u8], at: usize) -> Option<u32> {
        let word = *bytes.get(at..)?.first_chunk()?;
        Some(if self.is_big_endian { u32::from_be_bytes(word) } else { u32::from_le_bytes(word) })
    }

    /// The field whose tag stands `at` this place of an `element`.
    fn field<'a>(&self, element: &'a [u8], at: usize) -> Option<Field<'a>> {
        let tag = self.word(element, at)?;
        // A field of up to four bytes has its length in the upper half of its tag's first word.
        let (start, length) = match tag >> 16 {
            0 => (at + 8, self.word(element, at + 4)? as usize),
            short => (at + 4, short as usize),
        };
        let bytes = element.get(start..)?.get(..length)?;
        Some(Field { kind: tag & 0xffff, bytes, end: (start + length).next_multiple_of(8) })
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
            if self.word(&head, FLAGS_PLACE).is_some_and(|flags| (SPARSE..=UINT64).contains(&(flags & 0xff)))
            {
                let matrix = self.matrix(&head, offset);
                let matrix = matrix.ok_or_else(|| damaged("a variable's size or name is wrong"))?;
                // MATLAB keeps the workspace of its objects in a matrix without a name.
                matrices.extend(Some(matrix).filter(|matrix| !matrix.name.is_empty()));
            }
            offset = next;
        }
        refuse!("it is over the limit of {MAX_VARIABLES} variables: save the one array alone")
    }

    /// After 24 bytes of tag and flags come the dimensions, the name and the values.
    fn matrix(&self, head: &[u8], offset: u64) -> Option<Matrix> {
        let flags = self.word(head, FLAGS_PLACE)?;
        let dimensions = self.field(head, 24).filter(|field| field.kind == INT32)?;
        let lengths = dimensions.bytes.chunks(4).map(|bytes| self.word(bytes, 0).map(u64::from));
        let shape: Vec<u64> = lengths.collect::<Option<_>>()?;
        let name = self.field(head, dimensions.end)?;
        Some(Matrix {
            name: String::from_utf8_lossy(name.bytes).into_owned(),
            offset,
            count: shape.iter().try_fold(1, |count: u64, &length| count.checked_mul(length))?,
            shape,
            is_sparse: flags & 0xff == SPARSE,
            is_complex: flags & IS_COMPLEX != 0,
            values_place: name.end,
        })
    }

    fn values(&self, element: &[u8], matrix: &Matrix) -> Option<Numbers> {
        let field = self.field(element, matrix.values_place)?;
        let (class, size) = match field.kind {
            1 => (Class::Signed, 1),
            2 => (Class::Unsigned, 1),
            3 => (Class::Signed, 2),
            4 => (Class::Unsigned, 2),
            5 => (Class::Signed, 4),
            6 => (Class::Unsigned, 4),
            7 => (Class::Float, 4),
            9 => (Class::Float, 8),
            12 => (Class::Signed, 8),
            13 => (Class::Unsigned, 8),
            _ => return None,
        };
        let stored = Element { class, size, is_big_endian: self.is_big_endian };
        (field.bytes.len() == size * matrix.count as usize)
            .then(|| Numbers::series(Cursor::new(field.bytes.to_vec()), stored))
    }
}
