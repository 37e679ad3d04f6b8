//! An engine's part in the walk of the tree. At its node a token visits the left child, then the right one, and then
//! returns. It skips what the node's plan says.

use super::{
    beat::Beat,
    picker::{Arriving, Picked},
    plan::Plan,
    stage::{Return, Stage, Token},
};
use crate::rtl::{
    builder::{Expr, Module, RegisterFiles, case, concat, constant, mux, one_hot, when, zeros},
    codes::Codes,
    links::{Flips, IterationEnd, PairPlan},
};

/// The beat of the token that was picked, in the lookup phase. Also sends the token on after its last beat.
pub fn walk(m: &mut Module, stage: Stage, codes: Codes) -> Beat {
    let entering = Token::inputs(m, &stage);
    let next_is_last = m.net("next_is_last", stage.is_wide().into());
    m.comment("The tokens that wait here.");
    let picked = arriving(m, stage, &entering).pick(m, stage, &next_is_last);
    let (token, plan) = recall(m, stage, codes, &entering, &picked);
    let beat = next_beat(m, stage, &token, &plan, picked);
    if stage.is_wide() {
        m.drive("next_is_last", &beat.beat.is((1 << stage.beat_bits()) - 2));
    }
    send_on(m, stage, &token, &beat);
    beat
}

fn arriving(m: &mut Module, stage: Stage, entering: &Token) -> Arriving {
    let contexts = stage.core.contexts;
    let mut resumes = zeros(contexts);
    if let Some(child) = stage.child() {
        let Return { valid, context_index } = Return::inputs(m, &child);
        resumes = one_hot(contexts, &context_index, &valid);
    }
    if stage.is_root() {
        let IterationEnd { repeats, context_index, .. } = IterationEnd::inputs(m, stage.core);
        resumes = resumes | one_hot(contexts, &context_index, &repeats);
    }
    let enters = m.wire("enters", one_hot(contexts, &entering.context_index, &entering.valid));
    Arriving { enters, resumes: m.wire("resumes", resumes) }
}

/// Keeps each `entering` token and its node's plan. Returns those of the `picked` one.
fn recall(m: &mut Module, stage: Stage, codes: Codes, entering: &Token, picked: &Picked) -> (Token, Plan) {
    let core = stage.core;
    let open = RegisterFiles::new("tokens and their plans", core.contexts, &picked.context_index);
    m.comment("Each context has one open node at this stage.");
    let Token { valid, context_index, .. } = entering;
    let kept = Token { valid: true.into(), context_index: zeros(0), ..entering.clone() };
    let token = kept.stored(m, "token_", |m, word| open.sample_at(m, "token", context_index, valid, word));

    let mut plan = Plan::look_up(m, stage, codes, entering);
    if stage.index == 1 && core.has_retries() {
        plan.flips = Flips::inputs(m, core).mask.slice(0, 2);
        PairPlan { left_frozen: plan.left_frozen.clone(), right_free: plan.right_free.clone() }
            .outputs(m, core);
    }
    let plan = plan.stored(m, "plan_", |m, word| {
        let valid = m.strobe("has_entered", valid);
        let context_index = m.flop("entered_context", context_index);
        open.sample_at(m, "plan", &context_index, &valid, word)
    });
    (token, plan)
}

