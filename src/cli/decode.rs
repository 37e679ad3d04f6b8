//! `hwgen decode`.

use std::{
    io::{BufWriter, Write},
    path::PathBuf,
};

use serde::Serialize;

use super::{decoder_args::DecoderArgs, design_args::DesignArgs, value::positive};
use crate::{
    error::{Result, refuse},
    formats::frames::{self, bit_string},
    model::{
        Decoded,
        decoder::{Decoder, Kind},
    },
};

const EXAMPLES: &str = "\
Examples:
  hwgen decode --N 1024 --L 8 --q 6 --llr frames.txt
  hwgen decode --design hdl_out/design.json --llr capture.csv --llr-scale 4 --json";

/// Decode frames of LLRs with the bit-accurate model, and print the payloads
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// N LLRs a line, where a positive one means bit 0; - is standard input
    #[arg(long, value_name = "FILE")]
    llr: PathBuf,
    /// Multiply the LLRs by this before they are rounded and clamped
    #[arg(long, value_name = "SCALE", default_value = "1")]
    llr_scale: String,
    /// Print one JSON object a frame, with soft values, iterations and metrics
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    decoder: DecoderArgs,
    #[command(flatten)]
    design: DesignArgs,
}

impl Args {
    pub fn run(self, out: &mut impl Write) -> Result<()> {
        let scale = positive("--llr-scale", &self.llr_scale)?;
        let design = self.design.resolve()?;
        let decoder = match self.decoder.kinds()?[..] {
            [kind] if kind != Kind::ScanlBound => Decoder::new(kind, &design, self.decoder.bp_limit()?),
            _ => refuse!(
                "decode takes one --decoder, and not scanl-bound, which must know the payload; use `hwgen sweep`"
            ),
        };
        let mut out = BufWriter::new(out);
        decoder.decode_all(frames::llrs(&self.llr, design.n(), scale)?, self.json, |decoded| {
            let line = match (self.json, design.widths().is_ok()) {
                (false, _) => bit_string(&decoded.bits),
                (true, true) => to_json(&decoded, |value| value as i64)?,
                // JSON has no infinity.
                (true, false) => to_json(&decoded, |value| (value as f32).clamp(f32::MIN, f32::MAX))?,
            };
            Ok(writeln!(out, "{line}")?)
        })?;
        Ok(out.flush()?)
    }
}

#[derive(Serialize)]
struct Line<'a, T> {
    bits: String,
    soft: Vec<T>,
    winner: usize,
    converged: bool,
    iterations: &'a [usize],
    metrics: Vec<T>,
    #[serde(skip_serializing_if = "Option::is_none")]
    crc_ok: Option<bool>,
}

fn to_json<T: Serialize>(decoded: &Decoded, number: fn(f64) -> T) -> std::io::Result<String> {
    Ok(serde_json::to_string(&Line {
        bits: bit_string(&decoded.bits),
        soft: decoded.soft.iter().copied().map(number).collect(),
        winner: decoded.winner,
        converged: decoded.converged,
        iterations: &decoded.iterations,
        metrics: decoded.metrics.iter().copied().map(number).collect(),
        crc_ok: decoded.crc_ok,
    })?)
}
