//! Where a group stands in the array, and the signals that meet there.

use std::ops::Range;

use crate::{
    rtl::{
        builder::{Expr, Field, Module, links},
        links::{ControlWord, Side},
    },
    schedule::{
        capacity::Capacity,
        program::{Kind, Op},
    },
};

pub struct Place<'a> {
    pub core: &'a Capacity,
    pub index: usize,
}

impl Place<'_> {
    pub fn elements(&self) -> Range<usize> {
        (1 << self.index) / 2..1 << self.index
    }

    /// The stage of the narrow node that the group holds.
    pub fn stage(&self) -> usize {
        self.index.max(1)
    }

    /// The bits of one message for each element.
    pub fn word_bits(&self) -> usize {
        self.elements().len() * self.core.q
    }

    pub fn about(&self) -> String {
        let Range { start, end } = self.elements();
        match self.index {
            0 => "Element 0. Between wide beats it gives the lambda of both leaves of a 2-position node."
                .to_owned(),
            1 => "Element 1. Between wide beats it holds the open node of 2 positions.".to_owned(),
            _ => format!(
                "Elements {start} to {}. Between wide beats they hold the open node of {end} positions.",
                end - 1
            ),
        }
    }
}

links! {
    place: &Place;

    Neighbours "" "From the groups of the tree" {
        parent_lambda: 2 * place.word_bits(), "the lambda that the parent's elements compute for this node";
        own_lambda: place.word_bits(), "the lambda that this group's elements compute for a wide child";
        child_beta: if place.stage() > 1 { place.word_bits() } else { 0 }, "the beta that the child's elements return";
        child_u: if place.stage() > 1 { place.elements().len() } else { 0 }, "the child's decisions, in the decide phase";
    }

    Outputs "" "The group's operands as a beat enters the elements, and their results as it executes" {
        lambda_c: place.word_bits(), "each element's lambda of the first half";
        lambda_d: place.word_bits(), "each element's lambda of the second half";
        left: place.word_bits(), "each element's left output";
        right: place.word_bits(), "each element's right output";
        chosen: place.word_bits(), "the lambda of the child that the beat goes to";
        node_beta: if place.index > 0 { 2 * place.word_bits() } else { 0 }, "the narrow node's beta, on a beat that returns";
        node_u: if place.index > 1 { 1 << place.index } else { 0 }, "the narrow node's decisions, in the decide phase";
    }
}

/// A group under construction.
pub struct Group<'a> {
    pub place: &'a Place<'a>,
    pub op: ControlWord,
    pub neighbours: Neighbours,
    /// A wide beat is issued.
    pub wide: Expr,
    /// A beat of the group's own narrow node is issued.
    pub here: Expr,
}

impl Group<'_> {
    /// Whether an operation at this group's stage passes `test`.
    pub fn executes(&self, test: impl Fn(&Op) -> bool) -> bool {
        self.place.core.executes(|op| op.stage == self.place.stage() && test(op))
    }

    /// `flag`, or constant 0 if no operation of this stage passes `test`. Unused logic then vanishes.
    pub fn if_used(&self, flag: &Expr, test: impl Fn(&Op) -> bool) -> Expr {
        flag & Expr::from(self.executes(test))
    }

    pub fn is_rate1(&self) -> Expr {
        self.if_used(&self.op.rate1, |op| op.kind == Kind::Rate1)
    }

    /// The beat in which the narrow child on `side` returns is issued.
    pub fn child_returns(&self, side: Side) -> Expr {
        let (core, child) = (self.place.core, self.place.stage() - 1);
        let is_visited = core.executes(|op| op.stage == child && op.is_right() == (side == Side::Right));
        self.op.at(core, child) & &self.op.returns & self.op.is_child_on(side) & Expr::from(is_visited)
    }
}
