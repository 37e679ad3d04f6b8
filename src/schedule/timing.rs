//! The exact cycle model: a sum over the program's beats and the phases of `pipeline`.

use super::{
    banking::Banking,
    packing::Packing,
    pipeline::{Drain, Load, Phase, Pipeline, Store, crossing},
    program::Program,
};
use crate::design::{Design, options::Metric};

/// From the decision on a graph to the start of a prefetched one. The program ROM has to find its place.
pub const PREFETCHED_START: usize = 2;

/// The cycle counts of one core. Nothing in them depends on the data but the iterations and the winners.
#[derive(Clone, Debug)]
pub struct Timing {
    /// From the start of an iteration to the start of the next, for each graph.
    pub iteration: Vec<u64>,
    /// What a change of graph adds between two iterations, the CRC check included.
    pub graph_change: u64,
    /// From the first input beat to the start of the first iteration.
    pub input: u64,
    /// From the end of the last iteration to the last output beat, without `last_store`.
    pub output: u64,
    /// What is added if the last graph wins, since no later load hides its write-back. Where every graph is
    /// written back, that is part of `output` instead.
    pub last_store: u64,
    /// Whether each graph's first iteration hides the next graph's load, and the last one's write-back.
    pub prefetch: bool,
    max_iterations: u64,
}

impl Timing {
    pub fn new(design: &Design, programs: &[Program], banking: &Banking) -> Self {
        let turn = design.rules.interleave;
        let is_interleaved = turn > 1;
        let steps = design.n() / banking.lanes();
        let (load, store) = (steps + load_tail(design), steps + store_tail(design));
        // An interleaved context gives an order in its next turn, and sees the job's end in a turn of its own.
        let awaited = |job: usize| if is_interleaved { turn + job.next_multiple_of(turn) } else { job };

        let packer = |positions: &[usize]| {
            let packing = Packing::new(design, banking, positions);
            drain(Drain::Word, packing.read_chunks().len()) + usize::from(packing.lag.is_some())
        };
        let crc = design.code.crc.map_or(0, |_| awaited(store + packer(&design.code.unfrozen) + 1));
        let decision = crc + turn;

        let spare_cycles_needed = steps + Load::Arrive.since(Load::Step, turn);
        let prefetch = design.rules.low_latency
            && design.l() > 1
            && !is_interleaved
            && programs.iter().all(|program| program.spare_cycles() >= spare_cycles_needed);
        let next_graph = match (prefetch, is_interleaved) {
            (true, _) => PREFETCHED_START,
            (false, true) => awaited(load.max(store)),
            (false, false) => load,
        };

        // An interleaved context hands its frame to the queue a turn after deciding. The queue takes a cycle,
        // which a write-back hides.
        let (to_queue, store) = if is_interleaved { (turn + 1, store - 1) } else { (0, store) };
        // On its way in, and again on its way out, the news of a frame crosses the core. Several cores have a
        // register before them, and one behind them.
        let border = crossing(turn) + usize::from(design.cores > 1);
        let soft = if design.soft_out { drain(Drain::Chunk, design.n() / design.io_lanes) } else { 0 };
        let streams = soft.max(packer(design.code.payload_positions()));
        let (every_store, last_store) = if design.averages() { (store, 0) } else { (0, store) };

        let overhead = Phase::Join.since(Phase::Walk, turn) + check_delay(design);
        let iteration = |program: &Program| (turn * program.cycles().count() + overhead) as u64;
        Self {
            prefetch,
            iteration: programs.iter().map(iteration).collect(),
            graph_change: (decision + next_graph) as u64,
            input: (border + last_load_step(design, banking) + load_tail(design)) as u64,
            output: (decision + every_store + to_queue + streams + border) as u64,
            last_store: last_store as u64,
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

/// From the first input beat to the last step of the first graph's load. The identity's load follows the
/// input, a cycle behind. Any other graph waits for the whole frame.
fn last_load_step(design: &Design, banking: &Banking) -> usize {
    let (steps, beats) = (design.n() / banking.lanes(), design.n() / design.io_lanes);
    let first_step = (banking.lanes() / design.io_lanes).max(1);
    if design.graphs[0].map.is_identity() { beats.max(first_step + steps - 1) } else { beats + steps - 1 }
}

/// From the cycle in which a reader is told of a frame until it offers the last of its `chunks`.
fn drain(offered: Drain, chunks: usize) -> usize {
    offered.since(Drain::Start, 1) + chunks
}

/// From the last step of a load to the cycle in which an iteration may start.
///
/// The root's first beats may overtake the end of the load, since they read rows that were written earlier.
/// Not so where another context's beats can hold the load up.
pub fn load_tail(design: &Design) -> usize {
    let turn = design.rules.interleave;
    let arrives = Load::Arrive.since(Load::Step, turn);
    if turn > 1 {
        // A context also waits for the write-back beside the load. If only winners have one, it must not end later,
        // or the latency would depend on every graph that ever led.
        return if design.averages() { arrives } else { arrives.max(store_tail(design)) };
    }
    let readable = arrives + Phase::Write.since(Phase::Execute, turn) + 1;
    let last_read = Phase::Read.since(Phase::Start, turn) + design.n() / (2 * design.elements) - 1;
    // The load must have left the result register before the first beat executes.
    let least = arrives + 1 - Phase::Execute.since(Phase::Start, turn);
    readable.saturating_sub(last_read).max(least)
}

/// From the last step of a write-back to the first cycle in which a reader may be told of it.
pub fn store_tail(design: &Design) -> usize {
    let last = if design.averages() { Store::Deliver } else { Store::Write };
    last.since(Store::Step, design.rules.interleave)
}

/// The levels of the correlation's adder tree from one register to the next.
pub fn adders_in_series(design: &Design) -> usize {
    match (design.rules.low_latency, design.rules.interleave) {
        (false, _) => 1,
        (true, 1) => 3,
        (true, _) => 2,
    }
}

/// The cycles from the join phase until the check has a beat's findings: a register for the positions' own,
/// then the correlation's adder tree.
pub fn findings_delay(design: &Design) -> usize {
    let tree = (2 * design.elements).ilog2() as usize / adders_in_series(design);
    1 + if design.rules.metric == Metric::Correlation { tree } else { 0 }
}

/// From the join phase of the root's last beat to the end of the iteration. The beat's findings wait for
/// their context's turn, and then take one turn to join those of the other beats.
pub fn check_delay(design: &Design) -> usize {
    let (turn, found) = (design.rules.interleave, findings_delay(design));
    found + wait_for_turn(Phase::Join, found, turn) + turn
}

/// The cycles from `delay` cycles after a beat's `phase` until the controller stands at that beat's context.
pub fn wait_for_turn(phase: Phase, delay: usize, turn: usize) -> usize {
    let since_start = phase.since(Phase::Start, turn) + delay;
    since_start.next_multiple_of(turn) - since_start
}
