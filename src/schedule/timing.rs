//! The exact cycle model: a sum over the program's beats and the phases of `pipeline`.

use super::{
    capacity::{Capacity, index_bits},
    descriptor::Descriptor,
    packing::Packing,
    pipeline::{CODE_LOOKUP, Drain, LOOKUP, Load, Phase, Pipeline, Store, crossing},
};
use crate::design::options::Metric;

/// The turns from a graph's load to its first iteration, in which the program ROM finds its place.
pub const PROGRAM_LOOKUP: usize = 2;

/// The cycle counts of one code in its core. Nothing in them depends on the data but the iterations and the winners.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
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
    #[serde(skip)]
    pub max_iterations: u64,
}

impl Timing {
    pub fn new(core: &Capacity, own: &Descriptor) -> Self {
        let turn = core.turn;
        let load = LOOKUP + (1 << own.steps.root_bits) + load_tail(core);
        let store = LOOKUP + (1 << own.steps.frame_bits) + store_tail(core);
        // A context gives an order in its next turn, and sees the job's end in a turn of its own.
        let awaited = |job: usize| turn + job.next_multiple_of(turn);
        let opening = PROGRAM_LOOKUP * turn;
        let crc = own.code.crc.map_or(0, |_| awaited(store + packed(&own.message) + 1));
        let decision = crc + turn;

        // A context hands its frame to the queue a turn after deciding. The queue takes a cycle, which a write-back
        // hides.
        let (to_queue, last_store) = (turn + 1, store - 1);
        let (every_store, last_store) = if core.averages { (last_store, 0) } else { (0, last_store) };
        // On its way in, and again on its way out, the news of a frame crosses the core. Several cores have a
        // register before them, and one behind them.
        let border = crossing(turn) + usize::from(core.cores > 1);
        let soft = match (core.soft_out, core.is_matched) {
            (false, _) => 0,
            (true, false) => drain(Drain::Chunk, own.input_beats),
            (true, true) => 1 + core.runs.transmitted(&own.code),
        };
        let streams = CODE_LOOKUP + soft.max(packed(&own.payload));

        let overhead = Phase::Join.since(Phase::Walk, turn) + check_delay(core);
        Self {
            iteration: own.graphs.iter().map(|graph| (turn * graph.turns + overhead) as u64).collect(),
            graph_change: (decision + awaited(load.max(store)) + opening) as u64,
            input: (border + last_load_step(core, own) + load_tail(core) + opening) as u64,
            output: (decision + every_store + to_queue + streams + border) as u64,
            last_store: last_store as u64,
            max_iterations: own.max_iterations as u64,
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

/// From the first input beat to the last step of the first graph's load.
fn last_load_step(core: &Capacity, own: &Descriptor) -> usize {
    let (lanes, io_lanes) = (core.lanes(), core.io_lanes);
    let arrived = |beats: usize| if core.is_matched { core.runs.recovered(&own.code, beats) } else { beats };
    let (whole, steps) = (arrived(own.code.length() / io_lanes), 1 << own.steps.root_bits);
    // The news of a frame takes a cycle to reach the loader, which takes one to begin.
    let earliest = 2 + LOOKUP;
    if !own.follows_input {
        return whole.max(earliest) + steps - 1;
    }
    let first_step = arrived(lanes.div_ceil(io_lanes)).max(earliest);
    (first_step + steps).max(whole + io_lanes.div_ceil(lanes)) - 1
}

/// From the cycle in which a reader is told of a frame until it offers the last of its `chunks`.
fn drain(offered: Drain, chunks: usize) -> usize {
    offered.since(Drain::Start, 1) + chunks
}

/// The same for the last word of a `packing`.
fn packed(packing: &Packing) -> usize {
    let transform = usize::from(packing.lag.is_some());
    let reordering = packing.order.as_ref().map_or(0, |_| 1 + packing.words());
    drain(Drain::Word, packing.read_chunks().len()) + transform + LOOKUP + reordering
}

/// From the last step of a load until it is over.
///
/// A context also waits for the write-back beside the load. If only winners have one, it must not end later than the
/// load, or the latency would depend on every graph that ever led.
pub fn load_tail(core: &Capacity) -> usize {
    let arrives = Load::Arrive.since(Load::Step, core.turn);
    if core.averages { arrives } else { arrives.max(store_tail(core)) }
}

/// From the last step of a write-back to the first cycle in which a reader may be told of it.
pub fn store_tail(core: &Capacity) -> usize {
    if core.averages { Store::Deliver } else { Store::Write }.since(Store::Step, core.turn)
}

/// The cycles from the join phase until the check has a beat's findings: a register for the positions' own,
/// then the correlation's adder tree.
pub fn findings_delay(core: &Capacity) -> usize {
    let tree = index_bits(core.check_lanes()) / core.adders_in_series;
    1 + if core.metric == Metric::Correlation { tree } else { 0 }
}

/// From the join phase of the root's last beat to the end of the iteration. The beat's findings wait for
/// their context's turn, and then take one turn to join those of the other beats.
pub fn check_delay(core: &Capacity) -> usize {
    let found = findings_delay(core);
    found + wait_for_turn(Phase::Join, found, core.turn) + core.turn
}

/// The cycles from `delay` cycles after a beat's `phase` until the controller stands at that beat's context.
pub fn wait_for_turn(phase: Phase, delay: usize, turn: usize) -> usize {
    let since_start = phase.since(Phase::Start, turn) + delay;
    since_start.next_multiple_of(turn) - since_start
}
