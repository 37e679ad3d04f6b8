//! Takes a graph's results back to natural order.

use super::{address_map::MapRequest, banks::rotate};
use crate::{
    rtl::{
        builder::{Expr, Module, index_bits, zeros},
        codes::Codes,
        links::{BankWrite, RootBits, RootRead, RootSoft, Storing},
    },
    schedule::{
        capacity::Capacity,
        pipeline::{LOOKUP, Load, Pipeline, Store},
    },
};

pub fn module(core: &Capacity, codes: Codes) -> Module {
    let mut m = Module::of(
        core,
        "write_back",
        "Reads the root's results in the graph's order, and steers them to the banks of the result memories \
         through the same address map that loaded the graph.",
    );
    let storing = Storing::inputs(&mut m, core);

    m.comment(
        "The order stands from the first step until the last one is written, so a copy of it may come late.",
    );
    let [code, graph, slot, checks, only_checks, loses] = [
        ("code", &storing.code),
        ("graph", &storing.graph),
        ("slot", &storing.slot),
        ("checks", &storing.checks),
        ("only_checks", &storing.only_checks),
        ("loses", &storing.loses),
    ]
    .map(|(name, field)| m.across(&format!("own_{name}"), field));

    let beta = RootSoft::inputs(&mut m, core).beta;
    let bits = RootBits::inputs(&mut m, core).bits;

    m.comment("A row of the root holds a word of each half of the frame, and a word holds one step or more.");
    let part_bits = index_bits(core.elements / core.lanes());
    let index = m.stalled_by(&storing.steps, |m| m.at(Store::Read, "index", &storing.step));
    let read = m.strobe_at(Store::Read, "enable", &storing.steps);
    let (row, page) = (index.slice(part_bits, index_bits(core.root_beats)), slot.clone());
    RootRead { read: read.clone(), row, page }.outputs(&mut m, core);
    let fetched_index = m.carry(Store::Read, Store::Fetch, "index", index);
    let index = m.carry(Store::Fetch, Store::Pick, "index", &fetched_index);
    let picks = m.carry_strobe(Store::Read, Store::Pick, "enable", &read);
    let part = index.slice(0, part_bits);
    let [beta, bits] = [("beta", beta), ("bits", bits)].map(|(name, row)| {
        m.carry(Store::Fetch, Store::Pick, name, row.part(&fetched_index.msb())).part(&part)
    });

    m.comment("The map answers as the step is written.");
    assert_eq!(Store::Write.since(Store::Pick, core.turn), Load::Read.since(Load::Step, core.turn));
    let mapped = MapRequest { code: code.clone(), graph: graph.clone(), step: index, waits: false.into() }
        .attach(&mut m, core, codes);

    m.comment("The lane that each bank takes.");
    let pattern = codes.by_graph(&code, &graph, 2 * LOOKUP).network(&mut m, "sources", |graph| {
        let banks = &graph.lane_banks;
        (0..core.banks()).map(|bank| banks.iter().position(|&used| used == bank)).collect()
    });

    let steer = |m: &mut Module, name: &str, values: Expr| {
        m.comment(&format!("The step's {name}: the graph's pattern of banks, then the step's rotation."));
        let values =
            m.stalled_by(&picks, |m| m.carry(Store::Pick, Store::Pattern, name, values)).split(core.lanes());
        let placed = m.carry(Store::Pattern, Store::Write, name, pattern.apply(&values));
        rotate(m, &format!("{name}_rotating"), &placed, &mapped.rotation)
    };
    let beta = steer(&mut m, "beta", beta);
    let bits = steer(&mut m, "bits", bits);
    let fills_banks = core.lanes() == core.banks();
    let used =
        if fills_banks { zeros(0) } else { steer(&mut m, "lanes", Expr::from(true).repeat(core.lanes())) };

    m.comment("The step reaches the banks.");
    let writes = m.carry_strobe(Store::Pick, Store::Write, "enable", picks);
    let stores_soft = m.wire("bank_stores_soft", &writes & !only_checks);
    let (stores_bits, checks) = (&stores_soft & !loses, writes & checks);
    BankWrite { slot, stores_soft, stores_bits, checks, rows: mapped.rows, used, beta, bits }
        .outputs(&mut m, core);
    m
}
