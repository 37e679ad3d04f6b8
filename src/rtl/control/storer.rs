//! Counts the steps of a write-back.

use crate::{
    rtl::{
        builder::{Module, mux},
        codes::Codes,
        links::{CrcOrder, Progress, StoreOrder, Storing},
    },
    schedule::{capacity::Capacity, control::store_tail, descriptor::Descriptor, pipeline::LOOKUP},
};

pub fn module(core: &Capacity, codes: Codes) -> Module {
    let mut m =
        Module::new("storer", "Counts the steps of a write-back, on the list's order. It never pauses.");
    let order = StoreOrder::inputs(&mut m, core);
    let Progress { code, graph, .. } = Progress::inputs(&mut m, core);

    m.comment("Where the results go.");
    let checks = m.sample("storer_checks", &order.valid, &order.checks);
    let keeps_bits = m.sample("storer_keeps_bits", &order.valid, &order.keeps_bits);
    let keeps_soft = m.sample("storer_keeps_soft", &order.valid, &order.keeps_soft);

    m.comment("The count. A short code lies at the end of the root.");
    let (steps, count) = (m.register("storer_steps", 1), m.register("count", core.step_bits()));
    let (lookup, last) = (codes.by_code(&code, LOOKUP), |own: &Descriptor| (1 << own.steps.frame_bits) - 1);
    let last_count = lookup.number(&mut m, "last_count", count.width(), last);
    let is_last = m.wire("is_last_step", &steps & count.equals(&last_count));
    m.update_from_zero(&steps, &order.valid | (&steps & !&is_last));
    m.update(&count, count.counts(&order.valid, &steps));
    let ends = m.strobe_after(store_tail(core), "storer_ends", is_last);
    CrcOrder { start: &ends & &checks }.outputs(&mut m, core);

    m.comment(
        "Graph 0 may be written in natural order. The outputs can then start behind it, before it has ended.",
    );
    let early_count = lookup.number(&mut m, "early_count", count.width(), |own| last(own) - own.head_start);
    let is_far_enough = &steps & count.equals(&mux(graph.is(0), early_count, &last_count));
    let releases = m.strobe_after(store_tail(core), "storer_releases", is_far_enough);
    Storing { checks, keeps_bits, keeps_soft, steps, step: count | !last_count, releases, ends }
        .outputs(&mut m, core);
    m
}
