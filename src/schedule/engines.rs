//! The shape of the array: a chain with one engine for each stage of the decoding tree.
//!
//! A node at stage s has 2^s positions, and so 2^(s − 1) pairs. A *narrow* engine has an element for each pair, and
//! takes one beat for an operation. A *wide* engine has fewer, and takes a beat for each row of pairs.

use super::pipeline::{CROSSING, Hop, Phase, Pipeline};
use crate::design::table::Table;

/// The engines that share the P elements of the wide row.
const ENGINES_IN_ROW: usize = 4;

#[derive(Clone, Copy)]
pub struct Engines {
    /// The stage of the root. Every code lies at its end.
    pub root: usize,
    /// The elements of a wide engine.
    pub widest: usize,
    /// The RAMs of the large engines may lie far from the elements that write them.
    is_spread: bool,
}

impl Engines {
    pub fn of(table: &Table) -> Self {
        let row = table.limits().elements;
        // A retry decides four positions in one beat, which takes two elements.
        let widest = (row / ENGINES_IN_ROW).max(row.min(2));
        let engines = Self { root: table.most(|design| design.code.stages()), widest, is_spread: false };
        // A core for any code takes nearly every block RAM of its chip. A code that fits a narrow engine has too few beats
        // to hide a crossing.
        let has_time = table.least(|design| design.code.stages()) > engines.top();
        Self { is_spread: table.any.is_some() && has_time, ..engines }
    }

    /// The highest narrow stage. The root is always wide.
    pub fn top(self) -> usize {
        self.widest.ilog2() as usize + 1
    }

    pub fn is_wide(self, stage: usize) -> bool {
        stage > self.top()
    }

    pub fn elements(self, stage: usize) -> usize {
        self.widest.min(1 << (stage - 1))
    }

    /// The beats that cover a node.
    pub fn beats(self, stage: usize) -> usize {
        (1 << (stage - 1)) / self.elements(stage)
    }

    /// The stage of the node that is loaded for a code of so many `stages`. In front of a shorter code it has zeros.
    pub fn loaded_stage(self, stages: usize) -> usize {
        stages.max(self.top())
    }

    /// The beats of an operation for such a code. A node above the loaded one needs only its last rows.
    pub fn beats_for(self, stage: usize, stages: usize) -> usize {
        self.beats(stage.min(self.loaded_stage(stages) + 1))
    }

    /// The fewest beats that an operation can have. A wide engine announces the last one during the one before it.
    pub fn least_beats(self, stage: usize) -> usize {
        1 + usize::from(self.is_wide(stage)) + self.crossing(stage)
    }

    /// The cycles that messages get to travel between an engine and its parent. They hide behind the engine's earlier beats.
    pub fn crossing(self, stage: usize) -> usize {
        if self.is_spread && (self.top() + 2..self.root).contains(&stage) { CROSSING } else { 0 }
    }

    /// The cycles from a beat's lookup to its read phase. The RAMs of a wide engine need their addresses from registers.
    pub fn addressing(self, stage: usize) -> usize {
        self.is_wide(stage).into()
    }

    /// The cycles by which an engine holds a token back, until its child can read the last beat's λ. A wide child starts
    /// with earlier beats, so it need not wait.
    pub fn holding(self, stage: usize) -> usize {
        if self.is_wide(stage - 1) { 0 } else { self.addressing(stage) }
    }

    /// The cycles from the pick of a beat to its `phase`.
    pub fn until(self, phase: Phase, stage: usize) -> usize {
        Hop::Lookup.since(Hop::Pick) + self.addressing(stage) + phase.since(Phase::Read)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_result_is_written_before_the_next_engine_reads_it() {
        let engines = Engines { root: 10, widest: 16, is_spread: true };
        // A narrow engine reads as it selects, and a wide one a cycle before that.
        let reads = |stage| engines.until(Phase::Select, stage) - engines.addressing(stage);
        for stage in 2..=engines.root {
            let (hop, crossing) = (Hop::Arrive.since(Hop::Pick), engines.crossing(stage - 1));
            let earlier_beats = engines.least_beats(stage - 1) - 1;
            let written = engines.until(Phase::Execute, stage) + crossing;
            assert!(
                written < earlier_beats + hop + engines.holding(stage) + reads(stage - 1),
                "down from {stage}"
            );
            let returned = engines.until(Phase::Execute, stage - 1) + crossing;
            assert!(returned < earlier_beats + hop + reads(stage), "up to {stage}");
        }
    }
}
