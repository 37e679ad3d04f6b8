//! The controller: the states of a frame, and the counts of graphs and iterations.

use super::{effort::Effort, orders::Orders};
use crate::{
    rtl::{
        builder::{Expr, Module, case, index_bits, mux, named, when, zeros},
        codes::Codes,
        io::tags,
        links::{
            Arrival, IterationEnd, Judgement, Leader, LoadOrder, LongStatus, Progress, Queue, Status,
            StoreOrder, Tags, Verdict,
        },
        lookup::Lookup,
    },
    schedule::{
        capacity::Capacity,
        descriptor::Descriptor,
        timing::{PROGRAM_LOOKUP, WEIGHING},
    },
};

#[derive(Clone, Copy, PartialEq)]
enum State {
    Idle,
    Iterate,
    Check,
    Decide,
    Load,
    Store,
    Weigh,
}

/// Each state with its name and its meaning.
const STATES: [(State, &str, &str); 7] = [
    (State::Idle, "STATE_IDLE", "wait for a frame whose first graph is loaded"),
    (State::Iterate, "STATE_ITERATE", "iterate until the graph converges, or reaches the limit"),
    (State::Check, "STATE_CHECK", "wait for the CRC check of the candidate"),
    (
        State::Decide,
        "STATE_DECIDE",
        "compare the graph with the best so far, and order what follows from that",
    ),
    (State::Load, "STATE_LOAD", "wait for the next graph's load, and for the write-back beside it"),
    (State::Store, "STATE_STORE", "wait until the storer has taken the last write-back"),
    (State::Weigh, "STATE_WEIGH", "weigh a retry's candidate; only one that may count is checked"),
];

impl State {
    fn code(self) -> Expr {
        named(STATES[self as usize].1, self as usize, index_bits(STATES.len()))
    }
}

pub fn module(core: &Capacity, codes: Codes) -> Module {
    let states = STATES.iter().filter(|(state, ..)| match state {
        State::Weigh => core.has_retries(),
        State::Check => core.has_crc,
        _ => true,
    });
    let meanings: String =
        states.clone().map(|(_, name, meaning)| format!("\n  {name}: {meaning}.")).collect();
    let rings = match core.turn {
        1 => "",
        _ => {
            " Each context has its own state: a register x is a ring, and x_in1 is the copy whose turn comes next."
        }
    };
    let mut m = Module::of(core, "control", &format!("Runs the list of graphs on a frame.{rings}{meanings}"));
    let queue = Queue::inputs(&mut m, core);
    let iteration_end = IterationEnd::inputs(&mut m, core);
    let verdict = Verdict::inputs(&mut m, core);
    let tags = Tags::inputs(&mut m, core);
    let judged = Judgement::inputs(&mut m, core);

    let state = m.context_register("state", State::Idle.code().width());
    let is = |wanted: State| state.equals(&wanted.code());
    let idle = m.wire("idle", is(State::Idle));
    let deciding = m.wire("deciding", is(State::Decide));

    m.comment("A frame begins when the queue allows it.");
    let frame_begins = m.wire("frame_begins", &idle & &queue.frame_may_begin);
    let slot = m.context_sample("slot", &frame_begins, &queue.next_slot);
    let context_index = m.counter("context_index", core.turn, &true.into());
    let code = m.context_sample("code", &frame_begins, tags.codes.part(&queue.next_slot));

    m.comment("What depends on the frame's code.");
    let lookup = codes.by_code(&code, core.turn);
    let has_crc = lookup.flag(&mut m, "has_crc", |own| own.code.crc.is_some());
    let Effort { last_place, last_iteration } = Effort::new(&mut m, core, &lookup, &tags, &slot);
    // A lone graph wins whatever its CRC says, so its check can follow its write-back while the context moves on.
    let is_lone = last_place.is(0) & Expr::from(core.defers_lone_check());
    let awaits_crc = m.wire("awaits_crc", &has_crc & !&is_lone);

    let is_retry = retrying(&mut m, core, &idle, &(&deciding & &verdict.retries));

    m.comment("A graph ends when it converges, or with its last iteration.");
    let iteration = m.context_register("iteration", core.iteration_bits());
    m.update(&iteration, iteration.counts(!is(State::Iterate), &iteration_end.ends));
    let may_end = &iteration_end.converged | iteration.equals(&last_iteration) | &is_retry;
    let graph_ends = m.wire("graph_ends", &iteration_end.ends & may_end);
    let is_weighed = m.strobe_after(WEIGHING * core.turn, "is_weighed", &graph_ends & &is_retry);

    m.comment("The verdict says whether the list goes on.");
    let goes_on = m.wire("goes_on", !&verdict.ends_list | &verdict.retries);
    let needs_load = m.wire("needs_load", &deciding & &goes_on & !&is_retry);
    let is_averaged = Expr::from(core.averages) & !&is_retry;
    let graph_is_kept = m.wire("graph_is_kept", &deciding & (&verdict.wins | is_averaged));
    let place =
        m.context_register(if core.frame_control { "graphs_before" } else { "graph" }, core.graph_bits());
    let next_place = mux(&verdict.ends_list, zeros(place.width()), place.incremented());
    m.update_from_zero(&place, when(&deciding, next_place));
    let (graph, next_graph) = match core.frame_control {
        true => {
            let first_graph = tags.first_graphs.part(&queue.next_slot);
            wrapping_graph(&mut m, &lookup, &first_graph, &frame_begins, &deciding, &verdict.retries)
        }
        false => (place.clone(), mux(&verdict.retries, zeros(place.width()), place.incremented())),
    };
    let graphs_before = place.resize(core.controlled(place.width()));

    let only_checks = (&graph_ends & &awaits_crc & !&is_retry) | (&is_weighed & &judged.is_checked);
    let load = LoadOrder { valid: needs_load, graph: next_graph };
    let store = StoreOrder {
        valid: graph_is_kept | &only_checks,
        checks: &only_checks | (has_crc & is_lone),
        only_checks,
        wins: verdict.wins.clone(),
        graph: graph.clone(),
        graphs_before: graphs_before.clone(),
    };
    let orders = Orders::give(&mut m, core, &context_index, load, store);

    m.comment("A graph begins once it is loaded, and its program is found.");
    let is_loaded = m.wire("is_loaded", is(State::Load) & !&orders.awaits_load & !&orders.awaits_store);
    let graph_begins = m.strobe_after(PROGRAM_LOOKUP * core.turn, "new_graph", &frame_begins | &is_loaded);
    let frame_ends = m.wire("frame_ends", is(State::Store) & !&orders.store_is_refused);

    m.comment("The next state. A code that is no state leads back to idle.");
    let following = |state: &Option<State>| {
        let (leaves, next) = match state {
            Some(State::Idle) => (frame_begins.clone(), State::Iterate.code()),
            Some(State::Iterate) => {
                let after_graph = mux(&awaits_crc, State::Check.code(), State::Decide.code());
                (graph_ends.clone(), mux(&is_retry, State::Weigh.code(), after_graph))
            }
            Some(State::Weigh) => {
                (is_weighed.clone(), mux(&judged.is_checked, State::Check.code(), State::Decide.code()))
            }
            Some(State::Check) => (!&orders.awaits_store, State::Decide.code()),
            Some(State::Decide) => (true.into(), mux(&goes_on, State::Load.code(), State::Store.code())),
            Some(State::Load) => (is_loaded.clone(), State::Iterate.code()),
            Some(State::Store) => (frame_ends.clone(), State::Idle.code()),
            None => (true.into(), State::Idle.code()),
        };
        mux(leaves, next, state.unwrap_or(State::Idle).code())
    };
    let labels = states.map(|&(state, ..)| (state as usize, Some(state))).chain([(STATES.len(), None)]);
    let next_state = m.wire("next_state", case(&state, labels, following));
    m.update_from(&state, &State::Idle.code(), next_state);

    status(&mut m, core, &idle, &(&iteration_end.ends & !&is_retry), &slot, &tags, judged.retries);
    Progress {
        start: &graph_begins | (&iteration_end.ends & !graph_ends),
        new_graph: graph_begins,
        first_iteration: iteration.is(0),
        deciding,
        graph,
        graphs_before,
        context_index,
        slot,
        code,
        frame_begins,
        is_retry,
        is_weighed,
        frame_ends,
    }
    .outputs(&mut m, core);
    m
}

