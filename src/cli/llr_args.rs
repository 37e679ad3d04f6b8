//! The flags that describe a user's file of LLRs.

use std::path::PathBuf;

use itertools::Itertools;
use serde_json::{Value, json};

use super::{
    layout_args::LayoutArgs,
    messages::with_remarks,
    value::{format, given, llr_scale, within},
};
use crate::{
    design::{
        Design,
        llr_scale::{LlrScale, Scaler},
    },
    error::Result,
    formats::{
        arrays::memory::MAX_WORD_BITS,
        frames::{Convention, FrameFile, Frames},
        input::Position,
    },
};

#[derive(Default, PartialEq, clap::Args)]
#[command(next_help_heading = "LLR file")]
pub struct LlrArgs {
    /// Frames of N or E LLRs, where a positive one means bit 0; - is standard input
    #[arg(long, value_name = "FILE")]
    pub llr: Option<PathBuf>,
    /// text, csv, npy, npz or mat; memh, memb, coe or mif; or raw little-endian i8, i16, f16, f32 or f64
    /// [default: by content and extension]
    #[arg(long, value_name = "FORMAT", requires = "llr")]
    llr_format: Option<String>,
    /// Multiply the LLRs by this before they are rounded and clamped; auto scales each frame to suit the design
    /// [default: 1 for a frame of whole numbers that fit the core's lanes, else auto]
    #[arg(long, value_name = "SCALE|auto", requires = "llr")]
    llr_scale: Option<String>,
    /// A positive LLR means bit 1, as in Sionna; decode's soft output follows
    #[arg(long, requires = "llr")]
    flip_sign: bool,
    /// The codeword is in bit-reversed order, as in Arıkan's paper; decode's soft output follows
    #[arg(long, requires = "llr")]
    codeword_bit_reversed: bool,
    /// The LLRs are two's complement words of this width, printed unsigned: 2 to 32 [default: a memory file's width]
    #[arg(long, value_name = "BITS", requires = "llr")]
    word_bits: Option<String>,
    #[command(flatten)]
    pub layout: LayoutArgs,
}

/// A file of LLRs, and how to read it.
pub struct LlrFile {
    pub file: FrameFile,
    pub convention: Convention,
}

impl LlrArgs {
    pub fn resolve(&self) -> Result<Option<LlrFile>> {
        let convention = Convention {
            scale: given(&self.llr_scale, llr_scale)?.unwrap_or_default(),
            flips_sign: self.flip_sign,
            bit_reversed: self.codeword_bit_reversed,
        };
        let Some(path) = self.llr.clone() else { return Ok(None) };
        let file = FrameFile {
            format: format("--llr-format", &self.llr_format)?,
            word_bits: given(&self.word_bits, |text| within("--word-bits", text, 2..=MAX_WORD_BITS))?,
            ..self.layout.file(path)?
        };
        Ok(Some(LlrFile { file, convention }))
    }
}

impl LlrFile {
    /// The frames, which are still to be scaled. The user hears what was assumed, and what looks wrong in them.
    pub fn frames(&self, design: &Design) -> Result<(Frames<f64>, Position)> {
        with_remarks(|remarks| self.file.llrs(design, self.convention, remarks))
    }

    /// The frames on the decoder's scale.
    pub fn scaled_frames(&self, design: &Design) -> Result<Frames<f64>> {
        let scaler = Scaler::new(design, self.convention.scale);
        Ok(Box::new(self.frames(design)?.0.map_ok(move |frame| scaler.scaled(&frame))))
    }

    /// For the manifest of vectors. A negative scale stands for `--flip-sign`.
    pub fn describe(&self) -> Value {
        let Convention { scale, flips_sign, .. } = self.convention;
        let scale = match scale {
            LlrScale::Factor(factor) => json!(if flips_sign { -factor } else { factor }),
            LlrScale::AsNeeded => json!(if flips_sign { "-default" } else { "default" }),
            LlrScale::Auto => json!(if flips_sign { "-auto" } else { "auto" }),
        };
        json!({"source": "file", "llr": self.file.path.to_string_lossy(), "llr_scale": scale})
    }
}
