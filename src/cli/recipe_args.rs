//! The flags that say how golden vectors are made.

use std::path::PathBuf;

use itertools::Itertools;
use serde_json::json;

use super::{
    llr_args::LlrArgs,
    messages::with_remarks,
    receiver_args::ReceiverArgs,
    value::{given, pick, rntis, within},
};
use crate::{
    design::{scale::Quantiser, table::Table},
    error::{Result, refuse},
    formats::{frames::FrameFile, input::Input, tags},
    sim::golden::{MAX_FRAMES, Recipe, Source},
};

#[derive(Default, PartialEq, clap::Args)]
#[command(next_help_heading = "Frames")]
pub struct RecipeArgs {
    /// The number of frames, or of the codewords of a loop [default: all of a file; else four rounds of mixed frames,
    /// and up to 128 at the working point]
    #[arg(long, value_name = "COUNT")]
    frames: Option<String>,
    /// One noise level, as Eb/N0 in dB [default: mixed levels, corner frames, and frames at the working point]
    #[arg(long, value_name = "DB", conflicts_with = "llr")]
    ebn0: Option<String>,
    /// The seed of payloads and noise [default: 1]
    #[arg(long)]
    seed: Option<String>,
    /// Quantise a received value y as round(GAIN * y) [default: the datasheet's scale]
    #[arg(long, conflicts_with = "llr")]
    gain: Option<String>,
    /// Quantise the true LLR with this many fraction bits instead
    #[arg(long, value_name = "BITS", conflicts_with_all = ["gain", "llr"])]
    frac: Option<String>,
    /// Give every frame this row of the core's table [default: all rows]
    #[arg(long, value_name = "INDEX")]
    code: Option<String>,
    /// In a core for any code, give every frame this channel: uci, dci or bch [default: random codes]
    #[arg(long, value_name = "CHANNEL")]
    nr: Option<String>,
    /// And these payload bits
    #[arg(long = "A", value_name = "BITS")]
    a: Option<String>,
    /// And these coded bits
    #[arg(long = "E", value_name = "BITS")]
    e: Option<String>,
    /// Give every frame this RNTI in its tag, or these, as in 0x4601+0xffff [default: random ones; 0 with a file]
    #[arg(long)]
    rnti: Option<String>,
    /// Payloads for an encoder; - is standard input
    #[arg(long, value_name = "FILE", conflicts_with_all = ["llr", "ebn0", "gain", "frac"])]
    bits: Option<PathBuf>,
    /// The effort of each frame of --llr: a row of graphs, iterations and first_graph, and maybe retries and give_up
    #[arg(long, value_name = "FILE", requires = "llr", conflicts_with = "effort")]
    tags: Option<PathBuf>,
    #[command(flatten)]
    file: LlrArgs,
    #[command(flatten)]
    receiver: ReceiverArgs,
}

impl RecipeArgs {
    /// The files that are read.
    pub fn inputs(&self) -> Vec<PathBuf> {
        self.file.llr.iter().chain(&self.bits).chain(&self.tags).cloned().collect()
    }

    /// For the core of `table`.
    pub fn resolve(&self, table: &Table) -> Result<Recipe> {
        let file = self.file.resolve()?.map(|llr| {
            let description = llr.describe();
            Source::File(
                description,
                Box::new(move |design, is_encoder| match is_encoder {
                    true => refuse!("--llr does not apply to an encoder: give its payloads with --bits"),
                    false => llr.scaled_frames(design),
                }),
            )
        });
        let bits = self.bits.clone().map(|path| self.file.layout.file(path)).transpose()?;
        let file = file.or(bits.map(payloads));
        if file.is_none() {
            self.file.layout.check_unused()?;
        }
        let noise = given(&self.ebn0, super::levels::level)?.map(Source::Noise);
        let quantiser = quantiser(&self.gain, &self.frac)?;
        let efforts =
            |path: &PathBuf| with_remarks(|remarks| tags::read(Input::open(path)?, &mut remarks.notes));
        Ok(Recipe {
            source: file.or(noise).unwrap_or(Source::Mixed),
            frames: given(&self.frames, |text| within("--frames", text, 1..=MAX_FRAMES))?,
            seed: given(&self.seed, |text| within("--seed", text, 0..=u64::MAX))?.unwrap_or(1),
            quantiser,
            code: pick(self.code.as_deref(), [&self.nr, &self.a, &self.e])?,
            rntis: given(&self.rnti, rntis)?,
            receiver: self.receiver.resolve_one(quantiser, table.has_frame_control())?,
            efforts: self.tags.as_ref().map(efforts).transpose()?.unwrap_or_default(),
        })
    }
}

/// The value of `--bits`.
fn payloads(file: FrameFile) -> Source {
    let description = json!({"source": "file", "bits": file.path.to_string_lossy()});
    Source::File(
        description,
        Box::new(move |design, is_encoder| {
            if !is_encoder {
                refuse!("--bits does not apply to a decoder: give its frames with --llr");
            }
            let payloads = with_remarks(|remarks| file.payloads(design, remarks))?;
            Ok(Box::new(payloads.map_ok(|bits| bits.into_iter().map(f64::from).collect())))
        }),
    )
}

/// The values of `--gain` and `--frac`.
pub fn quantiser(gain: &Option<String>, frac: &Option<String>) -> Result<Quantiser> {
    let gain = given(gain, |text| within("--gain", text, Quantiser::GAINS))?.map(Quantiser::Gain);
    let fraction =
        given(frac, |text| within("--frac", text, Quantiser::FRACTION_BITS))?.map(Quantiser::Fraction);
    Ok(gain.or(fraction).unwrap_or_default())
}
