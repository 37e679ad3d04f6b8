//! The latency of an idle core: that of one frame to the cycle, and a bound on that of any.

use super::{
    array::Beats,
    control::Case,
    simulator::{Core, UNKNOWN},
    timing::Timing,
    visit::{Retried, Visit},
};
use crate::design::effort::Effort;

/// A bound on a frame's latency, in parts. See [`Timing::worst_case`].
pub struct Bound {
    pub fixed: u64,
    /// For each iteration that a graph may have: what each round of graphs adds, and each graph after the first.
    pub iteration: u64,
    pub sharing: u64,
    /// For each graph, and for each retry.
    pub graph: u64,
    pub retry: u64,
}

impl Timing {
    /// The cycles from the first input beat to the last output beat, on an idle core with no stalls.
    pub fn latency(&self, visit: &Visit) -> u64 {
        let mut core = Core::idle(self, Beats::default());
        core.take(visit, 0);
        while core.advance(UNKNOWN) {}
        core.decoded[0] + self.jobs.output
    }

    /// The latency of a frame that passes in its first iteration.
    pub fn best_case(&self) -> u64 {
        let graphs = if self.needs_all_graphs { self.routes.len() } else { 1 };
        self.latency(&Visit::new(Effort::default(), &vec![1; graphs], Retried::default()))
    }

    /// That of a frame that needs every iteration of every graph, and all that its retries can ask.
    pub fn full_effort(&self) -> u64 {
        let iterations = vec![self.max_iterations; self.routes.len()];
        self.latency(&Visit::new(Effort::default(), &iterations, self.most_retried))
    }

    /// The cycles of one retry that has the array to itself, from its launch to its verdict. It makes no offer, and is not
    /// checked.
    pub fn retry(&self) -> Option<u64> {
        let (jobs, case) = (&self.jobs, Case { offers: 0, is_checked: false, is_stored: false });
        self.retry.as_ref().map(|route| jobs.load + jobs.start + route.cycles + jobs.verdict(case) + 1)
    }

    /// The graphs run in rounds of as many as there are contexts, after one iteration alone. A token waits only for a beat
    /// of an older one, so each beat of a frame can cost it one cycle at most.
    pub fn bound(&self) -> Bound {
        let (jobs, case) = (&self.jobs, self.jobs.of_graph(false));
        let (iteration, beats) = self
            .routes
            .iter()
            .fold((0, 0), |(cycles, beats), route| (route.cycles.max(cycles), route.beats.max(beats)));
        let has_helpers = u64::from(self.contexts > 1 && self.routes.len() > 1);
        let Retried { checked: runs, offers, replays, .. } = self.most_retried;
        let [plain, dearest] = [(0, false), (offers / runs.max(1), true)]
            .map(|(offers, is_checked)| jobs.verdict(Case { offers, is_checked, is_stored: false }));
        let retry = self.retry().map_or(0, |cycles| cycles + dearest - plain);
        let last_retry = if retry > 0 { u64::from(replays) * retry + jobs.storing(case) } else { 0 };
        Bound {
            fixed: self.describing
                + jobs.last_step[1]
                + has_helpers * iteration
                + last_retry
                + jobs.release
                + jobs.output,
            iteration,
            sharing: has_helpers * beats,
            graph: jobs.load + jobs.start + jobs.verdict(case) + jobs.storing(case) + 1,
            retry,
        }
    }

    /// No frame takes longer in an idle core, with any tag. Even one of [full effort](Self::full_effort) stays well below.
    pub fn worst_case(&self) -> u64 {
        let Bound { fixed, iteration, sharing, graph, retry } = self.bound();
        let (graphs, rounds) = (self.routes.len() as u64, self.routes.len().div_ceil(self.contexts) as u64);
        let iterating = self.max_iterations as u64 * (rounds * iteration + (graphs - 1) * sharing);
        fixed + iterating + graphs * graph + self.most_retried.count as u64 * retry
    }
}

#[cfg(test)]
mod tests {
    use itertools::{Itertools, iproduct};

    use super::*;
    use crate::{
        Core,
        schedule::{Schedule, Throughput},
    };

    fn timing(flags: &str) -> Timing {
        Schedule::new(&Core::from_flags(flags.split(' ')).unwrap().0.0.table).timings.swap_remove(0)
    }

    #[test]
    fn no_list_exceeds_the_bound_and_full_effort_is_near_the_longest() {
        for (contexts, exit) in iproduct!([1, 2, 3, 8], [0, 2]) {
            let timing =
                timing(&format!("--N 128 --P 8 --L 4 --T 3 --interleave {contexts} --list-exit {exit}"));
            let lists =
                (1..=4).flat_map(|graphs| std::iter::repeat_n(1..=3, graphs).multi_cartesian_product());
            let latency = |(list, first): (Vec<usize>, usize)| {
                timing.latency(&Visit::new(Effort::new(0, 0, first), &list, Retried::default()))
            };
            let longest = iproduct!(lists, 0..4).map(latency).max().unwrap();
            assert!(
                longest <= timing.worst_case() && 10 * longest < 11 * timing.full_effort(),
                "{contexts} {exit}"
            );
        }
    }

    #[test]
    fn a_remembered_pattern_gives_the_simulators_latency() {
        let timing = timing("--N 64 --crc 11 --P 8 --L 2 --T 2");
        let mut remembering = Throughput::new(timing.clone());
        for (count, checked, offers) in [(0, 0, 0), (5, 0, 3), (5, 4, 61), (5, 5, 0)] {
            let retried = Retried { count, checked, offers, wins: checked > 0, replays: false };
            let visit = Visit::new(Effort::default(), &[2, 1], retried);
            assert_eq!(remembering.latency(&visit), timing.latency(&visit));
        }
    }
}
