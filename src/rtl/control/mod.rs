//! The blocks that decide what happens when: the queue, the list, the transfers of a frame, and the walk of the tree.

pub mod check;
mod effort;
mod fetch;
mod follow;
pub mod list;
pub mod loader;
mod orders;
pub mod queue;
pub mod sequencer;
pub mod storer;
mod transfer;
pub mod verdict;
mod walk;
