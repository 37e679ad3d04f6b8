//! The arithmetic cells.
//!
//! Inside the core a message is a sign (the top bit) and a magnitude. The range is then symmetric by
//! construction, and f needs one comparison and no negation. A zero may carry either sign.

mod element;
mod formats;
mod message;
mod sums;

pub use element::{element, min, three_quarters};
pub use formats::{clamp, negated, rescaled, sign_extended, twos, twos_of};
pub use message::{Form, certain, hard, magnitude};
pub use sums::{add, adder_tree, cost, posterior, sum_flags, vote};
