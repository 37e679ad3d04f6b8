//! What each context is doing, and what it may do next.
//!
//! A frame begins in a free context, its *home*. That runs its graphs and retries one after another. If the oldest frame
//! is slow, free contexts run some of them as *helpers*.

use itertools::Itertools;

use crate::{
    rtl::{
        builder::{Expr, Module, concat, mux, one_hot, when, zeros},
        datapath::picker::oldest,
        links::{Claim, Contexts, Finished, IterationEnd, Launch, OldestFrame, Progress, Settlement, Work},
    },
    schedule::capacity::Capacity,
};

pub fn module(core: &Capacity) -> Module {
    let mut m = Module::new(
        "contexts",
        "Keeps a few flags for each context. A frame begins in a free context, its home, which runs its graphs and retries \
         one after another. If the oldest frame is slow, free contexts run some of them as helpers. When its list \
         or its search ends, those that are still under way are dropped.",
    );
    let count = core.contexts;
    let [is_home, holds_graph, is_running, is_done] =
        ["is_home", "holds_graph", "contexts_is_running", "is_done"].map(|name| m.register(name, count));
    let helped = m.register("work_helped", if core.has_helpers() { core.context_bits() } else { 0 });
    let (settlement, progress) = (Settlement::inputs(&mut m, core), Progress::inputs(&mut m, core));
    let claim = Claim::inputs(&mut m, core);
    let (launch, end) = (Launch::inputs(&mut m, core), IterationEnd::inputs(&mut m, core));

    m.comment("What happens to each context in this cycle.");
    let mut event = |name: &str, index: &Expr, happens: &Expr| m.wire(name, one_hot(count, index, happens));
    let becomes_home = event("becomes_home", &claim.context_index, &(&claim.valid & claim.is_new_frame));
    let claimed = event("claimed", &claim.context_index, &claim.valid);
    let launched = event("launched", &launch.context_index, &launch.valid);
    let finished = event("finished", &end.context_index, &end.finishes);
    let list_ends = event("list_ends", &progress.home, &settlement.ends_list);
    let list_goes_on = event("list_goes_on", &progress.home, &(&settlement.valid & !&settlement.ends_list));
    let retries = event("retries", &progress.home, &settlement.retries);
    let elders = elders(&mut m, &claimed);
    Contexts { is_running: is_running.clone(), elders: elders.clone() }.outputs(&mut m, core);

    m.comment("A context gives its graph up when the list has settled it, or has ended without it.");
    let is_helper =
        m.wire("is_helper", if core.has_helpers() { &holds_graph & !&is_home } else { zeros(count) });
    let drops_helpers =
        m.wire("drops_helpers", &settlement.ends_list & progress.home.resize(helped.width()).equals(&helped));
    let settled = one_hot(count, &progress.context_index, &settlement.valid);
    let emptied = m.wire("emptied", settled | &list_ends | mux(drops_helpers, &is_helper, zeros(count)));
    m.update_from_zero(&is_home, &becomes_home | (&is_home & (!&list_ends | &retries)));
    m.update_from_zero(&holds_graph, (&holds_graph | &claimed) & !&emptied);
    m.update_from_zero(&is_running, (&is_running | &launched) & !&finished & !&emptied);
    m.update_from_zero(&is_done, (&is_done | (&finished & &is_running)) & !emptied);

    m.comment("A home has work while its frame has a graph or a retry to launch.");
    let has_work = m.register("has_work", count);
    let updated = m.wire("is_updated", one_hot(count, &launch.home, &launch.valid));
    let after_launch = (&has_work & !&updated) | mux(launch.is_last | launch.pauses, zeros(count), &updated);
    let resumes = mux(&progress.pauses, &list_goes_on, zeros(count));
    m.update_from_zero(&has_work, (after_launch & !&list_ends) | &retries | resumes);
    let [is_retrying, begins_search] = [("work_is_retrying", &list_ends), ("work_begins_search", &updated)]
        .map(|(name, clears)| {
            let flags = if core.has_retries() { m.register(name, count) } else { zeros(count) };
            m.update_from_zero(&flags, (&flags & !clears) | &retries);
            flags
        });

    m.comment("The launcher's next context: a home that has more to do, or else a free one. Results that are being written back keep theirs.");
    let is_stored =
        m.strobe("is_being_stored", one_hot(count, &progress.context_index, &progress.keeps_context));
    let may_reload = m.wire("may_reload", &has_work & !&holds_graph);
    let is_free = m.wire("is_free", !&is_home & !&holds_graph & !is_stored);
    let reloads = m.wire("work_reloads", may_reload.any());
    let (wants_help, must_wait) = match core.has_helpers() {
        true => {
            let needs_help = has_work & (&is_retrying | is_slow(&mut m, core, &becomes_home, &list_goes_on));
            let wants_help = help(&mut m, core, &helped, &needs_help, &is_helper);
            let siblings = &is_helper | (one_hot(count, &helped, &true.into()) & &holds_graph);
            (wants_help, must_wait(&mut m, &elders, siblings))
        }
        false => (false.into(), zeros(count)),
    };
    Work {
        reloads,
        has_free_context: is_free.any(),
        empty_home: may_reload.index_of_lowest(),
        free_context: is_free.index_of_lowest(),
        wants_help,
        helped,
        is_retrying: is_retrying.resize(core.retried(count)),
        begins_search: begins_search.resize(core.retried(count)),
    }
    .outputs(&mut m, core);

    m.comment("The list's next context is the oldest that may have its verdict.");
    let may_be_listed = m.wire("may_be_listed", is_done & !must_wait);
    let context_index = oldest(&mut m, "is_listed_next", &elders, &may_be_listed).index_of_only();
    Finished { valid: may_be_listed.any(), context_index }.outputs(&mut m, core);
    m
}

