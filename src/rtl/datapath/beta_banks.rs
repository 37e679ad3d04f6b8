//! The two RAM banks that hold what wide nodes return: β, and likewise the hard decisions.
//!
//! A beat writes one word of each half of its node, and reads the same word of both its children. A left
//! child keeps its first half in bank 0 and a right child in bank 1, so neither access meets a bank twice.

use crate::{
    rtl::{
        builder::{Expr, Module, RamPorts, index_bits, mux},
        links::{ControlWord, RootRead, Side},
        shape::Shape,
    },
    schedule::pipeline::Phase,
};

/// The phases in which a pair of banks takes its read address, gives its words, and is written.
#[derive(Clone, Copy)]
pub struct BankPhases {
    pub read: Phase,
    pub select: Phase,
    pub write: Phase,
}

/// The rows, in the read phase, and the rest of what sets one pair of banks apart from the other.
pub struct BetaBanks<'a> {
    pub holds: &'a str,
    pub depth: usize,
    pub phases: BankPhases,
    pub left_row: &'a Expr,
    pub right_row: &'a Expr,
    pub write_row: &'a Expr,
    /// Low for a node that is not to be stored.
    pub is_stored: &'a Expr,
    pub root_read: &'a RootRead,
}

pub struct Words {
    /// The children's words, as they are selected.
    pub left: Expr,
    pub right: Expr,
    /// The banks' own outputs. For the root's row they are its two halves.
    pub banks: [Expr; 2],
}

/// Whether the beat returns a word to each bank.
pub fn bank_writes(m: &mut Module, shape: &Shape, op: &ControlWord) -> [Expr; 2] {
    m.comment("A wide node returns a word to each bank, and the largest narrow node to its own side's.");
    let wide_returns = m.wire("wide_returns", op.wide_beat() & &op.returns);
    let narrow_returns = m.wire("narrow_returns", op.at(shape, shape.top) & &op.returns);
    [(0, Side::Left), (1, Side::Right)].map(|(bank, side)| {
        m.wire(&format!("returns_to_bank{bank}"), &wide_returns | (&narrow_returns & op.is_child_on(side)))
    })
}

impl BetaBanks<'_> {
    /// `writes` come from [`bank_writes`]. `result` is the register from which each bank is written; it stands
    /// in for a word that is not yet in the RAM.
    pub fn build(&self, m: &mut Module, op: &ControlWord, writes: &[Expr; 2], result: &[Expr; 2]) -> Words {
        let (bits, phases, root) = (index_bits(self.depth), self.phases, self.root_read);
        m.comment("The banks serve the wide beats, and between them the write-back.");
        let write_row = m.at(phases.write, "row", self.write_row.resize(bits));
        let read = m.strobe_at(phases.read, "reads_banks", op.wide_beat());
        let read = m.wire("bank_read", read | &root.read);
        let banks = [0, 1].map(|bank| {
            let holds_right = op.child_high.is(1 - bank);
            let row = mux(holds_right, self.right_row.resize(bits), self.left_row.resize(bits));
            let row = m.at(phases.read, &format!("children_row{bank}"), row);
            let ports = RamPorts {
                write: &m.strobe_at(
                    phases.write,
                    &format!("writes_bank{bank}"),
                    &writes[bank] & self.is_stored,
                ),
                write_addr: &write_row,
                write_data: &result[bank],
                read: &read,
                read_addr: &mux(&root.read, root.row.resize(bits), row),
            };
            m.ram(&format!("bank{bank}"), self.holds, self.depth, &ports)
        });

        m.comment("The child that has just returned may still be in the result register.");
        let words = [0, 1].map(|bank| {
            let is_recent = &op.forward_beta & (&op.child_high ^ &op.returns).is(bank);
            let is_recent = is_recent | (&op.forward_left & Expr::from(bank == 0));
            let forwards = m.at(phases.select, &format!("forwards{bank}"), is_recent);
            m.wire(&format!("word{bank}"), mux(forwards, &result[bank], &banks[bank]))
        });
        let high = m.at(phases.select, "child_high", &op.child_high);
        Words { left: mux(&high, &words[1], &words[0]), right: mux(&high, &words[0], &words[1]), banks }
    }
}
