//! What a core is built with, whatever code it decodes.

use std::{fmt::Display, ops::RangeInclusive};

use super::{
    Design,
    format::{Format, Widths},
    names,
    options::{Boxplus, Options, Precision, Preset},
    ranges::{power_of_two, within},
    retries::WINDOW,
};
use crate::error::{Result, refuse};

pub const DEFAULT_NAME: &str = "scanl_decoder";
pub const MAX_RNTIS: usize = 8;
pub const MAX_CONTEXTS: usize = 32;
/// One frame can arrive while another is at work.
pub const LEAST_QUEUE: usize = 2;
const MAX_QUEUE: usize = 64;
const MAX_DEFAULT_QUEUE: usize = 32;
/// The most values that the default queue of a rate-matched core holds.
const QUEUED_VALUES: usize = 1 << 15;

#[derive(Clone, Debug)]
pub struct Limits {
    pub name: String,
    pub format: Format,
    /// P.
    pub elements: usize,
    pub io_lanes: usize,
    pub soft_out: bool,
    /// C, the value of `--interleave`: the graphs that can be in the array at once. No decoded value depends on it.
    pub contexts: usize,
    /// The frames that a decoder holds on its input side, and again on its output side.
    pub queue: usize,
    /// The decoders behind the one set of streams.
    pub cores: usize,
    /// Each frame brings an id and an effort in its tag, and its status says how well the answer fits.
    pub frame_control: bool,
    /// The RNTIs in a tag, as `--rntis` gives them; 0 without that flag.
    pub rntis: usize,
}

/// The values of `--interleave` and `--queue`, where they are given. Their defaults follow from all codes of a core.
#[derive(Clone, Copy, Debug)]
pub struct WantedFrames {
    pub contexts: Option<usize>,
    pub queue: Option<usize>,
}

pub fn default_io_lanes(n: usize) -> usize {
    n.min(16)
}

/// A large core can keep more graphs at work. If the rate recovery holds up its input, only retries can use that.
fn default_contexts(elements: usize, rows: &[Design]) -> usize {
    let is_large = elements >= 16 && rows.iter().any(|row| row.code.length() >= 256);
    if is_large && (has_retries(rows) || !is_rate_matched(rows)) { 16 } else { 8 }
}

/// While one context works on a slow frame, the others need room for the results that must wait for it. A rate-matched
/// core has fewer slots, and fewer still if all its frames are long.
fn default_queue(contexts: usize, rows: &[Design]) -> usize {
    let shortest_frame = rows.iter().map(|row| row.code.matching.sent.next_power_of_two()).min();
    let values = rows.iter().map(|row| row.code.length()).chain(shortest_frame).fold(1, usize::max);
    let frames = if is_rate_matched(rows) { contexts.min(QUEUED_VALUES / values) } else { 2 * contexts };
    frames.next_power_of_two().clamp(LEAST_QUEUE, MAX_DEFAULT_QUEUE)
}

pub(super) fn has_retries(rows: &[Design]) -> bool {
    rows.iter().any(|row| row.rules.retries.limit > 0)
}

/// Whether the frames of a decoder for `rows` take the way through the rate recovery. Gain control lies on that way too.
fn is_rate_matched(rows: &[Design]) -> bool {
    rows.iter().any(|row| row.rules.agc.is_some() || row.is_rate_matched())
}

/// P, for codes of up to `n` positions.
pub fn elements(wanted: Option<usize>, n: usize) -> Result<usize> {
    let why = format!(" (at most 512, and half of N = {n})");
    power_of_two("--P", wanted.unwrap_or((n / 2).min(64)), 1..=(n / 2).min(512), &why)
}

impl Limits {
    /// For a code of `n` positions. The contexts and the queue are the least until [`Self::with_frames`] sets them.
    pub(super) fn new(options: &Options, n: usize) -> Result<Self> {
        let name = options.name.clone().unwrap_or_else(|| DEFAULT_NAME.to_owned());
        names::check(&name)?;
        let io_lanes = options.io_lanes.unwrap_or(default_io_lanes(n));
        Ok(Self {
            name,
            format: format(options)?,
            elements: elements(options.p, n)?,
            io_lanes: power_of_two(
                "--io-lanes",
                io_lanes,
                1..=n.min(64),
                &format!(" (at most 64, and N = {n})"),
            )?,
            soft_out: options.soft_out.unwrap_or(true),
            contexts: 1,
            queue: LEAST_QUEUE,
            cores: within("--cores", options.cores.unwrap_or(1), 1..=16, "")?,
            frame_control: options.frame_control.unwrap_or(options.chosen_preset() == Preset::Nr),
            rntis: options.rntis.map_or(Ok(0), |count| within("--rntis", count, 1..=MAX_RNTIS, ""))?,
        })
    }

    /// The same with the contexts and the queue of a core for `rows`.
    pub(super) fn with_frames(self, wanted: WantedFrames, rows: &[Design]) -> Result<Self> {
        let contexts = wanted.contexts.unwrap_or(default_contexts(self.elements, rows));
        let (most, why) = match has_retries(rows) {
            true => (WINDOW, " in a core with retries; for more throughput, add --cores"),
            false => (MAX_CONTEXTS, ""),
        };
        let contexts = within("--interleave", contexts, 1..=most, why)?;
        let queue = wanted.queue.unwrap_or(default_queue(contexts, rows));
        let queue = power_of_two("--queue", queue, LEAST_QUEUE..=MAX_QUEUE, "")?;
        Ok(Self { contexts, queue, ..self })
    }

    /// `--interleave` and `--queue`, each with its value, and whether a core for `rows` has another by default.
    pub(super) fn frame_flags(&self, rows: &[Design]) -> [(&'static str, bool, &dyn Display); 2] {
        [
            ("--interleave", self.contexts != default_contexts(self.elements, rows), &self.contexts),
            ("--queue", self.queue != default_queue(self.contexts, rows), &self.queue),
        ]
    }

    /// The values that fit a lane of the LLR stream.
    pub fn lane_range(&self) -> RangeInclusive<i32> {
        let half = 1 << (self.stream_bits() - 1);
        -half..=half - 1
    }

    /// The bits that one value takes on a stream.
    pub fn stream_bits(&self) -> usize {
        if self.format.q() > Precision::Bits(8) { 16 } else { 8 }
    }
}

fn format(options: &Options) -> Result<Format> {
    let boxplus = options.boxplus.unwrap_or(Boxplus::MinSum);
    match (options.q.unwrap_or(Precision::Bits(6)), options.qc) {
        (Precision::Float, None) => Ok(Format::Float(boxplus)),
        (Precision::Float, Some(qc)) => refuse!("--qc {qc} needs a fixed-point --q from 3 to 16, not float"),
        (Precision::Bits(q), qc) => {
            let q = within("--q", q, 3..=16, "")?;
            let qc = within("--qc", qc.unwrap_or(q), 3..=q, " (at most --q)")?;
            if boxplus == Boxplus::Exact {
                refuse!("--boxplus exact needs --q float; --q {q} has only min-sum");
            }
            Ok(Format::Fixed(Widths { q, qc }))
        }
    }
}
