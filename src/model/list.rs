//! The choice among the candidates of one frame, the decision to leave the list, and the mean of its soft values.

use super::{
    guesses::Guesses,
    judge::{Judge, Origin, Standing},
};
use crate::{
    code::Check,
    design::{RECIPROCAL_BITS, format::Format},
    schedule::Retried,
};

/// What one graph reports, or one retry.
#[derive(Clone, Copy, Debug, Default)]
pub struct Report {
    pub graph: usize,
    pub metric: f64,
    /// The candidate's correlation. A sweep with the paper's metric computes it only if a rule needs it.
    pub correlation: f64,
    pub converged: bool,
    /// There is a margin, the graph converged, and every |λ + β| at its root reaches the margin.
    pub clears_margin: bool,
    /// `None` without a CRC.
    pub check: Option<Check>,
}

impl Report {
    /// A retry runs on graph 0, and has no stop rule.
    pub fn of_retry(correlation: f64, check: Option<Check>) -> Self {
        Self { correlation, check, ..Self::default() }
    }

    pub fn crc_ok(self) -> Option<bool> {
        self.check.map(|check| check.passes)
    }
}

/// The state of a frame after the graphs and the retries that have reported.
#[derive(Default)]
pub struct List {
    pub best: Report,
    /// The converged graphs that have reported the best metric.
    agreeing: usize,
    pub graphs: usize,
    pub judge: Judge,
    pub retried: Retried,
}

impl List {
    pub fn new(judge: Judge) -> Self {
        Self { judge, ..Self::default() }
    }

    /// Takes the next graph's report, and tells whether that graph is the new winner.
    pub fn offer(&mut self, report: Report) -> bool {
        let (report, _) = self.judge.examine(report, Origin::Graph);
        let rank = |r: Report| (r.crc_ok() == Some(false), r.metric);
        let wins = self.graphs == 0 || rank(report) < rank(self.best);
        if wins {
            (self.best, self.agreeing) = (report, 0);
        }
        self.graphs += 1;
        self.agreeing += usize::from(report.converged && self.best.metric == report.metric);
        wins
    }

    /// Whether the remaining graphs are skipped: by `--list-exit`, or because the frame is another user's.
    pub fn is_settled(&self, list_exit: usize) -> bool {
        let settles = self.best.crc_ok().unwrap_or(self.best.clears_margin || self.agreeing >= list_exit);
        (list_exit > 0 && self.graphs > 0 && settles) || self.judge.has_met_foreign
    }

    /// Whether the search goes on.
    pub fn wants_retry(&self) -> bool {
        self.has_failed() && self.judge.allows_retry(self.retried.count)
    }

    fn has_failed(&self) -> bool {
        self.best.crc_ok() == Some(false)
    }

    /// Sets `guesses` to the next retry's, or to that of a pass that has waited to the end. Returns false if the frame is
    /// over.
    pub fn prepare_retry(&mut self, guesses: &mut Guesses) -> bool {
        if self.wants_retry() {
            if self.retried.count > 0 {
                guesses.advance(self.retried.count);
            }
            return true;
        }
        let replays = self.has_failed() && !self.retried.replays && self.judge.holds_pass();
        if replays {
            self.retried.replays = true;
            guesses.recall();
        }
        replays
    }

    /// Takes that retry's report, and tells whether it is the winner. Only one that ends the frame is.
    pub fn offer_retry(&mut self, report: Report, guesses: &mut Guesses) -> bool {
        let origin = match () {
            () if self.retried.replays => Origin::Replay,
            () if guesses.is_blank() => Origin::Blank,
            () => Origin::Retry,
        };
        let (report, standing) = self.judge.examine(report, origin);
        self.retried.count += usize::from(origin != Origin::Replay);
        if standing == Standing::Held {
            guesses.hold();
        }
        self.retried.wins = report.crc_ok() == Some(true) || self.judge.has_met_foreign;
        if self.retried.wins {
            self.best = report;
        }
        self.retried.wins
    }

    pub fn gave_up(&self) -> bool {
        self.has_failed() && self.judge.gives_up(self.retried.count)
    }

    /// The candidates that could have passed. Those that wait are among them only if the search has come to its end.
    pub fn accepted(&self) -> usize {
        self.judge.counted + if self.has_failed() || self.retried.replays { self.judge.waiting() } else { 0 }
    }

    /// Turns the sums of the graphs' soft values into their means.
    ///
    /// Fixed point has no divider: it multiplies by the leading bits of the reciprocal, which is exact for
    /// a power of two, and rounds half away from zero.
    #[inline(always)]
    pub fn average(&self, sums: &mut [f32], format: Format) {
        if let Format::Float(_) = format {
            return sums.iter_mut().for_each(|sum| *sum /= self.graphs as f32);
        }
        let unit = self.graphs.next_power_of_two() << (RECIPROCAL_BITS - 1);
        let reciprocal = (unit / self.graphs) as f64 / unit as f64;
        for sum in sums {
            *sum = ((f64::from(sum.abs()) * reciprocal + 0.5).floor() as f32).copysign(*sum);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fixed_point_mean_is_close_and_never_overflows() {
        let mean = |graphs: usize, sum: f32| {
            let mut sums = [sum];
            List { graphs, ..List::default() }
                .average(&mut sums, Format::Fixed(crate::design::format::Widths { q: 16, qc: 16 }));
            sums[0]
        };
        assert_eq!(
            [mean(1, -7.0), mean(2, 5.0), mean(2, -5.0), mean(3, 93.0), mean(8, 3.0)],
            [-7.0, 3.0, -3.0, 31.0, 0.0]
        );
        for graphs in 1..=128 {
            assert!((0.94 * 32767.0..=32767.0).contains(&mean(graphs, 32767.0 * graphs as f32)));
        }
    }
}
