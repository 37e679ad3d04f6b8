//! The blocks that only a core with `--retries` or `--accept` has. A retry is a token like any other.
//!
//! `decision` lets the two lowest engines decide, with the inversions that `flips` finds. `weakest` watches those decisions,
//! `offers` keeps them until the retry's verdict, and `guesses` keeps what may be tried next. `survey` measures each frame
//! as it comes in. The `judge` weighs each candidate against that, with the help of `share`, `evidence` and `places`.

pub mod decision;
mod evidence;
mod flips;
pub mod guesses;
pub mod judge;
pub mod offers;
mod places;
mod share;
pub mod survey;
mod weakest;
