//! A group of the array's elements, with their operand registers.
//!
//! On a wide beat all groups work together as one row of P elements. Between wide beats the registers of
//! elements h to 2h − 1 *are* the narrow node of 2h positions. So each element has one parent and one
//! child, no multiplexer stands between a register and its element, and narrow operations follow each
//! other without a stall. A wide beat may overwrite them, since no narrow node is open at that time.
//! Element 0 is left over; it mirrors element 1 to give the leaves' λ while that gives their node's β.

mod kept_beta;
mod operands;
mod results;

use std::ops::Range;

use super::cells;
use crate::{
    rtl::{
        builder::{Expr, Field, Module, concat, links, mux, zeros},
        links::{ControlWord, Side},
        shape::Shape,
    },
    schedule::{
        pipeline::Phase,
        program::{Kind, Op},
    },
};
use operands::Operands;

/// Where a group stands in the array.
pub struct Place<'a> {
    pub shape: &'a Shape<'a>,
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
    fn word_bits(&self) -> usize {
        self.elements().len() * self.shape.q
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
struct Group<'a> {
    place: &'a Place<'a>,
    op: ControlWord,
    neighbours: Neighbours,
    /// A wide beat is issued.
    wide: Expr,
    /// A beat of the group's own narrow node is issued.
    here: Expr,
}

pub fn module(place: &Place) -> Module {
    let shape = place.shape;
    let mut m =
        shape.module(&format!("group{}", place.index), &format!("Part of the array. {}", place.about()));
    let op = ControlWord::inputs(&mut m, shape);
    let neighbours = Neighbours::inputs(&mut m, place);
    m.comment("The beats that use this group: all wide ones, and those of its own stage.");
    let (wide, here) = (m.wire("wide", op.wide_beat()), m.wire("here", op.at(shape, place.stage())));
    let group = Group { place, op, neighbours, wide, here };
    let Operands { lambda_c, lambda_d, beta_a, beta_b } = group.operands(&mut m);

    m.comment("The elements run forward unless their beat returns.");
    let works = m.wire("works", &group.wide | (&group.here & Expr::from(place.index > 0)));
    let backward = m.at(Phase::Prepare, "backward", &works & &group.op.returns);
    let to_right = m.at(Phase::Execute, "to_right", &works & &group.op.to_right);
    // Idle elements give the λ of their node's free child, so they keep their node's rule.
    let is_covered = match (shape.corrects_at(place.stage()), shape.table.is_tagged()) {
        (true, true) => m.next_turn("corrected_last_beat", &group.op.corrects),
        (is_covered, _) => Expr::from(is_covered).resize(group.op.corrects.width()),
    };
    let corrects =
        m.at(Phase::Prepare, "corrects", mux(&group.wide | &group.here, &group.op.corrects, is_covered));
    let operands = [&backward, &corrects, &lambda_c, &lambda_d, &beta_a, &beta_b];
    let [left, right] = m.cells(cells::element(shape), place.elements().len(), &operands, ["left", "right"]);
    let chosen = m.wire("chosen", mux(to_right, &right, &left));

    let (node_beta, node_u) = match place.index {
        0 => (zeros(0), zeros(0)),
        _ => group.results(&mut m, &concat([&lambda_c, &lambda_d]), &left, &right),
    };
    Outputs { lambda_c, lambda_d, left, right, chosen, node_beta, node_u }.outputs(&mut m, place);
    m
}

impl Group<'_> {
    /// The most operations of one graph on this group's stage that pass `test`.
    fn count(&self, test: impl Fn(&Op) -> bool) -> usize {
        self.place.shape.count(self.place.stage(), test)
    }

    /// `flag`, or constant 0 if no operation of this stage passes `test`. Unused logic then vanishes.
    fn if_used(&self, flag: &Expr, test: impl Fn(&Op) -> bool) -> Expr {
        flag & Expr::from(self.count(test) > 0)
    }

    fn is_rate1(&self) -> Expr {
        self.if_used(&self.op.rate1, |op| op.kind == Kind::Rate1)
    }

    /// The beat in which the narrow child on `side` returns is issued.
    fn child_returns(&self, side: Side) -> Expr {
        let (shape, child) = (self.place.shape, self.place.stage() - 1);
        let is_visited =
            shape.any_op(|op| op.stage == child && (op.start >> child & 1 == 1) == (side == Side::Right));
        self.op.at(shape, child) & &self.op.returns & self.op.is_child_on(side) & Expr::from(is_visited)
    }
}
