//! The two RAM banks that hold what wide nodes return: β, and likewise the hard decisions.
//!
//! A beat writes one word of each half of its node, and reads the same word of both its children. A left
//! child keeps its first half in bank 0 and a right child in bank 1, so neither access meets a bank twice.

use super::pages::Pages;
use crate::{
    rtl::{
        builder::{Expr, Module, RamPorts, mux},
        links::{ControlWord, RootRead, Side},
    },
    schedule::{capacity::Capacity, pipeline::Phase},
};

/// The rows, as the beat is issued, and the rest of what sets one pair of banks apart from the other.
pub struct BetaBanks<'a> {
    pub holds: &'a str,
    pub pages: Pages<'a>,
    /// The phases in which the banks give their words, and are written.
    pub fetch: Phase,
    pub write: Phase,
    pub left_row: &'a Expr,
    pub right_row: &'a Expr,
    pub write_row: &'a Expr,
    /// Low for a node that is not to be stored.
    pub is_stored: &'a Expr,
    /// The child that has just returned is still in the result register when the beat fetches its word.
    pub child_is_recent: &'a Expr,
    pub root_read: &'a RootRead,
}

/// What a pair of banks gives to a beat.
pub struct Fetched {
    /// The banks' outputs. For the root's row they are its two halves.
    pub words: [Expr; 2],
    /// A cycle before those: a wide beat reads them, and for each bank whether its word is too recent to be there.
    pub reads: Expr,
    pub is_recent: [Expr; 2],
}

/// The left child's word and the right one's, from the `words` of the two banks.
pub fn by_child(child_high: &Expr, words: [&Expr; 2]) -> [Expr; 2] {
    [mux(child_high, words[1], words[0]), mux(child_high, words[0], words[1])]
}

/// Whether the beat returns a word to each bank.
pub fn bank_writes(m: &mut Module, core: &Capacity, op: &ControlWord) -> [Expr; 2] {
    m.comment("A wide node returns a word to each bank, and the largest narrow node to its own side's.");
    let wide_returns = m.wire("wide_returns", op.wide_beat() & &op.returns);
    let narrow_returns = m.wire("narrow_returns", op.at(core, core.top) & &op.returns);
    [(0, Side::Left), (1, Side::Right)].map(|(bank, side)| {
        m.wire(&format!("returns_to_bank{bank}"), &wide_returns | (&narrow_returns & op.is_child_on(side)))
    })
}

impl BetaBanks<'_> {
    /// `writes` come from [`bank_writes`]. `result` is the register from which each bank is written.
    pub fn build(&self, m: &mut Module, op: &ControlWord, writes: &[Expr; 2], result: &[Expr; 2]) -> Fetched {
        let (pages, root) = (self.pages, self.root_read);
        m.comment("The banks serve the wide beats, and between them the write-back.");
        let write_row = m.at(self.write, "row", pages.of_own_node(op, self.write_row));
        let reads = m.strobe_before(self.fetch, "reads_banks", op.wide_beat());
        let read = m.wire("bank_read", &reads | &root.read);
        let root_row = m.wire("root_address", pages.of_root(&root.page, &root.row));
        let words = [0, 1].map(|bank| {
            let holds_right = op.child_high.is(1 - bank);
            let row =
                mux(holds_right, pages.of_context(op, self.right_row), pages.of_context(op, self.left_row));
            let row = m.before(self.fetch, &format!("children_row{bank}"), row);
            let ports = RamPorts {
                write: &m.strobe_at(
                    self.write,
                    &format!("writes_bank{bank}"),
                    &writes[bank] & self.is_stored,
                ),
                write_addr: &write_row,
                write_data: &result[bank],
                read: &read,
                read_addr: &mux(&root.read, &root_row, row),
            };
            m.ram(&format!("bank{bank}"), self.holds, pages.depth(), &ports)
        });

        m.comment("The child that has just returned may still be in the result register.");
        let is_recent = [0, 1].map(|bank| {
            let is_recent = self.child_is_recent & (&op.child_high ^ &op.returns).is(bank);
            let is_recent = is_recent | (&op.forward_left & Expr::from(bank == 0));
            m.before(self.fetch, &format!("is_recent{bank}"), is_recent)
        });
        Fetched { words, reads, is_recent }
    }
}
