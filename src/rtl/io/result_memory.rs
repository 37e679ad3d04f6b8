//! A banked memory that the write-back fills, and that is read in natural order, a chunk a cycle.

use std::ops::Range;

use itertools::Itertools;

use super::banks::{BankAccess, Banks, bank_of, rotate};
use crate::{
    rtl::{
        builder::{Expr, Module, concat, constant, index_bits, when, zeros},
        links::BankWrite,
        shape::Shape,
    },
    schedule::pipeline::Drain,
};

/// The memory and its reader.
pub struct ResultMemory<'a> {
    pub holds: &'a str,
    pub step: &'a BankWrite,
    /// A value for each bank, and whether to write it.
    pub data: &'a Expr,
    pub write: &'a Expr,
    /// One bit if the memory holds two frames, none if it holds one.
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
        let (banking, used) = (shape.banking, &self.step.used);
        // A step reaches its graph's pattern of banks, XORed with some bank. Two banks are always reached
        // together if they differ by a bank of every pattern.
        let patterns = shape.design.maps().map(|map| banking.lane_banks(map)).collect_vec();
        let reached_with = |bank: usize| {
            patterns.iter().map(|pattern| pattern.iter().map(|other| bank ^ other).min()).collect_vec()
        };
        let access = |bank: usize, row: &_| BankAccess {
            write: if used.width() == 0 { self.write.clone() } else { self.write & used.bit(bank) },
            write_addr: concat([row, self.write_slot]),
            read: read.clone(),
            read_addr: concat([read_row, self.read_slot]),
        };
        let data = self.data.split(banking.banks());
        Banks { holds: self.holds, data: &data, rows: &self.step.rows }.build(m, shape, reached_with, access)
    }
}
