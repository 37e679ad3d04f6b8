//! The messages of the wide stages.

use super::{
    builder::{Expr, Module, RamPorts, concat, index_bits, mux, when},
    cells,
    op::ControlWord,
    shape::Shape,
};

pub const HALVES: [&str; 2] = ["low", "high"];

/// A memory of two banks, one for each half of a node. It is written from the result register.
pub struct Halves<'a> {
    pub name: &'a str,
    pub holds: &'a str,
    /// A bank of no rows is left out.
    pub depths: [usize; 2],
    pub writes: [Expr; 2],
    pub write_row: &'a Expr,
    pub read_row: &'a Expr,
}

impl Halves<'_> {
    /// The words of both banks, a cycle after `read_row`.
    pub fn build(&self, m: &mut Module, result: &[Expr; 2]) -> [Expr; 2] {
        let mut bank = |half: usize| {
            let ports = RamPorts {
                write: &self.writes[half],
                write_addr: self.write_row,
                write_data: &result[half],
                read: &true.into(),
                read_addr: self.read_row,
            };
            m.ram(&format!("{}_{}", self.name, HALVES[half]), self.holds, self.depths[half], &ports)
        };
        let low = bank(0);
        let high = if self.depths[1] > 0 { bank(1) } else { low.clone() };
        [low, high]
    }
}

/// The write enables of both banks, from the read phase to `cycles` later.
pub fn write_enables(m: &mut Module, name: &str, enables: [Expr; 2], cycles: usize) -> [Expr; 2] {
    [0, 1].map(|half| m.delay(&format!("write_{name}_{}", HALVES[half]), &enables[half], cycles))
}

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
    let result = HALVES.map(|half| m.register(&format!("result_{half}"), width));
    let lambda = results_and_lambda(&mut m, shape, &op, &result);
    let store_reads = m.input("store_reads", 1, "the write-back reads the root's beta");
    let store_row = m.input("store_row", shape.row_bits(), "the row that it reads");

    m.comment("The root counts as a left child. Its beta is the soft output.");
    let (soft_out, rows) = (shape.design.soft_out, 2 * shape.root_beats);
    let stacked = !&op.is_right & (Expr::from(soft_out) | !op.stage.is(shape.root));
    let left = Halves {
        name: "left",
        holds: "left children's beta and the root's",
        depths: if soft_out { [rows; 2] } else { [rows / 2, if rows > 2 { rows / 2 } else { 0 }] },
        writes: write_enables(&mut m, "left", op.writes_beta(shape).map(|write| write & &stacked), 3),
        write_row: &m.delay("write_left_row", &op.own_row, 3),
        read_row: &m.wire("left_row", mux(store_reads & Expr::from(soft_out), store_row, &op.child_row)),
    };
    let left = left.build(&mut m, &result);
    let right = Halves {
        name: "right",
        holds: "right children's beta, wide stages",
        depths: [shape.keep_rows(), shape.keep_base(shape.top + 1)],
        writes: write_enables(&mut m, "right", op.writes_beta(shape).map(|write| write & &op.is_right), 3),
        write_row: &m.delay("write_right_row", &op.keep_write_row, 3),
        read_row: &op.keep_read_row,
    };
    let right = right.build(&mut m, &result);

    m.comment("The operands, in the load phase.");
    let high = m.flop("load_high", &op.child_high);
    let recent = m.wire("recent_beta", mux(&high, &result[1], &result[0]));
    for (name, words, when_op) in [("a", &left, &op.to_right), ("b", &right, &op.returns)] {
        let forward = m.flop(&format!("load_forward_{name}"), &op.forward_beta & when_op);
        let word = when(forward, &recent).when(&high, &words[1]).otherwise(&words[0]);
        m.output(&format!("wide_beta_{name}"), word, "a child's beta");
    }
    for (half, (name, forward)) in [("c", &op.forward_c), ("d", &op.forward_d)].into_iter().enumerate() {
        let forward = m.flop(&format!("load_forward_{name}"), forward);
        m.output(
            &format!("wide_lambda_{name}"),
            mux(forward, &result[half], &lambda[half]),
            "half of the node's lambda",
        );
    }
    m.output("result_beta", concat(&result), "a returning beat's beta, in the write phase");
    m.output("stored_soft", concat(left), "the row that the write-back asked for");
    m
}

/// Drives the result register, and builds the λ stack. The register also gathers a graph's channel
/// LLRs into whole words, which become the root's λ.
fn results_and_lambda(m: &mut Module, shape: &Shape, op: &ControlWord, result: &[Expr; 2]) -> [Expr; 2] {
    let (width, moved) = (shape.lanes * shape.q, shape.banking.lanes());
    let chosen = m.input("out_chosen", width, "the array's lambda, or the first half of its beta");
    let right = m.input("out_right", width, "the second half of its beta");
    let narrow = m.input("narrow_beta", width, "the largest narrow node's beta");
    let loaded = m.input("loaded", 1, "channel LLRs arrive");
    let step = m.input("loaded_step", shape.step_bits(), "their place in the graph's order");
    let llrs = m.input("loaded_llrs", moved * shape.qc, "their values");
    let llrs = m.wire("channel", concat(llrs.split(moved).iter().map(|llr| cells::rescaled(llr, shape.q))));
    let parts = shape.lanes / moved;
    let (part, word) = (step.slice(0, index_bits(parts)), step.above(index_bits(parts)));
    let loads = [&loaded & !word.msb(), &loaded & word.msb()];

    m.comment("Lambda for a wide child goes to the half in which that child will look for it.");
    let descends = m.wire("descends", &op.valid & &op.wide & !&op.returns & !op.stage.is(shape.top + 1));
    let descends = [&descends & !&op.child_high, &descends & &op.child_high];
    let betas = op.writes_beta(shape);
    let other = [
        (m.delay("execute_narrow", !&op.wide & Expr::from(shape.top > 0), 2), narrow),
        (m.delay("execute_returns", &op.returns, 2), right),
    ];
    for half in 0..2 {
        let takes = m.delay(&format!("execute_takes_{}", HALVES[half]), &descends[half] | &betas[half], 2);
        let [old, chosen, special] = [&result[half], &chosen, &other[half].1].map(|word| word.split(parts));
        let next = (0..parts).map(|index| {
            let value = when(&loaded, &llrs).when(&other[half].0, &special[index]).otherwise(&chosen[index]);
            mux(&takes | (&loads[half] & part.is(index)), value, &old[index])
        });
        m.next(&result[half], concat(next));
    }

    let root_row = concat([word.slice(0, word.width() - 1), true.into()]);
    let child_row = m.delay("execute_child_row", &op.child_row, 2);
    let descends = write_enables(m, "next", descends, 2);
    Halves {
        name: "lambda",
        holds: "lambda of the open wide nodes",
        depths: [2 * shape.root_beats; 2],
        writes: write_enables(m, "lambda", [0, 1].map(|half| &descends[half] | &loads[half]), 1),
        write_row: &m.flop("write_lambda_row", mux(&loaded, root_row, child_row)),
        read_row: &op.own_row,
    }
    .build(m, result)
}
