//! The pace of rate recovery and rate matching.

use super::pipeline::{Gather, Pipeline, Scatter, Transmit};
use crate::{code::Code, design::table::Table};

/// How the beats of a rate-matched stream are cut into *runs*: values that are neighbours in every codeword too.
/// One run moves in a cycle.
#[derive(Clone, Copy)]
pub struct Runs {
    /// The values of a run.
    pub lanes: usize,
    /// The runs of a beat.
    pub pace: usize,
}

impl Runs {
    /// For beats of `beat_lanes` values.
    pub fn new(table: &Table, beat_lanes: usize) -> Self {
        let lanes = table.least(|row| row.code.matching.run()).min(beat_lanes);
        Self { lanes, pace: beat_lanes / lanes }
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
        let scattered = self.streamed(code) + Scatter::Whole.since(Scatter::Pick, 1);
        scattered + Gather::Beat.since(Gather::Start, 1) + beats * self.pace * code.matching.laps() - 1
    }

    /// From the start of a frame's walk until its last beat is offered.
    pub fn transmitted(self, code: &Code) -> usize {
        Transmit::Offer.since(Transmit::Start, 1) + self.streamed(code) - 1
    }
}