/// For each context, a flag for each that is older. One that is `claimed` becomes the youngest.
fn elders(m: &mut Module, claimed: &Expr) -> Expr {
    m.comment("The order of age: bit j of older_than<i> says that context j is older than context i. Only j < i needs a register.");
    let count = claimed.width();
    let rows = (0..count).map(|own| {
        let row = m.register(&format!("older_than{own}"), own);
        m.update(&row, mux(claimed.bit(own), Expr::from(true).repeat(own), &row & !claimed.slice(0, own)));
        row
    });
    let rows = rows.collect_vec();
    let full_row = |own: usize| {
        let higher = concat(rows[own + 1..].iter().map(|row| row.bit(own)));
        m.wire(&format!("elders_of{own}"), concat([rows[own].clone(), zeros(1), !higher]))
    };
    let elders = concat((0..count).map(full_row).collect_vec());
    m.wire("contexts_elders", elders)
}

/// For each context: it is the home of a frame whose graphs may run side by side.
fn is_slow(m: &mut Module, core: &Capacity, becomes_home: &Expr, list_goes_on: &Expr) -> Expr {
    if core.graphs == 1 {
        return zeros(core.contexts);
    }
    if core.list_exit == 0 {
        return Expr::from(true).repeat(core.contexts);
    }
    m.comment("A frame is slow once its first iteration has failed to end its list.");
    let IterationEnd { repeats, context_index, .. } = IterationEnd::inputs(m, core);
    let is_slow = m.register("is_slow", core.contexts);
    let slows = m.wire("slows", one_hot(core.contexts, &context_index, &repeats) | list_goes_on);
    m.update(&is_slow, (&is_slow | slows) & !becomes_home);
    is_slow
}

/// Moves `helped` to the oldest frame's home, and tells whether that wants a helper.
fn help(m: &mut Module, core: &Capacity, helped: &Expr, needs_help: &Expr, is_helper: &Expr) -> Expr {
    m.comment("One frame has helpers at a time. They turn to the oldest frame once the last one has no more use for any.");
    let needs_help = m.wire("needs_help", needs_help);
    let wants_help = m.wire("work_wants_help", needs_help.pick(helped));
    let OldestFrame { valid, home } = OldestFrame::inputs(m, core);
    m.update_from_zero(helped, when(valid & !&wants_help & !is_helper.any(), home));
    wants_help
}

/// For each context: an earlier graph of its frame still lacks its verdict. Only `siblings` share a frame.
fn must_wait(m: &mut Module, elders: &Expr, siblings: Expr) -> Expr {
    m.comment("The graphs of one frame are launched in the order of its list, so the oldest of them has the next verdict.");
    let siblings = m.wire("siblings", siblings);
    let first = oldest(m, "first_sibling", elders, &siblings);
    m.strobe("must_wait", siblings & !first)
}
