//! A width-checked builder of run-time modules on top of rust_hdl.
//!
//! rust_hdl's `#[hdl_gen]` fixes widths at compile time and emits one definition for each instance. This
//! builder makes the crate's own AST instead (`lower`), runs the crate's checks on it (`checks`), and lays
//! that AST out as a reviewer expects Verilog (`statements`, `layout`).
//!
//! Two conveniences keep degenerate designs free of special cases. A value may have no bits, as the
//! graph index has at L = 1; it then needs no port and no register. And logic that reaches no output
//! is removed, across module boundaries too.
//!
//! A wrong width or an undriven signal is a fault in the generator, never in the user's input, so the
//! builder asserts.

mod census;
mod checks;
mod choice;
mod expr;
mod flags;
mod instances;
mod lanes;
mod layout;
mod link;
mod lower;
mod memory;
mod module;
mod netlist;
mod phases;
mod registers;
mod statements;
#[cfg(test)]
mod tests;

pub use crate::schedule::capacity::index_bits;
pub use census::Logic;
pub use choice::{case, mux, table, when};
pub use expr::{Expr, concat, constant, named, zeros};
pub use flags::one_hot;
pub(crate) use link::links;
pub use link::{Field, Owner};
pub use memory::{RamPorts, RegisterFiles};
pub use module::{CLOCK, Memory, Module, RESET, Storage};
pub use netlist::Netlist;
