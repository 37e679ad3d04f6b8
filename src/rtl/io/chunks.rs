//! A frame that passes by in chunks, one a cycle.

use std::ops::Range;

use crate::{
    rtl::{
        builder::{Expr, Module, index_bits, when},
        lookup::Lookup,
    },
    schedule::descriptor::Descriptor,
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
    /// Counts through a code's `chunks` from the cycle after `start`, whenever it `runs`.
    pub fn new(
        m: &mut Module,
        lookup: &Lookup<&Descriptor>,
        chunks: impl Fn(&Descriptor) -> Range<usize>,
        start: &Expr,
        runs: &Expr,
    ) -> Self {
        let bits = index_bits(lookup.most(|own| chunks(own).end));
        let first_index = lookup.number(m, "first_index", bits, |own| chunks(own).start);
        let last_index = lookup.number(m, "last_index", bits, |own| chunks(own).end - 1);
        Self::between(m, &first_index, &last_index, start, runs)
    }

    /// The same for the chunks from one index to another.
    pub fn between(m: &mut Module, first_index: &Expr, last_index: &Expr, start: &Expr, runs: &Expr) -> Self {
        m.comment("The reader counts the chunks of a frame.");
        let (reading, index) = (m.register("reading", 1), m.register("chunk", last_index.width()));
        let last = m.wire("last_chunk", index.equals(last_index));
        m.update_from_zero(&reading, start | (&reading & !(runs & &last)));
        m.update(&index, when(!&reading, first_index).when(runs, index.incremented()));
        Self { reading, index, last }
    }
}
