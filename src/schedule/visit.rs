//! What one frame asks of the core. Its cycles depend on nothing else of its data.

use smallvec::SmallVec;

use crate::design::effort::Effort;

/// The retries of one frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Retried {
    pub count: usize,
    /// One of them runs again at the end.
    pub replays: bool,
    /// The runs whose candidate goes through the CRC check.
    pub checked: usize,
    /// The decision nodes of all runs that offer a guess.
    pub offers: usize,
    /// The last one is the winner.
    pub wins: bool,
}

impl Retried {
    /// Their passes through the array.
    pub fn runs(self) -> usize {
        self.count + usize::from(self.replays)
    }
}

/// One frame's work.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Visit {
    /// The list starts with this graph, and may have so many. Both may exceed the design's limits, as in a tag.
    pub first_graph: usize,
    pub most_graphs: usize,
    /// Those of each graph that was needed, in the order of the list.
    pub iterations: SmallVec<[u8; 16]>,
    pub retried: Retried,
}

impl Visit {
    pub fn new(effort: Effort, iterations: &[usize], retried: Retried) -> Self {
        let iterations = iterations.iter().map(|&count| count as u8).collect();
        Self { first_graph: effort.first_graph, most_graphs: effort.graphs, iterations, retried }
    }
}
