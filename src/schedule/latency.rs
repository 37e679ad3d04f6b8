//! The latency of an idle core: that of one frame to the cycle, and a bound on that of any.

use itertools::Itertools;

use super::{
    array::Beats,
    simulator::{Core, UNKNOWN},
    timing::Timing,
    visit::{Retried, Visit},
};
use crate::design::effort::{Effort, limited};

/// A bound on a frame's latency without its retries, in parts. See [`Timing::worst_case`].
pub struct Bound {
    pub fixed: u64,
    /// For each iteration that a graph may have: what each round of graphs adds, and each graph after the first.
    pub iteration: u64,
    pub sharing: u64,
    /// For each graph.
    pub graph: u64,
}

impl Timing {
    /// The cycles from the first input beat to the last output beat, on an idle core with no stalls.
    pub fn latency(&self, visit: &Visit) -> u64 {
        let count = visit.retried.count;
        let shortened = Visit { retried: Retried { count: count.min(1), ..visit.retried }, ..visit.clone() };
        let mut core = Core::idle(self, Beats::default());
        core.take(&shortened, 0);
        while core.advance(UNKNOWN) {}
        core.decoded[0] + self.jobs.output + if count > 1 { self.since_first_retry()[count - 1] } else { 0 }
    }

    /// From the verdict on a frame's first retry to that on each of its retries.
    ///
    /// No value changes the cycles of a retry, and no retry delays an earlier one. So all frames share these.
    fn since_first_retry(&self) -> &[u64] {
        self.search.get_or_init(|| {
            let visit = Visit::new(
                Effort::default(),
                &[1],
                Retried { count: self.max_retries, ..Retried::default() },
            );
            let mut core = Core::idle(self, Beats::default());
            core.take(&visit, 0);
            let verdicts = std::iter::from_fn(|| core.advance(UNKNOWN).then_some(core.settled));
            // The list's verdict comes before them, and before that there is none.
            let verdicts = verdicts.dedup().skip(2).collect_vec();
            verdicts.iter().map(|cycle| cycle - verdicts[0]).collect()
        })
    }

    /// The latency of a frame that passes in its first iteration.
    pub fn best_case(&self) -> u64 {
        let graphs = if self.needs_all_graphs { self.routes.len() } else { 1 };
        self.latency(&Visit::new(Effort::default(), &vec![1; graphs], Retried::default()))
    }

    /// That of a frame that needs every iteration of every graph, and every retry.
    pub fn full_effort(&self) -> u64 {
        let iterations = vec![self.max_iterations; self.routes.len()];
        self.latency(&Visit::new(Effort::default(), &iterations, self.slowest_search(self.max_retries)))
    }

    /// A search that finds its winner only when all its `retries` have run.
    fn slowest_search(&self, retries: usize) -> Retried {
        Retried { count: retries, replays: retries > 0 && self.may_replay, wins: retries > 0 }
    }

    /// The most that so many `retries` add to a frame's latency.
    pub fn searching(&self, retries: usize) -> u64 {
        let latency =
            |retries| self.latency(&Visit::new(Effort::default(), &[1], self.slowest_search(retries)));
        latency(retries.min(self.max_retries)) - latency(0)
    }

    /// A line that lies above that, from two retries on: its start, and its slope. `None` for fewer retries.
    pub fn searching_line(&self) -> Option<[u64; 2]> {
        let later = (self.max_retries > 1).then(|| &self.since_first_retry()[1..])?;
        let slope = (later[later.len() - 1] - later[0]).div_ceil((later.len() as u64 - 1).max(1));
        let once = self.searching(1);
        let start =
            later.iter().zip(2..).map(|(cycles, retries)| (once + cycles).saturating_sub(slope * retries));
        Some([start.max()?, slope])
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
        Bound {
            fixed: self.describing + jobs.last_step[1] + has_helpers * iteration + jobs.release + jobs.output,
            iteration,
            sharing: has_helpers * beats,
            graph: jobs.load + jobs.start + jobs.verdict(case) + jobs.storing(case) + 1,
        }
    }

    /// No frame with this `effort` takes longer in an idle core.
    pub fn worst_case(&self, effort: Effort) -> u64 {
        let Bound { fixed, iteration, sharing, graph } = self.bound();
        let Effort { graphs, iterations, .. } = effort.within(self.routes.len(), self.max_iterations);
        let rounds = graphs.div_ceil(self.contexts) as u64;
        let iterating = iterations as u64 * (rounds * iteration + (graphs as u64 - 1) * sharing);
        fixed + iterating + graphs as u64 * graph + self.searching(limited(effort.retries, self.max_retries))
    }
}

#[cfg(test)]
mod tests {
    use itertools::iproduct;

    use super::*;
    use crate::{Core, schedule::Schedule};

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
                longest <= timing.worst_case(Effort::default()) && 10 * longest < 11 * timing.full_effort(),
                "{contexts} {exit}"
            );
        }
    }

    #[test]
    fn no_search_exceeds_the_bound_of_its_tag_and_the_slowest_is_within_a_quarter_of_it() {
        for flags in
            ["--N 64 --crc 11 --P 8 --interleave 3", "--nr dci --A 39 --E 216", "--nr uci --A 20 --E 900"]
        {
            let timing = timing(&format!("{flags} --retries 40"));
            let mut longest = 0;
            for count in 1..=40 {
                let effort = Effort { retries: count, ..Effort::default() };
                for (replays, wins) in [(false, false), (false, true), (true, true)] {
                    longest = timing
                        .latency(&Visit::new(effort, &[1], Retried { count, replays, wins }))
                        .max(longest);
                }
                let bound = timing.worst_case(effort);
                let [start, slope] = timing.searching_line().unwrap();
                let above =
                    if count > 1 { start + slope * count as u64 - timing.searching(count) } else { 0 };
                assert!(
                    longest <= bound && 4 * (bound + above) < 5 * longest,
                    "{flags}, {count}: {longest} {bound} {above}"
                );
            }
        }
    }
}
