//! How many frames each part of a decoder holds.
//!
//! `--queue` gives the slots of the frame memory and of the outputs. A part that takes far more RAM for a frame than a
//! slot does holds fewer frames.

use super::{limits::LEAST_QUEUE, table::Table};
use crate::code::nr;

/// A core for any code keeps the descriptors of at least so many codes.
pub const LEAST_ENTRIES: usize = 16;
/// The values that the rate recovery holds as they came in, and those that the soft output keeps a copy of.
const RAW_VALUES: usize = 1 << 14;
const COPIED_VALUES: usize = 1 << 16;

/// Each count is that of one core.
#[derive(Clone, Copy)]
pub struct Queueing {
    /// The frames between the input stream and the outputs. In a core for any code, each may need a descriptor of its own.
    pub held: usize,
    /// Those that have begun to arrive, and are not recovered yet. They are no more than the copies, since only the
    /// recovery tells whether a frame's copy is needed.
    pub raw: usize,
    /// Those that can be in the core from a frame with repeated positions on. Its soft output needs its LLRs again.
    pub copied: usize,
    /// Those that are decoded at once. In a core with retries, each has a *seat*: the RAM for its guesses.
    pub seats: usize,
}

impl Queueing {
    pub fn of(table: &Table) -> Self {
        let (limits, queue) = (table.limits(), table.limits().queue);
        let longest = table.most(|row| row.code.matching.sent).next_power_of_two();
        let held = if table.any.is_some() { (2 * queue).min(queue.max(LEAST_ENTRIES)) } else { 2 * queue };

        // A smaller `--max-E` is to give a smaller core, and so not more copies.
        let longest_copy = if table.any.is_some() { nr::MOST_SENT } else { longest };
        let has_copies = limits.soft_out && table.any(|row| row.code.matching.laps() > 1);
        let copies = has_copies.then_some((COPIED_VALUES / longest_copy).max(2 * LEAST_QUEUE));
        // The copies and the guesses are the two largest memories, so long copies leave room for few seats.
        let seats = copies.filter(|_| table.has_retries()).map_or(queue, |copies| queue.min(copies / 2));
        let copied = copies.map_or(held, |copies| copies.min(held));
        let raw = if table.is_matched() { (RAW_VALUES / longest).clamp(LEAST_QUEUE, queue) } else { queue };
        Self { held, raw: raw.min(copied), copied, seats: seats.min(limits.contexts) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Core;

    #[test]
    fn each_part_holds_so_many_frames() {
        for (flags, expected) in [
            ("--N 1024", [64, 32, 64, 16]),
            ("--nr any", [16, 2, 8, 4]),
            ("--nr any --max-E 600", [16, 8, 8, 4]),
            ("--nr any --queue 2", [4, 2, 4, 2]),
            ("--nr downlink --max-E 1728 --soft-out off", [16, 8, 16, 16]),
            ("--nr dci --A 39 --E 1728", [32, 8, 32, 16]),
        ] {
            let table = Core::from_flags(flags.split(' ')).unwrap().0.0.table;
            let Queueing { held, raw, copied, seats } = Queueing::of(&table);
            assert_eq!([held, raw, copied, seats], expected, "{flags}");
        }
    }
}
