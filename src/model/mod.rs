//! The bit-accurate model, generic over fixed point and float.

pub mod arithmetic;
pub mod decoder;
pub mod diagnosis;
mod list;
mod paths;
mod reference;
mod scan;
mod smooth;
mod soft_paths;
pub mod vector;

use crate::{
    design::Design,
    error::{Result, refuse},
    schedule::Timing,
};
use arithmetic::{Arithmetic, with_arithmetic};
use list::Report;

/// What the decoder gives for one frame. In fixed point every number is a whole one, equal to the core's.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Decoded {
    /// The K payload bits, each 0 or 1.
    pub bits: Vec<u8>,
    /// The N extrinsic LLRs that `--soft-rule` gives, in natural order. In float they can be +∞.
    pub soft: Vec<f64>,
    /// The index of the winning graph.
    pub winner: usize,
    /// Whether the winning graph met the stop rule.
    pub converged: bool,
    /// The iterations of each graph that ran.
    pub iterations: Vec<usize>,
    /// The metric of each graph that ran.
    pub metrics: Vec<f64>,
    /// Whether the winner passes the CRC, where there is one.
    pub crc_ok: Option<bool>,
}

impl Design {
    /// Decodes one frame of N LLRs, where a positive value means bit 0.
    ///
    /// In fixed point each LLR is rounded half away from zero and clamped to `qc` bits. Infinities
    /// saturate. A NaN or a wrong length is an error.
    pub fn decode(&self, llr: &[f64]) -> Result<Decoded> {
        if llr.len() != self.n() {
            refuse!("a frame is N = {} LLRs; this one has {}", self.n(), llr.len());
        }
        if let Some(index) = llr.iter().position(|value| value.is_nan()) {
            refuse!("LLR {index} of the frame is NaN; use 0 for an erased position");
        }
        Ok(with_arithmetic!(self, a => {
            let channel: Vec<_> = llr.iter().map(|&value| a.channel(value)).collect();
            reference::decode(self, a, &channel)
        }))
    }
}

impl Decoded {
    /// What the core reports: the winner, the iterations, converged, the CRC pass, and the latency.
    pub(crate) fn status(&self, timing: &Timing) -> [i32; 5] {
        let (iterations, latency) =
            (self.iterations.iter().sum::<usize>(), timing.latency(&self.iterations, self.winner));
        [
            self.winner as i32,
            iterations as i32,
            self.converged.into(),
            self.crc_ok.unwrap_or(false).into(),
            latency.try_into().unwrap_or(i32::MAX),
        ]
    }

    /// Takes the next graph's report, and passes `wins` on. The caller adds a winner's bits and soft values.
    fn record(&mut self, iterations: usize, report: Report, wins: bool) -> bool {
        if wins {
            (self.winner, self.converged, self.crc_ok) =
                (self.metrics.len(), report.converged, report.crc_ok);
        }
        self.iterations.push(iterations);
        self.metrics.push(report.metric);
        wins
    }
}
