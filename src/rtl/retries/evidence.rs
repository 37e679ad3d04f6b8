//! The judge's part that sets a candidate against its frame's evidence, and against the best candidate before it.

use crate::{
    design::{
        evidence::FRACTION_BITS,
        retries::{CHECKPOINTS, CREDIT_SHIFT, HOPELESS, NEAR_TIE, STRONG},
    },
    rtl::{
        builder::{Expr, Module, concat, constant, index_bits, mux, when, zeros},
        datapath::cells,
        links::{FrameEvidence, FramePositions, Progress},
        lookup::Lookup,
    },
    schedule::{capacity::Capacity, descriptor::Descriptor, numbers::Number},
};

/// What is found of a candidate. Each flag stands from the fourth cycle after its correlation, at the latest, until the
/// candidate is decided.
pub struct Findings {
    /// Too few positions of the frame are heard to fix a codeword.
    pub is_too_sparse: Expr,
    /// Its correlation equals the least one so far, or is near that.
    pub ties: Expr,
    pub is_near_best: Expr,
    pub is_strong: Expr,
    pub is_hopeless: Expr,
    /// It has half of the evidence above K bits that a word could have. The second says that of the best candidate so far.
    pub is_clear: Expr,
    pub best_is_clear: Expr,
    /// A checkpoint is reached, and no candidate has had the evidence that it asks for.
    pub looks_like_noise: Expr,
}

/// Evidence above K bits, in costs and in two's complement.
struct Scale<'a> {
    lookup: Lookup<&'a Descriptor>,
    width: usize,
}

impl Scale<'_> {
    /// So many `bits` of evidence, for the frame's code.
    fn level(&self, m: &mut Module, name: &str, bits: i32) -> Expr {
        let in_costs = |own: &Descriptor| own.retries.levels.bits(bits).rem_euclid(1 << self.width) as usize;
        self.lookup.number(m, name, self.width, in_costs)
    }

    /// The flag `name`, a cycle later.
    fn is_below(m: &mut Module, name: &str, evidence: &Expr, level: &Expr) -> Expr {
        let margin = m.wire(&format!("{name}_margin"), evidence - level);
        m.flop(name, margin.msb())
    }
}

impl Findings {
    /// `lookup` is that of the frame's code, and `retries` counts those that have run.
    pub fn new(
        m: &mut Module,
        core: &Capacity,
        lookup: Lookup<&Descriptor>,
        correlation: &Expr,
        retries: &Expr,
        frame_begins: &Expr,
    ) -> Self {
        let progress = Progress::inputs(m, core);
        m.comment("The frame must have enough positions that are not zero to fix a codeword.");
        let heard = FramePositions::inputs(m, core).count;
        let needed = lookup.sized(m, core, "needed_positions", heard.width(), Number::NeededPositions);
        let is_too_sparse = m.flop("is_too_sparse", heard.less_than(&needed));

        m.comment("The surplus is the evidence above K bits of a word that contradicts nothing.");
        let lookup = lookup.only(|own| own.retries.limit > 0);
        let sum = FrameEvidence::inputs(m, core).sum;
        let needed = lookup.sized(m, core, "needed_evidence", sum.width(), Number::NeededEvidence);
        let fine_surplus =
            m.wire("fine_surplus", sum.resize(sum.width() + 1) - needed.resize(sum.width() + 1));
        let surplus = m.flop("surplus", fine_surplus.above(FRACTION_BITS));
        let largest_level = lookup.most(|own| own.retries.levels.bits(-HOPELESS) as usize);
        let loss = |correlation: &Expr| correlation.above(core.cost_shift);
        let width = 2
            + (surplus.width().max(loss(correlation).width()))
                .max(index_bits(largest_level + 1))
                .max(CREDIT_SHIFT);
        let (scale, surplus) = (Scale { lookup, width }, cells::sign_extended(&surplus, width));
        let loss = |correlation: &Expr| loss(correlation).resize(width);

        m.comment("A candidate's evidence is that surplus, less its correlation.");
        let evidence = m.flop("evidence", &surplus - loss(correlation));
        let [strong, hopeless, near_tie] =
            [("strong_level", STRONG), ("hopeless_level", HOPELESS), ("near_tie", NEAR_TIE)]
                .map(|(name, bits)| scale.level(m, name, bits));
        let is_strong = !Scale::is_below(m, "is_weak", &evidence, &strong);
        let is_hopeless = Scale::is_below(m, "is_hopeless", &evidence, &hopeless);
        let doubled_loss = |correlation: &Expr| concat([zeros(1), loss(correlation).slice(0, width - 1)]);
        let is_clear = !Scale::is_below(m, "is_unclear", &surplus, &doubled_loss(correlation));

        m.comment("The least correlation of the frame's earlier candidates.");
        let least = m.register("least_correlation", correlation.width());
        let closest = m.flop("closest", mux(correlation.less_than(&least), correlation, &least));
        let none_yet = constant((1 << least.width()) - 1, least.width());
        let update = when(frame_begins, none_yet).when(&progress.deciding, &closest);
        progress.frame_state(core).update(m, &least, update);
        let best_is_clear = !Scale::is_below(m, "best_is_unclear", &surplus, &doubled_loss(&closest));
        let ties = m.flop("ties", correlation.equals(&least));
        let reach = m.flop("reach", loss(&least) + near_tie);
        let is_near_best = !Scale::is_below(m, "is_far", &reach, &loss(correlation));

        m.comment(
            "The last checkpoint that the retries have reached asks for its evidence of the best candidate.",
        );
        let best_evidence = m.flop("best_evidence", &surplus - loss(&closest));
        let levels =
            CHECKPOINTS.map(|(count, bits)| (count, scale.level(m, &format!("level_after_{count}"), bits)));
        let later = levels[1..].iter();
        let due = later.fold(levels[0].1.clone(), |earlier, (count, level)| {
            mux(retries.is_below(*count), earlier, level)
        });
        let due = m.flop("due_level", due);
        m.comment("The frame is credited with a share of its surplus.");
        let asked = m.flop("asked_level", due - cells::sign_extended(&surplus.above(CREDIT_SHIFT), width));
        let falls_short = Scale::is_below(m, "falls_short", &best_evidence, &asked);
        let looks_like_noise = falls_short & !retries.is_below(CHECKPOINTS[0].0);
        Self {
            is_too_sparse,
            ties,
            is_near_best,
            is_strong,
            is_hopeless,
            is_clear,
            best_is_clear,
            looks_like_noise,
        }
    }
}
