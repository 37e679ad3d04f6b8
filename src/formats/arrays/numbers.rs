//! The numbers of an array, streamed from its bytes.

use std::io::{self, BufRead, Cursor, Read};

use super::raw::Element;
use crate::{
    error::{Error, Result, refuse},
    formats::format::Format,
};

/// The most values of an array that is held whole, because it is stored in another order than it is read in.
pub const MAX_HELD: usize = 8 << 20;

/// The numbers of an array, in the order in which they are stored.
pub struct Numbers {
    /// The dimensions that are longer than 1. A raw file has none.
    pub shape: Vec<u64>,
    /// The first index runs fastest.
    pub is_column_major: bool,
    bytes: Box<dyn BufRead>,
    element: Element,
    /// The values that a header has promised, and that have not been taken.
    left: Option<u64>,
}

impl Numbers {
    /// One series, which ends with its `bytes`.
    pub fn series(bytes: impl BufRead + 'static, element: Element) -> Self {
        Self { shape: Vec::new(), is_column_major: false, bytes: Box::new(bytes), element, left: None }
    }

    pub fn held(values: &[f64]) -> Self {
        let bytes: Vec<u8> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
        Self::series(Cursor::new(bytes), Element::of(Format::F64))
    }

    /// The same values as an array, which they must fill.
    pub fn shaped(self, shape: &[u64], is_column_major: bool) -> Self {
        let count = shape.iter().fold(1, |count: u64, &length| count.saturating_mul(length));
        let shape = shape.iter().copied().filter(|&length| length != 1).collect();
        Self { shape, is_column_major, left: Some(count), ..self }
    }

    /// The next `count` values, or all that are left.
    pub fn take(&mut self, count: usize) -> Result<Vec<f64>> {
        let Self { bytes, element, left, .. } = self;
        let wanted = left.map_or(count, |left| left.min(count as u64) as usize) * element.size;
        let mut raw = Vec::with_capacity(wanted);
        bytes.take(wanted as u64).read_to_end(&mut raw).map_err(unreadable)?;
        if raw.len() % element.size != 0 || (left.is_some() && raw.len() < wanted) {
            refuse!("the file is cut short, inside a partial frame");
        }
        if let Some(left) = left {
            *left -= (wanted / element.size) as u64;
            if *left == 0 && !bytes.fill_buf().map_err(unreadable)?.is_empty() {
                refuse!(
                    "more follows the first array, as after a second numpy.save: join the arrays with numpy.concatenate, or use numpy.savez"
                );
            }
        }
        Ok(element.values(&raw))
    }

    /// The same array, stored by columns or by rows.
    pub fn stored(mut self, by_columns: bool) -> Result<Self> {
        if self.shape.len() < 2 || self.is_column_major == by_columns {
            return Ok(self);
        }
        let count = self.left.unwrap_or_default();
        if count > MAX_HELD as u64 {
            refuse!(
                "its frames lie across the order in which it is stored, which is limited to {MAX_HELD} values: \
                 save it in C order with a frame a row, or from MATLAB with a frame a column"
            );
        }
        // The dimensions from the one that will run fastest, which is now the slowest.
        let mut lengths = self.shape.iter().map(|&length| length as usize).collect::<Vec<_>>();
        if !by_columns {
            lengths.reverse();
        }
        let stored_place = |index: usize| {
            let step =
                |(place, rest): (usize, usize), &length| (place * length + rest % length, rest / length);
            lengths.iter().fold((0, index), step).0
        };
        let all = self.take(count as usize)?;
        let values: Vec<_> = (0..all.len()).map(|index| all[stored_place(index)]).collect();
        Ok(Self::held(&values).shaped(&self.shape, by_columns))
    }
}

fn unreadable(cause: io::Error) -> Error {
    Error::input(format!("it cannot be read: {cause}"))
}
