//! The list controller: iterations, graphs, the winner, and the list exit.

use super::{
    builder::{Expr, Module, concat, constant, index_bits, mux, when, zeros},
    op::ControlWord,
    shape::Shape,
};
use crate::schedule::timing::{PREFETCHED_START, STORE_TAIL, load_tail};

/// The bits that each of the status fields really needs.
pub fn status_widths(shape: &Shape) -> [usize; 5] {
    let design = shape.design;
    [
        shape.graph_bits(),
        index_bits(design.l() * design.max_iterations + 1),
        1,
        design.code.crc.is_some().into(),
        1,
    ]
}

pub fn status_bits(shape: &Shape) -> usize {
    status_widths(shape).iter().sum()
}

/// What the list makes of the graph that has just ended.
struct Verdict {
    wins: Expr,
    finishes: Expr,
    /// The winner, whether it converged, and whether it passes the CRC.
    best: [Expr; 3],
}

fn about(shape: &Shape) -> String {
    let load = if shape.prefetch {
        "load the first graph, as its frame arrives. Later loads and write-backs take an iteration's spare cycles."
    } else {
        "load a graph, as its frame arrives; the last one is written back meanwhile, if it is the best so far."
    };
    format!(
        "Runs the list. While busy, one register marks each state.\n\
         not busy: wait for room for a result.\n\
         state_load: {load}\n\
         (none set): iterate until the graph converges, or reaches the limit.\n\
         state_crc: write the candidate to the CRC check, whose answer leads on.\n\
         state_decide: compare the graph with the best so far.\n\
         state_store: write the last graph back, since it has won."
    )
}

pub fn module(shape: &Shape) -> Module {
    let mut m = Module::new("control", &about(shape));
    let design = shape.design;
    let whole = m.input("frame_waits", 1, "a whole frame waits to be decoded");
    let arrived = m.input("steps_arrived", shape.step_bits(), "if not, the steps' worth of it that is there");
    let framing_error = m.input("framing_error", 1, "its tlast came early or late");
    let bits_room = m.input("bits_room", 1, "the bit stream has a free slot");
    let soft_room =
        if design.soft_out { m.input("soft_room", 1, "the soft stream has one") } else { true.into() };
    let checked = m.input("checked", 1, "an iteration has ended");
    let converged = m.input("converged", 1, "it met the stop rule");
    let has_crc = Expr::from(design.code.crc.is_some());
    let crc_done = m.input("crc_done", 1, "the CRC check has ended") & &has_crc;

    let [busy, load, decide, store] =
        ["busy", "state_load", "state_decide", "state_store"].map(|s| m.register(s, 1));
    let graph = m.register("graph", shape.graph_bits());
    let iteration = m.register("iteration", index_bits(design.max_iterations));
    let iterations = m.register("iterations", status_widths(shape)[1]);
    let decoded = m.register("frames_decoded", 2);
    let (load_end, store_end) = (shape.steps - 1 + load_tail(design), shape.steps - 1 + STORE_TAIL);
    let count = m.register("count", index_bits(load_end.max(store_end) + 1));

    m.comment("Events.");
    let begins = m.wire("begins", !&busy & bits_room & soft_room);
    let step = count.slice(0, shape.step_bits());
    // The identity reads the frame in the order in which it arrives, so its load can follow the input.
    let flows =
        m.wire("flows", whole | (Expr::from(design.graphs[0].map.is_identity()) & step.less_than(&arrived)));
    let prefetch = Expr::from(shape.prefetch);
    let prefetched = m.register("prefetched", 1);
    let new_graph = m.wire("new_graph", (&load & count.is(load_end)) | (&prefetched & &prefetch));
    let graph_ends = m.wire("graph_ends", &checked & (&converged | iteration.is(design.max_iterations - 1)));
    let Verdict { wins, finishes, best } = verdict(&mut m, shape, &graph, &decide, &converged);
    let next_graph = m.wire("next_graph", &decide & !&finishes);
    let switched = m.strobe("switched", &next_graph, PREFETCHED_START - 1);
    m.next_reset(&prefetched, switched);
    let loads = m.wire("loads", &begins | (&next_graph & !&prefetch));
    let stores = m.wire("stores", &decide & &wins);
    let checks = m.wire("checks", &graph_ends & &has_crc);
    let stored = m.wire("stored", count.is(store_end));
    let done = m.wire("frame_done", (&decide & &finishes & !&wins) | (&store & &stored));

    m.comment("States.");
    m.next_reset(&busy, &begins | (&busy & !&done));
    m.next_reset(&load, &loads | (&load & !&new_graph));
    m.next_reset(&decide, (&graph_ends & !&has_crc) | crc_done);
    m.next_reset(&store, (&stores & &finishes) | (&store & !&stored));
    let crc = m.register("state_crc", 1);
    m.next_reset(&crc, &checks | (&crc & !&stored));
    m.output("crc_start", &crc & &stored, "the candidate stands in the CRC check's memory");

    let counts = &load | &store | (&crc & &has_crc);
    let prefetches = &new_graph & !graph.is(design.l() - 1) & &prefetch;
    let passes = [
        ("loading", loads | prefetches, "load one step of the graph"),
        ("storing", stores, "write one step back to the output memories"),
        ("checking", checks, "write one step back to the CRC check"),
    ];
    let active = passes.each_ref().map(|(name, ..)| m.register(&format!("{name}_pass"), 1));
    let (counts, flows) = if shape.prefetch {
        let op = ControlWord::inputs(&mut m, shape);
        let taken = m.input("result_taken", 1, "the beat that executes needs the result register");
        m.comment("While a graph iterates, a step needs a cycle in which the wide RAMs are left alone.");
        let moves = m.wire("moves", mux(&counts, flows, op.stays_narrow(shape) & !taken));
        ((counts | &active[0] | &active[1]) & !&new_graph, moves)
    } else {
        (counts, flows)
    };
    m.comment("A pass over the frame takes one step a cycle; the count runs on while the pipelines drain.");
    m.next(&count, when(!counts, zeros(count.width())).when(&flows, count.incremented()).otherwise(&count));
    for ((name, begins, doc), active) in passes.into_iter().zip(active) {
        m.next_reset(&active, begins | (&active & !(&flows & count.is(shape.steps - 1))));
        m.output(name, &active & &flows, doc);
    }
    m.output("step", step, "the step");

    m.comment("Counters.");
    let zero = |register: &Expr| zeros(register.width());
    m.next(&graph, when(!&busy, zero(&graph)).when(&next_graph, graph.incremented()).otherwise(&graph));
    m.next(
        &iteration,
        when(&load | (&next_graph & prefetch), zero(&iteration))
            .when(&checked, iteration.incremented())
            .otherwise(&iteration),
    );
    m.next(
        &iterations,
        when(!&busy, zero(&iterations)).when(&checked, iterations.incremented()).otherwise(&iterations),
    );
    m.next_reset(&decoded, mux(&done, decoded.incremented(), &decoded));
    let ahead = m.register("graph_ahead", graph.width());
    m.next(&ahead, when(!&busy, zero(&ahead)).when(&new_graph, ahead.incremented()).otherwise(&ahead));
    m.output("graph_ahead", ahead, "the graph being loaded");
    let ended = m.flop_when("ended_graph", &checked, &graph);

    let [winner, converged, passes] = best;
    m.output("start", &new_graph | (&checked & !&graph_ends), "begin an iteration");
    m.output("new_graph", new_graph, "it is a graph's first");
    m.output("first_iteration", iteration.is(0), "the graph is in its first iteration");
    m.output("odd_graph", graph.resize(1), "the graph has an odd index");
    m.output("graph", graph, "the graph being loaded or decoded");
    m.output("ended_graph", ended, "the graph whose results stand at the root");
    m.output("frame_done", done, "the frame is decoded");
    m.output("slot", decoded.bit(0), "the slot in use, in the frame memory and the output memories");
    m.output("frames_decoded", decoded, "the frames that are decoded, modulo 4");
    m.output(
        "status",
        concat([winner, iterations, converged, passes, framing_error]),
        "the status fields, packed",
    );
    m
}

