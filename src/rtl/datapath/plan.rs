//! The plan of a node: which children a token visits there, and what stands in for the others.

use itertools::Itertools;

use super::stage::{Stage, Token};
use crate::{
    rtl::{
        builder::{Expr, Field, Module, RamPorts, concat, index_bits, links, mux, zeros},
        codes::Codes,
        links::{Built, BuiltNode},
    },
    schedule::program::{PLAN_FLAGS, Shortcuts},
};

/// A longer ROM has several plans in a word, so that its file stays short.
const MOST_ROM_WORDS: usize = 2048;
const PLANS_IN_LONG_WORD: usize = 8;
/// In the order of [`crate::schedule::program::Op::plan`].
const FLAG_NAMES: [&str; PLAN_FLAGS] =
    ["left_frozen", "left_free", "right_free", "repetition", "parity", "corrects"];

links! {
    stage: &Stage;

    Plan "" "The plan of a node" {
        left_frozen: 1, "the left child is all frozen, and is not visited";
        left_free: 1, "the left child has no frozen bit, and is not visited";
        right_free: 1, "the right child has no frozen bit, and is not visited";
        repetition: 1, "only the node's last bit is unfrozen, and it has a closed form";
        parity: 1, "only the node's first bit is frozen, and it has a closed form";
        corrects: 1, "the correction applies to the node";
        flips: 2, "the decisions of a pair of leaves that a retry inverts";
    }
}

impl Plan {
    /// That of the node of `token`, a cycle later. It has no flips yet. A flag that no code changes is a constant.
    pub fn look_up(m: &mut Module, stage: Stage, codes: Codes, token: &Token) -> Self {
        let [left_frozen, left_free, right_free, repetition, parity, corrects] =
            match stage.core.takes_any_code() {
                true => from_tree(m, stage, token),
                false => from_rom(m, stage, codes, token),
            };
        Self { left_frozen, left_free, right_free, repetition, parity, corrects, flips: zeros(0) }
    }

    pub fn visits_left(&self) -> Expr {
        !&self.left_frozen & !&self.left_free & !&self.parity
    }

    pub fn visits_right(&self) -> Expr {
        !&self.right_free & !&self.repetition
    }
}

fn from_rom(m: &mut Module, stage: Stage, codes: Codes, token: &Token) -> [Expr; PLAN_FLAGS] {
    let mut plans = vec![None; codes.programs.len() << stage.node_bits()];
    for (index, program) in codes.programs.iter().enumerate() {
        for op in program.ops.iter().filter(|op| op.stage == stage.index && op.returns()) {
            plans[index << stage.node_bits() | op.start >> stage.index] = Some(op.plan());
        }
    }
    let is_ever = |flag: usize, value: bool| plans.iter().flatten().any(|plan| plan[flag] == value);
    let varying = (0..PLAN_FLAGS).filter(|&flag| is_ever(flag, true) && is_ever(flag, false)).collect_vec();
    let mut flags = std::array::from_fn(|flag| is_ever(flag, true).into());
    if varying.is_empty() {
        return flags;
    }

    let in_word = if plans.len() > MOST_ROM_WORDS { PLANS_IN_LONG_WORD } else { 1 };
    let word = |plans: &[Option<[bool; PLAN_FLAGS]>]| {
        let bits =
            plans.iter().flat_map(|plan| varying.iter().map(|&flag| plan.is_some_and(|plan| plan[flag])));
        bits.positions(|bit| bit).map(|place| 1 << place).sum()
    };
    let about = format!(
        "The plan of each node of {} positions, by program and then by node. A word has {in_word} of them. From bit 0, a \
         plan has the flags {}.",
        1 << stage.index,
        varying.iter().map(|&flag| FLAG_NAMES[flag]).format(", ")
    );
    m.comment("The plan of the token's node comes a cycle later.");
    let (address, place_bits) = (concat([&token.node, &token.program]), index_bits(in_word));
    let words = plans.chunks(in_word).map(word).collect_vec();
    let name = format!("plan{}", stage.index);
    let word = m.rom(&name, &about, &words, in_word * varying.len(), &address.above(place_bits));
    let place = m.flop("place_in_word", address.slice(0, place_bits));
    let plan = m.wire("new_plan", word.part(&place));
    varying.iter().enumerate().for_each(|(bit, &flag)| flags[flag] = plan.bit(bit));
    flags
}

/// In a core for any code, the plan follows from what the describer has found of the node.
fn from_tree(m: &mut Module, stage: Stage, token: &Token) -> [Expr; PLAN_FLAGS] {
    let core = stage.core;
    let (entry, built) = (Built::inputs(m, core).entry, BuiltNode::inputs(m, core));
    let [of_iteration, of_retry] = core.prunings.map(|pruning| pruning.shortcuts(stage.index));
    let is_retry = m.flop("entering_is_retry", &token.is_retry);
    let may = |shortcut: fn(Shortcuts) -> bool| {
        mux(&is_retry, Expr::from(shortcut(of_retry)), Expr::from(shortcut(of_iteration)))
    };
    let (rate1, is_corrected) = (may(|may| may.rate1), may(|may| may.is_corrected));
    let (skips_right, repetition, parity) =
        (may(|may| may.skips_right), may(|may| may.repetition), may(|may| may.parity));

    m.comment("What the describer has found of the token's node comes a cycle later.");
    let if_used = |bit: usize, is_used: &Expr| built.facts.bit(bit) & Expr::from(!is_used.is_never_set());
    let facts = [
        ("left_is_frozen", &built.facts.bit(0)),
        ("right_is_free", &if_used(1, &skips_right)),
        ("is_free", &if_used(2, &(&rate1 | &is_corrected))),
        ("is_repetition", &if_used(3, &repetition)),
        ("is_parity", &if_used(4, &parity)),
    ];
    let [left_frozen, right_is_free, is_free, is_repetition, is_parity] =
        m.as_one_word("node_", facts, |m, write_data| {
            let ports = RamPorts {
                write: &(&built.valid & built.index.above(stage.node_bits()).is(1)),
                write_addr: &concat([&built.index.slice(0, stage.node_bits()), &entry]),
                write_data,
                read: &token.valid,
                read_addr: &concat([&token.node, &token.program]),
            };
            m.ram("node_facts", "trees of the recent codes", 1 << ports.read_addr.width(), &ports)
        });
    let rate1 = m.wire("is_rate1", rate1 & &is_free);
    let left_free = if stage.index == 1 { !&left_frozen } else { rate1.clone() };
    let right_free = rate1 | (skips_right & right_is_free);
    let corrects = is_corrected & !is_free;
    [left_frozen, left_free, right_free, repetition & is_repetition, parity & is_parity, corrects]
}
