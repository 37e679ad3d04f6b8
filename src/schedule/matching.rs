//! The pace of rate recovery and rate matching.

use super::pipeline::{Gather, Pipeline, Scatter, Transmit};
use crate::{
    code::Code,
    design::{agc::MEAN_LOG_BITS, table::Table},
};

/// The cycles of the multiplier that scales a value.
pub const SCALING: usize = 3;
/// The cycles by which the recovery starts later, so that the gain is found when the first sums need it. The divider takes
/// one for each bit of the mean logarithm.
const DIVISION: usize = MEAN_LOG_BITS + 4;

/// How the beats of a rate-matched stream are cut into *runs*: values that are neighbours in every codeword too.
/// One run moves in a cycle.
#[derive(Clone, Copy)]
pub struct Runs {
    /// The values of a run.
    pub lanes: usize,
    /// The runs of a beat.
    pub pace: usize,
    /// With gain control: the cycles in which a frame's gain is found, and those in which a run is multiplied by it.
    pub division: usize,
    pub scaling: usize,
    /// The same on the way out, where only the copies of a repeated position are scaled.
    pub soft_scaling: usize,
}

impl Runs {
    /// For beats of `beat_lanes` values.
    pub fn new(table: &Table, beat_lanes: usize) -> Self {
        let lanes =
            if table.any.is_some() { 1 } else { table.least(|row| row.code.matching.run()).min(beat_lanes) };
        let (division, scaling) = if table.has_agc() { (DIVISION, SCALING) } else { (0, 0) };
        let soft_scaling = if table.any(|row| row.code.matching.laps() > 1) { scaling } else { 0 };
        Self { lanes, pace: beat_lanes / lanes, division, scaling, soft_scaling }
    }

    /// The runs that are sent.
    pub fn sent(self, code: &Code) -> usize {
        code.matching.sent / self.lanes
    }

    /// The same, with those that pad the last beat.
    pub fn streamed(self, code: &Code) -> usize {
        self.sent(code).next_multiple_of(self.pace)
    }

    /// From the first input beat until so many `beats` of recovered LLRs are counted.
    pub fn recovered(self, code: &Code, beats: usize) -> usize {
        let scattered = self.streamed(code) + Scatter::Whole.since(Scatter::Pick);
        let gathered = self.division + Gather::Beat.since(Gather::Start) + self.scaling;
        scattered + gathered + beats * self.pace * code.matching.laps() - 1
    }

    /// From the start of a frame's walk until its last beat is offered.
    pub fn transmitted(self, code: &Code) -> usize {
        Transmit::Offer.since(Transmit::Start) + self.soft_scaling + self.streamed(code) - 1
    }
}
