//! The two RAM banks that hold what wide nodes return: β, and likewise the hard decisions.
//!
//! A beat writes one word of each half of its node, and reads the same word of both its children. A left
//! child keeps its first half in bank 0 and a right child in bank 1, so neither access meets a bank twice.

use super::{
    builder::{Expr, Module, RamPorts, index_bits, mux},
    op::ControlWord,
    shape::Shape,
};

/// The rows, in the read phase, and the rest of what sets one pair of banks apart from the other.
pub struct BetaBanks<'a> {
    pub holds: &'a str,
    pub depth: usize,
    /// The cycles by which this data trails the messages.
    pub lag: usize,
    pub left_row: &'a Expr,
    pub right_row: &'a Expr,
    pub write_row: &'a Expr,
    /// Low for a node that is not to be stored.
    pub stored: &'a Expr,
    /// The write-back reads the root's row instead.
    pub store_reads: &'a Expr,
    pub store_row: &'a Expr,
}

pub struct Words {
    /// The children's words, in the load phase.
    pub left: Expr,
    pub right: Expr,
    /// The banks' own outputs. For the root's row they are its two halves.
    pub banks: [Expr; 2],
}

/// Whether the beat returns a word to each bank.
pub fn bank_writes(shape: &Shape, op: &ControlWord) -> [Expr; 2] {
    let both = &op.valid & &op.returns & &op.wide;
    let one = op.at(shape.top) & &op.returns;
    [&both | (&one & !&op.is_right), &both | (&one & &op.is_right)]
}

impl BetaBanks<'_> {
    /// `result` is the register from which each bank is written. It stands in for a word that is not
    /// yet in the RAM.
    pub fn build(&self, m: &mut Module, shape: &Shape, op: &ControlWord, result: &[Expr; 2]) -> Words {
        let bits = index_bits(self.depth);
        let write_row = m.delay("write_row", self.write_row.resize(bits), self.lag + 3);
        let writes = bank_writes(shape, op);
        let banks = [0, 1].map(|bank| {
            let holds_right = op.child_high.is(1 - bank);
            let row = mux(holds_right, self.right_row.resize(bits), self.left_row.resize(bits));
            let row = m.delay(&format!("read_row{bank}"), row, self.lag);
            let ports = RamPorts {
                write: &m.delay(&format!("write_bank{bank}"), &writes[bank] & self.stored, self.lag + 3),
                write_addr: &write_row,
                write_data: &result[bank],
                read: &true.into(),
                read_addr: &mux(self.store_reads, self.store_row.resize(bits), row),
            };
            m.ram(&format!("bank{bank}"), self.holds, self.depth, &ports)
        });

        m.comment("The child that has just returned may still be in the result register.");
        let words = [0, 1].map(|bank| {
            let is_recent = &op.forward_beta & (&op.child_high ^ &op.returns).is(bank);
            let is_recent = is_recent | (&op.forward_left & Expr::from(shape.bypass && bank == 0));
            let forward = m.delay(&format!("load_forward{bank}"), is_recent, self.lag + 1);
            m.wire(&format!("word{bank}"), mux(forward, &result[bank], &banks[bank]))
        });
        let high = m.delay("load_high", &op.child_high, self.lag + 1);
        Words { left: mux(&high, &words[1], &words[0]), right: mux(&high, &words[0], &words[1]), banks }
    }
}
