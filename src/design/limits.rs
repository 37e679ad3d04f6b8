//! What a core is built with, whatever code it decodes.

use std::ops::RangeInclusive;

use super::{
    format::{Format, Widths},
    names,
    options::{Boxplus, Options, Precision, Preset},
    ranges::{power_of_two, within},
};
use crate::error::{Result, refuse};

pub const DEFAULT_NAME: &str = "scanl_decoder";
pub const MAX_RNTIS: usize = 8;

#[derive(Clone, Debug)]
pub struct Limits {
    pub name: String,
    pub format: Format,
    /// P.
    pub elements: usize,
    pub io_lanes: usize,
    pub soft_out: bool,
    /// The frames that a decoder holds on its input side, and again on its output side.
    pub queue: usize,
    /// The decoders behind the one set of streams.
    pub cores: usize,
    /// Each frame brings an id and an effort in its tag, and its status says how well the answer fits.
    pub frame_control: bool,
    /// The RNTIs in a tag, as `--rntis` gives them; 0 without that flag.
    pub rntis: usize,
}

pub fn default_io_lanes(n: usize) -> usize {
    n.min(16)
}

/// While one context works on a slow frame, the others need room for the results that must wait for it.
pub fn default_queue(interleave: usize) -> usize {
    if interleave > 1 { 4 * interleave.next_power_of_two() } else { 2 }
}

/// P, for codes of up to `n` positions.
pub fn elements(wanted: Option<usize>, n: usize) -> Result<usize> {
    let why = format!(" (at most 512, and half of N = {n})");
    power_of_two("--P", wanted.unwrap_or((n / 2).min(64)), 1..=(n / 2).min(512), &why)
}

/// The value of `--queue`.
pub fn queue(wanted: Option<usize>, interleave: usize) -> Result<usize> {
    let least = interleave.next_power_of_two().max(2);
    power_of_two(
        "--queue",
        wanted.unwrap_or(default_queue(interleave)),
        least..=32,
        " (at least --interleave)",
    )
}

impl Limits {
    /// For a code of `n` positions. The queue is the least until the rules are known.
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
            queue: default_queue(1),
            cores: within("--cores", options.cores.unwrap_or(1), 1..=16, "")?,
            frame_control: options.frame_control.unwrap_or(options.chosen_preset() == Preset::Nr),
            rntis: options.rntis.map_or(Ok(0), |count| within("--rntis", count, 1..=MAX_RNTIS, ""))?,
        })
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
