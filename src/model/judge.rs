//! Weighs a frame's candidates against its magnitude: which passes count, and when its retries are given up.

use super::list::Report;
use crate::{
    code::Check,
    design::{
        Design,
        effort::Effort,
        retries::{CHECKPOINTS, Retries, SUSPECT_RETRIES, Share},
    },
};

#[derive(Clone, Copy)]
pub struct Judge {
    /// With the frame's effort applied.
    rules: Retries,
    /// The frame's own.
    pub rnti: Option<u16>,
    magnitude: f64,
    /// Two candidates are nearly tied if their correlations differ by no more than this.
    near_tie: f64,
    /// The least correlation of any candidate so far.
    least_correlation: f64,
    /// Some candidate has been close, and has fitted another RNTI.
    is_suspect: bool,
    /// The last candidate is clearly another user's frame.
    pub has_met_foreign: bool,
    /// The candidates whose pass would count.
    pub accepted: usize,
}

impl Judge {
    /// For a frame with this `effort`. `magnitude` matters only if the design's rules weigh candidates.
    pub fn new(design: &Design, effort: Effort, magnitude: f64) -> Self {
        let rules = effort.applied_to(design.rules.retries);
        let near_tie = 2.0 * rules.levels.weak as f64 * design.limits.format.cost_unit();
        Self { rules, rnti: effort.rnti, magnitude, near_tie, ..Self::default() }
    }

    /// Whether a pass of the next candidate counts, if it has this `correlation`.
    pub fn accepts(&self, correlation: f64) -> bool {
        let fits = self.rules.accept == Share::WHOLE || correlation <= self.rules.accept.of(self.magnitude);
        fits && (!self.is_suspect || correlation <= self.least_correlation + self.near_tie)
    }

    /// Takes note of a candidate. Returns its report, in which a pass stands only if it counts.
    pub fn examine(&mut self, report: Report) -> Report {
        let for_own_rnti = |check: Check| Check {
            passes: self.rnti.map_or(check.passes, |own| check.rnti == Some(own)),
            ..check
        };
        let report = Report { check: report.check.map(for_own_rnti), ..report };
        let is_accepted = self.accepts(report.correlation);
        self.accepted += usize::from(is_accepted);
        self.least_correlation = self.least_correlation.min(report.correlation);
        let fits_another_rnti = report.check.is_some_and(|check| check.rnti.is_some() && !check.passes);
        let may_be_foreign = self.rules.gives_up && is_accepted && fits_another_rnti;
        let close = self.rules.levels.patience.close_bound().of(self.magnitude);
        self.is_suspect |= may_be_foreign && report.correlation < close;
        self.has_met_foreign = may_be_foreign && 2.0 * report.correlation < close;
        let check = report.check.map(|check| Check { passes: check.passes && is_accepted, ..check });
        Report { check, ..report }
    }

    /// Whether a frame that has not passed is given up after so many `retries`.
    pub fn gives_up(&self, retries: usize) -> bool {
        let patience = self.rules.levels.patience;
        let due = CHECKPOINTS.iter().zip(patience.bounds).rfind(|(checkpoint, _)| retries >= **checkpoint);
        let looks_like_noise =
            due.is_some_and(|(_, bound)| self.least_correlation >= bound.of(self.magnitude));
        let is_late = retries >= patience.limit || (self.is_suspect && retries >= SUSPECT_RETRIES);
        self.has_met_foreign || (self.rules.gives_up && (looks_like_noise || is_late))
    }

    /// Whether that frame gets another one.
    pub fn allows_retry(&self, retries: usize) -> bool {
        retries < self.rules.limit && !self.gives_up(retries)
    }
}

impl Default for Judge {
    fn default() -> Self {
        Self {
            rules: Retries::NONE,
            rnti: None,
            magnitude: 0.0,
            near_tie: 0.0,
            least_correlation: f64::INFINITY,
            is_suspect: false,
            has_met_foreign: false,
            accepted: 0,
        }
    }
}
