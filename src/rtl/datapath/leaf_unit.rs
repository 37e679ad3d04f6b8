//! The decisions at the leaves, and the paper's metric.

use super::cells;
use crate::{
    design::options::Metric,
    rtl::{
        builder::{Expr, Module, concat, constant, mux, zeros},
        links::{ControlWord, Executed, LeafDecisions, Progress, Score},
    },
    schedule::{capacity::Capacity, pipeline::Phase, timing::wait_for_turn},
};

pub fn module(core: &Capacity) -> Module {
    let mut m = Module::of(
        core,
        "leaves",
        "Decides the two leaves of a 2-position node. For the paper's metric it also sums over the frozen ones.",
    );
    let op = ControlWord::inputs(&mut m, core);
    let lambda = Executed::inputs(&mut m, core).leaf_lambda;

    m.comment("An unfrozen leaf decides 1 unless its lambda is above zero.");
    let lambda = m.carry(Phase::Execute, Phase::Write, "lambda", lambda).halves();
    let frozen = m.at(Phase::Write, "frozen", concat([op.left_frozen.clone(), !&op.right_free]));
    let u = m.carry(Phase::Write, Phase::Decide, "u", concat(lambda.iter().map(cells::hard)) & !&frozen);
    // A lone element gives the leaves' λ one beat before their node returns.
    let is_alone = core.top == 0;
    let u = if is_alone { m.next_turn("leaf_u", u) } else { u };
    LeafDecisions { u }.outputs(&mut m, core);

    if core.metric == Metric::Paper {
        let gives_leaves = if is_alone { op.at(core, 1) & !&op.returns } else { op.at(core, 1) };
        m.comment("What each frozen leaf adds to the metric.");
        let counts = m.strobe_at(Phase::Write, "counts", gives_leaves);
        let metric = metric(&mut m, core, &lambda, &(counts.repeat(2) & frozen));
        Score { metric }.outputs(&mut m, core);
    }
    m
}

/// Sums the negated λ of the `counted` leaves: all of it without an early stop, else its positive part.
fn metric(m: &mut Module, core: &Capacity, lambda: &[Expr; 2], counted: &Expr) -> Expr {
    let (q, bits) = (core.q, core.metric_bits);
    let new_graph = Progress::inputs(m, core).new_graph;
    let counted = m.wire("counted", counted);
    let terms = [0, 1].map(|leaf| {
        let (name, value) = (format!("term{leaf}"), &lambda[leaf]);
        if core.metric_is_signed {
            let negated = m.apply(
                cells::twos(q),
                &format!("negated{leaf}"),
                &[&concat([cells::magnitude(value), !value.msb()])],
            );
            cells::sign_extended(&m.flop(&name, mux(counted.bit(leaf), negated, zeros(q))), q + 1)
        } else {
            m.flop(&name, mux(counted.bit(leaf) & value.msb(), cells::magnitude(value), zeros(q - 1)))
                .resize(q)
        }
    });

    m.comment("The sum over the graph's iterations.");
    let pair = m.after(1 + wait_for_turn(Phase::Write, 2, core.turn), "pair", &terms[0] + &terms[1]);
    let (pair, origin) = match core.metric_is_signed {
        true => (cells::sign_extended(&pair, bits), constant(1 << (bits - 1), bits)),
        false => (pair.resize(bits), zeros(bits)),
    };
    let metric = m.context_register("graph_metric", bits);
    m.update(&metric, mux(new_graph, origin, &metric + pair));
    metric
}
