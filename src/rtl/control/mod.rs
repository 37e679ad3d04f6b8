//! The blocks that decide what happens when: the queue, the list, the transfers of a frame, and the walk of the tree.

pub mod check;
mod decode;
pub mod list;
pub mod loader;
mod orders;
pub mod queue;
mod rom;
pub mod sequencer;
pub mod storer;
mod transfer;
pub mod verdict;
