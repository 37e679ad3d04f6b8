//! Notes which frames have an LLR that is not zero.

use super::{magnitude::Terms, slots::slot_registers};
use crate::{
    rtl::{
        builder::{Expr, Module, when, zeros},
        datapath::cells,
    },
    schedule::capacity::Capacity,
};

/// A bit for each slot. The `terms` are those of the frame in `slot`. Only a core with a CRC needs to know.
pub fn heard(m: &mut Module, core: &Capacity, terms: &Terms, slot: &Expr) -> Expr {
    if !core.has_crc {
        return zeros(0);
    }
    m.comment("A frame of zeros must not pass the CRC. Each slot notes whether its frame has any other LLR.");
    let counts = m.strobe("heard_counts", &terms.valid);
    let opens = m.flop("heard_opens", &terms.is_first);
    let slot = m.flop("heard_slot", slot);
    let lanes =
        m.each_lane("lane_is_heard", terms.lanes, [&terms.values], |[llr]| cells::magnitude(&llr).any());
    let lanes = m.flop("heard_lanes", lanes);
    let so_far = m.register("heard_so_far", 1);
    let is_heard = m.wire("is_heard", lanes.any() | (&so_far & !opens));
    m.update(&so_far, when(&counts, &is_heard));
    slot_registers(m, "heard", core.queue, &counts, &slot, &is_heard)
}
