//! The decisions at the leaves, and the paper's metric.

use super::{
    builder::{Module, concat, constant, mux, when, zeros},
    cells,
    op::ControlWord,
    shape::Shape,
};
use crate::design::options::Metric;

pub fn module(shape: &Shape) -> Module {
    let q = shape.q;
    let mut m = Module::new(
        "leaves",
        "Decides the two leaves of a 2-position node, and sums the paper's metric over the frozen ones.",
    );
    let op = ControlWord::inputs(&mut m, shape);
    let lambda = m.input("leaf_lambda", 2 * q, "the leaves' lambda, in the execute phase");
    let new_graph = m.input("new_graph", 1, "a graph's first iteration begins");

    let lambda = m.flop("held_lambda", lambda).halves();
    let frozen = m.delay("frozen", concat([op.left_frozen.clone(), !&op.right_free]), 3);
    let decisions = concat(lambda.iter().map(cells::hard)) & !&frozen;
    // A lone element gives the leaves' λ one beat before their node returns.
    let alone = shape.top == 0;
    let decisions = m.delay("leaf_u", decisions, 1 + usize::from(alone));
    m.output("leaf_u", decisions, "the decisions, two cycles after the node returns");
    if shape.design.rules.metric != Metric::Paper {
        return m;
    }

    let bits = shape.metric_bits();
    let counts = m.strobe("counts", if alone { op.at(1) & !&op.returns } else { op.at(1) }, 3);
    m.comment("What each frozen leaf adds to the metric.");
    let terms = [0, 1].map(|leaf| {
        let (name, value, counts) = (format!("term{leaf}"), &lambda[leaf], &counts & frozen.bit(leaf));
        if shape.metric_is_signed() {
            let negated = concat([cells::magnitude(value), !value.msb()]);
            let [number] = m.lanes(cells::twos(q), 1, &[&negated], [&format!("negated{leaf}")]);
            cells::sign_extended(&m.flop(&name, mux(counts, number, zeros(q))), q + 1)
        } else {
            m.flop(&name, mux(counts & value.msb(), cells::magnitude(value), zeros(q - 1))).resize(q)
        }
    });
    let pair = m.flop("pair", &terms[0] + &terms[1]);
    let (pair, origin) = match shape.metric_is_signed() {
        true => (cells::sign_extended(&pair, bits), constant(1 << (bits - 1), bits)),
        false => (pair.resize(bits), zeros(bits)),
    };
    let metric = m.register("metric", bits);
    m.next(&metric, when(new_graph, origin).otherwise(&metric + pair));
    m.output("metric", metric, "the graph's metric so far, offset so that it is never negative");
    m
}
