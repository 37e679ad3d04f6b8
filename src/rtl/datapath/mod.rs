//! The blocks that compute: the array of processing elements, and the memories around it.

pub mod array;
mod beta_banks;
pub mod bitwise;
pub mod cells;
mod closed_forms;
mod group;
mod late_choice;
pub mod leaf_unit;
mod pages;
pub mod wide_hard;
pub mod wide_soft;
