//! The exact cycle model: a sum over the program's beats and the phases of `pipeline`.

use super::{
    capacity::{Capacity, index_bits},
    describing::recalling,
    descriptor::Descriptor,
    packing::Packing,
    pipeline::{CODE_LOOKUP, Drain, LOOKUP, Load, Message, Phase, Pipeline, Store, crossing},
};
use crate::design::effort::Effort;

/// The turns from a graph's load to its first iteration, in which the program ROM finds its place.
pub const PROGRAM_LOOKUP: usize = 2;

/// The turns from the end of a retry until the next guess is known to exist. Its candidate is weighed meanwhile.
pub const WEIGHING: usize = 4;
/// The cycles that the CRC check adds where it names the RNTI: one to find it, and one to compare it.
pub const RNTI_LOOKUP: usize = 2;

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
    /// What is added if the list does not start with graph 0, whose load can follow the input.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub later_start: u64,
    /// What a list of one graph saves. It wins whatever its CRC says, so one write-back serves the check and the outputs.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub lone_saving: u64,
    /// What is added if the core has to build the code's descriptor first. Only the worst case includes it.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub describing: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub retry: Option<RetryTiming>,
    #[serde(skip)]
    pub max_iterations: u64,
    #[serde(skip)]
    pub max_retries: usize,
    /// A pass can wait for the end of the search.
    #[serde(skip)]
    pub may_replay: bool,
}

/// The cycle counts of the retries. The first one follows the list after a change of graph.
#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub struct RetryTiming {
    /// One retry, until its candidate is weighed.
    pub pass: u64,
    /// What is added if the candidate may count, and so goes through the CRC check.
    pub check: u64,
    /// What is added between two retries.
    pub change: u64,
    /// From the end of the last retry to the last output beat, and what is added if that retry wins.
    pub output: u64,
    pub store: u64,
}

/// The retries of one frame.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Retried {
    pub count: usize,
    /// One of them runs again at the end.
    pub replays: bool,
    /// The runs whose candidate goes through the CRC check.
    pub checked: usize,
    /// The last one is the winner.
    pub wins: bool,
}

fn is_zero(cycles: &u64) -> bool {
    *cycles == 0
}

impl Retried {
    /// Their passes through the array.
    pub fn runs(self) -> usize {
        self.count + usize::from(self.replays)
    }
}

/// What one frame did in the decoder.
pub struct Run<'a> {
    pub effort: Effort,
    /// Those of each graph that ran, in the order in which they ran.
    pub iterations: &'a [usize],
    pub winner: usize,
    pub retried: Retried,
}

/// The cycles of the jobs that move one frame, when nothing is in their way.
#[derive(Clone, Copy, serde::Serialize)]
pub struct Transfers {
    pub load: usize,
    pub store: usize,
    /// What a CRC check adds to its write-back, and how long a context waits for both. They are 0 without a CRC.
    pub check: usize,
    pub awaited_check: usize,
    /// The longer of the output streams.
    pub streams: usize,
}

impl Transfers {
    pub fn new(core: &Capacity, own: &Descriptor) -> Self {
        let store = LOOKUP + (1 << own.steps.frame_bits) + store_tail(core);
        let (message, payload) = match core.takes_any_code() {
            true => (listed(own.code.unfrozen.len()), listed(own.code.payload_bits) + 1),
            false => (packed(&own.message), packed(&own.payload)),
        };
        let check = own.code.crc.map(|_| message + 1 + core.reported(RNTI_LOOKUP));
        let soft = match (core.soft_out, core.is_matched) {
            (false, _) => 0,
            (true, false) => drain(Drain::Chunk, own.input_beats),
            (true, true) => 1 + core.runs.transmitted(&own.code),
        };
        Self {
            load: LOOKUP + (1 << own.steps.root_bits) + load_tail(core),
            store,
            check: check.unwrap_or(0),
            awaited_check: check.map_or(0, |check| awaited(store + check, core.turn)),
            streams: CODE_LOOKUP + soft.max(payload),
        }
    }
}

/// A context gives an order in its next turn, and sees the end of the `job` in a turn of its own.
fn awaited(job: usize, turn: usize) -> usize {
    turn + job.next_multiple_of(turn)
}

