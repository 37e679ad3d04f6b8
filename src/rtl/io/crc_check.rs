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
        builder::{Expr, Module, concat, constant, when, zeros},
        codes::Codes,
        links::{BankWrite, CrcOrder, CrcResult, Storing, Tags},
        lookup::Lookup,
    },
    schedule::{
        capacity::Capacity,
        descriptor::{Descriptor, Packed},
        pipeline::{Drain, LOOKUP},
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
    let (packed, parity_is_wrong) = match Gathered::new(&mut m, &lookup, packing, &packed, &runs) {
        Some(gathered) => {
            let rnti = rnti(&mut m, core, &lookup, &storing.slot);
            let [message, wrong_checks] = unmasked(&mut m, &lookup, packing, &gathered, &rnti);
            (gathered.send(&mut m, &message, &packed, &runs), m.flop("parity_is_wrong", wrong_checks.any()))
        }
        None => (packed, false.into()),
    };
    let Beat { valid, data, last } = packed;
    let valid = m.carry_strobe(Drain::Append, Drain::Word, "valid", valid);
    let word = m.carry(Drain::Append, Drain::Word, "data", data);
    let last = m.carry(Drain::Append, Drain::Word, "last", last);

    let width = lookup.most(|own| own.code.crc.map_or(0, Crc::bits));
    let remainder = m.register("remainder", width);
    m.comment("32 steps of the division at once.");
    let crc = lookup.choice(&mut m, "polynomial", |own| own.code.crc);
    let divided = crc.select(|crc| crc.map_or(zeros(0), |crc| divided(crc, &remainder, &word)).resize(width));
    let divided = m.wire("divided", divided);
    m.update(&remainder, when(start, zeros(width)).when(&valid, divided));
    let passes = !remainder.any() & !parity_is_wrong;
    CrcResult { done: m.strobe("crc_done", valid & last), passes }.outputs(&mut m, core);
    m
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

/// The RNTI of the frame in `slot`, as it masks the CRC: its highest bit first. It is the tag's, or else the code's own.
pub fn rnti(m: &mut Module, core: &Capacity, lookup: &Lookup<&Descriptor>, slot: &Expr) -> Expr {
    let given = tags::field(core, &Tags::inputs(m, core), slot, "rnti").resize(RNTI_BITS);
    let own = lookup.number(m, "own_rnti", RNTI_BITS, |own| own.own_rnti.into());
    concat(m.flop("rnti", given | own).split(RNTI_BITS).iter().rev())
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

/// The message in its own order, with a plain CRC. And for each parity-check bit, whether it is wrong.
fn unmasked(
    m: &mut Module,
    lookup: &Lookup<&Descriptor>,
    packing: Packed,
    gathered: &Gathered,
    rnti: &Expr,
) -> [Expr; 2] {
    m.comment("The message in its own order. A downlink CRC loses its RNTI, and the share of the ones in front of the message.");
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
        let mask = concat([zeros(flips.len() - RNTI_BITS), rnti.clone()])
            ^ concat(flips.iter().copied().map(Expr::from));
        let covered = bits.width() - flips.len();
        concat([bits.slice(0, covered), bits.above(covered) ^ mask])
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
    [m.wire("message", message), m.wire("wrong_checks", wrong)]
}
