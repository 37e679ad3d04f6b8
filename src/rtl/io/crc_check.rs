//! The CRC check of each graph's candidate.

use itertools::Itertools;

use super::{
    chunks::Reader,
    packer::pack,
    reorder::Gathered,
    result_memory::{ResultMemory, Written},
    stream_register::Beat,
    tags,
};
use crate::{
    code::{RNTI_BITS, crc::Crc},
    design::table::WORD_BITS,
    rtl::{
        builder::{Expr, Module, concat, constant, index_bits, mux, when, zeros},
        codes::Codes,
        links::{BankWrite, CrcOrder, CrcResult, Storing},
        lookup::Lookup,
    },
    schedule::{
        capacity::Capacity,
        descriptor::{Descriptor, Packed},
        pipeline::{Drain, LOOKUP},
        timing::RNTI_LOOKUP,
    },
};

pub fn module(core: &Capacity, codes: Codes) -> Module {
    let mut m = Module::new(
        "crc_check",
        "Checks a candidate against its code's CRC. The write-back puts its bits in natural order; they are then packed \
         and divided 32 at a time. The zeros that pad the last word leave a zero remainder zero, and any other nonzero.",
    );
    let start = CrcOrder::inputs(&mut m, core).start;
    let step = BankWrite::inputs(&mut m, core);
    let storing = Storing::inputs(&mut m, core);
    let code = m.flop("code", &storing.code);
    let lookup = codes.by_code(&code, LOOKUP).only(|own| own.code.crc.is_some());
    let packing: Packed = |own| &own.message;
    let runs = Expr::from(true);
    let memory = ResultMemory {
        holds: "the candidate under the CRC check",
        step: &Written::new(&step, &step.checks, &step.bits),
        write_slot: &zeros(0),
        read_slot: &zeros(0),
        lookup: &lookup,
        lanes: lookup.most(|own| packing(own).lanes),
        runs: &runs,
    };
    let starts = m.strobe("starts", &start);
    let reader = Reader::new(&mut m, &lookup, |own| packing(own).read_chunks(), &starts, &runs);
    let chunk = memory.read(&mut m, core, &reader);
    let packed = pack(&mut m, &lookup, packing, &chunk, &runs);
    let width = lookup.most(|own| own.code.crc.map_or(0, Crc::bits));
    let (packed, parity_is_wrong, expected) = match Gathered::new(&mut m, &lookup, packing, &packed, &runs) {
        Some(gathered) => {
            let [message, wrong_checks, sent_crc] = in_order(&mut m, &lookup, packing, &gathered, width);
            let expected = expected_remainder(&mut m, &start, &gathered.is_whole, sent_crc);
            let parity_is_wrong = m.flop("parity_is_wrong", wrong_checks.any());
            (gathered.send(&mut m, &message, &packed, &runs), parity_is_wrong, expected)
        }
        None => (packed, false.into(), zeros(width)),
    };
    let Beat { valid, data, last } = packed;
    let valid = m.carry_strobe(Drain::Append, Drain::Word, "valid", valid);
    let word = m.carry(Drain::Append, Drain::Word, "data", data);
    let last = m.carry(Drain::Append, Drain::Word, "last", last);

    let remainder = m.register("remainder", width);
    m.comment("32 steps of the division at once.");
    let crc = lookup.choice(&mut m, "polynomial", |own| own.code.crc);
    let divided = crc.select(|crc| crc.map_or(zeros(0), |crc| divided(crc, &remainder, &word)).resize(width));
    let divided = m.wire("divided", divided);
    m.update(&remainder, when(&start, zeros(width)).when(&valid, divided));
    let done = m.strobe_after(1 + core.reported(RNTI_LOOKUP), "crc_done", valid & last);
    let result = match core.rntis {
        0 => CrcResult { passes: !remainder.any(), ..CrcResult::absent() },
        _ => unmask(&mut m, core, &lookup, &(remainder ^ expected), &start, &storing.slot),
    };
    CrcResult { done, passes: &result.passes & !parity_is_wrong, ..result }.outputs(&mut m, core);
    m
}

