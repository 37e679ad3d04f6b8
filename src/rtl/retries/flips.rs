//! The sequencer's part of a retry: which beats decide, and where they meet a flip.

use crate::{
    design::retries::{DECISION_SIZE, MAX_FLIPS},
    rtl::{
        builder::{Expr, Module, concat, index_bits, mux, zeros},
        links::Guess,
    },
    schedule::{capacity::Capacity, pipeline::Phase},
};

/// What the present guess says of the walk's node, in the decode phase. It counts only for a decision node.
pub struct Flips {
    /// The node's first position.
    pub position: Expr,
    /// The node's decisions that are inverted.
    pub mask: Expr,
    /// The node follows the last flip, and the guess has room for another.
    pub may_offer: Expr,
}

impl Flips {
    /// `path` and `stage` are those of the walk phase.
    pub fn new(m: &mut Module, core: &Capacity, path: &Expr, stage: &Expr) -> Self {
        if !core.has_retries() {
            return Self { position: zeros(0), mask: zeros(0), may_offer: false.into() };
        }
        let flips = Guess::inputs(m, core).flips.split(MAX_FLIPS);
        let decoded =
            |m: &mut Module, name: &str, value: Expr| m.carry(Phase::Walk, Phase::Decode, name, value);
        let low = index_bits(DECISION_SIZE);

        m.comment("A decision node is a block of four positions, or one half of such a block.");
        let is_second_half = m.wire("is_second_half", stage.is(1) & path.bit(1));
        let position = m.wire("position", concat([zeros(1), is_second_half.clone(), path.above(low)]));

        m.comment("The flips of the present guess that lie in this block.");
        let mut in_block = zeros(DECISION_SIZE);
        for (index, flip) in flips.iter().enumerate() {
            let is_here = flip.msb() & flip.slice(0, core.root).above(low).equals(&path.above(low));
            let is_here = decoded(m, &format!("meets_flip{index}"), is_here);
            let place = decoded(m, &format!("flip_place{index}"), flip.slice(0, low));
            in_block = in_block | concat((0..DECISION_SIZE).map(|own| &is_here & place.is(own)));
        }
        let in_block = m.wire("flips_in_block", in_block);
        let is_second_half = decoded(m, "is_second_half", is_second_half);

        let (latest, earliest) = (&flips[0], &flips[MAX_FLIPS - 1]);
        let follows_flips = !latest.msb() | latest.slice(0, core.root).less_than(&position);
        Self {
            mask: mux(is_second_half, in_block.above(2).resize(DECISION_SIZE), &in_block),
            may_offer: decoded(m, "may_offer", follows_flips & !earliest.msb()),
            position: decoded(m, "position", position),
        }
    }
}
