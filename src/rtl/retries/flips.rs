//! Finds where a retry's beat meets a flip of its guess.

use crate::{
    design::retries::{DECISION_SIZE, MAX_FLIPS},
    rtl::{
        builder::{Expr, Module, RegisterFiles, concat, index_bits, mux, one_hot, zeros},
        links::{Block, Flips, Guess, Launch},
    },
    schedule::{capacity::Capacity, pipeline::Phase},
};

/// Gives the engines the flips of the beat in `block`. Returns whether its decision may offer a guess, in the prepare phase.
pub fn find(m: &mut Module, core: &Capacity, block: &Block) -> Expr {
    m.comment("The guess of each context's retry.");
    let (guess, launch) = (Guess::inputs(m, core), Launch::inputs(m, core));
    let guesses = RegisterFiles::new("guesses under way", core.contexts, &block.next_context);
    let flips = guesses.sample_at(m, "stored_flips", &launch.context_index, &launch.valid, &guess.flips);
    let flips = m.carry(Phase::Read, Phase::Select, "flips", flips).split(MAX_FLIPS);

    m.comment("Its flips in this block of four positions. A pair of leaves gets those of its own half.");
    let low = index_bits(DECISION_SIZE);
    let own = |flip: &Expr| {
        let is_here = flip.msb() & flip.slice(low, block.node.width()).equals(&block.node);
        one_hot(DECISION_SIZE, &flip.slice(0, low), &is_here)
    };
    let in_block =
        m.wire("flips_in_block", flips.iter().map(own).fold(zeros(DECISION_SIZE), |all, own| all | own));
    let mask = mux(&block.to_right, in_block.above(2).resize(DECISION_SIZE), &in_block);
    Flips { mask: m.carry(Phase::Select, Phase::Prepare, "mask", mask) }.outputs(m, core);

    m.comment("A decision offers a guess if it follows the last flip, and the guess has room for another.");
    let (latest, earliest) = (&flips[0], &flips[MAX_FLIPS - 1]);
    let follows_flips =
        !latest.msb() | latest.slice(1, core.root - 1).less_than(&concat([&block.to_right, &block.node]));
    m.carry(Phase::Select, Phase::Prepare, "may_offer", follows_flips & !earliest.msb())
}
