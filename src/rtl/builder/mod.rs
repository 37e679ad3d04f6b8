//! A width-checked builder of run-time modules on top of rust_hdl.
//!
//! rust_hdl's `#[hdl_gen]` fixes widths at compile time and emits one definition for each instance.
//! This builder makes the crate's own AST instead, runs its checks, and prints with its printer.
//!
//! Two conveniences keep degenerate designs free of special cases. A value may have no bits, as the
//! graph index has at L = 1; it then needs no port and no register. And logic that reaches no output
//! is removed, across module boundaries too.
//!
//! A wrong width or an undriven signal is a fault in the generator, never in the user's input, so the
//! builder asserts.

mod expr;
mod layout;
mod leaves;
mod lower;
mod module;
mod netlist;
mod print;

pub use expr::{Expr, case, concat, constant, index_bits, mux, table, when, zeros};
pub use leaves::RamPorts;
pub use module::Module;
pub use netlist::Netlist;
