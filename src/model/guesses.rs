//! The guesses of one frame: the flips of its present retry, and those that wait to be tried.
//!
//! This is dynamic SC-flip decoding \[1\], with whole numbers for costs, and with guesses that are drawn ahead.
//!
//! 1. L. Chandesris, V. Savin, D. Declercq, "Dynamic-SCFlip decoding of polar codes", IEEE Trans. Commun. 66(6), 2018.

use std::collections::VecDeque;

use crate::design::{
    Design,
    retries::{COSTS, MAX_FLIPS, STACK_DEPTH, WINDOW, drawn},
};

/// The positions at which a retry inverts its decision, rising.
#[derive(Clone, Copy, Default)]
struct Guess {
    flips: [u16; MAX_FLIPS],
    count: u8,
    cost: u8,
}

impl Guess {
    /// What is drawn when no guess is left. It costs too much to lead to another.
    const BLANK: Self = Self { flips: [0; MAX_FLIPS], count: 0, cost: COSTS as u8 };
}

/// A stack for each cost.
struct Stacks {
    guesses: [[Guess; STACK_DEPTH]; COSTS],
    heights: [u8; COSTS],
    /// A bit for each stack that is not empty.
    filled: u64,
}

impl Stacks {
    const EMPTY: Self =
        Self { guesses: [[Guess::BLANK; STACK_DEPTH]; COSTS], heights: [0; COSTS], filled: 0 };

    /// Notes the `present` guess with one more flip, if the stack of that `cost` has room.
    fn push(&mut self, present: Guess, position: usize, cost: usize) {
        if let Some(height) = self.heights.get_mut(cost).filter(|height| usize::from(**height) < STACK_DEPTH)
        {
            let mut guess = Guess { count: present.count + 1, cost: cost as u8, ..present };
            guess.flips[usize::from(present.count)] = position as u16;
            self.guesses[cost][usize::from(*height)] = guess;
            *height += 1;
            self.filled |= 1 << cost;
        }
    }

    /// It is [`COSTS`] if all are empty.
    fn least_cost(&self) -> usize {
        self.filled.trailing_zeros() as usize
    }

    /// The cheapest guess, the latest among equals.
    fn pop(&mut self) -> Guess {
        let cost = self.least_cost();
        let Some(height) = self.heights.get_mut(cost) else { return Guess::BLANK };
        *height -= 1;
        self.filled ^= u64::from(*height == 0) << cost;
        self.guesses[cost][usize::from(*height)]
    }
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
    /// Those that have been drawn for the next retries.
    window: VecDeque<Guess>,
    /// What the nodes offer first, and what they offer second.
    firsts: Stacks,
    seconds: Stacks,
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
            window: VecDeque::with_capacity(WINDOW),
            firsts: Stacks::EMPTY,
            seconds: Stacks::EMPTY,
        }
    }

    /// Goes to the first retry of another frame.
    pub fn restart(&mut self) {
        (self.present, self.cost_so_far) = (Guess::default(), 0);
        self.window.clear();
        for stacks in [&mut self.firsts, &mut self.seconds] {
            (stacks.heights, stacks.filled) = ([0; COSTS], 0);
        }
    }

    pub fn flips(&self) -> impl DoubleEndedIterator<Item = usize> {
        self.present.flips[..self.present.count.into()].iter().map(|&position| position.into())
    }

    /// Whether no guess was left for the present retry.
    pub fn is_blank(&self) -> bool {
        usize::from(self.present.cost) == COSTS
    }

    /// Whether the decision node that begins at `start` offers a guess: it follows the last flip, and one more fits.
    pub fn takes_offer(&self, start: usize) -> bool {
        usize::from(self.present.count) < MAX_FLIPS
            && self.cost_so_far < COSTS
            && self.flips().next_back().is_none_or(|last| last < start)
    }

    /// Offers the guesses of the decision node from `start`, whose λ have these `magnitudes`. Each half of the node
    /// offers its weakest, and the weaker of those two is the first offer. Among equals the first is the weaker.
    #[inline]
    pub fn offer(&mut self, start: usize, magnitudes: &[f64]) {
        let half = magnitudes.len().div_ceil(2);
        let is_weaker = |place: usize, other: usize| magnitudes[place] < magnitudes[other];
        let weakest_from =
            |first: usize| if is_weaker(first + half - 1, first) { first + half - 1 } else { first };
        let (first, second) = (weakest_from(0), weakest_from(magnitudes.len() - half));
        let (weakest, other) = if is_weaker(second, first) { (second, first) } else { (first, second) };

        let [own_cost, other_cost] =
            [weakest, other].map(|place| ((magnitudes[place] / self.cost_unit) as usize).min(COSTS));
        self.cost_so_far += if own_cost <= self.weak { self.step } else { 0 };
        self.firsts.push(self.present, start + weakest, self.cost_so_far + own_cost);
        if other != weakest {
            self.seconds.push(self.present, start + other, self.cost_so_far + other_cost);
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

    /// Draws the cheapest guesses that are due after so many `retries`, and goes to the next retry's.
    pub fn advance(&mut self, retries: usize) {
        while retries + self.window.len() < drawn(retries) {
            let takes_second = self.seconds.least_cost() < self.firsts.least_cost();
            self.window.push_back(if takes_second { self.seconds.pop() } else { self.firsts.pop() });
        }
        self.present = self.window.pop_front().unwrap_or(Guess::BLANK);
        self.cost_so_far = self.present.cost.into();
    }
}
