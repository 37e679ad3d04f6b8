//! Outside tools. Each runs in a scratch folder on relative names, so no user's path reaches it.

mod icarus;
mod outcome;
mod process;
pub mod report;
mod simulator;
pub mod slurm;
pub mod synth;
#[cfg(test)]
mod tests;
pub mod tools;
pub mod verify;
mod verilator;
