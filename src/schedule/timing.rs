//! The exact cycle model: a sum over the program's beats and the phases of `pipeline`.

use super::{
    Schedule,
    banking::Banking,
    matching::Runs,
    packing::Packing,
    pipeline::{CODE_LOOKUP, Drain, Load, Phase, Pipeline, Store, crossing},
    program::{Program, root_length},
};
use crate::design::{Design, options::Metric, table::Table};

/// The turns from the choice of a graph, or of a code, to the earliest start of its first iteration. The program ROM
/// has to find its place.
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
    /// Whether each graph's first iteration hides the next graph's load, and the last one's write-back.
    #[serde(skip)]
    pub prefetch: bool,
    /// The cycles by which a frame ends, and its streams start, before its last write-back is over.
    #[serde(skip)]
    pub head_start: usize,
    #[serde(skip)]
    pub max_iterations: u64,
}

impl Timing {
    /// Of one segment, in a core of its own.
    pub fn of(design: &Design) -> Self {
        Schedule::new(&design.clone().into()).plans.remove(0).timing
    }

    /// `design` is a row of `table`.
    pub fn new(table: &Table, design: &Design, programs: &[Program], banking: &Banking) -> Self {
        let (turn, lookup) = (design.rules.interleave, lookup(table));
        let is_interleaved = turn > 1;
        let steps = banking.steps(design);
        let load = lookup + (1 << steps.root_bits) + load_tail(table, design);
        let store = lookup + (1 << steps.frame_bits) + store_tail(table);
        // An interleaved context gives an order in its next turn, and sees the job's end in a turn of its own.
        let awaited = |job: usize| if is_interleaved { turn + job.next_multiple_of(turn) } else { job };

        let packer = |packing: Packing| {
            let reordering = packing.order.as_ref().map_or(0, |_| 1 + packing.words());
            drain(Drain::Word, packing.read_chunks().len())
                + usize::from(packing.lag.is_some())
                + lookup
                + reordering
        };
        let crc = design
            .code
            .crc
            .map_or(0, |_| awaited(store + packer(Packing::message(table, design, banking)) + 1));
        let decision = crc + turn;

        let spare_cycles_needed = (1 << steps.root_bits) + Load::Arrive.since(Load::Step, turn);
        let prefetch = design.rules.low_latency
            && design.l() > 1
            && !is_interleaved
            && !table.is_tagged()
            && programs.iter().all(|program| program.spare_cycles() >= spare_cycles_needed);
        let next_graph = match (prefetch, is_interleaved) {
            (true, _) => PROGRAM_LOOKUP,
            (false, true) => awaited(load.max(store)),
            (false, false) => load,
        };

        // An interleaved context hands its frame to the queue a turn after deciding. The queue takes a cycle,
        // which a write-back hides.
        let (to_queue, store) = if is_interleaved { (turn + 1, store - 1) } else { (0, store) };
        // On its way in, and again on its way out, the news of a frame crosses the core. Several cores have a
        // register before them, and one behind them.
        let border = crossing(turn) + usize::from(design.limits.cores > 1);
        let soft = match (design.limits.soft_out, table.is_matched()) {
            (false, _) => 0,
            (true, false) => drain(Drain::Chunk, table.input_beats(design)),
            (true, true) => 1 + Runs::of_llrs(table).transmitted(design),
        };
        let streams = lookup * CODE_LOOKUP + soft.max(packer(Packing::payload(table, design, banking)));
        let head_start = head_start(table, design, banking);
        let (every_store, last_store) = if table.averages() { (store - head_start, 0) } else { (0, store) };
        // A lone context learns its code while the first graph loads.
        let opening = if is_interleaved { lookup * PROGRAM_LOOKUP * turn } else { 0 };

        let overhead = Phase::Join.since(Phase::Walk, turn) + check_delay(table);
        let iteration = |program: &Program| (turn * program.cycles().count() + overhead) as u64;
        Self {
            prefetch,
            head_start,
            iteration: programs.iter().map(iteration).collect(),
            graph_change: (decision + next_graph) as u64,
            input: (border + last_load_step(table, design, banking) + load_tail(table, design) + opening)
                as u64,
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

/// The cycles that a block takes to look up what depends on its frame's code. A single code needs none.
pub fn lookup(table: &Table) -> usize {
    table.is_tagged().into()
}

/// Whether the first graph's load takes the LLRs in the order in which they arrive, and so can follow them.
pub fn follows_input(design: &Design) -> bool {
    design.graphs[0].map.is_identity() && root_length(design) == design.code.length()
}

/// From the first input beat to the last step of the first graph's load.
fn last_load_step(table: &Table, design: &Design, banking: &Banking) -> usize {
    let (lanes, io_lanes) = (banking.lanes(), design.limits.io_lanes);
    let arrived =
        |beats: usize| if table.is_matched() { Runs::of_llrs(table).recovered(design, beats) } else { beats };
    let (whole, steps) = (arrived(design.code.length() / io_lanes), 1 << banking.steps(design).root_bits);
    // The tag takes a cycle to reach the loader, which takes one to begin and one for its lookup.
    let earliest = 3 * lookup(table);
    if !follows_input(design) {
        return whole.max(earliest) + steps - 1;
    }
    let first_step = arrived(lanes.div_ceil(io_lanes)).max(earliest);
    (first_step + steps).max(whole + io_lanes.div_ceil(lanes)) - 1
}

/// The most cycles by which both streams can start early, and still read only rows that the write-back has finished.
///
/// This serves the mean, which ends every frame with a write-back. It needs a write-back that no other context can
/// hold up, and streams that read one code in natural order.
fn head_start(table: &Table, design: &Design, banking: &Banking) -> usize {
    if !table.averages() || design.rules.interleave > 1 || table.is_tagged() || table.is_matched() {
        return 0;
    }
    let length = design.code.length();
    let row_of = |position: usize| position % length / banking.banks();
    let mut steps_after_row = vec![usize::MAX; length / banking.banks()];
    for (index, position) in design.maps().flat_map(|map| map.addresses().into_iter().enumerate()) {
        let steps_after = &mut steps_after_row[row_of(position)];
        *steps_after = (*steps_after).min((length - 1 - index) / banking.lanes());
    }
    let bits = Packing::payload(table, design, banking);
    let readers = [(0..table.input_beats(design), design.limits.io_lanes), (bits.read_chunks(), bits.lanes)];
    let reads =
        readers.into_iter().flat_map(|(chunks, lanes)| chunks.map(move |chunk| chunk * lanes).enumerate());
    reads.map(|(cycle, position)| cycle + steps_after_row[row_of(position)]).min().unwrap_or(0)
}

/// From the cycle in which a reader is told of a frame until it offers the last of its `chunks`.
fn drain(offered: Drain, chunks: usize) -> usize {
    offered.since(Drain::Start, 1) + chunks
}

/// From the last step of a load to the cycle in which an iteration may start.
///
/// The root's first beats may overtake the end of the load, since they read rows that were written earlier.
/// Not so where another context's beats can hold the load up.
pub fn load_tail(table: &Table, design: &Design) -> usize {
    let turn = design.rules.interleave;
    let arrives = Load::Arrive.since(Load::Step, turn);
    if turn > 1 {
        // A context also waits for the write-back beside the load. If only winners have one, it must not end later,
        // or the latency would depend on every graph that ever led.
        return if table.averages() { arrives } else { arrives.max(store_tail(table)) };
    }
    let readable = arrives + Phase::Write.since(Phase::Execute, turn) + 1;
    let last_read =
        Phase::Read.since(Phase::Start, turn) + root_length(design) / (2 * design.limits.elements) - 1;
    // The load must have left the result register before the first beat executes.
    let least = arrives + 1 - Phase::Execute.since(Phase::Start, turn);
    readable.saturating_sub(last_read).max(least)
}

/// From the last step of a write-back to the first cycle in which a reader may be told of it.
pub fn store_tail(table: &Table) -> usize {
    let last = if table.averages() { Store::Deliver } else { Store::Write };
    last.since(Store::Step, table.rules().interleave)
}

/// The levels of the correlation's adder tree from one register to the next.
pub fn adders_in_series(table: &Table) -> usize {
    match (table.rules().low_latency, table.rules().interleave) {
        (false, _) => 1,
        (true, 1) => 3,
        (true, _) => 2,
    }
}

/// The cycles from the join phase until the check has a beat's findings: a register for the positions' own,
/// then the correlation's adder tree.
pub fn findings_delay(table: &Table) -> usize {
    let tree = (2 * table.limits().elements).ilog2() as usize / adders_in_series(table);
    1 + if table.rules().metric == Metric::Correlation { tree } else { 0 }
}

/// From the join phase of the root's last beat to the end of the iteration. The beat's findings wait for
/// their context's turn, and then take one turn to join those of the other beats.
pub fn check_delay(table: &Table) -> usize {
    let (turn, found) = (table.rules().interleave, findings_delay(table));
    found + wait_for_turn(Phase::Join, found, turn) + turn
}

/// The cycles from `delay` cycles after a beat's `phase` until the controller stands at that beat's context.
pub fn wait_for_turn(phase: Phase, delay: usize, turn: usize) -> usize {
    let since_start = phase.since(Phase::Start, turn) + delay;
    since_start.next_multiple_of(turn) - since_start
}
