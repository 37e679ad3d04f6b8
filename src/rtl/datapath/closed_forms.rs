//! Small repetition and single-parity nodes in one step.
//!
//! Both are the recursion with its constant β put in, so they give the same values and the same
//! decisions as walking the subtree would, saturation and ties included.

use itertools::Itertools;

use super::{bitwise::rate1_decisions, cells};
use crate::{
    rtl::builder::{Expr, Module, concat, zeros},
    schedule::{pipeline::Phase, program::REPETITION_STAGES},
};

/// A node's β in the execute phase, and its û in the decide phase.
pub struct Outcome {
    pub beta: Expr,
    pub decisions: Expr,
}

/// Swaps the halves of a word.
fn swapped(word: &Expr) -> Expr {
    let [low, high] = word.halves();
    concat([high, low])
}

/// `lambda`, then each of its folds in half, down to two values.
fn folds(m: &mut Module, name: &str, cell: fn(usize) -> Module, q: usize, lambda: &Expr) -> Vec<Expr> {
    let mut levels = vec![lambda.clone()];
    while let Some([c, d]) = levels.last().filter(|level| level.width() > 2 * q).map(Expr::halves) {
        levels.push(m.apply(cell(q), &format!("{name}_fold{}", levels.len()), &[&c, &d]));
    }
    levels
}

/// Only the last bit is unfrozen: each position's β is the sum of all other λ. A node too large for one
/// cycle folds its λ in the idle cycle before its beat.
pub fn repetition(m: &mut Module, q: usize, lambda: &Expr) -> Outcome {
    let mut levels = folds(m, "repetition", cells::add, q, lambda);
    if levels.len() > REPETITION_STAGES {
        for (depth, level) in levels.iter_mut().enumerate().skip(1) {
            *level = m.flop(&format!("repetition_held{depth}"), &*level);
        }
    }
    let pair = &levels[levels.len() - 1];
    let beta = levels.iter().enumerate().rev().skip(1).fold(swapped(pair), |below, (depth, level)| {
        m.apply(cells::add(q), &format!("repetition_beta{depth}"), &[&swapped(level), &below.repeat(2)])
    });
    let [a, b] = m.carry(Phase::Execute, Phase::Write, "repetition_pair", pair).halves();
    let vote = m.apply(cells::vote(q), "repetition_vote", &[&a, &b]);
    Outcome {
        beta,
        decisions: concat([
            zeros(lambda.width() / q - 1),
            m.carry(Phase::Write, Phase::Decide, "repetition_bit", vote),
        ]),
    }
}

/// Only the first bit is frozen: each position's β is f of all other λ.
pub fn parity(m: &mut Module, q: usize, lambda: &Expr) -> Outcome {
    let levels = folds(m, "parity", cells::min, q, lambda);
    // f is associative, so the deepest fold, which is ready last, can join last.
    let mut betas = Vec::new();
    for (depth, level) in levels.iter().enumerate() {
        let wanted = if depth == 0 { swapped(level) } else { level.halves()[0].clone() };
        betas.push(levels.iter().enumerate().skip(depth + 1).fold(wanted, |so_far, (deeper, fold)| {
            let others = swapped(fold).repeat(so_far.width() / fold.width());
            m.apply(cells::min(q), &format!("parity_beta{depth}_{deeper}"), &[&so_far, &others])
        }));
    }
    let beta = betas[0].clone();
    betas[0] = beta.halves()[1].clone();

    // At each level the right child has no frozen bit.
    let rights =
        levels.iter().zip(&betas).enumerate().map(|(depth, (level, beta))| {
            free_child(m, q, &format!("parity{depth}"), &level.halves()[1], beta)
        });
    Outcome { beta, decisions: concat(rights.collect_vec().into_iter().chain([zeros(1)]).rev()) }
}

/// û of a right child without frozen bits, in the decide phase. `lambda` and `beta` are the second half of
/// its parent's, in the execute phase, and the child's λ is their sum.
pub fn free_child(m: &mut Module, q: usize, name: &str, lambda: &Expr, beta: &Expr) -> Expr {
    let name = |part: &str| format!("{name}_{part}");
    let lambda = m.carry(Phase::Execute, Phase::Write, &name("lambda"), lambda);
    let beta = m.carry(Phase::Execute, Phase::Write, &name("beta"), beta);
    let flags =
        m.cells(cells::sum_flags(q), beta.width() / q, &[&lambda, &beta], [&name("sign"), &name("tie")]);
    let negative = m.carry(Phase::Write, Phase::Decide, &name("negative"), &flags[0]);
    let zero = m.carry(Phase::Write, Phase::Decide, &name("zero"), &flags[1]);
    rate1_decisions(m, &name("u"), &negative, &zero)
}
