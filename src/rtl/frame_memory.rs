//! The one stored copy of the channel LLRs, and the way in which a graph reads it.

use super::{
    builder::{Expr, Module, RamPorts, case, concat, index_bits, zeros},
    remap::{self, MAP_DELAY},
    shape::Shape,
};
use crate::schedule::timing::LOAD_DELAY;

pub fn module(shape: &Shape) -> Module {
    let mut m = Module::new(
        "frame_memory",
        "Holds the frame being decoded, once and in natural order, and the next frame beside it. Each graph \
         reads the same banks through its own address map.",
    );
    let (banking, io_lanes) = (shape.banking, shape.design.io_lanes);
    let io_bits = index_bits(io_lanes);
    let write = m.input("frame_write", 1, "write an input beat");
    let beat = m.input("frame_beat", shape.root - io_bits + 1, "its index, with the slot on top");
    let llrs = m.input("frame_llrs", io_lanes * shape.qc, "its LLRs");
    let slot = m.input("slot", 1, "the slot of the frame being decoded");
    let graph = m.input(
        if shape.prefetch { "graph_ahead" } else { "graph" },
        shape.graph_bits(),
        "the graph to load",
    );
    let loading = m.input("loading", 1, "read one step of it");
    let step = m.input("step", shape.step_bits(), "the step");
    let run = !m.input("result_taken", 1, "a beat needs the result register: hold the load")
        | Expr::from(!shape.prefetch);

    m.comment("An input beat goes to one block of banks, shuffled within it.");
    let address = concat([zeros(io_bits), beat]);
    let first_bank = m.wire("first_bank", remap::bank(shape, &address));
    let placed = remap::shuffle(&mut m, "placed", &llrs, &first_bank.slice(0, io_bits)).split(io_lanes);
    let blocks = (0..banking.banks() / io_lanes).map(|block| &write & first_bank.above(io_bits).is(block));
    let writes = m.wire("block_writes", concat(blocks));

    m.attach_as(remap::address_map(shape), &[("map_graph", &graph), ("map_step", &step), ("map_runs", &run)]);
    let rows = m.net("bank_rows", banking.banks() * shape.bank_row_bits()).split(banking.banks());
    let rotation = m.net("rotation", banking.bank_bits);
    let reads = m.delay_when("reads", &run, &loading, MAP_DELAY) & &run;
    let banks = (0..banking.banks()).map(|bank| {
        let ports = RamPorts {
            write: &writes.bit(bank / io_lanes),
            write_addr: &address.above(banking.bank_bits),
            write_data: &placed[bank % io_lanes],
            read: &reads,
            read_addr: &concat([&rows[bank], &slot]),
        };
        m.ram(&format!("bank{bank}"), "channel LLRs, two frames", 2 << shape.bank_row_bits(), &ports)
    });
    let banks = concat(banks);

    m.comment("Undo the step's rotation, then the graph's own pattern.");
    let banks = m.flop_when("fetched", &run, banks);
    let rotation = m.delay_when("fetched_rotation", &run, rotation, 2);
    let rotated = remap::shuffle(&mut m, "rotating", &banks, &rotation);
    let rotated = m.flop_when("rotated", &run, rotated).split(banking.banks());
    let patterns = shape.design.maps().map(|map| banking.lane_banks(map)).enumerate();
    // Without the prefetch, the graph stays the same until its last step has arrived.
    let graph = m.delay_when("pattern", &run, graph, if shape.prefetch { LOAD_DELAY - 1 } else { 1 });
    let llrs = m.flop_when(
        "loaded_llrs",
        &run,
        case(&graph, patterns, |banks| concat(banks.iter().map(|&bank| &rotated[bank]))),
    );
    let loaded = m.strobe_when("loaded", &run, loading, LOAD_DELAY);
    let step = m.delay_when("loaded_step", &run, step, LOAD_DELAY);
    let odd = m.flop_when("loaded_odd", &run, graph.resize(1));
    m.output("loaded_odd", odd, "the graph's index is odd");
    m.output("loaded", loaded, "a step arrives");
    m.output("loaded_step", step, "its index");
    m.output("loaded_llrs", llrs, "its LLRs, in the graph's order");
    m
}