/// Whether the frame has left its list for the retries.
fn retrying(m: &mut Module, core: &Capacity, idle: &Expr, retry_follows: &Expr) -> Expr {
    if !core.has_retries() {
        return false.into();
    }
    m.comment(
        "The retries follow the list like one more graph. The first one loads graph 0, and all run on that.",
    );
    let is_retry = m.context_register("is_retry", 1);
    m.update_from_zero(&is_retry, retry_follows | (&is_retry & !idle));
    is_retry
}

/// The graph being decoded in a list that begins with any graph, and the one that follows it.
fn wrapping_graph(
    m: &mut Module,
    lookup: &Lookup<&Descriptor>,
    first_graph: &Expr,
    frame_begins: &Expr,
    deciding: &Expr,
    retry_follows: &Expr,
) -> (Expr, Expr) {
    m.comment("The list starts with the graph that the tag names, and wraps around.");
    let bits = first_graph.width();
    let graph = m.context_register("graph", bits);
    let last_graph = lookup.number(m, "last_graph", bits, |own| own.graphs.len() - 1);
    let next_graph = m
        .wire("next_graph", mux(graph.equals(&last_graph) | retry_follows, zeros(bits), graph.incremented()));
    m.update_from_zero(&graph, when(frame_begins, first_graph).when(deciding, &next_graph));
    (graph, next_graph)
}

fn status(
    m: &mut Module,
    core: &Capacity,
    idle: &Expr,
    iteration_ends: &Expr,
    slot: &Expr,
    tags: &Tags,
    retries: Expr,
) {
    let Leader {
        graph: winner,
        converged,
        correlation: metric,
        passes,
        gave_up,
        rnti,
        rnti_fits,
        rnti_index,
    } = Leader::inputs(m, core);
    let Arrival { misframed, heard, .. } = Arrival::inputs(m, core);
    m.comment("The status.");
    let iterations = m.context_register("status_iterations", index_bits(core.graphs * core.iterations + 1));
    m.update(&iterations, iterations.counts(idle, iteration_ends));
    let code_error = m.wire("status_code_error", tags.errors.part(slot));
    let may_pass =
        heard.part(slot).any() & !code_error.any() & (passes | Expr::from(core.defers_lone_check()));
    let crc_ok = may_pass.resize(core.has_crc.into());
    let (framing_error, code) = (misframed.pick(slot), tags::index(core, tags, slot));
    Status { winner, iterations, converged, crc_ok, framing_error, code_error, code, metric }
        .outputs(m, core);
    LongStatus { retries, gave_up, rnti, rnti_fits, rnti_index }.outputs(m, core);
}
