//! Takes a graph's results back to natural order.

use super::{
    builder::{Expr, Module, case, concat, index_bits, zeros},
    remap::{self, MAP_DELAY},
    shape::Shape,
};

/// The cycles from a step to its write in the banks.
const DELAY: usize = 4;

pub fn module(shape: &Shape) -> Module {
    let mut m = Module::new(
        "write_back",
        "Reads the root's results in the graph's order, and steers them to the banks of the result memories \
         through the same address map that loaded the graph.",
    );
    let banking = shape.banking;
    let graph = m.input("ended_graph", shape.graph_bits(), "the graph whose results stand at the root");
    let storing = m.input("storing", 1, "move one step to the output memories");
    let checking = m.input("checking", 1, "move one step to the CRC check");
    let step = m.input("step", shape.step_bits(), "the step");
    let soft = m.input("stored_soft", 2 * shape.lanes * shape.q, "a row of the root's beta");
    let bits = m.input("stored_bits", 2 * shape.lanes, "a row of the root's bits");

    let part_bits = index_bits(shape.lanes / banking.lanes());
    let row = concat([step.slice(part_bits, shape.row_bits() - 1), true.into()]);
    let reads = m.flop("store_reads", &storing | &checking);
    let row = m.flop("store_row", row);
    m.output("store_reads", reads, "read a row of the root");
    m.output("store_row", row, "which one");
    let step = m.delay("late_step", step, DELAY - MAP_DELAY);
    let part = concat([step.slice(0, part_bits), step.msb()]);
    let part = m.wire("part", part);
    m.attach_as(
        remap::address_map(shape),
        &[("map_graph", &graph), ("map_step", &step), ("map_runs", &true.into())],
    );
    let rows = m.net("bank_rows", banking.banks() * shape.bank_row_bits());
    let rotation = m.net("rotation", banking.bank_bits);
    m.output("bank_rows", rows, "the row to write in each bank");

    // Each graph's own pattern, then the step's rotation.
    let steer = |m: &mut Module, name: &str, values: Expr| {
        let values = m.flop(&format!("{name}_lanes"), values).split(banking.lanes());
        let patterns = shape.design.maps().map(|map| banking.lane_banks(map)).enumerate();
        let placed = case(&graph, patterns, |banks| {
            let lane = |bank: usize| banks.iter().position(|&used| used == bank);
            concat(
                (0..banking.banks())
                    .map(|bank| lane(bank).map_or(zeros(values[0].width()), |l| values[l].clone())),
            )
        });
        let placed = m.flop(&format!("{name}_placed"), placed);
        remap::shuffle(m, &format!("{name}_rotating"), &placed, &rotation)
    };
    let soft = steer(&mut m, "beta", soft.part(&part));
    m.output("bank_soft", soft, "a soft value for each bank");
    let bits = steer(&mut m, "bits", bits.part(&part));
    m.output("bank_bits", bits, "a bit for each bank");
    if banking.lanes() < banking.banks() {
        let used = steer(&mut m, "used", Expr::from(true).repeat(banking.lanes()));
        m.output("bank_used", used, "the banks that this step reaches");
    }
    let stores = m.delay("bank_stores", storing, DELAY);
    m.output("bank_stores", stores, "write the output memories");
    let checks = m.delay("bank_checks", checking, DELAY);
    m.output("bank_checks", checks, "write the CRC check's memory");
    m
}
