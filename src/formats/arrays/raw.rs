//! Numbers as bytes.

use std::io::{self, Write};

use half::f16;

use crate::formats::format::Format;

#[derive(Clone, Copy, PartialEq)]
pub enum Class {
    Signed,
    Unsigned,
    Float,
}

/// The type of one stored number. Its `size` is 1, 2, 4 or 8 bytes, and at least 2 for a float.
#[derive(Clone, Copy)]
pub struct Element {
    pub class: Class,
    pub size: usize,
    pub is_big_endian: bool,
}

impl Element {
    /// Of a raw format.
    pub fn of(format: Format) -> Self {
        let (class, size) = match format {
            Format::I8 => (Class::Signed, 1),
            Format::I16 => (Class::Signed, 2),
            Format::F16 => (Class::Float, 2),
            Format::F32 => (Class::Float, 4),
            _ => (Class::Float, 8),
        };
        Self { class, size, is_big_endian: false }
    }

    pub fn values(self, bytes: &[u8]) -> Vec<f64> {
        match (self.class, self.size) {
            (Class::Signed, 1) => self.each(bytes, |word| i8::from_le_bytes(word).into()),
            (Class::Signed, 2) => self.each(bytes, |word| i16::from_le_bytes(word).into()),
            (Class::Signed, 4) => self.each(bytes, |word| i32::from_le_bytes(word).into()),
            (Class::Signed, _) => self.each(bytes, |word| i64::from_le_bytes(word) as f64),
            (Class::Unsigned, 1) => self.each(bytes, |word| u8::from_le_bytes(word).into()),
            (Class::Unsigned, 2) => self.each(bytes, |word| u16::from_le_bytes(word).into()),
            (Class::Unsigned, 4) => self.each(bytes, |word| u32::from_le_bytes(word).into()),
            (Class::Unsigned, _) => self.each(bytes, |word| u64::from_le_bytes(word) as f64),
            (Class::Float, 2) => self.each(bytes, |word| f16::from_le_bytes(word).into()),
            (Class::Float, 4) => self.each(bytes, |word| f32::from_le_bytes(word).into()),
            (Class::Float, _) => self.each(bytes, f64::from_le_bytes),
        }
    }

    /// `value` takes little-endian bytes.
    fn each<const SIZE: usize>(self, bytes: &[u8], value: impl Fn([u8; SIZE]) -> f64) -> Vec<f64> {
        let words = bytes.as_chunks::<SIZE>().0.iter().copied();
        match self.is_big_endian {
            true => words.map(|word| value(std::array::from_fn(|byte| word[SIZE - 1 - byte]))).collect(),
            false => words.map(value).collect(),
        }
    }
}

/// Writes `values` in a raw `format`, which holds them exactly.
pub fn write(out: &mut impl Write, format: Format, values: &[f32]) -> io::Result<()> {
    values.iter().try_for_each(|&value| match format {
        Format::I8 => out.write_all(&(value as i8).to_le_bytes()),
        Format::I16 => out.write_all(&(value as i16).to_le_bytes()),
        Format::F32 => out.write_all(&value.to_le_bytes()),
        _ => out.write_all(&f64::from(value).to_le_bytes()),
    })
}
