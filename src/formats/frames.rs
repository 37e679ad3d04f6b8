//! LLR frames and payloads, streamed a frame a line.

use std::path::Path;

use super::text::{Reader, excerpt};
use crate::error::Result;

/// Frames of N LLRs, each times `scale`. Infinities pass, and NaN does not.
pub fn llrs(path: &Path, n: usize, scale: f64) -> Result<impl Iterator<Item = Result<Vec<f64>>> + use<>> {
    frames(path, "N", n, move |reader| {
        let values = reader.values("a number", |value: &f64| !value.is_nan())?;
        Ok(values.into_iter().map(|value| value * scale).collect())
    })
}

/// Payloads of K bits, separated or written as one string.
pub fn payloads(path: &Path, k: usize) -> Result<impl Iterator<Item = Result<Vec<u8>>> + use<>> {
    frames(path, "K", k, |reader| {
        if let Some(field) = reader.fields().find(|field| field.contains(|c| c != '0' && c != '1')) {
            return Err(reader.error(format!("{} is not made of the bits 0 and 1", excerpt(field))));
        }
        Ok(reader.fields().flat_map(str::bytes).map(|digit| digit - b'0').collect())
    })
}

/// Bits as a string of 0 and 1.
pub fn bit_string(bits: &[u8]) -> String {
    bits.iter().map(|&bit| char::from(b'0' + bit)).collect()
}

/// Rows of `length` values, which the flag named `flag` sets. A file without any is an error.
fn frames<T, F: Fn(&Reader) -> Result<Vec<T>>>(
    path: &Path,
    flag: &'static str,
    length: usize,
    parse: F,
) -> Result<impl Iterator<Item = Result<Vec<T>>> + use<T, F>> {
    let mut reader = Reader::open(path)?;
    let mut empty = true;
    let mut next = move || {
        let first = std::mem::take(&mut empty);
        if !reader.advance()? {
            return if first { Err(reader.file_error("there are no frames")) } else { Ok(None) };
        }
        let frame = parse(&reader)?;
        if frame.len() != length {
            return Err(reader.error(format!(
                "the line has {} values, but a frame has {flag} = {length}: give one frame a line, or change --{flag}",
                frame.len()
            )));
        }
        Ok(Some(frame))
    };
    Ok(std::iter::from_fn(move || next().transpose()))
}
