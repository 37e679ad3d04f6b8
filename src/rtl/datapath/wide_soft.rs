//! The messages of the wide stages.

use super::{
    beta_banks::{BankPhases, BetaBanks, bank_writes},
    cells,
};
use crate::{
    rtl::{
        builder::{Expr, Module, RamPorts, concat, index_bits, mux, when},
        links::{ControlWord, Executed, Loaded, Progress, ResultRegister, RootRead, RootSoft, WideOperands},
        shape::Shape,
    },
    schedule::pipeline::Phase,
};

/// What the result register and the λ stack take in, in the execute phase.
struct Intake {
    /// For each bank: a beat computes a word of a wide child's λ, and a step of a load arrives.
    descends: [Expr; 2],
    loads: [Expr; 2],
    /// A step fills one part of a word.
    parts: usize,
    part: Expr,
    /// The root's row that the step belongs to.
    root_row: Expr,
}

pub fn module(shape: &Shape) -> Module {
    let mut m = Module::new(
        "wide_soft",
        "The messages of the nodes that are wider than the array. A row holds one word from each half of a \
         node. Lambda and the left children's beta are stacks, with one open node a stage. The right \
         children's beta is kept for the next iteration. Every word passes through the result register, and \
         an operand that is not yet in RAM is taken from there. That register also gathers a graph's channel \
         LLRs into the words of the root's lambda.",
    );
    let op = ControlWord::inputs(&mut m, shape);
    let executed = Executed::inputs(&mut m, shape);
    let loaded = Loaded::inputs(&mut m, shape);
    let root_read = RootRead::inputs(&mut m, shape);
    let result = [0, 1].map(|bank| m.register(&format!("result{bank}"), shape.word_bits()));

    let returns = bank_writes(&mut m, shape, &op);
    m.comment("A beat has the result register before a load does.");
    let is_taken =
        m.strobe_at(Phase::Execute, "taken", &op.valid & op.leaves_array(shape) & Expr::from(shape.prefetch));
    let arrives = m.wire("step_arrives", &loaded.valid & !&is_taken);
    let intake = intake(&mut m, shape, &op, &loaded, &arrives);

    m.comment("A bank takes the elements' right outputs, or this word.");
    let llrs = loaded.llrs.split(shape.banking.lanes());
    let llrs =
        m.wire("channel", concat(llrs.iter().map(|llr| cells::rescaled(llr, shape.q)))).repeat(intake.parts);
    let from_narrow = m.at(Phase::Execute, "narrow", &op.valid & !&op.wide & Expr::from(shape.top > 0));
    let narrow_beta = executed.narrow_beta.resize(shape.word_bits());
    let first = match shape.prefetch {
        true => when(!&is_taken, llrs).when(from_narrow, narrow_beta),
        false => when(from_narrow, narrow_beta).when(&arrives, llrs),
    };
    let first = m.wire("first_word", first.otherwise(&executed.left));
    for bank in [0, 1] {
        m.comment(&format!("Bank {bank} of the result register."));
        let takes = m.at(Phase::Execute, &format!("returns{bank}"), &returns[bank]) | &intake.descends[bank];
        let takes = m.wire(&format!("takes{bank}"), takes);
        let takes_right = op.wide_beat() & (&op.to_right | (&op.returns & op.is_right.is(1 - bank)));
        let takes_right = m.at(Phase::Execute, &format!("takes_right{bank}"), takes_right);
        let [parts, first, right] =
            [&result[bank], &first, &executed.right].map(|word| word.split(intake.parts));
        for (index, part) in parts.iter().enumerate() {
            let enable = &takes | (&intake.loads[bank] & intake.part.is(index));
            m.update(part, when(enable, mux(&takes_right, &right[index], &first[index])));
        }
    }
    let [lambda_c, lambda_d] = lambda_stack(&mut m, shape, &op, &intake, &result);

    // The root counts as a left child. Its β is the soft output.
    let soft_out = Expr::from(shape.design.soft_out);
    let banks = BetaBanks {
        holds: "beta of the wide stages",
        depth: shape.beta_rows(),
        phases: BankPhases { read: Phase::Read, select: Phase::Select, write: Phase::Write },
        left_row: &op.child_row,
        right_row: &op.keep_read_row,
        write_row: &mux(&op.is_right, &op.keep_write_row, op.own_row.resize(op.keep_write_row.width())),
        is_stored: &(&soft_out | !op.stage.is(shape.root)),
        root_read: &RootRead { read: &root_read.read & soft_out, ..root_read },
    };
    let beta = banks.build(&mut m, &op, &returns, &result);
    WideOperands { lambda_c, lambda_d, beta_a: beta.left, beta_b: beta.right, returning_beta: first }
        .outputs(&mut m, shape);
    ResultRegister { beta: concat(&result), is_taken }.outputs(&mut m, shape);
    RootSoft { beta: concat(beta.banks) }.outputs(&mut m, shape);
    m
}

