//! The operations of a core for any code. It has no program: each operation follows from the node that the walk meets.

use super::fetch::{Opcode, opcode_bits};
use crate::{
    rtl::{
        builder::{Expr, Module, RamPorts, case, concat, constant, mux, when, zeros},
        codes::Codes,
        links::{Built, BuiltNode, Progress},
    },
    schedule::{
        capacity::Capacity,
        program::{DIGIT_BITS, Kind, Shortcuts},
    },
};

/// How the walk goes on after this turn.
pub struct Course<'a> {
    pub running: &'a Expr,
    /// The present operation ends, and the next is at another node.
    pub leaves_node: &'a Expr,
    pub next_stage: &'a Expr,
}

/// Drives the present `opcode`.
pub fn follow(
    m: &mut Module,
    core: &Capacity,
    codes: Codes,
    progress: &Progress,
    opcode: &Opcode,
    course: &Course,
) {
    m.comment("The node of the next turn. The children of node n are 2n and 2n + 1, and a code's root is the last of its stage.");
    let lookup = codes.by_code(&progress.code, core.turn);
    let root = lookup.number(m, "root_node", core.root, |own| (2 << (core.root - own.root)) - 1);
    let (node, after_child) = (m.context_register("node", core.root), m.context_register("after_child", 2));
    let returns = opcode.returns();
    let (parent, child) =
        (node.above(1).resize(core.root), concat([&opcode.is(Kind::Right), &node]).resize(core.root));
    let next = |initial: Expr, moved: Expr, present: &Expr| {
        when(!course.running, initial).when(course.leaves_node, moved).otherwise(present)
    };
    let next_node = m.wire("next_node", next(root, mux(&returns, parent, child), &node));
    m.comment("Whether the walk comes there from the left child, and whether from the right one.");
    let side = concat([&returns & !node.bit(0), &returns & node.bit(0)]);
    let next_side = m.wire("next_after_child", next(zeros(2), side, &after_child));
    m.update(&node, &next_node);
    m.update(&after_child, &next_side);

    m.comment("What the describer has found of that node.");
    let (entry, built) = (Built::inputs(m, core).entry, BuiltNode::inputs(m, core));
    let ports = RamPorts {
        write: &built.valid,
        write_addr: &concat([&built.index, &entry]),
        write_data: &built.facts,
        read: &true.into(),
        read_addr: &concat([&next_node, &lookup.entry]),
    };
    let facts = m.ram("node_facts", "trees of the recent codes", 1 << (core.root + core.entry_bits), &ports);
    let operation = operation(m, core, &facts, [course.next_stage, &progress.is_retry, &next_side]);
    let present = m.net("operation", opcode_bits(core));
    let operation = m.after(core.turn - 2, "followed", operation.resize(present.width()));
    m.update(&present, operation);
}

/// The operation at a node, with its exempt flag on top. The node's `facts` come a cycle after the other three.
fn operation(m: &mut Module, core: &Capacity, facts: &Expr, [stage, is_retry, side]: [&Expr; 3]) -> Expr {
    m.comment("What the iteration, or the retry, may do at that stage.");
    let (stage, is_retry) =
        (m.flop("node_stage", stage), m.flop("node_is_retry", is_retry.resize(core.retried(1))));
    let [after_left, after_right] = m.flop("node_after_child", side).halves();
    let selector = concat([&stage, &is_retry]);
    let mut may = |name: &str, flag: fn(Shortcuts) -> bool| {
        let flags = core.shortcuts.iter().enumerate().flat_map(|(program, stages)| {
            let label = program << stage.width();
            stages.iter().enumerate().skip(1).map(move |(stage, &own)| (label | stage, flag(own)))
        });
        m.wire(name, case(&selector, flags, |&flag| flag.into()))
    };
    let [left_is_frozen, right_is_free, is_free, is_repetition, is_parity] =
        std::array::from_fn(|bit| facts.bit(bit));
    let rate1 = may("closes_rate1", |may| may.rate1) & &is_free;
    let repetition = may("closes_repetition", |may| may.repetition) & is_repetition;
    let parity = may("closes_parity", |may| may.parity) & is_parity;
    let skips_right = may("may_skip_right", |may| may.skips_right) & right_is_free;
    let is_exempt = may("is_corrected", |may| may.is_corrected) & is_free & !&rate1;

    m.comment("A closed form, if there is one. Otherwise the walk visits each child that it cannot skip, and returns.");
    let is_pair = stage.is(1);
    let digit = |kind: Kind| constant(kind as usize, DIGIT_BITS);
    let skipped = concat([&left_is_frozen, &skips_right]).resize(DIGIT_BITS);
    let digit = when(rate1, digit(Kind::Rate1))
        .when(repetition, digit(Kind::Repetition))
        .when(parity, digit(Kind::Parity))
        .when(!&is_pair & !&after_left & !&after_right & !left_is_frozen, digit(Kind::Left) | &skipped)
        .when(!is_pair & !after_right & !skips_right, digit(Kind::Right) | &skipped)
        .otherwise(digit(Kind::Up) | skipped);
    concat([m.wire("node_digit", digit), is_exempt])
}
