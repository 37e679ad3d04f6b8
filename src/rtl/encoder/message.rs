//! The encoder's message, a bit a cycle: the payload, then its checks.

use itertools::Itertools;

use super::links::{Job, MessageBit};
use crate::{
    code::{Code, RNTI_BITS, crc::Crc},
    design::table::WORD_BITS,
    rtl::{
        builder::{Expr, Module, RamPorts, concat, index_bits, mux, when, zeros},
        codes::Codes,
        io::{chunks::Reader, tags},
        links::RawBeat,
        lookup::Lookup,
    },
    schedule::{
        capacity::Capacity,
        descriptor::Descriptor,
        pipeline::{CODE_LOOKUP, LOOKUP, Message},
    },
};

/// The flags of a ROM word, lowest first. A bit that has none of the first three is a zero.
#[derive(Clone, Copy)]
enum Flag {
    IsPayload,
    IsCrc,
    IsParityCheck,
    /// These two mask a bit of the CRC.
    IsFlipped,
    TakesRnti,
}
const FLAGS: usize = 5;

/// A word for each unfrozen position: its flags, the position, and a bit for each parity check that sums it.
fn words(code: &Code, position_bits: usize) -> Vec<usize> {
    let (covered, flips) = (code.covered_bits(), code.flips_of_leading_ones());
    let word = |(bit, position): (usize, usize)| {
        let is_crc = (covered..code.message.len()).contains(&bit);
        let flags = [
            bit < code.payload_bits,
            is_crc,
            bit >= code.message.len(),
            is_crc && flips[bit - covered],
            is_crc && code.rnti.is_some() && bit + RNTI_BITS >= code.message.len(),
        ];
        let sums = code.parity_checks.iter().map(|&check| code.summed_by(check).contains(&bit));
        let packed = |bits: Vec<bool>| bits.iter().rev().fold(0, |word, &bit| word << 1 | usize::from(bit));
        (packed(sums.collect()) << position_bits | position) << FLAGS | packed(flags.into())
    };
    code.filled_positions().enumerate().map(word).collect()
}

pub fn module(core: &Capacity, codes: Codes) -> Module {
    let mut m = Module::new(
        "message",
        "Gives a frame's unfrozen bits, one a cycle: the payload, any zeros that fill it up, the CRC, then any parity-check \
         bits. A ROM tells what each bit is, and where it goes.",
    );
    let (raw, job) = (RawBeat::inputs(&mut m, core), Job::inputs(&mut m, core));
    let lookup = codes.by_code(&job.code, LOOKUP);
    let start = m.strobe_after(CODE_LOOKUP, "code_is_known", &job.begins);
    let count = Reader::new(&mut m, &lookup, |own| 0..own.code.unfrozen.len(), &start, &true.into());
    let valid = m.strobe_at(Message::Form, "valid", &count.reading);
    let payload_bit = payload_bit(&mut m, core, &raw, &job.slot, &count);
    let word = rom_word(&mut m, core, &lookup, &count.reading);
    let flag = |flag: Flag| word.bit(flag as usize);
    let (position, sums) = (word.slice(FLAGS, core.root), word.above(FLAGS + core.root));

    m.comment("The bit. The RNTI and the parity checks move up as they are used.");
    // The RNTI masks the CRC with its highest bit first.
    let rnti = tags::rntis(&mut m, core, &lookup, &job.slot, &true.into()).resize(RNTI_BITS);
    let rnti = concat(rnti.split(RNTI_BITS).iter().rev());
    let (mask, checks) = (m.register("rnti_left", RNTI_BITS), m.register("checks", sums.width()));
    let covered_bit = m.wire("covered_bit", flag(Flag::IsPayload) & payload_bit);
    let crc_bit = crc_bit(&mut m, &lookup, &start, &valid, &flag(Flag::IsCrc), &covered_bit);
    let masked = crc_bit ^ flag(Flag::IsFlipped) ^ (flag(Flag::TakesRnti) & mask.bit(0));
    let value = when(flag(Flag::IsCrc), masked)
        .when(flag(Flag::IsParityCheck), checks.resize(1))
        .otherwise(covered_bit);
    let value = m.wire("value", value);
    let shifted = |register: &Expr| register.resize(register.width() + 1).above(1);
    m.update(&mask, when(&start, rnti).when(&valid & flag(Flag::TakesRnti), shifted(&mask)));
    let summed =
        mux(flag(Flag::IsParityCheck), shifted(&checks), &checks ^ (&sums & value.repeat(sums.width())));
    m.update(&checks, when(&start, zeros(checks.width())).when(&valid, summed));
    MessageBit {
        valid: m.strobe("message_valid", valid),
        position: m.flop("message_position", position),
        value: m.flop("message_value", value),
        last: m.at(Message::Write, "last", count.last),
    }
    .outputs(&mut m, core);
    m
}

