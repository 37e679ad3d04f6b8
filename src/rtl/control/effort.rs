//! The effort of the frame in a context: that of its tag with frame control, and else that of its code.
//!
//! Each value comes a turn after the frame's `slot`, as those of the `lookup` do.

use crate::{
    rtl::{
        builder::{Expr, Module},
        links::Tags,
        lookup::Lookup,
    },
    schedule::{capacity::Capacity, descriptor::Descriptor},
};

/// The graphs of the frame's list, less one.
pub fn last_place(
    m: &mut Module,
    core: &Capacity,
    lookup: &Lookup<&Descriptor>,
    tags: &Tags,
    slot: &Expr,
) -> Expr {
    match core.frame_control {
        true => m.next_turn("last_place", tags.last_places.part(slot)),
        false => lookup.number(m, "last_place", core.graph_bits(), |own| own.graphs.len() - 1),
    }
}

/// The most iterations of each graph, less one.
pub fn last_iteration(
    m: &mut Module,
    core: &Capacity,
    lookup: &Lookup<&Descriptor>,
    tags: &Tags,
    slot: &Expr,
) -> Expr {
    match core.frame_control {
        true => m.next_turn("last_iteration", tags.last_iterations.part(slot)),
        false => lookup.number(m, "last_iteration", core.iteration_bits(), |own| own.max_iterations - 1),
    }
}
