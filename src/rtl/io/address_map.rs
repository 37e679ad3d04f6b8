//! The address maps of the graphs.

use itertools::Itertools;

use super::banks::{linear, wired};
use crate::{
    rtl::{
        builder::{Expr, Field, Module, case, concat, links, mux, zeros},
        shape::{RowGraph, Shape},
    },
    schedule::pipeline::Load,
};

links! {
    shape: &Shape;

    MapRequest "map_" "The step to map" {
        code: shape.code_bits(), "the row of the frame; it stands a cycle before the first step";
        graph: shape.graph_bits(), "the graph whose map is used";
        step: shape.step_bits(), "the step's place in the graph's order";
        waits: shape.transfers_meet_beats(), "the map's pipeline holds";
    }

    Mapped "mapped_" "Where the step's values lie" {
        rows: shape.row_classes().len() * shape.bank_row_bits(), "the row to use, for each class of banks";
        rotation: shape.banking.bank_bits, "the bank of the step's first lane";
    }
}

/// π(`index`) in the given graph of a single code.
pub fn address(shape: &Shape, graph: &Expr, index: &Expr) -> Expr {
    let columns = shape.graphs().map(|(label, graph)| (label, graph.map.columns()));
    case(graph, columns, |columns| wired(columns, index, shape.root))
}

/// What one `bit` of a step does to the row and the bank of its first lane. Steps are numbered as in the largest root.
fn step_column(shape: &Shape, graph: RowGraph, bit: usize) -> usize {
    let (size, banking) = (graph.row.steps(), &graph.row.plan.banking);
    let half = size.root_bits - 1;
    let own_bit = if bit + 1 == shape.step_bits() { Some(half) } else { (bit < half).then_some(bit) };
    let address =
        own_bit.and_then(|bit| graph.map.columns().get(banking.lane_bits + bit)).copied().unwrap_or(0);
    address >> banking.bank_bits << banking.bank_bits | banking.bank(address)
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
    let MapRequest { code, graph, step, waits } = MapRequest::inputs(&mut m, shape);
    let base = if shape.table.is_tagged() {
        m.comment("A table has too many maps to wire each, so it looks their matrices up. These give the bank in the low bits.");
        let graphs = shape.by_graph(&code, &graph, shape.lookup());
        let column = |bit| {
            graphs.number(&mut m, &format!("step_column{bit}"), shape.root, |graph| {
                step_column(shape, graph, bit)
            })
        };
        linear(&(0..shape.step_bits()).map(column).collect_vec(), &step)
    } else {
        address(shape, &graph, &concat([zeros(banking.lane_bits), step]))
    };
    let mapped = m.stalled_by(&!waits, |m| {
        m.comment(
            "The address of the step's first lane, and what each bit of a lane's bank does to its row.",
        );
        let base = m.at(Load::Map, "base", base);
        let (graphs, mut columns) = (shape.by_graph(&code, &graph, 0), Vec::new());
        for bit in 0..banking.bank_bits {
            if graphs.most(|graph| graph.row_columns()[bit]) != 0 {
                let name = format!("column{bit}");
                let column = graphs.number(m, &name, row_bits, |graph| graph.row_columns()[bit]);
                columns.push((bit, m.at(Load::Map, &name, column)));
            }
        }

        m.comment("The row of bank 0, and from it that of each class.");
        let first_bank = match shape.table.is_tagged() {
            true => base.slice(0, banking.bank_bits),
            false => wired(&banking.columns, &base, banking.bank_bits),
        };
        let first_bank = m.wire("first_bank", first_bank);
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
