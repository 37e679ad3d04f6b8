//! Takes a graph's results back to natural order.

use super::{address_map::MapRequest, banks::rotate};
use crate::{
    rtl::{
        builder::{Expr, Module, index_bits, zeros},
        codes::Codes,
        links::{BankWrite, Candidate, Progress, ResultRead, ResultWords, Storing},
    },
    schedule::{
        capacity::Capacity,
        pipeline::{CROSSING, LOOKUP, Load, Pipeline, Store},
    },
};

pub fn module(core: &Capacity, codes: Codes) -> Module {
    let mut m = Module::new(
        "write_back",
        "Reads the root's results in the graph's order, and steers them to the banks of the result memories \
         through the same address map that loaded the graph.",
    );
    let (storing, progress) = (Storing::inputs(&mut m, core), Progress::inputs(&mut m, core));

    m.comment(
        "The order stands from the first step until the last one is written, so a copy of it may come late.",
    );
    let [code, graph, slot, context_index, checks, keeps_bits, keeps_soft] = [
        ("code", &progress.code),
        ("graph", &progress.graph),
        ("slot", &progress.slot),
        ("context", &progress.context_index),
        ("checks", &storing.checks),
        ("keeps_bits", &storing.keeps_bits),
        ("keeps_soft", &storing.keeps_soft),
    ]
    .map(|(name, field)| m.after(CROSSING, &format!("own_{name}"), field));

    m.comment("A word of the results holds one step or more.");
    let part_bits = index_bits(core.engines.widest / core.lanes());
    let index = m.at(Store::Read, "index", &storing.step);
    let read = m.strobe_at(Store::Read, "enable", &storing.steps);
    ResultRead { valid: read.clone(), context_index, word: index.above(part_bits) }.outputs(&mut m, core);
    let ResultWords { beta, bits } = ResultWords::inputs(&mut m, core);
    let index = m.carry(Store::Read, Store::Pick, "index", index);
    let picks = m.carry_strobe(Store::Read, Store::Pick, "enable", &read);
    let part = index.slice(0, part_bits);
    let [beta, bits] = [("beta", beta), ("bits", bits)]
        .map(|(name, word)| m.carry(Store::Fetch, Store::Pick, name, word).part(&part));

    if core.takes_any_code() {
        Candidate { valid: &picks & &checks, step: index.clone(), bits: bits.clone() }.outputs(&mut m, core);
    }

    m.comment("The map answers as the step is written.");
    assert_eq!(Store::Write.since(Store::Pick), Load::Read.since(Load::Step));
    let mapped =
        MapRequest { code: code.clone(), graph: graph.clone(), step: index }.attach(&mut m, core, codes);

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
    let [stores_soft, stores_bits, checks] = [keeps_soft, keeps_bits, checks].map(|wanted| &writes & wanted);
    BankWrite { slot, stores_soft, stores_bits, checks, rows: mapped.rows, used, beta, bits }
        .outputs(&mut m, core);
    m
}
