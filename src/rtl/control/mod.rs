//! The blocks that decide what happens when: the list, the transfers of a frame, and the walk of the tree.

pub mod check;
mod decode;
pub mod list;
mod rom;
pub mod sequencer;
pub mod transfer;
pub mod verdict;
