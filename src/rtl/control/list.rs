//! The controller: the states of a frame, and the counts of graphs and iterations.

use crate::{
    rtl::{
        builder::{Expr, Module, mux, named, when, zeros},
        links::{
            Arrival, BitsRoom, CrcOrder, CrcResult, IterationEnd, Leader, Progress, SoftRoom, Status,
            TransferEnd, TransferOrder, Verdict,
        },
        shape::Shape,
    },
    schedule::timing::PREFETCHED_START,
};

#[derive(Clone, Copy)]
enum State {
    Idle,
    Load,
    Iterate,
    Decide,
    Store,
    CrcWrite,
    CrcWait,
}

/// The name and the meaning of each [`State`].
const STATES: [(&str, &str); 7] = [
    ("STATE_IDLE", "wait for room for a result"),
    ("STATE_LOAD", "load a graph into the root; the first graph loads as its frame arrives"),
    ("STATE_ITERATE", "iterate until the graph converges, or reaches the limit"),
    ("STATE_DECIDE", "compare the graph with the best so far; if it wins, begin to write it back"),
    ("STATE_STORE", "wait for the write-back of the last graph"),
    ("STATE_CRC_WRITE", "write the candidate to the CRC check"),
    ("STATE_CRC_WAIT", "wait for the CRC check"),
];
const STATE_BITS: usize = 3;

impl State {
    fn code(self) -> Expr {
        named(STATES[self as usize].0, self as usize, STATE_BITS)
    }
}

fn about(shape: &Shape) -> String {
    let used = if shape.has_crc() { STATES.len() } else { State::CrcWrite as usize };
    let states: String =
        STATES[..used].iter().map(|(name, meaning)| format!("\n  {name}: {meaning}.")).collect();
    let overlap = match shape.prefetch {
        true => "Later loads and write-backs take the spare cycles of the next iteration.",
        false => "A write-back runs beside the next graph's load.",
    };
    format!("Runs the list. {overlap}{states}")
}

/// What moves the controller on. Each is set for one cycle.
struct Events {
    frame_begins: Expr,
    graph_begins: Expr,
    graph_ends: Expr,
    /// The list goes on to another graph.
    list_continues: Expr,
    frame_done: Expr,
}

