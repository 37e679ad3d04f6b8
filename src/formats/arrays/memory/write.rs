//! Writes a memory's contents, one value a word.

use std::fmt::Write;

use itertools::Itertools;

use crate::formats::{folder::MARK, format::Format};

/// A `.coe` or `.mif` file of `values`, in two's complement. The words are binary, which shows their `width`.
pub fn text(format: Format, width: usize, values: &[i32]) -> String {
    let words = values.iter().map(|&value| format!("{:0width$b}", value as u32 & u32::MAX >> (32 - width)));
    if format == Format::Coe {
        return format!(
            "; {MARK}.\nmemory_initialization_radix=2;\nmemory_initialization_vector=\n{};\n",
            words.format(",\n")
        );
    }
    let mut text = format!(
        "-- {MARK}.\nDEPTH = {};\nWIDTH = {width};\nADDRESS_RADIX = UNS;\nDATA_RADIX = BIN;\nCONTENT BEGIN\n",
        values.len()
    );
    // A string takes every write.
    words.enumerate().for_each(|(address, word)| _ = writeln!(text, "{address} : {word};"));
    text + "END;\n"
}
