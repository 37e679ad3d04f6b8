//! `hwgen decode`.

use std::{
    io::{self, Write},
    path::{Path, PathBuf},
};

use itertools::Itertools;
use serde::Serialize;

use super::{
    decoder_args::DecoderArgs,
    design_args::DesignArgs,
    llr_args::LlrArgs,
    messages::tell_notes,
    progress::Display,
    value::{format, threads},
};
use crate::{
    design::{llr_scale::Scaler, options::Precision},
    error::{Error, Result, refuse},
    formats::{
        frames::{Convention, bit_reversed, bit_string},
        input::check_spared,
        soft::{Encoding, SoftWriter},
    },
    model::{
        Decoded,
        batch::{Batch, Outcome},
        decoder::Decoder,
        diagnosis,
    },
};

const EXAMPLES: &str = "\
Examples:
  hwgen decode --N 1024 --L 8 --q 6 --llr frames.txt
  hwgen decode --design hdl_out/design.json --llr capture.csv --json
  hwgen decode --N 256 --q float --llr sionna.npy --flip-sign --soft extrinsic.npy";

/// Decode frames of LLRs with the bit-accurate model, and print the payloads
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Write the soft values to a file; - prints them in place of the payloads
    #[arg(long, value_name = "FILE")]
    soft: Option<PathBuf>,
    /// text, csv, npy, i8, i16, f32 or f64 [default: by extension]
    #[arg(long, value_name = "FORMAT", requires = "soft")]
    soft_format: Option<String>,
    /// Print one JSON object a frame, with soft values, iterations and metrics
    #[arg(long)]
    json: bool,
    /// 1 to 1024 [default: all cores]
    #[arg(long, value_name = "COUNT")]
    threads: Option<String>,
    #[command(flatten)]
    llr: LlrArgs,
    #[command(flatten)]
    design: DesignArgs,
    #[command(flatten)]
    decoder: DecoderArgs,
}

impl Args {
    pub fn run(mut self, out: &mut impl Write) -> Result<()> {
        let Some(llr) = self.llr.resolve()? else { refuse!("decode needs --llr FILE; - is standard input") };
        self.design.set_purpose(self.decoder.kind()?.purpose(false));
        let decoder = self.decoder.resolve(&self.design.resolve()?)?;
        let batch = Batch::new(&decoder, threads(&self.threads)?.unwrap_or(0))?;
        let inputs = [self.design.inputs(), vec![llr.file.path.clone()]].concat();
        check_spared(&inputs, "standard output", Path::new("-"))?;
        self.check_soft(&decoder, &inputs)?;
        let soft_file = self.soft.as_deref().filter(|&path| path != Path::new("-"));
        let unfinished = |error: Error| match soft_file {
            Some(path) => error.and(format_args!("{} was not written", path.display())),
            None => error,
        };
        let (mut frames, position) = llr.frames(&decoder.design).map_err(unfinished)?;
        let (scale, first) = (llr.convention.scale, frames.by_ref().take(diagnosis::SAMPLE).collect_vec());
        // In the units of the input, soft values are no longer whole.
        let scaler = Scaler::new(&decoder.design, scale);
        let is_scaled = first.iter().flatten().any(|frame| scaler.of(frame).is_automatic);
        let soft_precision = if is_scaled { Precision::Float } else { decoder.design.limits.format.q() };
        let mut soft = self.soft_writer(soft_precision, decoder.design.n())?;
        let style = Style {
            convention: llr.convention,
            prints: self.soft.is_none() || soft_file.is_some(),
            is_json: self.json,
            has_fit: decoder.design.limits.frame_control,
            has_rnti: decoder.design.code.rnti.is_some(),
            has_long_status: decoder.design.has_long_status(),
            is_whole: soft_precision != Precision::Float,
            encoding: soft.as_ref().map(|writer| writer.encoding),
        };

        let frames = first.into_iter().chain(frames);
        let (mut display, mut count) = (Display::new(), 0);
        let (mut failures, mut first_failure) = (0, None);
        let deliver = |block: Option<io::Result<Block>>| {
            if let Some(block) = block.transpose()? {
                failures += block.failures.len();
                first_failure = first_failure.or(block.failures.first().map(|frame| count + frame + 1));
                count += block.frames;
                soft.as_mut().map(|writer| writer.write(&block.soft, block.frames)).transpose()?;
                match display.aside(|| out.write_all(&block.lines)) {
                    // Nobody reads the payloads any more, but the file is still wanted.
                    Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe && soft_file.is_some() => {}
                    printed => printed?,
                }
            }
            display.show_frames(count, position.share());
            Ok(())
        };
        let with_soft = self.json || self.soft.is_some();
        batch
            .stream(frames, scale, with_soft, |outcomes, soft| style.render(outcomes, soft), deliver)
            .map_err(unfinished)?;
        drop(display);
        if let Some(first) = first_failure {
            tell_notes(&[format!(
                "{failures} of {count} frames fail the CRC, first frame {first}; --json gives crc_ok for each"
            )]);
        }
        soft.map_or(Ok(()), |writer| writer.finish(out))
    }

