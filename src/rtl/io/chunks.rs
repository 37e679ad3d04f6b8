//! A frame that passes by in chunks, one a cycle.

use std::ops::Range;

use crate::rtl::{
    builder::{Expr, Module, index_bits, when},
    lookup::Lookup,
    shape::Row,
};

/// A chunk in natural order.
pub struct Chunk {
    pub valid: Expr,
    pub index: Expr,
    pub last: Expr,
    pub values: Expr,
}

/// The count of a frame's chunks.
pub struct Reader {
    pub reading: Expr,
    pub index: Expr,
    pub last: Expr,
}

impl Reader {
    /// Counts through a row's `chunks` from the cycle after `start`, whenever it `runs`.
    pub fn new(
        m: &mut Module,
        rows: &Lookup<Row>,
        chunks: impl Fn(Row) -> Range<usize>,
        start: &Expr,
        runs: &Expr,
    ) -> Self {
        m.comment("The reader counts the chunks of a frame.");
        let reading = m.register("reading", 1);
        let index = m.register("chunk", index_bits(rows.most(|row| chunks(row).end)));
        let first_index = rows.number(m, "first_index", index.width(), |row| chunks(row).start);
        let last_index = rows.number(m, "last_index", index.width(), |row| chunks(row).end - 1);
        let last = m.wire("last_chunk", index.equals(&last_index));
        m.update_from_zero(&reading, start | (&reading & !(runs & &last)));
        m.update(&index, when(!&reading, first_index).when(runs, index.incremented()));
        Self { reading, index, last }
    }
}
