//! The count of a transfer: the steps in which a frame moves into the root, or out of it.

use crate::{
    rtl::{
        builder::{Expr, Module, concat, index_bits},
        lookup::{Choice, Lookup},
    },
    schedule::{banking::Steps, capacity::Capacity, descriptor::Descriptor},
};

/// The registers of a transfer. Its count runs on past the last step, while the pipeline drains.
pub struct Transfer {
    pub is_counting: Expr,
    /// The step that moves next.
    pub step: Expr,
    count: Expr,
    /// The cycles from the last step until the transfer is over.
    tail: usize,
}

/// What a transfer does in this cycle.
pub struct Movement {
    pub steps: Expr,
    /// The count ends, so the transfer is over in the next cycle.
    pub finishes: Expr,
    /// The size of the frame, and of its root.
    pub sizes: Choice<Steps>,
}

impl Transfer {
    pub fn new(m: &mut Module, core: &Capacity, tail: usize) -> Self {
        let is_counting = m.register("is_counting", 1);
        let count = m.register("count", index_bits((1 << core.step_bits()) + tail - 1));
        Self { is_counting, step: count.resize(core.step_bits()), count, tail }
    }

    /// Counts whenever it `may_move`, once the code is looked up. `step_bits` gives log2 of the number of steps.
    pub fn run(
        &self,
        m: &mut Module,
        begins: &Expr,
        lookup: &Lookup<&Descriptor>,
        step_bits: fn(Steps) -> usize,
        may_move: &Expr,
    ) -> Movement {
        let (count, steps) = (&self.count, |own: &Descriptor| 1 << step_bits(own.steps));
        m.comment("A transfer's first cycle is for the lookup of its code.");
        let last_step = lookup.number(m, "last_step", count.width(), |own| steps(own) - 1);
        let last_count = lookup.number(m, "last_count", count.width(), |own| steps(own) + self.tail - 2);
        let sizes = lookup.choice(m, "frame_size", |own| own.steps);
        let may_move = may_move & !m.strobe("is_looking_up", begins);

        m.comment("The count. It runs on past the last step, while the pipeline drains.");
        let has_steps_left = m.register("has_steps_left", 1);
        let moves = m.wire("moves", &self.is_counting & &may_move);
        let last_step_moves = m.wire("last_step_moves", &moves & count.equals(&last_step));
        let finishes = m.wire("finishes", &moves & count.equals(&last_count));
        m.update(count, count.counts(begins, &moves));
        m.update_from_zero(&has_steps_left, begins | (&has_steps_left & !last_step_moves));
        m.update_from_zero(&self.is_counting, begins | (&self.is_counting & !&finishes));
        Movement { steps: has_steps_left & may_move, finishes, sizes }
    }
}

/// A root's `step`, numbered as in the largest root of `bits`: the top bit tells the halves apart, whatever the size.
pub fn in_largest_root(step: &Expr, bits: usize) -> Expr {
    concat([step.slice(0, step.width() - 1).resize(bits - 1), step.msb()])
}
