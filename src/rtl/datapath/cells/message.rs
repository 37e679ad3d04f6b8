//! A message in sign and magnitude, and what all cells share.

use crate::rtl::builder::{Expr, Module, named};

pub fn magnitude(value: &Expr) -> Expr {
    value.slice(0, value.width() - 1)
}

/// +M.
pub fn certain(q: usize) -> Expr {
    named("CERTAIN", (1 << (q - 1)) - 1, q)
}

/// The hard decision: 1 unless the value is above zero.
pub fn hard(value: &Expr) -> Expr {
    value.msb() | !magnitude(value).any()
}

/// A cell that takes a whole `turn`. Where that is longer than a cycle the cell has a register in its middle,
/// and a name of its own.
pub fn pipelined(name: &str, about: &str, turn: usize) -> Module {
    match turn {
        1 => Module::new(name, about),
        _ => Module::new(&format!("{name}_pipelined"), &format!("{about} It has a register in its middle."))
            .interleaved(turn),
    }
}

/// The ports of a cell with two operands.
pub fn operands(m: &mut Module, q: usize) -> (Expr, Expr) {
    (m.input("a", q, "the first message"), m.input("b", q, "the second message"))
}
