//! Takes each graph or retry that has ended through its verdict and its write-back, one at a time.

use crate::{
    rtl::{
        builder::{Expr, Module, RegisterFiles, case, index_bits, mux, named, when, zeros},
        codes::Codes,
        links::{
            Arrival, CrcResult, Draw, Finished, Judgement, Launch, Leader, Opening, Outcome, Progress,
            Settlement, Status, StoreOrder, Storing, Verdict,
        },
    },
    schedule::{
        capacity::Capacity,
        control::{CHECK_ORDER, weighing},
        pipeline::LOOKUP,
    },
};

#[derive(Clone, Copy, PartialEq)]
enum State {
    Idle,
    Open,
    Weigh,
    Check,
    Decide,
    Settle,
    Store,
}

/// Each state with its name and its meaning.
const STATES: [(State, &str, &str); 7] = [
    (State::Idle, "STATE_IDLE", "wait for a context that has ended, and whose turn it is"),
    (State::Open, "STATE_OPEN", "read what is known of its graph"),
    (State::Weigh, "STATE_WEIGH", "compare its candidate with the frame, and with the best so far"),
    (State::Check, "STATE_CHECK", "wait for the CRC check, which began with the weighing"),
    (State::Decide, "STATE_DECIDE", "take the verdict"),
    (State::Settle, "STATE_SETTLE", "tell the contexts what follows"),
    (State::Store, "STATE_STORE", "write the results back to the outputs"),
];

impl State {
    fn code(self) -> Expr {
        named(STATES[self as usize].1, self as usize, index_bits(STATES.len()))
    }
}

pub fn module(core: &Capacity, codes: Codes) -> Module {
    let states = STATES.iter().filter(|(state, ..)| core.has_crc || *state != State::Check);
    let meanings: String =
        states.clone().map(|(_, name, meaning)| format!("\n  {name}: {meaning}.")).collect();
    let about = "Takes each graph or retry that has ended through its verdict and its write-back. The graphs of one frame come \
                 in the order of its list.";
    let mut m = Module::new("list", &format!("{about}{meanings}"));
    let (finished, verdict) = (Finished::inputs(&mut m, core), Verdict::inputs(&mut m, core));
    let (judged, storing) = (Judgement::inputs(&mut m, core), Storing::inputs(&mut m, core));
    let state = m.register("state", State::Idle.code().width());
    let is = |wanted: State| state.equals(&wanted.code());

    m.comment("The context, and what was launched in it.");
    let context_index =
        m.sample("list_context_index", &(is(State::Idle) & &finished.valid), &finished.context_index);
    let job = launched(&mut m, core, &context_index, &is(State::Open));
    let is_first = m.wire("list_is_first", job.place.is(0) & !&job.is_retry);

    m.comment("The weighing takes a fixed time, after a retry has made its offers.");
    let opens = m.strobe("list_opens", is(State::Open));
    let is_weighed = match core.has_retries() {
        true => Draw::inputs(&mut m, core).ends,
        false => m.strobe_after(weighing(core) - 1, "list_is_weighed", &opens),
    };
    let has_crc = codes.by_code(&job.code, LOOKUP).flag(&mut m, "has_crc", |own| own.code.crc.is_some());
    let crc_done = CrcResult::inputs(&mut m, core).done;
    let [starts_check, awaits_check] = check(&mut m, core, &opens, &has_crc, &crc_done);

    m.comment("The verdict.");
    let deciding = m.wire("list_deciding", is(State::Decide));
    let settlement = Settlement {
        valid: m.strobe("settlement_valid", &deciding),
        ends_list: m.strobe("settlement_ends_list", &deciding & &verdict.ends_list),
        retries: m.strobe("settlement_retries", &deciding & &verdict.retries),
    };
    let wins = m.sample("wins", &deciding, &verdict.wins);
    let ends_frame = m.sample("ends_frame", &deciding, &verdict.ends_list & !&verdict.retries);

    m.comment(
        "Every graph is written back, so the cycles do not depend on the winner. The write-back for the check of a list's \
         first graph serves the outputs too.",
    );
    let is_stored =
        m.sample("is_stored", &deciding, mux(&job.is_retry, &verdict.wins, !(&is_first & has_crc)));
    let keeps_bits = m.wire("keeps_bits", mux(&settlement.valid, wins, &is_first));
    StoreOrder {
        valid: starts_check | (&settlement.valid & &is_stored),
        checks: !&settlement.valid,
        keeps_soft: &keeps_bits | (&settlement.valid & Expr::from(core.averages)),
        keeps_bits,
    }
    .outputs(&mut m, core);
    let is_over = m.wire("is_over", &storing.ends | !&is_stored);

    m.comment("The next state. A code that is no state leads back to idle.");
    let following = |state: &Option<State>| {
        let (leaves, next) = match state {
            Some(State::Idle) => (finished.valid.clone(), State::Open.code()),
            Some(State::Open) => (true.into(), State::Weigh.code()),
            Some(State::Weigh) => {
                (is_weighed.clone(), mux(&awaits_check, State::Check.code(), State::Decide.code()))
            }
            Some(State::Check) => (crc_done.clone(), State::Decide.code()),
            Some(State::Decide) => (true.into(), State::Settle.code()),
            Some(State::Settle) => (true.into(), State::Store.code()),
            Some(State::Store) => (is_over.clone(), State::Idle.code()),
            None => (true.into(), State::Idle.code()),
        };
        mux(leaves, next, state.unwrap_or(State::Idle).code())
    };
    let labels = states.map(|&(state, ..)| (state as usize, Some(state))).chain([(STATES.len(), None)]);
    let next_state = m.wire("next_state", case(&state, labels, following));
    m.update_from(&state, &State::Idle.code(), next_state);

    let Launch { home, slot, seat, code, graph, place, is_retry, is_last, pauses, .. } = job;
    let progress = Progress {
        keeps_context: &settlement.valid | (is(State::Store) & !is_over),
        releases_frame: is(State::Store) & &ends_frame & (storing.releases | !is_stored),
        context_index,
        home,
        slot,
        seat,
        code,
        graph,
        place,
        is_first,
        is_last,
        pauses,
        is_retry,
        opens,
        deciding,
    };
    status(&mut m, core, &progress, &(&settlement.valid & ends_frame), judged.retries);
    progress.outputs(&mut m, core);
    settlement.outputs(&mut m, core);
    m
}

