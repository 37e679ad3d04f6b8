//! The stop test and the correlation metric. Both ride on the root's last pass, and cost no beats.

use super::{
    builder::{Expr, Module, concat, index_bits, mux, when, zeros},
    cells,
    op::ControlWord,
    shape::Shape,
};
use crate::{
    design::options::{EarlyStop, Metric},
    schedule::timing::{HARD_DELAY, adders_in_series, check_depth},
};

pub fn module(shape: &Shape) -> Module {
    let mut m = Module::new(
        "check",
        "Watches the root return, and gives the verdict on the iteration: whether the candidate codeword meets \
         the stop rule and, for the correlation metric, how much of the channel it contradicts.",
    );
    let (q, count) = (shape.q, 2 * shape.lanes);
    let op = ControlWord::inputs(&mut m, shape);
    let start = m.input("start", 1, "an iteration begins");
    let lambda = ["lambda_c", "lambda_d"]
        .map(|name| m.input(name, shape.lanes * q, "channel LLRs, in the execute phase"));
    let beta = m.input("result_beta", count * q, "the root's beta, a cycle later");
    let codeword = m.input("codeword", count, "the candidate, when the decisions have caught up");

    let restart = m.flop("restart", start);
    let at_root = m.strobe("at_root", op.at(shape.root) & &op.returns, 2 + HARD_DELAY);
    let done = m.strobe("checked", &op.valid & &op.last, 2 + check_depth(shape.design));
    m.output("checked", done, "the verdict is ready");
    let channel = m.flop("channel", concat(lambda));

    let signs = match shape.design.rules.early_stop {
        EarlyStop::Off => None,
        EarlyStop::Extrinsic => Some(concat(beta.split(count).iter().map(cells::hard))),
        EarlyStop::Posterior => {
            m.lanes(cells::vote(q), count, &[&channel, &beta], ["votes"]).into_iter().next()
        }
    };
    let converged = signs.map_or(false.into(), |signs| {
        m.comment("The stop test.");
        let signs = m.delay("signs", signs, HARD_DELAY - 1);
        let differs = m.flop("differs", &at_root & signs.differs(&codeword));
        let converged = m.register("converged", 1);
        m.next(&converged, &restart | (&converged & !differs));
        converged
    });
    m.output("converged", converged, "the candidate meets the stop rule");

    if shape.design.rules.metric == Metric::Correlation {
        let llrs = concat(channel.split(count).iter().map(|llr| cells::rescaled(llr, shape.qc)));
        let llrs = m.delay("llrs", llrs, HARD_DELAY - 1).split(count);
        m.comment("The magnitudes that the candidate contradicts, then a pipelined adder tree.");
        let cost = |(lane, llr): (usize, &Expr)| {
            mux(llr.msb().equals(&codeword.bit(lane)), zeros(shape.qc - 1), cells::magnitude(llr))
        };
        let mut sums = m.flop("costs", concat(llrs.iter().enumerate().map(cost)));
        let (levels, in_series) = (index_bits(count), adders_in_series(shape.design));
        for level in 1..=levels {
            let name = format!("sums{level}");
            let width = shape.qc - 1 + level;
            let terms = sums.split(count >> (level - 1));
            let terms = m.wire(&format!("{name}_terms"), concat(terms.iter().map(|term| term.resize(width))));
            let pairs = terms.split(count >> level).into_iter().map(|pair| pair.halves());
            let added = concat(pairs.map(|[a, b]| a + b));
            sums = if level % in_series == 0 { m.flop(&name, added) } else { m.wire(&name, added) };
        }
        let adds = m.strobe("adds", at_root, 1 + levels / in_series);
        let metric = m.register("metric", shape.metric_bits());
        let total = &metric + sums.resize(metric.width());
        m.next(&metric, when(restart, zeros(metric.width())).when(adds, total).otherwise(&metric));
        m.output("metric", metric, "the candidate's correlation metric");
    }
    m
}
