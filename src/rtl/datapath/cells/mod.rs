//! The arithmetic cells.
//!
//! Inside the core a message is a sign (the top bit) and a magnitude. The range is then symmetric by
//! construction, and f needs one comparison and no negation. A zero may carry either sign.

mod element;
mod formats;
mod sums;

use crate::rtl::builder::{Expr, Module, constant, mux, zeros};
pub use element::{element, min, three_quarters};
pub use formats::{clamp, rescaled, sign_extended, twos, twos_of};
pub use sums::{add, posterior, sum_flags, vote};

pub fn magnitude(value: &Expr) -> Expr {
    value.slice(0, value.width() - 1)
}

/// +M.
pub fn certain(q: usize) -> Expr {
    constant((1 << (q - 1)) - 1, q)
}

/// The hard decision: 1 unless the value is above zero.
pub fn hard(value: &Expr) -> Expr {
    value.msb() | !magnitude(value).any()
}

/// A cell that takes a whole `turn`. Where that is longer than a cycle the cell has a register in its middle,
/// and a name of its own.
fn pipelined(name: &str, about: &str, turn: usize) -> Module {
    match turn {
        1 => Module::new(name, about),
        _ => Module::new(&format!("{name}_pipelined"), &format!("{about} It has a register in its middle."))
            .interleaved(turn),
    }
}

/// The ports of a cell with two operands.
fn operands(m: &mut Module, q: usize) -> (Expr, Expr) {
    (m.input("a", q, "the first message"), m.input("b", q, "the second message"))
}

/// What one position adds to the correlation metric.
pub fn cost(qc: usize) -> Module {
    let mut m =
        Module::new("cost", "The magnitude of a channel LLR if the candidate's bit contradicts it, else 0.");
    let (bit, llr) = (m.input("code_bit", 1, "the candidate's bit"), m.input("llr", qc, "the channel LLR"));
    m.output("cost", mux(llr.msb().equals(&bit), zeros(qc - 1), magnitude(&llr)), "the position's cost");
    m
}
