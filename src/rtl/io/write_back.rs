//! Takes a graph's results back to natural order.

use super::{address_map::MapRequest, banks::rotate};
use crate::{
    rtl::{
        builder::{Expr, Module, index_bits, zeros},
        links::{BankWrite, RootBits, RootRead, RootSoft, Storing},
        shape::Shape,
    },
    schedule::pipeline::{Load, Pipeline, Store},
};

pub fn module(shape: &Shape) -> Module {
    let mut m = shape.module(
        "write_back",
        "Reads the root's results in the graph's order, and steers them to the banks of the result memories \
         through the same address map that loaded the graph.",
    );
    let banking = shape.banking;
    let storing = Storing::inputs(&mut m, shape);

    m.comment(
        "The order stands from the first step until the last one is written, so a copy of it may come late.",
    );
    let [code, graph, slot, checks, loses] = [
        ("code", &storing.code),
        ("graph", &storing.graph),
        ("slot", &storing.slot),
        ("checks", &storing.checks),
        ("loses", &storing.loses),
    ]
    .map(|(name, field)| m.across(&format!("own_{name}"), field));

    let beta = RootSoft::inputs(&mut m, shape).beta;
    let bits = RootBits::inputs(&mut m, shape).bits;

    m.comment("A row of the root holds a word of each half of the frame, and a word holds one step or more.");
    let part_bits = index_bits(shape.elements / banking.lanes());
    let index = m.stalled_by(&storing.steps, |m| m.at(Store::Read, "index", &storing.step));
    let read = m.strobe_at(Store::Read, "enable", &storing.steps);
    let (row, page) =
        (index.slice(part_bits, index_bits(shape.root_beats)), slot.resize(shape.result_page_bits()));
    RootRead { read: read.clone(), row, page }.outputs(&mut m, shape);
    let fetched_index = m.carry(Store::Read, Store::Fetch, "index", index);
    let index = m.carry(Store::Fetch, Store::Pick, "index", &fetched_index);
    let picks = m.carry_strobe(Store::Read, Store::Pick, "enable", &read);
    let part = index.slice(0, part_bits);
    let [beta, bits] = [("beta", beta), ("bits", bits)].map(|(name, row)| {
        m.carry(Store::Fetch, Store::Pick, name, row.part(&fetched_index.msb())).part(&part)
    });

    m.comment("The map answers as the step is written.");
    assert_eq!(Store::Write.since(Store::Pick, shape.turn), Load::Read.since(Load::Step, shape.turn));
    let mapped = MapRequest { code: code.clone(), graph: graph.clone(), step: index, waits: false.into() }
        .attach(&mut m, shape);

    m.comment("The lane that each bank takes.");
    let pattern = shape.by_graph(&code, &graph, 2 * shape.lookup()).network(&mut m, "sources", |graph| {
        let banks = graph.lane_banks();
        (0..banking.banks()).map(|bank| banks.iter().position(|&used| used == bank)).collect()
    });

    let steer = |m: &mut Module, name: &str, values: Expr| {
        m.comment(&format!("The step's {name}: the graph's pattern of banks, then the step's rotation."));
        let values = m
            .stalled_by(&picks, |m| m.carry(Store::Pick, Store::Pattern, name, values))
            .split(banking.lanes());
        let placed = m.carry(Store::Pattern, Store::Write, name, pattern.apply(&values));
        rotate(m, &format!("{name}_rotating"), &placed, &mapped.rotation)
    };
    let beta = steer(&mut m, "beta", beta);
    let bits = steer(&mut m, "bits", bits);
    let fills_banks = banking.lanes() == banking.banks();
    let used =
        if fills_banks { zeros(0) } else { steer(&mut m, "lanes", Expr::from(true).repeat(banking.lanes())) };

    m.comment("The step reaches the banks.");
    let writes = m.carry_strobe(Store::Pick, Store::Write, "enable", picks);
    let stores_soft = m.wire("bank_stores_soft", &writes & !&checks);
    let (stores_bits, checks) = (&stores_soft & !loses, writes & checks);
    BankWrite { slot, stores_soft, stores_bits, checks, rows: mapped.rows, used, beta, bits }
        .outputs(&mut m, shape);
    m
}