pub fn module(shape: &Shape) -> Module {
    let mut m = Module::new("control", &about(shape));
    let arrival = Arrival::inputs(&mut m, shape);
    let is_full = BitsRoom::inputs(&mut m, shape).is_full | SoftRoom::inputs(&mut m, shape).is_full;
    let transfer = TransferEnd::inputs(&mut m, shape);
    let iteration_end = IterationEnd::inputs(&mut m, shape);
    let crc = CrcResult::inputs(&mut m, shape);
    let verdict = Verdict::inputs(&mut m, shape);
    let leader = Leader::inputs(&mut m, shape);
    let (has_crc, prefetches) = (Expr::from(shape.has_crc()), Expr::from(shape.prefetch));

    let state = m.register("state", STATE_BITS);
    let is = |wanted: State| state.equals(&wanted.code());
    let idle = m.wire("idle", is(State::Idle));
    let deciding = m.wire("deciding", is(State::Decide));
    let writing_crc = is(State::CrcWrite) & &has_crc;

    m.comment("A graph ends when it converges, or with its last iteration.");
    let iteration = m.register("iteration", shape.iteration_bits());
    m.update(
        &iteration,
        when(!is(State::Iterate), zeros(iteration.width()))
            .when(&iteration_end.ends, iteration.incremented()),
    );
    let may_end = &iteration_end.converged | iteration.is(shape.design.max_iterations - 1);
    let graph_ends = m.wire("graph_ends", &iteration_end.ends & may_end);

    let if_ahead = if shape.prefetch { ", or if it was loaded ahead, soon after the decision" } else { "" };
    m.comment(&format!("A graph begins when its load is far enough{if_ahead}."));
    let list_continues = m.wire("list_continues", &deciding & !&verdict.ends_list);
    let load_ends = m.wire("load_ends", is(State::Load) & &transfer.loaded);
    let switches = m.strobe_after(PREFETCHED_START, "switches", &list_continues & &prefetches);
    let graph_begins = m.wire("new_graph", &load_ends | switches);

    m.comment("A frame needs a free slot in each output, and is done when its winner is in that slot.");
    let frame_begins = m.wire("frame_begins", &idle & !is_full);
    let winner_was_stored = &deciding & &verdict.ends_list & !&verdict.wins;
    let frame_done = m.wire("frame_done", winner_was_stored | (is(State::Store) & &transfer.stored));

    m.comment("The states.");
    let crc_start = m.wire("crc_start", &writing_crc & &transfer.stored);
    let transitions = when(&frame_done, State::Idle.code())
        .when(&frame_begins, State::Load.code())
        .when(&load_ends, State::Iterate.code())
        .when(&graph_ends, mux(&has_crc, State::CrcWrite.code(), State::Decide.code()))
        .when(&crc_start, State::CrcWait.code())
        .when(&crc.done, State::Decide.code())
        .when(&list_continues, mux(&prefetches, State::Iterate.code(), State::Load.code()))
        .when(&deciding, State::Store.code());
    m.update_from(&state, &State::Idle.code(), transitions);
    CrcOrder { start: crc_start }.outputs(&mut m, shape);

    let events = Events { frame_begins, graph_begins, graph_ends, list_continues, frame_done };
    let progress = progress(&mut m, shape, &events, &iteration_end, (&idle, &deciding), &iteration);

    m.comment(if shape.prefetch {
        "Transfers. A graph's start also starts the load of the next."
    } else {
        "Transfers."
    });
    let has_next = !progress.graph.is(shape.design.l() - 1);
    let next_load = mux(&prefetches, &events.graph_begins & has_next, &events.list_continues);
    TransferOrder {
        begin_load: &events.frame_begins | next_load,
        begin_store: &deciding & &verdict.wins,
        begin_check: events.graph_ends,
        awaited: is(State::Load) | is(State::Store) | writing_crc,
    }
    .outputs(&mut m, shape);

    m.comment("The status.");
    let iterations = m.register("status_iterations", shape.total_iteration_bits());
    m.update(
        &iterations,
        when(&idle, zeros(iterations.width())).when(&iteration_end.ends, iterations.incremented()),
    );
    let Leader { graph: winner, converged, crc_ok } = leader;
    Status { winner, iterations, converged, crc_ok, framing_error: arrival.misframed }.outputs(&mut m, shape);
    m
}

/// Counts the graphs and the frames, and tells the other blocks.
fn progress(
    m: &mut Module,
    shape: &Shape,
    events: &Events,
    iteration_end: &IterationEnd,
    (idle, deciding): (&Expr, &Expr),
    iteration: &Expr,
) -> Progress {
    m.comment("The counts of graphs and frames.");
    let mut count_graphs = |name: &str, advances: &Expr| {
        let graph = m.register(name, shape.graph_bits());
        m.update(&graph, when(idle, zeros(graph.width())).when(advances, graph.incremented()));
        graph
    };
    let graph = count_graphs("graph", &events.list_continues);
    let graph_to_load =
        if shape.prefetch { count_graphs("graph_to_load", &events.graph_begins) } else { graph.clone() };
    let frames_decoded = m.register("frames_decoded", 2);
    m.update_from_zero(&frames_decoded, when(&events.frame_done, frames_decoded.incremented()));
    let progress = Progress {
        start: &events.graph_begins | (&iteration_end.ends & !&events.graph_ends),
        new_graph: events.graph_begins.clone(),
        first_iteration: iteration.is(0),
        deciding: deciding.clone(),
        graph_is_odd: graph.resize(1),
        graph_to_store: m.sample("graph_to_store", &iteration_end.ends, &graph),
        graph_to_load,
        graph,
        frame_done: events.frame_done.clone(),
        frames_decoded,
    };
    progress.outputs(m, shape);
    progress
}
