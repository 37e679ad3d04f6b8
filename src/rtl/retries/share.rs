//! The judge's part for `--accept`: the share of its frame that a candidate contradicts.

use crate::{
    design::retries::SHARE_BITS,
    rtl::{
        builder::{Expr, Module},
        codes::Codes,
        links::FrameMagnitude,
    },
    schedule::capacity::Capacity,
};

/// The cycles from a frame's slot until its bound stands in a register: the magnitude's RAM, the multiplier's operands,
/// its product, and the bound.
const BOUND_CYCLES: usize = 4;

/// Whether the `correlation` is within the share that the frame's `code` accepts. It comes a turn later.
pub fn fits(m: &mut Module, core: &Capacity, codes: Codes, code: &Expr, correlation: &Expr) -> Expr {
    if !core.bounds_share {
        return true.into();
    }
    m.comment("A candidate must not contradict more than the accepted share of its frame's magnitude.");
    let magnitude = FrameMagnitude::inputs(m, core).sum;
    let share =
        codes.by_code(code, 1).number(m, "accept_share", SHARE_BITS + 1, |own| own.retries.accept.0.into());
    let width = SHARE_BITS + magnitude.width();
    let (share, magnitude) = (m.flop("accept_factor", share), m.flop("accept_magnitude", magnitude));
    let product = m.flop("accept_product", share.resize(width) * magnitude.resize(width));
    let until_turn = 1 + BOUND_CYCLES.next_multiple_of(core.turn) - BOUND_CYCLES;
    let bound = m.after(until_turn, "accept_bound", product.above(SHARE_BITS));
    m.next_turn("fits_share", !bound.less_than(correlation))
}
