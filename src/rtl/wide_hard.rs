//! The hard decisions of the wide stages.

use super::{
    beta_banks::{BetaBanks, bank_writes},
    bitwise::transform,
    builder::{Expr, Module, concat, mux, zeros},
    op::ControlWord,
    shape::Shape,
};
use crate::schedule::timing::HARD_DELAY;

pub fn module(shape: &Shape) -> Module {
    let mut m = Module::new(
        "wide_hard",
        &format!(
            "Carries the hard decisions up through the wide stages, {HARD_DELAY} cycles behind the messages. A word \
             holds the partial sums x, which become the candidate codeword at the root. Unless the code is \
             systematic it also holds the decisions u, which only change places."
        ),
    );
    let (lanes, top) = (shape.lanes, shape.top);
    let op = ControlWord::inputs(&mut m, shape);
    let narrow = m.input("narrow_u", lanes.max(2), "the largest narrow node's decisions");
    let store_reads = m.input("store_reads", 1, "the write-back reads the root's bits");
    let store_row = m.input("store_row", shape.row_bits(), "the row that it reads");
    let u_bits = if shape.design.code.systematic { 0 } else { lanes };
    let result = [0, 1].map(|bank| m.register(&format!("result{bank}"), lanes + u_bits));
    let [load, execute] = [1, 2].map(|phase| HARD_DELAY + phase);

    m.comment("Two stacks: the left children's rows and the root's, then the right children's.");
    let banks = BetaBanks {
        holds: "decisions of the wide stages",
        depth: 3 * shape.root_beats,
        lag: HARD_DELAY,
        left_row: &op.child_row,
        right_row: &concat([op.child_row.clone(), true.into()]),
        write_row: &concat([&op.own_row, &op.is_right]),
        stored: &true.into(),
        store_reads: &store_reads,
        store_row: &store_row,
    };
    let words = banks.build(&mut m, shape, &op, &result);
    let frozen = m.delay("load_left_frozen", &op.left_frozen & Expr::from(shape.design.rules.prune), load);
    let a = m.flop("word_a", mux(frozen, zeros(lanes + u_bits), words.left));
    let b = m.flop("word_b", words.right);
    let bypass = m.delay("execute_bypass", op.bypasses_beta(shape, true), execute);
    let b = if shape.bypass { m.wire("bypassed_b", mux(bypass, &result[1], b)) } else { b };
    let x = [m.wire("x_first", a.slice(0, lanes) ^ b.slice(0, lanes)), b.slice(0, lanes)];
    let joined = [concat([&x[0], &a.above(lanes)]), b.clone()];

    m.comment("A narrow node gives its decisions; their transform is its partial sums.");
    let u = m.flop("held_u", narrow);
    let sums = transform(&mut m, "sums", &u);
    let from_narrow = m.delay("execute_narrow", op.stage.is(top.max(1)), execute);
    let halves = [0, 1].map(|half| {
        // Only at P = 1 does it reach the second half: two leaves are then two words.
        if half * lanes == u.width() {
            return joined[half].clone();
        }
        let word = concat([sums.slice(half * lanes, lanes), u.slice(half * lanes, u_bits)]);
        m.wire(&format!("half{half}"), mux(&from_narrow, word, &joined[half]))
    });
    let is_right = m.delay("execute_is_right", &op.is_right, execute);
    for (bank, takes) in bank_writes(shape, &op).into_iter().enumerate() {
        let takes = m.delay(&format!("execute_takes{bank}"), takes, execute);
        m.next(&result[bank], mux(takes, mux(&is_right, &halves[1 - bank], &halves[bank]), &result[bank]));
    }
    m.output("codeword", concat(x), "a returning beat's partial sums");
    m.output(
        "stored_bits",
        concat(words.banks.map(|word| word.above(u_bits))),
        "the row that the write-back asked for",
    );
    m
}
