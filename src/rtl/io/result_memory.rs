//! A banked memory that the write-back fills, and that is read in natural order, a chunk a cycle.

use std::ops::Range;

use super::banks::{BankAccess, Banks, bank_of, rotate};
use crate::{
    rtl::{
        builder::{Expr, Module, concat, constant, index_bits, when, zeros},
        links::BankWrite,
        shape::Shape,
    },
    schedule::pipeline::Drain,
};

/// A step of the write-back, as one memory sees it.
pub struct Written {
    pub write: Expr,
    /// The row for each class of banks, the banks that the step reaches, and a value for each bank.
    pub rows: Expr,
    pub used: Expr,
    pub data: Expr,
}

impl Written {
    pub fn new(step: &BankWrite, write: &Expr, data: &Expr) -> Self {
        Self { write: write.clone(), rows: step.rows.clone(), used: step.used.clone(), data: data.clone() }
    }
}

/// The memory and its reader.
pub struct ResultMemory<'a> {
    pub holds: &'a str,
    pub step: &'a Written,
    /// They have no bits if the memory holds one frame.
    pub write_slot: &'a Expr,
    pub read_slot: &'a Expr,
    /// The values of a chunk, and which chunks are read. The last may lie beyond the frame.
    pub lanes: usize,
    pub chunks: Range<usize>,
    /// Begins to read a frame.
    pub start: &'a Expr,
    /// Low to hold the reader's pipeline.
    pub runs: &'a Expr,
}

/// A chunk in natural order, in the rotate phase.
pub struct Chunk {
    pub valid: Expr,
    pub index: Expr,
    pub last: Expr,
    pub values: Expr,
}

impl ResultMemory<'_> {
    pub fn build(&self, m: &mut Module, shape: &Shape) -> Chunk {
        let (banking, lane_bits) = (shape.banking, index_bits(self.lanes));

        m.comment("The reader counts the chunks of a frame.");
        let reading = m.register("reading", 1);
        let index = m.register("chunk", index_bits(self.chunks.end));
        let last = m.wire("last_chunk", index.is(self.chunks.end - 1));
        m.update_from_zero(&reading, self.start | (&reading & !(self.runs & &last)));
        let first = constant(self.chunks.start, index.width());
        m.update(&index, when(!&reading, first).when(self.runs, index.incremented()));
        let address = concat([zeros(lane_bits), index.resize(shape.root - lane_bits)]);
        let words = self.banks(m, shape, &(&reading & self.runs), &address.above(banking.bank_bits));

        m.comment("A chunk lies in one block of banks, rotated within it.");
        m.stalled_by(self.runs, |m| {
            let first_bank = bank_of(shape, &address);
            let block_index = m.at(Drain::Pick, "block_index", first_bank.above(lane_bits));
            let block = m.carry(Drain::Pick, Drain::Rotate, "block", words.part(&block_index));
            // A register for each bit, so that those which are always 0 vanish with their multiplexers.
            let rotation =
                (0..lane_bits).map(|bit| m.at(Drain::Rotate, &format!("swaps{bit}"), first_bank.bit(bit)));
            let rotation = concat(rotation);
            Chunk {
                valid: m.strobe_at(Drain::Rotate, "valid", &reading),
                index: m.at(Drain::Rotate, "index", &index),
                last: m.at(Drain::Rotate, "last", last),
                values: rotate(m, "rotating", &block, &rotation),
            }
        })
    }

    fn banks(&self, m: &mut Module, shape: &Shape, read: &Expr, read_row: &Expr) -> Expr {
        let Written { write, rows, used, data } = self.step;
        let access = |row: &_| BankAccess {
            write: write.clone(),
            write_addr: concat([row, self.write_slot]),
            read: read.clone(),
            read_addr: concat([read_row, self.read_slot]),
        };
        let data = data.split(shape.banking.banks());
        Banks { holds: self.holds, data: &data, rows }.build_for_steps(m, shape, used, access)
    }
}
