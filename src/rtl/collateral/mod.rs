//! What is delivered beside the Verilog.

pub mod constraints;
pub mod datasheet;
pub mod template;
