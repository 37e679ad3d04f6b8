//! Takes a graph's results back to natural order.

use super::{address_map::MapRequest, banks::rotate};
use crate::{
    rtl::{
        builder::{Expr, Module, case, concat, index_bits, zeros},
        links::{BankWrite, Progress, RootBits, RootRead, RootSoft, Step},
        shape::Shape,
    },
    schedule::pipeline::{Load, Pipeline, Store},
};

pub fn module(shape: &Shape) -> Module {
    let mut m = Module::new(
        "write_back",
        "Reads the root's results in the graph's order, and steers them to the banks of the result memories \
         through the same address map that loaded the graph.",
    );
    let banking = shape.banking;
    let graph = Progress::inputs(&mut m, shape).graph_to_store;
    let step = Step::inputs(&mut m, shape);
    let beta = RootSoft::inputs(&mut m, shape).beta;
    let bits = RootBits::inputs(&mut m, shape).bits;

    m.comment("A row of the root holds a word of each half of the frame, and a word holds one step or more.");
    let part_bits = index_bits(shape.elements / banking.lanes());
    let moves = m.wire("moves", &step.stores | &step.checks);
    let index = m.stalled_by(&moves, |m| m.at(Store::Read, "index", &step.index));
    let read = m.strobe_at(Store::Read, "enable", moves);
    RootRead { read: read.clone(), row: concat([index.slice(part_bits, shape.row_bits() - 1), true.into()]) }
        .outputs(&mut m, shape);
    let index = m.carry(Store::Read, Store::Pick, "index", index);
    let picks = m.carry(Store::Read, Store::Pick, "enable", &read);
    let part = m.wire("part", concat([index.slice(0, part_bits), index.msb()]));

    m.comment("The map answers as the step is written.");
    assert_eq!(Store::Write.since(Store::Pick), Load::Read.since(Load::Step));
    let mapped = MapRequest { graph: graph.clone(), step: index, waits: false.into() }.attach(&mut m, shape);

    let steer = |m: &mut Module, name: &str, values: Expr| {
        m.comment(&format!("The step's {name}: the graph's pattern of banks, then the step's rotation."));
        let values = m
            .stalled_by(&picks, |m| m.carry(Store::Pick, Store::Pattern, name, values))
            .split(banking.lanes());
        let patterns = shape.design.maps().map(|map| banking.lane_banks(map)).enumerate();
        let placed = case(&graph, patterns, |banks| {
            let lane = |bank: usize| banks.iter().position(|&used| used == bank);
            let value =
                |bank: usize| lane(bank).map_or(zeros(values[0].width()), |lane| values[lane].clone());
            concat((0..banking.banks()).map(value))
        });
        let placed = m.carry(Store::Pattern, Store::Write, name, placed);
        rotate(m, &format!("{name}_rotating"), &placed, &mapped.rotation)
    };
    let beta = steer(&mut m, "beta", beta.part(&part));
    let bits = steer(&mut m, "bits", bits.part(&part));
    let fills_banks = banking.lanes() == banking.banks();
    let used =
        if fills_banks { zeros(0) } else { steer(&mut m, "lanes", Expr::from(true).repeat(banking.lanes())) };

    m.comment("The step reaches the banks.");
    let stores = m.strobe_at(Store::Write, "stores", &step.stores);
    let checks = m.strobe_at(Store::Write, "checks", &step.checks);
    BankWrite { stores, checks, rows: mapped.rows, used, beta, bits }.outputs(&mut m, shape);
    m
}
