//! A sweep takes over the counts of a smaller one, or of an earlier run of itself.
//!
//! A frame depends on the seed, its level in dB, its code and its number. So whatever a smaller sweep has counted is the
//! start of what the larger one would count.

use super::{Curve, Point, Sweep};
use crate::sim::source::GROUP;

impl Sweep {
    /// Takes each point of `stored` that has come further than its own. There must be no [conflict](super::conflict).
    pub fn take_over(&mut self, stored: &Self) {
        for curve in 0..self.curves.len() {
            let Some(stored_curve) = stored.curve_of(&self.curves[curve].subject) else { continue };
            self.curves[curve].take_over_figures(&stored.curves[stored_curve]);
            let has_same_timing = self.curves[curve].timing == stored.curves[stored_curve].timing;
            for (stored_level, &db) in stored.settings.levels.db().iter().enumerate() {
                let Some(level) = self.settings.levels.position(db) else { continue };
                let mut point = stored.point((stored_curve, stored_level)).resumed(self.settings.max_frames);
                if !has_same_timing {
                    point.leave_cycles_out();
                }
                if point.counts.frames > self.point((curve, level)).counts.frames {
                    self.curves[curve].points[level] = point;
                }
                self.assign((curve, level), stored.owner((stored_curve, stored_level)));
            }
        }
    }
}

impl Curve {
    pub fn has_begun(&self) -> bool {
        self.points.iter().any(|point| point.counts.frames > 0)
    }

    /// A curve keeps the timing of its first frames.
    fn take_over_figures(&mut self, stored: &Self) {
        if stored.has_begun() && !self.has_begun() {
            self.timing.clone_from(&stored.timing);
        }
        self.memory_bits = self.memory_bits.or(stored.memory_bits);
        self.estimated_area = self.estimated_area.or(stored.estimated_area);
        self.exit = self.exit.take().or_else(|| stored.exit.clone());
        self.former = self.former.or(stored.former);
    }
}

impl Point {
    /// The point from which a sweep with `max_frames` goes on. A group is decoded as a whole, so one that a lower limit
    /// has cut short is taken back. Results before version 9 cannot tell that group apart, and such a point begins anew.
    fn resumed(&self, max_frames: u64) -> Self {
        let (point, frames) = (Self { shard: None, ..self.clone() }, self.counts.frames);
        let cut_short = frames % GROUP as u64;
        if cut_short == 0 || frames == max_frames {
            return point;
        }
        let whole_groups = self.whole_groups.clone().filter(|counts| counts.frames == frames - cut_short);
        Self { counts: whole_groups.unwrap_or_default(), whole_groups: None, ..point }
    }

    fn leave_cycles_out(&mut self) {
        self.counts.leave_cycles_out();
        self.whole_groups.iter_mut().for_each(|counts| counts.leave_cycles_out());
    }
}
