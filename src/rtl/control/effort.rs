//! The effort of the frame in a context: that of its tag with frame control, and else that of its code.

use crate::{
    rtl::{
        builder::{Expr, Module},
        links::Tags,
        lookup::Lookup,
    },
    schedule::{capacity::Capacity, descriptor::Descriptor},
};

pub struct Effort {
    /// The graphs of the frame's list, less one.
    pub last_place: Expr,
    /// The most iterations of each graph, less one.
    pub last_iteration: Expr,
}

impl Effort {
    /// It comes a turn after the frame's `slot`, as the values of the `lookup` do.
    pub fn new(
        m: &mut Module,
        core: &Capacity,
        lookup: &Lookup<&Descriptor>,
        tags: &Tags,
        slot: &Expr,
    ) -> Self {
        let mut limit =
            |name: &str, of_slots: &Expr, bits: usize, of_code: fn(&Descriptor) -> usize| match core
                .frame_control
            {
                true => m.next_turn(name, of_slots.part(slot)),
                false => lookup.number(m, name, bits, of_code),
            };
        Self {
            last_place: limit("last_place", &tags.last_places, core.graph_bits(), |own| own.graphs.len() - 1),
            last_iteration: limit("last_iteration", &tags.last_iterations, core.iteration_bits(), |own| {
                own.max_iterations - 1
            }),
        }
    }
}
