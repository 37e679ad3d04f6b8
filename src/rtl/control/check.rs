//! The stop test and the correlation metric. Both ride on the root's last pass, and cost no beats.

use crate::{
    design::options::{EarlyStop, Metric},
    rtl::{
        builder::{Expr, Module, concat, index_bits, when, zeros},
        datapath::cells,
        links::{Candidate, ControlWord, Executed, IterationEnd, Progress, ResultRegister, Score},
        shape::Shape,
    },
    schedule::{
        pipeline::Phase,
        timing::{adders_in_series, check_delay},
    },
};

/// A beat of the root's return, in the join phase.
struct RootBeat {
    is_there: Expr,
    codeword: Expr,
    /// An iteration has just begun.
    restarts: Expr,
}

pub fn module(shape: &Shape) -> Module {
    let mut m = Module::new(
        "check",
        "Watches the root return, and gives the verdict on the iteration: whether the candidate codeword meets \
         the stop rule and, for the correlation metric, how much of the channel it contradicts.",
    );
    let op = ControlWord::inputs(&mut m, shape);
    let start = Progress::inputs(&mut m, shape).start;
    let Executed { lambda_c, lambda_d, .. } = Executed::inputs(&mut m, shape);

    m.comment("The root's lambda is the channel. It is taken only as the root returns, so all that follows rests meanwhile.");
    let executes = m.strobe_at(Phase::Execute, "root_returns", op.at(shape, shape.root) & &op.returns);
    let channel = m.stalled_by(&executes, |m| {
        m.carry(Phase::Execute, Phase::Write, "channel", concat([lambda_c, lambda_d]))
    });

    m.comment("The root's last beat ends the iteration.");
    let beat = RootBeat {
        is_there: m.carry_strobe(Phase::Execute, Phase::Join, "root_returns", executes),
        codeword: Candidate::inputs(&mut m, shape).bits,
        restarts: m.carry(Phase::Start, Phase::Walk, "restarts", start),
    };
    let is_last = m.strobe_at(Phase::Join, "is_last", &op.valid & &op.last);
    let ends = m.strobe_after(check_delay(shape.design), "iteration_ends", is_last);
    let converged = stop_test(&mut m, shape, &channel, &beat);
    IterationEnd { ends, converged }.outputs(&mut m, shape);
    if shape.design.rules.metric == Metric::Correlation {
        let metric = correlation(&mut m, shape, &channel, &beat);
        Score { metric }.outputs(&mut m, shape);
    }
    m
}

/// `channel` is in the write phase.
fn stop_test(m: &mut Module, shape: &Shape, channel: &Expr, beat: &RootBeat) -> Expr {
    let beta = ResultRegister::inputs(m, shape).beta;
    m.comment(
        "The stop test: the iteration has converged unless some hard decision differs from the candidate.",
    );
    let signs = match shape.design.rules.early_stop {
        EarlyStop::Off => return false.into(),
        EarlyStop::Extrinsic => concat(beta.split(2 * shape.elements).iter().map(cells::hard)),
        EarlyStop::Posterior => m.apply(cells::vote(shape.q), "votes", &[channel, &beta]),
    };
    let signs = m.carry(Phase::Write, Phase::Join, "signs", signs);
    let differs = m.flop("differs", &beat.is_there & signs.differs(&beat.codeword));
    let converged = m.register("iteration_converged", 1);
    m.update(&converged, &beat.restarts | (&converged & !differs));
    converged
}

fn correlation(m: &mut Module, shape: &Shape, channel: &Expr, beat: &RootBeat) -> Expr {
    let count = 2 * shape.elements;
    m.comment("The correlation: first the magnitudes that the candidate contradicts.");
    let llrs = concat(channel.split(count).iter().map(|llr| cells::rescaled(llr, shape.qc)));
    let llrs = m.carry(Phase::Write, Phase::Join, "llrs", llrs);
    let costs = m.apply(cells::cost(shape.qc), "contradicted", &[&beat.codeword, &llrs]);
    let mut sums = m.flop("costs", costs);

    m.comment("Then a pipelined adder tree, and the sum over the root's beats.");
    let (levels, in_series) = (index_bits(count), adders_in_series(shape.design));
    for level in 1..=levels {
        let (name, width) = (format!("sums{level}"), shape.qc - 1 + level);
        let pairs = sums.split(count >> level).into_iter().map(|pair| pair.halves());
        let added = concat(pairs.map(|[a, b]| a.resize(width) + b.resize(width)));
        sums = if level % in_series == 0 { m.flop(&name, added) } else { m.wire(&name, added) };
    }
    let adds = m.strobe_after(check_delay(shape.design) - 1, "adds", &beat.is_there);
    let metric = m.register("graph_metric", shape.metric_bits());
    m.update(
        &metric,
        when(&beat.restarts, zeros(metric.width())).when(adds, &metric + sums.resize(metric.width())),
    );
    metric
}
