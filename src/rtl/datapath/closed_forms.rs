//! Small repetition and single-parity nodes in one step.
//!
//! Both are the recursion with its constant β put in, so they give the same values and the same
//! decisions as walking the subtree would, saturation and ties included. Like the element, they take their λ in
//! the prepare phase, and have a register in the middle in an interleaved core.

use itertools::Itertools;

use super::{bitwise::rate1_decisions, cells};
use crate::{
    rtl::builder::{Expr, Module, concat, zeros},
    schedule::{
        capacity::Capacity,
        pipeline::{Phase, Pipeline},
        program::REPETITION_STAGES,
    },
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

/// Only the last bit is unfrozen: each position's β is the sum of all other λ. A node too large for one
/// turn folds its λ in the idle turn before its beat.
pub fn repetition(m: &mut Module, core: &Capacity, lambda: &Expr) -> Outcome {
    let (q, turn) = (core.q, core.turn);
    let [c, d] = lambda.halves();
    let fold = m.apply(cells::add(q, 1), "repetition_fold1", &[&c, &d]);
    let (pair, below) = if lambda.width() > q << REPETITION_STAGES {
        let [c, d] = fold.halves();
        let pair = m.apply(cells::add(q, turn), "repetition_fold2", &[&c, &d]);
        let pair = m.after(turn - Phase::Finish.since(Phase::Prepare, turn), "repetition_held2", pair);
        let fold = m.next_turn("repetition_held1", fold);
        let below =
            m.apply(cells::add(q, 1), "repetition_beta1", &[&swapped(&fold), &swapped(&pair).repeat(2)]);
        (pair, below)
    } else {
        (fold.clone(), swapped(&fold))
    };
    let beta = m.apply(cells::add(q, turn), "repetition_beta0", &[&below.repeat(2), &swapped(lambda)]);
    let [a, b] = m.carry(Phase::Prepare, Phase::Write, "repetition_pair", pair).halves();
    let vote = m.apply(cells::vote(q), "repetition_vote", &[&a, &b]);
    Outcome {
        beta: m.carry(Phase::Finish, Phase::Execute, "repetition_beta", beta),
        decisions: concat([
            zeros(lambda.width() / q - 1),
            m.carry(Phase::Write, Phase::Decide, "repetition_bit", vote),
        ]),
    }
}

/// Only the first bit is frozen: each position's β is f of all other λ.
pub fn parity(m: &mut Module, core: &Capacity, lambda: &Expr) -> Outcome {
    let q = core.q;
    let f = |m: &mut Module, name: String, a: &Expr, b: &Expr| m.apply(cells::min(q, 1), &name, &[a, b]);
    // `lambda`, then each of its folds in half, down to two values.
    let mut levels = vec![lambda.clone()];
    while let Some([c, d]) = levels.last().filter(|level| level.width() > 2 * q).map(Expr::halves) {
        levels.push(f(m, format!("parity_fold{}", levels.len()), &c, &d));
    }

    // f is associative, so the deepest fold, which is ready last, can join last: behind the register.
    let deepest = levels.len() - 1;
    let pair = m.carry(Phase::Prepare, Phase::Finish, "parity_pair", &levels[deepest]);
    let mut betas = Vec::new();
    for (depth, level) in levels[..deepest].iter().enumerate() {
        let join = |m: &mut Module, deeper: usize, so_far: &Expr, fold: &Expr| {
            let others = swapped(fold).repeat(so_far.width() / fold.width());
            f(m, format!("parity_beta{depth}_{deeper}"), so_far, &others)
        };
        let wanted = if depth == 0 { swapped(level) } else { level.halves()[0].clone() };
        let so_far =
            (depth + 1..deepest).fold(wanted, |so_far, deeper| join(m, deeper, &so_far, &levels[deeper]));
        let so_far = m.carry(Phase::Prepare, Phase::Finish, &format!("parity_so_far{depth}"), so_far);
        betas.push(join(m, deepest, &so_far, &pair));
    }
    betas.push(pair.halves()[0].clone());
    for (depth, beta) in betas.iter_mut().enumerate() {
        *beta = m.carry(Phase::Finish, Phase::Execute, &format!("parity_beta{depth}"), &*beta);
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
/// its parent's, in the prepare and the execute phase, and the child's λ is their sum.
pub fn free_child(m: &mut Module, q: usize, name: &str, lambda: &Expr, beta: &Expr) -> Expr {
    let name = |part: &str| format!("{name}_{part}");
    let lambda = m.carry(Phase::Prepare, Phase::Write, &name("lambda"), lambda);
    let beta = m.carry(Phase::Execute, Phase::Write, &name("beta"), beta);
    let flags =
        m.cells(cells::sum_flags(q), beta.width() / q, &[&lambda, &beta], [&name("sign"), &name("tie")]);
    let negative = m.carry(Phase::Write, Phase::Decide, &name("negative"), &flags[0]);
    let zero = m.carry(Phase::Write, Phase::Decide, &name("zero"), &flags[1]);
    rate1_decisions(m, &name("u"), &negative, &zero)
}
