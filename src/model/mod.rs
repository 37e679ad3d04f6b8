//! The bit-accurate model, generic over fixed point and float.

pub mod arithmetic;
pub mod batch;
pub mod decoder;
pub mod diagnosis;
mod guesses;
mod judge;
pub mod list;
mod paths;
mod places;
pub mod recovery;
mod reference;
mod retry;
mod scan;
mod smooth;
mod soft_paths;
mod survey;
pub mod threads;
pub mod vector;

use crate::{
    code::Code,
    design::{
        Design,
        agc::GAIN_FRACTION_BITS,
        effort::Effort,
        llr_scale::{LlrScale, Scaler},
    },
    error::{Error, Result, refuse},
    schedule::{Retried, Timing, Visit},
};
use arithmetic::{Arithmetic, largest_input, with_arithmetic};
use list::List;
use recovery::Recovery;

/// What an LLR must be, as an error says it.
pub const AN_LLR: &str = "a number; use 0 for an erased position";

/// What the decoder gives for one frame. In fixed point every number equals the core's, but for the soft values of a frame that was scaled.
///
/// Of a 5G NR code with two segments, `iterations` and `metrics` list the first one's graphs and then the second's.
/// `winner` and `gain` are the second's, the other numbers are sums, and `converged` and `crc_ok` hold if they do for both.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Decoded {
    /// The payload bits, each 0 or 1.
    pub bits: Vec<u8>,
    /// The extrinsic value of each LLR, by `--soft-rule`. In float they can be +∞.
    pub soft: Vec<f64>,
    /// The index of the winning graph. A retry counts as graph 0.
    pub winner: usize,
    /// Whether the winning graph met the stop rule.
    pub converged: bool,
    /// The iterations of each graph that ran, in the order in which they ran.
    pub iterations: Vec<usize>,
    /// The metric of each graph that ran.
    pub metrics: Vec<f64>,
    /// Whether the winner passes the CRC, where there is one. A frame of zeros never does.
    pub crc_ok: Option<bool>,
    /// The winner's correlation metric, whichever `--metric` chose it: the sum of the LLRs' magnitudes where it
    /// contradicts them.
    pub metric: f64,
    /// The sum of all the LLRs' magnitudes, after rate recovery and without the shortened positions.
    /// `metric` ÷ `magnitude` is small if the answer fits.
    pub magnitude: f64,
    /// The retries that ran.
    pub retries: usize,
    /// Whether `--give-up on` has ended them.
    pub gave_up: bool,
    /// The RNTI that the winner's CRC fits, if it is a downlink code's and its unmasked check bits are right.
    pub rnti: Option<u16>,
    /// Which of the design's RNTIs has passed, from 0. It is 0 if none has.
    pub rnti_index: usize,
    /// With `--agc on`, what the frame was multiplied by. The soft values are on that scale.
    pub gain: Option<f64>,
    /// The candidates that counted. Each of them could have passed by chance.
    pub accepted: usize,
    /// What the retries of one segment cost.
    retried: Retried,
}

impl Design {
    /// Decodes one frame of [`Self::n`] LLRs, where a positive value means bit 0.
    ///
    /// Whole numbers that fit the stream's lanes give exactly what the core gives. Any other frame is scaled to suit the
    /// design, and its soft values return in its own units. A NaN or a wrong length is an error.
    pub fn decode(&self, llr: &[f64]) -> Result<Decoded> {
        self.decode_with(llr, Effort::default())
    }

    /// As [`Self::decode`], for a frame with its own `effort`. The design needs `--frame-control on`.
    pub fn decode_with(&self, llr: &[f64], effort: Effort) -> Result<Decoded> {
        if llr.len() == self.n() && Scaler::new(self, LlrScale::AsNeeded).of(llr).is_automatic {
            return Ok(self.decode_batch_with(llr, &[effort], 1)?.remove(0));
        }
        self.decode_unscaled(llr, effort)
    }

    /// The reference decoder. In fixed point it rounds each LLR half away from zero, and clamps it.
    pub(crate) fn decode_unscaled(&self, llr: &[f64], effort: Effort) -> Result<Decoded> {
        Ok(self.joined(self.decode_segments(llr, effort)?))
    }

