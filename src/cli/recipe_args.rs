//! The flags that say how golden vectors are made.

use serde_json::json;

use super::{
    llr_args::LlrArgs,
    value::{given, within},
};
use crate::{
    error::Result,
    sim::{
        channel::Quantiser,
        golden::{MAX_FRAMES, Recipe, Source},
    },
};

#[derive(Default, PartialEq, clap::Args)]
#[command(next_help_heading = "Frames")]
pub struct RecipeArgs {
    /// The number of frames [default: 12, or all of --llr]
    #[arg(long, value_name = "COUNT")]
    frames: Option<String>,
    /// One noise level, as Eb/N0 in dB [default: mixed levels and corner frames]
    #[arg(long, value_name = "DB", conflicts_with = "llr")]
    ebn0: Option<String>,
    /// The seed of payloads and noise [default: 1]
    #[arg(long)]
    seed: Option<String>,
    /// Quantise a received value y as round(GAIN * y) [default: set by the design's qc]
    #[arg(long, conflicts_with = "llr")]
    gain: Option<String>,
    /// Quantise the true LLR with this many fraction bits instead
    #[arg(long, value_name = "BITS", conflicts_with_all = ["gain", "llr"])]
    frac: Option<String>,
    #[command(flatten)]
    file: LlrArgs,
}

impl RecipeArgs {
    pub fn resolve(&self) -> Result<Recipe> {
        let file = self.file.resolve()?.map(|llr| {
            let (path, scale) = (llr.file.path.to_string_lossy(), llr.convention.scale);
            let description = json!({"source": "file", "llr": path, "llr_scale": scale});
            Source::File(description, Box::new(move |design| Ok(Box::new(llr.frames(design)?))))
        });
        let noise = given(&self.ebn0, super::levels::level)?.map(Source::Noise);
        Ok(Recipe {
            source: file.or(noise).unwrap_or(Source::Mixed),
            frames: given(&self.frames, |text| within("--frames", text, 1..=MAX_FRAMES))?,
            seed: given(&self.seed, |text| within("--seed", text, 0..=u64::MAX))?.unwrap_or(1),
            quantiser: quantiser(&self.gain, &self.frac)?,
        })
    }
}

/// The values of `--gain` and `--frac`.
pub fn quantiser(gain: &Option<String>, frac: &Option<String>) -> Result<Quantiser> {
    let gain = given(gain, |text| within("--gain", text, 1e-6..=1e6))?.map(Quantiser::Gain);
    let fraction = given(frac, |text| within("--frac", text, 0..=15))?.map(Quantiser::Fraction);
    Ok(gain.or(fraction).unwrap_or_default())
}
