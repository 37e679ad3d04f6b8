//! Counts the iterations of each graph, and keeps what the last one has found.

use crate::{
    rtl::{
        builder::{Module, RegisterFiles, mux, when, zeros},
        links::{Checked, Contexts, IterationEnd, Launch, Outcome, Progress},
    },
    schedule::capacity::Capacity,
};

pub fn module(core: &Capacity) -> Module {
    let mut m = Module::new(
        "iterations",
        "Sends a token round for another iteration, unless its graph has converged or has reached its limit. It keeps the \
         findings of each context's last iteration for the list.",
    );
    let Checked { valid, context_index, has_history, converged, clears_margin, correlation } =
        Checked::inputs(&mut m, core);
    let (launch, is_running) = (Launch::inputs(&mut m, core), Contexts::inputs(&mut m, core).is_running);

    m.comment("The iteration that has ended, counted from 0.");
    let next_iteration = m.register("next_iteration", core.iteration_bits());
    let iteration = m.wire("iteration", mux(has_history, &next_iteration, zeros(core.iteration_bits())));
    let own = RegisterFiles::new("iterations of the graphs", core.contexts, &context_index);
    own.update(&mut m, &next_iteration, when(&valid, iteration.incremented()));
    let last_iteration =
        own.sample_at(&mut m, "last_iteration", &launch.context_index, &launch.valid, &launch.last_iteration);

    m.comment(
        "A graph ends when it converges, or with its last iteration. One that has been dropped does neither.",
    );
    let ends = m.wire("ends", &valid & is_running.pick(&context_index));
    let is_last = m.wire("is_last", &converged | iteration.equals(&last_iteration));
    IterationEnd {
        repeats: m.strobe("iteration_repeats", &ends & !&is_last),
        finishes: m.strobe("iteration_finishes", ends & is_last),
        context_index: m.flop("iteration_context_index", &context_index),
    }
    .outputs(&mut m, core);

    m.comment("The findings, for the list.");
    let listed = Progress::inputs(&mut m, core).context_index;
    let outcome = Outcome { last_iteration: iteration, converged, clears_margin, correlation };
    let outcomes = RegisterFiles::new("outcomes of the graphs", core.contexts, &listed);
    let outcome = outcome.stored(&mut m, "outcome_", |m, word| {
        let stored = outcomes.sample_at(m, "stored_outcome", &context_index, &valid, word);
        m.flop("listed_outcome", stored)
    });
    outcome.outputs(&mut m, core);
    m
}
