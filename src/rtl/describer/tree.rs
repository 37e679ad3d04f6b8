//! Finds what the walk needs to know of each node of a new code's tree.
//!
//! The largest root is node 1, and the children of node n are 2n and 2n + 1. A shorter code lies at the end of that
//! root, behind frozen positions.

use crate::{
    rtl::{
        builder::{Expr, Module, concat, mux, when},
        links::BuiltNode,
    },
    schedule::{capacity::Capacity, pipeline::Lay},
};

/// What a node's leaves are like.
struct Leaves {
    are_frozen: Expr,
    are_free: Expr,
    /// Only the last is unfrozen; only the first is frozen.
    is_repetition: Expr,
    is_parity: Expr,
}

impl Leaves {
    const BITS: usize = 4;

    fn of_leaf(is_unfrozen: &Expr) -> Self {
        Self {
            are_frozen: !is_unfrozen,
            are_free: is_unfrozen.clone(),
            is_repetition: is_unfrozen.clone(),
            is_parity: !is_unfrozen,
        }
    }

    fn of_word(word: &Expr) -> Self {
        Self {
            are_frozen: word.bit(0),
            are_free: word.bit(1),
            is_repetition: word.bit(2),
            is_parity: word.bit(3),
        }
    }

    fn word(&self) -> Expr {
        concat([&self.are_frozen, &self.are_free, &self.is_repetition, &self.is_parity])
    }

    fn joined(&self, right: &Self) -> Self {
        Self {
            are_frozen: &self.are_frozen & &right.are_frozen,
            are_free: &self.are_free & &right.are_free,
            is_repetition: &self.are_frozen & &right.is_repetition,
            is_parity: &self.is_parity & &right.are_free,
        }
    }
}

/// The cycles in which the layout rests, while each node that a leaf has completed joins its sibling.
pub struct Climb {
    pub is_climbing: Expr,
}

impl Climb {
    pub fn new(m: &mut Module) -> Self {
        Self { is_climbing: m.register("is_climbing", 1) }
    }

    /// `position` lies in the largest root, and is counted as the layout `steps`. What is known of its leaf follows in the
    /// rank phase. Returns a pulse for the last node.
    pub fn build(
        self,
        m: &mut Module,
        core: &Capacity,
        [start, steps]: [&Expr; 2],
        position: &Expr,
        [has_leaf, is_unfrozen]: [&Expr; 2],
    ) -> Expr {
        let is_climbing = self.is_climbing;
        m.comment("The tree. A second leaf completes its pair. A right child that is complete completes its parent, in a cycle of its own.");
        let ends_pair = m.wire("ends_pair", steps & position.bit(0));
        let node = m.register("complete_node", core.root);
        let next = m.wire(
            "next_node",
            mux(&is_climbing, node.above(1).resize(core.root), concat([position.above(1), true.into()])),
        );
        let completes = m.wire("completes", ends_pair | &is_climbing);
        m.update(&node, when(&completes, &next));
        m.update_from_zero(&is_climbing, &completes & next.bit(0) & !next.is(1));

        m.comment("The node that was completed last, and a stack of the left children that wait for their siblings.");
        let joins = m.strobe_at(Lay::Rank, "joins", &completes);
        let (latest, waiting) =
            (m.register("latest_node", Leaves::BITS), m.register("waiting_nodes", core.root * Leaves::BITS));
        let first_leaf = m.sample("first_leaf", has_leaf, is_unfrozen);
        let [left, right] = [
            ("left_child", &first_leaf, waiting.slice(0, Leaves::BITS)),
            ("right_child", is_unfrozen, latest.clone()),
        ]
        .map(|(name, own, node)| {
            Leaves::of_word(&m.wire(name, mux(has_leaf, Leaves::of_leaf(own).word(), node)))
        });
        let parent = left.joined(&right);
        // Such a node never has the one frozen leaf of a single parity check.
        let padding = Leaves { is_parity: false.into(), ..Leaves::of_leaf(&false.into()) }.word();
        m.update(&latest, when(start, &padding).when(&joins, parent.word()));
        let pushed = concat([&latest, &waiting]).resize(waiting.width());
        let popped = concat([&waiting.above(Leaves::BITS), &padding]);
        m.update(
            &waiting,
            when(start, padding.repeat(core.root)).when(&joins, mux(has_leaf, pushed, popped)),
        );

        let facts = concat([
            left.are_frozen,
            right.are_free,
            parent.are_free,
            parent.is_repetition,
            parent.is_parity,
        ]);
        BuiltNode {
            valid: m.strobe("built_node_valid", joins),
            index: m.carry(Lay::Fetch, Lay::Order, "node", node),
            facts: m.flop("built_node_facts", facts),
        }
        .outputs(m, core);
        completes & next.is(1)
    }
}
