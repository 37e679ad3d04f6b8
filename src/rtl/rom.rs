//! The two read-only tables: the frozen set, and the programs of a pruned core.

use itertools::Itertools;

use super::{
    builder::{Expr, Module, case, constant, index_bits, mux, table},
    shape::Shape,
};
use crate::schedule::program::{Kind, Op};

/// The high two bits of an operation's code. Bit 1 means that the operation returns.
pub const LEFT: usize = 0;
pub const RIGHT: usize = 1;
pub const UP: usize = 2;
pub const CLOSED: usize = 3;
/// The low two bits of a closed form's code. Other codes hold `left_frozen` and `right_free` there.
pub const RATE1: usize = 0;
pub const REPETITION: usize = 1;
pub const PARITY: usize = 2;

const OPS_PER_WORD: usize = 8;

fn code(op: &Op) -> usize {
    let flags = usize::from(op.left_frozen) | usize::from(op.right_free) << 1;
    match op.kind {
        Kind::Left => LEFT << 2 | flags,
        Kind::Right => RIGHT << 2 | flags,
        Kind::Up => UP << 2 | flags,
        Kind::Rate1 => CLOSED << 2 | RATE1,
        Kind::Repetition => CLOSED << 2 | REPETITION,
        Kind::Parity => CLOSED << 2 | PARITY,
    }
}

/// A table with one branch a word, the form that synthesis tools recognise as a ROM.
fn rom(address: &Expr, words: &[usize], width: usize) -> Expr {
    table(
        address,
        words.iter().enumerate().map(|(index, &word)| (vec![index], constant(word, width))).collect(),
    )
}

/// The one copy of the frozen set. Each graph looks its leaves up through its address map.
pub fn frozen_set(shape: &Shape) -> Module {
    let mut m = Module::new("frozen_rom", "The frozen set in natural order, 32 positions a word.");
    let position = m.input("position", shape.root, "an index of u");
    let low = shape.root.min(5);
    let pack = |word: &[bool]| word.iter().rev().fold(0, |bits, &frozen| bits << 1 | usize::from(frozen));
    let words = shape.design.code.frozen.chunks(1 << low).map(pack).collect_vec();
    let word = m.wire("flags", rom(&position.above(low), &words, 1 << low));
    m.output("frozen", word.pick(&position.slice(0, low)), "the position is frozen");
    m
}

/// The operations of each graph's pruned tree.
pub fn programs(shape: &Shape) -> Module {
    let mut m = Module::new(
        "program_rom",
        "The operations of each graph, a hex digit each, read from the right. The high two bits are left (0), \
         right (1), up (2) or closed form (3). The low two are left_frozen and right_free, or which closed form: \
         Rate-1 (0), repetition (1), single parity (2). Graphs with equal programs share them.",
    );
    let graph = m.input("graph", shape.graph_bits(), "the graph being decoded");
    let running = m.input("running", 1, "an iteration is under way");
    let advance = m.input("advance", 1, "the present operation ends");

    let all = &shape.schedule.programs;
    let mut words = Vec::new();
    let mut starts = vec![0; all.len()];
    for (index, program) in all.iter().enumerate() {
        let twin = all[..index].iter().position(|other| other == program);
        starts[index] = twin.map_or(words.len() * OPS_PER_WORD, |twin| starts[twin]);
        if twin.is_none() {
            let pack = |ops: &[Op]| ops.iter().rev().fold(0, |word, op| word << 4 | code(op));
            words.extend(program.ops[1..].chunks(OPS_PER_WORD).map(pack));
        }
    }
    let bits = index_bits(words.len() * OPS_PER_WORD);
    let digit_bits = index_bits(OPS_PER_WORD);

    m.comment("While idle, hold the graph's first operation, and fetch its second.");
    let first =
        case(&graph, all.iter().map(|program| code(&program.ops[0])).enumerate(), |&code| constant(code, 4));
    let start =
        m.flop("second_op", case(&graph, starts.into_iter().enumerate(), |&start| constant(start, bits)));
    let counter = m.register("counter", bits);
    let fetch = m.wire("fetch", !&running | &advance);
    let address = m.wire("address", mux(&running, &counter, start));
    m.next(&counter, mux(&fetch, address.incremented(), &counter));
    let stored = m.wire("stored", rom(&address.above(digit_bits), &words, 4 * OPS_PER_WORD));
    let word = m.flop_when("fetched", &fetch, stored);
    let digit = m.flop_when("digit", &fetch, address.slice(0, digit_bits));
    let present = m.flop_when("op_code", &fetch, mux(&running, word.part(&digit), first));
    m.output("op_code", present, "the present operation");
    m
}
