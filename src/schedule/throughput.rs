//! An estimate of how long frames occupy a core that gets them back to back.
//!
//! The latency of `timing` is exact, because an idle core has nothing to wait for. Under load a frame also waits for
//! its slots, for a context, and for the transfers of other frames. This model follows frames through those queues. It
//! leaves out that a transfer gives way to the array's wide beats.

use std::collections::VecDeque;

use itertools::Itertools;

use super::{
    capacity::Capacity,
    descriptor::Descriptor,
    timing::{PROGRAM_LOOKUP, Retried, Run, Timing, Transfers, load_tail},
};

/// The cycles for which one frame holds each part of the core.
#[derive(Clone, Copy, Default)]
pub struct Visit {
    context: u64,
    loader: u64,
    storer: u64,
    /// From the end of the context's work until the frame is decoded.
    last_store: u64,
}

/// The queues of a core, for one code.
#[derive(serde::Serialize)]
pub struct Throughput {
    timing: Timing,
    transfers: Transfers,
    cores: usize,
    /// These two count those of one core.
    contexts: usize,
    slots: usize,
    /// The cycles for which a frame holds the input, and those until it has arrived.
    input: u64,
    arrival: u64,
    /// The cycles by which a load that follows the input outlasts it.
    load_tail: Option<u64>,
    /// From the decision on a frame's last graph to the next frame's first iteration.
    turnover: u64,
    stores_each_graph: bool,
}

impl Throughput {
    pub fn new(core: &Capacity, own: &Descriptor) -> Self {
        let (input, arrival) = if core.is_matched {
            let scattered = core.runs.streamed(&own.code);
            let recovered = core.runs.recovered(&own.code, own.code.length() / core.io_lanes);
            (scattered.max(recovered - scattered), recovered)
        } else {
            (own.input_beats, own.input_beats)
        };
        Self {
            timing: Timing::new(core, own),
            transfers: Transfers::new(core, own),
            cores: core.cores,
            contexts: core.turn,
            slots: core.queue,
            input: input as u64,
            arrival: arrival as u64,
            load_tail: own.follows_input.then_some(load_tail(core) as u64),
            // A turn each to decide, to hand the frame on, and to take the next.
            turnover: ((3 + PROGRAM_LOOKUP) * core.turn) as u64,
            stores_each_graph: core.averages,
        }
    }

    pub fn timing(&self) -> &Timing {
        &self.timing
    }

    pub fn visit(&self, run: &Run) -> Visit {
        let Transfers { load, store, check, awaited_check, .. } = self.transfers;
        let (graphs, Retried { count, checked, wins, .. }) = (run.iterations.len(), run.retried);
        let stores = usize::from(wins) + if self.stores_each_graph { graphs } else { 1 };
        let (wait, checks, last_store) = match (check, self.timing.is_lone(run)) {
            (0, _) => (0, 0, store),
            (_, true) => (0, check, store + check),
            (_, false) => {
                (if count > 0 { 0 } else { awaited_check }, (graphs + checked) * (store + check), store)
            }
        };
        Visit {
            context: self.timing.decoding(run) + wait as u64 + self.turnover,
            loader: ((graphs + count.min(1)) * load) as u64,
            storer: (stores * store + checks) as u64,
            last_store: last_store as u64,
        }
    }

    /// The cycles that `visits` take in all, in a core that gets the same ones over and over.
    pub fn busy_cycles(&self, visits: &[Visit]) -> u64 {
        // The first laps fill the queues, and as many again are measured.
        let laps = (2 * self.cores * self.slots).div_ceil(visits.len());
        let measured = laps * visits.len();
        let sent = self.departures(visits.iter().cycle().take(2 * measured));
        (sent[2 * measured - 1] - sent[measured - 1]) / laps as u64
    }

    /// The cycle in which each frame has left.
    fn departures<'a>(&self, visits: impl Iterator<Item = &'a Visit>) -> Vec<u64> {
        let mut cores = VecDeque::from(vec![
            Queues { contexts: vec![0; self.contexts], ..Queues::default() };
            self.cores
        ]);
        let (mut input_is_free, mut sent) = (0, Vec::new());
        for visit in visits {
            // The dispatcher goes round until a core has a free slot.
            let opens = |core: &Queues| earlier(&core.decoded, self.slots).max(input_is_free);
            cores.rotate_left(cores.iter().map(opens).position_min().unwrap_or(0));
            let opens = opens(&cores[0]);
            input_is_free = opens + self.input;
            let decoded = self.decode(&mut cores[0], visit, opens);
            sent.push(decoded.max(earlier(&sent, 1)) + self.transfers.streams as u64 + 1);
            cores[0].sent.push(earlier(&sent, 1));
            cores.rotate_left(1);
        }
        sent
    }

    /// Takes a frame through one `core`, from the cycle in which it `opens`. Returns the cycle in which it is decoded.
    fn decode(&self, core: &mut Queues, visit: &Visit, opens: u64) -> u64 {
        let (arrived, is_empty) = (opens + self.arrival, earlier(&core.decoded, 1));
        // A load follows the input only into an empty core.
        let may_load = self.load_tail.map_or(arrived, |_| is_empty.clamp(opens, arrived));
        let loads = may_load.max(core.loader_is_free);
        core.loader_is_free = loads + visit.loader;
        let loaded = (loads + self.transfers.load as u64).max(arrived + self.load_tail.unwrap_or(0));

        let context = core.contexts.iter().position_min().unwrap_or(0);
        let has_room = earlier(&core.sent, self.slots);
        core.last_begin = loaded.max(core.last_begin).max(core.contexts[context]).max(has_room);
        core.contexts[context] = core.last_begin + visit.context;

        let decoded = (core.contexts[context] + visit.last_store).max(is_empty + visit.storer);
        core.decoded.push(decoded);
        decoded
    }
}

/// The state of one core, in cycles from the start.
#[derive(Clone, Default)]
struct Queues {
    /// When each context is free.
    contexts: Vec<u64>,
    loader_is_free: u64,
    last_begin: u64,
    /// These two have an entry for each frame so far.
    decoded: Vec<u64>,
    sent: Vec<u64>,
}

/// The entry of `cycles` that lies so many `frames` before the next.
fn earlier(cycles: &[u64], frames: usize) -> u64 {
    cycles.len().checked_sub(frames).map_or(0, |frame| cycles[frame])
}
