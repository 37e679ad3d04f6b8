//! The address maps of the graphs.

use itertools::Itertools;

use super::banks::{linear, shared_bits};
use crate::{
    rtl::{
        builder::{Expr, Field, Module, concat, links, mux, zeros},
        codes::Codes,
    },
    schedule::{
        capacity::Capacity,
        descriptor::GraphDescriptor,
        pipeline::{LOOKUP, Load},
    },
};

links! {
    core: &Capacity;

    MapRequest "map_" "The step to map" {
        code: core.code_bits, "the code of the frame; it stands a cycle before the first step";
        graph: core.graph_bits(), "the graph whose map is used";
        step: core.step_bits(), "the step's place in the graph's order";
    }

    Mapped "mapped_" "Where the step's values lie" {
        rows: core.row_classes.len() * core.bank_row_bits(), "the row to use, for each class of banks";
        rotation: core.bank_bits, "the bank of the step's first lane";
    }
}

impl MapRequest {
    /// The answer comes as long after the request as a load's read phase does after its step.
    pub fn attach(&self, m: &mut Module, core: &Capacity, codes: Codes) -> Mapped {
        let mapped = Mapped::nets(m, core);
        m.attach_with(module(core, codes), &self.joins());
        // Where every step begins at bank 0, the networks that rotate vanish.
        let moves_banks =
            |graph: &GraphDescriptor| graph.step_columns.iter().any(|column| column % core.banks() > 0);
        let rotates = codes.by_graph(&self.code, &self.graph, 0).most(|graph| moves_banks(graph).into()) > 0;
        if rotates { mapped } else { Mapped { rotation: zeros(core.bank_bits), ..mapped } }
    }
}

fn module(core: &Capacity, codes: Codes) -> Module {
    let mut m = Module::new(
        "address_map",
        "Maps one step of a graph's transfer to the banks, in two cycles. A lane's address is the step's \
         address with some bits flipped, and the bank is linear in the address. So the lanes keep one pattern \
         of banks for each graph, XORed with the step's own bank, and their rows are linear too. No table of \
         addresses is needed. Banks that always have the same row form a class.",
    );
    let row_bits = core.bank_row_bits();
    let MapRequest { code, graph, step } = MapRequest::inputs(&mut m, core);
    m.comment("The graph's matrix: what each bit of a step does to the bank of its first lane, and above that to its row.");
    let graphs = codes.by_graph(&code, &graph, LOOKUP);
    let column = |bit: usize| {
        graphs.number(&mut m, &format!("step_column{bit}"), core.root, |own| own.step_columns[bit])
    };
    let shared = graphs.bits_of_any(|own| shared_bits(&own.step_columns));
    let base = linear(&(0..core.step_bits()).map(column).collect_vec(), &step, shared);
    m.comment("The address of the step's first lane, and what each bit of a lane's bank does to its row.");
    let base = m.at(Load::Map, "base", base);
    let (graphs, mut columns) = (codes.by_graph(&code, &graph, 0), Vec::new());
    for bit in 0..core.bank_bits {
        if graphs.most(|graph| graph.row_columns[bit]) != 0 {
            let name = format!("column{bit}");
            let column = graphs.number(&mut m, &name, row_bits, |graph| graph.row_columns[bit]);
            columns.push((bit, m.at(Load::Map, &name, column)));
        }
    }

    m.comment("The row of bank 0, and from it that of each class.");
    let first_bank = m.wire("first_bank", base.slice(0, core.bank_bits));
    let flips = columns.iter().map(|(bit, column)| mux(first_bank.bit(*bit), column, zeros(row_bits)));
    let origin = m.wire("origin", flips.fold(base.above(core.bank_bits), |row, flip| row ^ flip));
    let row = |bank: usize| {
        let flips = columns.iter().filter(|(bit, _)| bank >> bit & 1 == 1);
        flips.fold(origin.clone(), |row, (_, column)| row ^ column)
    };
    let rows = concat(core.row_classes.iter().map(|class| row(class[0])));
    Mapped { rows: m.flop("mapped_rows", rows), rotation: m.flop("mapped_rotation", first_bank) }
        .outputs(&mut m, core);
    m
}
