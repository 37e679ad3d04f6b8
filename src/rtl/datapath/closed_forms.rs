//! Small repetition and single-parity nodes in one beat.
//!
//! Both are the recursion with its constant β put in, so they give the same values and the same decisions as walking the
//! subtree would, saturation and ties included. Like the element, they take their λ in the prepare phase.

use itertools::Itertools;

use super::{
    beat::Beats,
    bitwise::rate1_decisions,
    cells::{self, Form},
    stage::Stage,
};
use crate::{
    rtl::builder::{Expr, Module, concat, mux, zeros},
    schedule::pipeline::Phase,
};

/// Each is `None` at a stage that never meets such a node.
pub struct ClosedForms {
    pub repetition: Option<Solved>,
    pub parity: Option<Solved>,
}

pub struct Solved {
    /// In the execute phase.
    beta: Expr,
    /// In the decide phase: û of a repetition's right child, or of a parity check's left one. The plan covers the other.
    pub decisions: Expr,
}

impl ClosedForms {
    pub fn new(m: &mut Module, stage: Stage, beats: &Beats, lambda: &Expr) -> Self {
        let (q, beat) = (stage.core.q, &beats[Phase::Execute]);
        Self {
            repetition: (!beat.repetition.is_never_set()).then(|| repetition(m, q, lambda)),
            parity: (!beat.parity.is_never_set()).then(|| parity(m, q, lambda)),
        }
    }

    /// The β of the beat's closed form, or else the `outputs` of the elements.
    pub fn beta_or(&self, beats: &Beats, outputs: Expr) -> Expr {
        let beat = &beats[Phase::Execute];
        let forms = [(&beat.parity, &self.parity), (&beat.repetition, &self.repetition)];
        forms.into_iter().fold(outputs, |other, (applies, form)| match form {
            Some(Solved { beta, .. }) => mux(applies, beta, other),
            None => other,
        })
    }
}

/// Four positions, of which only the last is unfrozen.
fn repetition(m: &mut Module, q: usize, lambda: &Expr) -> Solved {
    m.comment("A repetition node: each position's beta is the sum of all other lambda.");
    let [c, d] = lambda.halves();
    let pair = m.apply(cells::add(q, Form::Plain), "repetition_pair", &[&c, &d]);
    let beta = m.apply(
        cells::add(q, Form::Pipelined),
        "repetition_beta",
        &[&pair.swapped().repeat(2), &lambda.swapped()],
    );
    let [a, b] = m.carry(Phase::Prepare, Phase::Execute, "repetition_pair", pair).halves();
    let vote = m.apply(cells::vote(q), "repetition_vote", &[&a, &b]);
    Solved {
        beta,
        decisions: concat([zeros(1), m.carry(Phase::Execute, Phase::Decide, "repetition_bit", vote)]),
    }
}

/// Only the first bit is frozen.
fn parity(m: &mut Module, q: usize, lambda: &Expr) -> Solved {
    m.comment("A single-parity node: each position's beta is f of all other lambda.");
    let f = |m: &mut Module, name: String, a: &Expr, b: &Expr| {
        m.apply(cells::min(q, Form::Plain), &name, &[a, b])
    };
    // `lambda`, then each of its folds in half, down to two values.
    let mut levels = vec![lambda.clone()];
    while let Some([c, d]) = levels.last().filter(|level| level.width() > 2 * q).map(Expr::halves) {
        levels.push(f(m, format!("parity_fold{}", levels.len()), &c, &d));
    }

    // f is associative, so the deepest fold, which is ready last, can join last: behind the register.
    let deepest = levels.len() - 1;
    let pair = m.carry(Phase::Prepare, Phase::Execute, "parity_pair", &levels[deepest]);
    let mut betas = Vec::new();
    for (depth, level) in levels[..deepest].iter().enumerate() {
        let join = |m: &mut Module, deeper: usize, so_far: &Expr, fold: &Expr| {
            let others = fold.swapped().repeat(so_far.width() / fold.width());
            f(m, format!("parity_beta{depth}_{deeper}"), so_far, &others)
        };
        let wanted = if depth == 0 { level.swapped() } else { level.halves()[0].clone() };
        let so_far =
            (depth + 1..deepest).fold(wanted, |so_far, deeper| join(m, deeper, &so_far, &levels[deeper]));
        let so_far = m.carry(Phase::Prepare, Phase::Execute, &format!("parity_so_far{depth}"), so_far);
        betas.push(join(m, deepest, &so_far, &pair));
    }
    betas.push(pair.halves()[0].clone());

    m.comment(
        "Its left child is a single-parity node too. At each level below, the right child has no frozen bit.",
    );
    let rights = levels.iter().zip(&betas).enumerate().skip(1);
    let rights = rights
        .map(|(depth, (level, beta))| free_child(m, q, &format!("parity{depth}"), &level.halves()[1], beta));
    let decisions = concat(rights.collect_vec().into_iter().chain([zeros(1)]).rev());
    Solved { beta: betas.swap_remove(0), decisions }
}

/// û of a right child without frozen bits, in the decide phase. `lambda` and `beta` are the second half of
/// its parent's, in the prepare and the execute phase, and the child's λ is their sum.
pub fn free_child(m: &mut Module, q: usize, name: &str, lambda: &Expr, beta: &Expr) -> Expr {
    let name = |part: &str| format!("{name}_{part}");
    let lambda = m.carry(Phase::Prepare, Phase::Compare, &name("lambda"), lambda);
    let beta = m.carry(Phase::Execute, Phase::Compare, &name("beta"), beta);
    let flags =
        m.cells(cells::sum_flags(q), beta.width() / q, &[&lambda, &beta], [&name("sign"), &name("tie")]);
    let negative = m.carry(Phase::Compare, Phase::Decide, &name("negative"), &flags[0]);
    let zero = m.carry(Phase::Compare, Phase::Decide, &name("zero"), &flags[1]);
    rate1_decisions(m, &name("u"), &negative, &zero)
}
