//! The blocks that only a core with `--retries` or `--accept` has. The array runs a retry like any other program.
//!
//! `flips` marks the decisions that a retry inverts. `offers` finds the weakest λ of each decision, and `guesses` keeps
//! what may be tried next. `survey` measures each frame as it comes in. The `judge` weighs each candidate against that,
//! with the help of `share`, `evidence` and `places`.

mod evidence;
pub mod flips;
pub mod guesses;
pub mod judge;
pub mod offers;
mod places;
mod share;
pub mod survey;
