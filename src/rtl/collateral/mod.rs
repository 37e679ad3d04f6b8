//! What is delivered beside the Verilog.

pub mod constraints;
mod cycles;
pub mod datasheet;
pub mod template;
