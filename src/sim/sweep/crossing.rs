//! Where a curve falls through a target BLER, and how well its counts tell that.

use itertools::Itertools;

use super::{Curve, Levels, Settings};
use crate::sim::counts::Counts;

/// The longest step between the levels that the user is told to add, in dB.
const LONGEST_STEP: f64 = 0.5;
/// How many levels those are. A low level takes few frames, and a high one many.
const ADDED_BELOW: f64 = 4.0;
const ADDED_ABOVE: f64 = 2.0;
/// So many times the errors halve an interval.
const MORE_ERRORS: u64 = 4;

/// A 95% interval, in dB. An end that the counts do not give is infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

/// Where the BLER passes the target for the last time.
#[derive(Clone, Copy)]
enum Bracket {
    /// Before the first level.
    Before,
    /// This share of the way from a level to the next, on a log scale. It is 0 if the next has a BLER of 0.
    Between { level: usize, share: f64 },
    /// After the last level, if at all.
    After,
}

impl Bracket {
    fn new(curve: &Curve, target: f64, bler: fn(&Counts) -> f64) -> Self {
        let rates = curve.points.iter().map(|point| bler(&point.counts)).collect_vec();
        match rates.iter().rposition(|&rate| rate > target) {
            None => Self::Before,
            Some(level) if level + 1 == rates.len() => Self::After,
            Some(level) => {
                let share = libm::log(rates[level] / target) / libm::log(rates[level] / rates[level + 1]);
                Self::Between { level, share }
            }
        }
    }

    /// The lowest and the highest level that it allows.
    fn ends(self, db: &[f64]) -> Interval {
        match self {
            Self::Before => Interval { low: f64::NEG_INFINITY, high: db[0] },
            Self::After => Interval { low: db[db.len() - 1], high: f64::INFINITY },
            Self::Between { level, share } => {
                let between = db[level] * (1.0 - share) + db[level + 1] * share;
                Interval { low: between, high: between }
            }
        }
    }
}

/// One curve at the target.
pub struct Crossing<'a> {
    pub curve: &'a Curve,
    levels: &'a Levels,
    target: f64,
    bracket: Bracket,
    /// Of the level that reaches the target. It ends where the ends of the points' own intervals pass the target.
    pub interval: Interval,
}

impl<'a> Crossing<'a> {
    pub fn new(curve: &'a Curve, levels: &'a Levels, target: f64) -> Self {
        let low = Bracket::new(curve, target, |counts| counts.interval().0).ends(levels.db()).low;
        let high = Bracket::new(curve, target, |counts| counts.interval().1).ends(levels.db()).high;
        Self {
            curve,
            levels,
            target,
            bracket: Bracket::new(curve, target, Counts::bler),
            interval: Interval { low, high },
        }
    }

    /// Interpolates a `value` of each level. `None` unless there is a point with errors on each side of the target.
    pub fn interpolate(&self, value: impl Fn(usize) -> Option<f64>) -> Option<f64> {
        match self.bracket {
            Bracket::Between { level, share } if self.has_errors(level + 1) => {
                Some(value(level)? * (1.0 - share) + value(level + 1)? * share)
            }
            _ => None,
        }
    }

    /// The level that reaches the target.
    pub fn level(&self) -> Option<f64> {
        self.interpolate(|level| Some(self.levels.db()[level]))
    }

    /// That level, or else the lowest that the measured BLERs allow.
    pub fn earliest(&self) -> f64 {
        self.bracket.ends(self.levels.db()).low
    }

    pub fn reaches_target(&self) -> bool {
        self.level().is_some() || self.interval.high.is_finite()
    }

    /// Why there is no [level](Self::level), and what gives one.
    pub fn gap(&self) -> Option<String> {
        let db = self.levels.db();
        Some(match self.bracket {
            _ if self.level().is_some() => return None,
            Bracket::Before if !self.has_errors(0) => {
                format!("no error seen at {} dB; {}", db[0], self.lower_levels())
            }
            Bracket::Before => format!("already below the target at {} dB; {}", db[0], self.lower_levels()),
            Bracket::After => format!("not reached by {} dB; {}", db[db.len() - 1], self.higher_levels()),
            Bracket::Between { level, .. } => format!(
                "no error seen at {} dB, so not interpolated; {}, or raise --max-frames",
                db[level + 1],
                self.level_after(level)
            ),
        })
    }

    /// The changes to the command that would narrow the interval.
    pub fn remedies(&self, settings: &Settings) -> Vec<String> {
        let last = self.levels.db().len() - 1;
        let mut remedies = Vec::new();
        if self.interval.low.is_infinite() {
            remedies.push(self.lower_levels());
        }
        if self.interval.high.is_infinite() && self.has_errors(last) {
            remedies.push(self.higher_levels());
        }
        if let (Bracket::Between { level, .. }, None) = (self.bracket, self.level()) {
            remedies.push(self.level_after(level));
        }
        let near =
            (0..=last).filter(|&level| self.is_near(level)).map(|level| self.counts(level)).collect_vec();
        if near.iter().any(|counts| counts.block_errors >= settings.min_errors) {
            remedies
                .push(format!("raise --min-errors to {}", settings.min_errors.saturating_mul(MORE_ERRORS)));
        }
        if near.iter().any(|counts| counts.frames > settings.max_frames / MORE_ERRORS) {
            remedies
                .push(format!("raise --max-frames to {}", settings.max_frames.saturating_mul(MORE_ERRORS)));
        }
        remedies
    }

    /// Whether the point at `level` is next to the crossing, or may lie on either side of the target.
    fn is_near(&self, level: usize) -> bool {
        let (low, high) = self.counts(level).interval();
        let is_next = matches!(self.bracket, Bracket::Between { level: before, .. } if [before, before + 1].contains(&level));
        is_next || (low..=high).contains(&self.target)
    }

    fn counts(&self, level: usize) -> &Counts {
        &self.curve.points[level].counts
    }

    fn has_errors(&self, level: usize) -> bool {
        self.counts(level).block_errors > 0
    }

    fn level_after(&self, level: usize) -> String {
        let db = self.levels.db();
        format!("add {} to {}", rounded(db[level].midpoint(db[level + 1])), self.levels.flag())
    }

    fn lower_levels(&self) -> String {
        let db = self.levels.db();
        let step = step(db.first_chunk());
        self.added(db[0] - ADDED_BELOW * step, db[0] - step, step)
    }

    fn higher_levels(&self) -> String {
        let db = self.levels.db();
        let (last, step) = (db[db.len() - 1], step(db.last_chunk()));
        self.added(last + step, last + ADDED_ABOVE * step, step)
    }

    fn added(&self, start: f64, stop: f64, step: f64) -> String {
        format!("add {} to {}", [start, stop, step].map(rounded).iter().join(":"), self.levels.flag())
    }
}

/// The step that goes on from two neighbouring levels.
fn step(neighbours: Option<&[f64; 2]>) -> f64 {
    neighbours.map_or(LONGEST_STEP, |[lower, higher]| LONGEST_STEP.min(higher - lower))
}

/// As a flag's levels are, so that 0.1 + 0.2 prints as 0.3.
fn rounded(level: f64) -> f64 {
    (level * 1e9).round() / 1e9 + 0.0
}
