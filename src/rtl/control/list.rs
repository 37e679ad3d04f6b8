//! The controller: the states of a frame, and the counts of graphs and iterations.

use super::orders::Orders;
use crate::{
    rtl::{
        builder::{Expr, Module, mux, named, when, zeros},
        links::{
            Arrival, IterationEnd, Leader, LoadOrder, Progress, Queue, Status, StoreOrder, Tags, Verdict,
        },
        shape::Shape,
    },
    schedule::timing::PROGRAM_LOOKUP,
};

#[derive(Clone, Copy)]
enum State {
    Idle,
    Load,
    Iterate,
    Decide,
    Store,
    Check,
}

/// The name and the meaning of each [`State`].
const STATES: [(&str, &str); 6] = [
    ("STATE_IDLE", "wait until the next frame may begin"),
    ("STATE_LOAD", "wait for a graph's load into the root"),
    ("STATE_ITERATE", "iterate until the graph converges, or reaches the limit"),
    ("STATE_DECIDE", "compare the graph with the best so far, and order what follows from that"),
    ("STATE_STORE", "see to the write-back of the last graph"),
    ("STATE_CHECK", "wait for the CRC check of the candidate"),
];
const STATE_BITS: usize = 3;

impl State {
    fn code(self) -> Expr {
        named(STATES[self as usize].0, self as usize, STATE_BITS)
    }
}

fn about(shape: &Shape) -> String {
    let used = if shape.has_crc() { STATES.len() } else { State::Check as usize };
    let states: String =
        STATES[..used].iter().map(|(name, meaning)| format!("\n  {name}: {meaning}.")).collect();
    let overlap = if shape.is_interleaved() {
        "Each context has its own state: a register x is a ring, and x_in1 is the copy whose turn comes next. A \
         frame's first load and its last write-back run while the contexts work on other frames."
    } else if shape.prefetch {
        "Later loads and write-backs take the spare cycles of the next iteration."
    } else {
        "A write-back runs beside the next graph's load."
    };
    format!("Runs the list. {overlap}{states}")
}

