//! The stop test, the margin and the correlation metric. All watch the root return.

use itertools::Itertools;

use crate::{
    design::options::{EarlyStop, Metric},
    rtl::{
        builder::{Expr, Module, concat, index_bits, when, zeros},
        codes::Codes,
        datapath::cells,
        links::{Candidate, ControlWord, Executed, Fit, IterationEnd, Progress, ResultRegister, Score},
    },
    schedule::{
        capacity::Capacity,
        descriptor::Descriptor,
        pipeline::{Phase, Pipeline},
        timing::{check_delay, findings_delay},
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

pub fn module(core: &Capacity, codes: Codes) -> Module {
    let mut m = Module::of(
        core,
        "check",
        "Watches the root return, and gives the verdict on the iteration: whether the candidate codeword meets \
         the stop rule and, for the correlation metric, how much of the channel it contradicts.",
    );
    let op = ControlWord::inputs(&mut m, core);
    let start = Progress::inputs(&mut m, core).start;
    let Executed { lambda_c, lambda_d, .. } = Executed::inputs(&mut m, core);

    m.comment("The root's lambda is the channel. It is taken only as the root returns, so all that follows rests meanwhile.");
    let enters = m.strobe_at(Phase::Prepare, "root_returns", &op.valid & op.is_root(core) & &op.returns);
    let half = m.at(Phase::Prepare, "half", op.is_right.resize(index_bits(core.root_returns)));
    let channel = m.sample("channel", &enters, concat([lambda_c, lambda_d]).part(&half));
    let channel = m.after(Phase::Write.since(Phase::Prepare, core.turn) - 1, "root_lambda", channel);

    m.comment("The root's last beat ends the iteration.");
    let delay = check_delay(core) - core.turn;
    let joins = m.carry_strobe(Phase::Prepare, Phase::Join, "root_returns", enters);
    let beta = ResultRegister::inputs(&mut m, core).beta;
    let half = m.carry(Phase::Prepare, Phase::Join, "half", half);
    let candidate = Candidate::inputs(&mut m, core).bits;
    let beat = RootBeat {
        channel,
        beta,
        lead: Phase::Join.since(Phase::Write, core.turn),
        codeword: m.wire("codeword", candidate.part(&half)),
        delay,
        counts: m.strobe_after(delay, "beat_counts", joins),
        restarts: m.carry(Phase::Start, Phase::Walk, "restarts", start),
    };
    let is_last = m.strobe_at(Phase::Join, "is_last", &op.valid & &op.last);
    let ends = m.strobe_after(check_delay(core), "iteration_ends", is_last);
    let [converged, clears_margin] = tests(&mut m, core, codes, &op.code, &beat);
    IterationEnd { ends, converged, clears_margin }.outputs(&mut m, core);
    if core.correlates() {
        let is_metric = core.metric == Metric::Correlation;
        let sum =
            correlation(&mut m, core, &beat, if is_metric { core.metric_bits } else { core.magnitude_bits });
        Fit { correlation: sum.resize(core.magnitude_bits) }.outputs(&mut m, core);
        if is_metric {
            Score { metric: sum }.outputs(&mut m, core);
        }
    }
    m
}

/// Whether the iteration has converged, and whether it clears the margin. `code` comes as the beat is issued.
fn tests(m: &mut Module, core: &Capacity, codes: Codes, code: &Expr, beat: &RootBeat) -> [Expr; 2] {
    if !core.can_converge() {
        return [false.into(), false.into()];
    }
    let (beta, count) = (&beat.beta, core.check_lanes());
    m.comment("The posteriors.");
    let [votes, is_weak] = match core.margins {
        None => [m.apply(cells::vote(core.q), "votes", &[&beat.channel, beta]), zeros(count)],
        Some((least, most)) => {
            let lookup = codes.by_code(code, Phase::Join.since(Phase::Issue, core.turn) - beat.lead);
            let lookup = lookup.only(|own| own.margin.is_some());
            let bound = lookup.number(m, "bound", index_bits(most) + 1, |own| {
                own.margin.map_or(0, |margin| 2 * margin - 1)
            });
            let inputs =
                [&beat.channel, beta].into_iter().chain((least < most).then_some(&bound)).collect_vec();
            m.cells(cells::posterior(core.q, most, least < most), count, &inputs, ["votes", "is_weak"])
        }
    };

    m.comment(
        "The stop test: the iteration has converged unless some hard decision differs from the candidate.",
    );
    let signs = match core.early_stop {
        EarlyStop::Posterior => votes,
        _ => m.each_lane("signs", count, [beta], |[beta]| cells::hard(&beta)),
    };
    let signs = m.after(beat.lead, "join_signs", signs);
    let differs = m.wire("differs", signs ^ &beat.codeword);
    // In front of a short code the root's β repeats the code's posteriors. Only the extrinsic test must ignore that.
    let ignored = |own: &Descriptor| if core.early_stop == EarlyStop::Extrinsic { own.padding } else { 0 };
    let padding =
        codes.by_code(code, Phase::Join.since(Phase::Issue, core.turn)).choice(m, "padding", ignored);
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
    let groups =
        m.each_lane(&format!("{fault}_found"), faults.width().div_ceil(GATHERED), [faults], |[all]| {
            all.any()
        });
    let groups = m.flop(&format!("{fault}_groups"), groups);
    let has_fault = m.after(delay - 1, &format!("has_{fault}"), groups.any());
    let is_clean = m.context_register(name, 1);
    m.update(&is_clean, &beat.restarts | (&is_clean & !(&beat.counts & has_fault)));
    is_clean
}

fn correlation(m: &mut Module, core: &Capacity, beat: &RootBeat, bits: usize) -> Expr {
    let count = core.check_lanes();
    m.comment("The correlation: first the magnitudes that the candidate contradicts.");
    let llrs = cells::rescaled(m, "llrs", count, &beat.channel, core.qc);
    let llrs = m.after(beat.lead, "join_llrs", llrs);
    let costs = m.apply(cells::cost(core.qc), "contradicted", &[&beat.codeword, &llrs]);
    let costs = m.flop("costs", costs);

    m.comment("Then a pipelined adder tree, and the sum over the root's beats.");
    let sums = cells::adder_tree(m, &costs, count, core.adders_in_series);
    let sum = m.after(beat.delay - findings_delay(core), "beat_sum", sums);
    let metric = m.context_register("graph_metric", bits);
    m.update(
        &metric,
        when(&beat.restarts, zeros(metric.width())).when(&beat.counts, &metric + sum.resize(metric.width())),
    );
    metric
}
