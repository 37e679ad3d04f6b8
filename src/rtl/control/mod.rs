//! The blocks that decide what happens when.
//!
//! `queue` keeps the frames in order, and `contexts` knows what each context is doing, and `siblings` for which frame. The `launcher` loads a graph into
//! a context, and sends its token to the root. After each iteration, `check` tests the candidate, and `iterations` sends
//! the token round again or stops it. The `list` then takes the graph, gets its `verdict`, and has the `storer` write it
//! back.

pub mod check;
pub mod contexts;
pub mod graph_sum;
pub mod iterations;
pub mod launcher;
pub mod list;
pub mod queue;
mod siblings;
pub mod storer;
pub mod verdict;
