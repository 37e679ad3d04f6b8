//! `hwgen decode`.

use std::{
    io::{BufWriter, Write},
    path::{Path, PathBuf},
};

use serde::Serialize;

use super::{decoder_args::DecoderArgs, design_args::DesignArgs, llr_args::LlrArgs, value::format};
use crate::{
    error::{Result, refuse},
    formats::{
        frames::{bit_reversed, bit_string},
        soft::SoftWriter,
    },
    model::{
        Decoded,
        decoder::{Decoder, Kind},
    },
};

const EXAMPLES: &str = "\
Examples:
  hwgen decode --N 1024 --L 8 --q 6 --llr frames.txt
  hwgen decode --design hdl_out/design.json --llr capture.csv --llr-scale 4 --json
  hwgen decode --N 256 --q float --llr sionna.npy --flip-sign --soft extrinsic.npy";

/// Decode frames of LLRs with the bit-accurate model, and print the payloads
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Write the soft values to a file; - prints them in place of the payloads
    #[arg(long, value_name = "FILE")]
    soft: Option<PathBuf>,
    /// text, csv, npy, i8, i16 or f32 [default: by extension]
    #[arg(long, value_name = "FORMAT", requires = "soft")]
    soft_format: Option<String>,
    /// Print one JSON object a frame, with soft values, iterations and metrics
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    llr: LlrArgs,
    #[command(flatten)]
    decoder: DecoderArgs,
    #[command(flatten)]
    design: DesignArgs,
}

impl Args {
    pub fn run(self, out: &mut impl Write) -> Result<()> {
        let Some(llr) = self.llr.resolve()? else { refuse!("decode needs --llr FILE; - is standard input") };
        let design = self.design.resolve()?;
        let decoder = match self.decoder.kinds()?[..] {
            [kind] if kind != Kind::ScanlBound => Decoder::new(kind, &design, self.decoder.bp_limit()?),
            _ => refuse!(
                "decode takes one --decoder, and not scanl-bound, which must know the payload; use `hwgen sweep`"
            ),
        };
        let mut soft = self.soft_writer(&decoder, &llr.file.path)?;
        let prints_soft = self.soft.as_deref() == Some(Path::new("-"));
        let mut out = BufWriter::new(out);
        decoder.decode_all(llr.frames(&decoder.design)?, self.json || soft.is_some(), |mut decoded| {
            // Back to the user's convention. Adding zero keeps a negated zero plain.
            decoded.soft.iter_mut().for_each(|value| *value = *value * llr.convention.scale.signum() + 0.0);
            if llr.convention.bit_reversed && !decoded.soft.is_empty() {
                decoded.soft = bit_reversed(&decoded.soft);
            }
            soft.as_mut().map(|writer| writer.write(&decoded.soft)).transpose()?;
            if prints_soft {
                return Ok(());
            }
            let line = match (self.json, decoder.design.limits.format.widths().is_some()) {
                (false, _) => bit_string(&decoded.bits),
                (true, true) => to_json(&decoded, |value| value as i64)?,
                // JSON has no infinity.
                (true, false) => to_json(&decoded, |value| (value as f32).clamp(f32::MIN, f32::MAX))?,
            };
            Ok(writeln!(out, "{line}")?)
        })?;
        soft.map(|writer| writer.finish(&mut out)).transpose()?;
        Ok(out.flush()?)
    }

    fn soft_writer(&self, decoder: &Decoder, input: &Path) -> Result<Option<SoftWriter>> {
        let Some(path) = &self.soft else { return Ok(None) };
        if !decoder.kind.has_soft_output() {
            refuse!("--decoder {} has no soft output: drop --soft", decoder.kind);
        }
        if self.json && path == Path::new("-") {
            refuse!("--soft - and --json both print the soft values: drop one");
        }
        if path
            .canonicalize()
            .is_ok_and(|path| path.is_file() && input.canonicalize().is_ok_and(|input| input == path))
        {
            refuse!("--soft would replace the LLRs in {}: name another file", path.display());
        }
        SoftWriter::create(path, format("--soft-format", &self.soft_format)?, &decoder.design).map(Some)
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
