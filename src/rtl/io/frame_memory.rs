//! The one stored copy of the channel LLRs, and the way in which a graph reads it.

use super::{
    address_map::MapRequest,
    banks::{BankAccess, Banks, bank_of, rotate},
};
use crate::{
    rtl::{
        builder::{Module, concat, index_bits, mux, zeros},
        codes::Codes,
        datapath::stage::{Lambda, Stage},
        links::{InputBeat, Loading},
    },
    schedule::{
        capacity::Capacity,
        pipeline::{LOOKUP, Load},
    },
};

pub fn module(core: &Capacity, codes: Codes) -> Module {
    let mut m = Module::new(
        "frame_memory",
        "Holds each frame in its slot, once and in natural order. Each graph reads the same banks through its own \
         address map.",
    );
    let io_lanes = core.io_lanes;
    let io_bits = index_bits(io_lanes);
    let beat = InputBeat::inputs(&mut m, core);
    let Loading { code, graph, slot, steps, step, pads, context_index } = Loading::inputs(&mut m, core);
    let slot = m.across("load_slot", slot);

    m.comment("An input beat goes to one block of banks, rotated within it.");
    let address = concat([&zeros(io_bits), &beat.index]);
    // The first beat needs no column of the bank function, so they may come late.
    let first_bank = bank_of(&mut m, core, &codes.by_code(&beat.code, LOOKUP), &address);
    let block = m.wire("block", first_bank.above(io_bits));
    let placed = rotate(&mut m, "placed", &beat.llrs, &first_bank.slice(0, io_bits));

    m.comment("A step reads every bank, each in the row that the graph's map gives.");
    let mapped = MapRequest { code: code.clone(), graph: graph.clone(), step: step.clone() }
        .attach(&mut m, core, codes);
    let reads = m.strobe_at(Load::Read, "valid", &steps);
    let data = placed.repeat(core.banks() / io_lanes).split(core.banks());
    let access = |bank: usize, row: &_| BankAccess {
        write: &beat.valid & block.is(bank / io_lanes),
        write_addr: address.above(core.bank_bits),
        read: reads.clone(),
        read_addr: concat([row, &slot]),
    };
    let holds = &format!("channel LLRs, {} frames", core.queue);
    let banks = Banks { holds, data: &data, rows: &mapped.rows };
    let words = banks.build(&mut m, core, |bank| bank / io_lanes, access);

    m.comment("Undo the step's rotation.");
    let words = m.carry(Load::Data, Load::Rotate, "words", words);
    let rotation = m.carry(Load::Read, Load::Rotate, "rotation", &mapped.rotation);
    let words = rotate(&mut m, "rotating", &words, &rotation);
    let words = m.carry(Load::Rotate, Load::Pattern, "words", words).split(core.banks());

    m.comment("Undo the graph's pattern of banks.");
    let graph = m.flop("pattern_graph", graph);
    let graphs = codes.by_graph(&m.flop("pattern_code", code), &graph, 2 * LOOKUP);
    let llrs = graphs
        .network(&mut m, "sources", |graph| graph.lane_banks.iter().copied().map(Some).collect())
        .apply(&words);
    let llrs = mux(m.at(Load::Pattern, "pads", pads), zeros(llrs.width()), &llrs);
    Lambda {
        values: m.carry(Load::Pattern, Load::Arrive, "llrs", llrs),
        context_index: m.at(Load::Arrive, "context_index", context_index),
        index: m.at(Load::Arrive, "step", &step),
        valid: m.carry_strobe(Load::Read, Load::Arrive, "valid", &reads),
    }
    .outputs(&mut m, &Stage::root(core));
    m
}
