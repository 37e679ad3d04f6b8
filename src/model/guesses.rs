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
    /// That of the pass which waits for the end of the search.
    held: Guess,
    /// The present guess's cost, and a step for each weak decision since its last flip.
    cost_so_far: usize,
    stacks: [[Guess; STACK_DEPTH]; COSTS],
    heights: [usize; COSTS],
    /// The decision nodes that have made an offer for this frame.
    pub offers: usize,
}

impl Guesses {
    /// It stands at a frame's first retry, which has no flip.
    pub fn new(design: &Design) -> Self {
        let levels = design.rules.retries.levels;
        Self {
            weak: levels.weak(),
            step: levels.step(),
            cost_unit: design.limits.format.cost_unit(),
            present: Guess::default(),
            held: Guess::default(),
            cost_so_far: 0,
            stacks: [[Guess::default(); STACK_DEPTH]; COSTS],
            heights: [0; COSTS],
            offers: 0,
        }
    }

    /// Goes to the first retry of another frame.
    pub fn restart(&mut self) {
        (self.present, self.cost_so_far, self.heights, self.offers) = (Guess::default(), 0, [0; COSTS], 0);
    }

    pub fn flips(&self) -> impl DoubleEndedIterator<Item = usize> {
        self.present.flips[..self.present.count.into()].iter().map(|&position| position.into())
    }

    /// Whether the decision node that begins at `start` offers a guess: it follows the last flip, and one more fits.
    pub fn takes_offer(&self, start: usize) -> bool {
        usize::from(self.present.count) < MAX_FLIPS
            && self.flips().next_back().is_none_or(|last| last < start)
    }

    /// Offers the guesses of the decision node from `start`, whose λ have these `magnitudes`. Each half of the node
    /// offers its weakest, and the weaker of those two goes first. Among equals the first is the weaker.
    #[inline]
    pub fn offer(&mut self, start: usize, magnitudes: &[f64]) {
        self.offers += 1;
        let half = magnitudes.len().div_ceil(2);
        let is_weaker = |place: usize, other: usize| magnitudes[place] < magnitudes[other];
        let weakest_from =
            |first: usize| if is_weaker(first + half - 1, first) { first + half - 1 } else { first };
        let (first, second) = (weakest_from(0), weakest_from(magnitudes.len() - half));
        let (weakest, other) = if is_weaker(second, first) { (second, first) } else { (first, second) };

        let [own_cost, other_cost] =
            [weakest, other].map(|place| ((magnitudes[place] / self.cost_unit) as usize).min(COSTS));
        self.cost_so_far += if own_cost <= self.weak { self.step } else { 0 };
        self.push(start + weakest, self.cost_so_far + own_cost);
        if other != weakest {
            self.push(start + other, self.cost_so_far + other_cost);
        }
    }

    /// Notes the present guess with one more flip, if the stack of that `cost` has room.
    fn push(&mut self, position: usize, cost: usize) {
        if let Some(height) = self.heights.get_mut(cost).filter(|height| **height < STACK_DEPTH) {
            let mut guess = self.present;
            guess.flips[usize::from(guess.count)] = position as u16;
            guess.count += 1;
            self.stacks[cost][*height] = guess;
            *height += 1;
        }
    }

    /// Keeps the present guess.
    pub fn hold(&mut self) {
        self.held = self.present;
    }

    /// Goes back to the one that was kept last.
    pub fn recall(&mut self) {
        self.present = self.held;
    }

    /// Goes to the cheapest guess, the latest among equals. Returns false if none is left.
    pub fn advance(&mut self) -> bool {
        let Some(cost) = self.heights.iter().position(|&height| height > 0) else { return false };
        self.heights[cost] -= 1;
        (self.present, self.cost_so_far) = (self.stacks[cost][self.heights[cost]], cost);
        true
    }
}
