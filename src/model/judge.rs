//! Weighs a frame's candidates against its magnitude: which passes count, and when its retries are given up.

use super::list::Report;
use crate::{
    code::Check,
    design::{
        effort::Effort,
        retries::{CHECKPOINTS, Retries, Share},
    },
};

#[derive(Clone, Copy)]
pub struct Judge {
    /// With the frame's effort applied.
    rules: Retries,
    /// The frame's own.
    pub rnti: Option<u16>,
    magnitude: f64,
    /// The least correlation of any candidate so far.
    least_correlation: f64,
    /// The last candidate is taken for another user's frame.
    pub has_met_foreign: bool,
    /// The candidates whose pass would count.
    pub accepted: usize,
}

impl Judge {
    /// For a frame with this `effort`. `magnitude` matters only if the design's `rules` weigh candidates.
    pub fn new(rules: Retries, effort: Effort, magnitude: f64) -> Self {
        let (rules, rnti) = (effort.applied_to(rules), effort.rnti);
        Self { rules, rnti, magnitude, least_correlation: f64::INFINITY, has_met_foreign: false, accepted: 0 }
    }

    pub fn accepts(&self, correlation: f64) -> bool {
        self.rules.accept == Share::WHOLE || correlation <= self.rules.accept.of(self.magnitude)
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
        let is_close = report.correlation < self.rules.levels.patience.foreign_bound().of(self.magnitude);
        self.has_met_foreign = self.rules.gives_up && is_accepted && is_close && fits_another_rnti;
        let check = report.check.map(|check| Check { passes: check.passes && is_accepted, ..check });
        Report { check, ..report }
    }

    /// Whether a frame that has not passed is given up after so many `retries`.
    pub fn gives_up(&self, retries: usize) -> bool {
        let patience = self.rules.levels.patience;
        let due = CHECKPOINTS.iter().zip(patience.bounds).rfind(|(checkpoint, _)| retries >= **checkpoint);
        let looks_like_noise =
            due.is_some_and(|(_, bound)| self.least_correlation >= bound.of(self.magnitude));
        self.has_met_foreign || (self.rules.gives_up && (looks_like_noise || retries >= patience.limit))
    }

    /// Whether that frame gets another one.
    pub fn allows_retry(&self, retries: usize) -> bool {
        retries < self.rules.limit && !self.gives_up(retries)
    }
}

impl Default for Judge {
    fn default() -> Self {
        Self::new(Retries::NONE, Effort::default(), 0.0)
    }
}
