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
    let start = Start::recall(m, stage, &entering, &picked);
    let beat = next_beat(m, stage, &token, &plan, &start, picked);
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

/// Also drives `next_is_last`.
fn next_beat(
    m: &mut Module,
    stage: Stage,
    token: &Token,
    plan: &Plan,
    start: &Start,
    picked: Picked,
) -> Beat {
    let (core, Picked { valid, context_index, is_new }) = (stage.core, picked);
    m.comment("How far the picked token has come at its node.");
    let has_child = usize::from(stage.child().is_some());
    let repeats = usize::from(stage.is_root() && core.iterations > 1);
    let count_bits = start.usual.width();
    let stored = m.register("progress", count_bits + 2 * has_child + repeats);
    let progress = m.wire("own_progress", mux(is_new, start.first.resize(stored.width()), &stored));
    let beat = m.wire("beat", progress.slice(0, stage.beat_bits()));
    if stage.is_wide() {
        m.drive("next_is_last", &progress.bit(stage.beat_bits()));
    }
    let flags = progress.above(count_bits);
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
    let following = count_of(stage, &m.wire("following_beat", beat.incremented()));
    let next = mux(&is_last, concat([&start.usual, &next_flags]), concat([&following, &flags]));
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
        is_first: beat.equals(&start.usual.slice(0, stage.beat_bits())),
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
        is_outer: is_outer(stage, token),
    }
}

/// Whether the node is larger than the code of `token`.
fn is_outer(stage: Stage, token: &Token) -> Expr {
    token.code_stages.is_below(stage.index) & Expr::from(stage.may_be_outer())
}

/// The *count* of a beat is its place in the operation. In a wide engine a flag on top says that the next beat is the
/// last, because the picker has no time to compare.
fn count_of(stage: Stage, beat: &Expr) -> Expr {
    let last_but_one = (1usize << stage.beat_bits()).saturating_sub(2);
    concat([beat, &beat.is(last_but_one).resize(stage.is_wide().into())])
}

/// The counts at which a token's operations begin. Each ends with the node's last beat.
struct Start {
    /// That of its first operation at the node, and that of the others.
    first: Expr,
    usual: Expr,
}

impl Start {
    /// Works them out as a token is `entering`. Returns those of the `picked` one.
    fn recall(m: &mut Module, stage: Stage, entering: &Token, picked: &Picked) -> Self {
        let (core, engines) = (stage.core, stage.core.engines);
        m.comment("An operation skips the beats in front of a short code. If the child has its LLRs already, it skips nearly all.");
        let all = engines.beats(stage.index);
        let taking = |beats: usize| count_of(stage, &constant(all - beats, stage.beat_bits()));
        let usual = match entering.code_stages.width() {
            0 => taking(all),
            _ => {
                let beats = (core.least_stages..=core.root)
                    .map(|stages| (stages, engines.beats_for(stage.index, stages)));
                case(&entering.code_stages, beats, |&beats| taking(beats))
            }
        };
        let fields = [
            ("count", &m.wire("entering_count", usual)),
            ("is_brief", &(&entering.has_llrs & is_outer(stage, entering))),
        ];
        let open = RegisterFiles::new("tokens and their plans", core.contexts, &picked.context_index);
        let [usual, is_brief] = m.as_one_word("start_", fields, |m, word| {
            open.sample_at(m, "start", &entering.context_index, &entering.valid, word)
        });
        Self { first: mux(is_brief, taking(engines.least_beats(stage.index)), &usual), usual }
    }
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
