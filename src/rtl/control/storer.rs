//! Counts the steps of a write-back.

use super::transfer::{Transfer, in_largest_root};
use crate::{
    rtl::{
        builder::{Expr, Module, concat},
        codes::Codes,
        links::{ControlWord, CrcOrder, CrcResult, NextBeat, Progress, StoreOrder, Storing},
    },
    schedule::{
        capacity::Capacity,
        pipeline::{LOOKUP, Phase, Pipeline},
        timing::store_tail,
    },
};

pub fn module(core: &Capacity, codes: Codes) -> Module {
    let mut m = Module::of(core, "storer", "Counts the steps of a write-back, on the controller's order.");
    let order = StoreOrder::inputs(&mut m, core);
    let progress = Progress::inputs(&mut m, core);
    let crc = CrcResult::inputs(&mut m, core);
    let transfer = Transfer::new(&mut m, core, store_tail(core));
    let has_crc = Expr::from(core.has_crc);
    let awaits_crc = m.register("awaits_crc", 1);

    m.comment("What is written back.");
    let is_busy = m.wire("storer_is_busy", &transfer.is_counting | (&has_crc & &awaits_crc & !&crc.done));
    let begins = m.wire("begins", &order.valid & !&is_busy);
    let slot = m.sample("storer_slot", &begins, &progress.slot);
    let code = m.sample("storer_code", &begins, &progress.code);
    let graph = m.sample("storer_graph", &begins, &order.graph);
    let graphs_before = m.sample("storer_graphs_before", &begins, &order.graphs_before);
    let context_index = m.sample("storer_context_index", &begins, &progress.context_index);
    let checks = m.sample("storer_checks", &begins, &order.checks);
    let only_checks = m.sample("storer_only_checks", &begins, &order.only_checks);
    let loses = m.sample("storer_loses", &begins, !&order.wins & Expr::from(core.averages));

    let rams_are_free = rams_are_free(&mut m, core);
    let lookup = codes.by_code(&code, LOOKUP);
    let movement = transfer.run(&mut m, &begins, &lookup, |steps| steps.frame_bits, &rams_are_free);
    // A short code lies at the end of its root.
    let step = movement.sizes.select(|size| {
        let behind_padding = Expr::from(true).repeat(size.root_bits - size.frame_bits);
        in_largest_root(&concat([transfer.step.slice(0, size.frame_bits), behind_padding]), core.step_bits())
    });

    m.comment("The CRC check follows its write-back. It has room for one candidate, so the next order waits for it.");
    m.update_from_zero(&awaits_crc, (&begins & &order.checks) | (&awaits_crc & !&crc.done));
    CrcOrder { start: m.strobe("crc_start", movement.finishes & &checks) }.outputs(&mut m, core);
    Storing {
        is_busy,
        slot,
        code,
        graph,
        graphs_before,
        context_index,
        checks,
        only_checks,
        loses,
        steps: movement.steps,
        step,
    }
    .outputs(&mut m, core);
    m
}

fn rams_are_free(m: &mut Module, core: &Capacity) -> Expr {
    let op = ControlWord::inputs(m, core);
    let next_reads_messages = NextBeat::inputs(m, core).is_wide;
    m.comment(
        "A step reads the root in the next cycle. No wide beat may read the messages or the decisions then.",
    );
    let until_decisions_are_read = Phase::Decide.since(Phase::Issue, core.turn) - 1;
    let next_reads_decisions =
        m.strobe_after(until_decisions_are_read - 1, "next_reads_decisions", op.wide_beat());
    m.wire("rams_are_free", !next_reads_messages & !next_reads_decisions)
}
