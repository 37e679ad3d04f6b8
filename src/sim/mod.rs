//! Simulated frames: the channel, and the golden vectors that the model makes of them.

pub mod channel;
pub mod claims;
pub mod core_timing;
pub mod counts;
pub mod exit;
pub mod frame;
pub mod golden;
pub mod greedy;
pub mod histogram;
mod names;
mod noise;
mod pass;
pub mod receiver;
pub mod simulator;
pub mod source;
pub mod sweep;
mod tally;
mod variety;
pub mod working_point;
