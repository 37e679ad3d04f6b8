//! The program ROM, and the block that fetches each operation from it.

use std::collections::HashMap;

use crate::{
    rtl::{
        builder::{Expr, Module, case, concat, index_bits, mux, named},
        codes::Codes,
        links::Progress,
    },
    schedule::{
        capacity::Capacity,
        program::{DIGIT_BITS, Kind},
    },
};

const OPS_PER_WORD: usize = 8;
const MOVEMENTS: [&str; 4] = ["OP_LEFT", "OP_RIGHT", "OP_UP", "OP_CLOSED"];
const FORMS: [&str; 3] = ["FORM_RATE1", "FORM_REPETITION", "FORM_PARITY"];

const ABOUT_ROM: &str = "\
    The operations of each graph. A word has nine of them, a hex digit each, read from the right. Its last one repeats \
    the next word's first. The high two bits of a digit are left (0), right (1), up (2) or closed form (3). The low two \
    are left_frozen and right_free, or which closed form: Rate-1 (0), repetition (1), single parity (2). Any bits above \
    the digits mark the operations that the correction leaves alone. Graphs with equal programs share them.";

/// An operation's code.
pub struct Opcode {
    pub movement: Expr,
    /// Which closed form it is; or else whether it skips its left child, and its right one.
    pub detail: Expr,
    /// The correction leaves the node alone, although it is large enough.
    pub exempt: Expr,
}

impl Opcode {
    /// The present operation. [`Self::attach_fetch`] drives it, or else `follow`.
    pub fn new(m: &mut Module, core: &Capacity) -> Self {
        let code = m.net("operation", opcode_bits(core));
        let [detail, movement] = code.slice(0, DIGIT_BITS).halves();
        Self { movement, detail, exempt: code.above(DIGIT_BITS).any() }
    }

    /// The next operation follows when the present one `advances`.
    pub fn attach_fetch(m: &mut Module, core: &Capacity, codes: Codes, advances: Expr) {
        m.attach_with(module(core, codes), &[("advances", advances)]);
    }

    pub fn returns(&self) -> Expr {
        self.movement.msb()
    }

    fn moves_like(&self, kind: Kind) -> Expr {
        let movement = kind as usize >> 2;
        self.movement.equals(&named(MOVEMENTS[movement], movement, 2))
    }

    pub fn is(&self, kind: Kind) -> Expr {
        let form = (kind as usize).checked_sub(Kind::Rate1 as usize);
        let is_form = form.map(|form| self.detail.equals(&named(FORMS[form], form, 2)));
        self.moves_like(kind) & is_form.unwrap_or(true.into())
    }

    /// Whether the left child is all frozen, and whether the right one has no frozen bit.
    pub fn skipped_children(&self) -> [Expr; 2] {
        [0, 1].map(|bit| !self.moves_like(Kind::Rate1) & self.detail.bit(bit))
    }
}

/// A hex digit, and a flag on top if any operation is exempt.
pub fn opcode_bits(core: &Capacity) -> usize {
    DIGIT_BITS + usize::from(core.executes(|op| op.exempt))
}

/// A word of the ROM: the digits of the first of `opcodes`, then their flags.
fn packed(opcodes: &[u8]) -> usize {
    let opcodes = opcodes.iter().take(OPS_PER_WORD + 1).rev().map(|&opcode| usize::from(opcode));
    let digits = opcodes.clone().fold(0, |word, opcode| (word << DIGIT_BITS) | (opcode % (1 << DIGIT_BITS)));
    let flags = opcodes.fold(0, |word, opcode| word << 1 | opcode >> DIGIT_BITS);
    flags << (DIGIT_BITS * (OPS_PER_WORD + 1)) | digits
}

fn module(core: &Capacity, codes: Codes) -> Module {
    let mut m =
        Module::of(core, "fetch", "Gives the operations of the graph being decoded, one after another.");
    let Progress { graph, code, is_retry, .. } = Progress::inputs(&mut m, core);
    let programs = codes.by_program(&code, &graph, &is_retry.resize(core.retried(1)));
    let [running, advances] = m.ports("The walk", |m| {
        [
            m.input("running", 1, "an iteration is under way"),
            m.input("advances", 1, "the present operation ends"),
        ]
    });

    let (mut words, mut starts) = (Vec::new(), HashMap::new());
    for (_, opcodes) in programs.keys(|program| &program.list) {
        starts.entry(opcodes).or_insert_with(|| {
            let start = words.len() * OPS_PER_WORD;
            words.extend((1..opcodes.len()).step_by(OPS_PER_WORD).map(|first| packed(&opcodes[first..])));
            start
        });
    }
    let (address_bits, place_bits) = (index_bits(words.len() * OPS_PER_WORD), index_bits(OPS_PER_WORD));

    m.comment("While idle, hold the graph's first operation, and fetch its second.");
    let first = programs.number(&mut m, "first", opcode_bits(core), |program| program.list[0].into());
    let first = m.wire("first_operation", first);
    let starts = programs.number(&mut m, "starts", address_bits, |program| starts[&program.list]);
    let start = m.next_turn("second_address", starts);
    let next_address = m.context_register("next_address", address_bits);
    let address = m.wire("address", mux(&running, &next_address, start));
    m.update(&next_address, mux(&advances, address.incremented(), &address));

    m.comment(
        "A word repeats the next one's first operation, so that its address need not wait for `advances`.",
    );
    let word_bits = opcode_bits(core) * (OPS_PER_WORD + 1);
    let stored = m.rom("program", ABOUT_ROM, &words, word_bits, &address.above(place_bits));
    let word = m.after(core.turn - 1, "fetched", stored);
    let place = address.slice(0, place_bits).resize(place_bits + 1);
    let place = m.next_turn("place", mux(&advances, place.incremented(), &place));
    let flags = word.above(DIGIT_BITS * (OPS_PER_WORD + 1)).split(OPS_PER_WORD + 1);
    let code_at = |&place: &usize| concat([&word.slice(DIGIT_BITS * place, DIGIT_BITS), &flags[place]]);
    let following =
        m.wire("next_operation", case(&place, (0..=OPS_PER_WORD).map(|place| (place, place)), code_at));
    let present = m.context_sample("operation", &(!&running | &advances), mux(&running, following, first));
    m.ports("The walk", |m| m.output("operation", present, "the code of the present operation"));
    m
}
