//! The choice among the graphs of one frame, the decision to leave the list, and the mean of its soft values.

use crate::design::{RECIPROCAL_BITS, format::Format};

/// What one graph reports.
#[derive(Clone, Copy, Debug)]
pub struct Report {
    pub metric: f64,
    pub converged: bool,
    /// There is a margin, the graph converged, and every |λ + β| at its root reaches the margin.
    pub clears_margin: bool,
    /// `None` without a CRC.
    pub crc_ok: Option<bool>,
}

/// The state of the list after the graphs that have reported.
#[derive(Clone, Copy, Default)]
pub struct List {
    best: Option<Report>,
    /// The converged graphs that have reported the best metric.
    agreeing: usize,
    pub graphs: usize,
}

impl List {
    /// Takes the next graph's report, and tells whether that graph is the new winner.
    pub fn offer(&mut self, report: Report) -> bool {
        let rank = |r: Report| (r.crc_ok == Some(false), r.metric);
        let wins = self.best.is_none_or(|best| rank(report) < rank(best));
        if wins {
            (self.best, self.agreeing) = (Some(report), 0);
        }
        self.graphs += 1;
        self.agreeing +=
            usize::from(report.converged && self.best.is_some_and(|b| b.metric == report.metric));
        wins
    }

    /// Whether `--list-exit` skips the remaining graphs.
    pub fn is_settled(&self, list_exit: usize) -> bool {
        let settles = |best: Report| best.crc_ok.unwrap_or(best.clears_margin || self.agreeing >= list_exit);
        list_exit > 0 && self.best.is_some_and(settles)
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
