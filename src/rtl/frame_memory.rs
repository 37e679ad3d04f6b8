//! The one stored copy of the channel LLRs, and the way in which a graph reads it.

use super::{
    builder::{Module, RamPorts, case, concat, index_bits, zeros},
    remap::{self, MAP_DELAY},
    shape::Shape,
};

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
    let graph = m.input("graph", shape.graph_bits(), "the graph to load");
    let loading = m.input("loading", 1, "read one step of it");
    let step = m.input("step", shape.step_bits(), "the step");

    m.comment("An input beat goes to one block of banks, shuffled within it.");
    let address = concat([zeros(io_bits), beat]);
    let first_bank = m.wire("first_bank", remap::bank(shape, &address));
    let placed = remap::shuffle(&mut m, "placed", &llrs, &first_bank.slice(0, io_bits)).split(io_lanes);
    let blocks = (0..banking.banks() / io_lanes).map(|block| &write & first_bank.above(io_bits).is(block));
    let writes = m.wire("block_writes", concat(blocks));

    m.attach_as(remap::address_map(shape), &[("map_graph", &graph), ("map_step", &step)]);
    let rows = m.net("bank_rows", banking.banks() * shape.bank_row_bits()).split(banking.banks());
    let rotation = m.net("rotation", banking.bank_bits);
    let reads = m.delay("reads", &loading, MAP_DELAY);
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
    let banks = m.flop("fetched", banks);
    let rotation = m.delay("fetched_rotation", rotation, 2);
    let rotated = remap::shuffle(&mut m, "rotating", &banks, &rotation);
    let rotated = m.flop("rotated", rotated).split(banking.banks());
    let patterns = shape.design.perms.iter().map(|perm| banking.lane_banks(perm)).enumerate();
    let graph = m.flop("pattern", graph);
    let llrs = m.flop(
        "loaded_llrs",
        case(&graph, patterns, |banks| concat(banks.iter().map(|&bank| &rotated[bank]))),
    );
    let loaded = m.strobe("loaded", loading, MAP_DELAY + 4);
    let step = m.delay("loaded_step", step, MAP_DELAY + 4);
    m.output("loaded", loaded, "a step arrives");
    m.output("loaded_step", step, "its index");
    m.output("loaded_llrs", llrs, "its LLRs, in the graph's order");
    m
}
