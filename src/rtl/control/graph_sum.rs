//! A sum that each context has for itself, and that starts afresh with each graph or retry.

use crate::{
    rtl::{
        builder::{Expr, Module, RegisterFiles, mux, one_hot, when},
        links::{Launch, Progress},
    },
    schedule::capacity::Capacity,
};

pub struct GraphSum<'a> {
    pub holds: &'a str,
    pub initial: Expr,
    /// The `term` is added to the sum of this context whenever it `counts`.
    pub context_index: &'a Expr,
    pub counts: &'a Expr,
    pub term: Expr,
}

pub struct Sums {
    /// That of the term's context, without the term.
    pub so_far: Expr,
    /// That of the list's context, a cycle later.
    pub of_listed: Expr,
}

impl GraphSum<'_> {
    pub fn build(self, m: &mut Module, core: &Capacity) -> Sums {
        let Self { holds, initial, context_index, counts, term } = self;
        let (launch, listed) = (Launch::inputs(m, core), Progress::inputs(m, core).context_index);
        m.comment("Each context has a sum. It is stale until the first term after a launch.");
        let has_terms = m.register("has_terms", core.contexts);
        let launched = m.wire("launched", one_hot(core.contexts, &launch.context_index, &launch.valid));
        m.update(&has_terms, (&has_terms | one_hot(core.contexts, context_index, counts)) & !launched);
        let stored = m.register("stored_sum", initial.width());
        let so_far = m.wire("sum_so_far", mux(has_terms.pick(context_index), &stored, &initial));
        let total = m.wire("next_sum", &so_far + term);
        RegisterFiles::new(holds, core.contexts, context_index).update(m, &stored, when(counts, &total));

        m.comment("The list reads a copy.");
        let copies = RegisterFiles::new(holds, core.contexts, &listed);
        let copy = copies.sample_at(m, "copied_sum", context_index, counts, &total);
        Sums { so_far, of_listed: m.flop("listed_sum", mux(has_terms.pick(&listed), copy, initial)) }
    }
}
