//! The exact cycle model: a sum over the program's beats and the phases of `pipeline`.

use super::{
    banking::Banking,
    pipeline::{Drain, Load, Phase, Pipeline, Store},
    program::Program,
};
use crate::design::{Design, options::Metric};

/// From the decision on a graph to the start of a prefetched one. The program ROM has to find its place.
pub const PREFETCHED_START: usize = 2;
/// A load must have left the result register before the first beat executes.
const LEAST_LOAD_TAIL: usize = Load::Arrive as usize + 1 - (Phase::Execute as usize - Phase::Start as usize);

/// The cycle counts of one core. Nothing in them depends on the data but the iterations and the winners.
#[derive(Clone, Debug)]
pub struct Timing {
    /// From the start of an iteration to the start of the next, for each graph.
    pub iteration: Vec<u64>,
    /// What a change of graph adds between two iterations, the CRC check included.
    pub graph_change: u64,
    /// From the first input beat to the start of the first iteration.
    pub input: u64,
    /// From the end of the last iteration to the last output beat, if the last graph does not win.
    pub output: u64,
    /// What is added if the last graph wins, since no later load hides its write-back.
    pub last_store: u64,
    /// Whether each graph's first iteration hides the next graph's load, and the last one's write-back.
    pub prefetch: bool,
    max_iterations: u64,
}

impl Timing {
    pub fn new(design: &Design, programs: &[Program], banking: &Banking) -> Self {
        let steps = (design.n() / banking.lanes()) as u64;
        let beats = (design.n() / design.io_lanes) as u64;
        let load = steps - 1 + load_tail(design) as u64;
        // The identity's load follows the input, a cycle behind. Any other graph waits for the whole frame.
        let first_step = (banking.lanes() / design.io_lanes).max(1) as u64;
        let last_load_step = if design.graphs[0].map.is_identity() {
            beats.max(first_step + steps - 1)
        } else {
            beats + steps - 1
        };
        let store = steps + store_tail() as u64;
        // A reader starts a cycle after it is told of a frame, and its last chunk follows the others.
        let drain = |offered: Drain, chunks: u64| 1 + offered.since(Drain::Start) as u64 + chunks - 1;
        let packer = |positions: &[usize]| {
            drain(Drain::Word, Packing::new(design, banking, positions).read_chunks().len() as u64)
        };
        let crc = design.code.crc.map_or(0, |_| store + packer(&design.code.unfrozen) + 1);
        let soft = if design.soft_out { drain(Drain::Chunk, beats) } else { 0 };
        let overhead = (Phase::Join.since(Phase::Start) + check_delay(design) - 1) as u64;
        let hides_a_pass =
            |program: &Program| program.spare_cycles() >= steps as usize + Load::Arrive.since(Load::Step);
        let prefetch = design.rules.low_latency && design.l() > 1 && programs.iter().all(hides_a_pass);
        Self {
            prefetch,
            iteration: programs.iter().map(|program| program.cycles().count() as u64 + overhead).collect(),
            graph_change: crc + 1 + if prefetch { PREFETCHED_START as u64 } else { 1 + load },
            input: last_load_step + load_tail(design) as u64,
            output: crc + 1 + soft.max(packer(design.code.payload_positions())),
            last_store: store,
            max_iterations: design.max_iterations as u64,
        }
    }

    /// The cycles from the first input beat to the last output beat, on an idle core with no stalls.
    /// `iterations` has an entry for each graph that ran.
    pub fn latency(&self, iterations: &[usize], winner: usize) -> u64 {
        let decoding: u64 =
            iterations.iter().zip(&self.iteration).map(|(&count, cycles)| count as u64 * cycles).sum();
        let last = iterations.len() - 1;
        let store = if winner == last { self.last_store } else { 0 };
        self.input + decoding + last as u64 * self.graph_change + store + self.output
    }

    /// The latency when every graph runs T iterations and the last one wins.
    pub fn worst_case(&self) -> u64 {
        self.latency(&vec![self.max_iterations as usize; self.iteration.len()], self.iteration.len() - 1)
    }
}

/// From the last step of a load to the sequencer's start pulse. The root's first beats may overtake the
/// end of the load, since they read rows that were written earlier.
pub fn load_tail(design: &Design) -> usize {
    let readable = Load::Arrive.since(Load::Step) + Phase::Write.since(Phase::Execute) + 1;
    let last_read = Phase::Read.since(Phase::Start) + design.n() / (2 * design.elements) - 1;
    readable.saturating_sub(last_read).max(LEAST_LOAD_TAIL)
}

/// From the last step of a write-back to the first cycle in which a reader may be told of it.
pub fn store_tail() -> usize {
    Store::Write.since(Store::Step)
}

/// The levels of the correlation's adder tree from one register to the next.
pub fn adders_in_series(design: &Design) -> usize {
    if design.rules.low_latency { 3 } else { 1 }
}

/// From the join phase of the root's last beat to the end of the iteration: a register for the beat's own
/// findings, the correlation's adder tree, and a register for the findings of all beats.
pub fn check_delay(design: &Design) -> usize {
    let tree = (2 * design.elements).ilog2() as usize / adders_in_series(design);
    2 + if design.rules.metric == Metric::Correlation { tree } else { 0 }
}

/// How the bits at some positions of a frame are gathered into 32-bit words.
pub struct Packing {
    /// The positions that are read in a cycle.
    pub lanes: usize,
    /// The chunks of `lanes` positions that are read.
    pub chunks: std::ops::Range<usize>,
    /// The zeros that fill the last word. They take one more chunk.
    pub padding: usize,
}

impl Packing {
    pub const WORD: usize = 32;

    /// `positions` are rising.
    pub fn new(design: &Design, banking: &Banking, positions: &[usize]) -> Self {
        let lanes = design.io_lanes.clamp(16, Self::WORD).min(banking.banks());
        let chunks = positions[0] / lanes..positions[positions.len() - 1] / lanes + 1;
        Self { lanes, chunks, padding: positions.len().next_multiple_of(Self::WORD) - positions.len() }
    }

    /// The chunks, and one beyond them if there is padding.
    pub fn read_chunks(&self) -> std::ops::Range<usize> {
        self.chunks.start..self.chunks.end + usize::from(self.padding > 0)
    }
}
