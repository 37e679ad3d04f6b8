//! What is delivered beside the Verilog.

pub mod block_design;
pub mod constraints;
mod cycles;
pub mod datasheet;
mod grids;
pub mod packages;
pub mod performance;
pub mod template;

/// `text` as comment lines. A blank line follows, so that a backslash at its end continues nothing.
fn commented(mark: &str, text: &str) -> String {
    text.lines().map(|line| format!("{mark} {line}\n")).collect::<String>() + "\n"
}
