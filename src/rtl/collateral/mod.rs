//! What is delivered beside the Verilog.

pub mod constraints;
mod cycles;
pub mod datasheet;
mod grids;
pub mod template;