    /// The same, with a result for each segment.
    pub(crate) fn decode_segments(&self, llr: &[f64], effort: Effort) -> Result<Vec<Decoded>> {
        self.check_efforts(&[effort], 1)?;
        if llr.len() != self.n() {
            refuse!("a frame is {} = {} LLRs; this one has {}", self.llr_size().flag, self.n(), llr.len());
        }
        if let Some(index) = llr.iter().position(|value| value.is_nan()) {
            return Err(not_a_number(index));
        }
        let (largest, rounds) = (f64::from(largest_input(self)), self.limits.format.widths().is_some());
        let stored =
            |&value: &f64| if rounds { value.round() } else { value }.clamp(-largest, largest) as f32;
        let clamped: Vec<f32> = llr.iter().map(stored).collect();
        let decode = |segments: &[f32]| {
            with_arithmetic!(self, a => {
                let channel: Vec<_> = segments.iter().map(|&value| a.channel(value.into())).collect();
                channel.chunks(self.code.length()).map(|segment| reference::decode(self, a, segment, effort)).collect()
            })
        };
        let mut segments = match Recovery::of(self) {
            Some(recovery) => recovery.decode(&clamped, decode),
            None => decode(&clamped),
        };
        self.fail_silent_segments(&clamped, &mut segments);
        Ok(segments)
    }

    /// A segment whose quantised LLRs are all zero never passes its CRC. Its ties decide a word of ones, which
    /// passes for some sizes and RNTIs.
    fn fail_silent_segments<T: Copy + Into<f32>>(&self, frames: &[T], segments: &mut [Decoded]) {
        let inputs = frames.chunks(self.n()).flat_map(|frame| frame.chunks_exact(self.code.matching.sent));
        for (decoded, llrs) in segments.iter_mut().zip(inputs) {
            decoded.crc_ok = decoded.crc_ok.map(|passes| passes && llrs.iter().any(|&llr| llr.into() != 0.0));
        }
    }
}

/// The error for a NaN at `index` of a frame.
fn not_a_number(index: usize) -> Error {
    Error::input(format!("value {} is NaN, which is not {AN_LLR}", index + 1))
}

impl Decoded {
    pub(crate) fn with_soft(self, soft: &[f32]) -> Self {
        Self { soft: soft.iter().map(|&value| value.into()).collect(), ..self }
    }

    /// The latency of a segment that was decoded with this `effort`.
    pub(crate) fn latency(&self, timing: &Timing, effort: Effort) -> u64 {
        timing.latency(&Visit::new(effort, &self.iterations, self.retried))
    }

    /// What the core reports: the winner, the iterations, converged, the CRC pass, and the latency.
    pub(crate) fn status(&self, latency: u64) -> [i32; 5] {
        [
            self.winner as i32,
            self.iterations.iter().sum::<usize>() as i32,
            self.converged.into(),
            self.crc_ok.unwrap_or(false).into(),
            latency.try_into().unwrap_or(i32::MAX),
        ]
    }

    /// What a core with frame control reports too: the metric, and the magnitude.
    pub(crate) fn fit(&self) -> [i32; 2] {
        [self.metric as i32, self.magnitude as i32]
    }

    /// The fields of the long status, in their order.
    pub(crate) fn long_status(&self) -> [i32; 6] {
        [
            self.retries as i32,
            self.gave_up.into(),
            self.rnti.unwrap_or(0).into(),
            self.rnti.is_some().into(),
            self.rnti_index as i32,
            self.gain.map_or(0, |gain| libm::ldexp(gain, GAIN_FRACTION_BITS as i32) as i32),
        ]
    }

    /// Notes a graph that has run.
    fn record(&mut self, iterations: usize, metric: f64) {
        self.iterations.push(iterations);
        self.metrics.push(metric);
    }

    /// Takes all that the frame's finished `list` knows. The winner's bits and soft values are the caller's.
    fn conclude(&mut self, list: &List, code: &Code) {
        let best = list.best;
        (self.winner, self.converged, self.metric) = (best.graph, best.converged, best.correlation);
        (self.crc_ok, self.rnti) = (best.crc_ok(), best.check.and_then(|check| check.rnti));
        let passed_rnti = self.rnti.filter(|_| self.crc_ok == Some(true) && list.judge.rnti.is_none());
        self.rnti_index = passed_rnti.and_then(|rnti| code.rnti_index(rnti)).unwrap_or(0);
        (self.gave_up, self.accepted) = (list.gave_up(), list.accepted());
        (self.retries, self.retried) = (list.retried.count, list.retried);
    }
}
