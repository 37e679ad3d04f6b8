//! Words with one flag for each of several things, such as the contexts or the slots.

use super::{
    choice::mux,
    expr::{Expr, concat, constant, zeros},
};
use crate::schedule::capacity::index_bits;

/// So many flags. That of `index` is the `event`, and the others are 0.
pub fn one_hot(count: usize, index: &Expr, event: &Expr) -> Expr {
    match count {
        1 => event.clone(),
        _ => mux(event, constant(1, count).shifted_left(index), zeros(count)),
    }
}

impl Expr {
    /// The index of the one flag that is set.
    pub fn index_of_only(&self) -> Self {
        let having = |bit: usize| (0..self.width()).map(|index| (index >> bit & 1) << index).sum();
        concat((0..index_bits(self.width())).map(|bit| (self & constant(having(bit), self.width())).any()))
    }

    /// The index of the lowest flag that is set, if any is. It is a tree, since a chain of choices is slow.
    pub fn index_of_lowest(&self) -> Self {
        self.lowest_among(0, self.width())
    }

    fn lowest_among(&self, first: usize, count: usize) -> Self {
        if count == 1 {
            return constant(first, index_bits(self.width()));
        }
        let low = count.next_power_of_two() / 2;
        mux(
            self.slice(first, low).any(),
            self.lowest_among(first, low),
            self.lowest_among(first + low, count - low),
        )
    }
}
