//! The flags that describe a user's file of LLRs.

use std::path::PathBuf;

use super::value::{format, given, positive, switch};
use crate::{
    design::Design,
    error::Result,
    formats::frames::{Convention, FrameFile, Frames},
    model::diagnosis,
};

#[derive(Default, PartialEq, clap::Args)]
#[command(next_help_heading = "LLR file")]
pub struct LlrArgs {
    /// Frames of N or E LLRs, where a positive one means bit 0; - is standard input
    #[arg(long, value_name = "FILE")]
    pub llr: Option<PathBuf>,
    /// text, csv, npy, or raw little-endian i8, i16 or f32 [default: by content and extension]
    #[arg(long, value_name = "FORMAT", requires = "llr")]
    llr_format: Option<String>,
    /// Multiply the LLRs by this before they are rounded and clamped [default: 1]
    #[arg(long, value_name = "SCALE", requires = "llr")]
    llr_scale: Option<String>,
    /// A positive LLR means bit 1, as in Sionna; decode's soft output follows
    #[arg(long, requires = "llr")]
    flip_sign: bool,
    /// The codeword is in bit-reversed order, as in Arıkan's paper; decode's soft output follows
    #[arg(long, requires = "llr")]
    codeword_bit_reversed: bool,
    /// Whether a first row of numbers is a header [default: only if that is evident]
    #[arg(long, value_name = "on|off", requires = "llr")]
    header: Option<String>,
}

/// A file of LLRs, and how to read it.
pub struct LlrFile {
    pub file: FrameFile,
    pub convention: Convention,
}

impl LlrArgs {
    pub fn resolve(&self) -> Result<Option<LlrFile>> {
        let scale = given(&self.llr_scale, |text| positive("--llr-scale", text))?.unwrap_or(1.0);
        let convention = Convention {
            scale: if self.flip_sign { -scale } else { scale },
            bit_reversed: self.codeword_bit_reversed,
        };
        let (format, header) = (
            format("--llr-format", &self.llr_format)?,
            given(&self.header, |text| switch("--header", text))?,
        );
        Ok(self.llr.clone().map(|path| LlrFile { file: FrameFile { path, format, header }, convention }))
    }
}

impl LlrFile {
    /// The frames. The user hears what was assumed, and what looks wrong in the first of them.
    pub fn frames(&self, design: &Design) -> Result<Frames<f64>> {
        let mut notes = Vec::new();
        let frames = self.file.llrs(design, self.convention, &mut notes);
        super::tell_notes(&notes);
        let mut frames = frames?;
        let mut first = Vec::new();
        let failure = frames
            .by_ref()
            .take(diagnosis::SAMPLE)
            .try_for_each(|frame| frame.map(|frame| first.push(frame)))
            .err();
        diagnosis::warnings(design, &first).iter().for_each(super::warn);
        Ok(Box::new(first.into_iter().map(Ok).chain(failure.map(Err)).chain(frames)))
    }
}
