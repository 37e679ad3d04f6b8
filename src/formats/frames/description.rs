//! What is known of a file of frames before it is read.

use std::path::PathBuf;

use crate::{
    design::frame_size::FrameSize,
    error::{Result, refuse},
    formats::{format::Format, variable::Variable},
    model::AN_LLR,
    words::words,
};

pub const A_BIT: &str = "a bit, 0 or 1";

pub type Frames<T> = Box<dyn Iterator<Item = Result<Vec<T>>>>;

words! {
    /// How frames lie in a table of values.
    Layout for "--layout" {
        /// One after another along the rows, wherever a row ends.
        Rows = "rows",
        /// A frame a column.
        Columns = "columns",
    }
}

/// A file of frames, and what the user has said about it. `None` is inferred, or asked for.
#[derive(Clone, Default)]
pub struct FrameFile {
    pub path: PathBuf,
    pub format: Option<Format>,
    pub variable: Option<String>,
    pub layout: Option<Layout>,
    /// Whether the first row is a header, though it holds numbers.
    pub header: Option<bool>,
    /// The values are two's complement of this width, perhaps printed unsigned.
    pub word_bits: Option<usize>,
}

impl FrameFile {
    pub fn variable(&self) -> Variable {
        Variable { flag: "--variable", name: self.variable.clone() }
    }
}

/// What one frame holds.
#[derive(Clone, Copy)]
pub struct Content {
    pub size: FrameSize,
    pub are_bits: bool,
}

impl Content {
    pub fn what(self) -> &'static str {
        if self.are_bits { A_BIT } else { AN_LLR }
    }

    pub fn accepts(self, value: f64) -> bool {
        if self.are_bits { value == 0.0 || value == 1.0 } else { !value.is_nan() }
    }

    pub fn format_flag(self) -> &'static str {
        if self.are_bits { "--bits-format" } else { "--llr-format" }
    }
}

/// Reads `words` as two's complement. One that has a minus already stays as it is.
pub fn signed(mut words: Vec<f64>, bits: usize) -> Result<Vec<f64>> {
    let range = (1u64 << bits) as f64;
    for (index, word) in words.iter_mut().enumerate() {
        if word.fract() != 0.0 || !(-range / 2.0..range).contains(word) {
            refuse!("value {} is {word}, which is not a word of {bits} bits: check --word-bits", index + 1);
        }
        *word -= if *word >= range / 2.0 { range } else { 0.0 };
    }
    Ok(words)
}
