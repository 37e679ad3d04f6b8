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

/// Whether the `correlation` is within the share that the frame's `code` accepts. It comes five cycles later.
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
    let bound = m.flop("accept_bound", product.above(SHARE_BITS));
    m.flop("fits_share", !bound.less_than(correlation))
}
