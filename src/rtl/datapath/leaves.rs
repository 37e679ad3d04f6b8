//! The decisions at the leaves, and the paper's metric.

use super::{beat::Beats, cells, operands::Operands, partial_sums::Children, stage::Stage};
use crate::{
    design::options::Metric,
    rtl::{
        builder::{Expr, Module, concat, constant, mux, zeros},
        control::graph_sum::GraphSum,
        links::Score,
    },
    schedule::{capacity::Capacity, pipeline::Phase},
};

/// Decides the two leaves of a node at stage 1.
pub fn decide(m: &mut Module, stage: Stage, beats: &Beats, operands: &Operands) -> Children {
    m.comment("A second element runs forward, and gives the lambda of both leaves.");
    let lambda =
        operands.elements(m, stage, &beats[Phase::Prepare], &false.into(), ["first_leaf", "second_leaf"]);
    let lambda = m.carry(Phase::Execute, Phase::Compare, "leaves", concat(lambda)).halves();

    m.comment("An unfrozen leaf decides 1 unless its lambda is above zero.");
    let beat = &beats[Phase::Compare];
    let frozen = m.wire("are_frozen", concat([beat.left_frozen.clone(), !&beat.right_free]));
    let u = concat(lambda.iter().map(cells::hard)) & !&frozen;
    let [left, right] = m.carry(Phase::Compare, Phase::Join, "u", u).halves();
    if stage.core.metric == Metric::Paper {
        metric(m, stage.core, beats, &lambda, &frozen);
    }
    Children { left, right }
}

/// Sums the negated λ of the `frozen` leaves: all of it without an early stop, else its positive part.
fn metric(m: &mut Module, core: &Capacity, beats: &Beats, lambda: &[Expr; 2], frozen: &Expr) {
    let (q, bits) = (core.q, core.metric_bits);
    m.comment("What each frozen leaf adds to the paper's metric.");
    let terms = [0, 1].map(|leaf| {
        let (name, value) = (format!("term{leaf}"), &lambda[leaf]);
        if core.metric_is_signed {
            let negated = concat([cells::magnitude(value), !value.msb()]);
            let negated = m.apply(cells::twos(q), &format!("negated{leaf}"), &[&negated]);
            let term = mux(frozen.bit(leaf), negated, zeros(q));
            cells::sign_extended(&m.carry(Phase::Compare, Phase::Decide, &name, term), q + 1)
        } else {
            let term = mux(frozen.bit(leaf) & value.msb(), cells::magnitude(value), zeros(q - 1));
            m.carry(Phase::Compare, Phase::Decide, &name, term).resize(q)
        }
    });
    let pair = m.carry(Phase::Decide, Phase::Join, "pair", &terms[0] + &terms[1]);
    let (term, initial) = match core.metric_is_signed {
        true => (cells::sign_extended(&pair, bits), constant(1 << (bits - 1), bits)),
        false => (pair.resize(bits), zeros(bits)),
    };
    let beat = &beats[Phase::Join];
    let sum = GraphSum {
        holds: "metrics of the graphs",
        initial,
        counts: &beat.valid,
        context_index: &beat.context_index,
        term,
    };
    Score { metric: sum.build(m, core).of_listed }.outputs(m, core);
}
