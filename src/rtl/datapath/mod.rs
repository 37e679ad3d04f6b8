//! The array: a chain with one engine for each stage of the decoding tree.
//!
//! `stage` has the signals between two engines, and `engine` puts one together. In it, `picker` chooses among the tokens,
//! `walk` finds the chosen one's next beat from the node's `plan`, and `operands` feeds the elements. `partial_sums`
//! follows with the decisions. `results` keeps what the root returns.

pub mod beat;
pub mod bitwise;
pub mod cells;
mod closed_forms;
pub mod engine;
mod leaves;
mod memories;
mod operands;
mod partial_sums;
pub mod picker;
mod plan;
pub mod results;
pub mod stage;
mod walk;
