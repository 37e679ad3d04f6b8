//! The count of a transfer: the steps in which a frame moves into the root, or out of it.

use crate::rtl::{
    builder::{Expr, Module, index_bits, when, zeros},
    shape::Shape,
};

/// The registers of a transfer. Its count runs on past the last step, while the pipeline drains.
pub struct Transfer {
    pub is_counting: Expr,
    count: Expr,
    has_steps_left: Expr,
    steps: usize,
    last_count: usize,
}

/// What a transfer does in this cycle.
pub struct Movement {
    pub steps: Expr,
    /// The count ends, so the transfer is over in the next cycle.
    pub finishes: Expr,
}

impl Transfer {
    /// The transfer is over `tail` cycles after its last step.
    pub fn new(m: &mut Module, shape: &Shape, tail: usize) -> Self {
        let last_count = shape.steps - 1 + tail - 1;
        Self {
            is_counting: m.register("is_counting", 1),
            count: m.register("count", index_bits(last_count + 1)),
            has_steps_left: m.register("has_steps_left", 1),
            steps: shape.steps,
            last_count,
        }
    }

    /// The step that moves next.
    pub fn step(&self) -> Expr {
        self.count.resize(index_bits(self.steps))
    }

    /// Counts from the cycle after `begins`, whenever it `may_move`.
    pub fn run(&self, m: &mut Module, begins: &Expr, may_move: &Expr) -> Movement {
        m.comment("The count. It runs on past the last step, while the pipeline drains.");
        let moves = m.wire("moves", &self.is_counting & may_move);
        let last_step_moves = m.wire("last_step_moves", &moves & self.count.is(self.steps - 1));
        let finishes = m.wire("finishes", &moves & self.count.is(self.last_count));
        m.update(&self.count, when(begins, zeros(self.count.width())).when(&moves, self.count.incremented()));
        m.update_from_zero(&self.has_steps_left, begins | (&self.has_steps_left & !last_step_moves));
        m.update_from_zero(&self.is_counting, begins | (&self.is_counting & !&finishes));
        Movement { steps: &self.has_steps_left & may_move, finishes }
    }
}
