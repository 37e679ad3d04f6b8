//! Counts the steps in which a frame moves into the root, or out of it.

use crate::{
    rtl::{
        builder::{Expr, Module, index_bits, mux, when, zeros},
        links::{Arrival, ControlWord, Progress, ResultRegister, Step, TransferEnd, TransferOrder},
        shape::Shape,
    },
    schedule::timing::{load_tail, store_tail},
};

pub fn module(shape: &Shape) -> Module {
    let mut m = Module::new(
        "transfer",
        "Counts the steps of a transfer: a graph's load, a write-back, or both side by side. The count runs on \
         past the last step, while the pipelines drain.",
    );
    let order = TransferOrder::inputs(&mut m, shape);
    let arrival = Arrival::inputs(&mut m, shape);
    let last_step = shape.steps - 1;
    let (load_end, store_end) = (last_step + load_tail(shape.design), last_step + store_tail());
    let count = m.register("count", index_bits(load_end.max(store_end) + 1));
    let index = count.slice(0, shape.step_bits());
    let [loading, storing, checking] = ["loading", "storing", "checking"].map(|name| m.register(name, 1));

    m.comment("A step needs its LLRs. The identity takes them in the order in which they arrive, so it can follow the input.");
    let follows_input = Expr::from(shape.design.graphs[0].map.is_identity());
    let has_input =
        m.wire("has_input", &arrival.is_whole | (follows_input & index.less_than(&arrival.steps)));
    let (counts, moves) = if shape.prefetch {
        m.comment("While a graph iterates, a step needs a cycle in which the wide RAMs are left alone.");
        let op = ControlWord::inputs(&mut m, shape);
        let is_taken = ResultRegister::inputs(&mut m, shape).is_taken;
        let is_spare = m.wire("is_spare_cycle", &op.valid & !op.leaves_array(shape) & !is_taken);
        let restarts = Progress::inputs(&mut m, shape).new_graph;
        let counts = m.wire("counts", (&order.awaited | &loading | &storing) & !restarts);
        (counts, m.wire("moves", mux(&order.awaited, has_input, is_spare)))
    } else {
        (order.awaited.clone(), has_input)
    };

    m.comment("The count.");
    m.update(&count, when(!counts, zeros(count.width())).when(&moves, count.incremented()));
    TransferEnd { loaded: count.is(load_end), stored: count.is(store_end) }.outputs(&mut m, shape);

    m.comment("Each kind of transfer lasts from its order to the last step.");
    let ends = m.wire("last_step_moves", &moves & count.is(last_step));
    for (active, begins) in
        [(&loading, &order.begin_load), (&storing, &order.begin_store), (&checking, &order.begin_check)]
    {
        m.update_from_zero(active, begins | (active & !&ends));
    }
    Step { loads: loading & &moves, stores: storing & &moves, checks: checking & &moves, index }
        .outputs(&mut m, shape);
    m
}
