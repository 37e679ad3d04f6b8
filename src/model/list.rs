//! The choice among the graphs of one frame, and the decision to leave the list.

/// What one graph reports.
#[derive(Clone, Copy, Debug)]
pub struct Report {
    pub metric: f64,
    pub converged: bool,
    /// `None` without a CRC.
    pub crc_ok: Option<bool>,
}

/// The state of the list after the graphs that have reported.
#[derive(Clone, Copy, Default)]
pub struct List {
    best: Option<Report>,
    /// The converged graphs that have reported the best metric.
    agreeing: usize,
}

impl List {
    /// Takes the next graph's report, and tells whether that graph is the new winner.
    pub fn offer(&mut self, report: Report) -> bool {
        let rank = |r: Report| (r.crc_ok == Some(false), r.metric);
        let wins = self.best.is_none_or(|best| rank(report) < rank(best));
        if wins {
            *self = Self { best: Some(report), agreeing: 0 };
        }
        self.agreeing +=
            usize::from(report.converged && self.best.is_some_and(|b| b.metric == report.metric));
        wins
    }

    /// Whether `--list-exit` skips the remaining graphs.
    pub fn is_settled(&self, list_exit: usize) -> bool {
        list_exit > 0 && self.best.is_some_and(|best| best.crc_ok.unwrap_or(self.agreeing >= list_exit))
    }
}