    fn check_soft(&self, decoder: &Decoder, inputs: &[PathBuf]) -> Result<()> {
        let Some(path) = &self.soft else { return Ok(()) };
        if !decoder.kind.has_soft_output() {
            refuse!("--decoder {} has no soft output: drop --soft", decoder.kind);
        }
        if self.json && path == Path::new("-") {
            refuse!("--soft - and --json both print the soft values: drop one");
        }
        check_spared(inputs, "--soft", path)
    }

    fn soft_writer(&self, precision: Precision, length: usize) -> Result<Option<SoftWriter>> {
        let format = format("--soft-format", &self.soft_format)?;
        self.soft.as_ref().map(|path| SoftWriter::create(path, format, precision, length)).transpose()
    }
}

/// How results are written.
struct Style {
    convention: Convention,
    prints: bool,
    is_json: bool,
    has_fit: bool,
    has_rnti: bool,
    has_long_status: bool,
    /// Whether the first frames give only whole numbers.
    is_whole: bool,
    encoding: Option<Encoding>,
}

/// What some frames add to standard output, and to the file of soft values.
struct Block {
    frames: usize,
    /// The frames that fail the CRC, counted from the block's first.
    failures: Vec<usize>,
    lines: Vec<u8>,
    soft: Vec<u8>,
}

impl Style {
    fn render(&self, outcomes: Vec<Outcome>, soft: &mut [f32]) -> io::Result<Block> {
        let failures = outcomes.iter().positions(|outcome| outcome.decoded.crc_ok == Some(false)).collect();
        let mut block = Block { frames: outcomes.len(), failures, lines: Vec::new(), soft: Vec::new() };
        let length = soft.len() / outcomes.len().max(1);
        let sign = if self.convention.flips_sign { -1.0 } else { 1.0 };
        for (frame, Outcome { decoded, .. }) in outcomes.iter().enumerate() {
            let soft = &mut soft[frame * length..][..length];
            // Back to the user's convention. Adding zero keeps a negated zero plain.
            soft.iter_mut().for_each(|value| *value = *value * sign + 0.0);
            if self.convention.bit_reversed && length > 0 {
                soft.copy_from_slice(&bit_reversed(soft));
            }
            self.encoding.map(|encoding| encoding.append(soft, &mut block.soft)).transpose()?;
            let is_whole = || self.is_whole && soft.iter().all(|value| value.fract() == 0.0);
            let line = match (self.is_json, self.is_json && is_whole()) {
                _ if !self.prints => continue,
                (false, _) => bit_string(&decoded.bits),
                (true, true) => self.to_json(decoded, soft, |value| value as i64)?,
                // JSON has no infinity.
                (true, false) => {
                    self.to_json(decoded, soft, |value| (value as f32).clamp(f32::MIN, f32::MAX))?
                }
            };
            writeln!(block.lines, "{line}")?;
        }
        Ok(block)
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
    #[serde(flatten)]
    fit: Option<Fit<T>>,
    /// Only a downlink code has it. It is null if the CRC fits none.
    #[serde(skip_serializing_if = "Option::is_none")]
    rnti: Option<Option<u16>>,
    #[serde(flatten)]
    long_status: Option<LongStatus>,
}

#[derive(Serialize)]
struct LongStatus {
    retries: usize,
    gave_up: bool,
    rnti_index: usize,
    gain: Option<f64>,
}

/// What only a core with frame control reports.
#[derive(Serialize)]
struct Fit<T> {
    metric: T,
    magnitude: T,
}

impl Style {
    fn to_json<T: Serialize>(
        &self,
        decoded: &Decoded,
        soft: &[f32],
        number: fn(f64) -> T,
    ) -> io::Result<String> {
        let Decoded { retries, gave_up, rnti_index, gain, .. } = *decoded;
        Ok(serde_json::to_string(&Line {
            bits: bit_string(&decoded.bits),
            soft: soft.iter().map(|&value| number(value.into())).collect(),
            winner: decoded.winner,
            converged: decoded.converged,
            iterations: &decoded.iterations,
            metrics: decoded.metrics.iter().copied().map(number).collect(),
            crc_ok: decoded.crc_ok,
            fit: self
                .has_fit
                .then(|| Fit { metric: number(decoded.metric), magnitude: number(decoded.magnitude) }),
            rnti: self.has_rnti.then_some(decoded.rnti),
            long_status: self.has_long_status.then_some(LongStatus { retries, gave_up, rnti_index, gain }),
        })?)
    }
}
