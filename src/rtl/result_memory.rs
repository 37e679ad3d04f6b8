//! A banked memory that the write-back fills, and that is read in natural order.

use std::ops::Range;

use super::{
    builder::{Expr, Module, RamPorts, concat, constant, index_bits, mux, when, zeros},
    remap,
    shape::Shape,
};

/// The memory and its reader.
pub struct ResultMemory<'a> {
    pub holds: &'a str,
    /// A value for each bank.
    pub data: &'a Expr,
    pub write: &'a Expr,
    /// One bit if the memory holds two frames, none if it holds one.
    pub write_slot: &'a Expr,
    pub read_slot: &'a Expr,
    /// The values read in a cycle, and which groups of them are read. The last may lie beyond the frame.
    pub lanes: usize,
    pub groups: Range<usize>,
    /// Begin a pass.
    pub start: &'a Expr,
    /// Low to hold the whole pipeline.
    pub run: &'a Expr,
}

/// One group in natural order, three cycles after the start at the earliest.
pub struct Group {
    pub valid: Expr,
    pub index: Expr,
    pub last: Expr,
    pub values: Expr,
}

/// A valid flag that moves on while `run` is set, and does not survive a reset.
pub fn valid_flag(m: &mut Module, name: &str, run: &Expr, before: &Expr) -> Expr {
    let flag = m.register(name, 1);
    m.next_reset(&flag, mux(run, before, &flag));
    flag
}

impl ResultMemory<'_> {
    pub fn build(&self, m: &mut Module, shape: &Shape) -> Group {
        let (banking, run) = (shape.banking, self.run);
        let (banks, lane_bits) = (banking.banks(), index_bits(self.lanes));
        let rows =
            m.input("bank_rows", banks * shape.bank_row_bits(), "the row to write in each bank").split(banks);
        let used = (banking.lanes() < banks).then(|| m.input("bank_used", banks, "the banks to write"));

        m.comment("One pass over the frame.");
        let reading = m.register("reading", 1);
        let index = m.register("group", index_bits(self.groups.end));
        let last = m.wire("last_group", index.is(self.groups.end - 1));
        m.next_reset(&reading, self.start | (&reading & !(run & &last)));
        let first = constant(self.groups.start, index.width());
        m.next(&index, when(!&reading, first).when(run, index.incremented()).otherwise(&index));
        let address = concat([zeros(lane_bits), index.resize(shape.root - lane_bits)]);

        let read = m.wire("reads", &reading & run);
        let read_addr = m.wire("read_row", concat([&address.above(banking.bank_bits), self.read_slot]));
        let words = self.data.split(banks).into_iter().enumerate().map(|(bank, data)| {
            let ports = RamPorts {
                write: &used.as_ref().map_or(self.write.clone(), |used| self.write & used.bit(bank)),
                write_addr: &concat([&rows[bank], self.write_slot]),
                write_data: &data,
                read: &read,
                read_addr: &read_addr,
            };
            m.ram(&format!("bank{bank}"), self.holds, 1 << read_addr.width(), &ports)
        });
        let words = concat(words);

        m.comment("The group lies in one block of banks, shuffled within it.");
        let first_bank = m.flop_when("read_bank", run, remap::bank(shape, &address));
        let block = m.flop_when("block", run, words.part(&first_bank.above(lane_bits)));
        let rotation = m.flop_when("block_rotation", run, first_bank.slice(0, lane_bits));
        let values = remap::shuffle(m, "rotating", &block, &rotation);
        let [index, last] = [("index", index), ("last", last)].map(|(name, value)| {
            let value = m.flop_when(&format!("read_{name}"), run, value);
            m.flop_when(&format!("block_{name}"), run, value)
        });
        let valid = valid_flag(m, "read_valid", run, &reading);
        Group { valid: valid_flag(m, "block_valid", run, &valid), index, last, values }
    }
}
