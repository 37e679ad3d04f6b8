//! The one way in which a block learns about its frame's code: it looks the code's descriptor up.
//!
//! Whatever is the same in all descriptors is a constant, so a core of one code has no logic for it.

use super::{
    builder::{Expr, concat},
    lookup::Lookup,
};
use crate::schedule::{
    Schedule,
    descriptor::{Descriptor, GraphDescriptor, Opcodes},
};

/// The descriptors of a core's codes.
#[derive(Clone, Copy)]
pub struct Codes<'a>(&'a [Descriptor]);

impl<'a> Codes<'a> {
    pub fn of(schedule: &'a Schedule) -> Self {
        Self(&schedule.descriptors)
    }

    pub fn count(self) -> usize {
        self.0.len()
    }

    /// The descriptor that `code` names. Its fields come so many `cycles` later.
    pub fn by_code(self, code: &Expr, cycles: usize) -> Lookup<&'a Descriptor> {
        Lookup::new(code.clone(), self.0.iter().enumerate(), cycles)
    }

    /// The same for one `graph` of that code.
    pub fn by_graph(self, code: &Expr, graph: &Expr, cycles: usize) -> Lookup<&'a GraphDescriptor> {
        let graphs = self.0.iter().enumerate().flat_map(|(code, descriptor)| {
            descriptor.graphs.iter().enumerate().map(move |(index, own)| (code << graph.width() | index, own))
        });
        Lookup::new(concat([graph, code]), graphs, cycles)
    }

    /// The program of that graph, or the code's retry. `is_retry` has no bits in a core without retries.
    pub fn by_program(self, code: &Expr, graph: &Expr, is_retry: &Expr) -> Lookup<&'a Opcodes> {
        let graphs = self.by_graph(code, graph, 0);
        let retries = self.0.iter().enumerate().filter_map(|(code, descriptor)| {
            Some((1 << graphs.selector.width() | code << graph.width(), descriptor.retry_program.as_ref()?))
        });
        let programs = graphs.keys(|own| &own.program).into_iter().chain(retries);
        Lookup::new(concat([&graphs.selector, is_retry]), programs, 0)
    }
}
