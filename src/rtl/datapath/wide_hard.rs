//! The hard decisions of the wide stages.

use super::{
    beta_banks::{BetaBanks, bank_writes, by_child},
    bitwise::transform,
    pages::Pages,
};
use crate::{
    rtl::{
        builder::{Expr, Module, concat, mux, when, zeros},
        links::{Candidate, ControlWord, NarrowDecisions, RootBits, RootRead, Side},
    },
    schedule::{
        capacity::Capacity,
        pipeline::{Phase, Pipeline},
    },
};

pub fn module(core: &Capacity) -> Module {
    let mut m = Module::of(
        core,
        "wide_hard",
        &format!(
            "Carries the hard decisions up through the wide stages, {} cycles behind the messages. A word holds \
             the partial sums x, which become the candidate codeword at the root. Unless the write-back takes that, \
             it also holds the decisions u, which only change places.",
            Phase::Join.since(Phase::Execute, core.turn)
        ),
    );
    let op = ControlWord::inputs(&mut m, core);
    let narrow_u = NarrowDecisions::inputs(&mut m, core).u;
    let root_read = RootRead::inputs(&mut m, core);
    let x_bits = core.elements;
    let u_bits = if core.returns_codeword { 0 } else { x_bits };
    let result = [0, 1].map(|bank| m.register(&format!("result{bank}"), x_bits + u_bits));

    // A context has two stacks: the left children's in its even rows, and the right children's in the odd ones.
    let writes = bank_writes(&mut m, core, &op);
    let banks = BetaBanks {
        holds: "decisions of the wide stages",
        pages: Pages { core, context_rows: 2 * core.root_beats, holds_root: true },
        fetch: Phase::Decide,
        write: Phase::Commit,
        left_row: &concat([false.into(), op.child_row.clone()]),
        right_row: &concat([true.into(), op.child_row.clone()]),
        write_row: &concat([&op.is_right, &op.own_row]),
        is_stored: &true.into(),
        // In an interleaved core this loop is one turn long, and not two as that of the messages.
        child_is_recent: if core.is_interleaved() { &op.bypass_beta } else { &op.forward_beta },
        root_read: &root_read,
    };
    let fetched = banks.build(&mut m, &op, &writes, &result);
    let words = [0, 1].map(|bank| {
        let forwards = m.flop(&format!("forwards{bank}"), &fetched.is_recent[bank]);
        let word = m.wire(&format!("word{bank}"), mux(forwards, &result[bank], &fetched.words[bank]));
        m.carry(Phase::Decide, Phase::Join, &format!("word{bank}"), word)
    });
    let [left, right] = by_child(&m.at(Phase::Join, "child_high", &op.child_high), words.each_ref());
    RootBits { bits: concat(fetched.words.map(|word| word.above(u_bits))) }.outputs(&mut m, core);

    m.comment("A wide node joins its children's words. A frozen left child gives zeros.");
    let left_frozen =
        m.at(Phase::Join, "left_frozen", &op.left_frozen & Expr::from(core.skips_frozen_nodes()));
    let left = m.wire("left", mux(left_frozen, zeros(x_bits + u_bits), left));
    let bypasses = op.bypasses_beta(Side::Right) & Expr::from(!core.is_interleaved());
    let bypasses = m.at(Phase::Join, "bypasses", bypasses);
    let right = m.wire("right", mux(bypasses, &result[1], right));
    let x = [m.wire("x_first_half", left.slice(0, x_bits) ^ right.slice(0, x_bits)), right.slice(0, x_bits)];
    let joined = [concat([&x[0], &left.above(x_bits)]), right];
    Candidate { bits: concat(x) }.outputs(&mut m, core);

    m.comment("A narrow node gives its decisions; their transform is its partial sums.");
    let u = m.carry(Phase::Decide, Phase::Join, "u", narrow_u);
    let sums = transform(&mut m, "sums", &u);
    let from_narrow = m.at(Phase::Join, "narrow", op.stage.is(core.top.max(1)));
    let halves = [0, 1].map(|half| {
        // Only at P = 1 does it reach the second half: two leaves are then two words.
        if half * x_bits == u.width() {
            return joined[half].clone();
        }
        let word = concat([sums.slice(half * x_bits, x_bits), u.slice(half * x_bits, u_bits)]);
        m.wire(&format!("half{half}"), mux(&from_narrow, word, &joined[half]))
    });

    m.comment("The result register. A right child's halves change banks.");
    let is_right = m.at(Phase::Join, "is_right", &op.is_right);
    for (bank, takes) in writes.iter().enumerate() {
        let takes = m.at(Phase::Join, &format!("takes{bank}"), takes);
        m.update(&result[bank], when(takes, mux(&is_right, &halves[1 - bank], &halves[bank])));
    }
    m
}
