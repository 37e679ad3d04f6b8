//! The judge's part that keeps the places of each frame, and the candidates that wait for them.

use crate::{
    rtl::{
        builder::{Expr, Module, concat, constant, index_bits, mux, when, zeros},
        links::Progress,
        lookup::Lookup,
    },
    schedule::{capacity::Capacity, descriptor::Descriptor},
};

/// Both flags stand from the third cycle after a candidate's correlation.
pub struct Places {
    /// The candidate may take a place at once.
    pub has_spare: Expr,
    /// It would get one if the search ended now.
    pub admits: Expr,
    left: Expr,
    /// The correlations that wait, the best first.
    waiting: Expr,
    /// For each of them, whether it is no worse than the candidate's.
    are_ahead: Expr,
    /// For each of them, whether a place is left for it.
    are_open: Expr,
}

/// What becomes of the candidate. All three stand from the cycle before it is decided.
pub struct Fate<'a> {
    pub takes_place: &'a Expr,
    pub waits: &'a Expr,
    pub passes: &'a Expr,
}

impl Places {
    pub fn new(m: &mut Module, core: &Capacity, lookup: &Lookup<&Descriptor>, correlation: &Expr) -> Self {
        m.comment("The places that are left, and the best candidates that wait for them.");
        let count = core.waiting_places;
        let left = m.register("places_left", index_bits(count + 1));
        let reserved = lookup.number(m, "reserved_places", left.width(), |own| own.retries.reserved_places());
        // A lone place is always reserved.
        let has_spare = m.flop("has_spare_place", reserved.less_than(&left) & Expr::from(count > 1));
        let are_open = m.flop("are_open", concat((1..=count).map(|place| !left.is_below(place))));
        let waiting = m.register("waiting", count * correlation.width());
        let is_ahead = m.each_lane("is_ahead", count, [&waiting], |[other]| !correlation.less_than(&other));
        let are_ahead = m.flop("are_ahead", is_ahead);
        let admits = m.flop("is_admitted", (&are_open & !&are_ahead).any());
        Self { has_spare, admits, left, waiting, are_ahead, are_open }
    }

    /// Applies the `fate` as the candidate is decided. The frame's first one has a place of its own.
    ///
    /// Returns whether the candidate becomes the best pass that waits, and whether any pass then has a place.
    pub fn decide(
        &self,
        m: &mut Module,
        core: &Capacity,
        lookup: &Lookup<&Descriptor>,
        correlation: &Expr,
        frame_begins: &Expr,
        Fate { takes_place, waits, passes }: Fate,
    ) -> [Expr; 2] {
        let progress = Progress::inputs(m, core);
        let (state, Progress { deciding, is_first, .. }) = (progress.frame_state(core), progress);
        let Self { left, waiting, are_ahead, are_open, .. } = self;
        let (count, bits) = (are_ahead.width(), correlation.width());
        let after_first = |own: &Descriptor| own.retries.places.map_or(0, |places| places - 1);
        let after_first = lookup.number(m, "places_after_first", left.width(), after_first);
        let fewer = left - constant(1, left.width());
        state.update(m, left, when(&deciding & is_first, after_first).when(&deciding & takes_place, fewer));

        m.comment(
            "A candidate that waits goes behind those that are ahead of it. The others move down by one.",
        );
        let moved_down = |word: &Expr, first: &Expr| concat([first, word]).resize(word.width());
        let follows_ahead = m.wire("follows_ahead", moved_down(are_ahead, &true.into()));
        let above = m.wire("waiting_above", moved_down(waiting, &zeros(bits)));
        let sorted = m.each_lane(
            "sorted",
            count,
            [waiting, &above, are_ahead, &follows_ahead],
            |[own, above, is_ahead, follows]| mux(is_ahead, own, mux(follows, correlation, above)),
        );
        let none_yet = Expr::from(true).repeat(waiting.width());
        state.update(m, waiting, when(frame_begins, none_yet).when(&deciding & waits, sorted));

        m.comment("One bit marks the best of them that passes.");
        let held = m.register("held", count);
        let is_best_pass = m.wire("is_best_pass", waits & passes & !(&held & are_ahead).any());
        let displaced = m.wire("displaced", &held & !are_ahead);
        let marked = when(&is_best_pass, follows_ahead & !are_ahead)
            .when(waits, (&held & are_ahead) | moved_down(&displaced, &zeros(1)))
            .otherwise(&held);
        let marked = m.wire("marked", marked);
        let stay_open = mux(takes_place, are_open.above(1).resize(count), are_open);
        let holds_pass = m.flop("holds_pass", (&marked & stay_open).any());
        let next_held = m.flop("next_held", marked);
        state.update(m, &held, when(frame_begins, zeros(count)).when(deciding, next_held));
        [m.flop("holds_new_pass", is_best_pass), holds_pass]
    }
}
