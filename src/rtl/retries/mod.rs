//! The blocks that only a core with `--retries` or `--accept` has. A retry is a token like any other.
//!
//! `decision` lets the two lowest engines decide, with the inversions that `flips` finds. `weakest` watches those decisions,
//! `offers` keeps them until the retry's verdict, `stacks` keeps what may be tried, and `guesses` draws from those.
//! `survey` measures each frame
//! as it comes in. The `judge` weighs each candidate against that, with the help of `share`, `evidence` and `places`.

pub mod decision;
mod evidence;
mod flips;
pub mod guesses;
pub mod judge;
pub mod offers;
mod places;
mod share;
mod stacks;
pub mod survey;
mod weakest;
