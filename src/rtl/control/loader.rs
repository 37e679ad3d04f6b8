//! Counts the steps of a graph's load.

use super::transfer::{Transfer, in_largest_root};
use crate::{
    rtl::{
        builder::{Expr, Module, mux},
        codes::Codes,
        io::slots::slot_of,
        links::{Arrival, LoadOrder, Loading, Progress, Queue, ResultRegister, Tags},
    },
    schedule::{capacity::Capacity, pipeline::LOOKUP, timing::load_tail},
};

pub fn module(core: &Capacity, codes: Codes) -> Module {
    let mut m = Module::of(
        core,
        "loader",
        "Counts the steps of a graph's load. It loads a later graph on the controller's order. Between orders it loads \
         the first graph of each frame that arrives, so that the array need not wait for that.",
    );
    let order = LoadOrder::inputs(&mut m, core);
    let arrival = Arrival::inputs(&mut m, core);
    let progress = Progress::inputs(&mut m, core);
    let frames_decoded = Queue::inputs(&mut m, core).frames_decoded;
    let is_claimed = ResultRegister::inputs(&mut m, core).is_claimed;
    let is_taken = m.strobe("result_is_taken", is_claimed);
    let frames_arrived = m.across("frames_arrived", arrival.frames);
    let steps_arrived = m.across("steps_arrived", arrival.steps);
    let tags = Tags::inputs(&mut m, core);
    let transfer = Transfer::new(&mut m, core, load_tail(core));
    let frames = m.register("loader_frames", core.frame_count_bits());
    let frame_is_whole = m.wire("frame_is_whole", frames_arrived.differs(&frames));

    m.comment(
        "The input may pause for any time, so a load waits for its whole frame, unless the core is empty.",
    );
    let has_opened = m.across("frames_opened", &tags.frames).differs(&frames);
    let may_open = m.wire("may_open_frame", &frame_is_whole | (frames.equals(&frames_decoded) & has_opened));
    let begins = m.wire("begins", !&transfer.is_counting & (&order.valid | may_open));

    m.comment("What is loaded.");
    let is_ordered = m.sample("loader_is_ordered", &begins, &order.valid);
    let context_index = m.sample("loader_context_index", &begins, progress.context_index);
    let first_graph = tags.first_graphs.part(&slot_of(&frames)).resize(core.graph_bits());
    let graph = m.sample("loader_graph", &begins, mux(&order.valid, &order.graph, first_graph));
    let slot = m.sample("loader_slot", &begins, mux(&order.valid, progress.slot, slot_of(&frames)));
    let next_code = mux(&order.valid, progress.code, tags.codes.part(&slot_of(&frames)));
    let code = m.sample("loader_code", &begins, next_code);

    m.comment("A step needs its LLRs. The identity takes them in the order in which they arrive, so it can follow the input.");
    let lookup = codes.by_code(&code, LOOKUP);
    let follows_input = lookup.flag(&mut m, "follows_input", |own| own.follows_input);
    let is_graph_0 = graph.is(0) | Expr::from(!core.frame_control);
    let has_arrived = frame_is_whole | (follows_input & is_graph_0 & transfer.step.less_than(&steps_arrived));
    let has_input = m.wire("has_input", &is_ordered | has_arrived);
    let movement = transfer.run(&mut m, &begins, &lookup, |steps| steps.root_bits, &(has_input & !is_taken));
    m.count_up(&frames, &(movement.finishes & !&is_ordered));

    // A short code lies at the end of its root.
    let Transfer { is_counting: is_busy, step: count, .. } = transfer;
    let step = movement.sizes.select(|size| in_largest_root(&count.slice(0, size.root_bits), count.width()));
    let pads =
        movement.sizes.select(|size| !count.slice(size.frame_bits, size.root_bits - size.frame_bits).all());
    let steps = movement.steps;
    Loading { is_busy, is_ordered, context_index, slot, code, graph, steps, step, pads, frames }
        .outputs(&mut m, core);
    m
}