pub fn module(shape: &Shape) -> Module {
    let mut m = shape.module("control", &about(shape));
    let queue = Queue::inputs(&mut m, shape);
    let iteration_end = IterationEnd::inputs(&mut m, shape);
    let verdict = Verdict::inputs(&mut m, shape);
    let tags = Tags::inputs(&mut m, shape);
    let prefetches = Expr::from(shape.prefetch);
    let is_interleaved = Expr::from(shape.is_interleaved());

    let state = m.context_register("state", STATE_BITS);
    let is = |wanted: State| state.equals(&wanted.code());
    let idle = m.wire("idle", is(State::Idle));
    let deciding = m.wire("deciding", is(State::Decide));

    m.comment("A frame begins when the queue allows it.");
    let frame_begins = m.wire("frame_begins", &idle & &queue.frame_may_begin);
    let slot = m.context_sample("slot", &frame_begins, &queue.next_slot);
    let context_index = m.counter("context_index", shape.turn, &true.into());
    let code = m.context_sample("code", &frame_begins, tags.codes.part(&queue.next_slot));

    m.comment("What depends on the frame's code.");
    let rows = shape.by_code(&code, shape.turn);
    let has_crc = rows.flag(&mut m, "has_crc", |row| row.design.code.crc.is_some());
    let last_iteration =
        rows.number(&mut m, "last_iteration", shape.iteration_bits(), |row| row.design.max_iterations - 1);

    m.comment("A graph ends when it converges, or with its last iteration.");
    let iteration = m.context_register("iteration", shape.iteration_bits());
    m.update(
        &iteration,
        when(!is(State::Iterate), zeros(iteration.width()))
            .when(&iteration_end.ends, iteration.incremented()),
    );
    let may_end = &iteration_end.converged | iteration.equals(&last_iteration);
    let graph_ends = m.wire("graph_ends", &iteration_end.ends & may_end);

    m.comment("The verdict says whether the list goes on.");
    let list_continues = m.wire("list_continues", &deciding & !&verdict.ends_list);
    let graph_is_kept =
        m.wire("graph_is_kept", &deciding & (&verdict.wins | Expr::from(shape.table.averages())));
    let graph = m.context_register("graph", shape.graph_bits());
    m.update_from_zero(
        &graph,
        when(&deciding, mux(&verdict.ends_list, zeros(graph.width()), graph.incremented())),
    );

    let orders = Orders::new(&mut m, shape, &slot);

    m.comment("A graph begins when its load is far enough. One that was loaded ahead need not wait.");
    let load_ends = m.wire("load_ends", is(State::Load) & !&orders.awaits_load);
    let switches = m.strobe_after(PROGRAM_LOOKUP, "switches", &list_continues & &prefetches);
    let takes_loaded_frame = &frame_begins & &is_interleaved;
    let opens =
        m.strobe_after(shape.lookup() * PROGRAM_LOOKUP * shape.turn, "program_is_found", &takes_loaded_frame);
    let graph_begins = m.wire("new_graph", load_ends | switches | opens);

    m.comment("A frame ends with its last write-back.");
    let needs_no_store = &deciding & &verdict.ends_list & !&graph_is_kept & !&is_interleaved;
    let frame_ends = m.wire("frame_ends", needs_no_store | (is(State::Store) & !&orders.holds_frame));

    m.comment("The states.");
    let transitions = when(&frame_ends, State::Idle.code())
        .when(
            &graph_begins | (takes_loaded_frame & Expr::from(shape.table.is_tagged())),
            State::Iterate.code(),
        )
        .when(&frame_begins & !&is_interleaved, State::Load.code())
        .when(&graph_ends, mux(&has_crc, State::Check.code(), State::Decide.code()))
        .when(Expr::from(shape.has_crc()) & is(State::Check) & !&orders.awaits_store, State::Decide.code())
        .when(&list_continues, mux(&prefetches, State::Iterate.code(), State::Load.code()))
        .when(&deciding, State::Store.code());
    m.update_from(&state, &State::Idle.code(), transitions);

    m.comment(if shape.prefetch {
        "The orders. A graph's start orders the load of the next."
    } else {
        "The orders."
    });
    let loads =
        if shape.prefetch { &graph_begins & !graph.is(shape.table.rows[0].l() - 1) } else { list_continues };
    let load = LoadOrder { opens_frame: frame_begins.clone(), valid: loads, graph: graph.incremented() };
    let checks = &graph_ends & has_crc;
    let store =
        StoreOrder { valid: graph_is_kept | &checks, checks, wins: verdict.wins, graph: graph.clone() };
    orders.give(&mut m, shape, load, store);

    status(&mut m, shape, &idle, &iteration_end.ends, &slot, &tags);
    Progress {
        start: &graph_begins | (&iteration_end.ends & !graph_ends),
        new_graph: graph_begins,
        first_iteration: iteration.is(0),
        deciding,
        graph,
        context_index,
        slot,
        code,
        frame_begins,
        frame_ends,
    }
    .outputs(&mut m, shape);
    m
}

fn status(m: &mut Module, shape: &Shape, idle: &Expr, iteration_ends: &Expr, slot: &Expr, tags: &Tags) {
    let Leader { graph: winner, converged, crc_ok } = Leader::inputs(m, shape);
    let Arrival { misframed, heard, .. } = Arrival::inputs(m, shape);
    m.comment("The status.");
    let iterations = m.context_register("status_iterations", shape.total_iteration_bits());
    m.update(
        &iterations,
        when(idle, zeros(iterations.width())).when(iteration_ends, iterations.incremented()),
    );
    let (code, code_error) = (tags.indices.part(slot), m.wire("status_code_error", tags.errors.part(slot)));
    let may_pass = heard.part(slot).any() & !code_error.any();
    let crc_ok = &crc_ok & may_pass.resize(crc_ok.width());
    Status { winner, iterations, converged, crc_ok, framing_error: misframed.pick(slot), code_error, code }
        .outputs(m, shape);
}
