//! What one frame asks of the core. Its cycles depend on nothing else of its data.

use smallvec::SmallVec;

use crate::design::effort::Effort;

/// The retries of one frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Retried {
    pub count: usize,
    /// One of them runs again at the end.
    pub replays: bool,
    /// The last one is the winner.
    pub wins: bool,
}

/// One frame's work.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Visit {
    /// The list starts with this graph, and the frame may have so many graphs and retries. All count as in a tag.
    pub first_graph: usize,
    pub most_graphs: usize,
    pub most_retries: usize,
    /// What its tag says of giving up.
    pub give_up: Option<bool>,
    /// Those of each graph that was needed, in the order of the list.
    pub iterations: SmallVec<[u8; 16]>,
    pub retried: Retried,
}

impl Visit {
    pub fn new(effort: Effort, iterations: &[usize], retried: Retried) -> Self {
        let iterations = iterations.iter().map(|&count| count as u8).collect();
        let Effort { first_graph, graphs: most_graphs, retries: most_retries, give_up, .. } = effort;
        Self { first_graph, most_graphs, most_retries, give_up, iterations, retried }
    }
}
