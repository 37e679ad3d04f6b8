//! The layout of a wide RAM: the copies of the root, then the rows of the contexts.

use crate::{
    rtl::{
        builder::{Expr, concat, constant, index_bits, mux},
        links::ControlWord,
    },
    schedule::capacity::Capacity,
};

#[derive(Clone, Copy)]
pub struct Pages<'a> {
    pub core: &'a Capacity,
    /// The rows of one context, for the nodes below the root.
    pub context_rows: usize,
    /// The RAM has a copy of the root for each slot.
    pub holds_root: bool,
}

impl Pages<'_> {
    fn root_rows(&self) -> usize {
        if self.holds_root { self.core.root_beats * self.core.queue } else { 0 }
    }

    pub fn depth(&self) -> usize {
        self.root_rows() + (self.context_rows << self.core.context_bits())
    }

    /// The address of a row of the beat's context.
    pub fn of_context(&self, op: &ControlWord, row: &Expr) -> Expr {
        let bits = index_bits(self.depth());
        let within = concat([&op.context_index, row]).resize(bits);
        // The root's rows are a power of two, so the low bits need no adder.
        let low = index_bits(self.root_rows());
        concat([within.slice(0, low), within.above(low) + constant(self.root_rows() >> low, bits - low)])
    }

    /// The address of a row of the root.
    pub fn of_root(&self, page: &Expr, row: &Expr) -> Expr {
        concat([&row.resize(index_bits(self.core.root_beats)), page]).resize(index_bits(self.depth()))
    }

    /// The address of the beat's own node: in the root if it is the root, or else `row` of its context.
    pub fn of_own_node(&self, op: &ControlWord, row: &Expr) -> Expr {
        let is_root = op.own_row.msb() & Expr::from(self.holds_root);
        mux(is_root, self.of_root(&op.root_page, &op.own_row), self.of_context(op, row))
    }
}
