//! The layout of a wide RAM: the copies of the root, then the rows of the contexts.

use crate::rtl::{
    builder::{Expr, concat, constant, index_bits, mux},
    links::ControlWord,
    shape::Shape,
};

#[derive(Clone, Copy)]
pub struct Pages<'a> {
    pub shape: &'a Shape<'a>,
    /// The rows of one context, for the nodes below the root.
    pub context_rows: usize,
    /// The bits that choose a copy of the root. `None` if the RAM does not hold the root.
    pub page_bits: Option<usize>,
}

impl Pages<'_> {
    fn root_rows(&self) -> usize {
        self.page_bits.map_or(0, |bits| self.shape.root_beats << bits)
    }

    pub fn depth(&self) -> usize {
        self.root_rows() + (self.context_rows << self.shape.context_bits())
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
        let page = page.resize(self.page_bits.unwrap_or(0));
        concat([row.resize(index_bits(self.shape.root_beats)), page]).resize(index_bits(self.depth()))
    }

    /// The address of the beat's own node: in the root if it is the root, or else `row` of its context.
    pub fn of_own_node(&self, op: &ControlWord, row: &Expr) -> Expr {
        let is_root = op.own_row.msb() & Expr::from(self.page_bits.is_some());
        mux(is_root, self.of_root(&op.root_page, &op.own_row), self.of_context(op, row))
    }
}