impl Timing {
    pub fn new(core: &Capacity, own: &Descriptor) -> Self {
        let turn = core.turn;
        let Transfers { load, store, check, awaited_check, streams } = Transfers::new(core, own);
        let opening = PROGRAM_LOOKUP * turn;
        let decision = awaited_check + turn;

        // A context hands its frame to the queue a turn after deciding. The queue takes a cycle, which a write-back
        // hides.
        let (to_queue, last_store) = (turn + 1, store - 1);
        let overhead = Phase::Join.since(Phase::Walk, turn) + check_delay(core);
        let (every_store, last_store) = if core.averages { (last_store, 0) } else { (0, last_store) };
        // On its way in, and again on its way out, the news of a frame crosses the core. Several cores have a
        // register before them, and one behind them.
        let border = crossing(turn) + usize::from(core.cores > 1);
        let loaded = last_load_step(core, own, own.follows_input);
        let later_start = if core.frame_control { last_load_step(core, own, false) - loaded } else { 0 };
        let may_be_lone = core.defers_lone_check() && (core.frame_control || own.graphs.len() == 1);

        let retry = own.retry_program.as_ref().map(|program| RetryTiming {
            pass: (turn * (program.turns + WEIGHING) + overhead) as u64,
            check: awaited_check as u64,
            change: (2 * turn + opening) as u64,
            output: (turn + to_queue + streams + border) as u64,
            store: store as u64 - 1,
        });
        Self {
            iteration: own
                .graphs
                .iter()
                .map(|graph| (turn * graph.program.turns + overhead) as u64)
                .collect(),
            graph_change: (decision + awaited(load.max(store), turn) + opening) as u64,
            input: (border + recalling(core) + loaded + load_tail(core) + opening) as u64,
            output: (decision + every_store + to_queue + streams + border) as u64,
            last_store: last_store as u64,
            later_start: later_start as u64,
            lone_saving: if may_be_lone { (awaited_check - check) as u64 } else { 0 },
            describing: 0,
            max_iterations: own.max_iterations as u64,
            retry,
            max_retries: own.retries.limit,
            may_replay: own.retries.places.is_some(),
        }
    }

    fn effort(&self, run: &Run) -> Effort {
        run.effort.within(self.iteration.len(), self.max_iterations as usize)
    }

    /// Whether the frame's list has one graph only, and does not wait for its CRC.
    pub fn is_lone(&self, run: &Run) -> bool {
        self.lone_saving > 0 && self.effort(run).graphs == 1
    }

    /// The cycles from the start of the first iteration to the end of the last, or of the last retry.
    pub fn decoding(&self, run: &Run) -> u64 {
        let graphs = self.iteration.iter().cycle().skip(self.effort(run).first_graph);
        let iterating: u64 =
            run.iterations.iter().zip(graphs).map(|(&count, cycles)| count as u64 * cycles).sum();
        iterating + (run.iterations.len() as u64 - 1) * self.graph_change + self.retrying(run.retried)
    }

    fn retrying(&self, retried: Retried) -> u64 {
        let Some(retry) = self.retry.filter(|_| retried.count > 0) else { return 0 };
        self.graph_change + retried.runs() as u64 * (retry.pass + retry.change) - retry.change
            + retried.checked as u64 * retry.check
    }

    /// The cycles from the first input beat to the last output beat, on an idle core with no stalls.
    pub fn latency(&self, run: &Run) -> u64 {
        let first_graph = self.effort(run).first_graph;
        let last_graph = (first_graph + run.iterations.len() - 1) % self.iteration.len();
        let input = self.input + if first_graph > 0 { self.later_start } else { 0 };
        let output = match self.retry.filter(|_| run.retried.count > 0) {
            Some(retry) => retry.output + if run.retried.wins { retry.store } else { 0 },
            None => {
                let store = if run.winner == last_graph { self.last_store } else { 0 };
                store + self.output - if self.is_lone(run) { self.lone_saving } else { 0 }
            }
        };
        input + self.decoding(run) + output
    }

    /// The longest latency with any tag: every graph runs T iterations, every retry is checked, and a pass wins at the very end.
    pub fn worst_case(&self) -> u64 {
        let graphs = self.iteration.len();
        let iterations = &vec![self.max_iterations as usize; graphs];
        let (count, replays) = (self.max_retries, self.may_replay);
        let retried = Retried { count, replays, checked: count + usize::from(replays), wins: true };
        let from = |first_graph: usize| {
            let (effort, winner) = (Effort::new(0, 0, first_graph), (first_graph + graphs - 1) % graphs);
            self.latency(&Run { effort, iterations, winner, retried })
        };
        from(0).max(from(graphs - 1)) + self.describing
    }
}

/// From the first input beat to the last step of the first graph's load.
fn last_load_step(core: &Capacity, own: &Descriptor, follows_input: bool) -> usize {
    let (lanes, io_lanes) = (core.lanes(), core.io_lanes);
    let arrived = |beats: usize| if core.is_matched { core.runs.recovered(&own.code, beats) } else { beats };
    let (whole, steps) = (arrived(own.code.length() / io_lanes), 1 << own.steps.root_bits);
    // The news of a frame takes a cycle to reach the loader, which takes one to begin.
    let earliest = 2 + LOOKUP;
    if !follows_input {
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

/// The same until the last of so many `bits` of the list is used.
fn listed(bits: usize) -> usize {
    1 + bits + Message::Use.since(Message::Count, 1)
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
    1 + if core.correlates() { tree } else { 0 }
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
