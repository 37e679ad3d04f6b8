//! The array of P processing elements: the lane groups, chained as a tree.

use super::{
    builder::{Expr, Module, concat, zeros},
    lane_group::{self, lanes},
    op::ControlWord,
    shape::Shape,
};

pub fn module(shape: &Shape) -> Module {
    let (q, top) = (shape.q, shape.top);
    let mut m = Module::new(
        "array",
        "The one datapath that all graphs share. On a wide beat it is a row of processing elements between the \
         RAMs. Between wide beats its groups form a tree: each holds one stage, takes lambda from the next \
         larger group, and beta from the next smaller one.",
    );
    ControlWord::inputs(&mut m, shape);
    m.input("start", 1, "an iteration begins");
    let leaf_u = m.input("leaf_u", 2, "the decisions of a 2-position node");
    let names = ["wide_lambda_c", "wide_lambda_d", "wide_beta_a", "wide_beta_b", "returning_beta"];
    let wide = names.map(|name| m.input(name, shape.lanes * q, "a wide operand, in the load phase"));

    let outputs = [
        ("lambda_c", "the first operands, in the execute phase"),
        ("lambda_d", "the second operands"),
        ("out_chosen", "the right outputs if the beat goes right, else the left ones"),
        ("out_left", "the left outputs"),
        ("out_right", "the right outputs"),
    ];
    let mut each = |name: &str, width: &dyn Fn(usize) -> usize| -> Vec<Expr> {
        (0..=top).map(|group| m.net(&format!("group{group}_{name}"), width(group))).collect()
    };
    let results = outputs.map(|(name, _)| each(name, &|group| lanes(group).len() * q));
    let beta = each("beta", &|group| q << group);
    let mut u = each("u", &|group| 1 << group);
    u.resize(u.len().max(2), zeros(2));
    u[1] = leaf_u;
    for ((name, doc), parts) in outputs.into_iter().zip(&results) {
        m.output(name, concat(parts), doc);
    }
    let [_, _, chosen, left, right] = &results;
    let all_chosen = m.net("out_chosen", shape.lanes * q);

    for group in 0..=top {
        let stage = group.max(1);
        let own = wide.each_ref().map(|word| word.slice(lanes(group).start * q, lanes(group).len() * q));
        let parent = chosen.get(stage + 1).cloned().unwrap_or_else(|| all_chosen.resize(q << stage));
        let (child_beta, child_u) = (&beta[stage - 1], &u[stage - 1]);
        let mut ports = vec![("parent_lambda", &parent), ("child_beta", child_beta), ("child_u", child_u)];
        ports.extend(names.into_iter().zip(&own).chain([("descending_lambda", &chosen[group])]));
        ports.extend(outputs.iter().map(|output| output.0).zip(results.iter().map(|parts| &parts[group])));
        ports.extend([("node_beta", &beta[group]), ("node_u", &u[group])]);
        m.attach_as(lane_group::module(shape, group), &ports);
    }
    m.output("leaf_lambda", concat([&left[0], &right[0]]), "the lambda of both leaves of a 2-position node");
    m.output(
        "narrow_beta",
        if top > 0 { beta[top].clone() } else { zeros(q) },
        "the largest narrow node's beta",
    );
    m.output("narrow_u", &u[top.max(1)], "its decisions, two cycles later");
    m
}
