//! The messages of the wide stages.

use super::{
    beta_banks::{BetaBanks, bank_writes},
    builder::{Expr, Module, RamPorts, concat, index_bits, mux, when},
    cells,
    op::ControlWord,
    shape::Shape,
};

pub fn module(shape: &Shape) -> Module {
    let mut m = Module::new(
        "wide_soft",
        "The messages of the nodes that are wider than the array. A row holds one word from each half of a \
         node. Lambda and the left children's beta are stacks, with one open node a stage. The right \
         children's beta is kept for the next iteration. Every word passes through the result register, and \
         an operand that is not yet in RAM is taken from there.",
    );
    let width = shape.lanes * shape.q;
    let op = ControlWord::inputs(&mut m, shape);
    let result = [0, 1].map(|bank| m.register(&format!("result{bank}"), width));
    let lambda = results_and_lambda(&mut m, shape, &op, &result);
    for (bank, (name, forward)) in [("c", &op.forward_c), ("d", &op.forward_d)].into_iter().enumerate() {
        let forward = m.flop(&format!("load_forward_{name}"), forward);
        m.output(
            &format!("wide_lambda_{name}"),
            mux(forward, &result[bank], &lambda[bank]),
            "an operand, in the load phase",
        );
    }

    m.comment("The root counts as a left child. Its beta is the soft output.");
    let soft_out = Expr::from(shape.design.soft_out);
    let beta = BetaBanks {
        holds: "beta of the wide stages",
        depth: shape.beta_rows(),
        lag: 0,
        left_row: &op.child_row,
        right_row: &op.keep_read_row,
        write_row: &mux(&op.is_right, &op.keep_write_row, op.own_row.resize(op.keep_write_row.width())),
        stored: &(&soft_out | !op.stage.is(shape.root)),
        store_reads: &(m.input("store_reads", 1, "the write-back reads the root's beta") & &soft_out),
        store_row: &m.input("store_row", shape.row_bits(), "the row that it reads"),
    };
    let beta = beta.build(&mut m, shape, &op, &result);
    m.output("wide_beta_a", beta.left, "the left child's beta, in the load phase");
    m.output("wide_beta_b", beta.right, "the right child's beta");
    m.output("result_beta", concat(&result), "the root's beta, in the write phase");
    m.output("stored_soft", concat(beta.banks), "the row that the write-back asked for");
    m
}

/// Drives the result register, and builds the λ stack. The register also gathers a graph's channel
/// LLRs into whole words, which become the root's λ.
fn results_and_lambda(m: &mut Module, shape: &Shape, op: &ControlWord, result: &[Expr; 2]) -> [Expr; 2] {
    let (width, moved) = (shape.lanes * shape.q, shape.banking.lanes());
    let left = m.input("out_left", width, "the elements' left outputs");
    let right = m.input("out_right", width, "their right outputs");
    let narrow = m.input("narrow_beta", width, "the largest narrow node's beta");
    let loaded = m.input("loaded", 1, "channel LLRs arrive");
    let step = m.input("loaded_step", shape.step_bits(), "their place in the graph's order");
    let llrs = m.input("loaded_llrs", moved * shape.qc, "their values");
    let llrs = m.wire("channel", concat(llrs.split(moved).iter().map(|llr| cells::rescaled(llr, shape.q))));
    let parts = shape.lanes / moved;
    let (part, word) = (step.slice(0, index_bits(parts)), step.above(index_bits(parts)));
    let taken = m.strobe("result_taken", &op.valid & !op.stays_narrow(shape), 2);
    m.output("result_taken", &taken, "the beat that executes needs the result register");
    let loaded = loaded & (!&taken | Expr::from(!shape.prefetch));
    let loads = [0, 1].map(|bank| &loaded & word.msb().is(bank));

    m.comment("A bank takes the elements' right outputs, or this word.");
    let wide = m.wire("wide", &op.valid & &op.wide);
    let from_narrow = m.delay("execute_narrow", &op.valid & !&op.wide & Expr::from(shape.top > 0), 2);
    let first = if shape.prefetch {
        when(!taken, llrs.repeat(parts)).when(from_narrow, narrow)
    } else {
        when(from_narrow, narrow).when(&loaded, llrs.repeat(parts))
    };
    let first = m.wire("first", first.otherwise(left));
    m.output("returning_beta", &first, "the first word of a returning node's beta, in the execute phase");

    m.comment("Lambda for a wide child goes to the half in which that child will look for it.");
    let descends = m.wire("descends", &wide & !&op.returns & !op.stage.is(shape.top + 1));
    let descends = [0, 1].map(|bank| &descends & op.child_high.is(bank));
    let returns = bank_writes(shape, op);
    let root_row = concat([word.slice(0, word.width() - 1), true.into()]);
    let child_row = m.delay("execute_child_row", &op.child_row, 2);
    let root_row = second_root(shape, &root_row, &m.input("loaded_odd", 1, "their graph's index is odd"));
    let write_addr = m.flop("write_lambda_row", mux(&loaded, &root_row, child_row.resize(root_row.width())));
    let odd = m.input("odd_graph", 1, "the graph being decoded has an odd index");
    let read_addr = second_root(shape, &op.own_row, &odd);
    let depth = (2 + usize::from(shape.prefetch)) * shape.root_beats;
    [0, 1].map(|bank| {
        let takes = m.delay(&format!("execute_takes{bank}"), &descends[bank] | &returns[bank], 2);
        let takes_right = &wide & (&op.to_right | (&op.returns & op.is_right.is(1 - bank)));
        let takes_right = m.delay(&format!("execute_takes_right{bank}"), takes_right, 2);
        let [old, first, right] = [&result[bank], &first, &right].map(|word| word.split(parts));
        let next = (0..parts).map(|index| {
            mux(
                &takes | (&loads[bank] & part.is(index)),
                mux(&takes_right, &right[index], &first[index]),
                &old[index],
            )
        });
        m.next(&result[bank], concat(next));

        let descends = m.delay(&format!("execute_descends{bank}"), &descends[bank], 2);
        // A beat may come between two steps of a prefetch, so each part of a word is then written alone.
        let rams = if shape.prefetch { parts } else { 1 };
        concat(result[bank].split(rams).iter().enumerate().map(|(index, data)| {
            let name = if rams > 1 { format!("lambda{bank}_{index}") } else { format!("lambda{bank}") };
            let loads = &loads[bank] & (part.is(index) | Expr::from(rams == 1));
            let ports = RamPorts {
                write: &m.flop(&format!("write_{name}"), &descends | loads),
                write_addr: &write_addr,
                write_data: data,
                read: &true.into(),
                read_addr: &read_addr,
            };
            m.ram(&name, "lambda of the wide stages", depth, &ports)
        }))
    })
}

/// A row of the λ stack. With the prefetch, `odd` graphs have their root in further rows above it.
fn second_root(shape: &Shape, row: &Expr, odd: &Expr) -> Expr {
    if !shape.prefetch {
        return row.clone();
    }
    concat([row.slice(0, row.width() - 1), row.msb() & !odd, row.msb() & odd])
}
