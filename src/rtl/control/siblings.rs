//! Which frame each context works for. The contexts of one frame are *siblings*: they have the same home.

use crate::{
    rtl::{
        builder::{Expr, Module, concat, mux, one_hot, zeros},
        datapath::picker::oldest,
        links::{Claim, Progress, Settlement},
    },
    schedule::capacity::Capacity,
};

/// Each field has a flag for each context. That of an empty context tells of its last graph or retry.
pub struct Siblings {
    /// It works for the frame of the launcher's claim.
    of_claim: Expr,
    /// It works for the list's frame. This holds in the cycle of a settlement and in the next, and is 0 otherwise.
    of_settled: Expr,
    claimed: Expr,
}

impl Siblings {
    /// `claimed` flags the context that the launcher takes.
    pub fn new(m: &mut Module, core: &Capacity, claimed: &Expr) -> Self {
        let (count, claim, progress) = (core.contexts, Claim::inputs(m, core), Progress::inputs(m, core));
        m.comment("The home of each context's frame.");
        let home_of = |index: usize| m.sample(&format!("home_of{index}"), &claimed.bit(index), &claim.home);
        let homes = core.has_helpers().then(|| concat((0..count).map(home_of)));
        let homes = homes.map(|homes| m.wire("homes", homes));
        let mut with_home = |name: &str, home: &Expr| match &homes {
            Some(homes) => m.each_lane(name, count, [homes], |[own]| own.equals(home)),
            None => m.wire(name, one_hot(count, home, &true.into())),
        };
        let (of_claim, of_list) =
            (with_home("claim_siblings", &claim.home), with_home("list_siblings", &progress.home));

        m.comment("The contexts of the frame that is being settled. One that is claimed just then goes by its new home.");
        let joins = m.wire("claim_is_for_listed", claim.home.equals(&progress.home));
        let listed = (of_list & !claimed) | mux(joins, claimed, zeros(count));
        let settles = &progress.deciding | Settlement::inputs(m, core).valid;
        let of_settled = m.flop("settled_siblings", mux(settles, listed, zeros(count)));
        Self { of_claim, of_settled, claimed: claimed.clone() }
    }

    /// The contexts whose list or search is over, among those that have this flag.
    pub fn ending(&self, m: &mut Module, core: &Capacity, flags: &Expr) -> Expr {
        mux(Settlement::inputs(m, core).ends_list, flags & &self.of_settled, zeros(core.contexts))
    }

    /// For each context: an earlier graph or retry of its frame still lacks its verdict.
    pub fn must_wait(&self, m: &mut Module, core: &Capacity, elders: &Expr, holds_graph: &Expr) -> Expr {
        if !core.has_helpers() {
            return zeros(core.contexts);
        }
        m.comment("Siblings are launched in the order of their verdicts. So after one verdict, the oldest has the next.");
        let unsettled = m.wire("unsettled", holds_graph & &self.of_settled);
        let is_next = oldest(m, "is_next_sibling", elders, &unsettled);
        let follows = m.wire("claim_follows_sibling", (holds_graph & &self.of_claim).any());
        let must_wait = m.register("must_wait", core.contexts);
        let still_waits = &must_wait & !is_next & !&self.claimed;
        m.update_from_zero(&must_wait, still_waits | mux(follows, &self.claimed, zeros(core.contexts)));
        must_wait
    }

    /// Whether the context that was claimed last still holds its frame's LLRs. `retried` flags one that starts a retry.
    pub fn has_llrs(&self, m: &mut Module, core: &Capacity, retried: &Expr) -> Expr {
        if !core.has_retries() {
            return false.into();
        }
        m.comment("A retry leaves its frame's LLRs in its context. A later retry of that search needs no load there.");
        let (claim, is_loaded) = (Claim::inputs(m, core), m.register("is_loaded", core.contexts));
        let ending = self.ending(m, core, &is_loaded);
        m.update_from_zero(&is_loaded, retried | (&is_loaded & !&self.claimed & !ending));
        let suits_claim = m.wire("suits_claim", is_loaded & &self.of_claim);
        m.sample("work_has_llrs", &claim.valid, suits_claim.pick(&claim.context_index))
    }
}