/// The counted bit of the payload in `slot`, in the form phase.
fn payload_bit(m: &mut Module, core: &Capacity, raw: &RawBeat, slot: &Expr, count: &Reader) -> Expr {
    m.comment("The payload of each slot.");
    let (word_bits, place_bits) = (raw.index.width() - slot.width(), index_bits(WORD_BITS));
    let bit = count.index.resize(place_bits + word_bits);
    let ports = RamPorts {
        write: &raw.valid,
        write_addr: &raw.index,
        write_data: &raw.values,
        read: &count.reading,
        read_addr: &concat([&bit.above(place_bits), slot]),
    };
    let word = m.ram("payload", &format!("payloads, {} frames", core.queue), 1 << raw.index.width(), &ports);
    let place = m.at(Message::Fetch, "place", bit.slice(0, place_bits));
    m.carry(Message::Fetch, Message::Form, "payload_bit", word.pick(&place))
}

/// The ROM's word for the counted bit, in the form phase.
fn rom_word(m: &mut Module, core: &Capacity, lookup: &Lookup<&Descriptor>, is_counting: &Expr) -> Expr {
    m.comment("What each bit is, and where it goes.");
    let (mut all, mut firsts) = (Vec::new(), Vec::new());
    for (index, code) in lookup.keys(|own| &own.code) {
        firsts.push((index, all.len()));
        all.extend(words(code, core.root));
    }
    let address = m.register("address", index_bits(all.len()));
    let first = Lookup::new(lookup.selector.clone(), firsts, LOOKUP).number(
        m,
        "first_address",
        address.width(),
        |first| first,
    );
    m.update(&address, mux(is_counting, address.incremented(), first));
    let width = FLAGS + core.root + lookup.most(|own| own.code.parity_checks.len());
    let about = "A word for each unfrozen bit. From the lowest bit: is payload, is CRC, is a parity check, is flipped, \
                 takes the RNTI; the position; and the parity checks that sum the bit.";
    let word = m.rom("message", about, &all, width, &address);
    m.carry(Message::Fetch, Message::Form, "word", word)
}

/// The next bit of the CRC. It takes in each `covered_bit`, and is then shifted out.
fn crc_bit(
    m: &mut Module,
    lookup: &Lookup<&Descriptor>,
    start: &Expr,
    valid: &Expr,
    is_crc: &Expr,
    covered_bit: &Expr,
) -> Expr {
    let width = lookup.most(|own| own.code.crc.map_or(0, Crc::bits));
    if width == 0 {
        return false.into();
    }
    m.comment("The CRC. A shorter one takes the register's top bits.");
    let at_top = |crc: Crc| (crc.step(0, true) as usize) << (width - crc.bits());
    let polynomial = lookup.number(m, "polynomial", width, |own| own.code.crc.map_or(0, at_top));
    let remainder = m.register("remainder", width);
    let feeds_back = m.wire("feeds_back", !is_crc & (remainder.msb() ^ covered_bit));
    let next = concat([&zeros(1), &remainder]).resize(width) ^ mux(feeds_back, polynomial, zeros(width));
    m.update(&remainder, when(start, zeros(width)).when(valid, next));
    remainder.msb()
}
