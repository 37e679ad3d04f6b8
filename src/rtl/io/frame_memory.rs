//! The one stored copy of the channel LLRs, and the way in which a graph reads it.

use super::{
    address_map::MapRequest,
    banks::{BankAccess, Banks, bank_of, rotate},
};
use crate::{
    rtl::{
        builder::{Module, concat, index_bits, mux, zeros},
        links::{InputBeat, Loaded, Loading, ResultRegister},
        shape::Shape,
    },
    schedule::pipeline::Load,
};

pub fn module(shape: &Shape) -> Module {
    let mut m = shape.module(
        "frame_memory",
        "Holds each frame in its slot, once and in natural order. Each graph reads the same banks through its own \
         address map.",
    );
    let (banking, io_lanes) = (shape.banking, shape.limits.io_lanes);
    let io_bits = index_bits(io_lanes);
    let beat = InputBeat::inputs(&mut m, shape);
    let Loading { code, graph, slot, steps, step, pads, .. } = Loading::inputs(&mut m, shape);
    let is_claimed = ResultRegister::inputs(&mut m, shape).is_claimed;
    let waits = m.strobe("result_is_taken", is_claimed);
    let slot = m.across("load_slot", slot);
    let runs = !&waits;

    m.comment("An input beat goes to one block of banks, rotated within it.");
    let address = concat([&zeros(io_bits), &beat.index]);
    // The first beat needs no column of the bank function, so they may come late.
    let first_bank = bank_of(&mut m, shape, &shape.by_code(&beat.code, shape.lookup()), &address);
    let block = m.wire("block", first_bank.above(io_bits));
    let placed = rotate(&mut m, "placed", &beat.llrs, &first_bank.slice(0, io_bits));

    m.comment("A step reads every bank, each in the row that the graph's map gives.");
    let mapped = MapRequest { code: code.clone(), graph: graph.clone(), step: step.clone(), waits }
        .attach(&mut m, shape);
    let reads = m.stalled_by(&runs, |m| m.strobe_at(Load::Read, "valid", &steps));
    let data = placed.repeat(banking.banks() / io_lanes).split(banking.banks());
    let access = |bank: usize, row: &_| BankAccess {
        write: &beat.valid & block.is(bank / io_lanes),
        write_addr: address.above(banking.bank_bits),
        read: &reads & &runs,
        read_addr: concat([row, &slot]),
    };
    let holds = &format!("channel LLRs, {} frames", shape.limits.queue);
    let banks = Banks { holds, data: &data, rows: &mapped.rows };
    let words = banks.build(&mut m, shape, |bank| bank / io_lanes, access);

    let loaded = m.stalled_by(&runs, |m| {
        m.comment("Undo the step's rotation.");
        let words = m.carry(Load::Data, Load::Rotate, "words", words);
        let rotation = m.carry(Load::Read, Load::Rotate, "rotation", &mapped.rotation);
        let words = rotate(m, "rotating", &words, &rotation);
        let words = m.carry(Load::Rotate, Load::Pattern, "words", words).split(banking.banks());

        m.comment("Undo the graph's pattern of banks.");
        // Only a prefetch begins before the last load has passed this phase.
        let graph =
            if shape.prefetch { m.at(Load::Pattern, "graph", graph) } else { m.flop("pattern_graph", graph) };
        let graphs = shape.by_graph(&m.flop("pattern_code", code), &graph, 2 * shape.lookup());
        let llrs = graphs
            .network(m, "sources", |graph| graph.lane_banks().into_iter().map(Some).collect())
            .apply(&words);
        let llrs = mux(m.at(Load::Pattern, "pads", pads), zeros(llrs.width()), &llrs);
        Loaded {
            llrs: m.carry(Load::Pattern, Load::Arrive, "llrs", llrs),
            page: m.carry(Load::Pattern, Load::Arrive, "page", shape.root_page(&slot, &graph)),
            step: m.at(Load::Arrive, "step", &step),
            valid: m.carry_strobe(Load::Read, Load::Arrive, "valid", &reads),
        }
    });
    loaded.outputs(&mut m, shape);
    m
}
