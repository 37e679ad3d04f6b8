//! The stop test, the margin and the correlation metric. All ride on the root's last pass, and cost no beats.

use itertools::Itertools;

use crate::{
    design::options::{EarlyStop, Metric},
    rtl::{
        builder::{Expr, Module, concat, index_bits, when, zeros},
        datapath::cells,
        links::{Candidate, ControlWord, Executed, IterationEnd, Progress, ResultRegister, Score},
        shape::{Row, Shape},
    },
    schedule::{
        pipeline::{Phase, Pipeline, crossing},
        timing::{adders_in_series, check_delay, findings_delay},
    },
};

/// The positions whose faults are gathered into one register.
const GATHERED: usize = 8;

/// A beat of the root's return.
struct RootBeat {
    /// These two come `lead` cycles before the join phase.
    channel: Expr,
    beta: Expr,
    lead: usize,
    /// In the join phase.
    codeword: Expr,
    /// The cycles from there until the beat's findings join those of the other beats.
    delay: usize,
    /// They do so now.
    counts: Expr,
    /// An iteration has just begun.
    restarts: Expr,
}

pub fn module(shape: &Shape) -> Module {
    let mut m = shape.module(
        "check",
        "Watches the root return, and gives the verdict on the iteration: whether the candidate codeword meets \
         the stop rule and, for the correlation metric, how much of the channel it contradicts.",
    );
    let op = ControlWord::inputs(&mut m, shape);
    let start = Progress::inputs(&mut m, shape).start;
    let Executed { lambda_c, lambda_d, .. } = Executed::inputs(&mut m, shape);

    m.comment("The root's lambda is the channel. It is taken only as the root returns, so all that follows rests meanwhile.");
    let enters = m.strobe_at(Phase::Prepare, "root_returns", &op.valid & op.is_root(shape) & &op.returns);
    let channel = m.sample("channel", &enters, concat([lambda_c, lambda_d]));
    let crossing = crossing(shape.turn);
    let channel =
        m.after(Phase::Write.since(Phase::Prepare, shape.turn) - 1 + crossing, "root_lambda", channel);

    m.comment("The root's last beat ends the iteration.");
    let delay = check_delay(shape.table) - shape.turn;
    let joins = m.carry_strobe(Phase::Prepare, Phase::Join, "root_returns", enters);
    let beta = ResultRegister::inputs(&mut m, shape).beta;
    let beat = RootBeat {
        channel,
        beta: m.after(crossing, "root_beta", beta),
        lead: Phase::Join.since(Phase::Write, shape.turn) - crossing,
        codeword: Candidate::inputs(&mut m, shape).bits,
        delay,
        counts: m.strobe_after(delay, "beat_counts", joins),
        restarts: m.carry(Phase::Start, Phase::Walk, "restarts", start),
    };
    let is_last = m.strobe_at(Phase::Join, "is_last", &op.valid & &op.last);
    let ends = m.strobe_after(check_delay(shape.table), "iteration_ends", is_last);
    let [converged, clears_margin] = tests(&mut m, shape, &op.code, &beat);
    IterationEnd { ends, converged, clears_margin }.outputs(&mut m, shape);
    if shape.rules.metric == Metric::Correlation {
        let metric = correlation(&mut m, shape, &beat);
        Score { metric }.outputs(&mut m, shape);
    }
    m
}

