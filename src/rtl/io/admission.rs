//! Holds a frame back while a part of the core that has fewer places than the queue is full.

use crate::{
    design::queueing::Queueing,
    rtl::{
        builder::{Expr, Module, RegisterFiles, index_bits},
        links::{Arrival, BitsRoom, SoftRoom, Sums},
    },
    schedule::capacity::Capacity,
};

/// Whether the frame after the `received` ones has all its places. It is low in the cycle after a frame `completes`.
pub fn admits(m: &mut Module, core: &Capacity, received: &Expr, completes: &Expr) -> Expr {
    let Queueing { held, raw, copied, .. } = core.queueing;
    let [limits_raw, limits_held, limits_copies] = [raw < core.queue, held < 2 * core.queue, copied < held];
    if core.is_encoder || !(limits_raw || limits_held || limits_copies) {
        return true.into();
    }
    m.comment("The frames that have come in, but are not recovered yet, or have not left an output.");
    let (arrival, bits, soft) =
        (Arrival::inputs(m, core), BitsRoom::inputs(m, core), SoftRoom::inputs(m, core));
    let mut beyond = |name: &str, passed: &Expr| {
        let passed = m.across(&format!("frames_past_{name}"), passed);
        m.wire(&format!("frames_before_{name}"), received - passed)
    };
    let [before_recovery, before_bits] =
        [beyond("recovery", &arrival.frames), beyond("bits", &bits.frames_sent)];
    let before_soft = core.soft_out.then(|| beyond("soft", &soft.frames_sent));

    let mut conditions = Vec::new();
    if limits_raw {
        m.comment(&format!("The rate recovery holds {raw} frames."));
        conditions.push(m.wire("fits_recovery", before_recovery.is_below(raw)));
    }
    if limits_held {
        m.comment(&format!("The core keeps {held} descriptors, and each frame may need its own."));
        let soft_fits = before_soft.as_ref().map_or(true.into(), |frames| frames.is_below(held));
        conditions.push(m.wire("fits_describer", before_bits.is_below(held) & soft_fits));
    }
    if let Some(before_soft) = before_soft.filter(|_| limits_copies) {
        m.comment(&format!(
            "A frame's LLRs overwrite the copy of the frame that came {copied} before it. The soft output needs that copy \
             only if the frame has repeated positions."
        ));
        let (sums, place_of) = (Sums::inputs(m, core), |frame: &Expr| frame.resize(index_bits(copied)));
        let flags = RegisterFiles::new("marks of the repeated frames", copied, &place_of(received));
        let is_needed =
            flags.sample_at(m, "copy_is_needed", &place_of(&sums.frame), &sums.valid, &sums.are_repeated);
        conditions.push(m.wire("fits_copies", before_soft.is_below(copied) | !is_needed));
    }
    m.comment("The answer is late, so it is no until the count of frames has settled.");
    m.strobe("is_admitted", conditions.into_iter().fold(!completes, |all, one| all & one))
}
