//! The engine of one stage.

use super::{
    beat::Beats,
    cells,
    closed_forms::ClosedForms,
    leaves,
    operands::Operands,
    partial_sums::{self, Children},
    stage::{Lambda, Returned, Stage},
    walk::walk,
};
use crate::{
    design::retries::DECISION_SIZE,
    rtl::{
        builder::{Expr, Module, concat, mux},
        codes::Codes,
        links::RootBeat,
        retries::decision::{self, Decision},
    },
    schedule::pipeline::Phase,
};

pub fn module(stage: Stage, codes: Codes) -> Module {
    let mut m = Module::new(&format!("engine{}", stage.index), &about(stage));
    let looked_up = walk(&mut m, stage, codes);
    m.comment("The beat in the read phase.");
    let first = if stage.is_wide() { looked_up.delayed(&mut m, "read") } else { looked_up };
    let beats = &Beats::new(&mut m, first);
    let operands = Operands::new(&mut m, stage, beats);

    m.comment("The elements run forward, unless their beat returns.");
    let prepared = &beats[Phase::Prepare];
    let outputs =
        concat(operands.elements(&mut m, stage, prepared, &prepared.returns, ["pe_left", "pe_right"]));
    let forms = ClosedForms::new(&mut m, stage, beats, &operands.lambda());
    let decision = Decision::new(&mut m, stage, beats, &operands.lambda());
    let results = forms.beta_or(beats, outputs);
    let results = decision.as_ref().map_or(results.clone(), |decision| decision.beta_or(&results));
    m.comment("The results.");
    let results = m.wire("results", results);
    let child_lambda = send(&mut m, stage, beats, &results);

    let children = match stage.index {
        1 => leaves::decide(&mut m, stage, beats, &operands),
        _ => Children::decide(&mut m, stage, beats, &operands, &results, &forms),
    };
    partial_sums::join(&mut m, stage, beats, &children, decision.as_ref());
    if stage.core.has_retries() && 1 << stage.index == DECISION_SIZE {
        decision::show_block(&mut m, stage, beats, &operands.lambda(), &child_lambda);
    }
    if stage.is_root() {
        show_root(&mut m, stage, beats, &operands);
    }
    m
}

fn about(stage: Stage) -> String {
    let pace = match stage.core.engines.beats(stage.index) {
        1 => "one beat".to_owned(),
        beats => format!("{beats} beats"),
    };
    format!(
        "The engine for the nodes of {} positions. It has {} processing elements, so an operation takes {pace}. It keeps one \
         open node for each context, and works for the oldest token that waits here. A node's lambda comes from above, and \
         its beta and its partial sums go back there.",
        1 << stage.index,
        stage.elements()
    )
}

/// Sends the `results` of the execute phase down as a child's λ, or up as the node's β. Returns the former.
fn send(m: &mut Module, stage: Stage, beats: &Beats, results: &Expr) -> Expr {
    let beat = &beats[Phase::Execute];
    let [first, second] = results.halves();
    if !beat.is_outer.is_never_set() {
        m.comment("In front of a short code, a node returns +M, and partial sums of 0. The check finds no fault there.");
    }
    let first = m.wire(
        "first_half",
        mux(&beat.is_outer, cells::certain(stage.core.q).repeat(stage.elements()), first),
    );

    m.comment("One choice serves both ways: it picks a child's lambda, and it exchanges the halves for a wide parent.");
    let chosen = m.wire("chosen", mux(&beat.swaps, &second, &first));
    let other = if stage.has_wide_parent() { mux(&beat.swaps, first, second) } else { second };
    let (context_index, index) = (beat.context_index.clone(), beat.beat.clone());
    if let Some(child) = stage.child() {
        let valid = &beat.valid & !&beat.returns;
        Lambda { valid, context_index: context_index.clone(), index: index.clone(), values: chosen.clone() }
            .map(|field, value| crossed(m, child, "down", field, value))
            .outputs(m, &child);
    }
    let (valid, words) = (&beat.valid & &beat.returns, concat([&chosen, &other]));
    Returned { valid, context_index, is_right: beat.is_right.clone(), beat: index, words }
        .map(|field, value| crossed(m, stage, "up", field, value))
        .outputs(m, &stage.beta());
    chosen
}

/// A `field` of a link between the `lower` engine and its parent, after its crossing in that `direction`.
fn crossed(m: &mut Module, lower: Stage, direction: &str, field: &str, value: &Expr) -> Expr {
    let (cycles, name) = (lower.core.engines.crossing(lower.index), format!("{direction}_{field}"));
    if field == "valid" { m.strobe_after(cycles, &name, value) } else { m.after(cycles, &name, value) }
}

/// Gives the check what it needs beside the root's results.
fn show_root(m: &mut Module, stage: Stage, beats: &Beats, operands: &Operands) {
    m.comment("The root's lambda is the channel. It is taken only as the root returns, so the check rests meanwhile.");
    let (prepared, beat) = (&beats[Phase::Prepare], &beats[Phase::Execute]);
    let llrs = cells::rescaled(m, "llrs", 2 * stage.elements(), &operands.lambda(), stage.core.qc);
    RootBeat {
        is_first: beat.is_first.clone(),
        is_last: beat.is_last.clone(),
        has_history: beat.has_history.clone(),
        llrs: m.sample("root_llrs", &(&prepared.valid & &prepared.returns), llrs),
    }
    .outputs(m, stage.core);
}
