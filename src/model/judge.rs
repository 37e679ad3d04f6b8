//! Weighs a frame's candidates: which of them count, and when its retries are given up.

use super::{list::Report, places::Places, survey::Survey};
use crate::{
    code::Check,
    design::{
        Design,
        effort::Effort,
        retries::{CHECKPOINTS, CREDIT_SHIFT, HOPELESS, NEAR_TIE, Retries, STRONG, SUSPECT_RETRIES, Share},
    },
};

/// Where a candidate comes from.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    Graph,
    Retry,
    /// A retry for which no guess was left. It repeats the first one.
    Blank,
    /// A pass that has waited to the end of the search is decoded again.
    Replay,
}

/// What becomes of it.
#[derive(Clone, Copy, PartialEq)]
pub enum Standing {
    /// If it passes, it wins.
    Counts,
    /// It counts if it still has a place at the end of the search.
    Waits,
    /// The same, and it is the best of those that passes.
    Held,
    Out,
}

#[derive(Default)]
pub struct Judge {
    /// With the frame's effort applied.
    rules: Retries,
    /// The frame's own.
    pub rnti: Option<u16>,
    frame: Survey,
    cost_unit: f64,
    /// The least correlation of any candidate so far.
    least_correlation: Option<f64>,
    places: Places,
    /// The candidates that have counted at once.
    pub counted: usize,
    /// A strong candidate has fitted another RNTI. Unless the frame may be given up, only a clear one has this effect.
    is_suspect: bool,
    /// The last candidate is clearly another user's frame.
    pub has_met_foreign: bool,
}

impl Judge {
    /// For a `frame` with this `effort`.
    pub fn new(design: &Design, effort: Effort, frame: Survey) -> Self {
        let rules = effort.applied_to(design.rules.retries);
        // The first candidate has a place of its own.
        let places = Places::new(rules.places.map_or(0, |places| places - 1));
        let cost_unit = design.limits.format.cost_unit();
        Self { rules, rnti: effort.rnti, frame, cost_unit, places, ..Self::default() }
    }

    /// Takes note of a candidate. In the report that it returns, a pass stands only if it counts.
    pub fn examine(&mut self, report: Report, origin: Origin) -> (Report, Standing) {
        let for_own_rnti = |check: Check| Check {
            passes: self.rnti.map_or(check.passes, |own| check.rnti == Some(own)),
            ..check
        };
        let (check, correlation) = (report.check.map(for_own_rnti), report.correlation);
        if origin == Origin::Replay {
            return (Report { check, ..report }, Standing::Counts);
        }
        let mut standing = self.standing(correlation, origin);
        if standing == Standing::Waits
            && self.places.enter(correlation, check.is_some_and(|check| check.passes))
        {
            standing = Standing::Held;
        }
        if standing == Standing::Counts && self.rules.places.is_some() && self.least_correlation.is_some() {
            self.places.take();
        }
        self.counted += usize::from(standing == Standing::Counts);
        self.least_correlation =
            Some(self.least_correlation.map_or(correlation, |least| least.min(correlation)));

        let fits_another_rnti =
            standing != Standing::Out && check.is_some_and(|check| check.rnti.is_some() && !check.passes);
        let may_be_foreign = fits_another_rnti && self.reaches(correlation, STRONG);
        let is_clear = self.is_clear(correlation);
        self.is_suspect |= may_be_foreign && (is_clear || self.rules.gives_up);
        self.has_met_foreign = may_be_foreign && is_clear && self.rules.gives_up;
        let check =
            check.map(|check| Check { passes: check.passes && standing == Standing::Counts, ..check });
        (Report { check, ..report }, standing)
    }

    /// No check has a say in this. That keeps each candidate's chance of a pass the same, whichever are chosen.
    fn standing(&self, correlation: f64, origin: Origin) -> Standing {
        let Retries { accept, places, gives_up, levels, .. } = self.rules;
        let fits = accept == Share::WHOLE || correlation <= accept.of(self.frame.magnitude);
        if !fits || self.frame.is_too_sparse || origin == Origin::Blank {
            return Standing::Out;
        }
        let Some(least) = self.least_correlation else { return Standing::Counts };
        if gives_up && !self.reaches(correlation, HOPELESS) {
            return Standing::Out;
        }
        if places.is_none() {
            return Standing::Counts;
        }
        // Graphs often find the same word. No two retries do.
        let is_repeat = origin == Origin::Graph && correlation == least;
        let is_near_best = self.loss(correlation) <= self.loss(least) + levels.bits(NEAR_TIE);
        let has_spare_place = self.places.left > self.rules.reserved_places();
        match () {
            () if is_repeat => Standing::Out,
            () if self.reaches(correlation, STRONG) && is_near_best && has_spare_place => Standing::Counts,
            () if origin == Origin::Retry && self.places.admits(correlation) => Standing::Waits,
            () => Standing::Out,
        }
    }

    /// What a candidate's `correlation` takes from its evidence.
    fn loss(&self, correlation: f64) -> i64 {
        (correlation / self.cost_unit).min(u32::MAX.into()) as i64
    }

    /// Whether its evidence is at least K and so many `bits`.
    fn reaches(&self, correlation: f64, bits: i32) -> bool {
        self.frame.surplus - self.loss(correlation) >= self.rules.levels.bits(bits)
    }

    /// Whether it has half of the evidence above K bits that a word could have.
    fn is_clear(&self, correlation: f64) -> bool {
        2 * self.loss(correlation) <= self.frame.surplus
    }

    /// The candidates that count if the search ends now. In a suspect frame none does: the right word is likely known, and
    /// its neighbours fit similar RNTIs.
    pub fn waiting(&self) -> usize {
        if self.is_suspect { 0 } else { self.places.waiting() }
    }

    /// Whether one of them passes.
    pub fn holds_pass(&self) -> bool {
        !self.is_suspect && self.places.holds_pass()
    }

    /// Whether a frame that has not passed is given up after so many `retries`.
    pub fn gives_up(&self, retries: usize) -> bool {
        let Some(least) = self.least_correlation else { return false };
        let credited = self.frame.surplus + (self.frame.surplus >> CREDIT_SHIFT) - self.loss(least);
        let due = CHECKPOINTS.into_iter().rfind(|&(checkpoint, _)| retries >= checkpoint);
        let looks_like_noise = due.is_some_and(|(_, bits)| credited < self.rules.levels.bits(bits));
        let is_late = (self.is_suspect || self.is_clear(least)) && retries >= SUSPECT_RETRIES;
        self.has_met_foreign || (self.rules.gives_up && (looks_like_noise || is_late))
    }

    /// Whether that frame gets another one.
    pub fn allows_retry(&self, retries: usize) -> bool {
        retries < self.rules.limit && !self.frame.is_too_sparse && !self.gives_up(retries)
    }
}