/// Whether the iteration has converged, and whether it clears the margin. `code` comes as the beat is issued.
fn tests(m: &mut Module, shape: &Shape, code: &Expr, beat: &RootBeat) -> [Expr; 2] {
    if !shape.can_converge() {
        return [false.into(), false.into()];
    }
    let (beta, count) = (&beat.beta, 2 * shape.elements);
    m.comment("The posteriors.");
    let margins = shape.table.rows.iter().filter(|row| row.has_margin()).map(|row| row.rules.margin as usize);
    let [votes, is_weak] = match margins.minmax().into_option() {
        None => [m.apply(cells::vote(shape.q), "votes", &[&beat.channel, beta]), zeros(count)],
        Some((least, most)) => {
            let rows = shape.by_code(code, Phase::Join.since(Phase::Issue, shape.turn) - beat.lead);
            let rows = rows.only(|row| row.design.has_margin());
            let bound =
                rows.number(m, "bound", index_bits(most) + 1, |row| 2 * row.design.rules.margin as usize - 1);
            let inputs =
                [&beat.channel, beta].into_iter().chain((least < most).then_some(&bound)).collect_vec();
            m.cells(cells::posterior(shape.q, most, least < most), count, &inputs, ["votes", "is_weak"])
        }
    };

    m.comment(
        "The stop test: the iteration has converged unless some hard decision differs from the candidate.",
    );
    let signs = match shape.rules.early_stop {
        EarlyStop::Posterior => votes,
        _ => concat(beta.split(count).iter().map(cells::hard)),
    };
    let signs = m.after(beat.lead, "join_signs", signs);
    let differs = m.wire("differs", signs ^ &beat.codeword);
    // In front of a short code the root's β repeats the code's posteriors. Only the extrinsic test must ignore that.
    let ignored = |row: Row| if shape.rules.early_stop == EarlyStop::Extrinsic { row.padding() } else { 0 };
    let padding =
        shape.by_code(code, Phase::Join.since(Phase::Issue, shape.turn)).choice(m, "padding", ignored);
    let differs =
        m.wire("code_differs", padding.select(|&count| concat([zeros(count), differs.above(count)])));
    let converged = never(m, "iteration_converged", "differing", &differs, beat.delay, beat);

    m.comment("The iteration clears the margin unless some posterior is weak.");
    let delay = beat.lead - 1 + beat.delay;
    let is_weak = m.flop("was_weak", is_weak);
    [converged, never(m, "iteration_clears_margin", "weak", &is_weak, delay, beat)]
}

/// The register `name`: no position of any beat of the iteration has had a fault. `faults` come `delay`
/// cycles before their beat counts.
fn never(m: &mut Module, name: &str, fault: &str, faults: &Expr, delay: usize, beat: &RootBeat) -> Expr {
    let groups = faults.split(faults.width().div_ceil(GATHERED));
    let groups = m.flop(&format!("{fault}_groups"), concat(groups.iter().map(Expr::any)));
    let has_fault = m.after(delay - 1, &format!("has_{fault}"), groups.any());
    let is_clean = m.context_register(name, 1);
    m.update(&is_clean, &beat.restarts | (&is_clean & !(&beat.counts & has_fault)));
    is_clean
}

fn correlation(m: &mut Module, shape: &Shape, beat: &RootBeat) -> Expr {
    let count = 2 * shape.elements;
    m.comment("The correlation: first the magnitudes that the candidate contradicts.");
    let llrs = concat(beat.channel.split(count).iter().map(|llr| cells::rescaled(llr, shape.qc)));
    let llrs = m.after(beat.lead, "join_llrs", llrs);
    let costs = m.apply(cells::cost(shape.qc), "contradicted", &[&beat.codeword, &llrs]);
    let mut sums = m.flop("costs", costs);

    m.comment("Then a pipelined adder tree, and the sum over the root's beats.");
    let (levels, in_series) = (index_bits(count), adders_in_series(shape.table));
    for level in 1..=levels {
        let (name, width) = (format!("sums{level}"), shape.qc - 1 + level);
        let pairs = sums.split(count >> level).into_iter().map(|pair| pair.halves());
        let added = concat(pairs.map(|[a, b]| a.resize(width) + b.resize(width)));
        sums = if level % in_series == 0 { m.flop(&name, added) } else { m.wire(&name, added) };
    }
    let sum = m.after(beat.delay - findings_delay(shape.table), "beat_sum", sums);
    let metric = m.context_register("graph_metric", shape.metric_bits());
    m.update(
        &metric,
        when(&beat.restarts, zeros(metric.width())).when(&beat.counts, &metric + sum.resize(metric.width())),
    );
    metric
}
