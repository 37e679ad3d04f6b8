//! The CRC check of each graph's candidate.

use super::{
    division::{Syndrome, divide},
    listed::{Checks, Listed},
    result_memory::{ResultMemory, Written},
    tags,
};
use crate::{
    code::RNTI_BITS,
    rtl::{
        builder::{Expr, Module, concat, index_bits, mux, when, zeros},
        codes::Codes,
        links::{BankWrite, CrcOrder, CrcResult, Progress},
        lookup::Lookup,
    },
    schedule::{
        capacity::Capacity,
        control::RNTI_LOOKUP,
        descriptor::Descriptor,
        listing::Part,
        numbers::Number,
        pipeline::{LOOKUP, Message},
    },
};

pub fn module(core: &Capacity, codes: Codes) -> Module {
    let mut m = Module::new(
        "crc_check",
        "Checks a candidate against its code's CRC, and any parity checks. The write-back puts its bits in natural order.",
    );
    let start = CrcOrder::inputs(&mut m, core).start;
    let step = BankWrite::inputs(&mut m, core);
    let progress = Progress::inputs(&mut m, core);
    let code = m.flop("code", &progress.code);
    let lookup = codes.by_code(&code, LOOKUP).only(|own| own.code.crc.is_some());
    let runs = Expr::from(true);
    let memory = ResultMemory {
        holds: "the candidate under the CRC check",
        step: &Written::new(&step, &step.checks, &step.bits),
        write_slot: &zeros(0),
        read_slot: &zeros(0),
        lookup: &lookup,
        lanes: if core.takes_any_code() { 1 } else { lookup.most(|own| own.message.lanes) },
        runs: &runs,
    };
    let starts = m.strobe("starts", &start);
    let check = if core.takes_any_code() { follow_list } else { divide };
    let Syndrome { ends, mask, parity_is_wrong } = check(&mut m, core, &memory, [&start, &starts]);
    let done = m.strobe_after(1 + core.reported(RNTI_LOOKUP), "crc_done", ends);
    let result = match core.rntis {
        0 => CrcResult { passes: !mask.any(), ..CrcResult::absent() },
        _ => unmask(&mut m, core, &lookup, &mask, &start, &progress.slot),
    };
    CrcResult { done, passes: &result.passes & !parity_is_wrong, ..result }.outputs(&mut m, core);
    m
}

/// The checks of a core for any code, which follow its list. `starts` comes a cycle after `start`.
fn follow_list(
    m: &mut Module,
    core: &Capacity,
    memory: &ResultMemory,
    [start, starts]: [&Expr; 2],
) -> Syndrome {
    let listed = Listed::new(m, core, memory.lookup, Number::LastUnfrozen, starts, memory.runs);
    let picked = listed.read(m, core, memory);
    let valid = m.carry_strobe(Message::Pick, Message::Use, "valid", picked.valid);
    let [bit, is_last] = [("bit", picked.values), ("is_last", picked.last)]
        .map(|(name, value)| m.carry(Message::Pick, Message::Use, name, value));
    let (role, checks) = (listed.used_role(m), Checks::new(m, core, memory.lookup));
    checks.follow(m, memory.lookup, [starts, &valid], &role, &bit);

    m.comment("Each check bit is compared with the one that the message gives.");
    let (mask, parity_is_wrong) =
        (m.register("crc_difference", checks.crc_bits()), m.register("parity_is_wrong", 1));
    let shifted = concat([&(&bit ^ checks.crc_bit()), &mask]).resize(mask.width());
    m.update(&mask, when(start, zeros(mask.width())).when(&valid & role.is(Part::Crc), shifted));
    let differs = &valid & role.is(Part::ParityCheck) & (bit ^ checks.parity_bit());
    m.update(&parity_is_wrong, !start & (&parity_is_wrong | differs));
    Syndrome { ends: valid & is_last, mask, parity_is_wrong }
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
