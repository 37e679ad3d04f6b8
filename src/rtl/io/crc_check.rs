//! The CRC check of each graph's candidate.

use super::{
    columns,
    division::{Syndrome, divide},
    tags,
};
use crate::{
    code::RNTI_BITS,
    rtl::{
        builder::{Expr, Module, concat, index_bits, mux, zeros},
        codes::Codes,
        links::{CrcOrder, CrcResult, Progress},
        lookup::Lookup,
    },
    schedule::{capacity::Capacity, control::RNTI_LOOKUP, descriptor::Descriptor, pipeline::LOOKUP},
};

pub fn module(core: &Capacity, codes: Codes) -> Module {
    let mut m = Module::new(
        "crc_check",
        "Checks a candidate against its code's CRC, and any parity checks. The write-back puts its bits in natural order.",
    );
    let start = CrcOrder::inputs(&mut m, core).start;
    let progress = Progress::inputs(&mut m, core);
    let code = m.flop("code", &progress.code);
    let lookup = codes.by_code(&code, LOOKUP).only(|own| own.code.crc.is_some());
    let starts = m.strobe("starts", &start);
    let Syndrome { ends, mask, parity_is_wrong } = match core.takes_any_code() {
        true => columns::add_up(&mut m, core, &lookup, &starts),
        false => divide(&mut m, core, &lookup, [&start, &starts]),
    };
    let done = m.strobe_after(1 + core.reported(RNTI_LOOKUP), "crc_done", ends);
    let result = match core.rntis {
        0 => CrcResult { passes: !mask.any(), ..CrcResult::absent() },
        _ => unmask(&mut m, core, &lookup, &mask, &start, &progress.slot),
    };
    CrcResult { done, passes: &result.passes & !parity_is_wrong, ..result }.outputs(&mut m, core);
    m
}

/// The result, but for `done`. `mask` is what the sent CRC differs by from that of the message. Only an RNTI may be left.
fn unmask(
    m: &mut Module,
    core: &Capacity,
    lookup: &Lookup<&Descriptor>,
    mask: &Expr,
    start: &Expr,
    slot: &Expr,
) -> CrcResult {
    m.comment("The RNTIs of the frame. A code without any gets zeros.");
    let rntis = tags::rntis(m, core, lookup, slot, start);
    let has_rnti = lookup.flag(m, "is_downlink", |own| own.code.rnti.is_some());
    let has_rnti = m.sample("has_rnti", start, has_rnti);
    let rntis = m.wire("rntis", mux(&has_rnti, &rntis, zeros(rntis.width())));
    let step = core.reported(RNTI_LOOKUP / 2);
    let rntis = m.after(step, "held_rntis", rntis).split(core.rntis);

    m.comment("The CRC passes if it is masked by one of them. After the first, a 0 stands for none.");
    let mask = m.wire("mask", mask);
    let mask = m.after(step, "found_mask", mask);
    let fitted = mask.slice(0, RNTI_BITS);
    let matches = rntis
        .iter()
        .enumerate()
        .map(|(index, rnti)| fitted.equals(rnti) & (fitted.any() | Expr::from(index == 0)));
    let matches = m.wire("equal_rntis", concat(matches));
    let matches = m.after(step, "rnti_matches", matches);
    let is_rnti = m.after(step, "mask_is_an_rnti", !mask.above(RNTI_BITS).any());
    let fits = m.wire("fits", &is_rnti & has_rnti);
    CrcResult {
        passes: is_rnti & matches.any(),
        rnti: mux(&fits, fitted, zeros(RNTI_BITS)).resize(core.reported(RNTI_BITS)),
        rnti_fits: fits.resize(core.reported(1)),
        rnti_index: matches.index_of_lowest().resize(core.reported(index_bits(core.rntis))),
        ..CrcResult::absent()
    }
}