fn next_beat(m: &mut Module, stage: Stage, token: &Token, plan: &Plan, picked: Picked) -> Beat {
    let (core, Picked { valid, context_index, is_new }) = (stage.core, picked);
    let first_beat = first_beat(m, stage, token);

    m.comment("How far the picked token has come at its node.");
    let has_child = usize::from(stage.child().is_some());
    let repeats = usize::from(stage.is_root() && core.iterations > 1);
    let stored = m.register("progress", stage.beat_bits() + 2 * has_child + repeats);
    let progress = m.wire("own_progress", mux(is_new, first_beat.resize(stored.width()), &stored));
    let beat = m.wire("beat", progress.slice(0, stage.beat_bits()));
    let flags = progress.above(stage.beat_bits());
    let [is_past_left, is_past_right] = flags.slice(0, 2 * has_child).halves().map(|flag| flag.all());
    let has_returned = flags.above(2 * has_child).any();

    m.comment("Its operation.");
    let to_left = m.wire("to_left", !is_past_left & plan.visits_left());
    let to_right = m.wire("to_right", !&to_left & !is_past_right & plan.visits_right());
    let returns = m.wire("returns", !&to_left & !&to_right);
    let is_last = m.wire("is_last_beat", beat.all());
    let next_flags = concat([
        (!&returns).resize(has_child),
        to_right.resize(has_child),
        (&has_returned | &returns).resize(repeats),
    ]);
    let next = mux(&is_last, concat([&first_beat, &next_flags]), concat([&beat.incremented(), &flags]));
    let next = m.wire("next_progress", next);
    RegisterFiles::new("progress of the tokens", core.contexts, &context_index).update(
        m,
        &stored,
        when(&valid, next),
    );

    let has_history = m.wire("has_history", has_returned | &token.has_history);
    let known = core.corrections.len();
    let corrections =
        if core.corrections_vary { token.corrections.clone() } else { Expr::from(true).repeat(known) };
    let is_right = token.node.resize(1);
    Beat {
        valid,
        context_index,
        node: token.node.clone(),
        is_first: beat.equals(&first_beat),
        beat,
        is_last,
        swaps: &to_right | (&returns & &is_right & Expr::from(stage.has_wide_parent())),
        is_right,
        clears_right: &plan.right_free | (&to_left & !&has_history),
        to_left,
        to_right,
        returns,
        left_frozen: plan.left_frozen.clone(),
        left_free: plan.left_free.clone(),
        right_free: plan.right_free.clone(),
        repetition: plan.repetition.clone(),
        parity: plan.parity.clone(),
        corrects: corrections & plan.corrects.repeat(known),
        has_history,
        is_retry: token.is_retry.clone(),
        flips: plan.flips.clone(),
        is_outer: token.code_stages.is_below(stage.index) & Expr::from(core.least_stages < stage.index),
    }
}

/// An operation ends with the node's last beat. It starts later if the token's code is much shorter than the node.
fn first_beat(m: &mut Module, stage: Stage, token: &Token) -> Expr {
    let (core, engines) = (stage.core, stage.core.engines);
    let skipped =
        |stages: usize| (stages, engines.beats(stage.index) - engines.beats_for(stage.index, stages));
    let first = match token.code_stages.width() {
        0 => zeros(stage.beat_bits()),
        _ => case(&token.code_stages, (core.least_stages..=core.root).map(skipped), |&beat| {
            constant(beat, stage.beat_bits())
        }),
    };
    m.wire("first_beat", first)
}

fn send_on(m: &mut Module, stage: Stage, token: &Token, beat: &Beat) {
    m.comment("After its last beat, the token leaves for the engine above or below.");
    let leaves = m.wire("leaves", &beat.valid & &beat.is_last);
    let context_index = m.flop("leaving_context", &beat.context_index);
    if !stage.is_root() {
        Return { valid: m.strobe("goes_up", &leaves & &beat.returns), context_index }.outputs(m, &stage);
    }
    let Some(child) = stage.child() else { return };
    let descending = Token {
        valid: leaves & !&beat.returns,
        context_index: beat.context_index.clone(),
        node: concat([&beat.to_right, &token.node]),
        has_history: beat.has_history.clone(),
        ..token.clone()
    };
    let cycles = 1 + stage.core.engines.holding(stage.index);
    let descending = descending.map(|field, value| match field {
        "valid" => m.strobe_after(cycles, "goes_down", value),
        _ => m.after(cycles, &format!("child_{field}"), value),
    });
    descending.outputs(m, &child);
}
