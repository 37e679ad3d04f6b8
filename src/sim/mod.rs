//! Simulated frames: the channel, and the golden vectors that the model makes of them.

pub mod channel;
pub mod golden;
