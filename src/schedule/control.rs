//! The cycles that the blocks around the array take. The RTL and the simulator both follow these.

use serde::Serialize;

use super::{
    capacity::{Capacity, index_bits},
    describing::recalling,
    descriptor::Descriptor,
    packing::Packing,
    pipeline::{CODE_LOOKUP, CROSSING, Drain, Hop, LOOKUP, Launching, Load, Message, Phase, Pipeline, Store},
};
use crate::design::retries::drawn;

/// The levels of the correlation's adder tree from one register to the next.
pub const ADDERS_IN_SERIES: usize = 2;
/// The cycles that a core for any code needs for a candidate's syndrome, after its write-back.
const SUMMING: usize = 1;
/// The cycles that the CRC check adds where it names the RNTI: one to find it, and one to compare it.
pub const RNTI_LOOKUP: usize = 2;
/// From a push or a pop until the stacks of the guesses know their cheapest one again.
pub const DRAW: usize = 5;
/// From the cycle in which the list opens a context until its candidate may be written back to the CRC check.
pub const CHECK_ORDER: usize = LOOKUP;

/// The cycles for which the list weighs a graph. Most of them are the judge's. A retry draws a guess in the last.
pub fn weighing(core: &Capacity) -> usize {
    if core.weighs_candidates { 2 + DRAW } else { 2 }
}

/// From the last step of a load until its token enters the root. The root then reads just after that step has arrived.
pub fn load_tail(core: &Capacity) -> usize {
    let until_read = Hop::Arrive.since(Hop::Leave) + core.engines.until(Phase::Read, core.root);
    Load::Arrive.since(Load::Step) + 1 - until_read
}

/// From the last step of a write-back to the first cycle in which a reader may be told of it.
pub fn store_tail(core: &Capacity) -> usize {
    if core.averages { Store::Deliver } else { Store::Write }.since(Store::Step)
}

/// The cycles in which the check sums the costs of a beat.
pub fn summing(core: &Capacity) -> usize {
    let levels = index_bits(2 * core.engines.widest);
    if core.correlates() { levels.div_ceil(ADDERS_IN_SERIES) } else { 0 }
}

/// From the pick of the root's last beat until the root can pick that token again, or the list can take its context.
pub fn checking(core: &Capacity) -> usize {
    // The check has a register each for the candidate, the positions' findings and the iteration's.
    let is_checked = core.engines.until(Phase::Join, core.root) + 3 + summing(core);
    is_checked + 1 + Hop::Arrive.since(Hop::Leave)
}

/// What the list has to do for one graph or retry.
#[derive(Clone, Copy)]
pub struct Case {
    /// The cycles that its offers and its draws add to the weighing.
    guessing: u64,
    pub is_stored: bool,
}

/// The cycles of each job for one code, when nothing is in its way.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Jobs {
    /// These count from a frame's first input beat. The first is until the core sees that beat, and the second until it
    /// sees the last.
    pub opening: u64,
    pub arrival: u64,
    /// Until a load can have its last step: that of graph 0, and that of any other.
    pub last_step: [u64; 2],
    /// Until the next frame's first beat.
    pub input: u64,
    /// From the launcher's choice to the last step of its load, and from there to the root's first pick.
    pub load: u64,
    pub start: u64,
    pub weighing: u64,
    /// A retry offers guesses for a cycle at each decision node.
    pub offering: u64,
    /// A write-back, and the CRC check behind one.
    pub store: u64,
    pub check: Option<u64>,
    /// See [`Descriptor::head_start`].
    pub head_start: u64,
    /// From the end of the last write-back until the outputs start, and from there to the last beat of both.
    pub release: u64,
    pub output: u64,
    /// The cycles for which a frame holds the streams that several cores share.
    pub streaming: u64,
}

