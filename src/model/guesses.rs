//! The guesses of one frame: the flips of its present retry, and those that wait to be tried.
//!
//! This is dynamic SC-flip decoding \[1\], with whole numbers for costs and a stack for each cost.
//!
//! 1. L. Chandesris, V. Savin, D. Declercq, "Dynamic-SCFlip decoding of polar codes", IEEE Trans. Commun. 66(6), 2018.

use crate::design::{
    Design,
    retries::{COSTS, MAX_FLIPS, STACK_DEPTH},
};

/// The positions at which a retry inverts its decision, rising.
#[derive(Clone, Copy, Default)]
struct Guess {
    flips: [u16; MAX_FLIPS],
    count: u8,
}

pub struct Guesses {
    weak: usize,
    step: usize,
    cost_unit: f64,
    present: Guess,
    /// The present guess's cost, and a step for each weak decision since its last flip.
    cost_so_far: usize,
    stacks: [[Guess; STACK_DEPTH]; COSTS],
    heights: [usize; COSTS],
}

impl Guesses {
    /// It stands at a frame's first retry, which has no flip.
    pub fn new(design: &Design) -> Self {
        let levels = design.rules.retries.levels;
        Self {
            weak: levels.weak,
            step: levels.step,
            cost_unit: design.limits.format.cost_unit(),
            present: Guess::default(),
            cost_so_far: 0,
            stacks: [[Guess::default(); STACK_DEPTH]; COSTS],
            heights: [0; COSTS],
        }
    }

    /// Goes to the first retry of another frame.
    pub fn restart(&mut self) {
        (self.present, self.cost_so_far, self.heights) = (Guess::default(), 0, [0; COSTS]);
    }

    pub fn flips(&self) -> impl DoubleEndedIterator<Item = usize> {
        self.present.flips[..self.present.count.into()].iter().map(|&position| position.into())
    }

    /// Whether the decision node that begins at `start` offers a guess: it follows the last flip, and one more fits.
    pub fn takes_offer(&self, start: usize) -> bool {
        usize::from(self.present.count) < MAX_FLIPS
            && self.flips().next_back().is_none_or(|last| last < start)
    }

    /// Notes the present guess with one more flip, at a `position` whose λ has this `magnitude`.
    pub fn offer(&mut self, position: usize, magnitude: f64) {
        let own_cost = ((magnitude / self.cost_unit) as usize).min(COSTS);
        self.cost_so_far += if own_cost <= self.weak { self.step } else { 0 };
        let cost = self.cost_so_far + own_cost;
        if let Some(height) = self.heights.get_mut(cost).filter(|height| **height < STACK_DEPTH) {
            let mut guess = self.present;
            guess.flips[usize::from(guess.count)] = position as u16;
            guess.count += 1;
            self.stacks[cost][*height] = guess;
            *height += 1;
        }
    }

    /// Goes to the cheapest guess, the latest among equals. Returns false if none is left.
    pub fn advance(&mut self) -> bool {
        let Some(cost) = self.heights.iter().position(|&height| height > 0) else { return false };
        self.heights[cost] -= 1;
        (self.present, self.cost_so_far) = (self.stacks[cost][self.heights[cost]], cost);
        true
    }
}