/// The pulse that writes the candidate back to the CRC check, and whether that check is still to end.
fn check(m: &mut Module, core: &Capacity, opens: &Expr, has_crc: &Expr, crc_done: &Expr) -> [Expr; 2] {
    if !core.has_crc {
        return [false.into(), false.into()];
    }
    m.comment("The CRC check runs beside the weighing.");
    let starts = m.strobe_after(CHECK_ORDER, "may_check", opens) & has_crc;
    let has_ended = m.register("check_has_ended", 1);
    m.update(&has_ended, !opens & (&has_ended | crc_done));
    [m.wire("starts_check", starts), m.wire("awaits_check", has_crc & !has_ended & !crc_done)]
}

/// The last launch in `context`, from the cycle after the list `opens` it.
fn launched(m: &mut Module, core: &Capacity, context: &Expr, opens: &Expr) -> Launch {
    let launch = Launch::inputs(m, core);
    let home = if core.has_helpers() { launch.home.clone() } else { zeros(0) };
    let job = Launch {
        valid: true.into(),
        context_index: zeros(0),
        last_iteration: zeros(0),
        home,
        ..launch.clone()
    };
    let jobs = RegisterFiles::new("jobs of the contexts", core.contexts, context);
    let job = job.stored(m, "list_", |m, word| {
        let stored = jobs.sample_at(m, "stored_job", &launch.context_index, &launch.valid, word);
        m.sample("job", opens, stored)
    });
    if core.has_helpers() { job } else { Launch { home: context.clone(), ..job } }
}

/// Gives the status of the frame when that `ends`.
fn status(m: &mut Module, core: &Capacity, progress: &Progress, ends: &Expr, retries: Expr) {
    let leader = Leader::inputs(m, core);
    let (Arrival { misframed, heard, .. }, slot) = (Arrival::inputs(m, core), &progress.slot);
    m.comment("The status.");
    let iterations = m.register("iterations", index_bits(core.graphs * core.iterations + 1));
    let own = Outcome::inputs(m, core).last_iteration.resize(iterations.width()).incremented();
    let total = mux(&progress.is_first, zeros(own.width()), &iterations) + own;
    progress.frame_state(core).update(m, &iterations, when(&progress.deciding & !&progress.is_retry, total));
    let tag = Opening::of_slot(m, core, slot);
    let is_heard = if core.has_crc { heard.pick(slot) } else { false.into() };
    Status {
        valid: ends.clone(),
        slot: slot.clone(),
        known_code: progress.code.clone(),
        winner: leader.graph,
        iterations,
        converged: leader.converged,
        crc_ok: (is_heard & !tag.code_error.any() & leader.passes).resize(core.has_crc.into()),
        framing_error: misframed.pick(slot),
        code_error: tag.code_error,
        code: tag.index,
        metric: leader.correlation,
        retries,
        gave_up: leader.gave_up,
        rnti: leader.rnti,
        rnti_fits: leader.rnti_fits,
        rnti_index: leader.rnti_index,
    }
    .outputs(m, core);
}