impl Jobs {
    pub fn new(core: &Capacity, own: &Descriptor) -> Self {
        // Several cores have a register before them, and one behind them.
        let border = usize::from(core.cores > 1);
        let entry = border + recalling(core) + CROSSING;
        let (length, steps) = (own.code.length(), 1 << own.steps.load_bits);
        let arrived = |beats: usize| match core.is_matched {
            true => entry + core.runs.recovered(&own.code, beats),
            false => entry + beats,
        };
        let whole = arrived(length / core.io_lanes);
        let after_arrival = whole + steps - 1;
        let first_step = arrived(core.lanes().div_ceil(core.io_lanes));
        let following = (first_step + steps).max(whole + core.io_lanes.div_ceil(core.lanes())) - 1;
        let input = match core.is_matched {
            true => core.runs.streamed(&own.code).max(whole - entry - core.runs.streamed(&own.code)),
            false => own.input_beats,
        };

        let (message, payload) = match core.takes_any_code() {
            true => (SUMMING, listed(own.code.payload_bits) + 1),
            false => (packed(&own.message), packed(&own.payload)),
        };
        let soft = match (core.soft_out, core.is_matched) {
            (false, _) => 0,
            (true, false) => drain(Drain::Chunk, own.input_beats),
            (true, true) => 1 + core.runs.transmitted(&own.code),
        };
        let streaming = match (core.soft_out, core.is_matched) {
            (false, _) => own.payload.words(),
            (true, false) => own.input_beats,
            (true, true) => core.runs.sent(&own.code),
        };
        Self {
            // The queue takes a cycle to let a frame begin.
            opening: entry as u64 + 2,
            arrival: (whole as u64 + 1).max(entry as u64 + 2),
            last_step: [if own.follows_input { following } else { after_arrival }, after_arrival]
                .map(|at| at as u64),
            input: input as u64,
            load: (Launching::Load.since(Launching::Choose) + steps - 1) as u64,
            start: (load_tail(core) + Hop::Arrive.since(Hop::Leave)) as u64,
            weighing: weighing(core) as u64,
            offering: own.retry_program.as_ref().map_or(0, |program| program.decision_nodes() as u64),
            store: ((1 << own.steps.frame_bits) + store_tail(core)) as u64,
            check: own.code.crc.map(|_| (message + 1 + core.reported(RNTI_LOOKUP)) as u64),
            head_start: own.head_start as u64,
            // The queue takes a cycle to note that the frame has ended, and one to count it.
            release: 2 + CROSSING as u64,
            output: (CODE_LOOKUP + soft.max(payload) + border - 1) as u64,
            streaming: 1 + streaming as u64,
        }
    }

    /// From the launcher's choice to the last step of its load. A context that `has_llrs` gets only one step.
    pub fn loading(&self, has_llrs: bool) -> u64 {
        if has_llrs { Launching::Load.since(Launching::Choose) as u64 } else { self.load }
    }

    /// A CRC needs a write-back before the verdict. That of a list's first graph serves the outputs too.
    pub fn of_graph(&self, is_first: bool) -> Case {
        Case { guessing: 0, is_stored: !(is_first && self.check.is_some()) }
    }

    /// For the retry that so many come `before` in its search. A replay is like a first one. Only a winner is stored.
    pub fn of_retry(&self, before: usize, wins: bool) -> Case {
        let further_draws = (drawn(before + 1) - drawn(before)).saturating_sub(1);
        Case { guessing: self.offering + (further_draws * DRAW) as u64, is_stored: wins }
    }

    /// From the cycle in which the list takes a context until it settles what follows. The check runs beside the weighing.
    pub fn verdict(&self, case: Case) -> u64 {
        let checking = self.check.map_or(0, |check| 1 + CHECK_ORDER as u64 + self.store + check);
        // The list takes a cycle each to take the context, to open its records, and to decide.
        3 + checking.max(self.weighing + case.guessing)
    }

    /// From there until the context's results have been stored.
    pub fn storing(&self, case: Case) -> u64 {
        if case.is_stored { self.store } else { 1 }
    }
}

/// From the cycle in which a reader is told of a frame until it offers the last of its `chunks`.
fn drain(offered: Drain, chunks: usize) -> usize {
    offered.since(Drain::Start) + chunks
}

/// The same for the last word of a `packing`.
fn packed(packing: &Packing) -> usize {
    let transform = usize::from(packing.lag.is_some());
    let reordering = packing.order.as_ref().map_or(0, |_| 1 + packing.words());
    drain(Drain::Word, packing.read_chunks().len()) + transform + LOOKUP + reordering
}

/// The same until the last of so many `bits` of the list is used.
fn listed(bits: usize) -> usize {
    1 + bits + Message::Use.since(Message::Count)
}
