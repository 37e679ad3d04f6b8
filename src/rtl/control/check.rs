//! The stop test, the margin and the correlation metric. All watch the root return.

use itertools::Itertools;

use crate::{
    design::options::EarlyStop,
    rtl::{
        builder::{Expr, Module, RegisterFiles, index_bits, mux, when, zeros},
        codes::Codes,
        datapath::{
            cells,
            stage::{Returned, Stage},
        },
        links::{Checked, Contexts, Launch, RootBeat},
    },
    schedule::{
        capacity::Capacity,
        control::{ADDERS_IN_SERIES, summing},
        pipeline::{Phase, Pipeline},
    },
};

/// The positions whose faults are gathered into one register.
const GATHERED: usize = 8;

/// A beat of the root's return.
struct Watched {
    /// These two come in the compare phase.
    llrs: Expr,
    beta: Expr,
    /// This comes so many cycles later.
    codeword: Expr,
    lead: usize,
    /// The cycles from there until the beat's findings join those of its other beats.
    delay: usize,
    /// These three come then.
    counts: Expr,
    context_index: Expr,
    is_first: Expr,
    contexts: usize,
}

pub fn module(core: &Capacity, codes: Codes) -> Module {
    let mut m = Module::new(
        "check",
        "Watches the root return. It finds whether the iteration's candidate codeword meets the stop rule and, for the \
         correlation metric, how much of the channel it contradicts. The beats of several contexts may alternate.",
    );
    let root = Stage::root(core);
    let (beta, sums) =
        (Returned::inputs(&mut m, &root.beta()), Returned::inputs(&mut m, &root.partial_sums()));
    let RootBeat { is_first, is_last, has_history, llrs } = RootBeat::inputs(&mut m, core);
    let is_running = Contexts::inputs(&mut m, core).is_running;

    m.comment("The beat. One whose graph has been dropped is ignored.");
    let (lead, delay) = (Phase::Join.since(Phase::Compare) + 1, 1 + summing(core));
    let until_counted = Phase::Compare.since(Phase::Execute) + lead + delay;
    let counts = &beta.valid & is_running.pick(&beta.context_index);
    let beat = Watched {
        llrs: m.carry(Phase::Execute, Phase::Compare, "llrs", llrs),
        beta: m.sample("compare_beta", &beta.valid, &beta.words),
        codeword: m.sample("codeword", &sums.valid, &sums.words),
        lead,
        delay,
        counts: m.strobe_after(until_counted, "beat_counts", counts),
        context_index: m.after(until_counted, "beat_context", &beta.context_index),
        is_first: m.after(until_counted, "beat_is_first", is_first),
        contexts: core.contexts,
    };
    let [converged, clears_margin] = tests(&mut m, core, codes, &beta.context_index, &beat);
    let correlation = if core.correlates() { correlation(&mut m, core, &beat) } else { zeros(0) };

    m.comment("The root's last beat ends the iteration.");
    let is_last = m.after(until_counted, "beat_is_last", is_last);
    Checked {
        valid: m.strobe("checked_valid", &beat.counts & is_last),
        context_index: m.flop("checked_context_index", &beat.context_index),
        has_history: m.after(until_counted + 1, "checked_has_history", has_history),
        converged: m.flop("checked_converged", converged),
        clears_margin: m.flop("checked_clears_margin", clears_margin),
        correlation: m.flop("checked_correlation", correlation),
    }
    .outputs(&mut m, core);
    m
}

/// Whether the beats so far have converged, and whether they clear the margin. `context` comes in the execute phase.
fn tests(m: &mut Module, core: &Capacity, codes: Codes, context: &Expr, beat: &Watched) -> [Expr; 2] {
    if !core.can_converge() {
        return [false.into(), false.into()];
    }
    let (beta, count) = (&beat.beta, beat.codeword.width());
    m.comment("The posteriors.");
    let channel = cells::rescaled(m, "channel", count, &beat.llrs, core.q);
    let [votes, is_weak] = match core.margins {
        None => [m.apply(cells::vote(core.q), "votes", &[&channel, beta]), zeros(count)],
        Some((least, most)) => {
            let bound = bound(m, core, codes, context, most);
            let inputs = [&channel, beta].into_iter().chain((least < most).then_some(&bound)).collect_vec();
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
    let signs = m.after(beat.lead, "late_signs", signs);
    let differs = m.wire("differs", signs ^ &beat.codeword);
    let converged = never(m, "differing", &differs, beat.delay, beat);

    m.comment("The iteration clears the margin unless some posterior is weak.");
    let is_weak = m.flop("was_weak", is_weak);
    let is_clear = never(m, "weak", &is_weak, beat.lead - 1 + beat.delay, beat);
    [converged, is_clear & Expr::from(core.margins.is_some())]
}

/// Twice the margin of the code in `context`, less one. It comes a cycle later.
fn bound(m: &mut Module, core: &Capacity, codes: Codes, context: &Expr, most: usize) -> Expr {
    let launch = Launch::inputs(m, core);
    let lookup = codes.by_code(&launch.code, 0).only(|own| own.margin.is_some());
    let bound = lookup.number(m, "launched_bound", index_bits(most) + 1, |own| {
        own.margin.map_or(0, |margin| 2 * margin - 1)
    });
    let margins = RegisterFiles::new("margins of the graphs", core.contexts, context);
    let bound = margins.sample_at(m, "stored_bound", &launch.context_index, &launch.valid, &bound);
    m.carry(Phase::Execute, Phase::Compare, "bound", bound)
}

impl Watched {
    /// What `join` makes of the beats so far, this one included. It starts from 0.
    fn total(&self, m: &mut Module, name: &str, width: usize, join: impl FnOnce(Expr) -> Expr) -> Expr {
        let stored = m.register(&format!("stored_{name}"), width);
        let total = m.wire(&format!("total_{name}"), join(mux(&self.is_first, zeros(width), &stored)));
        let findings = RegisterFiles::new("findings of the check", self.contexts, &self.context_index);
        findings.update(m, &stored, when(&self.counts, &total));
        total
    }
}

/// No position of the beats so far has had a fault. `faults` come `delay` cycles before their beat counts.
fn never(m: &mut Module, fault: &str, faults: &Expr, delay: usize, beat: &Watched) -> Expr {
    let groups =
        m.each_lane(&format!("{fault}_found"), faults.width().div_ceil(GATHERED), [faults], |[all]| {
            all.any()
        });
    let groups = m.flop(&format!("{fault}_groups"), groups);
    let has_fault = m.after(delay - 1, &format!("has_{fault}"), groups.any());
    !beat.total(m, fault, 1, |earlier| earlier | has_fault)
}

fn correlation(m: &mut Module, core: &Capacity, beat: &Watched) -> Expr {
    let (count, bits) = (beat.codeword.width(), core.correlation_bits());
    m.comment("The correlation: first the magnitudes that the candidate contradicts.");
    let llrs = m.after(beat.lead, "late_llrs", &beat.llrs);
    let costs = m.apply(cells::cost(core.qc), "contradicted", &[&beat.codeword, &llrs]);
    let costs = m.flop("costs", costs);

    m.comment("Then a pipelined adder tree, and the sum over the root's beats.");
    let sums = cells::adder_tree(m, &costs, count, ADDERS_IN_SERIES);
    let sum = m.after(summing(core) - index_bits(count) / ADDERS_IN_SERIES, "beat_sum", sums);
    beat.total(m, "correlation", bits, |earlier| earlier + sum.resize(bits))
}
