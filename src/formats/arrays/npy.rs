//! NumPy's `.npy` arrays.

use std::{
    fmt,
    io::{self, BufRead, Read, Write},
};

use npyz::{DType, Endianness, NpyHeader, Order, TypeChar, WriterBuilder};

use super::{
    numbers::Numbers,
    raw::{Class, Element},
};
use crate::{
    error::{Error, Result, refuse},
    formats::{
        format::{Format, NPY_SIGNATURE},
        text::number::COMPLEX,
    },
};

const MAX_HEADER: usize = 4096;

fn damaged(cause: impl fmt::Display) -> Error {
    Error::input(format!("this is not a valid .npy file: {cause}"))
}

pub fn read(mut bytes: impl BufRead + 'static) -> Result<Numbers> {
    let header = header(&mut bytes)?;
    let numbers = Numbers::series(bytes, element(&header.dtype())?);
    Ok(numbers.shaped(header.shape(), header.order() == Order::Fortran))
}

/// The header's parser trusts its length, its nesting and its dimensions, so they are looked at first.
pub fn header(bytes: &mut impl Read) -> Result<NpyHeader> {
    let mut header = vec![0; 12];
    bytes.read_exact(&mut header).map_err(|_| damaged("its header is cut short"))?;
    let (prefix, length) = match header.strip_prefix(NPY_SIGNATURE) {
        Some(&[1, _, a, b, ..]) => (10, u16::from_le_bytes([a, b]).into()),
        Some(&[2 | 3, _, a, b, c, d]) => (12, u32::from_le_bytes([a, b, c, d]) as usize),
        _ => return Err(damaged("it does not start as one")),
    };
    if length > MAX_HEADER {
        return Err(damaged(format_args!("its header is over the limit of {MAX_HEADER} bytes")));
    }
    header.resize((prefix + length).max(12), 0);
    bytes.read_exact(&mut header[12..]).map_err(|_| damaged("its header is cut short"))?;
    let count = |test: fn(&u8) -> bool| header[prefix..].iter().copied().filter(test).count();
    if count(|byte| b"([{".contains(byte)) > 2 || count(u8::is_ascii_digit) > 18 {
        return Err(damaged("it is not a plain array of numbers of a sane size"));
    }
    NpyHeader::from_reader(&header[..]).map_err(|_| {
        damaged("its header does not state a type, an order and a shape; save it again with numpy.save")
    })
}

fn element(dtype: &DType) -> Result<Element> {
    if let DType::Plain(kind) = dtype {
        let class = match (kind.type_char(), kind.size_field()) {
            (TypeChar::Int, 1 | 2 | 4 | 8) => Some(Class::Signed),
            (TypeChar::Uint, 1 | 2 | 4 | 8) | (TypeChar::Bool, 1) => Some(Class::Unsigned),
            (TypeChar::Float, 2 | 4 | 8) => Some(Class::Float),
            (TypeChar::Complex, _) => refuse!("{COMPLEX}"),
            _ => None,
        };
        if let Some(class) = class {
            let is_big_endian = kind.endianness() == Endianness::Big;
            return Ok(Element { class, size: kind.size_field() as usize, is_big_endian });
        }
    }
    refuse!("its type {} is not read; save integers, float16, float32 or float64", dtype.descr())
}

/// Writes the header that makes an array of the values behind it, which are in a raw `format`.
pub fn write_header(out: &mut impl Write, format: Format, shape: [u64; 2]) -> io::Result<()> {
    let Element { class, size, .. } = Element::of(format);
    let kind = format!("<{}{size}", if class == Class::Float { 'f' } else { 'i' });
    let dtype = DType::Plain(kind.parse().map_err(io::Error::other)?);
    npyz::WriteOptions::new_header_only().dtype(dtype).shape(&shape).writer(out).write_header_only().map(drop)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_orders_give_rows() {
        let rows = |bytes: &[u8]| read(io::Cursor::new(bytes.to_vec()))?.stored(false)?.take(100);
        let mut bytes = Vec::new();
        write_header(&mut bytes, Format::I16, [2, 3]).unwrap();
        super::super::raw::write(&mut bytes, Format::I16, &[1.0, -2.0, 3.0, 4.0, 5.0, 300.0]).unwrap();
        assert_eq!(rows(&bytes).unwrap(), [1.0, -2.0, 3.0, 4.0, 5.0, 300.0]);
        let order = bytes.windows(5).position(|word| word == b"False").unwrap();
        bytes[order..order + 5].copy_from_slice(b"True ");
        assert_eq!(rows(&bytes).unwrap(), [1.0, 3.0, 5.0, -2.0, 4.0, 300.0]);
    }
}
