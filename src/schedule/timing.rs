//! The exact cycle model. Each constant is the depth of one pipeline in the core.

use super::{banking::Banking, program::Program};
use crate::design::{Design, options::Metric};

/// From the sequencer's start pulse to the first operation's beat in the array.
const START_TO_EXECUTE: u64 = 5;
/// The hard decisions of a wide beat follow its soft values by this much.
pub const HARD_DELAY: usize = 3;
/// From a step of a load to its arrival at the result register.
pub const LOAD_DELAY: usize = 6;
/// From the decision on a graph to the start of a prefetched one. The program ROM has to find its place.
pub const PREFETCHED_START: usize = 2;
/// From the last step of a store to the first cycle in which a reader may be told of it.
pub const STORE_TAIL: usize = 4;
/// From a reader's start to the first beat of the soft stream.
const SOFT_PIPELINE: u64 = 5;
/// From a reader's start to the first word out of a bit packer.
const PACKER_PIPELINE: u64 = 7;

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
        let store = steps + STORE_TAIL as u64;
        let packer = |positions: &[usize]| {
            PACKER_PIPELINE + Packing::new(design, banking, positions).read_groups().len() as u64 - 1
        };
        let crc = design.code.crc.map_or(0, |_| store + packer(&design.code.unfrozen) + 1);
        let soft = if design.soft_out { SOFT_PIPELINE + beats - 1 } else { 0 };
        let overhead = START_TO_EXECUTE - 1 + check_depth(design) as u64;
        let hides_a_pass = |program: &Program| program.spare_cycles() >= steps as usize + LOAD_DELAY;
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
    2 + 4usize.saturating_sub(design.n() / (2 * design.elements))
}

/// The levels of the correlation's adder tree from one register to the next.
pub fn adders_in_series(design: &Design) -> usize {
    if design.rules.low_latency { 3 } else { 1 }
}

/// From the root's last beat to the verdict on the iteration. The correlation needs an adder tree.
pub fn check_depth(design: &Design) -> usize {
    let tree = (2 * design.elements).ilog2() as usize / adders_in_series(design);
    HARD_DELAY + 2 + if design.rules.metric == Metric::Correlation { tree } else { 0 }
}

/// How the bits at some positions of a frame are gathered into 32-bit words.
pub struct Packing {
    /// The positions that are read in a cycle.
    pub lanes: usize,
    /// The groups of `lanes` positions that are read.
    pub groups: std::ops::Range<usize>,
    /// The zeros that fill the last word. They take one more step.
    pub padding: usize,
}

impl Packing {
    pub const WORD: usize = 32;

    /// `positions` are rising.
    pub fn new(design: &Design, banking: &Banking, positions: &[usize]) -> Self {
        let lanes = design.io_lanes.clamp(16, Self::WORD).min(banking.banks());
        let groups = positions[0] / lanes..positions[positions.len() - 1] / lanes + 1;
        Self { lanes, groups, padding: positions.len().next_multiple_of(Self::WORD) - positions.len() }
    }

    /// One for each step: the groups, and one beyond them if there is padding.
    pub fn read_groups(&self) -> std::ops::Range<usize> {
        self.groups.start..self.groups.end + usize::from(self.padding > 0)
    }
}
