//! The count of a transfer: the steps in which a frame moves into the root, or out of it.

use crate::{
    rtl::{
        builder::{Expr, Module, concat, index_bits, when, zeros},
        lookup::Choice,
        shape::{Row, Shape},
    },
    schedule::banking::Steps,
};

/// The registers of a transfer. Its count runs on past the last step, while the pipeline drains.
pub struct Transfer<'a> {
    pub is_counting: Expr,
    count: Expr,
    /// The last count of the longest transfer.
    longest: usize,
    has_steps_left: Expr,
    shape: &'a Shape<'a>,
    extent: Extent,
}

/// The steps of a row's transfer, and the cycles from the last one until the transfer is over.
type Extent = fn(&Shape, Row) -> (usize, usize);

/// What a transfer does in this cycle.
pub struct Movement {
    pub steps: Expr,
    /// The count ends, so the transfer is over in the next cycle.
    pub finishes: Expr,
    /// The size of the frame, and of its root.
    pub sizes: Choice<Steps>,
}

fn last_count((steps, tail): (usize, usize)) -> usize {
    steps - 1 + tail - 1
}

impl<'a> Transfer<'a> {
    pub fn new(m: &mut Module, shape: &'a Shape<'a>, extent: Extent) -> Self {
        let longest = shape.rows().map(|row| last_count(extent(shape, row))).fold(0, usize::max);
        Self {
            is_counting: m.register("is_counting", 1),
            count: m.register("count", index_bits(longest + 1)),
            longest,
            has_steps_left: m.register("has_steps_left", 1),
            shape,
            extent,
        }
    }

    /// The step that moves next.
    pub fn step(&self) -> Expr {
        self.count.resize(self.shape.step_bits())
    }

    /// Whether the count has no more than so many `cycles` to go. That is for a core of one code.
    pub fn ends_within(&self, cycles: usize) -> Expr {
        !self.count.is_below(self.longest + 1 - cycles)
    }

    /// Counts from the cycle after `begins`, whenever it `may_move`. A table's `code` is first looked up.
    pub fn run(&self, m: &mut Module, begins: &Expr, code: &Expr, may_move: &Expr) -> Movement {
        let Self { shape, extent, count, .. } = self;
        m.comment("The size of the frame takes a cycle to look up.");
        let rows = shape.by_code(code, shape.lookup());
        let last_step = rows.number(m, "last_step", count.width(), |row| extent(shape, row).0 - 1);
        let last_count = rows.number(m, "last_count", count.width(), |row| last_count(extent(shape, row)));
        let sizes = rows.choice(m, "frame_size", Row::steps);
        let may_move = may_move & !m.strobe("is_looking_up", begins & Expr::from(shape.table.is_tagged()));

        m.comment("The count. It runs on past the last step, while the pipeline drains.");
        let moves = m.wire("moves", &self.is_counting & &may_move);
        let last_step_moves = m.wire("last_step_moves", &moves & count.equals(&last_step));
        let finishes = m.wire("finishes", &moves & count.equals(&last_count));
        m.update(count, when(begins, zeros(count.width())).when(&moves, count.incremented()));
        m.update_from_zero(&self.has_steps_left, begins | (&self.has_steps_left & !last_step_moves));
        m.update_from_zero(&self.is_counting, begins | (&self.is_counting & !&finishes));
        Movement { steps: &self.has_steps_left & may_move, finishes, sizes }
    }
}

/// A root's `step`, numbered as in the largest root of `bits`: the top bit tells the halves apart, whatever the size.
pub fn in_largest_root(step: &Expr, bits: usize) -> Expr {
    concat([step.slice(0, step.width() - 1).resize(bits - 1), step.msb()])
}
