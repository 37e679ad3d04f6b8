//! What the simulator knows of one code in its core.

use std::sync::{Arc, OnceLock};

use serde::Serialize;

use super::{array::Route, capacity::Capacity, control::Jobs, descriptor::Descriptor, visit::Visit};
use crate::design::effort::Effort;

/// All that the cycles of one code depend on, but for what a frame asks of the core.
#[derive(Clone, Debug, Serialize)]
pub struct Timing {
    /// From the start of an iteration to the start of the next, for each graph that has the array to itself.
    pub iteration: Vec<u64>,
    /// What lies between the iterations of two graphs that follow each other in one context.
    pub graph_change: u64,
    /// What is added if the core has to build the code's descriptor first. Only the worst case includes it.
    pub describing: u64,
    pub jobs: Jobs,
    /// The route of each graph. A retry has two: the second is for a context that has the LLRs already.
    #[serde(skip)]
    pub(super) routes: Arc<[Route]>,
    pub(super) retry: Option<[Route; 2]>,
    pub(super) cores: usize,
    /// These two count those of one core.
    pub(super) contexts: usize,
    pub(super) slots: usize,
    /// The frames of this code that one core decodes at once, and those that it holds in all.
    #[serde(skip)]
    pub(super) seats: usize,
    #[serde(skip)]
    pub(super) held: usize,
    /// No list ends early, so helpers need not wait until a frame has proved slow.
    pub(super) needs_all_graphs: bool,
    #[serde(skip)]
    pub(super) max_iterations: usize,
    #[serde(skip)]
    pub(super) max_retries: usize,
    /// A pass may have to wait for the end of the search, and is then decoded again.
    #[serde(skip)]
    pub(super) may_replay: bool,
    /// A frame may be given up, unless its tag says otherwise.
    #[serde(skip)]
    pub(super) gives_up: bool,
    /// The course of the longest search, once it has been simulated.
    #[serde(skip)]
    pub(super) search: Arc<OnceLock<Vec<u64>>>,
}

impl Timing {
    pub fn new(core: &Capacity, own: &Descriptor, describing: u64) -> Self {
        let jobs = Jobs::new(core, own);
        let route = |program, has_llrs| Route::new(core, program, own.code.stages(), has_llrs);
        let routes: Arc<[Route]> = own.graphs.iter().map(|graph| route(&graph.program, false)).collect();
        Self {
            iteration: routes.iter().map(|route| route.cycles).collect(),
            graph_change: jobs.verdict(jobs.of_graph(true)) + 1 + jobs.load + jobs.start,
            describing,
            jobs,
            routes,
            retry: own
                .retry_program
                .as_deref()
                .map(|program| [false, true].map(|has_llrs| route(program, has_llrs))),
            cores: core.cores,
            contexts: core.contexts,
            slots: core.queue,
            seats: core.queueing.seats,
            held: if own.code.matching.laps() > 1 { core.queueing.copied } else { core.queueing.held },
            needs_all_graphs: core.list_exit == 0,
            max_iterations: own.max_iterations,
            max_retries: own.retry_program.as_ref().map_or(0, |_| own.retries.limit),
            may_replay: own.retries.places.is_some(),
            gives_up: own.retries.gives_up,
            search: Arc::default(),
        }
    }

    pub fn has_retries(&self) -> bool {
        self.max_retries > 0
    }

    /// The graphs of a visit's list, within the limits of the code.
    pub(super) fn effort(&self, visit: &Visit) -> Effort {
        Effort::new(visit.most_graphs, 0, visit.first_graph).within(self.routes.len(), self.max_iterations)
    }

    /// The graph at this `place` of that list.
    pub(super) fn graph(&self, visit: &Visit, place: usize) -> usize {
        (self.effort(visit).first_graph + place) % self.routes.len()
    }
}
