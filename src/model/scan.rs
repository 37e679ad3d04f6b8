//! SCAN on one graph, as a plain recursion \[1\].
//!
//! This is the reference for the core and for the vectorised decoder. It knows nothing of the schedule
//! that both of them follow, so a scheduling fault cannot hide on both sides of a comparison.
//!
//! 1. U. Fayyaz, J. Barry, "Low-complexity soft-output decoding of polar codes", IEEE JSAC 32(5), 2014.

use super::arithmetic::Tuning;
use crate::design::Rules;

/// The messages of one graph. Both tables are indexed by stage, then by position; stage 0 is the leaves.
pub struct Scan<A: Tuning> {
    arithmetic: A,
    rules: Rules,
    frozen: Vec<bool>,
    lambda: Vec<Vec<A::Value>>,
    beta: Vec<Vec<A::Value>>,
}

impl<A: Tuning> Scan<A> {
    /// `llr` and `frozen` are in the graph's order.
    pub fn new(arithmetic: A, rules: Rules, llr: Vec<A::Value>, frozen: Vec<bool>) -> Self {
        let stages = llr.len().ilog2() as usize;
        let zeros = vec![A::Value::default(); llr.len()];
        let (mut lambda, mut beta) = (vec![zeros.clone(); stages], vec![zeros; stages + 1]);
        lambda.push(llr);
        for (prior, _) in beta[0].iter_mut().zip(&frozen).filter(|(_, frozen)| **frozen) {
            *prior = arithmetic.certain();
        }
        Self { arithmetic, rules, frozen, lambda, beta }
    }

    pub fn iterate(&mut self) {
        self.node(self.lambda.len() - 1, 0);
    }

    /// The root's β.
    pub fn soft(&self) -> &[A::Value] {
        &self.beta[self.beta.len() - 1]
    }

    /// û of the last iteration.
    pub fn decisions(&self) -> Vec<u8> {
        self.lambda[0]
            .iter()
            .zip(&self.frozen)
            .map(|(&llr, &frozen)| if frozen { 0 } else { A::hard(llr) })
            .collect()
    }

    /// λ at the frozen leaves in the last iteration. A pruned run does not compute them.
    pub fn frozen_llrs(&self) -> impl Iterator<Item = A::Value> {
        self.lambda[0].iter().zip(&self.frozen).filter(|(_, frozen)| **frozen).map(|(&llr, _)| llr)
    }

    /// Updates the node of 2^`stage` positions from `start`.
    fn node(&mut self, stage: usize, start: usize) {
        if stage == 0 {
            return;
        }
        let a = self.arithmetic;
        let (child, half) = (stage - 1, 1 << (stage - 1));
        let left = start..start + half;
        let correction = self.rules.correct;
        let corrects = correction.applies(&self.frozen[start..start + 2 * half]);
        let f_with =
            |correction| move |x, y| if corrects { a.corrected_f(x, y, correction) } else { a.f(x, y) };
        let (left_f, f) = (f_with(correction.of_left_child()), f_with(correction.of_others()));
        // The β of a leaf is given, not kept from the last iteration.
        let recall = |kept| if corrects && child > 0 { A::three_quarters(kept) } else { kept };

        // The one place where pruning changes a value: the recursion would return M less a few LLRs here.
        // The other closed forms are this recursion with their constant β put in.
        if self.rules.prune && self.frozen[left.clone()].iter().all(|&frozen| frozen) {
            self.beta[child][left.clone()].fill(a.certain());
        } else {
            for i in left.clone() {
                let (c, d) = (self.lambda[stage][i], self.lambda[stage][i + half]);
                self.lambda[child][i] = left_f(c, a.add(d, recall(self.beta[child][i + half])));
            }
            self.node(child, start);
        }
        for i in left.clone() {
            let (c, d) = (self.lambda[stage][i], self.lambda[stage][i + half]);
            self.lambda[child][i + half] = a.add(d, f(c, self.beta[child][i]));
        }
        self.node(child, start + half);
        for i in left {
            let (c, d) = (self.lambda[stage][i], self.lambda[stage][i + half]);
            let (beta_a, beta_b) = (self.beta[child][i], self.beta[child][i + half]);
            self.beta[stage][i] = f(beta_a, a.add(d, beta_b));
            self.beta[stage][i + half] = a.add(beta_b, f(beta_a, c));
        }
    }
}
