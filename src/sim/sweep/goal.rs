//! The limits within which the user wants a core, and which core is then the best.

use std::cmp::Ordering;

use serde::Serialize;

use super::row::{Row, Verdict};
use crate::rtl::Area;

/// What the user is looking for.
#[derive(Clone, Copy, Serialize)]
pub struct Goal {
    pub target_bler: f64,
    pub max_loss_db: f64,
    /// In payload bits a cycle.
    pub min_throughput: Option<f64>,
    pub max_luts: Option<u64>,
    pub max_brams: Option<u64>,
}

impl Goal {
    pub const DEFAULT: Self =
        Self { target_bler: 1e-3, max_loss_db: 0.1, min_throughput: None, max_luts: None, max_brams: None };

    /// With only its area limited, the best core is the fastest. Otherwise it is the cheapest.
    pub fn wants_fastest(self) -> bool {
        self.min_throughput.is_none() && self.max_luts.or(self.max_brams).is_some()
    }

    /// Of the core in `row`. One that is not known to reach the target is never within the limits.
    pub fn verdict(self, row: &Row, reaches_target: bool) -> Verdict {
        let is_known = reaches_target
            && row.loss_high_db.is_some_and(|loss| loss <= self.max_loss_db)
            && !self.lacks_throughput(row);
        if self.loses_too_much(row) || self.is_too_slow(row) || self.is_too_large(row) {
            Verdict::Outside
        } else if is_known {
            Verdict::Within
        } else {
            Verdict::Undecided
        }
    }

    pub fn loses_too_much(self, row: &Row) -> bool {
        row.loss_low_db > self.max_loss_db
    }

    pub fn is_too_slow(self, row: &Row) -> bool {
        !self.lacks_throughput(row) && row.payload_bits_per_cycle < self.min_throughput
    }

    fn is_too_large(self, row: &Row) -> bool {
        let exceeds = |most: Option<u64>, count: fn(Area) -> u64| {
            most.is_some_and(|most| row.estimated_area.is_none_or(|area| count(area) > most))
        };
        exceeds(self.max_luts, |area| area.luts) || exceeds(self.max_brams, |area| area.brams)
    }

    /// Whether the throughput matters, and more levels are needed to tell it.
    fn lacks_throughput(self, row: &Row) -> bool {
        row.gap.is_some() && (self.min_throughput.is_some() || self.wants_fastest())
    }

    /// The better core comes first.
    pub fn order(self, a: &Row, b: &Row) -> Ordering {
        self.rank(a).partial_cmp(&self.rank(b)).unwrap_or(Ordering::Equal)
    }

    /// The least is the best. A throughput that is still to be measured may be the best. A figure that an older sweep
    /// lacks counts as the worst.
    fn rank(self, row: &Row) -> [f64; 5] {
        let luts = row.estimated_area.map(|area| area.luts as f64);
        let speed = if self.lacks_throughput(row) { Some(f64::INFINITY) } else { row.payload_bits_per_cycle };
        let slowness = speed.map(|bits| -bits);
        let first = if self.wants_fastest() { slowness } else { luts };
        [first, luts, row.memory_bits.map(|bits| bits as f64), slowness, row.loss_db]
            .map(|figure| figure.unwrap_or(f64::INFINITY))
    }
}
