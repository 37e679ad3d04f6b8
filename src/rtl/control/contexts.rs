//! What each context is doing, and what it may do next.
//!
//! A frame begins in a free context, its *home*. That runs its graphs and retries one after another. Free contexts run
//! some of them as *helpers*: the graphs of the oldest frame if that is slow, and the retries of any frame.

use itertools::Itertools;

use super::siblings::Siblings;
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
         one after another. Free contexts run some of them as helpers. When the frame's list or its search \
         ends, those that are still under way are dropped.",
    );
    let count = core.contexts;
    let [is_home, holds_graph, is_running, is_done] =
        ["is_home", "holds_graph", "contexts_is_running", "is_done"].map(|name| m.register(name, count));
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
    let siblings = Siblings::new(&mut m, core, &claimed);

    m.comment("A context gives its graph up when the list has settled it, or has ended without it.");
    let dropped = if core.has_helpers() { siblings.ending(&mut m, core, &holds_graph) } else { zeros(count) };
    let emptied = m.wire("emptied", one_hot(count, &progress.context_index, &settlement.valid) | dropped);
    m.update_from_zero(&is_home, &becomes_home | (&is_home & (!&list_ends | &retries)));
    let filled = m.wire("filled", mux(&claim.is_void, zeros(count), &claimed));
    m.update_from_zero(&holds_graph, (&holds_graph | filled) & !&emptied);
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
    let (wants_help, helped) = match core.has_helpers() {
        true => {
            let is_slow = is_slow(&mut m, core, &becomes_home, &list_goes_on);
            help(&mut m, core, &(&has_work & is_slow), &(&has_work & &is_retrying))
        }
        false => (false.into(), zeros(0)),
    };
    let has_llrs = siblings.has_llrs(&mut m, core, &mux(&launch.is_retry, &launched, zeros(count)));
    let other_homes = &is_home & !one_hot(count, &claim.home, &true.into());
    Work {
        reloads,
        has_free_context: is_free.any(),
        empty_home: may_reload.index_of_lowest(),
        free_context: is_free.index_of_lowest(),
        wants_help,
        helped,
        has_llrs,
        is_shared: m.strobe("work_is_shared", other_homes.any()),
        is_retrying: is_retrying.resize(core.retried(count)),
        begins_search: begins_search.resize(core.retried(count)),
    }
    .outputs(&mut m, core);

    let must_wait = siblings.must_wait(&mut m, core, &elders, &holds_graph);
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

/// Whether a frame wants a helper, and its home. The flags mark the homes that have a graph or a retry left for one.
fn help(m: &mut Module, core: &Capacity, has_graph: &Expr, has_retry: &Expr) -> (Expr, Expr) {
    m.comment("The oldest frame gets the helpers. While it has no use for them, they serve any frame that has a retry left.");
    let has_retry = m.wire("has_retry_left", has_retry);
    let needs_help = m.wire("needs_help", has_graph | &has_retry);
    let OldestFrame { valid, home } = OldestFrame::inputs(m, core);
    let helped = m.register("work_helped", core.context_bits());
    let needy = mux(needs_help.pick(&home) | !has_retry.any(), &home, has_retry.index_of_lowest());
    m.update_from_zero(&helped, when(valid, needy));
    (m.wire("work_wants_help", needs_help.pick(&helped)), helped)
}