/// A register for the `sent_crc` of a downlink candidate. It is 0 for any other.
fn expected_remainder(m: &mut Module, start: &Expr, is_whole: &Expr, sent_crc: Expr) -> Expr {
    let expected = m.register("expected", sent_crc.width());
    m.update(&expected, when(start, zeros(expected.width())).when(is_whole, sent_crc));
    expected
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
    let index = |place: usize| constant(place, core.reported(index_bits(core.rntis)));
    CrcResult {
        passes: is_rnti & matches.any(),
        rnti: mux(&fits, fitted, zeros(RNTI_BITS)).resize(core.reported(RNTI_BITS)),
        rnti_fits: fits.resize(core.reported(1)),
        rnti_index: (0..core.rntis)
            .rev()
            .fold(index(0), |later, place| mux(matches.bit(place), index(place), later)),
        ..CrcResult::absent()
    }
}

/// The remainder after one more `word`. The division is linear, so each bit is the parity of some bits of the two.
fn divided(crc: Crc, remainder: &Expr, word: &Expr) -> Expr {
    let after =
        |register: u64, word: u64| (0..WORD_BITS).fold(register, |r, bit| crc.step(r, word >> bit & 1 == 1));
    let taps = |width: usize, bit: usize, response: &dyn Fn(u64) -> u64| {
        constant((0..width).map(|source| (response(1 << source) as usize >> bit & 1) << source).sum(), width)
    };
    concat((0..crc.bits()).map(|bit| {
        (remainder.slice(0, crc.bits()) & taps(crc.bits(), bit, &|unit| after(unit, 0))).parity()
            ^ (word & taps(WORD_BITS, bit, &|unit| after(0, unit))).parity()
    }))
}

/// What sets the checks of one reordered code apart.
#[derive(PartialEq)]
struct Checks {
    order: Vec<usize>,
    /// The bits of the CRC that the leading ones flip. Only a downlink code has them, and an RNTI.
    flips: Option<Vec<bool>>,
    /// For each parity-check bit, the message bits that it sums.
    sums: Vec<Vec<usize>>,
}

/// What is divided, in its own order. For each parity-check bit, whether it is wrong. And a downlink code's CRC as it
/// was sent, as a remainder of `width` bits.
fn in_order(
    m: &mut Module,
    lookup: &Lookup<&Descriptor>,
    packing: Packed,
    gathered: &Gathered,
    width: usize,
) -> [Expr; 3] {
    m.comment("The message in its own order. A downlink message is divided without its CRC, behind zeros that fill its words. That CRC loses the share of the ones in front of the message.");
    let checks = lookup.choice(m, "order", |own| {
        let code = &own.code;
        Some(Checks {
            order: packing(own).order.clone()?,
            flips: code.rnti.map(|_| code.flips_of_leading_ones()),
            sums: code.parity_checks.iter().map(|&position| code.summed_by(position).collect()).collect(),
        })
    });
    let message = |Checks { order, flips, sums }: &Checks| {
        let bits = gathered.in_order(&order[..order.len() - sums.len()]);
        let Some(flips) = flips else { return bits };
        let covered = bits.width() - flips.len();
        concat([zeros(bits.width().next_multiple_of(WORD_BITS) - covered), bits.slice(0, covered)])
    };
    let sent_crc = |Checks { order, flips, .. }: &Checks| {
        let from_the_end = order.iter().rev().zip(flips.iter().flatten().rev());
        concat(from_the_end.map(|(&source, &flip)| gathered.in_order(&[source]) ^ Expr::from(flip)))
    };
    let wrong = |Checks { order, sums, .. }: &Checks| {
        let own_bits = order.len() - sums.len()..order.len();
        let terms = sums
            .iter()
            .zip(own_bits)
            .map(|(sum, own)| sum.iter().chain([&own]).map(|&bit| order[bit]).collect_vec());
        concat(terms.map(|sources| gathered.in_order(&sources).parity()))
    };
    let most_checks = lookup.most(|own| own.code.parity_checks.len());
    let message = checks.select(|checks| checks.as_ref().map_or(zeros(0), message).resize(gathered.width()));
    let wrong = checks.select(|checks| checks.as_ref().map_or(zeros(0), wrong).resize(most_checks));
    let sent_crc = checks.select(|checks| checks.as_ref().map_or(zeros(0), sent_crc).resize(width));
    [m.wire("message", message), m.wire("wrong_checks", wrong), m.wire("sent_crc", sent_crc)]
}
