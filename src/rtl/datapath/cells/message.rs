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

/// Whether a cell has a register in its middle. Its operands are then those of the prepare phase, and its result that
/// of the execute phase.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Plain,
    Pipelined,
}

impl Form {
    /// A new cell. Each form has a name of its own.
    pub(super) fn cell(self, name: &str, about: &str) -> Module {
        match self {
            Self::Plain => Module::new(name, about),
            Self::Pipelined => Module::new(
                &format!("{name}_pipelined"),
                &format!("{about} It has a register in its middle."),
            ),
        }
    }

    /// Takes `value` to the cell's second half.
    pub(super) fn middle(self, m: &mut Module, name: &str, value: Expr) -> Expr {
        m.after((self == Self::Pipelined).into(), &format!("execute_{name}"), value)
    }
}

/// The ports of a cell with two operands.
pub fn operands(m: &mut Module, q: usize) -> (Expr, Expr) {
    (m.input("a", q, "the first message"), m.input("b", q, "the second message"))
}
