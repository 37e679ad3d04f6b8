//! One retry of one frame, as a plain recursion: successive cancellation, with the flips of the present guess.
//!
//! Like `scan`, it is the reference for the core and for the vectorised decoder, and knows nothing of their programs.

use itertools::Itertools;

use super::{arithmetic::Tuning, guesses::Guesses};
use crate::design::{correction::Correction, retries::DECISION_SIZE};

pub struct Retry<'a, A> {
    pub arithmetic: A,
    pub correction: Correction,
    /// In the graph's order.
    pub frozen: &'a [bool],
    pub guesses: &'a mut Guesses,
}

impl<A: Tuning> Retry<'_, A> {
    /// The codeword of the node that begins at `start`, and has this `lambda`.
    pub fn node(&mut self, start: usize, lambda: &[A::Value]) -> Vec<u8> {
        let (a, frozen) = (self.arithmetic, &self.frozen[start..][..lambda.len()]);
        match frozen {
            _ if !frozen.contains(&false) => return vec![0; lambda.len()],
            _ if !frozen.contains(&true) && lambda.len() <= DECISION_SIZE => {
                return self.decide(start, lambda);
            }
            // The second bit of this codeword is 0, so the first one's λ needs no check function.
            [false, true] => return [self.decide(start, &lambda[..1]), vec![0]].concat(),
            _ => {}
        }
        let (first, second) = lambda.split_at(lambda.len() / 2);
        let pairs = || first.iter().copied().zip(second.iter().copied());
        let (correction, corrects) = (self.correction.of_left_child(), self.correction.applies(frozen));
        let f = |(c, d)| if corrects { a.corrected_f(c, d, correction) } else { a.f(c, d) };
        let left = self.node(start, &pairs().map(f).collect_vec());
        let g = |((c, d), &bit): (_, &u8)| a.add(d, if bit == 0 { c } else { A::negate(c) });
        let right = self.node(start + first.len(), &pairs().zip(&left).map(g).collect_vec());
        left.iter().zip(&right).map(|(left, right)| left ^ right).chain(right.iter().copied()).collect()
    }

    fn decide(&mut self, start: usize, lambda: &[A::Value]) -> Vec<u8> {
        if self.guesses.takes_offer(start) {
            self.guesses.offer(start, &lambda.iter().map(|&llr| A::magnitude(llr).into()).collect_vec());
        }
        let is_flipped = |position: usize| self.guesses.flips().contains(&position);
        lambda
            .iter()
            .zip(start..)
            .map(|(&llr, position)| A::hard(llr) ^ u8::from(is_flipped(position)))
            .collect()
    }
}