fn intake(m: &mut Module, shape: &Shape, op: &ControlWord, loaded: &Loaded, arrives: &Expr) -> Intake {
    let parts = shape.elements / shape.banking.lanes();
    let word = loaded.step.above(index_bits(parts));
    let row = concat([word.slice(0, word.width() - 1), true.into()]);

    m.comment("Lambda for a wide child goes to the half in which that child will look for it.");
    let has_wide_child = !op.stage.is(shape.top + 1) & Expr::from(shape.wide_stages() > 1);
    let descends = m.wire("descends", op.wide_beat() & !&op.returns & has_wide_child);
    Intake {
        descends: [0, 1].map(|bank| {
            m.strobe_at(Phase::Execute, &format!("descends{bank}"), &descends & op.child_high.is(bank))
        }),
        loads: [0, 1].map(|bank| m.wire(&format!("loads{bank}"), arrives & word.msb().is(bank))),
        parts,
        part: loaded.step.slice(0, index_bits(parts)),
        root_row: stack_row(shape, &row, &loaded.graph_is_odd),
    }
}

/// Returns λc and λd of a wide beat, in its select phase.
fn lambda_stack(
    m: &mut Module,
    shape: &Shape,
    op: &ControlWord,
    intake: &Intake,
    result: &[Expr; 2],
) -> [Expr; 2] {
    m.comment("The lambda stack.");
    let child_row = m.at(Phase::Execute, "child_row", &op.child_row).resize(intake.root_row.width());
    let write_row = mux(&intake.loads[0] | &intake.loads[1], &intake.root_row, child_row);
    let write_addr = m.carry(Phase::Execute, Phase::Write, "lambda_row", write_row);
    let graph_is_odd = Progress::inputs(m, shape).graph_is_odd;
    let read_addr = m.wire("read_lambda_row", stack_row(shape, &op.own_row, &graph_is_odd));
    let read = m.wire("lambda_read", op.wide_beat());
    let depth = (2 + usize::from(shape.prefetch)) * shape.root_beats;
    // A beat may come between two steps of a prefetch, so each part of a word is then written alone.
    let rams = if shape.prefetch { intake.parts } else { 1 };
    [(0, "c", &op.forward_c), (1, "d", &op.forward_d)].map(|(bank, letter, forwards)| {
        let stored = concat(result[bank].split(rams).iter().enumerate().map(|(index, write_data)| {
            let name = if rams > 1 { format!("stack_{letter}{index}") } else { format!("stack_{letter}") };
            let loads = &intake.loads[bank] & (intake.part.is(index) | Expr::from(rams == 1));
            let write = &m.carry_strobe(Phase::Execute, Phase::Write, &name, &intake.descends[bank] | loads);
            let ports =
                RamPorts { write, write_addr: &write_addr, write_data, read: &read, read_addr: &read_addr };
            m.ram(&name, "lambda of the wide stages", depth, &ports)
        }));
        mux(m.at(Phase::Select, &format!("forwards_{letter}"), forwards), &result[bank], stored)
    })
}

/// A row of the λ stack. With the prefetch, odd graphs have their root in further rows above it.
fn stack_row(shape: &Shape, row: &Expr, graph_is_odd: &Expr) -> Expr {
    if !shape.prefetch {
        return row.clone();
    }
    concat([row.slice(0, row.width() - 1), row.msb() & !graph_is_odd, row.msb() & graph_is_odd])
}
