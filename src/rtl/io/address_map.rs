//! The address maps of the graphs.

use super::banks::{bank_of, linear};
use crate::{
    rtl::{
        builder::{Expr, Field, Module, case, concat, constant, links, mux, zeros},
        shape::Shape,
    },
    schedule::pipeline::Load,
};

links! {
    shape: &Shape;

    MapRequest "map_" "The step to map" {
        graph: shape.graph_bits(), "the graph whose map is used";
        step: shape.step_bits(), "the step's place in the graph's order";
        waits: shape.transfers_meet_beats(), "the map's pipeline holds";
    }

    Mapped "mapped_" "Where the step's values lie" {
        rows: shape.row_classes().len() * shape.bank_row_bits(), "the row to use, for each class of banks";
        rotation: shape.banking.bank_bits, "the bank of the step's first lane";
    }
}

/// π(`index`) in the given graph.
pub fn address(shape: &Shape, graph: &Expr, index: &Expr) -> Expr {
    case(graph, shape.design.maps().map(|map| map.columns()).enumerate(), |columns| {
        linear(columns, index, shape.root)
    })
}

impl MapRequest {
    /// The answer comes as long after the request as a load's read phase does after its step.
    pub fn attach(&self, m: &mut Module, shape: &Shape) -> Mapped {
        let mapped = Mapped::nets(m, shape, "");
        m.attach_with(module(shape), &self.joins());
        mapped
    }
}

fn module(shape: &Shape) -> Module {
    let mut m = Module::new(
        "address_map",
        "Maps one step of a graph's transfer to the banks, in two cycles. A lane's address is the step's \
         address with some bits flipped, and the bank is linear in the address. So the lanes keep one pattern \
         of banks for each graph, XORed with the step's own bank, and their rows are linear too. No table of \
         addresses is needed. Banks that always have the same row form a class.",
    );
    let (banking, row_bits) = (shape.banking, shape.bank_row_bits());
    let MapRequest { graph, step, waits } = MapRequest::inputs(&mut m, shape);
    let mapped = m.stalled_by(&!waits, |m| {
        m.comment(
            "The address of the step's first lane, and what each bit of a lane's bank does to its row.",
        );
        let base = m.at(Load::Map, "base", address(shape, &graph, &concat([zeros(banking.lane_bits), step])));
        let mut columns = Vec::new();
        for bit in 0..banking.bank_bits {
            let by_graph = shape.design.maps().map(|map| banking.row_columns(map)[bit]);
            if by_graph.clone().any(|column| column != 0) {
                let column = case(&graph, by_graph.enumerate(), |&column| constant(column, row_bits));
                columns.push((bit, m.at(Load::Map, &format!("column{bit}"), column)));
            }
        }

        m.comment("The row of bank 0, and from it that of each class.");
        let first_bank = m.wire("first_bank", bank_of(shape, &base));
        let flips = columns.iter().map(|(bit, column)| mux(first_bank.bit(*bit), column, zeros(row_bits)));
        let origin = m.wire("origin", flips.fold(base.above(banking.bank_bits), |row, flip| row ^ flip));
        let row = |bank: usize| {
            columns
                .iter()
                .filter(|(bit, _)| bank >> bit & 1 == 1)
                .fold(origin.clone(), |row, (_, column)| row ^ column)
        };
        let rows = concat(shape.row_classes().iter().map(|class| row(class[0])));
        Mapped { rows: m.flop("mapped_rows", rows), rotation: m.flop("mapped_rotation", first_bank) }
    });
    mapped.outputs(&mut m, shape);
    m
}