fn verdict(m: &mut Module, shape: &Shape, graph: &Expr, decide: &Expr, converged: &Expr) -> Verdict {
    let design = shape.design;
    let list_exit = design.rules.list_exit;
    let metric = m.input("metric", shape.metric_bits(), "the graph's metric");
    let best = m.register("best_metric", metric.width());
    m.comment("The comparisons take the cycle before the decision.");
    let lower = m.flop("lower", metric.less_than(&best));
    let level = m.flop("level", metric.equals(&best));
    let first = m.flop("first_graph", graph.is(0));
    let last = m.flop("last_graph", graph.is(design.l() - 1));

    let best_passes = m.register("best_passes", design.code.crc.is_some().into());
    let (wins, passes) = if design.code.crc.is_some() {
        let passes = m.input("crc_passes", 1, "the candidate passes the CRC");
        let passes = m.flop("passes", passes);
        (first | mux(passes.equals(&best_passes), lower, &passes), passes)
    } else {
        (first | lower, zeros(0))
    };
    let wins = m.wire("wins", wins);
    let takes = m.wire("takes_lead", decide & &wins);
    m.next(&best, mux(&takes, &metric, &best));
    m.next(&best_passes, mux(&takes, &passes, &best_passes));
    let winner = m.flop_when("winner", &takes, graph);
    let best_converged = m.flop_when("best_converged", &takes, converged);

    let settled = if list_exit == 0 {
        false.into()
    } else if design.code.crc.is_some() {
        passes
    } else {
        m.comment("The converged graphs that have reported the best metric.");
        let agreeing = m.register("agreeing", index_bits(list_exit));
        let before = m.wire("agreed", mux(&wins, zeros(agreeing.width()), &agreeing));
        let agrees = m.wire("agrees", converged & (&wins | level));
        m.next(&agreeing, when(!decide, &agreeing).when(&agrees, before.incremented()).otherwise(&before));
        agrees & before.equals(&constant(list_exit - 1, before.width()))
    };
    Verdict {
        finishes: m.wire("finishes", last | settled),
        wins,
        best: [winner, best_converged, best_passes],
    }
}
