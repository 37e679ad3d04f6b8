//! The numbers of an array, streamed from its bytes or held whole.

use std::io::{self, BufRead, Read};

use super::raw::Element;
use crate::error::{Error, Result, refuse};

/// The most values of an array that is held whole, because it is stored in another order than it is read in.
pub const MAX_HELD: usize = 8 << 20;

/// The numbers of an array, in the order in which they are stored.
pub struct Numbers {
    /// The dimensions that are longer than 1. A raw file has none.
    pub shape: Vec<u64>,
    /// The first index runs fastest.
    pub is_column_major: bool,
    source: Source,
}

pub enum Source {
    /// `left` counts the values that a header has promised.
    Bytes {
        bytes: Box<dyn BufRead>,
        element: Element,
        left: Option<u64>,
    },
    Held(std::vec::IntoIter<f64>),
}

impl Numbers {
    pub fn new(shape: impl IntoIterator<Item = u64>, is_column_major: bool, source: Source) -> Self {
        Self { shape: shape.into_iter().filter(|&length| length != 1).collect(), is_column_major, source }
    }

    pub fn held(shape: impl IntoIterator<Item = u64>, is_column_major: bool, values: Vec<f64>) -> Self {
        Self::new(shape, is_column_major, Source::Held(values.into_iter()))
    }

    /// The next `count` values, or all that are left.
    pub fn take(&mut self, count: usize) -> Result<Vec<f64>> {
        let (bytes, element, left) = match &mut self.source {
            Source::Held(values) => return Ok(values.take(count).collect()),
            Source::Bytes { bytes, element, left } => (bytes, *element, left),
        };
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
        let count = self.shape.iter().fold(1, |count: u64, &length| count.saturating_mul(length));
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
        let values = (0..all.len()).map(|index| all[stored_place(index)]).collect();
        Ok(Self::held(self.shape, by_columns, values))
    }
}

fn unreadable(cause: io::Error) -> Error {
    Error::input(format!("it cannot be read: {cause}"))
}
