//! The choice among the graphs, and the list exit.

use super::effort::Effort;
use crate::{
    design::options::Metric,
    rtl::{
        builder::{Expr, Module, index_bits, mux, when, zeros},
        codes::Codes,
        links::{CrcResult, Fit, IterationEnd, Judgement, Leader, Progress, Score, Tags, Verdict, place_of},
    },
    schedule::capacity::Capacity,
};

pub fn module(core: &Capacity, codes: Codes) -> Module {
    let mut m = Module::of(
        core,
        "verdict",
        "Compares the graph that has ended with the best so far, and tells whether the list is to go on.",
    );
    let Progress { graph, graphs_before, deciding, code, slot, is_retry, .. } =
        Progress::inputs(&mut m, core);
    let IterationEnd { converged, clears_margin, .. } = IterationEnd::inputs(&mut m, core);
    let metric = Score::inputs(&mut m, core).metric;
    let crc = CrcResult::inputs(&mut m, core);
    let judged = Judgement::inputs(&mut m, core);
    let best_metric = m.context_register("best_metric", metric.width());
    let best_passes = m.context_register("best_passes", core.has_crc.into());

    m.comment("What depends on the frame's code.");
    let lookup = codes.by_code(&code, core.turn);
    let has_crc = lookup.flag(&mut m, "has_crc", |own| own.code.crc.is_some());
    let has_margin = lookup.flag(&mut m, "has_margin", |own| own.margin.is_some());
    let tags = Tags::inputs(&mut m, core);
    let last_place = Effort::new(&mut m, core, &lookup, &tags, &slot).last_place;
    let place = place_of(core, graph.clone(), graphs_before);

    m.comment("The comparisons take the turn before the decision.");
    let is_lower = m.next_turn("is_lower", metric.less_than(&best_metric));
    let is_level = m.next_turn("is_level", metric.equals(&best_metric));
    let is_first = m.next_turn("is_first", place.is(0));
    let is_last = m.next_turn("is_last", place.equals(&last_place));
    let counts = &judged.counts | Expr::from(!core.weighs_candidates);
    let passes = m.next_turn("passes", (&crc.passes & &has_crc & counts).resize(best_passes.width()));

    m.comment("The lower metric wins, unless only one of the two passes the CRC.");
    let is_better = if core.has_crc { mux(passes.equals(&best_passes), is_lower, &passes) } else { is_lower };
    let graph_wins = &is_first | is_better;
    if core.has_retries() {
        m.comment("A retry wins only if it ends its frame.");
    }
    let wins = m.wire("wins", mux(&is_retry, passes.any() | &judged.is_foreign, graph_wins));
    let takes_lead = m.wire("takes_lead", &deciding & &wins);
    m.update(&best_metric, when(&takes_lead, metric));
    m.update(&best_passes, when(&takes_lead, &passes));
    let has_converged = (&converged & !&is_retry).resize(core.can_converge().into());
    let correlation = match core.metric {
        Metric::Correlation => best_metric.resize(core.magnitude_bits),
        Metric::Paper => {
            let correlation = Fit::inputs(&mut m, core).correlation;
            m.context_sample("leader_correlation", &takes_lead, correlation)
        }
    };
    let has_passed = m.wire("has_passed", passes.any() | (best_passes.any() & !is_first));
    let gave_up = (&judged.gives_up & !&has_passed).resize(core.may_give_up.into());
    let [rnti, rnti_fits, rnti_index] = fitted_rnti(&mut m, &crc, &has_crc, &passes.any(), &takes_lead);
    Leader {
        graph: m.context_sample("leader_graph", &takes_lead, &graph),
        converged: m.context_sample("leader_converged", &takes_lead, has_converged),
        correlation,
        passes: best_passes.any(),
        gave_up: m.context_sample("leader_gave_up", &deciding, gave_up),
        rnti,
        rnti_fits,
        rnti_index,
    }
    .outputs(&mut m, core);

    let is_settled = match core.list_exit {
        0 => false.into(),
        _ if core.always_has_crc => passes,
        needed => {
            let agreed = enough_agree(&mut m, needed, &deciding, &wins, &(&converged & (&wins | is_level)));
            m.comment("A converged graph that takes the lead and clears the margin needs no other to agree.");
            let is_sure = m.wire("is_sure", clears_margin & has_margin & converged & &wins);
            mux(has_crc, passes.any(), agreed | is_sure)
        }
    };
    let ends_list = m.wire("ends_list", is_last | is_settled | is_retry | judged.is_foreign);
    Verdict { retries: &ends_list & !has_passed & judged.allows_retry, ends_list, wins }
        .outputs(&mut m, core);
    m
}

/// What the check has said of the leader's RNTI: the RNTI, whether there is one, and its index if the leader passes.
fn fitted_rnti(
    m: &mut Module,
    crc: &CrcResult,
    has_crc: &Expr,
    passes: &Expr,
    takes_lead: &Expr,
) -> [Expr; 3] {
    let fields = [
        ("rnti", &crc.rnti, has_crc),
        ("rnti_fits", &crc.rnti_fits, has_crc),
        ("rnti_index", &crc.rnti_index, passes),
    ];
    fields.map(|(name, field, counts)| {
        let checked = m.next_turn(&format!("checked_{name}"), field);
        m.context_sample(&format!("leader_{name}"), takes_lead, mux(counts, &checked, zeros(checked.width())))
    })
}

/// Whether this graph, if it `agrees`, is the last of the `needed` ones.
fn enough_agree(m: &mut Module, needed: usize, deciding: &Expr, wins: &Expr, agrees: &Expr) -> Expr {
    m.comment("The list ends when enough converged graphs have reported the best metric. A new best restarts the count.");
    let agrees = m.wire("agrees", agrees);
    let agreeing = m.context_register("agreeing", index_bits(needed));
    let before = m.wire("agreed_before", mux(wins, zeros(agreeing.width()), &agreeing));
    m.update(&agreeing, when(deciding, mux(&agrees, before.incremented(), &before)));
    agrees & before.is(needed - 1)
}
