//! The blocks that only a core with `--retries` or `--accept` has. The array runs a retry like any other program.
//!
//! `flips` marks the decisions that a retry inverts. `offers` finds the weakest λ of each decision, `guesses` keeps what
//! may be tried next, and `judge` weighs each candidate.

pub mod flips;
pub mod guesses;
pub mod judge;
pub mod offers;
