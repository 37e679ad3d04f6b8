//! Weighs each candidate's correlation against its frame's magnitude, and counts the retries.

use crate::{
    design::retries::{CHECKPOINTS, COSTS, SHARE_BITS, SUSPECT_RETRIES},
    rtl::{
        builder::{Expr, Module, concat, constant, index_bits, mux, when, zeros},
        codes::Codes,
        links::{CrcResult, Fit, FrameMagnitude, Guess, Judgement, Progress, Tags},
        lookup::Lookup,
    },
    schedule::{capacity::Capacity, descriptor::Descriptor, numbers::Number},
};

/// The cycles from a frame's slot until its bounds stand in registers: the magnitude's RAM, the multiplier's operands,
/// its product, and the rounding.
const BOUND_CYCLES: usize = 4;

/// Turns shares of a frame's magnitude into bounds on the correlation.
struct Bounds<'a> {
    /// These two come a cycle after the context's turn.
    magnitude: Expr,
    lookup: Lookup<&'a Descriptor>,
    core: &'a Capacity,
}

impl Bounds<'_> {
    /// The code's `share`, a cycle after the context's turn.
    fn share(&self, m: &mut Module, name: &str, share: Number) -> Expr {
        self.lookup.sized(m, self.core, &format!("{name}_share"), SHARE_BITS + 1, share)
    }

    /// It is rounded down for "at most", and up for "less than". It comes in a later turn of its context.
    fn of(&self, m: &mut Module, name: &str, share: &Expr, rounds_up: bool) -> Expr {
        let width = SHARE_BITS + self.magnitude.width();
        let share = m.flop(&format!("{name}_factor"), share);
        let magnitude = m.flop(&format!("{name}_magnitude"), &self.magnitude);
        let product = m.flop(&format!("{name}_product"), share.resize(width) * magnitude.resize(width));
        let carry = product.slice(0, SHARE_BITS).any() & Expr::from(rounds_up);
        let bound = product.above(SHARE_BITS) + carry.resize(magnitude.width());
        m.after(
            1 + BOUND_CYCLES.next_multiple_of(self.core.turn) - BOUND_CYCLES,
            &format!("{name}_bound"),
            bound,
        )
    }
}

/// What a frame's earlier candidates have shown.
struct Earlier {
    least_correlation: Expr,
    is_suspect: Expr,
}

impl Earlier {
    /// The caller updates `is_suspect`.
    fn new(m: &mut Module, progress: &Progress, correlation: &Expr) -> Self {
        m.comment("The least correlation of the frame's earlier candidates.");
        let least = m.context_register("least_correlation", correlation.width());
        let is_least = m.next_turn("is_least", correlation.less_than(&least));
        let none_yet = constant((1 << least.width()) - 1, least.width());
        let update = when(&progress.frame_begins, none_yet).when(&progress.deciding & is_least, correlation);
        m.update(&least, update);
        m.comment("A frame is suspect once a close candidate has fitted another RNTI.");
        Self { least_correlation: least, is_suspect: m.context_register("is_suspect", 1) }
    }

    /// Whether they keep the present candidate from counting.
    fn rule_out(
        &self,
        m: &mut Module,
        core: &Capacity,
        lookup: &Lookup<&Descriptor>,
        correlation: &Expr,
    ) -> Expr {
        m.comment("In a suspect frame a candidate counts only if it nearly ties with the best: within two weak costs.");
        let weak = lookup.sized(m, core, "weak_cost", index_bits(COSTS), Number::WeakCost);
        let near_tie = concat([zeros(core.cost_shift + 1), weak]);
        let width = near_tie.width().max(correlation.width()) + 1;
        let reach = m.next_turn("reach", self.least_correlation.resize(width) + near_tie.resize(width));
        m.wire("is_too_far", &self.is_suspect & reach.less_than(&correlation.resize(width)))
    }
}

