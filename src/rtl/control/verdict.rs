//! The choice among the graphs, and the list exit.

use crate::{
    design::options::Metric,
    rtl::{
        builder::{Expr, Module, index_bits, mux, when, zeros},
        codes::Codes,
        links::{CrcResult, Judgement, Leader, Outcome, Progress, Score, Verdict},
    },
    schedule::{capacity::Capacity, pipeline::LOOKUP},
};

pub fn module(core: &Capacity, codes: Codes) -> Module {
    let mut m = Module::new(
        "verdict",
        "Compares the graph that has ended with the best so far, and tells whether the list is to go on.",
    );
    let progress = Progress::inputs(&mut m, core);
    let state = progress.frame_state(core);
    let Progress { graph, deciding, code, is_first, is_last, is_retry, .. } = progress;
    let Outcome { converged, clears_margin, correlation, .. } = Outcome::inputs(&mut m, core);
    let metric = match core.metric {
        Metric::Correlation => correlation.clone(),
        Metric::Paper => Score::inputs(&mut m, core).metric,
    };
    let crc = CrcResult::inputs(&mut m, core);
    let judged = Judgement::inputs(&mut m, core);
    let best_metric = m.register("best_metric", metric.width());
    let best_passes = m.register("best_passes", core.has_crc.into());

    m.comment("What depends on the frame's code.");
    let lookup = codes.by_code(&code, LOOKUP);
    let has_crc = lookup.flag(&mut m, "has_crc", |own| own.code.crc.is_some());
    let has_margin = lookup.flag(&mut m, "has_margin", |own| own.margin.is_some());

    m.comment("The comparisons take the cycle before the decision.");
    let is_lower = m.flop("is_lower", metric.less_than(&best_metric));
    let is_level = m.flop("is_level", metric.equals(&best_metric));
    let counts = &judged.counts | Expr::from(!core.weighs_candidates);
    let passes = m.flop("passes", (&crc.passes & &has_crc & counts).resize(best_passes.width()));

    m.comment("The lower metric wins, unless only one of the two passes the CRC.");
    let is_better = if core.has_crc { mux(passes.equals(&best_passes), is_lower, &passes) } else { is_lower };
    let graph_wins = &is_first | is_better;
    if core.has_retries() {
        m.comment("A retry wins only if it ends its frame.");
    }
    let wins = m.wire("wins", mux(&is_retry, passes.any() | &judged.is_foreign, graph_wins));
    let takes_lead = m.wire("takes_lead", &deciding & &wins);
    state.update(&mut m, &best_metric, when(&takes_lead, metric));
    state.update(&mut m, &best_passes, when(&takes_lead, &passes));
    let has_converged = (&converged & !&is_retry).resize(core.can_converge().into());
    let correlation = match core.metric {
        Metric::Correlation => best_metric.resize(core.magnitude_bits),
        Metric::Paper => state.sample(&mut m, "leader_correlation", &takes_lead, &correlation),
    };
    let has_passed = m.wire("has_passed", passes.any() | (best_passes.any() & !&is_first));
    let gave_up = (&judged.gives_up & !&has_passed).resize(core.may_give_up.into());
    let mut checked = |name: &str, field: &Expr, counts: &Expr| {
        let field = mux(counts, m.flop(&format!("checked_{name}"), field), zeros(field.width()));
        state.sample(&mut m, &format!("leader_{name}"), &takes_lead, &field)
    };
    Leader {
        rnti: checked("rnti", &crc.rnti, &has_crc),
        rnti_fits: checked("rnti_fits", &crc.rnti_fits, &has_crc),
        rnti_index: checked("rnti_index", &crc.rnti_index, &passes.any()),
        graph: state.sample(&mut m, "leader_graph", &takes_lead, &graph),
        converged: state.sample(&mut m, "leader_converged", &takes_lead, &has_converged),
        correlation,
        passes: best_passes.any(),
        gave_up: state.sample(&mut m, "leader_gave_up", &deciding, &gave_up),
    }
    .outputs(&mut m, core);

    let is_settled = match core.list_exit {
        0 => false.into(),
        _ if core.always_has_crc => passes.clone(),
        needed => {
            let agreed = enough_agree(&mut m, core, needed, &wins, &(&converged & (&wins | is_level)));
            m.comment("A converged graph that takes the lead and clears the margin needs no other to agree.");
            let is_sure = m.wire("is_sure", clears_margin & has_margin & converged & &wins);
            mux(has_crc, passes.any(), agreed | is_sure)
        }
    };
    let ends_search = passes.any() | !&judged.searches;
    let ends_list = m.wire("ends_list", mux(is_retry, ends_search, is_last | is_settled | judged.is_foreign));
    Verdict { retries: &ends_list & !has_passed & (judged.searches | judged.replays), ends_list, wins }
        .outputs(&mut m, core);
    m
}

/// Whether this graph, if it `agrees`, is the last of the `needed` ones.
fn enough_agree(m: &mut Module, core: &Capacity, needed: usize, wins: &Expr, agrees: &Expr) -> Expr {
    m.comment("The list ends when enough converged graphs have reported the best metric. A new best restarts the count.");
    let agrees = m.wire("agrees", agrees);
    let agreeing = m.register("agreeing", index_bits(needed));
    let before = m.wire("agreed_before", mux(wins, zeros(agreeing.width()), &agreeing));
    let progress = Progress::inputs(m, core);
    let count = mux(&agrees, before.incremented(), &before);
    progress.frame_state(core).update(m, &agreeing, when(&progress.deciding, count));
    agrees & before.is(needed - 1)
}
