//! The results of each context's last iteration, from the root's return until the write-back.

use super::{
    bitwise::transform,
    stage::{Results, Returned, Stage},
};
use crate::{
    rtl::{
        builder::{Expr, Module, RamPorts, concat},
        links::{NodeSums, ResultRead, ResultWords},
    },
    schedule::capacity::Capacity,
};

pub fn module(core: &Capacity) -> Module {
    let bits = if core.returns_codeword { "candidate codeword" } else { "decisions" };
    let mut m = Module::new(
        "results",
        &format!(
            "Keeps the root's beta and the {bits} of each context. The write-back reads a word of them at a time."
        ),
    );
    let (root, read) = (Stage::root(core), ResultRead::inputs(&mut m, core));
    m.comment("A row holds a word of each half of the frame.");
    let beta = of_root(&mut m, &root.beta(), "beta", "beta of the roots", &read);
    let bits = match core.returns_codeword {
        true => of_root(&mut m, &root.partial_sums(), "codeword", "candidate codewords", &read),
        false => decisions(&mut m, core, &read),
    };
    ResultWords { beta, bits }.outputs(&mut m, core);
    m
}

/// The word that is `read`, of the root's `results`.
fn of_root(m: &mut Module, results: &Results, name: &str, holds: &str, read: &ResultRead) -> Expr {
    let (core, returned) = (results.stage.core, Returned::inputs(m, results));
    let row_bits = returned.beat.width();
    let ports = RamPorts {
        write: &returned.valid,
        write_addr: &concat([&returned.beat, &returned.context_index]),
        write_data: &returned.words,
        read: &read.valid,
        read_addr: &concat([&read.word.slice(0, row_bits), &read.context_index]),
    };
    let row = m.ram(&format!("{name}_row"), holds, core.contexts << row_bits, &ports);
    row.part(&m.flop(&format!("{name}_half"), read.word.msb()))
}

/// The same of the decisions. Those of a node that is all frozen are never written, and never used.
fn decisions(m: &mut Module, core: &Capacity, read: &ResultRead) -> Expr {
    let sums = NodeSums::inputs(m, core);
    m.comment("The decisions of a node are the transform of its partial sums. A row holds those of one node: two words.");
    let ports = RamPorts {
        write: &sums.valid,
        write_addr: &concat([&sums.node, &sums.context_index]),
        write_data: &transform(m, "u", &sums.bits),
        read: &read.valid,
        read_addr: &concat([&read.word.above(1), &read.context_index]),
    };
    let row = m.ram("decisions_row", "decisions of the graphs", core.contexts << sums.node.width(), &ports);
    row.part(&m.flop("decisions_half", read.word.bit(0)))
}