pub fn module(core: &Capacity, codes: Codes) -> Module {
    let mut m = Module::of(
        core,
        "judge",
        "Weighs how much of its frame a candidate contradicts. That says whether a pass of the CRC counts, and whether \
         the frame is worth another retry.",
    );
    let progress = Progress::inputs(&mut m, core);
    let correlation = Fit::inputs(&mut m, core).correlation;
    let magnitude = FrameMagnitude::inputs(&mut m, core).sum;
    let bounds = Bounds { magnitude, lookup: codes.by_code(&progress.code, 1), core };
    let lookup = codes.by_code(&progress.code, core.turn);

    let earlier = core.may_give_up.then(|| Earlier::new(&mut m, &progress, &correlation));
    let is_too_far = match &earlier {
        Some(earlier) => earlier.rule_out(&mut m, core, &lookup, &correlation),
        None => false.into(),
    };

    m.comment("A pass counts if the candidate is within the bound.");
    let share = bounds.share(&mut m, "accept", Number::Accept);
    let bound = bounds.of(&mut m, "accept", &share, false);
    let is_accepted = m.next_turn("is_accepted", !bound.less_than(&correlation) & !is_too_far);

    m.comment("The retries that have begun, and whether the code and the tag allow another.");
    let retries = m.context_register("retries", core.retry_bits());
    m.update(&retries, retries.counts(&progress.frame_begins, &progress.new_graph & &progress.is_retry));
    let tags = Tags::inputs(&mut m, core);
    let limit = lookup.sized(&mut m, core, "retry_limit", retries.width(), Number::Retries);
    let wanted = m.next_turn("wanted_retries", tags.retries.part(&progress.slot)).resize(retries.width());
    let is_spent = m.next_turn("is_spent", retries.equals(&limit) | (wanted.any() & retries.equals(&wanted)));
    let has_guess = !&progress.is_retry | Guess::inputs(&mut m, core).is_left;

    let (mut is_foreign, mut gives_up) = (Expr::from(false), Expr::from(false));
    if let Some(Earlier { least_correlation, is_suspect }) = earlier {
        let is_on = gives_up_by_choice(&mut m, &lookup, &tags, &progress.slot);
        m.comment(
            "A candidate is close if it is within the last bound, and clear if it is within half of that.",
        );
        let share = bounds.share(&mut m, "close", Number::ThirdBound);
        let bound = bounds.of(&mut m, "close", &share, true);
        let is_close = m.next_turn("is_close", correlation.less_than(&bound));
        let doubled = concat([&zeros(1), &correlation]);
        let is_clear = m.next_turn("is_clear", doubled.less_than(&bound.resize(doubled.width())));

        m.comment(
            "A clear candidate whose CRC fits another RNTI is another user's frame. A close one may be.",
        );
        let crc = CrcResult::inputs(&mut m, core);
        let fits_another = m.wire("fits_another", &is_on & &is_accepted & crc.rnti_fits.any() & !crc.passes);
        is_foreign = m.next_turn("is_foreign", &fits_another & is_clear);
        let suspects = m.wire("suspects", &is_suspect | (fits_another & is_close));
        let stays_suspect = m.next_turn("stays_suspect", &suspects);
        m.update(&is_suspect, when(&progress.frame_begins, zeros(1)).when(&progress.deciding, stays_suspect));

        let looks_like_noise = looks_like_noise(&mut m, &bounds, &least_correlation, &correlation, &retries);
        let limit = lookup.sized(&mut m, core, "patience", retries.width() + 1, Number::Patience);
        let is_late =
            retries.resize(limit.width()).equals(&limit) | (suspects & !retries.is_below(SUSPECT_RETRIES));
        gives_up = &is_foreign | m.next_turn("loses_patience", is_on & (looks_like_noise | is_late));
    }
    let allows_retry = Expr::from(core.has_retries()) & !is_spent & has_guess & !&gives_up;
    Judgement { is_accepted, is_foreign, gives_up, allows_retry, retries }.outputs(&mut m, core);
    m
}

/// Whether the frame has `--give-up on`: by its tag, or else by its code.
fn gives_up_by_choice(m: &mut Module, lookup: &Lookup<&Descriptor>, tags: &Tags, slot: &Expr) -> Expr {
    m.comment("A tag can turn giving up on or off, if its code has retries.");
    let has_retries = lookup.flag(m, "has_retries", |own| own.retries.limit > 0);
    let by_code = lookup.flag(m, "gives_up_by_code", |own| own.retries.gives_up);
    let [turns_on, turns_off] =
        m.next_turn("give_up_switch", tags.give_up_switches.part(slot)).resize(2).halves();
    m.wire("may_give_up", (by_code & !turns_off) | (has_retries & turns_on))
}

/// Whether a checkpoint is passed, and no candidate has come within its bound. It comes a turn after the correlation.
fn looks_like_noise(
    m: &mut Module,
    bounds: &Bounds,
    least: &Expr,
    correlation: &Expr,
    retries: &Expr,
) -> Expr {
    m.comment("The bound of the last checkpoint that the retries have reached.");
    let mut share = zeros(SHARE_BITS + 1);
    for (index, count) in CHECKPOINTS.into_iter().enumerate() {
        let own = bounds.share(m, &format!("checkpoint{index}"), Number::BOUNDS[index]);
        let is_reached = m.flop(&format!("has_{count}_retries"), !retries.is_below(count));
        share = if index == 0 { own } else { mux(is_reached, own, share) };
    }
    let bound = bounds.of(m, "noise", &share, true);
    let has_come_close =
        m.next_turn("has_come_close", least.less_than(&bound) | correlation.less_than(&bound));
    !retries.is_below(CHECKPOINTS[0]) & !has_come_close
}
