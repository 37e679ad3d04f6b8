//! The effort of each pass of a loop.

use std::{fmt, str::FromStr};

use itertools::Itertools;

use crate::{
    design::{Design, effort::Effort},
    error::{Error, Result, refuse},
};

/// What `--effort ramp` stands for, and the passes and the feedback memory that go with it. `docs/loops.md` compares
/// it with other plans.
pub const RAMP: &str = "1x1/1x1/1x2/2x2/2x3";
pub const RAMP_PASSES: usize = 16;
pub const RAMP_MEMORY: f32 = 0.3;

/// The graphs, the iterations and the retries of each pass. The last entry serves all later passes. Without any, every
/// pass has the design's own.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Plan(Vec<Effort>);

impl Plan {
    pub const FULL: Self = Self(Vec::new());

    /// The ramp, unless so few `passes` would never reach its top.
    pub fn ramp_within(passes: usize) -> Option<Self> {
        RAMP.parse().ok().filter(|ramp: &Self| ramp.0.len() <= passes)
    }

    /// The entries that so many `passes` use.
    pub fn cut_to(&self, passes: usize) -> Self {
        Self(self.0.iter().copied().take(passes).collect())
    }

    /// The effort of every pass. Each starts at the graph after the last one's share.
    pub fn efforts(&self, design: &Design) -> impl Iterator<Item = Effort> {
        let (graphs, iterations) = (design.l(), design.max_iterations);
        let entries = self.0.iter().chain(self.0.last().into_iter().cycle());
        let planned = entries.scan(0, move |first_graph, entry| {
            let effort = Effort { first_graph: *first_graph, ..*entry }.within(graphs, iterations);
            *first_graph = (*first_graph + effort.graphs) % graphs;
            Some(effort)
        });
        planned.chain(std::iter::repeat(Effort::default()))
    }
}

impl FromStr for Plan {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let count =
            |text: &str| text.trim().parse().ok().filter(|count| (1..=u8::MAX.into()).contains(count));
        let entry = |entry: &str| {
            let counts: Option<Vec<usize>> = entry.split(['x', 'X', '×']).map(count).collect();
            match counts?[..] {
                [graphs, iterations] => Some(Effort::new(graphs, iterations, 0)),
                [graphs, iterations, retries] => {
                    Some(Effort { retries, ..Effort::new(graphs, iterations, 0) })
                }
                _ => None,
            }
        };
        if text == "full" {
            return Ok(Self::FULL);
        }
        match if text == "ramp" { RAMP } else { text }.split('/').map(entry).collect() {
            Some(entries) => Ok(Self(entries)),
            None => refuse!(
                "--effort {text} is not allowed: use ramp, full, or GRAPHSxITERATIONS for each pass as in 1x1/1x2/2x3, \
                 with counts from 1 to 255. A third count limits the retries"
            ),
        }
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let counts = |entry: &Effort| {
            [entry.graphs, entry.iterations, entry.retries].into_iter().filter(|&count| count > 0)
        };
        f.write_str(&self.0.iter().map(|entry| counts(entry).join("x")).join("/"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Options;

    #[test]
    fn each_pass_starts_after_the_last_ones_share() {
        let design = Design::new(&Options { n: Some(32), l: Some(4), ..Options::default() }).unwrap();
        let efforts = |plan: Plan| plan.efforts(&design).take(5).collect_vec();
        let expected = [(1, 1, 0), (4, 5, 1), (3, 2, 1), (3, 2, 0), (3, 2, 3)];
        assert_eq!(
            efforts("1x1/9x9/3x2".parse().unwrap()),
            expected.map(|(l, t, first)| Effort::new(l, t, first))
        );
        let retrying: Plan = "1x1x4/1x2".parse().unwrap();
        assert_eq!(retrying.to_string(), "1x1x4/1x2");
        assert_eq!(efforts(retrying).iter().map(|effort| effort.retries).collect_vec(), [4, 0, 0, 0, 0]);
        assert_eq!(efforts(Plan::FULL), [Effort::default(); 5]);
    }
}
