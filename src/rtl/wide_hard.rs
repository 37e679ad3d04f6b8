//! The hard decisions of the wide stages.

use super::{
    bitwise::transform,
    builder::{Expr, Module, concat, mux, when, zeros},
    op::ControlWord,
    shape::Shape,
    wide_soft::{HALVES, Halves, write_enables},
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
    let word = |x: &Expr, u: &Expr| concat([x.clone(), u.slice(0, u_bits)]);
    let result = HALVES.map(|half| m.register(&format!("result_{half}"), lanes + u_bits));
    let [load, execute, write] = [1, 2, 3].map(|phase| HARD_DELAY + phase);

    let child_row = m.delay("read_row", &op.child_row, HARD_DELAY);
    let write_row = m.delay("write_row", &op.own_row, write);
    let writes = write_enables(&mut m, "next", op.writes_beta(shape), execute);
    let is_right = m.delay("execute_is_right", &op.is_right, execute);
    let left = Halves {
        name: "left",
        holds: "left children's decisions and the root's",
        depths: [2 * shape.root_beats; 2],
        writes: write_enables(&mut m, "left", writes.each_ref().map(|write| write & !&is_right), 1),
        write_row: &write_row,
        read_row: &m.wire("left_row", mux(store_reads, store_row, &child_row)),
    };
    let left = left.build(&mut m, &result);
    let right = Halves {
        name: "right",
        holds: "right children's decisions",
        depths: [shape.root_beats; 2],
        writes: write_enables(&mut m, "right", writes.each_ref().map(|write| write & &is_right), 1),
        write_row: &write_row,
        read_row: &child_row,
    };
    let right = right.build(&mut m, &result);

    m.comment(
        "The children's words. A right child of up to two beats is always still in the result register.",
    );
    let high = m.delay("load_high", &op.child_high, load);
    let frozen = m.delay("load_left_frozen", &op.left_frozen & Expr::from(shape.design.rules.prune), load);
    let forward = m.delay("load_forward", &op.forward_beta | Expr::from(shape.root_beats <= 2), load);
    let a = m.flop("word_a", when(frozen, zeros(lanes + u_bits)).when(&high, &left[1]).otherwise(&left[0]));
    let b =
        m.flop("word_b", mux(forward, mux(&high, &result[1], &result[0]), mux(&high, &right[1], &right[0])));
    let x = [m.wire("x_low", a.slice(0, lanes) ^ b.slice(0, lanes)), b.slice(0, lanes)];
    let joined = [concat([&x[0], &a.above(lanes)]), b.clone()];

    m.comment("A narrow node gives its decisions; their transform is its partial sums.");
    let u = m.flop("held_u", narrow);
    let sums = transform(&mut m, "sums", &u);
    let from_narrow = m.delay("execute_narrow", op.stage.is(top.max(1)), execute);
    for half in 0..2 {
        // At P = 1 the two leaves fill both halves of a row.
        let value = match half * lanes < u.width() {
            true => mux(
                &from_narrow,
                word(&sums.slice(half * lanes, lanes), &u.slice(half * lanes, lanes)),
                &joined[half],
            ),
            false => joined[half].clone(),
        };
        m.next(&result[half], mux(&writes[half], value, &result[half]));
    }
    m.output("codeword", concat(x), "a returning beat's partial sums");
    m.output(
        "stored_bits",
        concat(left.map(|word| word.above(u_bits))),
        "the row that the write-back asked for",
    );
    m
}
