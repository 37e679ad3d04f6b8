//! The two read-only tables: the frozen set, and the programs.

use std::collections::HashMap;

use itertools::Itertools;

use crate::{
    rtl::{
        builder::{Expr, Module, case, concat, index_bits, mux, named, rom},
        links::Progress,
        shape::Shape,
    },
    schedule::program::{Kind, Op},
};

pub const CODE_PORT: &str = "operation";
const DIGIT_BITS: usize = 4;
const OPS_PER_WORD: usize = 8;

/// Where an operation goes. The last two return, which their high bit shows.
#[derive(Clone, Copy)]
pub enum Move {
    Left,
    Right,
    Up,
    Closed,
}

/// The closed forms.
#[derive(Clone, Copy)]
pub enum Form {
    Rate1,
    Repetition,
    Parity,
}

impl Move {
    pub fn code(self) -> Expr {
        named(["OP_LEFT", "OP_RIGHT", "OP_UP", "OP_CLOSED"][self as usize], self as usize, 2)
    }
}

/// An operation's code.
pub struct Opcode {
    pub movement: Expr,
    /// Which closed form it is; or else whether it skips its left child, and its right one.
    pub detail: Expr,
    /// The correction leaves the node alone, although it is large enough.
    pub exempt: Expr,
}

/// The bits of a code: a hex digit, and a flag on top if any operation is exempt.
pub fn opcode_bits(shape: &Shape) -> usize {
    DIGIT_BITS + usize::from(shape.any_op(|op| op.exempt))
}

impl Opcode {
    pub fn unpacked(code: &Expr) -> Self {
        let [detail, movement] = code.slice(0, DIGIT_BITS).halves();
        Self { movement, detail, exempt: code.above(DIGIT_BITS).any() }
    }

    pub fn returns(&self) -> Expr {
        self.movement.msb()
    }

    pub fn moves(&self, to: Move) -> Expr {
        self.movement.equals(&to.code())
    }

    pub fn solves(&self, form: Form) -> Expr {
        let name = ["FORM_RATE1", "FORM_REPETITION", "FORM_PARITY"][form as usize];
        self.moves(Move::Closed) & self.detail.equals(&named(name, form as usize, 2))
    }

    /// Whether the left child is all frozen, and whether the right one has no frozen bit.
    pub fn skipped_children(&self) -> [Expr; 2] {
        [0, 1].map(|bit| !self.moves(Move::Closed) & self.detail.bit(bit))
    }
}

fn digit(op: &Op) -> usize {
    let skipped = usize::from(op.left_frozen) | usize::from(op.right_free) << 1;
    let (movement, detail) = match op.kind {
        Kind::Left => (Move::Left, skipped),
        Kind::Right => (Move::Right, skipped),
        Kind::Up => (Move::Up, skipped),
        Kind::Rate1 => (Move::Closed, Form::Rate1 as usize),
        Kind::Repetition => (Move::Closed, Form::Repetition as usize),
        Kind::Parity => (Move::Closed, Form::Parity as usize),
    };
    (movement as usize) << 2 | detail
}

/// A word of the ROM: the digits of the first of `ops`, then their flags.
fn packed(ops: &[Op]) -> usize {
    let ops = &ops[..ops.len().min(OPS_PER_WORD + 1)];
    let digits = ops.iter().rev().fold(0, |word, op| word << DIGIT_BITS | digit(op));
    let flags = ops.iter().rev().fold(0, |word, op| word << 1 | usize::from(op.exempt));
    flags << (DIGIT_BITS * (OPS_PER_WORD + 1)) | digits
}

/// The one copy of the frozen set. Each graph looks its leaves up through its address map.
pub fn frozen_set(shape: &Shape) -> Module {
    let mut m = Module::new("frozen_rom", "The frozen set in natural order, 32 positions a word.");
    let position = m.input("position", shape.root, "an index of u");
    let low = shape.root.min(5);
    let pack = |word: &[bool]| word.iter().rev().fold(0, |bits, &frozen| bits << 1 | usize::from(frozen));
    let words = shape.table.rows[0].code.frozen.chunks(1 << low).map(pack).collect_vec();
    let word = m.wire("flags", rom(&position.above(low), &words, 1 << low));
    m.output("frozen", word.pick(&position.slice(0, low)), "the position is frozen");
    m
}

/// The operations of each graph's tree.
pub fn programs(shape: &Shape) -> Module {
    let mut m = shape.module(
        "program_rom",
        "The operations of each graph, a hex digit each, read from the right. The high two bits are left (0), \
         right (1), up (2) or closed form (3). The low two are left_frozen and right_free, or which closed form: \
         Rate-1 (0), repetition (1), single parity (2). Graphs with equal programs share them. Any bits above a word's \
         nine digits mark the operations that the correction leaves alone.",
    );
    let Progress { graph, code, .. } = Progress::inputs(&mut m, shape);
    let graphs = shape.by_graph(&code, &graph, 0);
    let [running, advances] = m.ports("The walk", |m| {
        [
            m.input("running", 1, "an iteration is under way"),
            m.input("advances", 1, "the present operation ends"),
        ]
    });

    let (mut words, mut starts) = (Vec::new(), HashMap::new());
    for program in shape.graphs().map(|(_, graph)| graph.program).unique() {
        starts.insert(program, words.len() * OPS_PER_WORD);
        let ops = &program.ops[1..];
        words.extend((0..ops.len()).step_by(OPS_PER_WORD).map(|first| packed(&ops[first..])));
    }
    let bits = index_bits(words.len() * OPS_PER_WORD);
    let (place_bits, opcode_bits) = (index_bits(OPS_PER_WORD), opcode_bits(shape));

    m.comment("While idle, hold the graph's first operation, and fetch its second.");
    let opcode = |op: &Op| usize::from(op.exempt) << DIGIT_BITS | digit(op);
    let first = graphs.number(&mut m, "first", opcode_bits, |graph| opcode(&graph.program.ops[0]));
    let first = m.wire("first_operation", first);
    let starts = graphs.number(&mut m, "starts", bits, |graph| starts[graph.program]);
    let start = m.next_turn("second_address", starts);
    let next_address = m.context_register("next_address", bits);
    let address = m.wire("address", mux(&running, &next_address, start));
    m.update(&next_address, mux(&advances, address.incremented(), &address));

    m.comment("The programs. A word repeats the next one's first operation, so that its address need not wait for `advances`.");
    let stored = m.wire("stored", rom(&address.above(place_bits), &words, opcode_bits * (OPS_PER_WORD + 1)));
    let word = m.next_turn("fetched", stored);
    let place = address.slice(0, place_bits).resize(place_bits + 1);
    let place = m.next_turn("place", mux(&advances, place.incremented(), &place));
    let code_at = |&place: &usize| {
        let flags = word.above(DIGIT_BITS * (OPS_PER_WORD + 1));
        concat([word.slice(DIGIT_BITS * place, DIGIT_BITS), flags.split(OPS_PER_WORD + 1)[place].clone()])
    };
    let following =
        m.wire("next_operation", case(&place, (0..=OPS_PER_WORD).map(|place| (place, place)), code_at));
    let present = m.context_sample(CODE_PORT, &(!&running | &advances), mux(&running, following, first));
    m.ports("The walk", |m| m.output(CODE_PORT, present, "the code of the present operation"));
    m
}
